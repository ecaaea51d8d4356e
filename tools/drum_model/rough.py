"""The far ends of what is called a drum kit: odd drums, loose playing and a crushing limiter."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import maximum_filter1d
from scipy.signal import lfilter

from tools.drum_model.patterns import Stroke
from tools.drum_model.shaping import OCTAVES, clock, curve, dying, filtered, gain, loudness, ripple, spread
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.audio.sound import Floats

CYMBALS = ("closed", "open", "crash", "ride")
LIMITER_RATE_HZ = 1000


def loosened(random: Generator, strokes: list[Stroke]) -> list[Stroke]:
    """Each limb plays a little ahead or behind."""
    lags = {drum: random.uniform(0, 0.022) for drum in sorted({stroke.drum for stroke in strokes})}
    return [replace(stroke, time=stroke.time + lags[stroke.drum]) for stroke in strokes]


def odd(random: Generator, kind: str, takes: Floats) -> Floats:
    """Make a cymbal dark, clangy or loud, a snare fat, or a tom swoop."""
    time, changed = clock(takes.shape[1]), takes
    if kind in CYMBALS and random.random() < 0.5:
        tone = ripple(random, random.uniform(1, 6), 0.08) - OCTAVES.clip(min=-1.5) * random.uniform(0, 3.5)
        swell = 1 - dying(time, spread(random, 0.0005, 0.01))
        changed = np.stack([filtered(take, tone) * swell for take in takes])
    elif kind == "snare" and random.random() < 0.35:
        body = np.sin(2 * np.pi * spread(random, 125, 210) * time) * dying(time, spread(random, 0.025, 0.06))
        bright = curve([300, 1000, 6000], [0, random.uniform(-8, 0), random.uniform(-3, 8)])
        changed = np.stack(
            [filtered(take + spread(random, 2, 4) * loudness(take) * body, bright) for take in takes]
        )
    elif kind == "tom" and random.random() < 0.5:
        settle = spread(random, 0.03, 0.15)
        warped = time + random.uniform(0.1, 0.5) * settle * (1 - dying(time, settle))
        changed = np.stack([np.interp(warped, time, take) for take in takes])
    louder = gain(random.uniform(0, 8)) if kind in CYMBALS else 1
    return (changed * louder * loudness(takes[-1]) / loudness(changed[-1])).astype(np.float32)


def crushed(random: Generator, track: Floats) -> Floats:
    """A fast limiter, under which the cymbals duck at each kick and swell back."""
    step = DRUM_RATE_HZ // LIMITER_RATE_HZ
    peaks = maximum_filter1d(np.abs(track[: len(track) // step * step]).reshape(-1, step).max(axis=1), 9)
    fall = np.exp(-1 / LIMITER_RATE_HZ / spread(random, 0.01, 0.08))
    envelope = np.maximum(peaks, lfilter([1 - fall], [1, -fall], peaks))
    gains = (envelope / envelope.max() / gain(random.uniform(-24, -8))).clip(min=1) ** -random.uniform(0.6, 1)
    return track * np.interp(np.arange(len(track)) / step, np.arange(len(gains)), gains).astype(np.float32)
