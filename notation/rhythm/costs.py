"""What a way of writing the attacks costs: Kant's equation 2.18, and what a reader's eye adds to it.

Kant's terms are the timing error to a power, times a weight and a power of the division. They cannot
tell a fine grid from a right one, since a finer grid always fits better. So complexity is added rather
than multiplied, and neighbours are heard together: the gap between two attacks should be the written
gap, and figures recur.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notation import fitted
from notation.rhythm.attacks import Attacks
from notation.rhythm.candidates import Candidates, dispensability
from notation.rhythm.habits import USUAL_JITTER, Habits
from notation.rhythm.search import cheapest_path
from notation.rhythm.sections import Sections

_INDISPENSABILITY = 0.25
"""The unit of that parameter, which is off by default. The other terms' weights are `fitted.ATTACKS`."""
_QUICK_SECONDS = 0.125
"""Sixteenths at 120 beats a minute: quicker notes are rare."""
_STEP_SEMITONES = 2.0
"""Neighbours this close in pitch are a run rather than a chord; the farther apart, the less so."""
_WORST_RELEASE = 3.0
"""Tolerances beyond which a release says nothing about the grid."""
_TIE_BREAK = 1e-4
"""The price of complexity even when it is free, so that ties go to the simpler grid."""


@dataclass(frozen=True)
class Costs:
    """The terms of the cost for some attacks, given what is known of the player."""

    attacks: Attacks
    played: np.ndarray
    """Each attack, in beats."""
    released: np.ndarray
    """Each release that a rest follows, in beats; NaN for the others."""
    beat_seconds: np.ndarray
    """The length of the beat at each attack."""
    candidates: Candidates
    sections: Sections
    habits: Habits

    def cheapest(self) -> np.ndarray:
        """Choose a column of `candidates` for each attack."""
        return cheapest_path(self.candidates, self.own(), self.pair, self.complexity_cost)

    @cached_property
    def error(self) -> np.ndarray:
        """Seconds by which each attack is later than each of its places."""
        return ((self.played - self.candidates.beat) * self.beat_seconds).astype(np.float32)

    @cached_property
    def complexity_cost(self) -> np.ndarray:
        """For each attack, the price of a unit of complexity."""
        return fitted.ATTACKS["complexity"] * self._setting("complexity_cost") + _TIE_BREAK

    def own(self) -> np.ndarray:
        """Price each place by itself, as (columns, attacks)."""
        candidates, exponent, weight = self.candidates, self._setting("error_exponent"), fitted.ATTACKS
        error = np.abs((self.error - self.habits.lag * self._setting("habit")) / self._tolerance) ** exponent
        rests = np.flatnonzero(~np.isnan(self.released))
        error[:, rests] += (
            self._setting("offset_weight")[rests] * self._release_error(rests) ** exponent[rests]
        )
        divisions = [
            [
                one.weights.get(str(subdivision.last), 1) * subdivision.parts**one.subdivisor_exponent
                for subdivision in candidates.subdivisions
            ]
            for one in self.sections.parameters
        ]
        error *= np.array(divisions, dtype=np.float32).T[:, candidates.section]
        cost = weight["error"] / exponent * error
        haste = (np.log(_QUICK_SECONDS / self.beat_seconds) - np.log(candidates.step)).clip(min=0)
        cost += self.complexity_cost * (
            weight["haste"] * haste + weight["off the beat"] * (candidates.phase != 0)
        )
        if (barlow := self._setting("indispensability")).any():
            cost += _INDISPENSABILITY * barlow * np.log2(1 + dispensability(candidates))
        return cost

    def pair(self, earlier: slice, later: slice) -> np.ndarray:
        """Price each place after each place of the attack before, as (later, earlier, attacks)."""

        def both(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            return values[None, :, earlier], values[:, None, later]

        terms, candidates = self._terms, self.candidates
        # The error of the gap, by Cauchy's law: one long wait must not outweigh a whole phrase.
        before, after = both(self.error)
        cost = after * terms.gap_scale[later] - before * terms.gap_scale[later]
        np.square(cost, out=cost)
        cost += 1
        np.log(cost, out=cost)
        cost *= terms.interval[later]

        # Syncopation: a weak point that no attack follows within its own step.
        before, after = both(terms.beat)
        steps = (after + terms.advance[later]) - before
        np.minimum(steps, 1, out=steps)
        steps *= both(candidates.weakness)[0]
        np.maximum(steps, 1, out=steps)
        np.log(steps, out=steps)
        steps *= terms.syncopation[later]
        cost += steps

        if terms.figure.any() and len(self.habits.phases):
            before, after = both(self._figures)
            surprise = self.habits.surprise.take(before * len(self.habits.surprise) + after, mode="wrap")
            surprise *= terms.figure[later]
            cost += surprise
        np.copyto(cost, terms.merge[later], where=np.equal(*both(candidates.beat)))
        cost += np.not_equal(*both(candidates.feel)) * terms.change[later]
        return cost

    @cached_property
    def _figures(self) -> np.ndarray:
        return self.habits.index(self.candidates.phase)

    @cached_property
    def _terms(self) -> "_PairTerms":
        attacks, tolerance, interval = self.attacks, self._tolerance, self._setting("interval_weight")
        gap, weight = np.diff(attacks.seconds, prepend=attacks.seconds[0]), fitted.ATTACKS
        # Two attacks on one point: dearer if they are a step apart, cheaper if they sound together.
        merge = weight["joined gap"] * gap / np.sqrt(tolerance * USUAL_JITTER)
        merge += weight["joined steps"] * np.minimum(1, _STEP_SEMITONES / attacks.leaps.clip(min=1)) ** 2
        merge += weight["joined overlap"] * attacks.overlaps
        whole = np.floor(self.played)
        growth = weight["gap tolerances a second"] * np.minimum(gap, self.beat_seconds)
        terms = (
            1 / (tolerance * (weight["gap tolerances"] + growth)),
            weight["gap error"] * interval,
            merge * interval,
            self.candidates.beat - whole,
            np.diff(whole, prepend=whole[0]),
            weight["syncopation"] * self.complexity_cost,
            weight["rare figure"] * self._setting("habit"),
            weight["change of feel"] * self._setting("change_cost"),
        )
        return _PairTerms(*(term.astype(np.float32) for term in terms))

    def _release_error(self, rests: np.ndarray) -> np.ndarray:
        """Tolerances from releases to the nearest step of their attack's subdivision, within its span."""
        candidates, released = self.candidates, self.released[rests]
        steps = (released - candidates.beat[:, rests]) / candidates.step
        error = (
            np.abs(steps - np.maximum(steps.round(), 1))
            * candidates.step
            * (self.beat_seconds / self._tolerance)[rests]
        )
        inside = released < candidates.levels[0].end[:, rests] if candidates.levels else False
        return np.minimum(error, _WORST_RELEASE) * inside

    @cached_property
    def _tolerance(self) -> np.ndarray:
        """In seconds, for each attack."""
        given = [
            one.tolerance_ms / 1000 if one.tolerance_ms else self.habits.jitter
            for one in self.sections.parameters
        ]
        return np.array(given, dtype=np.float32)[self.candidates.section]

    def _setting(self, name: str) -> np.ndarray:
        """A parameter's value at each attack."""
        return np.array([getattr(one, name) for one in self.sections.parameters], dtype=np.float32)[
            self.candidates.section
        ]


@dataclass(frozen=True)
class _PairTerms:
    """By the later attack of each pair, in single precision for speed."""

    gap_scale: np.ndarray
    interval: np.ndarray
    merge: np.ndarray
    beat: np.ndarray
    """Each place, from the beat in which its attack was played."""
    advance: np.ndarray
    """Whole beats from the earlier attack's beat to the later's."""
    syncopation: np.ndarray
    figure: np.ndarray
    change: np.ndarray
