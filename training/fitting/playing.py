"""Made performances whose written rhythm is known."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate

import numpy as np

from notation.notes import Note
from notation.rhythm.beats import COMMON_TIME, BeatMap, Meter

STEADY = BeatMap.steady(100)

# Figures, as the lengths of their notes in beats; "r" marks a rest.
STRAIGHT = (
    *("1", "1", "2", "r1", "1/2 1/2", "1/2 1/2", "r1/2 1/2", "3/2 1/2", "1/2 1 1/2", "3/4 1/4"),
    *("1/4 1/4 1/4 1/4", "1/2 1/4 1/4", "1/4 1/4 1/2", "1/4 1/2 1/4", "r1/4 1/4 1/2", "3/4 3/4 1/2"),
)
TRIPLETS = ("1/3 1/3 1/3", "1/3 1/3 1/3", "2/3 2/3 2/3", "r1/3 1/3 1/3", "1/6 " * 6, "1/2 1/6 1/6 1/6")
SWUNG = ("2/3 1/3", "2/3 1/3", "1", "r2/3 1/3", "1/3 1/3 1/3", "2/3 1 1/3", "2")
ODD = ("1/5 " * 5, "1/7 " * 7, "2/5 1/5 1/5 1/5", "2/5 " * 5, "1/5 1/5 1/5 2/5", "1/3 1/9 1/9 1/9 1/3")
JIG = (
    "1",
    "2/3 1/3",
    "1/3 1/3 1/3",
    "1/3 1/3 1/3",
    "1/2 1/6 1/3",
    "1/3 1/6 1/6 1/3",
    "r2/3 1/3",
    "1/3 2/3",
    "2",
)

Written = list[tuple[Fraction, Fraction]]
"""(beat, beats) of each note."""


def rhythm(text: str, start: Fraction | int = 0) -> Written:
    """Read lengths such as "1/2 r1/2 1"."""
    lengths = [Fraction(word.lstrip("r")) for word in text.split()]
    starts = accumulate(lengths, initial=Fraction(start))
    return [
        (at, length)
        for word, at, length in zip(text.split(), starts, lengths, strict=False)
        if word[0] != "r"
    ]


def compose(random: np.random.Generator, figures: Sequence[str], beats: int) -> Written:
    """String figures together, those of two beats starting on even ones."""
    written: Written = []
    now = 0
    while now < beats:
        figure = figures[int(random.integers(len(figures)))]
        length = int(sum(Fraction(word.lstrip("r")) for word in figure.split()))
        if now % length == 0:
            written += rhythm(figure, now)
            now += length
    return written


def breathing(random: np.random.Generator, tempo: float, beats: int, meter: Meter = COMMON_TIME) -> BeatMap:
    """Markers at a tempo that drifts by a few percent."""
    lengths = 60 / tempo * (1 + 0.04 * np.sin(np.arange(beats + 2) / 3 + random.uniform(0, 6)))
    return BeatMap(tuple(np.cumsum(lengths).tolist()), meter)


def play(
    written: Written,
    beats: BeatMap = STEADY,
    *,
    jitter: float = 0,
    lag: float = 0,
    seed: int = 0,
    pitches: Sequence[float] = (60, 62, 64, 67, 65, 69, 62),
) -> list[Note]:
    """Play a rhythm with so many seconds of jitter, some a slow drift. Releases are early and looser."""
    random = np.random.default_rng(seed)
    notes, drift = [], 0.0
    for index, (beat, length) in enumerate(written):
        drift = 0.7 * drift + random.normal(0, 0.5 * jitter)
        onset = beats.seconds_at(beat) + lag + drift + random.normal(0, 0.7 * jitter)
        offset = beats.seconds_at(beat + length) + lag - abs(random.normal(0, 2 * jitter))
        notes.append(Note(onset, max(offset, onset + 0.01), pitches[index % len(pitches)]))
    return notes
