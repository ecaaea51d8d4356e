"""The learned listener: a small network that says which keys sound in each frame, and which begin.

Every key is judged by the same weights, from the spectrum at its own harmonics (`planes`). Each layer
then lets it see the frames around it and, interval by interval, what the other keys have found, which
is how a harmonic is told from a note. `tools/pitch_model` makes the weights from synthetic music.
"""

from functools import cache
from pathlib import Path

import numpy as np

from transcribe.analysis.pitched.frames import KEYS
from transcribe.analysis.pitched.planes import tap_rows
from transcribe.audio.sound import Floats

WEIGHTS = Path(__file__).with_name("listener.npz")
ENTRY, WIDTH, HALF = 48, 32, 16  # channels: half of a layer's look across keys, and half across time
REACHES = (1, 2, 4, 8, 3, 1)  # frames that each layer looks back and ahead
CONTEXT = sum(REACHES)


def conditions(single: bool, excitation: str) -> Floats:
    """How much of each variant of the weights applies: the common part, then what is known of the player."""
    return np.array([1, single, excitation == "struck", excitation == "sustained"], np.float32)


class Network:
    """The weights for one kind of player."""

    def __init__(self, single: bool, excitation: str) -> None:
        mix = conditions(single, excitation)
        self._weights = {name: np.tensordot(mix, value, 1) for name, value in _stored().items()}
        interval = np.arange(KEYS) - np.arange(KEYS)[:, None] + KEYS - 1
        self._across = np.ascontiguousarray(self._weights["intervals"][:, :, interval])

    def hear(self, stack: Floats) -> Floats:
        """From planes with `CONTEXT` spare frames at each end to (sounding and attack, keys, frames)."""
        weights = self._weights
        state = _apply(weights["entry"], stack[tap_rows()])
        state += weights["register"][:, :, None]
        state = _apply(weights["narrow"], np.maximum(state, 0, out=state))
        for reach, layer, bias, across in zip(
            REACHES, weights["layers"], weights["biases"], self._across, strict=True
        ):
            active, state = np.maximum(state, 0), state[..., reach:-reach]
            seen = np.empty((WIDTH + 3 * HALF, *state.shape[1:]), np.float32)
            seen[:WIDTH] = active[..., reach:-reach]
            seen[WIDTH : WIDTH + HALF] = active[HALF:, :, : -2 * reach]
            seen[WIDTH + HALF : -HALF] = active[HALF:, :, 2 * reach :]
            np.matmul(across, seen[:HALF], out=seen[-HALF:])
            state = state + _apply(layer, seen) + bias[:, None, None]
        logits = _apply(weights["exit"], np.maximum(state, 0)) + weights["prior"][:, None, None]
        return 0.5 + 0.5 * np.tanh(logits / 2)


def _apply(matrix: Floats, channels: Floats) -> Floats:
    return (matrix @ channels.reshape(len(channels), -1)).reshape(-1, *channels.shape[1:])


@cache
def _stored() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
