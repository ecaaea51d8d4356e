"""A role's finished sound, and the singers and drummers that every kind of band has."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator

from training.draws import chance, log_uniform, one_of, weighted
from training.examples import performers
from training.examples.library import Library
from training.examples.performers import Performance
from training.music import parts
from training.music.events import Note, Stroke, humanized, monophonic, transposed
from training.music.grooves import play_groove
from training.music.patterns import play_pattern
from training.music.piece import Piece
from training.sound import effects
from training.sound.kits import play_drums, play_mixed_drums
from training.sound.signals import LENGTH, gain, high_pass, rms, unit
from training.sound.singing import sing, spoken
from transcribe.audio.sound import Floats

HEADROOM = 1000  # stems are kept as 16-bit integers, with a level of 1 at this value


@dataclass(frozen=True)
class Stem:
    """A role's sound, (middle and side, samples), and what it plays."""

    stored: np.ndarray
    performance: Performance | None = None
    """Without its dry sound. None where there are no notes to learn: drums, speech, or a thick texture."""
    strokes: list[Stroke] = field(default_factory=list)


def stored_stem(
    stereo: Floats, performance: Performance | None = None, strokes: list[Stroke] | None = None
) -> Stem:
    stored = np.rint(stereo * (HEADROOM / rms(stereo[0]))).clip(-32767, 32767).astype(np.int16)
    if performance:
        performance = replace(performance, track=replace(performance.track, samples=np.zeros(0)))
    return Stem(stored, performance, strokes or [])


def lead_stem(random: Generator, library: Library, piece: Piece, melody: list[Note], tuning: float) -> Stem:
    kind = weighted(random, {"singer": 0.9, "wind": 0.06, "speech": 0.04 * bool(library.speech)})
    looseness, performance = random.random() ** 1.5, None
    if kind == "speech":
        track = spoken(random, one_of(random, library.speech))
    else:
        performance = (
            performers.singer(random, library, melody, tuning, looseness)
            if kind == "singer"
            else performers.wind_player(random, library, transposed(melody, 5), tuning, "wind")
        )
        track = performance.track
    dry = track.samples * effects.compression(random, track.samples) if chance(random, 0.6) else track.samples
    if chance(random, 0.1):
        dry = effects.saturated(random, dry, log_uniform(random, 0.3, 1.5))
    dry, side = unit(dry), np.zeros(LENGTH, np.float32)
    for _ in range(one_of(random, (0, 0, 0, 0, 1, 1, 2)) * (kind == "singer")):
        sung = [replace(note, pitch=round(note.pitch - tuning)) for note in monophonic(track.notes, 0.15)]
        is_double = chance(random, 0.4)
        line = sung if is_double else parts.harmony_line(random, piece, sung)
        line = [note for note in line if note.onset > one_of(random, (-1, -1, -1, 1))]
        voice = sing(random, library.speaker(random), humanized(random, line, 0.015), tuning, looseness / 2)
        backing = unit(voice.samples) * gain(
            random.uniform(-13, -3) if is_double else random.uniform(-17, -5)
        )
        dry, side = dry + backing, side + backing * random.uniform(-0.9, 0.9)
    tone = effects.equalizer(random, 2.5) + high_pass(log_uniform(random, 50, 220))
    stereo = effects.placed(
        random,
        dry,
        library.rooms,
        tone,
        reverb_db=random.uniform(-22, -5) if chance(random, 0.7) else -35,
        pan=random.normal(0, 0.3 if chance(random, 0.08) else 0.02),
        echo_seconds=piece.pulse * one_of(random, (1, 2, 3)) * chance(random, 0.15),
    )
    stereo[1] += side / rms(dry)
    return stored_stem(stereo, performance)


def drum_stem(random: Generator, library: Library, piece: Piece, *, is_mixed: bool = False) -> Stem:
    is_real = library.grooves and chance(random, 0.4)
    strokes = play_groove(random, library.grooves, piece) if is_real else play_pattern(random, piece)
    return played_drums(random, library, strokes, is_mixed=is_mixed)


def played_drums(random: Generator, library: Library, strokes: list[Stroke], *, is_mixed: bool) -> Stem:
    play = play_mixed_drums if is_mixed else play_drums
    middle, side = play(random, strokes, library.recorded_drums, library.sampled_drums)
    level = rms(middle.samples)
    stereo = effects.placed(
        random, middle.samples, library.rooms, effects.equalizer(random, 2), reverb_db=random.uniform(-22, -1)
    )
    stereo[1] += side.samples / level
    if chance(random, 0.5):
        stereo *= effects.compression(random, stereo[0], -22)
    if chance(random, 0.25):
        stereo = np.tanh(stereo / (np.abs(stereo).max() + 1e-9) * log_uniform(random, 1, 4))
    return stored_stem(stereo, strokes=strokes)
