"""From an organ's sound to its keys. The listener hears the lowest stop, which may lie octaves under them.

Nothing in the sound tells a 16-foot stop from an 8-foot one played an octave lower. Only the register does.
"""

from dataclasses import replace

import numpy as np

from transcribe.analysis.pitched.frames import KEYS, LOWEST_KEY, Frames
from transcribe.analysis.pitched.parameters import PitchedSettings
from transcribe.notices import warn

SEMITONES_UNDER_KEY = {8: 0, 16: 12, 32: 24}  # for a stop of so many feet
# Midway between its usual top key and its deep ones, a part seldom lies lower than this.
LOWEST_CHORDS = 48.5  # it tells 27 hymns and pop arrangements from the same an octave lower
LOWEST_LINE = 37  # for the pedals, or a left hand alone
DEEP_PERCENTILE = 10
CHORDAL = 1.5  # keys held on average


def keys_above_sound(frames: Frames, settings: PitchedSettings) -> int:
    """Semitones from the pitch that is heard up to the one that is written."""
    pitch = settings.pitch
    if pitch.timbre != "organ" or pitch.method != "learned":
        return 0
    if pitch.lowest_stop is not None:
        return SEMITONES_UNDER_KEY[pitch.lowest_stop]
    feet = _likeliest_stop(frames)
    if semitones := SEMITONES_UNDER_KEY[feet]:
        warn(
            f"An organ sounds low enough to have a {feet}-foot stop, so its keys are written {semitones} "
            f"semitones higher. To settle it, set the part's pitch.lowest_stop to {feet}, or to 8."
        )
    return semitones


def with_range_lowered(settings: PitchedSettings, semitones: int) -> PitchedSettings:
    """A range is given in keys, and is listened for where those sound."""
    low, high = settings.soft_range
    pitch = settings.pitch.model_copy(update={"low": None, "high": None})
    return replace(settings, pitch=pitch, low=low - semitones, high=high - semitones)


def _likeliest_stop(frames: Frames) -> int:
    """The highest stop with which the keys would lie where organists play."""
    is_held = (frames.sounding > 0.5) & frames.is_audible
    is_held = is_held[:, is_held.any(axis=0)]
    if not is_held.size:
        return 8
    bottom = np.percentile(is_held.argmax(axis=0), DEEP_PERCENTILE)
    top = KEYS - 1 - np.median(is_held[::-1].argmax(axis=0))
    middle = LOWEST_KEY + (bottom + top) / 2
    least = LOWEST_CHORDS if is_held.sum(axis=0).mean() > CHORDAL else LOWEST_LINE
    return next((feet for feet, semitones in SEMITONES_UNDER_KEY.items() if middle + semitones >= least), 32)
