"""Written time as whole numbers, which are as exact as fractions and many times quicker."""

import math
from fractions import Fraction

from notation.errors import NotationError
from notation.parameters import MAX_DIVISION

BEAT = math.lcm(*range(1, MAX_DIVISION + 1)) * 30**2
"""Ticks in a beat: any division of a span, with any two more inside it, falls on ticks."""


def ticks(beats: Fraction) -> int:
    """Convert beats to ticks."""
    size, left = divmod(BEAT, beats.denominator)
    if left:
        raise NotationError(f"Beat {beats} is on no grid that can be written: quantize the notes first.")
    return beats.numerator * size
