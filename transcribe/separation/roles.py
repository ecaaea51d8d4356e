"""Parting a band into lead, chords, bass and drums, with no examples of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from transcribe.audio.sound import Floats, Sound
from transcribe.audio.spectra import Framing
from transcribe.separation import network
from transcribe.separation.masking import Filter, filtered, framing_of, masked_by
from transcribe.separation.parameters import ROLES, RoleStem, SpectralStem
from transcribe.separation.progress import Progress, portion, unreported

STEM_FRAMES = SpectralStem(method="role", hop_ms=31)  # the nearest to those that the network learnt on
PASSAGE_FRAMES = 160  # five seconds, heard at one level
MARGIN_FRAMES = 16  # heard on each side of a passage, for context


@dataclass(frozen=True, eq=False)
class RoleShares:
    """Each role's share of a sound, (roles, frames, rows), on the network's own grid."""

    values: Floats

    def during(self, block: slice, framing: Framing) -> Floats:
        """The shares, (roles, frames, rows), at the times of a block of other frames."""
        places = (
            np.arange(block.start, block.stop) * network.FRAMINGS[0].frame_rate_hz / framing.frame_rate_hz
        )
        early, late = (self.values.take(places.astype(int) + step, axis=1, mode="clip") for step in (0, 1))
        return early + (late - early) * (places % 1).astype(np.float32)[:, None]


def role_shares(sound: Sound, progress: Progress = unreported) -> RoleShares:
    """Listen to the sum of a sound's channels."""
    powers = network.row_powers(sound.mono().resampled(network.RATE_HZ).samples[0])
    values = np.empty((len(ROLES), *powers.shape[:2]), np.float32)
    for start in range(0, len(powers), PASSAGE_FRAMES):
        first = max(start - MARGIN_FRAMES, 0)
        passage = powers[first : start + PASSAGE_FRAMES + MARGIN_FRAMES]
        padded = np.pad(passage, ((0, -len(passage) % network.STRIDE), (0, 0), (0, 0)))
        shares = network.forward(network.features(padded), network.shipped_weights())
        kept = shares[start - first : len(passage)][:PASSAGE_FRAMES]
        values[:, start : start + PASSAGE_FRAMES] = kept.transpose(2, 0, 1)
        progress((start + len(kept)) / len(powers))
    return RoleShares(values)


def role_stems(sound: Sound, stems: Sequence[RoleStem], progress: Progress = unreported) -> Iterator[Sound]:
    """Yield each stem. Stems that name every role once sum to the sound."""
    shares, framing = role_shares(sound, portion(progress, 0, 0.6)), framing_of(STEM_FRAMES, sound.rate_hz)

    def of(stem: RoleStem) -> Filter:
        rows = [index for index, role in enumerate(ROLES) if role in stem.roles]
        return masked_by(
            lambda block: shares.during(block, framing)[rows].sum(axis=0) @ network.row_weights(framing).T
        )

    return filtered(sound, framing, [of(stem) for stem in stems], portion(progress, 0.6, 1))
