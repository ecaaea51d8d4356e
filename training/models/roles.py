"""The role network's examples, loss and rounds of training."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from training.draws import chance, one_of
from training.examples.balance import balanced
from training.examples.band import BANDS, Mix, band, mix_down, pop_bands, rock_bands
from training.examples.pop_band import pop_band
from training.examples.remixes import remixed
from training.examples.rock_band import rock_band
from training.fit import Recipe
from training.models.roles_network import RoleNetwork
from training.workspace import Workspace, count
from transcribe.audio.sound import Floats
from transcribe.separation.roles.features import BANDS_HZ, CHANNELS, FRAMINGS, band_powers, band_product
from transcribe.separation.roles.parameters import ROLES

MIXES = 3600  # each band as it played, and the rest with players from several
LATER_PAIRS = 800  # of a pop band and a guitar band
REMIXES = 4  # of each of them
FRAMES = 128
BATCH = 4
LOG_STEPS = 8  # a stored byte counts eighths of a neper of power
FLOOR = 5e-4  # of the mix's energy: an error under it earns no more reward
FAINT_WEIGHT = 12.0  # of the second loss, which attends to the faint partials that listeners need


@dataclass(frozen=True)
class Example:
    """Bytes, so that hours of them fit in memory."""

    levels: np.ndarray
    """Log powers of the middle in each framing, and of the side."""
    pans: np.ndarray
    masks: np.ndarray
    """The share of each role that leaves the least error, phase and all: (frames, bands, roles)."""
    residues: Floats
    """That least error, (frames, roles)."""


def _example(mix: Mix) -> Example:
    frames = slice(0, FRAMINGS[0].count(len(mix.middle)))
    powers = band_powers(mix.middle, mix.side, frames)
    mean = powers[0].mean()
    whole, masks, residues = FRAMINGS[0].spectra(mix.middle, frames), [], []
    for source in mix.sources:
        spectra = FRAMINGS[0].spectra(source, frames)
        shared = band_product(spectra, whole)
        masks.append((shared / (powers[0] + 1e-9 * mean)).clip(0, 1))
        error = band_product(spectra, spectra) - masks[-1] * (2 * shared - masks[-1] * powers[0])
        residues.append(error.sum(axis=1).clip(min=0) / mean)
    return Example(
        np.rint(LOG_STEPS * np.log(powers[:4] / mean + 1e-9) + 170).clip(0, 255).astype(np.uint8),
        np.rint(127 * powers[4] / np.sqrt(powers[0] * powers[3] + 1e-30)).clip(-127, 127).astype(np.int8),
        np.rint(255 * np.stack(masks, axis=-1)).astype(np.uint8),
        np.stack(residues, axis=-1),
    )


def _crop(example: Example, random: Generator) -> tuple[np.ndarray, ...]:
    """Some frames of an example, moved a little in pitch."""
    start, shift = random.integers(example.pans.shape[0] - FRAMES), int(random.integers(-5, 6))
    frames, bands = (
        slice(start, start + FRAMES),
        (np.arange(len(BANDS_HZ)) + shift).clip(0, len(BANDS_HZ) - 1),
    )
    arrays = example.levels[:, frames], example.pans[frames]
    return (
        *(array.take(bands, axis=-1) for array in arrays),
        example.masks[frames].take(bands, axis=1),
        example.residues[frames],
    )


class Roles(Recipe[list[Example]]):
    name = "roles"
    schedule = {3600: 1, 9000: 0}
    inputs = {"powers": {2: "frames"}}
    outputs = ("logits",)

    def network(self) -> nn.Module:
        return RoleNetwork()

    def sample_inputs(self, length: int) -> tuple[Tensor, ...]:
        return (torch.rand(1, CHANNELS, length, len(BANDS_HZ)),)

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> list[Example]:
        return [self.example(workspace, index, count(BANDS, scale)) for index in range(count(MIXES, scale))]

    def example(self, workspace: Workspace, index: int, bands: int) -> Example:
        def make(random: Generator) -> Example:
            if index < bands:
                return _example(mix_down(random, band(workspace, index)))
            singer, players = (band(workspace, int(random.integers(bands))) for _ in range(2))
            guest = ROLES[int(random.integers(len(ROLES)))]
            return _example(mix_down(random, players | {role: singer[role] for role in ("lead", guest)}))

        return workspace.example(self.name, index, make)

    def loss(self, network: nn.Module, examples: list[Example], random: Generator) -> Tensor:
        """Each role's error in decibels, as in SDR, plus a cross-entropy weighted by amplitude."""
        crops = [_crop(examples[index], random) for index in random.integers(len(examples), size=BATCH)]
        levels, pans, masks, residues = (
            torch.from_numpy(np.stack(a)).float() for a in zip(*crops, strict=True)
        )
        powers = torch.exp((levels - 170) / LOG_STEPS)
        product = pans / 127 * (powers[:, 0] * powers[:, 3]).sqrt()
        logits = network(torch.cat([powers, product[:, None]], dim=1))
        log_shares = logits.permute(0, 3, 1, 2).contiguous().log_softmax(dim=1)
        power, masks = powers[:, :1], masks.permute(0, 3, 1, 2).contiguous() / 255
        errors = (power * (log_shares.exp() - masks).square()).sum(dim=(2, 3)) + residues.sum(dim=1)
        decibels = 10 * torch.log10(errors / power.sum(dim=(2, 3)) + FLOOR)
        weights = power**0.4
        entropy = -(weights * masks * log_shares).sum(dim=(1, 2, 3)) / weights.sum(dim=(1, 2, 3))
        return ((decibels * torch.tensor([1.6, 0.8, 0.9, 0.7])).mean() + FAINT_WEIGHT * entropy.mean()) / 10


class RolesOfRecords(Roles):
    """The second round adds guitar bands, and gives the other bands' stems the spectra of records."""

    earlier = Roles()
    schedule = {1200: 0.8, 4200: 0}

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> list[Example]:
        pop, rock = pop_bands(scale), rock_bands(scale)

        def make(random: Generator, number: int, has_guests: bool) -> Example:
            stems = band(workspace, number)
            if number in pop:
                stems |= {
                    role: balanced(random, stems[role], role) for role in ROLES[1:] if chance(random, 0.7)
                }
            if has_guests:
                guests = band(workspace, one_of(random, pop))
                stems |= {"lead": guests["lead"], "drums": balanced(random, guests["drums"], "drums")}
            return _example(mix_down(random, stems))

        plan = [(number, False) for number in (*pop, *rock)] + [(number, True) for number in rock]
        return [
            workspace.example("roles-2", index, partial(make, number=number, has_guests=has_guests))
            for index, (number, has_guests) in enumerate(plan)
        ]


class RolesOfRemixes(Roles):
    """The third round has new bands, each in several remixes."""

    earlier = RolesOfRecords()
    schedule = {4000: 0.7, 13_000: 0}

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> list[Example]:
        def make(random: Generator) -> list[Example]:
            library = workspace.library
            pair = pop_band(random, library), rock_band(random, library)
            remixes = (remixed(random, library, *bands) for bands in REMIXES * [pair, pair[::-1]])
            return [_example(mix_down(random, stems)) for stems in remixes]

        made = (workspace.example("roles-3", index, make) for index in range(count(LATER_PAIRS, scale)))
        return [example for examples in made for example in examples]


RECIPE = RolesOfRemixes()
