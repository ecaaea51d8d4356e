"""Sharing tones between the two staves of a grand staff."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from notation.choices import steadiest
from notation.layout.model import Tone

_MIDDLE_C = 60
_SPLITS = np.arange(36, 86)
"""The lowest note that the upper hand may be given."""
_EASY_SPAN, _FINGERS = 12, 5
_NEAR_SEMITONES = 3
"""A split this near to a note would be crossed by the next step of its line."""
_MOVE_COST = 0.25
"""For moving the split by a semitone; a semitone of stretch beyond the octave costs 1."""


def split_hands(tones: Sequence[Tone], split: int | None) -> tuple[list[Tone], list[Tone]]:
    """Give each tone to the upper or the lower staff, at a fixed written pitch or following the hands."""
    chords = [list(chord) for _, chord in groupby(tones, lambda tone: tone.start)]
    splits = _follow(chords) if split is None else [split] * len(chords)
    upper: list[Tone] = []
    lower: list[Tone] = []
    for chord, lowest in zip(chords, splits, strict=True):
        mains = [tone.name.midi for tone in chord if tone.end > tone.start]
        for tone in chord:
            # A grace note goes with the note that it leans on.
            pitch = min(mains, key=lambda main: abs(main - tone.name.midi))
            (upper if pitch >= lowest else lower).append(tone)
    return upper, lower


def _follow(chords: Sequence[Sequence[Tone]]) -> list[int]:
    """Move the split through the gaps between the hands, so that neither is stretched or cut off mid-line."""
    if not chords:
        return []
    pitches = np.array([tone.name.midi for chord in chords for tone in chord])[:, None]
    firsts = np.cumsum([0, *map(len, chords[:-1])])
    upper = pitches >= _SPLITS
    astray = np.where(upper, _MIDDLE_C - 3 - pitches, pitches - _MIDDLE_C - 3).clip(min=0)
    crowding = (_NEAR_SEMITONES - np.abs(pitches - _SPLITS + 0.5)).clip(min=0)
    own = np.add.reduceat(0.12 * astray + 0.3 * crowding, firsts) + 0.01 * np.abs(_SPLITS - _MIDDLE_C)
    for hand in (upper, ~upper):
        top = np.maximum.reduceat(np.where(hand, pitches, -1000), firsts)
        bottom = np.minimum.reduceat(np.where(hand, pitches, 1000), firsts)
        own += (top - bottom - _EASY_SPAN).clip(min=0)
        own += 3 * (np.add.reduceat(hand.astype(int), firsts) - _FINGERS).clip(min=0)
    return _SPLITS[steadiest(own, _MOVE_COST * np.abs(_SPLITS[:, None] - _SPLITS))].tolist()
