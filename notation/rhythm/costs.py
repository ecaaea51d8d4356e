"""What a way of writing the attacks costs: Kant's equation 2.18, and what a reader's eye adds to it.

Kant's terms are the timing error to a power, times a weight and a power of the division. They
cannot tell a fine grid from a right one, since a finer grid always fits better. So complexity is
added rather than multiplied, and neighbours are heard together: the gap between two attacks should be
the written gap, and figures recur.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from notation.rhythm.attacks import Attacks
from notation.rhythm.habits import Habits
from notation.rhythm.places import Places, dispensability
from notation.rhythm.search import cheapest_path
from notation.rhythm.sections import Sections

_TIE_BREAK = 1e-4
"""The price of complexity even when it is free, so that ties go to the simpler grid."""
K = dict(
    we=0.4,
    fast=1.3,
    ft=0.09,
    wi=0.675,
    si=0.7,
    sr=0.12,
    c0=0.0,
    c1=0.8,
    cs=0.45,
    ov=1.0,
    nr=1.5,
    ch=1.5,
    hb=0.75,
    al=2,
    ht=0.4,
    onk=0.5,
    sig=0.025,
    cap=3,
    ex=1,
    cx=1,
)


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
    places: Places
    sections: Sections
    habits: Habits

    def cheapest(self) -> np.ndarray:
        """Choose a column of `places` for each attack."""
        return cheapest_path(self.places, self.own(), self.pair, self.complexity_cost)

    @cached_property
    def error(self) -> np.ndarray:
        """Seconds by which each attack is later than each of its places."""
        return (self.played - self.places.beat) * self.beat_seconds

    @cached_property
    def complexity_cost(self) -> np.ndarray:
        return self._setting("complexity_cost") * K["cx"] + _TIE_BREAK

    def own(self) -> np.ndarray:
        """Price each place by itself, as (columns, attacks)."""
        places, exponent = self.places, self._setting("error_exponent") * K["ex"]
        on_beat = places.phase == 0
        tolerance = np.where(
            on_beat, self._tolerance(self.habits.beat_jitter), self._tolerance(self.habits.jitter)
        )
        error = (
            np.abs((self.error - self.habits.lag * self._setting("habit")) / tolerance) ** exponent / exponent
        )
        error += self._setting("offset_weight") * self._release_error() ** exponent / exponent
        weights = [
            [
                one.weights.get(str((ruler.divisions or (1,))[-1]), 1) * ruler.parts**one.subdivisor_exponent
                for one in self.sections.parameters
            ]
            for ruler in places.rulers
        ]
        cost = K["we"] * (error * np.array(weights)[:, places.section] + np.log(tolerance))
        haste = np.log(K["ft"] / (places.step * self.beat_seconds)).clip(min=0)
        cost += K["fast"] * self.complexity_cost * haste
        if self._setting("indispensability").any():
            cost += self._setting("indispensability") * np.log2(1 + dispensability(places)) / 4
        return cost

    def pair(self, earlier: slice, later: slice) -> np.ndarray:
        """Price each place after each place of the attack before, as (later, earlier, attacks)."""
        places = self.places
        error, scale, weight, merge, change, habit = self._pair_terms
        cost = error[:, None, later] - error[None, :, earlier]
        cost *= scale[later]
        cost *= cost
        cost += 1
        np.log(cost, out=cost)
        cost *= weight[later]
        if self.habits.figures is not None:
            figure = self._figure
            cost += (
                self.habits.figures.take(
                    figure[None, :, earlier] * len(self.habits.figures) + figure[:, None, later]
                )
                * habit[later]
            )
        np.copyto(cost, merge[later], where=places.beat[None, :, earlier] == places.beat[:, None, later])
        cost += (places.feel[None, :, earlier] != places.feel[:, None, later]) * change[later]
        return cost

    @cached_property
    def _figure(self) -> np.ndarray:
        return self.habits.index(self.places.phase)

    @cached_property
    def _pair_terms(self) -> tuple[np.ndarray, ...]:
        gap = np.diff(self.attacks.seconds, prepend=self.attacks.seconds[0])
        tolerance, weight = self._tolerance(self.habits.jitter), self._setting("interval_weight")
        scale = 1 / (K["si"] * tolerance + K["sr"] * np.minimum(gap, self.beat_seconds))
        merge = K["c0"] + K["c1"] * gap / (tolerance ** K["cs"] * 0.03 ** (1 - K["cs"]))
        merge += K["nr"] * self.attacks.steps - K["ov"] * self.attacks.overlaps
        terms = (
            self.error,
            scale,
            K["wi"] * weight,
            merge * weight,
            K["ch"] * self._setting("change_cost"),
            K["hb"] * self._setting("habit"),
        )
        return tuple(term.astype(np.float32) for term in terms)

    def _release_error(self) -> np.ndarray:
        """Tolerances from each release to the nearest step of the attack's own cell, if it falls in it."""
        places = self.places
        steps = (self.released - places.beat) / places.step
        error = np.abs(steps - np.maximum(steps.round(), 1)) * places.step * self.beat_seconds
        inside = self.released < places.levels[0].end if places.levels else False
        return np.where(inside, np.minimum(error / self._tolerance(self.habits.jitter), K["cap"]), 0)

    def _tolerance(self, measured: float) -> np.ndarray:
        """In seconds, for each attack."""
        given = [
            measured if one.tolerance_ms is None else one.tolerance_ms / 1000
            for one in self.sections.parameters
        ]
        return np.array(given)[self.places.section]

    def _setting(self, name: str) -> np.ndarray:
        """A parameter's value at each attack."""
        return np.array([getattr(one, name) for one in self.sections.parameters])[self.places.section]
