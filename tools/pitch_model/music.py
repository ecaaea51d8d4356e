"""Random music of the usual textures: tunes, part writing, keyboard figures and strums."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.pitch_model.take import SECONDS
from tools.pitch_model.tones import spread

MAJOR = (0, 2, 4, 5, 7, 9, 11)
OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


@dataclass
class Written:
    onset: float
    offset: float
    key: int
    decibels: float = 0


class Piece:
    """A pulse and a run of chords that several lines share."""

    def __init__(self, random: Generator, shortest_pulse: float, longest_pulse: float) -> None:
        self.random, self.pulse = random, spread(random, shortest_pulse, longest_pulse)
        self.start = random.uniform(-0.8, 0.4)
        self.scale = (np.array(MAJOR) + random.integers(12)) % 12
        self.chord_seconds = self.pulse * max(1, round(spread(random, 0.4, 2) / self.pulse))
        self.chords = [self._chord() for _ in range(int(2 * SECONDS / self.chord_seconds) + 2)]

    def _chord(self) -> NDArray[np.integer]:
        if self.random.random() < 0.15:
            return self.random.choice(12, 4, replace=False)
        degrees = (0, 2, 4) if self.random.random() < 0.7 else (0, 2, 4, 6)
        return self.scale[(self.random.integers(7) + np.array(degrees)) % 7]

    def chord_keys(self, seconds: float, low: float, high: float) -> list[int]:
        chord = self.chords[int((seconds - self.start) / self.chord_seconds + 0.01)]
        return [key for key in range(round(low), round(high) + 1) if key % 12 in chord] or [round(low)]

    def rhythm(self, pulses: tuple[int, ...], rests: float) -> list[tuple[float, float]]:
        spans, now = [], self.start
        while now < SECONDS:
            length = self.pulse * self.random.choice(pulses)
            if self.random.random() > rests:
                spans.append((now, now + length))
            now += length
        return spans

    def tune(self, low: int, high: int, pulses: tuple[int, ...] = (1, 1, 1, 2, 2, 3, 4)) -> list[Written]:
        random, notes = self.random, []
        key, repeats = int(random.integers(low, high + 1)), random.choice((0.05, 0.15, 0.25, 0.7))
        is_chromatic = random.random() < 0.25
        for onset, offset in self.rhythm(pulses, random.choice((0, 0.1, 0.3))):
            if random.random() > repeats:
                key += random.choice((-1, 1)) * random.choice((1, 1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 9, 12))
                key += random.choice((-1, 1)) * (not is_chromatic and key % 12 not in self.scale)
                key = int(np.clip(2 * np.clip(key, low, high) - key, low, high))
            notes.append(Written(onset, offset, key, random.normal(0, 2.5)))
        return notes

    def part(self, centre: float) -> list[Written]:
        """One voice of part writing: the nearest notes of each chord, and passing notes."""
        random, notes, key = self.random, [], round(centre)
        for onset, offset in self.rhythm((1, 2, 2, 2, 2, 4) if random.random() < 0.5 else (2,), 0.04):
            aim = (key + centre) / 2 + random.normal(0, 2)
            nearest = min(self.chord_keys(onset, centre - 9, centre + 9), key=lambda k: abs(k - aim))
            key = nearest if random.random() < 0.8 else key + int(random.choice((-2, -1, 1, 2)))
            notes.append(Written(onset, offset, key, random.normal(0, 2)))
        return notes

    def hand(self, low: int, high: int) -> list[Written]:
        """What one hand does at a keyboard."""
        random, notes = self.random, []
        figure = random.choice(("tune", "tune", "doubled", "chords", "chords", "broken"))
        pulses = ((1,), (1,), (1, 1, 2), (2,), (1, 2, 2, 4), (4,), (2, 4, 8))[random.integers(7)]
        if figure in ("tune", "doubled"):
            notes = self.tune(low, high, pulses)
            if figure == "doubled":
                above = int(random.choice((12, 12, 12, 12, 3, 4, 9)))
                notes += [Written(n.onset, n.offset, n.key + above, random.normal(-1, 3)) for n in notes]
            return notes
        low = max(low, 40) if figure == "chords" else low  # nobody writes close chords deep in the bass
        bottom = random.uniform(low, high)
        for onset, offset in self.rhythm(pulses, random.choice((0, 0.3))):
            bottom = float(np.clip(bottom + random.normal(0, 7) * (random.random() < 0.4), low, high))
            keys = self.chord_keys(onset, bottom, bottom + 14)
            count = 1 if figure == "broken" else min(len(keys), int(random.integers(2, 5)))
            accent = random.normal(-2, 2.5)
            for key in random.choice(keys, count, replace=False):
                notes.append(Written(onset, offset, int(key), accent + random.normal(0, 2.5)))
        return notes

    def strings(self, *, power_chords: bool) -> list[list[Written]]:
        """A guitar's strums and pickings, string by string. A string rings until it is next used."""
        random = self.random
        strings: list[list[Written]] = [[] for _ in OPEN_STRINGS]
        fret = int(random.integers(-2, 9))
        picking, damping = random.choice((0, 0.5, 0.9)), random.random() ** 2
        sweep = spread(random, 0.002, 0.018)
        for onset, offset in self.rhythm((1, 1, 2, 2, 3), 0.1):
            shape = [self.chord_keys(onset, key + fret, key + fret + 4)[0] for key in OPEN_STRINGS]
            used = np.arange(random.integers(0, 3), random.integers(4, 7))[:: random.choice((1, 1, -1))]
            if power_chords:
                shape, used = [shape[0], shape[0] + 7, shape[0] + 12], np.arange(2 + fret % 2)
            elif random.random() < picking:
                used = random.choice(6, random.choice((1, 1, 2, 3)), replace=False)
            accent, is_damped = random.normal(0, 3), random.random() < damping
            for string, notes in enumerate(strings):
                if notes and (string in used or notes[-1].key != shape[string]):
                    notes[-1].offset = min(notes[-1].offset, onset - random.uniform(0, 0.03))
            for order, string in enumerate(used):
                end = onset + (offset - onset) * random.uniform(0.5, 1) if is_damped else onset + 2
                level = accent + random.normal(0, 3.5)
                strings[string].append(Written(onset + order * sweep, end, shape[string], level))
        return strings
