"""Bins pooled into bands that widen with frequency.

High partials are told apart by neither ear nor model, so pooling them costs no accuracy, and leaves a
tenth of the numbers to fit.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from transcribe.audio.sound import Floats, Sound
from transcribe.audio.spectra import Framing
from transcribe.separation.masking import FRAMES_AT_ONCE


@dataclass(frozen=True)
class Bands:
    """Single bins at the bottom, then about `per_octave` bands an octave."""

    framing: Framing
    per_octave: float

    @cached_property
    def edges(self) -> NDArray[np.integer]:
        """The first bin of each band, then the number of bins."""
        edges, growth = [0], 2 ** (1 / self.per_octave) - 1
        while edges[-1] < self.framing.bins:
            edges.append(min(edges[-1] + max(int(edges[-1] * growth), 1), self.framing.bins))
        return np.array(edges)

    @cached_property
    def widths(self) -> NDArray[np.integer]:
        return np.diff(self.edges)

    @cached_property
    def edges_hz(self) -> Floats:
        return (self.edges - 0.5) * self.framing.rate_hz / self.framing.fft_size

    @cached_property
    def centres_hz(self) -> Floats:
        return (self.edges_hz[:-1] + self.edges_hz[1:]) / 2

    def __len__(self) -> int:
        return len(self.widths)

    def pool(self, values: Floats) -> Floats:
        """Sum (..., bins) into (..., bands)."""
        return np.add.reduceat(values, self.edges[:-1], axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Give each bin the value of its band: (..., bands) to (..., bins)."""
        return np.repeat(values, self.widths, axis=-1)

    def magnitudes(self, sound: Sound) -> Floats:
        """The root of the power in each band, (frames, bands), averaged over the channels."""
        result = np.empty((self.framing.count(sound.length), len(self)), np.float32)
        for block in self.framing.blocks(sound.length, FRAMES_AT_ONCE):
            power = np.square(np.abs(self.framing.spectra(sound.samples, block)))
            result[block] = self.pool(power.mean(axis=0))
        return np.sqrt(result, out=result)

    def gather(self, magnitudes: Floats, edges_hz: Floats) -> Floats:
        """Move rows of magnitudes from another grid, given by its edges, onto these bands."""
        power = np.pad(np.cumsum(np.square(magnitudes, dtype=np.float64), axis=1), ((0, 0), (1, 0)))
        moved = np.diff([np.interp(self.edges_hz, edges_hz, row) for row in power], axis=1)
        return np.sqrt(moved.clip(min=0)).astype(np.float32)
