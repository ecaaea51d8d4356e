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

    def add_spectra(self, samples: Floats, block: slice, spectra: Spectra) -> None:
        """Overlap and add a block of spectra into `samples`. Done for every block, it inverts `spectra`."""
        frames = scipy.fft.irfft(spectra, self.fft_size)[..., : self.window]
        frames *= self._inverse_taper
        count, hops = frames.shape[-2], -(-self.window // self.hop)
        piece = np.zeros((*frames.shape[:-2], count + hops - 1, self.hop), np.float32)
        for index in range(hops):
            part = frames[..., index * self.hop : (index + 1) * self.hop]
            piece[..., index : index + count, : part.shape[-1]] += part
        first = block.start * self.hop - self.window // 2
        flat = piece.reshape(*piece.shape[:-2], -1)[..., max(-first, 0) :]
        inside = samples[..., max(first, 0) : max(first, 0) + flat.shape[-1]]
        inside += flat[..., : inside.shape[-1]]

    def mend_ends(self, samples: Floats) -> None:
        """After `add_spectra`, make up in place for the frames that would lie beyond both ends."""
        length, weights = samples.shape[-1], self.taper * self._inverse_taper
        ends = np.union1d(
            np.arange(min(self.window, length)), np.arange(max(length - self.window, 0), length)
        )
        covered = np.zeros(len(ends), np.float32)
        for start in range(0, self.window, self.hop):
            offsets = (ends + self.window // 2) % self.hop + start
            frames = (ends + self.window // 2 - offsets) // self.hop
            exists = (offsets < self.window) & (frames >= 0) & (frames < self.count(length))
            covered[exists] += weights[offsets[exists]]
        samples[..., ends] /= covered

    @cached_property
    def _inverse_taper(self) -> Floats:
        """The taper that, with the first, overlaps to 1 at any hop up to half the window."""
        phases = np.arange(self.window) % self.hop
        return (self.taper / np.bincount(phases, self.taper**2)[phases]).astype(np.float32)
