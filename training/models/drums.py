"""The drum network's examples, loss and training."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from training.draws import chance, one_of
from training.examples import solo
from training.examples.balance import balanced
from training.examples.band import band, pop_bands, rock_bands
from training.examples.separated import separated, separated_bands, separated_mix
from training.examples.stems import HEADROOM, played_drums
from training.fit import Recipe
from training.models.drums_network import DESCRIPTORS, SKETCH, DrumNetwork
from training.music.events import Stroke
from training.music.patterns import on_cymbals
from training.sound import effects
from training.sound.kits import HIHATS
from training.sound.signals import gain
from training.workspace import Workspace, count
from transcribe.analysis.drums.descriptors import SPECTRA, describe, sketch
from transcribe.analysis.drums.network import OUTPUTS
from transcribe.analysis.drums.onsets import CENTRES_HZ, find_onsets
from transcribe.audio.sound import Floats

SOLOS = 2200
FEW = 900
ALONE_WEIGHT = 0.5  # of a second loss, on each onset by itself: a lone drum has no others to be compared with
REACH_SECONDS = 0.03  # a stroke belongs to the nearest onset within this time
ONSETS = 80  # the most that a batch takes from one example
BATCH = 16
OUTPUT_WEIGHTS = (1, 1.5, 0.7, 2, 0.7, 0.7, 0.7, 0.5, 0.5, 0.7)
# How much more a missed stroke costs than a false one. The rare drums would be doubted into silence.
MISS_WEIGHTS = (1, 1, 1, 1, 1.5, 2, 1.5, 1, 1, 2)


@dataclass(frozen=True)
class Example:
    """One row an onset."""

    descriptions: Floats
    sketches: Floats
    seconds: Floats
    answers: Floats


def _example(samples: Floats, strokes: list[Stroke], mix: Floats | None = None) -> Example | None:
    """None for a sound without onsets."""
    samples = samples.astype(np.float32)
    onsets = find_onsets(samples)
    if not len(onsets.frames):
        return None
    answers = np.zeros((len(onsets.frames), len(OUTPUTS)), bool)
    for stroke in strokes:
        distances = np.abs(onsets.seconds - stroke.time)
        if distances.min() < REACH_SECONDS:
            names = stroke.kind, "hihat" if stroke.kind in HIHATS else stroke.kind
            answers[distances.argmin()] |= [name in names for name in OUTPUTS]
    descriptions = describe(samples, onsets, None if mix is None else mix.astype(np.float32))[0]
    return Example(
        descriptions.astype(np.float16), sketch(onsets), onsets.seconds, answers.astype(np.float32)
    )


def _solo_example(random: Generator, workspace: Workspace, index: int) -> Example | None:
    return _example(*solo.drummer(random, workspace.library))


def _few_example(random: Generator, workspace: Workspace, index: int) -> Example | None:
    return _example(*solo.few_drums(random, workspace.library))


def _retuned(random: Generator, descriptions: Floats) -> Floats:
    """The same playing on another kit: every spectrum is moved by a band or two, and equalised."""
    bands, descriptions = len(CENTRES_HZ), descriptions.astype(np.float32)
    knots = np.linspace(0, bands - 1, 6)
    moved = np.arange(bands) + np.interp(
        np.arange(bands), knots, random.normal(0, (0.4, 1, 1.3, 1.3, 1.3, 1))
    )
    sources = np.rint(moved).astype(int).clip(0, bands - 1)
    for start in range(0, SPECTRA * bands, bands):
        descriptions[:, start : start + bands] = descriptions[:, start + sources]
    tone = np.interp(np.arange(bands), knots, random.normal(0, 0.35, len(knots)))
    descriptions[:, : 2 * bands] += np.tile(tone, 2)
    return descriptions


def _stem_example(random: Generator, workspace: Workspace, index: int) -> Example | None:
    """The drums of a multitrack recording, into which the others bleed; now and then, the whole band."""
    stems, is_band = band(workspace, index), chance(random, 0.1)
    wave = stems["drums"].stored[0] / np.float32(HEADROOM) + effects.background(random, -35)
    for name, other in stems.items():
        if name != "drums" and (is_band or chance(random, 0.5)):
            wave += other.stored[0] * np.float32(
                gain(random.uniform(*((-8, 2) if is_band else (-40, -12)))) / HEADROOM
            )
    return _example(wave, stems["drums"].strokes)


def _separated_example(random: Generator, workspace: Workspace, index: int) -> Example | None:
    separated = separated_mix(workspace, index)
    strokes = separated.played["drums"].strokes if "drums" in separated.played else []
    return _example(separated.found["drums"], strokes, separated.mix if chance(random, 0.9) else None)


def _other_kit_examples(random: Generator, workspace: Workspace, index: int) -> list[Example]:
    """A band's drum part on another kit, often with more cymbals: alone, and separated from the band."""
    stems = band(workspace, index)
    strokes = on_cymbals(random, stems["drums"].strokes) if chance(random, 0.5) else stems["drums"].strokes
    drums = played_drums(random, workspace.library, strokes, is_mixed=chance(random, 0.6))
    drums = balanced(random, drums, "drums") if chance(random, 0.5) else drums
    parted = separated(random, workspace, stems | {"drums": drums}, keep="drums")
    alone = drums.stored[0] / np.float32(HEADROOM) + effects.background(random, -35)
    return [
        one for one in (_example(alone, strokes), _example(parted.found["drums"], strokes, parted.mix)) if one
    ]


