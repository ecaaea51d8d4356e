"""The weights with which `notation.rhythm.costs` places attacks.

The share of notes that are placed exactly has no gradient, and a lucky peak for every piece. So an evolution
strategy moves to the mean of the best few of many tries. Pianists alone would teach that quintuplets are
never played: made performances count as much as they do.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from notation import fitted
from notation.notes import Note
from notation.rhythm.beats import BeatMap, Meter
from notation.rhythm.onsets import place_onsets
from notation.rhythm.sections import Sections
from training.fitting.pianists import PLAIN, Performance
from training.fitting.playing import JIG, ODD, STRAIGHT, SWUNG, TRIPLETS, breathing, compose, play

_START = {  # found by trial. From all ones, the search needs twice the generations to come near
    "error": 0.56,
    "complexity": 0.7,
    "haste": 2.5,
    "syncopation": 1.0,
    "off the beat": 0.3,
    "change of feel": 0.75,
    "rare figure": 2.0,
    "gap error": 1.3,
    "gap tolerances": 1.5,
    "gap tolerances a second": 4.8,
    "joined gap": 0.4,
    "joined steps": 3.1,
    "joined overlap": -1.0,
}
_SPREADS = np.geomspace(0.3, 0.1, 12)
"""Of the tries in each generation, in the logarithm of each weight."""
_TRIES = 16
_PARENTS = 5
# Figures, meter, scheme, and the most jitter in seconds.
_PLAYERS = (
    (STRAIGHT, "4/4", "plain", 0.035),
    (STRAIGHT * 2 + TRIPLETS, "4/4", "plain", 0.025),
    (STRAIGHT, "4/4", "detailed", 0.03),
    (SWUNG, "4/4", "plain", 0.025),
    (JIG, "6/8", "plain", 0.03),
    (STRAIGHT * 2 + TRIPLETS + ODD, "4/4", "detailed", 0.012),
)
_TAKES = 8
_BEATS = 96


@dataclass(frozen=True)
class _Example:
    notes: Sequence[Note]
    written: Sequence[Fraction]
    beats: BeatMap
    sections: Sections

    def share_exact(self) -> float:
        onsets = place_onsets(self.notes, self.beats, self.sections)
        placed = zip(onsets.points, onsets.attacks.notes, strict=True)
        right = sum(abs(float(point) - self.written[i]) < 1e-6 for point, members in placed for i in members)
        return right / len(self.notes)


def fit_attacks(performances: Sequence[Performance]) -> dict[str, float]:
    pianists = [
        _Example(
            [*one.printed], [true.beat for true in one.printed.values()], one.beats, Sections(PLAIN.rhythm)
        )
        for one in performances
    ]
    made = list(_made_examples())

    def weights(logs: np.ndarray) -> dict[str, float]:
        scales = zip(_START.items(), np.exp(logs).tolist(), strict=True)
        return {name: round(start * scale, 2) for (name, start), scale in scales}

    def share(logs: np.ndarray) -> float:
        fitted.ATTACKS = weights(logs)
        return float(np.mean([np.mean([one.share_exact() for one in some]) for some in (pianists, made)]))

    random, mean = np.random.default_rng(0), np.zeros(len(_START))
    for spread in _SPREADS:
        steps = random.normal(0, spread, (_TRIES // 2, len(mean)))
        mean = np.mean(sorted([*mean + steps, *mean - steps], key=share)[-_PARENTS:], axis=0)
        print(f"attacks: {share(mean):.4f} exact", flush=True)
    return weights(mean)


def _made_examples() -> Iterator[_Example]:
    random = np.random.default_rng(0)
    for figures, meter, scheme, jitter in _PLAYERS * _TAKES:
        beats = breathing(random, random.uniform(65, 130), _BEATS, Meter.parse(meter))
        written = compose(random, figures, _BEATS)
        notes = play(written, beats, jitter=jitter * random.uniform(0.4, 1), seed=int(random.integers(2**31)))
        ordered = sorted(zip(notes, written, strict=True), key=lambda pair: pair[0].onset)
        yield _Example(
            [note for note, _ in ordered],
            [beat for _, (beat, _) in ordered],
            beats,
            Sections(PLAIN.rhythm.model_copy(update={"scheme": scheme})),
        )
