"""Mixes as the role network parts them, which is what the listeners get from a record."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from training.examples.band import band, mix_down, pop_bands, rock_bands
from training.examples.stems import Stem
from training.sound.signals import RATE_HZ, rms
from training.workspace import Workspace
from transcribe.audio.sound import Floats, Sound
from transcribe.models.runtime import Network
from transcribe.separation.roles.parameters import ROLES, RoleStem
from transcribe.separation.roles.shares import role_shares
from transcribe.separation.roles.stem import role_stems

POP_BANDS = 1100


@dataclass(frozen=True)
class Separated:
    """Mono sound, in 16 bits."""

    mix: Floats
    found: dict[str, Floats]
    played: dict[str, Stem]
    """The labels of the roles that are really there."""


def separated_bands(scale: float) -> list[int]:
    return [*pop_bands(scale, POP_BANDS), *rock_bands(scale)]


def separated_mix(workspace: Workspace, index: int) -> Separated:
    return workspace.example(
        "separated", index, lambda random: separated(random, workspace, band(workspace, index))
    )


def separated(
    random: Generator, workspace: Workspace, played: dict[str, Stem], keep: str | None = None
) -> Separated:
    """Mix stems, of which any but `keep` may be absent, and part them again."""
    mix = mix_down(random, played, keep=keep)
    sound = Sound(np.stack([mix.middle + mix.side, mix.middle - mix.side]) / rms(mix.middle), RATE_HZ)
    shares = role_shares(sound, passes=1, network=_separator(workspace.folder))  # one pass is quicker
    stems = role_stems(sound, [RoleStem(roles=(role,)) for role in ROLES], shares=shares)
    return Separated(
        sound.mono().samples[0].astype(np.float16),
        {role: stem.mono().samples[0].astype(np.float16) for role, stem in zip(ROLES, stems, strict=True)},
        {role: replace(stem, stored=np.zeros(0)) for role, stem in mix.stems.items()},
    )


@cache
def _separator(folder: Path) -> Network | None:
    """The listeners learn from the second round. Where that was not trained, the shipped file serves."""
    path = folder / "roles-2.onnx"
    return Network(path) if path.exists() else None
