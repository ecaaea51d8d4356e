"""Spectrograms summed into a few dozen bands, for listening to timbre and attack rather than pitch."""

import numpy as np

from transcribe.audio.sound import Floats
from transcribe.audio.spectra import Framing


def band_centres_hz(count: int, low_hz: float, high_hz: float, *, knee_hz: float) -> Floats:
    """Centres that lie evenly under the knee and geometrically above it, as on the mel scale."""
    return np.geomspace(low_hz + knee_hz, high_hz + knee_hz, count) - knee_hz


def triangular_filters(frequencies_hz: Floats, centres_hz: Floats) -> Floats:
    """Weights of shape (bins, bands) that share each bin between its two nearest bands."""
    first, last = 2 * centres_hz[0] - centres_hz[1], 2 * centres_hz[-1] - centres_hz[-2]
    corners = np.concatenate([[first], centres_hz, [last]])
    peaks = np.eye(len(corners))[1:-1]
    return np.stack([np.interp(frequencies_hz, corners, peak) for peak in peaks], axis=1).astype(np.float32)


def band_magnitudes(samples: Floats, framing: Framing, filters: Floats) -> Floats:
    """The root of each band's power, (frames, bands), without holding the whole spectrogram."""
    power = np.empty((framing.count(len(samples)), filters.shape[1]), np.float32)
    for block in framing.blocks(len(samples)):
        power[block] = np.square(np.abs(framing.spectra(samples, block))) @ filters
    return np.sqrt(power, out=power)