class Drums(Recipe[list[list[Example]]]):
    name = "drums"
    schedule = {1000: 1, 2800: 0}  # any longer, and it learns the kits by heart
    matrix_rate = 0.006
    inputs = {name: {0: "onsets"} for name in ("descriptions", "sketches", "seconds")}
    outputs = ("probabilities",)

    def network(self) -> nn.Module:
        return DrumNetwork()

    def sample_inputs(self, length: int) -> tuple[Tensor, ...]:
        return torch.randn(length, DESCRIPTORS), torch.rand(length, SKETCH), torch.arange(length) / 8

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> list[list[Example]]:
        """Pools that a batch draws on evenly."""

        def made(kind: str, make: Callable[..., Example | None], indices: Iterable[int]) -> list[Example]:
            found = (
                workspace.example(f"drums-{kind}", i, partial(make, workspace=workspace, index=i))
                for i in indices
            )
            return [example for example in found if example]

        clean = made("solo", _solo_example, range(count(SOLOS, scale)))
        clean += made("stem", _stem_example, [*pop_bands(scale), *rock_bands(scale)])
        parted = made("separated", _separated_example, separated_bands(scale))
        for index in (*pop_bands(scale), *rock_bands(scale)):
            make = partial(_other_kit_examples, workspace=workspace, index=index)
            for pool, example in zip(
                (clean, parted), workspace.example("drums-other-kit", index, make), strict=False
            ):
                pool.append(example)
        few = made("few", _few_example, range(count(FEW, scale))) or clean
        parted = parted or clean
        return [clean, parted, few, clean, parted, clean, parted, clean]

    def loss(self, network: DrumNetwork, examples: list[list[Example]], random: Generator) -> Tensor:
        descriptions, sketches, answers = (
            np.zeros((BATCH, ONSETS, n), "f4") for n in (DESCRIPTORS, SKETCH, len(OUTPUTS))
        )
        seconds, padding = np.zeros((BATCH, ONSETS), "f4"), np.ones((BATCH, ONSETS), "f4")
        for row in range(BATCH):
            example = one_of(random, examples[row % len(examples)])
            size = min(len(example.seconds), ONSETS)
            kept = slice(start := random.integers(len(example.seconds) - size + 1), start + size)
            descriptions[row, :size], sketches[row, :size] = (
                _retuned(random, example.descriptions[kept]),
                example.sketches[kept],
            )
            seconds[row, :size], answers[row, :size], padding[row, :size] = (
                example.seconds[kept],
                example.answers[kept],
                0,
            )
        # Noise that holds for a whole example stands for another kit, so that none is learnt by heart.
        descriptions += 0.25 * random.standard_normal((BATCH, 1, DESCRIPTORS), np.float32)
        descriptions += 0.6 * (random.random(descriptions.shape, np.float32) - 0.5)
        logits = network.logits(*map(torch.from_numpy, (descriptions, sketches, seconds, padding)))
        wanted = torch.from_numpy(answers).expand_as(logits)
        in_context, alone = functional.binary_cross_entropy_with_logits(
            logits, wanted, reduction="none", pos_weight=torch.tensor(MISS_WEIGHTS)
        )
        losses = in_context + ALONE_WEIGHT * alone
        is_onset = torch.from_numpy(1 - padding)
        return ((losses * torch.tensor(OUTPUT_WEIGHTS)).sum(dim=2) * is_onset).sum() / is_onset.sum()


RECIPE = Drums()
