"""The moments at which any drum may have been struck."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter

from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.audio.bands import band_centres_hz, band_filters, band_magnitudes
from transcribe.audio.sound import Floats
from transcribe.audio.spectra import Framing

Frames = NDArray[np.intp]

FRAMING = Framing(DRUM_RATE_HZ, window=1024, hop=160, fft_size=1024)  # 32 ms, every 5 ms
CENTRES_HZ = band_centres_hz(44, 35, 14_500, knee_hz=260)
FILTERS = band_filters(FRAMING.frequencies_hz, CENTRES_HZ)
SILENT = 1e-5  # a level about 150 dB under full scale: rounding, not sound
AUDIBLE = 10 ** (-66 / 20)  # a band this far under the loud strokes counts as empty
RISE_FRAMES = 3  # an attack takes about half a window to enter the frame
PEAK_FRAMES = 7  # of two attacks within 15 ms only the stronger counts; a flam's are further apart
SURROUNDING_FRAMES = 41
MIN_RISE = 0.045  # in nepers a band, above the surroundings: low, as a later stage judges each onset


@dataclass(frozen=True, eq=False)
class Onsets:
    """Possible strokes in a recording. All is scaled so that its loud strokes have a level of 1."""

    bands: Floats
    """Magnitudes, (frames, bands)."""
    level: float
    """What the magnitudes were divided by."""
    frames: Frames
    rises: Floats
    """How sharp each onset is: the mean rise of the log magnitudes."""

    @property
    def seconds(self) -> Floats:
        return self.frames / FRAMING.frame_rate_hz

    def around(self, first: int, last: int) -> Floats:
        """Each band's magnitude over a run of frames counted from each onset, (onsets, bands)."""
        frames = self.frames[:, None] + np.arange(first, last + 1)
        power = np.square(self.bands[frames.clip(0, len(self.bands) - 1)])
        return np.sqrt(power.mean(axis=1) * (frames[:, -1:] >= -1))

    def ringing(self, first: int, last: int) -> Floats:
        """Likewise the least of each 20 ms in the run, which is what rings on between other strokes."""
        return np.min([self.around(start, start + 3) for start in range(first, last, 4)], axis=0)


def find_onsets(samples: Floats) -> Onsets:
    """Find every rise of the spectrum that could be a stroke, in mono samples at `DRUM_RATE_HZ`."""
    bands = band_magnitudes(samples, FRAMING, FILTERS)
    level = _loud_level(bands)
    bands /= level
    rise = _rise(bands)
    standing_out = rise - median_filter(rise, SURROUNDING_FRAMES) > MIN_RISE
    frames = np.flatnonzero((rise == maximum_filter1d(rise, PEAK_FRAMES)) & standing_out)
    # A sound that is cut off clicks in the last window.
    frames = frames[frames < len(bands) - RISE_FRAMES - 1]
    return Onsets(bands, level, frames, rise[frames])


def _loud_level(bands: Floats) -> float:
    """The level of the loud strokes, which neither long rests nor one accident move far."""
    levels = np.linalg.norm(bands, axis=1)
    sounding = levels[levels >= levels.max() / 30]
    return max(float(np.percentile(sounding, 97)), SILENT / AUDIBLE)


def _rise(bands: Floats) -> Floats:
    """Spectral flux of log magnitudes, in which a rise of the low or of the high bands alone counts too."""
    logs = np.log1p(np.pad(bands, ((RISE_FRAMES + 1, 0), (0, 0))) / (4 * AUDIBLE))
    before = np.maximum(logs[1:-RISE_FRAMES], logs[: -RISE_FRAMES - 1])
    rise = (logs[RISE_FRAMES + 1 :] - before).clip(min=0)
    low, high = rise[:, CENTRES_HZ < 200], rise[:, CENTRES_HZ > 4000]
    return 0.5 * rise.mean(axis=1) + 0.15 * low.mean(axis=1) + 0.35 * high.mean(axis=1)
