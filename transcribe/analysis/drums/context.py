"""What the rest of a recording says about each onset, given a first opinion of all of them.

A bright kick alone could be a kick with a hi-hat. That every other kick is as bright, that no hi-hat is
ever heard alone, and that none is due in the pattern, says that it is not.
"""

import numpy as np
import scipy.fft
from scipy.ndimage import gaussian_filter1d

from transcribe.audio.sound import Floats

LIKENESS_WIDTHS = (0.35, 0.7)  # in nepers a band: nearly the same sound, and the same kind of sound
PATTERN_RATE_HZ = 50
PATTERN_LAGS = slice(4, 130)  # from 80 ms to a slow bar
NEIGHBOUR_SECONDS = (0.04, 0.15)
PROTOTYPE_COUNT = 7  # of the model's drums, the first and commonest get a prototype
TINY = 1e-3


def context(opinions: Floats, sketches: Floats, seconds: Floats) -> Floats:
    """A row of numbers for each onset, from probabilities (onsets, drums) and coarse log spectra."""
    columns = [
        np.log(opinions + TINY) - np.log(1 + TINY - opinions),
        *_against_prototypes(opinions, sketches),
        *_among_the_like(opinions, sketches),
        *_neighbours(opinions, seconds),
        _expected(opinions, seconds),
    ]
    return np.hstack([np.broadcast_to(c, (len(seconds), c.shape[-1])) for c in columns], dtype=np.float32)


def _against_prototypes(opinions: Floats, sketches: Floats) -> list[Floats]:
    """How often each drum is heard, and heard alone; and each onset beside the drum's sound alone."""
    struck = opinions[:, :-1]  # the last column is a manner of playing, not a drum
    absent = 1 + TINY - struck
    alone = struck**2 * (absent.prod(axis=1, keepdims=True) / absent + TINY)
    total = struck.max(axis=1).sum() + 1
    prototypes = (alone.T @ sketches / (alone.sum(axis=0)[:, None] + 1e-12))[:PROTOTYPE_COUNT]
    known = np.tanh(np.square(struck).sum(axis=0))
    return [
        np.sqrt(opinions.sum(axis=0) / total),
        np.sqrt(alone.sum(axis=0) / total),
        (opinions**3).sum(axis=0) / (np.square(opinions).sum(axis=0) + 0.1),
        *(known[drum] * (sketches - prototype).clip(-3, 3) for drum, prototype in enumerate(prototypes)),
    ]


def _among_the_like(opinions: Floats, sketches: Floats) -> list[Floats]:
    """The mean opinion of the onsets that sound like each one."""
    sizes = np.square(sketches).sum(axis=1)
    distances = (sizes[:, None] + sizes - 2 * sketches @ sketches.T).clip(min=0) / sketches.shape[1]
    columns = []
    for width in LIKENESS_WIDTHS:
        likeness = np.exp(-np.minimum(distances / width**2, 30))
        company = likeness.sum(axis=1, keepdims=True)
        columns += [likeness @ opinions / company, np.log(company)]
    return columns


def _neighbours(opinions: Floats, seconds: Floats) -> list[Floats]:
    """What was struck just before and just after: one stroke may have been found twice."""
    later = seconds - seconds[:, None]
    return [
        np.where(way * later > 0, np.exp(-np.minimum(np.square(later / reach), 30)), 0) @ opinions
        for reach in NEIGHBOUR_SECONDS
        for way in (-1, 1)
    ]


def _expected(opinions: Floats, seconds: Floats) -> Floats:
    """How far each drum's own pattern, and the pattern of the whole kit, call for it at each onset."""
    frames = np.rint((seconds - seconds[0]) * PATTERN_RATE_HZ).astype(int)
    trains = np.zeros((scipy.fft.next_fast_len(frames[-1] + 2 * PATTERN_LAGS.stop), opinions.shape[1]))
    np.add.at(trains, frames, opinions)
    spectra = scipy.fft.rfft(gaussian_filter1d(trains, 0.8, axis=0, mode="wrap"), axis=0)
    own = scipy.fft.irfft(np.square(np.abs(spectra)), len(trains), axis=0)
    columns = []
    for repeats in (own, own.sum(axis=1, keepdims=True)):
        kernel = np.zeros_like(repeats)
        kernel[PATTERN_LAGS] = (repeats[PATTERN_LAGS] / (repeats[0] + TINY)) ** 3
        response = scipy.fft.rfft(kernel / (kernel.sum(axis=0) + TINY), axis=0).real  # both ways in time
        columns.append(scipy.fft.irfft(spectra * response, len(trains), axis=0)[frames])
    return np.hstack(columns)
