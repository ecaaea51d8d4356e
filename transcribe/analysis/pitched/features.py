"""Frame features: all the costly work on a part's sound, done once for any number of decisions."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from scipy.fft import next_fast_len

from transcribe.analysis.parameters import ANALYSIS_RATE_HZ, Listening
from transcribe.analysis.pitched.frames import CHANGES, KEYS, PROBABILITY_STEPS, SILENCE, loud_level
from transcribe.analysis.pitched.network import CONTEXT, Network
from transcribe.analysis.pitched.planes import SHORT, planes, reference_levels
from transcribe.analysis.pitched.spectrum import TINY, Spectrum, frame_levels
from transcribe.audio.sound import Floats, Sound

BLOCK_FRAMES = 250
MARGIN = CONTEXT + 2  # frames either side of a block, for the network and for differences
DEAD = 10 ** (-90 / 20)  # of the loud level: under the lowest `floor_db`


def measure(sound: Sound, listening: Listening) -> dict[str, np.ndarray]:
    """Measure a sound 50 times a second; `Frames` describes the result.

    Only the values in `feature_key(listening)` are read.
    """
    samples = sound.mono().resampled(ANALYSIS_RATE_HZ).samples[0].astype(np.float32, copy=False)
    level = frame_levels(samples)
    count, peaks = len(level), listening.pitch.peaks
    window = 2 * next_fast_len(round(listening.window_seconds * ANALYSIS_RATE_HZ / 2), real=True)
    features = {name: np.zeros(count, np.float32) for name in CHANGES}
    features |= {"level": level, "peak_pitch": np.zeros((count, peaks), np.float32)}
    features["peak_share"] = np.zeros((count, peaks), np.float16)
    network = None
    if listening.pitch.method == "learned":
        network = Network(listening.voices == 1, listening.pitch.excitation)
        features["sounding"], features["attack"] = np.zeros((2, KEYS, count), np.uint8)
    reference = np.pad(reference_levels(level), MARGIN, "edge")
    inner = slice(MARGIN, -MARGIN)
    for block in _blocks(level):
        spectrum = cache(partial(Spectrum, samples, slice(block.start - MARGIN, block.stop + MARGIN)))
        for name, values in _changes(spectrum(SHORT)).items():
            features[name][block] = values[inner]
        pitch, amplitude = spectrum(window).strongest(peaks)
        features["peak_pitch"][block] = pitch[inner]
        features["peak_share"][block] = (amplitude[inner] / (level[block, None] + SILENCE)).clip(max=10)
        if network:
            stack = planes(spectrum, reference[block.start : block.stop + 2 * MARGIN])
            heard = np.rint(network.hear(stack[:, 2:-2]) * PROBABILITY_STEPS)
            features["sounding"][:, block], features["attack"][:, block] = heard
    return features


def _blocks(level: Floats) -> Iterator[slice]:
    """Runs of frames that hold all the sound. The long silences of a stem cost nothing."""
    live = np.flatnonzero(level > max(DEAD * loud_level(level), SILENCE))
    first = 0
    while first < len(live):
        start = max(int(live[first]) - 2, 0)
        first = int(np.searchsorted(live, start + BLOCK_FRAMES))
        yield slice(start, min(int(live[first - 1]) + 3, len(level)))


def _changes(spectrum: Spectrum) -> dict[str, Floats]:
    """Kant's detection functions (2019, 2.5.2), each as a share of the frame's own magnitude."""
    magnitude = spectrum.magnitude
    total, envelope = magnitude.sum(axis=1) + TINY, np.linalg.norm(magnitude, axis=1) + TINY
    rise = np.diff(magnitude, axis=0, prepend=magnitude[:1])
    return {
        "envelope": np.diff(envelope, prepend=envelope[0]).clip(min=0) / envelope,
        "flux": rise.clip(min=0).sum(axis=1) / total,
        # Weighted by magnitude, since the random phases of silent bins would swamp eq. 2.17.
        "phase": (np.abs(np.angle(spectrum.turn)) * magnitude).sum(axis=1) / (np.pi * total),
        # Rising bins only, so that the end of a note is not an onset (Dixon 2006).
        "complex": (spectrum.surprise * (rise > 0)).sum(axis=1) / total,
    }
