"""What each onset sounds like, as the numbers that the drum network reads."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import scipy.fft

from transcribe.analysis.drums.onsets import AUDIBLE, FILTERS, FRAMING, Frames, Onsets
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.audio.bands import band_magnitudes
from transcribe.audio.sound import Floats

ATTACK = (1, 3)  # runs of 5 ms frames, counted from the onset
BEFORE = (-6, -4)
BODY = (6, 14)
SKETCH_BANDS = 4  # to one value of a sketch
OTHER_RUNS = ((-18, -9), BEFORE, (-1, 0), (4, 6), (7, 11), (12, 19), (20, 34))
MIX_RUNS = (BEFORE, ATTACK, BODY)
RINGING_RUNS = ((-44, -4), (16, 44), (44, 84), (84, 140))  # a cymbal is known by how long it lasts
SPECTRA = 3 + len(OTHER_RUNS) + len(MIX_RUNS) + 2 * len(RINGING_RUNS)  # with which a description opens
LONG_WINDOW = 2560  # 80 ms tells a kick from a tom, and a cymbal's partials from a snare's hiss
LONG_BIN_HZ = DRUM_RATE_HZ / LONG_WINDOW
LOW_BINS = slice(2, 26)  # 25 to 320 Hz
TEXTURE_EDGES = np.rint(np.geomspace(320, 14_000, 11) / LONG_BIN_HZ).astype(int)
ONSETS_AT_ONCE = 512


def describe(samples: Floats, onsets: Onsets, mix: Floats | None = None) -> tuple[Floats, Floats]:
    """A row of numbers for each onset, and the frequency of the low partial that it adds, in hertz.

    Where the drums were separated from a `mix`, a row also says how much more that has.
    """
    attack = _log(onsets.around(*ATTACK))
    # Beside the recording's own loud attacks, a spectrum no longer depends on microphone and equaliser.
    against_recording = attack - np.percentile(attack, 90, axis=0)
    course = [_log(onsets.around(*run)) - attack for run in OTHER_RUNS]
    starts = onsets.frames * FRAMING.hop
    details = [
        _detail(samples, starts[first : first + ONSETS_AT_ONCE], onsets.level)
        for first in range(0, len(starts), ONSETS_AT_ONCE)
    ]
    fine, low_hz = (np.concatenate(column) for column in zip(*details, strict=True))
    shape = attack - attack.mean(axis=1, keepdims=True)
    ringing = [_log(onsets.ringing(*run)) for run in RINGING_RUNS]
    course += [spectrum - attack for spectrum in ringing]
    beyond = [0 * attack] * (len(MIX_RUNS) + len(RINGING_RUNS))
    if mix is not None:
        whole = replace(onsets, bands=band_magnitudes(mix, FRAMING, FILTERS) / onsets.level)
        beyond = [_log(whole.around(*run)) - _log(onsets.around(*run)) for run in MIX_RUNS]
        beyond += [_log(whole.ringing(*run)) - own for run, own in zip(RINGING_RUNS, ringing, strict=True)]
    return np.hstack([attack, shape, against_recording, *course, *beyond, fine], dtype=np.float32), low_hz


def _log(magnitudes: Floats) -> Floats:
    return np.log(magnitudes + AUDIBLE)


def _detail(samples: Floats, starts: Frames, level: float) -> tuple[Floats, Floats]:
    """The low partials of each onset, and how peaked and how new its spectrum is, from long windows."""
    after = _long_spectra(samples, starts - LONG_WINDOW // 8) / level
    before = _long_spectra(samples, starts - LONG_WINDOW) / level
    columns = [_log(after[:, LOW_BINS]), _log(after[:, LOW_BINS]) - _log(before[:, LOW_BINS])]
    for low, high in pairwise(TEXTURE_EDGES):
        new, old = (spectra[:, low:high] + AUDIBLE / 10 for spectra in (after, before))
        new_ripple, old_ripple = (np.log(part / part.mean(axis=1, keepdims=True)) for part in (new, old))
        peakedness = np.log(np.square(np.exp(new_ripple)).mean(axis=1))
        shared = (new_ripple * old_ripple).mean(axis=1) - new_ripple.mean(axis=1) * old_ripple.mean(axis=1)
        columns.append(np.column_stack([peakedness, new_ripple.max(axis=1), old_ripple.mean(axis=1), shared]))
    gained = (after - before)[:, LOW_BINS]
    return np.hstack(columns), (gained.argmax(axis=1) + LOW_BINS.start) * LONG_BIN_HZ


def _long_spectra(samples: Floats, starts: Frames) -> Floats:
    places = starts[:, None] + np.arange(LONG_WINDOW)
    frames = samples.take(places, mode="clip") * ((places >= 0) & (places < len(samples)))
    return np.abs(scipy.fft.rfft(frames * np.sin(np.linspace(0, np.pi, LONG_WINDOW, dtype=np.float32))))


def sketch(onsets: Onsets) -> Floats:
    """A coarse log spectrum of what each onset adds, at its attack and a little later."""
    power = np.square(added(onsets)).reshape(len(onsets.frames), -1, SKETCH_BANDS).mean(axis=2)
    return np.log(np.sqrt(power) + 2 * AUDIBLE)


def added(onsets: Onsets) -> Floats:
    """The magnitudes that each onset adds to what was sounding: its attack's bands, then its body's."""
    before = np.square(onsets.around(*BEFORE))
    return np.hstack(
        [np.sqrt((np.square(onsets.around(*run)) - before).clip(min=0)) for run in (ATTACK, BODY)]
    )
