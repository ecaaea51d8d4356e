"""Examples for the two pitch networks, and the loss on them."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from training.draws import chance, one_of
from training.examples import performers, solo
from training.examples.band import band
from training.examples.performers import Performance
from training.examples.separated import Separated, separated_mix
from training.examples.stems import HEADROOM, Stem
from training.fit import Recipe
from training.models.pitch_network import PRUNING_STRIDE, PitchNetwork
from training.music.events import SECONDS
from training.precision import FAST_FLOAT
from training.sound import effects
from training.sound.signals import CONTROL_HZ, RATE_HZ, gain
from training.sound.track import Track
from training.workspace import Workspace, count
from transcribe.analysis.pitched.frames import KEYS, LOWEST_KEY
from transcribe.analysis.pitched.harmonic_stack import (
    ROWS,
    ROWS_PER_SEMITONE,
    SPECTROGRAMS,
    harmonic_stack,
    reference_levels,
)
from transcribe.analysis.pitched.network import CONDITIONS, conditions
from transcribe.analysis.pitched.parameters import ANALYSIS_RATE_HZ, FRAME_RATE_HZ
from transcribe.analysis.pitched.spectrum import Spectrum, frame_levels
from transcribe.audio.sound import Floats, Sound

FRAMES = int(SECONDS * FRAME_RATE_HZ)
CROP = 128
MARGIN = 4  # frames at the ends of a crop that are not marked
STACK_STEPS = 100  # a stored byte counts hundredths
ATTACK_FRAMES = 2  # an attack is drawn as a triangle that reaches so far each way
HEAD_WEIGHTS = (1.0, 4.0, 0.5)  # attacks are rare beside sounding frames, and matter more
ONSET_WEIGHT = 2.0
MISSED_KEY_WEIGHT = 3.0  # a key that pruning misses is lost, while a false one only costs time
ROLE_TIMBRES = {"lead": ("voice", "sustained"), "chords": ("guitar", "struck"), "bass": ("bass", "struck")}


@dataclass(frozen=True)
class Example:
    """Bytes, so that hours of them fit in memory."""

    stack: np.ndarray
    targets: np.ndarray
    """(sounding, attack and a singer's contour; keys; frames)."""
    conditions: Floats

    @property
    def is_line(self) -> bool:
        return bool(self.conditions[CONDITIONS.index("line")])


Pools = list[list[Example]]


class PitchRecipe(Recipe[Pools]):
    inputs = {"stack": {2: "frames"}, "conditions": {}}
    outputs = ("keys", "onset")

    def sample_inputs(self, length: int) -> tuple[Tensor, ...]:
        return torch.rand(len(SPECTROGRAMS), ROWS, length), torch.rand(len(CONDITIONS))


def solo_examples(workspace: Workspace, scene: solo.Scene, number: int) -> list[Example]:
    def make(random: Generator) -> Example:
        played = scene(random, workspace.library, performers.tuning(random))
        return _example(random, solo.recorded(random, workspace.library, played.track.samples), played)

    return [workspace.example(scene.__name__, index, make) for index in range(number)]


def scene_examples(workspace: Workspace, scenes: Mapping[solo.Scene, int], scale: float) -> list[Example]:
    """So many of each scene."""
    made = (solo_examples(workspace, scene, count(number, scale)) for scene, number in scenes.items())
    return [example for examples in made for example in examples]


def role_examples(
    workspace: Workspace, make: Callable[..., Example | None], role: str, bands: Iterable[int]
) -> list[Example]:
    """What `stem_example` or `separated_example` makes of a role in these bands."""
    kind = f"{make.__name__}-{role}"
    made = (workspace.example(kind, i, partial(make, workspace=workspace, index=i, role=role)) for i in bands)
    return [example for example in made if example]


def stem_example(random: Generator, workspace: Workspace, index: int, role: str) -> Example | None:
    """A track of a multitrack recording, into which the other players may bleed."""
    stems = band(workspace, index)
    if (performance := _as_told(stems[role], role)) is None:
        return None
    wave = stems[role].stored[0] / np.float32(HEADROOM) + effects.background(random, -35)
    for name, other in stems.items():
        if name != role and chance(random, 0.25):
            is_alike = name == "lead" or (role, name) == ("chords", "bass")  # it would be taken for notes
            wave += other.stored[0] * np.float32(
                gain(random.uniform(-35, -24 if is_alike else -8)) / HEADROOM
            )
    return _example(random, wave, performance)


def separated_example(random: Generator, workspace: Workspace, index: int, role: str) -> Example | None:
    return found_example(random, separated_mix(workspace, index), role)


def found_example(random: Generator, separated: Separated, role: str) -> Example | None:
    """Mostly the mix is shown beside a separated stem; a user's own stems come without."""
    performance: Performance | None = Performance(Track(), *ROLE_TIMBRES[role], is_line=role != "chords")
    if role in separated.played:
        performance = _as_told(separated.played[role], role)
    if performance is None:
        return None
    has_mix = role not in separated.played or chance(random, 0.88)
    return _example(random, separated.found[role], performance, separated.mix if has_mix else None)


def _as_told(stem: Stem, role: str) -> Performance | None:
    """A band's lead is called a voice, even where a wind instrument has it."""
    return (
        stem.performance and replace(stem.performance, timbre="voice") if role == "lead" else stem.performance
    )


def _example(random: Generator, wave: Floats, performance: Performance, mix: Floats | None = None) -> Example:
    own, *mixes = (
        Sound(samples[None].astype(np.float32), RATE_HZ).resampled(ANALYSIS_RATE_HZ).samples[0]
        for samples in (wave, mix)
        if samples is not None
    )
    # The reference is often set by louder music just outside these few seconds.
    reference = reference_levels(*map(frame_levels, (own, *mixes)))[:FRAMES] * gain(random.uniform(-3, 6))
    spectra = [cache(partial(Spectrum, samples, slice(0, FRAMES))) for samples in (own, *mixes)]
    stack = harmonic_stack(spectra[0], reference, *spectra[1:])[
        : None if mixes else SPECTROGRAMS.index("long mix")
    ]
    timbre, excitation = performance.timbre, performance.excitation
    if timbre != "voice" and chance(random, 0.12):  # the song may name another instrument than was recorded
        timbre = one_of(random, ("other", "other", "piano", "guitar"))
    if timbre != "voice" and chance(random, 0.1):
        excitation = one_of(random, ("struck", "sustained", "any", "any", "any"))
    return Example(
        np.rint(stack * STACK_STEPS).clip(0, 255).astype(np.uint8),
        np.rint(255 * _targets(performance.track)).astype(np.uint8),
        conditions(timbre, excitation, is_line=performance.is_line, is_separated=bool(mixes)),
    )


def _targets(track: Track) -> Floats:
    """A pitch between two keys is marked on both."""
    targets, frames = np.zeros((3, KEYS, FRAMES), np.float32), np.arange(FRAMES)
    keys = LOWEST_KEY + np.arange(KEYS)[:, None]
    for note in track.notes:
        near = np.flatnonzero(np.abs(keys - note.pitch) < 0.75)
        share = ((0.75 - np.abs(keys[near] - note.pitch)) / 0.3).clip(max=1)
        since, left = frames - note.onset * FRAME_RATE_HZ, note.offset * FRAME_RATE_HZ - frames
        sounding, attack = (
            (np.minimum(since, left) + 0.5).clip(0, 1),
            (1 - np.abs(since) / ATTACK_FRAMES).clip(min=0),
        )
        targets[0, near] += share * sounding
        targets[1, near] = np.maximum(targets[1, near], share * attack)
    targets[2] = targets[0]
    if track.contour is not None:
        targets[2] = (1 - np.abs(keys - track.contour[:: CONTROL_HZ // FRAME_RATE_HZ][:FRAMES])).clip(min=0)
    return targets.clip(max=1)


def _crop(random: Generator, example: Example) -> tuple[np.ndarray, np.ndarray]:
    """Some frames of an example, transposed by a few semitones."""
    start, shift = int(random.integers(2, FRAMES - CROP)), int(random.integers(-2, 3))
    stack, frames = np.zeros((len(SPECTROGRAMS), ROWS, CROP), np.uint8), slice(start, start + CROP)
    rows = np.arange(ROWS) + ROWS_PER_SEMITONE * shift
    stack[: len(example.stack)] = example.stack[..., frames].take(rows, axis=1, mode="clip")
    return stack, np.pad(example.targets[..., frames], ((0, 0), (2, 2), (0, 0)))[:, 2 + shift :][:, :KEYS]


def pitch_loss(network: PitchNetwork, batch: list[Example], key_count: int, random: Generator) -> Tensor:
    """Cross-entropy on the keys that pruning likes best, and pruning's own on all of them."""
    stacks, answers = (
        torch.from_numpy(np.stack(a)) for a in zip(*(_crop(random, e) for e in batch), strict=True)
    )
    stack, targets = stacks.to(FAST_FLOAT) / STACK_STEPS, answers.float() / 255
    told = torch.from_numpy(np.stack([example.conditions for example in batch])) @ network.told
    rows = network.rows(stack)
    pruning = network.pruning_logits(rows, told)
    wanted = targets[..., 1::PRUNING_STRIDE].amax(dim=1)
    missed = torch.tensor(MISSED_KEY_WEIGHT)
    loss = 0.1 * KEYS * functional.binary_cross_entropy_with_logits(pruning, wanted, pos_weight=missed)
    keys = pruning.detach().amax(dim=2).topk(key_count).indices.sort().values
    logits, onset = network.logits(stack, rows, told, keys)
    heads, inner = logits.shape[1], slice(MARGIN, -MARGIN)
    kept = targets[:, :heads].gather(2, keys[:, None, :, None].expand_as(logits))
    losses = functional.binary_cross_entropy_with_logits(logits, kept, reduction="none")[..., inner]
    loss = loss + (losses.mean(dim=(0, 3)).sum(dim=1) * torch.tensor(HEAD_WEIGHTS[:heads])).sum()
    onsets = targets[:, 1, :, inner].sum(dim=1).clamp(max=1)
    return loss + ONSET_WEIGHT * functional.binary_cross_entropy_with_logits(onset[:, inner], onsets)
