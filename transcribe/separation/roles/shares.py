"""Running the role network: how much of each point of a sound belongs to each role."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import softmax

from transcribe.audio.sound import Floats, Sound
from transcribe.audio.spectra import Framing
from transcribe.models.runtime import Network, load_network
from transcribe.progress import Progress, unreported
from transcribe.separation.masking import TINY, inside
from transcribe.separation.roles.features import BANDS_HZ, FRAMINGS, RATE_HZ, band_powers
from transcribe.separation.roles.parameters import ROLES
from transcribe.separation.roles.repeats import refine_by_repeats

PASSAGE_FRAMES = 128  # four seconds, heard at one level
MARGIN_FRAMES = 16  # heard on each side of a passage, for context
# Each pass moves the sound up by some bands, and its passages back by some frames. Their errors differ, so
# the mean of two is 0.2 dB cleaner than either.
PASSES = ((0, 0), (6, PASSAGE_FRAMES // 2))
STRIDE = 4  # the network takes frames in fours
REST_FRAMES = 63  # two seconds, over which a role must be faint to be resting
KNEE_DB = 6


@dataclass(frozen=True, eq=False)
class RoleShares:
    """Each role's share of a sound, (roles, frames, bands), on the network's own grid."""

    values: Floats
    powers: Floats
    """The sound's own, (frames, bands)."""

    def save(self, path: Path) -> None:
        np.savez(path, values=self.values, powers=self.powers)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path) as saved:
            return cls(saved["values"], saved["powers"])

    def mute_rests(self, faintest_db: float) -> None:
        """Leave each role out while it is under this level. It is done in place, for the arrays are large."""
        self.values[:] *= _playing(self.values, self.powers, faintest_db)[..., None] + np.float32(TINY)
        self.values[:] /= self.values.sum(axis=0)

    def during(self, block: slice, framing: Framing) -> Floats:
        """The shares, (roles, frames, bands), at the times of a block of other frames."""
        places = np.arange(block.start, block.stop) * FRAMINGS[0].frame_rate_hz / framing.frame_rate_hz
        early, late = (self.values.take(places.astype(int) + step, axis=1, mode="clip") for step in (0, 1))
        return early + (late - early) * (places % 1).astype(np.float32)[:, None]


def role_shares(
    sound: Sound, progress: Progress = unreported, passes: int = len(PASSES), network: Network | None = None
) -> RoleShares:
    """Listen to a sound, in stereo if it has two channels. Training may give an earlier `network`."""
    network = network or load_network("roles")
    middle, side = sound.mono().resampled(RATE_HZ).samples[0], None
    if sound.channels == 2:
        side = Sound((sound.samples[:1] - sound.samples[1:]) / 2, sound.rate_hz).resampled(RATE_HZ).samples[0]
    count = FRAMINGS[0].count(len(middle))
    values = np.zeros((len(ROLES), count, len(BANDS_HZ)), np.float32)
    power = np.empty(values.shape[1:], np.float32)
    for done, (shift, early) in enumerate(PASSES[:passes]):
        for start in range(-early, count, PASSAGE_FRAMES):
            part = slice(max(start, 0), min(start + PASSAGE_FRAMES, count))
            first = max(min(part.start, count - PASSAGE_FRAMES) - MARGIN_FRAMES, 0)
            last = min(part.stop + MARGIN_FRAMES, count)
            powers = band_powers(middle, side, slice(first, last + (first - last) % STRIDE))
            (logits,) = network(powers=_transposed(powers, shift)[None])
            kept = slice(part.start - first, part.stop - first)
            values[:, part] += softmax(_transposed(logits[0, kept].transpose(2, 0, 1), -shift), axis=0)
            power[part] = powers[0, kept]
            progress((done + part.stop / count) / passes)
    values /= passes
    refine_by_repeats(values, power)
    return RoleShares(values, power)


def _transposed(values: Floats, bands: int) -> Floats:
    return values.take(np.arange(len(BANDS_HZ)) - bands, axis=-1, mode="clip")


def _playing(shares: Floats, powers: Floats, faintest_db: float) -> Floats:
    """Whether each role plays in each frame, from 0 to 1. What leaks into a rest would be heard as notes."""
    profile = powers.mean(axis=0)
    powers = powers / np.sqrt(profile + 1e-4 * profile.mean() + TINY)  # or a lone hi-hat would weigh nothing
    levels = np.vstack([np.einsum("rtf,rtf,tf->rt", shares, shares, powers), powers.sum(axis=1)])
    padded = np.pad(levels, ((0, 0), (REST_FRAMES // 2, REST_FRAMES // 2)))
    *roles, whole = sliding_window_view(padded, REST_FRAMES, axis=1).sum(axis=2) + TINY
    return inside(10 * np.log10(roles / whole), faintest_db, np.inf, KNEE_DB)
