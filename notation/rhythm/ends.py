"""Where each note ends, once the attacks have chosen their grids.

A release is far less exact than an attack, and says less. Near another attack it goes there. Before
a rest it takes a point of the grid, and may divide the grid further if that is worth its price.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap
from notation.rhythm.lattice import Lattice, Point
from notation.rhythm.onsets import EXACT_SECONDS
from notation.rhythm.scheme import Ruler
from notation.rhythm.sections import Sections

_RELEASE_JITTER = 0.05
"""Seconds: how far a player's releases stray."""
_LEGATO_BEATS = 0.4
"""A note that overlaps a later attack by less than this was only played legato."""
_LONG_NOTE_BEATS = 2.5
"""Long notes are let go earlier: the least rest grows with the note, up to this length."""


@dataclass(frozen=True)
class Ends:
    """Places the ends of one line's notes, adding to its lattice as it goes."""

    lattice: Lattice
    attacks: Sequence[Point]
    """The distinct places where notes begin, rising."""
    beats: BeatMap
    sections: Sections
    exact: bool

    def place(self, attack: int, release: float, limit: int) -> Point:
        """End a note of that attack, released at that beat, no later than the attack `limit`."""
        times, parameters = self._times, self.sections.at(release)
        start = times[attack]
        release = max(release, start + 1e-9)
        following = max(bisect_left(times, release), attack + 1)
        if following > limit:
            return self.attacks[limit]
        before, after = times[following - 1], times[following] if following < len(times) else math.inf
        legato = before > start and release - before < min(_LEGATO_BEATS, after - release)
        held = after - release < parameters.min_rest_beats * min(max(after - start, 1), _LONG_NOTE_BEATS)
        if self.exact and (point := self._exactly(start, release, parameters, tuplets=not (legato or held))):
            return point
        if legato or held:
            return self.attacks[following - 1 if legato else following]
        return self._cheapest(start, release, parameters)

    def _exactly(
        self, start: float, release: float, parameters: RhythmParameters, *, tuplets: bool
    ) -> Point | None:
        """Take a point that the release is right on. A sequencer's gate of 90% asks for no tuplet."""
        reach = EXACT_SECONDS / self._beat_seconds(release)
        for point, complexity in self._choices(start, release, parameters):
            if abs(float(point) - release) <= reach and (tuplets or not complexity or self._feel(point) == 2):
                self.lattice.add(point)
                return point
        return None

    def _cheapest(self, start: float, release: float, parameters: RhythmParameters) -> Point:
        jitter = parameters.tolerance_ms / 1000 if parameters.tolerance_ms else _RELEASE_JITTER
        scale, exponent = self._beat_seconds(release) / jitter, parameters.error_exponent

        def cost(choice: tuple[Point, float]) -> tuple[float, float, float]:
            error = abs(float(choice[0]) - release) * scale
            price = (
                parameters.offset_weight * error**exponent / exponent + parameters.complexity_cost * choice[1]
            )
            return round(price, 9), choice[1], error

        point = min(self._choices(start, release, parameters), key=cost)[0]
        self.lattice.add(point)
        return point

    def _choices(
        self, start: float, release: float, parameters: RhythmParameters
    ) -> list[tuple[Point, float]]:
        """The ends of the cell that holds the release, then the nearest point of each way to divide it."""
        leaf = self.lattice.leaf(release)
        choices = [(Point(leaf.span, leaf.ruler, leaf.steps + 1), 0.0)]
        if float(leaf) > start:
            choices.append((leaf, 0.0))
        for ruler, complexity in self._finer(leaf, parameters):
            steps = ruler.parts / ruler.beats
            index = max(
                round((release - leaf.span) * steps), math.floor((start - leaf.span) * steps + 1e-6) + 1
            )
            choices.append((Point(leaf.span, ruler, index), complexity))
        return choices

    def _finer(self, leaf: Point, parameters: RhythmParameters) -> list[tuple[Ruler, float]]:
        """The rulers that divide a cell, in feels that the attacks have already brought in."""
        section, compound = self.sections.index_at(leaf.span), self.beats.bar_at(leaf.span).meter.compound
        key = leaf.ruler, section, compound
        if key not in self._finer_rulers:
            above, feels = leaf.ruler.divisions, self._feels if parameters.min_attacks == 1 else {2}
            self._finer_rulers[key] = [
                (ruler, sum(costs[len(above) :]))
                for ruler, costs in self.sections.rulers(section, compound).items()
                if ruler.beats == leaf.ruler.beats
                and ruler.divisions[: len(above)] == above != ruler.divisions
                and ruler.feel(compound) in feels
            ]
        return self._finer_rulers[key]

    def _feel(self, point: Point) -> int:
        return point.ruler.feel(self.beats.bar_at(point.span).meter.compound) if point.ruler.divisions else 2

    def _beat_seconds(self, beat: float) -> float:
        return self.beats.seconds_at(math.floor(beat) + 1) - self.beats.seconds_at(math.floor(beat))

    @cached_property
    def _times(self) -> list[float]:
        return [float(point) for point in self.attacks]

    @cached_property
    def _feels(self) -> set[int]:
        return {2, *map(self._feel, self.attacks)}

    @cached_property
    def _finer_rulers(self) -> dict[tuple[Ruler, int, bool], list[tuple[Ruler, float]]]:
        return {}
