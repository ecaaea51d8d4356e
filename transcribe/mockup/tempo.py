"""A MIDI tempo map that follows the taps, so that bars fall on bars and 0 s stays 0 s."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import mido

from notation.rhythm.beats import BeatMap

TICKS_A_QUARTER = 960
SLOWEST = 0xFFFFFF  # microseconds a quarter note: MIDI has three bytes for it
NEGLIGIBLE_SECONDS = 0.005  # a first beat this near the start is taken to be on it


@dataclass(frozen=True)
class TempoMap:
    """Ticks at each beat's time, and the tempo and meter events that make it so."""

    seconds: tuple[float, ...]
    ticks: tuple[int, ...]
    events: tuple[tuple[int, mido.MetaMessage], ...]

    def tick(self, seconds: float) -> int:
        index = min(max(bisect_right(self.seconds, seconds) - 1, 0), len(self.seconds) - 2)
        share = (seconds - self.seconds[index]) / (self.seconds[index + 1] - self.seconds[index])
        return max(0, round(self.ticks[index] + share * (self.ticks[index + 1] - self.ticks[index])))


def tempo_map(beats: BeatMap, start: float, end: float) -> TempoMap:
    """Cover the recording from `start` to `end` seconds.

    What lies before the first whole beat becomes a short bar of its own, as does a first bar that
    the start cuts into.
    """
    first = math.ceil(beats.beat_at(start - NEGLIGIBLE_SECONDS))
    seconds, ticks = [start], [0]
    events: list[tuple[int, mido.MetaMessage]] = []
    last: dict[str, dict[str, int]] = {}

    def change(kind: str, **values: int) -> None:
        if last.get(kind) != values:
            events.append((ticks[-1], mido.MetaMessage(kind, **values)))
            last[kind] = values

    def advance(until: float, length: int) -> None:
        change("set_tempo", tempo=max(1, round(1e6 * (until - seconds[-1]) * TICKS_A_QUARTER / length)))
        seconds.append(until)
        ticks.append(ticks[-1] + length)

    def stretch(span: float, length: int) -> int:
        """How many beats a gap needs if it is too long for one at MIDI's slowest tempo."""
        return math.ceil(1e6 * span * TICKS_A_QUARTER / length / SLOWEST)

    if (lead := beats.seconds_at(first) - start) > NEGLIGIBLE_SECONDS:
        wholes = (first - beats.beat_at(start)) * beats.bar_at(first).meter.beat_length
        unit = 16 if wholes >= 1 / 16 else 64
        count = max(1, round(wholes * unit))
        count *= stretch(lead, count * 4 * TICKS_A_QUARTER // unit)
        change("time_signature", numerator=min(count, 255), denominator=unit)
        advance(start + lead, count * 4 * TICKS_A_QUARTER // unit)
    for bar in beats.bars(first, max(beats.beat_at(end), first + 1)):
        length = int(4 * TICKS_A_QUARTER * bar.meter.beat_length)
        edges = [beats.seconds_at(beat) for beat in range(max(bar.start, first), bar.end + 1)]
        counts = [stretch(later - earlier, length) for earlier, later in pairwise(edges)]
        numerator = sum(counts) * bar.meter.numerator // bar.beats
        change("time_signature", numerator=min(numerator, 255), denominator=bar.meter.denominator)
        for edge, count in zip(edges[1:], counts, strict=True):
            advance(edge, count * length)
    return TempoMap(tuple(seconds), tuple(ticks), tuple(events))
