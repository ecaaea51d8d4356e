"""What a first reading tells of the player: how exact they are, and which figures they play."""

from dataclasses import dataclass

import numpy as np

USUAL_JITTER = 0.025
"""Seconds: the mean error of a good player against tapped beats."""
_LEAST_JITTER = 0.001
_PRIOR_ATTACKS = 5
"""How many attacks' worth of belief is put in the usual player, so that a few notes prove little."""
H = dict(al=2, onk=0.5, lag=1, sk=1, pr=5)


@dataclass(frozen=True)
class Habits:
    """Times are seconds."""

    jitter: float = USUAL_JITTER
    beat_jitter: float = USUAL_JITTER
    """On whole beats, which markers often follow closely."""
    lag: float = 0.0
    """How far behind the markers the whole part is."""
    phases: np.ndarray | None = None
    """The places in a beat that the part uses, rising."""
    figures: np.ndarray | None = None
    """The surprise, in nats, of each phase after each; the last row and column are for unused ones."""

    def index(self, phase: np.ndarray) -> np.ndarray:
        """Find phases in `figures`."""
        assert self.phases is not None
        index = np.searchsorted(self.phases, phase)
        return np.where(self.phases.take(index, mode="clip") == phase, index, len(self.phases))


def learn(beat: np.ndarray, phase: np.ndarray, error: np.ndarray) -> Habits:
    """Measure habits from where the attacks were put, and their errors in seconds."""
    lag = H["lag"] * float(np.median(error)) * len(error) / (len(error) + _PRIOR_ATTACKS)
    on_beat = phase == 0
    jitter, beat_jitter = (
        H["sk"]
        * max((np.abs(some - lag).sum() + H["pr"] * USUAL_JITTER) / (len(some) + H["pr"]), _LEAST_JITTER)
        for some in (error[~on_beat], error[on_beat])
    )
    phases, index = np.unique(phase, return_inverse=True)
    counts = np.full((len(phases) + 1,) * 2, float(H["al"]))
    moves = np.diff(beat) > 0
    np.add.at(counts, (index[:-1][moves], index[1:][moves]), 1)
    figures = np.log(counts.max(axis=1, keepdims=True) / counts).astype(np.float32)
    return Habits(jitter, H["onk"] * beat_jitter + (1 - H["onk"]) * jitter, lag, phases, figures)
