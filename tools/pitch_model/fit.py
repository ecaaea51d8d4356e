"""The network of `transcribe.analysis.pitched.network` again in torch, and its training."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.nn import functional

from tools.pitch_model.examples import ANSWER_SCALE, PLANE_SCALE, Packed
from tools.pitch_model.take import FRAMES
from transcribe.analysis.pitched.frames import KEYS
from transcribe.analysis.pitched.network import ENTRY, HALF, REACHES, WIDTH
from transcribe.analysis.pitched.planes import tap_rows
from transcribe.audio.sound import Floats

CROP, MARGIN = 96, 3  # frames in one lesson, and those at its ends that are not marked
BATCH = 4
VARIANTS = 4
VARIANT_SCALE = 0.4  # variants learn more slowly than what all players have in common
ATTACK_WEIGHT = 3.0  # attacks are rare beside sounding frames, and matter more
MATRIX_RATE, OTHER_RATE, DECAY = 0.012, 0.004, 0.02
MATRICES = ("entry", "narrow", "layers")


class Student:
    def __init__(self) -> None:
        layers, taps = len(REACHES), len(tap_rows())
        shapes_and_sizes = {
            "entry": ((ENTRY, taps), 0.15),
            "register": ((ENTRY, KEYS), 0),
            "narrow": ((WIDTH, ENTRY), 0.2),
            "intervals": ((layers, HALF, 2 * KEYS - 1), 0.02),
            "layers": ((layers, WIDTH, WIDTH + 3 * HALF), 0.04),
            "biases": ((layers, WIDTH), 0),
            "exit": ((2, WIDTH), 0.05),
            "prior": ((2,), 0),
        }
        self.values = {}
        for name, (shape, size) in shapes_and_sizes.items():
            self.values[name] = torch.zeros(VARIANTS, *shape)
            self.values[name][0] = size * torch.randn(shape)
        self.values["entry"][0] -= self.values["entry"][0].mean(dim=1, keepdim=True)
        self.values["prior"][0] = -4
        for value in self.values.values():
            value.requires_grad_()
        self.scales = torch.tensor([1] + [VARIANT_SCALE] * (VARIANTS - 1))

    def weights(self) -> dict[str, Floats]:
        """What `Network` loads."""
        return {
            name: torch.einsum("v,v...->v...", self.scales, value.detach()).numpy().astype(np.float16)
            for name, value in self.values.items()
        }

    def logits(self, taps: torch.Tensor, conditions: torch.Tensor) -> torch.Tensor:
        """From (taps, keys, frames) to (2, keys, frames)."""
        mix = conditions * self.scales
        weights = {name: torch.tensordot(mix, value, 1).to(taps.dtype) for name, value in self.values.items()}
        windows = _by_interval(weights["intervals"])
        state = (_apply(weights["entry"], taps) + weights["register"][:, :, None]).relu()
        state = _apply(weights["narrow"], state)
        for reach, layer, bias, across in zip(
            REACHES, weights["layers"], weights["biases"], windows, strict=True
        ):
            first, second = state.relu().split(HALF)
            before, after = (functional.pad(second, (shift, -shift)) for shift in (reach, -reach))
            seen = torch.cat([first, second, before, after, across @ first])
            state = state + torch.addmm(bias[:, None], layer, seen.flatten(1)).view_as(state)
        return _apply(weights["exit"], state.relu()).float() + weights["prior"][:, None, None]


def _apply(matrix: torch.Tensor, channels: torch.Tensor) -> torch.Tensor:
    return (matrix @ channels.flatten(1)).view(-1, *channels.shape[1:])


def _by_interval(values: torch.Tensor) -> torch.Tensor:
    """Toeplitz matrices, by folding copies at a width one short: far faster to differentiate than indexing."""
    copies = functional.pad(values, (0, 1))[..., None, :].expand(-1, -1, KEYS, -1).flatten(2)
    return copies[..., :-KEYS].unflatten(2, (KEYS, -1))[..., KEYS - 1 :].contiguous()


def _loss(student: Student, example: Packed, start: int) -> torch.Tensor:
    stack = torch.from_numpy(example.planes[:, start : start + CROP]).bfloat16() / PLANE_SCALE
    taps = stack.index_select(0, torch.from_numpy(tap_rows().ravel())).view(-1, KEYS, CROP)
    logits = student.logits(taps, torch.from_numpy(example.conditions))
    answers = torch.from_numpy(example.answers[..., start : start + CROP]) / ANSWER_SCALE
    losses = functional.binary_cross_entropy_with_logits(logits, answers, reduction="none")
    sounding, attack = losses[..., MARGIN:-MARGIN].mean(dim=(1, 2))
    return KEYS * (sounding + ATTACK_WEIGHT * attack) / BATCH


def _orthogonal(matrices: torch.Tensor) -> torch.Tensor:
    """Muon's step: bring every singular value near to 1, by Newton-Schulz iteration."""
    matrices = matrices / (matrices.norm(dim=(-2, -1), keepdim=True) + 1e-9)
    for _ in range(5):
        square = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (2.0315 * square @ square - 4.775 * square) @ matrices
    return matrices


def fit(student: Student, examples: list[Packed], steps: int, random: np.random.Generator) -> Iterator[float]:
    """Train, giving each step's loss. torch's own Muon takes no stacks of matrices, so that is done here."""
    adam = torch.optim.AdamW(
        [value for name, value in student.values.items() if name not in MATRICES], betas=(0.9, 0.99)
    )
    momenta = {name: torch.zeros_like(student.values[name]) for name in MATRICES}
    for step in range(steps):
        pace = min(1, (step + 1) / 50, (steps - step) / (0.7 * steps))
        total = 0.0
        for index in random.integers(len(examples), size=BATCH):
            loss = _loss(student, examples[index], int(random.integers(FRAMES - CROP + 1)))
            loss.backward()
            total += loss.item()
        torch.nn.utils.clip_grad_norm_(student.values.values(), 2.0)
        adam.param_groups[0]["lr"] = OTHER_RATE * pace
        adam.step()
        with torch.no_grad():
            for name, momentum in momenta.items():
                value = student.values[name]
                momentum.lerp_(value.grad, 0.07)
                value.mul_(1 - DECAY * MATRIX_RATE * pace)
                value.sub_(_orthogonal(value.grad.lerp(momentum, 0.93)), alpha=MATRIX_RATE * pace)
        for value in student.values.values():
            value.grad = None
        yield total
