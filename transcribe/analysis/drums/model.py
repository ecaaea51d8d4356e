"""The stroke model: small networks that say which drums an onset holds.

They are trained on made-up performances only, by `tools/drum_model`. A first pair listens to each onset
alone; a second hears it again knowing what the first made of the whole passage.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import count, takewhile
from pathlib import Path

import numpy as np
from scipy.special import expit

from transcribe.analysis.drums.context import context
from transcribe.audio.sound import Floats

MODEL_FILE = Path(__file__).with_name("strokes.npz")
OUTPUTS = ("kick", "snare", "side_stick", "hihat", "tom", "crash", "ride", "tambourine", "cowbell", "open")
PASSAGE_ONSETS, MARGIN_ONSETS = 128, 64  # a passage is about half a minute, with its margins


@dataclass(frozen=True, eq=False)
class Network:
    """Layers of rectified units. The last row of each layer's matrix holds its biases."""

    mean: Floats
    spread: Floats
    layers: Sequence[Floats]

    def __call__(self, rows: Floats) -> Floats:
        """The probability of each of `OUTPUTS`, for each row."""
        values = (rows - self.mean) / self.spread
        for layer in self.layers[:-1]:
            values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        return expit(values @ self.layers[-1][:-1] + self.layers[-1][-1])


@dataclass(frozen=True, eq=False)
class StrokeModel:
    first: Sequence[Network]
    second: Sequence[Network]

    def judge(self, descriptions: Floats, sketches: Floats, seconds: Floats) -> Floats:
        """The probability of each of `OUTPUTS` at each onset."""
        opinions = np.mean([network(descriptions) for network in self.first], axis=0)
        contexts = []
        for start in range(0, len(seconds), PASSAGE_ONSETS):
            first = max(0, min(start - MARGIN_ONSETS, len(seconds) - PASSAGE_ONSETS - 2 * MARGIN_ONSETS))
            near = slice(first, first + PASSAGE_ONSETS + 2 * MARGIN_ONSETS)
            contexts.append(
                context(opinions[near], sketches[near], seconds[near])[start - first :][:PASSAGE_ONSETS]
            )
        rows = np.hstack([np.vstack(contexts), descriptions])
        return np.mean([network(rows) for network in self.second], axis=0)

    def save(self, path: Path) -> None:
        arrays = {
            f"{stage}.{member}.{index}": array.astype(np.float16)
            for stage, networks in (("first", self.first), ("second", self.second))
            for member, network in enumerate(networks)
            for index, array in enumerate([network.mean, network.spread, *network.layers])
        }
        np.savez_compressed(path, allow_pickle=False, **arrays)


@cache
def load_model(path: Path = MODEL_FILE) -> StrokeModel:
    with np.load(path) as arrays:
        return StrokeModel(_networks(arrays, "first"), _networks(arrays, "second"))


def _networks(arrays: Mapping[str, Floats], stage: str) -> list[Network]:
    networks = []
    for member in takewhile(lambda member: f"{stage}.{member}.0" in arrays, count()):
        names = sorted(name for name in arrays if name.startswith(f"{stage}.{member}."))
        mean, spread, *layers = (arrays[name].astype(np.float32) for name in names)
        networks.append(Network(mean, spread, layers))
    return networks
