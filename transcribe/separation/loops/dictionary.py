"""Which loops there are, and the blocks that each sounds in.

Coffin tests, in a shuffled order, whether each entry of a dictionary of spectrograms could be part of each
block. Here an entry is only a row of the presence table. Loops are unrelated, as he assumes, so two blocks
correlate by the power of the loops that they share. That gives a whole table one likelihood, and entries
are added, changed and pruned only where it rises (after Tipping and Faul), so the search converges.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from transcribe.audio.sound import Floats
from transcribe.audio.spectra import Spectra

Table = NDArray[np.bool_]

MAX_LOOPS = 48
MAX_PROPOSALS = 96
MAX_VOTING_CELLS = 40_000
SAME, ABSENT = 0.3, 0.3  # in a cell that one loop has to itself, a block is this near its value, or zero
LEAST_VARYING = 2e-3  # of a block's power is taken to vary, for rounding, coding and edges
MIN_GAIN = 0.012  # in log likelihood a cell; chance likeness between loops gives less
CHANCE_GAIN = 12  # more is asked, by this many times the blocks over the cells, as chance grows so
MIN_SHARE = 0.01  # of the power of the blocks that a loop sounds in
MIN_AGAINST_VARYING = 0.3  # for a loop heard twice, less for more; a tune may repeat one note by chance
SETTLING_ROUNDS = 12
MAX_PASSES = 200


@dataclass(frozen=True, eq=False)
class Explanation:
    """Blocks as sums of loops and a varying rest. Powers are of evened spectra, the mean block having 1."""

    presence: Table
    """(loops, blocks)."""
    powers: Floats
    varying: Floats
    """The power in each block that repeats nowhere."""

    def covariance(self) -> Floats:
        return (self.presence.T * self.powers) @ self.presence + np.diag(self.varying)

    def without(self, loop: int) -> "Explanation":
        return Explanation(np.delete(self.presence, loop, axis=0), np.delete(self.powers, loop), self.varying)

    def including(self, rows: Table, powers: Floats | float) -> "Explanation":
        return Explanation(np.vstack([self.presence, rows]), np.append(self.powers, powers), self.varying)


def explain(spectra: Spectra) -> Explanation:
    """Find the presence table of evened spectra, (blocks, frames, bins)."""
    cells = spectra.reshape(len(spectra), -1)
    parts = cells.view(np.float32)
    gram = (parts @ parts.T).astype(np.float64)
    gram /= gram.diagonal().mean() + 1e-30
    search = _Search(gram, _proposals(cells), MIN_GAIN + CHANCE_GAIN * len(cells) / cells.shape[1])
    nothing = Explanation(np.zeros((0, len(gram)), bool), np.zeros(0), gram.diagonal() + LEAST_VARYING)
    # From too few entries and from too many, the search meets different dead ends.
    everything = nothing.including(
        search.proposals[: 2 * len(gram)], np.full(len(search.proposals[: 2 * len(gram)]), 0.1)
    )
    return min((search.improve(start) for start in (nothing, everything)), key=search.cost)


def _proposals(cells: Spectra) -> Table:
    """Plausible rows, the commonest first, from cells that split into one repeating value and silence."""
    cells = cells[:, :: -(-cells.shape[1] // MAX_VOTING_CELLS) | 1]
    loudest = np.take_along_axis(cells, np.abs(cells).argmax(axis=0)[None], axis=0)
    repeating = np.abs(cells - loudest) < SAME * np.abs(loudest)
    plausible = (repeating | (np.abs(cells) < ABSENT * np.abs(loudest))).all(axis=0) & (
        repeating.sum(axis=0) > 1
    )
    votes = Counter(row.tobytes() for row in repeating.T[plausible])
    rows = [np.frombuffer(row, bool) for row, count in votes.most_common(MAX_PROPOSALS) if count > 1]
    return np.array(rows, bool).reshape(-1, len(cells))


class _Search:
    def __init__(self, gram: Floats, proposals: Table, price: float) -> None:
        self.least = LEAST_VARYING * (gram.diagonal() + 0.01)
        self.gram, self.proposals, self.price = gram + np.diag(self.least), proposals, price

    def cost(self, explanation: Explanation) -> float:
        """Minus the log likelihood of a cell, plus a price a loop."""
        covariance = explanation.covariance()
        fit = np.linalg.slogdet(covariance)[1] + np.trace(np.linalg.solve(covariance, self.gram))
        return float(fit) + self.price * len(explanation.powers)

    def improve(self, explanation: Explanation) -> Explanation:
        """Prune, change and add entries until no such step lowers the cost."""
        best = self._pruned(self._settled(explanation, 4 * SETTLING_ROUNDS))
        for _ in range(MAX_PASSES):
            before = self.cost(best)
            if len(best.powers) < MAX_LOOPS:
                best = min(best, self._pruned(self._grown(best)), key=self.cost)
            for loop in reversed(range(len(best.powers))):
                if loop < len(best.powers):
                    best = min(best, self._replaced(best, loop), key=self.cost)
            if self.cost(best) > before - self.price / 10:
                break
        return self._pruned(best)

    def _replaced(self, explanation: Explanation, loop: int) -> Explanation:
        """The better of doing without an entry, and of putting the best row in its place."""
        rest = explanation.without(loop)
        settled = self._settled(rest)
        return min(
            settled, self._grown(rest, explanation.presence[loop]), self._grown(settled), key=self.cost
        )

    def _grown(self, explanation: Explanation, *hints: Table) -> Explanation:
        """Add the row that explains most of what is left, climbing to it one block at a time."""
        inverse, excess = self._views(explanation)
        leading = np.linalg.eigh(excess - inverse)[1][:, -1] @ explanation.covariance()
        shared = self.gram - explanation.covariance()
        guesses = [
            leading > leading.max() / 2,
            leading < leading.min() / 2,
            shared > shared.max(axis=1, keepdims=True) / 2,
        ]
        rows = np.vstack([*hints, self.proposals, *guesses, np.ones(len(inverse), bool)])
        rows = rows[rows.sum(axis=1) > 1]
        row = rows[_ratios(rows, inverse, excess).argmax()]
        for _ in range(len(row)):
            steps = np.vstack([row, row ^ np.eye(len(row), dtype=bool)])
            steps = steps[steps.sum(axis=1) > 1]
            if not (step := _ratios(steps, inverse, excess).argmax()):
                break
            row = steps[step]
        power = max(_ratios(row[None], inverse, excess)[0] - 1, 1e-3) / (row @ inverse @ row)
        return self._settled(explanation.including(row, power))

    def _pruned(self, explanation: Explanation) -> Explanation:
        """Drop repeated rows, and those that are too faint to be loops."""
        rows, places = np.unique(explanation.presence, axis=0, return_inverse=True)
        powers = np.bincount(places.ravel(), explanation.powers, len(rows)).astype(float)
        counts = rows.sum(axis=1)
        kept = powers * counts > MIN_SHARE * (rows @ self.gram.diagonal())
        kept &= powers * counts * (counts - 1) > MIN_AGAINST_VARYING * (rows @ explanation.varying)
        pruned = Explanation(rows[kept], powers[kept], explanation.varying)
        return pruned if len(pruned.powers) == len(explanation.powers) else self._settled(pruned)

    def _settled(self, explanation: Explanation, rounds: int = SETTLING_ROUNDS) -> Explanation:
        """Fit the powers to the table, by multiplicative steps."""
        for _ in range(rounds):
            inverse, excess = self._views(explanation)
            powers = explanation.powers * _ratios(explanation.presence, inverse, excess) ** 0.8
            varying = explanation.varying * (excess.diagonal() / inverse.diagonal()) ** 0.8
            explanation = Explanation(explanation.presence, powers, np.maximum(varying, self.least))
        return explanation

    def _views(self, explanation: Explanation) -> tuple[Floats, Floats]:
        """The model's inverse covariance, and the data's covariance seen through it."""
        inverse = np.linalg.inv(explanation.covariance())
        return inverse, inverse @ self.gram @ inverse


def _ratios(rows: Table, inverse: Floats, excess: Floats) -> Floats:
    """How many times more power the data has along each row than the model gives it."""
    return ((rows @ excess) * rows).sum(axis=1) / ((rows @ inverse) * rows).sum(axis=1)
