"""Random filters and envelopes."""

from collections.abc import Sequence

import numpy as np
import scipy.fft
from numpy.random import Generator
from scipy.signal import oaconvolve

from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.audio.sound import Floats

GRID_HZ = np.geomspace(20, DRUM_RATE_HZ / 2, 480)  # filters are gains in decibels at these frequencies
OCTAVES = np.log2(GRID_HZ / 1000)
NOISE_PERIOD = 2**16  # two seconds, further than the model looks
DITHER, DEEPEST_NEPERS = np.float32(1e-12), 25  # these keep tails clear of denormals, which are slow


def spread(random: Generator, low: float, high: float) -> float:
    """A value whose logarithm is uniform."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def gain(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def clock(length: int) -> Floats:
    return np.arange(length, dtype=np.float32) / DRUM_RATE_HZ


def curve(frequencies_hz: Sequence[float], decibels: Sequence[float]) -> Floats:
    return np.interp(OCTAVES, np.log2(np.array(frequencies_hz) / 1000), decibels)


def ripple(random: Generator, decibels: float, octaves: float) -> Floats:
    """A random filter with bumps of about this height and width."""
    knots = np.arange(OCTAVES[0] - random.uniform(0, octaves), OCTAVES[-1] + octaves, octaves)
    return np.interp(OCTAVES, knots, random.normal(0, decibels, len(knots)))


def filtered(samples: Floats, decibels: Floats) -> Floats:
    """Apply a causal filter of minimum phase, so that nothing sounds before its attack."""
    taps = 2048
    logs = np.interp(np.fft.rfftfreq(taps, 1 / DRUM_RATE_HZ), GRID_HZ, decibels) * np.log(10) / 20
    cepstrum = scipy.fft.irfft(logs)
    cepstrum[1 : taps // 2] *= 2
    cepstrum[taps // 2 + 1 :] = 0
    return convolved(samples, scipy.fft.irfft(np.exp(scipy.fft.rfft(cepstrum))))


def convolved(samples: Floats, response: Floats) -> Floats:
    return oaconvolve(samples.astype(np.float32) + DITHER, response.astype(np.float32) + DITHER)[
        : len(samples)
    ]


def noise(random: Generator, length: int, decibels: Floats, decay_seconds: float) -> Floats:
    """Coloured noise that dies away, starting with a power of 1."""
    size = min(NOISE_PERIOD, scipy.fft.next_fast_len(length, real=True))
    white = random.standard_normal(size // 2 * 2 + 2, np.float32).view(np.complex64)
    gains = np.interp(np.fft.rfftfreq(size, 1 / DRUM_RATE_HZ), GRID_HZ, 10 ** (decibels / 20))
    samples = np.resize(scipy.fft.irfft(white * gains.astype(np.float32), size), length)
    return samples / samples.std() * dying(clock(length), decay_seconds)


def dying(seconds: Floats, decay_seconds: Floats | float) -> Floats:
    return np.exp(-np.minimum(seconds / decay_seconds, DEEPEST_NEPERS))


def loudness(samples: Floats) -> float:
    """The level of a hit's first 50 ms."""
    return float(np.sqrt(np.square(samples[: DRUM_RATE_HZ // 20]).mean())) + 1e-9


def mixed(*layers: Floats) -> Floats:
    total = np.zeros(max(map(len, layers)), np.float32)
    for layer in layers:
        total[: len(layer)] += layer
    return total
