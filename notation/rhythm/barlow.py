"""Barlow's indispensability: how much each pulse of a bar tells of its meter (Barlow 1987)."""

import math
from functools import cache

from notation.rhythm.scheme import prime_factors


@cache
def indispensability(strata: tuple[int, ...]) -> tuple[int, ...]:
    """Rank the pulses of a bar that is divided by each of `strata` in turn; the downbeat is highest.

    The eighths of 3/4 are (3, 2), and rank (5, 0, 3, 1, 4, 2).
    """
    ranks: tuple[int, ...] = (0,)
    for prime in (prime for stratum in strata for prime in prime_factors(stratum)):
        count, inner = len(ranks), _prime_ranks(prime)
        # A new pulse is an upbeat, so ranks as the older pulse that follows it.
        ranks = tuple(
            inner[place] * count + ranks[(pulse + (place > 0)) % count]
            for pulse in range(count)
            for place in range(prime)
        )
    return ranks


def _prime_ranks(prime: int) -> tuple[int, ...]:
    if prime == 2:
        return (1, 0)
    shorter = indispensability((prime - 1,))
    ranks = [math.floor(rank + 2 * math.sqrt((rank + 1) / prime)) for rank in shorter]
    ranks.insert(prime - 2, prime // 4)
    return tuple(ranks)
