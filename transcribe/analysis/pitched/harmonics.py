"""Fitting a fundamental to spectral peaks (Kant 2019, 2.4.1)."""

import numpy as np

from transcribe.analysis.parameters import PitchParameters
from transcribe.analysis.pitched.curves import Indices
from transcribe.analysis.pitched.frames import Frames
from transcribe.audio.sound import Floats

CHUNK = 2048  # fits made at once: their arrays stay in the processor's cache


def harmonic_weights(
    interval: Floats, highest: int, parameters: PitchParameters
) -> tuple[Floats, Floats, Floats]:
    """For peaks some semitones above a fundamental: the nearest harmonic, the miss, and eq. 2.13's Δ·H."""
    number = np.rint(np.exp2(interval / 12)).clip(1, highest)
    octaves = np.log2(number)
    miss = interval - 12 * octaves
    nearness = (1 - np.abs(miss) * (100 / parameters.bandwidth_cents)).clip(min=0)
    return number, miss, nearness * np.exp2(-parameters.harmonic_exponent * octaves)


def refine(
    frames: Frames, frame: Indices, guess: Floats, parameters: PitchParameters, highest: int
) -> tuple[Floats, Floats]:
    """Fit each guessed pitch to its frame's peaks by weighted least squares (eq. 2.14).

    Gives the pitch, and the level of its harmonics up to number `highest`. A guess that no peak bears
    out comes back as it was, at level 0.
    """
    pitch, level = guess.astype(np.float32), frames.level[frame]
    for start in range(0, len(frame), CHUNK):
        part = slice(start, start + CHUNK)
        share, interval = frames.peak_share[frame[part]], frames.peak_pitch[frame[part]] - pitch[part, None]
        number, miss, weight = harmonic_weights(interval, highest, parameters)
        # The residual is in hertz, where the same miss in cents is n times as large at harmonic n.
        weight = np.square(weight * number * share**parameters.amplitude_exponent)
        pitch[part] += np.einsum("ij,ij->i", weight, miss) / (weight.sum(axis=1) + 1e-20)
        level[part] *= np.sqrt(np.einsum("ij,ij->i", share * (weight > 0), share) / 2)
    return pitch, level


def in_ratio(interval: Floats, ratios: tuple[float, ...], width_cents: float) -> np.ndarray:
    """Whether intervals in semitones, up or down, lie on any of these frequency ratios."""
    return (np.abs(np.abs(interval)[..., None] - 12 * np.log2(ratios)) <= width_cents / 100).any(axis=-1)
