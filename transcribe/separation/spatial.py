"""Spatial filtering: rectangles of the stereo image, soloed or muted (Kant 2019, section 2.2).

Pan runs from -1 (left) to +1 (right), where his equation 2.4 runs from 1 to 0. Phase is his equation 2.5,
in half turns, so that it too runs from -1 to +1.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from transcribe.audio.sound import Floats, Sound
from transcribe.audio.spectra import Framing, Spectra
from transcribe.errors import InputError
from transcribe.separation.bands import Bands
from transcribe.separation.directions import shapes_of, smoothed, source_shares, wiener_filter
from transcribe.separation.masking import TINY, Filter, filtered, framing_of, inside, masked_by
from transcribe.separation.parameters import Region, SpatialStem, SpectralStem
from transcribe.separation.progress import Progress, portion, unreported

IMAGE_FRAMES = SpectralStem(method="spatial", hop_ms=46)
IMAGE_ROWS, IMAGE_COLUMNS = 120, 201
IMAGE_HZ = (30.0, 16_000.0)
MOST_IMAGE_FRAMES = 1500  # taken evenly from a long sound; the picture no longer changes
BANDS_PER_OCTAVE = 60
PASSAGE_SECONDS = 12.0  # for which a source is expected to keep its spectrum
MOST_PEAKS = 6  # more sources than this cannot be told apart in two channels
PEAK_SPACING = 0.1  # of pan
PEAK_HEIGHT = 0.04  # of the highest, over its surroundings
WIDEST_GAP = 0.35  # of pan, from any position to the nearest source of the model


@dataclass(frozen=True, eq=False)
class StereoImage:
    """Where a sound's energy lies."""

    energy: Floats
    """(rows, columns): frequency from low to high, log-spaced, against position."""
    hz: tuple[float, float]
    """The lower edge of the first row and the upper edge of the last."""
    span: tuple[float, float] = (-1.0, 1.0)
    """The pan or phase of the first and last columns."""


def stereo_image(sound: Sound, mode: str) -> StereoImage:
    """Sum energy over time, by frequency and by pan ("amplitude") or phase. Mono lies at 0."""
    framing = framing_of(IMAGE_FRAMES, sound.rate_hz)
    hz = (IMAGE_HZ[0], max(min(IMAGE_HZ[1], sound.rate_hz / 2), 2 * IMAGE_HZ[0]))
    energy = np.zeros(framing.bins * IMAGE_COLUMNS)
    for left, right in _some_spectra(sound, framing):
        columns = _columns(_positions(left, right, mode)) + IMAGE_COLUMNS * np.arange(framing.bins)
        energy += np.bincount(columns.ravel(), (np.abs(left) ** 2 + np.abs(right) ** 2).ravel(), len(energy))
    # Low rows are narrower than a bin, so each takes its part of the bins that it overlaps.
    edges = np.geomspace(*hz, IMAGE_ROWS + 1)[:, None] * framing.fft_size / sound.rate_hz + 0.5
    overlaps = np.diff(np.clip(edges - np.arange(framing.bins), 0, 1), axis=0)
    return StereoImage((overlaps @ energy.reshape(framing.bins, -1)).astype(np.float32), hz)


def spatial_stems(
    sound: Sound, stems: Sequence[SpatialStem], progress: Progress = unreported
) -> Iterator[Sound]:
    """Yield each stem of a stereo sound. They have one mode, and equal joint settings."""
    _check_stereo(sound)
    framing = framing_of(stems[0], sound.rate_hz)
    filters = {index: _binary(stem, framing) for index, stem in enumerate(stems) if stem.mask == "binary"}
    if len(filters) < len(stems):
        scene = _Scene(sound, stems, Bands(framing, BANDS_PER_OCTAVE), portion(progress, 0, 0.6))
        filters = {index: filters.get(index) or scene.filter(stem) for index, stem in enumerate(stems)}
    return filtered(sound, framing, list(filters.values()), portion(progress, 0.6, 1))


