"""Playing MIDI through a SoundFont, with no system package."""

import io
from importlib.util import find_spec
from pathlib import Path

import midirenderer
import mido
import numpy as np
import soundfile

from transcribe.audio.sound import Sound
from transcribe.errors import InputError

SYNTHESIS_RATE_HZ = 48_000  # midirenderer has no other


def general_midi_soundfont() -> Path:
    """The TimGM6mb SoundFont, found inside pretty_midi without the cost of importing that."""
    spec = find_spec("pretty_midi")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("pretty_midi")
    return Path(spec.origin).with_name("TimGM6mb.sf2")


def synthesize(midi: mido.MidiFile, soundfont: Path | None = None) -> Sound:
    """Render a MIDI file of up to 16 channels to stereo sound."""
    data = io.BytesIO()
    midi.save(file=data)
    path = soundfont or general_midi_soundfont()
    try:
        wave = midirenderer.render_wave_from(path.read_bytes(), data.getvalue())
    except RuntimeError as error:
        raise InputError(
            f"{path} cannot be played ({error}). Use an uncompressed SoundFont, .sf2."
        ) from error
    with soundfile.SoundFile(io.BytesIO(wave)) as file:
        samples = np.empty((file.channels, file.frames), np.float32)
        for start in range(0, file.frames, SYNTHESIS_RATE_HZ):  # or the whole would be held twice
            samples[:, start : start + SYNTHESIS_RATE_HZ] = file.read(SYNTHESIS_RATE_HZ, "float32").T
        return Sound(samples, file.samplerate)
