"""Short-time Fourier transforms in float32, whole or a block of frames at a time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from transcribe.audio.sound import Floats

Spectra = NDArray[np.complexfloating]
BLOCK_FRAMES = 128  # a block of frames and its spectra stay in the processor's cache


@dataclass(frozen=True)
class Framing:
    """How sound is cut into Hann-windowed frames. Sizes are samples; frame `i` is centred on `i * hop`."""

    rate_hz: int
    window: int
    hop: int
    fft_size: int

    @property
    def bins(self) -> int:
        return self.fft_size // 2 + 1

    @property
    def frame_rate_hz(self) -> float:
        return self.rate_hz / self.hop

    @cached_property
    def frequencies_hz(self) -> Floats:
        return np.fft.rfftfreq(self.fft_size, 1 / self.rate_hz)

    @cached_property
    def taper(self) -> Floats:
        return np.hanning(self.window + 1)[:-1].astype(np.float32)

    def count(self, length: int) -> int:
        """Frames that cover a sound of this many samples."""
        return -(-length // self.hop) + 1

    def blocks(self, length: int, size: int = BLOCK_FRAMES) -> list[slice]:
        """The frames of a sound of this many samples, in consecutive runs."""
        count = self.count(length)
        return [slice(start, min(start + size, count)) for start in range(0, count, size)]

    def frames(self, samples: Floats, block: slice) -> Floats:
        """Untapered frames, (..., frames, window), with silence beyond both ends of the sound."""
        first = block.start * self.hop - self.window // 2
        piece = np.zeros((*samples.shape[:-1], (block.stop - block.start - 1) * self.hop + self.window), "f4")
        inside = samples[..., max(first, 0) : max(first + piece.shape[-1], 0)]
        piece[..., max(-first, 0) : max(-first, 0) + inside.shape[-1]] = inside
        return sliding_window_view(piece, self.window, axis=-1)[..., :: self.hop, :]

    def spectra(self, samples: Floats, block: slice) -> Spectra:
        """Complex spectra of a block of frames, (..., frames, bins)."""
        return scipy.fft.rfft(self.frames(samples, block) * self.taper, self.fft_size, overwrite_x=True)

    def magnitudes(self, samples: Floats) -> Floats:
        """The magnitude spectrogram of a whole sound, (..., frames, bins)."""
        result = np.empty((*samples.shape[:-1], self.count(samples.shape[-1]), self.bins), np.float32)
        for block in self.blocks(samples.shape[-1]):
            np.abs(self.spectra(samples, block), out=result[..., block, :])
        return result
