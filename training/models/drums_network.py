"""The drum network: which drums each onset holds, judged beside the other onsets of the passage.

A bright kick alone could be a kick with a hi-hat. That every other kick is as bright, that no hi-hat is
ever heard alone, and that none is due in the pattern, says that it is not.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.models.layers import scaled
from transcribe.analysis.drums.descriptors import SPECTRA
from transcribe.analysis.drums.network import OUTPUTS
from transcribe.analysis.drums.onsets import CENTRES_HZ

BANDS = len(CENTRES_HZ)
DETAILS = 88  # the numbers that follow the spectra in a description
DESCRIPTORS = SPECTRA * BANDS + DETAILS
SKETCH = 22  # the length of a sketch
BAND_WIDTH = 32
WIDTH = 128
HEADS = 4
LIKENESS_WIDTHS = (0.25, 0.5, 1.0)  # in nepers a band: the same sound, nearly so, and the same kind
NEIGHBOUR_SECONDS = (0.04, 0.15, 0.6)


class Comparison(nn.Module):
    """Attention among onsets, drawn by learnt amounts to those that sound alike or lie near."""

    def __init__(self, relations: int) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(WIDTH) for _ in range(2))
        self.project = nn.Linear(WIDTH, 3 * WIDTH)
        self.draws = nn.Parameter(torch.randn(relations, HEADS))
        self.out = scaled(nn.Linear(WIDTH, WIDTH), 0.3)
        self.think = nn.Sequential(
            nn.Linear(WIDTH, 2 * WIDTH), nn.ReLU(), scaled(nn.Linear(2 * WIDTH, WIDTH), 0.3)
        )

    def forward(self, values: Tensor, relations: Tensor, padding: Tensor) -> Tensor:
        projected = self.project(self.norms[0](values)).unflatten(2, (3, HEADS, WIDTH // HEADS))
        query, key, value = projected.permute(2, 0, 3, 1, 4).contiguous()
        scores = query @ key.transpose(2, 3) * (WIDTH // HEADS) ** -0.5
        scores = scores + 3 * (relations @ self.draws).permute(0, 3, 1, 2) - 100 * padding[:, None, None]
        values = values + self.out((scores.softmax(dim=3) @ value).transpose(1, 2).flatten(2))
        return values + self.think(self.norms[1](values))


class DrumNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.bands = nn.Conv1d(SPECTRA, BAND_WIDTH, 3, padding=1)
        self.registers = nn.Parameter(torch.zeros(BAND_WIDTH, BANDS))
        self.narrow = nn.Sequential(
            nn.ReLU(),
            nn.Conv1d(BAND_WIDTH, BAND_WIDTH, 4, 2, 1),
            nn.ReLU(),
            nn.Conv1d(BAND_WIDTH, BAND_WIDTH, 4, 2, 1),
            nn.Flatten(),
        )
        self.entry = nn.Sequential(
            nn.Linear(BAND_WIDTH * BANDS // 4 + DETAILS, 2 * WIDTH), nn.ReLU(), nn.Linear(2 * WIDTH, WIDTH)
        )
        relations = len(LIKENESS_WIDTHS) + 2 * len(NEIGHBOUR_SECONDS) + 1
        self.comparisons = nn.ModuleList(Comparison(relations) for _ in range(3))
        self.alone_head = nn.Linear(WIDTH, len(OUTPUTS))
        self.head = nn.Sequential(nn.LayerNorm(WIDTH), nn.Linear(WIDTH, len(OUTPUTS)))

    def forward(self, descriptions: Tensor, sketches: Tensor, seconds: Tensor) -> Tensor:
        """What `transcribe.analysis.drums.network.drum_probabilities` gives, for one passage."""
        return self.logits(descriptions[None], sketches[None], seconds[None], 0 * seconds[None])[
            0, 0
        ].sigmoid()

    def logits(self, descriptions: Tensor, sketches: Tensor, seconds: Tensor, padding: Tensor) -> Tensor:
        """(in context and alone, batch, onsets, outputs)."""
        with torch.autocast("cpu", enabled=False):
            relations = _relations(sketches, seconds, padding)
        spectra, details = descriptions.flatten(0, 1).split([SPECTRA * BANDS, DETAILS], dim=1)
        hidden = self.narrow(self.bands(spectra.reshape(-1, SPECTRA, BANDS)) + self.registers)
        values = self.entry(torch.cat([hidden, details], dim=1)).reshape(len(descriptions), -1, WIDTH)
        alone = self.alone_head(values)
        for comparison in self.comparisons:
            values = comparison(values, relations, padding)
        return torch.stack([alone + self.head(values), alone]).float()


def _relations(sketches: Tensor, seconds: Tensor, padding: Tensor) -> Tensor:
    """How each onset stands to each other, (batch, onsets, onsets, relations)."""
    sizes = sketches.square().sum(dim=2)
    distances = (sizes[:, :, None] + sizes[:, None] - 2 * sketches @ sketches.transpose(1, 2)) / SKETCH
    likeness = [torch.exp(-(distances / width**2).clamp(0, 20)) for width in LIKENESS_WIDTHS]
    later = seconds[:, None] - seconds[:, :, None]
    near = [(way * later > 0) / (1 + (later / reach) ** 4) for reach in NEIGHBOUR_SECONDS for way in (-1, 1)]
    # Two onsets have the same place in the pattern if the onsets before them sound alike too.
    same = likeness[1] * (1 - padding[:, None]) * (1 - padding[:, :, None])
    return torch.stack([*likeness, *near, same * functional.pad(same, (1, 0, 1, 0))[:, :-1, :-1]], dim=3)
