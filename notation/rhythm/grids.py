"""Q-grids (Nauert 1994): a span of time divided in equal parts, each of which may be divided again."""

Grid = tuple["Grid", ...]
"""The parts of a span; `()` is an undivided one, and `((), ((), (), ()))` an eighth and a triplet."""