def _check_stereo(sound: Sound) -> None:
    mend = 'Use a stereo file, or a method that needs none, such as "plca", "harmonic" or "band".'
    why = "Spatial filtering places sound by how left and right differ"
    if sound.channels != 2:
        found = "is mono" if sound.channels == 1 else f"has {sound.channels} channels"
        raise InputError(f"{why}, and its source {found}. {mend}")
    if sound.samples.any() and np.array_equal(*sound.samples):
        raise InputError(f"{why}, and its source is mono: both channels are the same. {mend}")


class _Scene:
    """What soft and shared masks need to know of a sound, in bands."""

    def __init__(self, sound: Sound, stems: Sequence[SpatialStem], bands: Bands, progress: Progress) -> None:
        self.bands, framing = bands, bands.framing
        mode, frames = stems[0].mode, framing.count(sound.length)
        smoothing = stems[0].smoothing_ms / 1000 * framing.frame_rate_hz
        sharing = [stem for stem in stems if stem.mask == "shared" and mode == "amplitude"]
        self.pans = _source_pans(sound, framing, sharing) if sharing else np.empty(0)
        self.shapes = shapes_of(self.pans)
        self.positions = np.empty((frames, len(bands)), np.float32)
        self.shares = np.empty((len(self.pans) + 1, *self.positions.shape), np.float32)
        passages = max(round(sound.seconds / PASSAGE_SECONDS), 1)
        for start, stop in pairwise(np.linspace(0, frames, passages + 1, dtype=int)):
            covariance = _covariance(sound, bands, start, stop)
            left, real, right, imaginary = smoothed(covariance, smoothing)
            if mode == "phase":
                self.positions[start:stop] = np.arctan2(imaginary, real) / np.pi
                coherent = np.sqrt((left - right) ** 2 + 4 * (real**2 + imaginary**2)) / (left + right + TINY)
                self.shares[-1, start:stop] = 1 - coherent.clip(max=1)
            else:
                self.positions[start:stop] = _pan(np.sqrt(left), np.sqrt(right))
            if sharing:
                self.shares[:, start:stop] = source_shares(covariance[:3], self.shapes, smoothing)
            progress(stop / frames)

    def filter(self, stem: SpatialStem) -> Filter:
        def chosen(block: slice, positions: Floats, softness: float) -> Floats:
            within = lambda low, high: inside(positions, low, high, softness)  # noqa: E731
            return _selection(stem, within, block, self.bands.framing, self.bands.centres_hz)

        def soft(block: slice) -> Floats:
            return chosen(block, self.positions[block], stem.softness)

        def by_coherence(block: slice) -> Floats:
            """Diffuse sound has every phase alike, so a rectangle holds a part of it by its width."""
            width = lambda low, high: np.float32((min(high, 1) - max(low, -1)) / 2)  # noqa: E731
            diffuse, part = self.shares[-1, block], soft(block)
            return part + diffuse * (
                _selection(stem, width, block, self.bands.framing, self.bands.centres_hz) - part
            )

        def by_source(block: slice, spectra: Spectra) -> Spectra:
            taken = np.concatenate([chosen(block, self.pans[:, None, None], 0), soft(block)[None]])
            matrices = self.bands.spread(wiener_filter(self.shares[:, block], self.shapes, taken))
            return matrices[:, 0] * spectra[0] + matrices[:, 1] * spectra[1]

        if stem.mask == "shared" and stem.mode == "amplitude":
            return by_source
        mask = soft if stem.mask == "soft" else by_coherence
        return masked_by(lambda block: self.bands.spread(mask(block)))


def _binary(stem: SpatialStem, framing: Framing) -> Filter:
    def apply(block: slice, spectra: Spectra) -> Spectra:
        positions = _positions(spectra[0], spectra[1], stem.mode)
        within = lambda low, high: inside(positions, low, high, 0)  # noqa: E731
        return spectra * _selection(stem, within, block, framing, framing.frequencies_hz)

    return apply


