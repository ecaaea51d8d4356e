"""The places where each attack might be written.

On every ruler an attack may take the two points nearest to it inside the cell where it was played;
it may also take the beat before or after. A point commits the grid to the cells that hold it, one a
level, and to nothing else. That is what lets the search run attack by attack.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from notation.rhythm.barlow import indispensability
from notation.rhythm.beats import Bar, BeatMap
from notation.rhythm.scheme import Ruler, is_tuplet
from notation.rhythm.sections import Sections

WHOLE_BEAT = Ruler(1, ())
FEELS = (2, 3, 5, 7)
"""Larger primes count as 7: to a reader they are all "one of the odd ones"."""


@dataclass(frozen=True)
class Cells:
    """One level of the grid around each place. Where a ruler has no such level, the cell is the point."""

    start: np.ndarray
    end: np.ndarray
    identity: np.ndarray
    """Equal for two places only if they share the cell and divide it, and all above it, alike."""
    complexity: np.ndarray


@dataclass(frozen=True)
class Places:
    """Arrays are (columns, attacks): a column is one choice on one ruler."""

    rulers: Sequence[Ruler]
    """Of each column."""
    section: np.ndarray
    """For each attack, which of the sections' parameters hold."""
    span: np.ndarray
    """The first beat of the ruler's span."""
    index: np.ndarray
    """Steps of the ruler from there."""
    beat: np.ndarray
    phase: np.ndarray
    """The part of `beat` after the point, equal wherever the fractions are."""
    weakness: np.ndarray
    """How many times a beat the coarsest pulse through the place ticks."""
    feel: np.ndarray
    """On a whole beat, the feel that is remembered across it."""
    offered: np.ndarray
    levels: Sequence[Cells]
    bars: Sequence[Bar]
    """For each attack, the bar in which it was played."""

    @property
    def step(self) -> np.ndarray:
        """Each column's step in beats, as (columns, 1)."""
        return np.array([[ruler.beats / ruler.parts] for ruler in self.rulers])


def find_places(played: np.ndarray, beats: BeatMap, sections: Sections) -> Places:
    """List the places open to attacks played at these rising beats."""
    floor = np.floor(played).astype(np.int64)
    distinct, which = np.unique(floor, return_inverse=True)
    bars = [beats.bar_at(beat) for beat in distinct.tolist()]
    kinds = [
        (sections.index_at(beat), bar.meter.compound)
        for beat, bar in zip(distinct.tolist(), bars, strict=True)
    ]
    offers = {kind: sections.rulers(*kind) for kind in dict.fromkeys(kinds)}
    kind = np.array([list(offers).index(one) for one in kinds])[which]
    section, compound = np.array(list(offers))[kind].T
    ruled = list(dict.fromkeys(ruler for offer in offers.values() for ruler in offer))
    feels = {ruler: [min(ruler.feel(dotted), FEELS[-1]) for _, dotted in offers] for ruler in ruled}
    remembered = sorted({FEELS[0], *(feel for some in feels.values() for feel in some)})

    # Columns: (ruler, which of its two points, feel for each kind of beat).
    columns = [(WHOLE_BEAT, side, [feel] * len(offers)) for side in (0, 1) for feel in remembered]
    columns += [(ruler, side, feels[ruler]) for ruler in ruled for side in range(min(2, ruler.last - 1))]
    rulers = [ruler for ruler, _, _ in columns]
    width = np.array([[ruler.beats] for ruler in rulers])
    parts = np.array([[ruler.parts] for ruler in rulers])
    last = np.array([[ruler.last] for ruler in rulers])
    side = np.array([[side] for _, side, _ in columns])

    starts = {size: _span_starts(size, distinct.tolist(), bars, sections) for size in {1, *width.flat}}
    span = np.array([starts[ruler.beats][0] for ruler in rulers])[:, which]
    offered = np.array([starts[ruler.beats][1] for ruler in rulers])[:, which]
    offered &= np.array(
        [[ruler is WHOLE_BEAT or ruler in offer for offer in offers.values()] for ruler in rulers]
    )[:, kind]
    below = np.minimum(((played - span) * parts / width).astype(np.int64), parts - 1)
    inside = below % last
    index = below + side + np.where(last > 1, np.clip(inside, 1, np.maximum(last - 2, 1)) - inside, 0)
    beat = (span * parts + index * width) / parts  # one division, so that equal fractions are equal floats

    least = np.array([parameters.min_attacks for parameters in sections.parameters])[section]
    prefixes: dict[tuple[int, tuple[int, ...]], int] = {}
    levels = []
    for level in range(max(len(ruler.divisions) for ruler in rulers)):
        deep = np.array([[len(ruler.divisions) > level] for ruler in rulers])
        cells = np.array([[Ruler(1, ruler.divisions[:level]).parts] for ruler in rulers])
        cell = below // (parts // cells)
        start = np.where(deep, (span * cells + cell * width) / cells, beat)
        end = np.where(deep, (span * cells + (cell + 1) * width) / cells, beat)
        prefix = [
            [prefixes.setdefault((ruler.beats, ruler.divisions[: level + 1]), len(prefixes))]
            for ruler in rulers
        ]
        identity = np.where(deep, (span * cells + cell) * (len(prefixes) + 1) + np.array(prefix), -1)
        costs = [
            [(*offer.get(ruler, ()), *[0.0] * (level + 1))[level] for offer in offers.values()]
            for ruler in rulers
        ]
        levels.append(Cells(start, end, identity, np.array(costs, dtype=np.float32)[:, kind]))
        if least.max() > 1:
            divisions = [(*ruler.divisions, *[1] * (level + 1))[level] for ruler in rulers]
            tuplet = np.array([[is_tuplet(one), is_tuplet(one, level == 0)] for one in divisions])[
                :, compound
            ]
            early = (end - start) / np.array(divisions)[:, None] / 2
            offered &= ~tuplet | (
                np.searchsorted(played, end - early) - np.searchsorted(played, start - early) >= least
            )
    return Places(
        rulers=rulers,
        section=section,
        span=span,
        index=index,
        beat=beat,
        phase=index * width % parts / parts,
        weakness=(parts // np.gcd(parts, index) / width).astype(np.float32),
        feel=np.array([feel for _, _, feel in columns], dtype=np.int8)[:, kind],
        offered=offered,
        levels=levels,
        bars=[bars[one] for one in which.tolist()],
    )


def _span_starts(
    size: int, beats: list[int], bars: list[Bar], sections: Sections
) -> tuple[list[int], list[bool]]:
    """Find the span of that many beats around each beat, and whether it lies in one bar and one section."""
    starts = [beat - (beat - bar.start) % size for beat, bar in zip(beats, bars, strict=True)]
    edges = {edge for first, end, _ in sections.spans for edge in (first, end)}
    fits = [
        start + size <= bar.end and edges.isdisjoint(range(start + 1, start + size))
        for start, bar in zip(starts, bars, strict=True)
    ]
    return starts, fits


def dispensability(places: Places) -> np.ndarray:
    """Count, for each place, the pulses of its bar that Barlow ranks above it."""
    lengths = np.array([bar.beats for bar in places.bars])
    offsets = places.span - np.array([bar.start for bar in places.bars])
    above = np.zeros(places.beat.shape)
    for length in np.unique(lengths).tolist():
        these = lengths == length
        for column, ruler in enumerate(places.rulers):
            ranks = np.array(indispensability((-(-length // ruler.beats), *ruler.divisions)))
            pulse = offsets[column, these] // ruler.beats * ruler.parts + places.index[column, these]
            above[column, these] = len(ranks) - 1 - ranks[pulse % len(ranks)]
    return above