def _selection(
    stem: SpatialStem, within: Callable[[float, float], Floats], block: slice, framing: Framing, hz: Floats
) -> Floats:
    """How much of each point the stem takes: what is soloed (all, if nothing is) and is not muted."""
    seconds = np.arange(block.start, block.stop)[:, None] / framing.frame_rate_hz
    nothing = np.zeros((len(seconds), len(hz)), np.float32)
    sums = {False: nothing + all(region.mute for region in stem.rectangles), True: nothing}
    for region in stem.rectangles:
        weight = within(*_position_range(region))
        for values, limits in ((hz, region.hz), (seconds, region.seconds)):
            weight = weight * inside(values, *limits, 0) if limits else weight
        sums[region.mute] = sums[region.mute] + weight
    return np.minimum(sums[False], 1) * (1 - np.minimum(sums[True], 1))


def _position_range(region: Region) -> tuple[float, float]:
    """A side that lies on the border of the image is open, so that a soft edge loses nothing there."""
    low, high = region.pan or region.phase or (-1, 1)
    return -np.inf if low == -1 else low, np.inf if high == 1 else high


def _source_pans(sound: Sound, framing: Framing, stems: Sequence[SpatialStem]) -> Floats:
    """Where the sources stand: at the peaks of the image, in every rectangle, and across any wide gap."""
    weights = np.full(IMAGE_COLUMNS, TINY)
    for left, right in _some_spectra(sound, framing):
        sizes = np.abs(left), np.abs(right)
        total = sizes[0] + sizes[1]
        # A bin that holds one panned source has its channels in phase.
        apart = 2 * np.abs((left * right.conj()).imag) / (total * total + TINY)
        weights += np.bincount(
            _columns(_pan(*sizes)).ravel(), (total / (1 + (50 * apart) ** 2)).ravel(), IMAGE_COLUMNS
        )
    axis = np.linspace(-1, 1, IMAGE_COLUMNS)
    weights = np.convolve(np.pad(weights, 1, mode="reflect"), [1, 2, 1], "valid")
    near = np.abs(axis[:, None] - axis) <= PEAK_SPACING
    heights = np.array(
        [
            w - np.median(weights[n]) if w == weights[n].max() else 0
            for w, n in zip(weights, near, strict=True)
        ]
    )
    pans = [axis[i] for i in np.argsort(-heights)[:MOST_PEAKS] if heights[i] > PEAK_HEIGHT * heights.max()]
    for low, high in dict.fromkeys(_position_range(region) for stem in stems for region in stem.rectangles):
        if not any(low <= pan < high for pan in pans):
            held = inside(axis, low, high, 0) * weights
            pans.append(held @ axis / held.sum() if held.any() else (low + high) / 2)
    while (gaps := np.abs(axis[:, None] - pans).min(axis=1)).max() > WIDEST_GAP:
        pans.append(np.clip(axis[gaps.argmax()], WIDEST_GAP / 2 - 1, 1 - WIDEST_GAP / 2))
    return np.sort(pans)


def _some_spectra(sound: Sound, framing: Framing) -> Iterator[tuple[Spectra, Spectra]]:
    """Left and right spectra of short blocks, spread through the sound."""
    blocks = framing.blocks(sound.length, 8)
    for block in blocks[:: -(-8 * len(blocks) // MOST_IMAGE_FRAMES)]:
        spectra = framing.spectra(sound.samples[:2], block)
        yield spectra[0], spectra[-1]


def _covariance(sound: Sound, bands: Bands, start: int, stop: int) -> Floats:
    """Power of the left, the real product of both, power of the right, and the imaginary product."""
    result = np.empty((4, stop - start, len(bands)), np.float32)
    for first in range(start, stop, 32):
        left, right = bands.framing.spectra(sound.samples, slice(first, min(first + 32, stop)))
        product = right * left.conj()
        entries = np.stack([np.abs(left) ** 2, product.real, np.abs(right) ** 2, product.imag])
        result[:, first - start : first - start + len(left)] = bands.pool(entries)
    return result


def _positions(left: Spectra, right: Spectra, mode: str) -> Floats:
    return np.angle(right * left.conj()) / np.pi if mode == "phase" else _pan(np.abs(left), np.abs(right))


def _pan(left: Floats, right: Floats) -> Floats:
    return (right - left) / (right + left + TINY)


def _columns(positions: Floats) -> np.ndarray:
    return np.rint((positions + 1) * (IMAGE_COLUMNS - 1) / 2).astype(int)
