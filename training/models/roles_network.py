"""The role network: a U-Net that shares each point of a spectrogram among lead, chords, bass and drums."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from training.models.layers import Intervals, scaled
from transcribe.separation.roles.features import BANDS_HZ, CHANNELS
from transcribe.separation.roles.parameters import ROLES

SEMITONES = len(BANDS_HZ) // 3
QUIETEST = 1e-5  # of a band's mean power: the network hears nothing under it


class Block(nn.Module):
    """A residual step that looks at its neighbours and, in some channels, at every interval."""

    def __init__(self, width: int, places: int, spacing: int, far: int) -> None:
        super().__init__()
        self.far = far
        self.near = nn.Conv2d(width, width, 3, padding=(spacing, 1), dilation=(spacing, 1))
        self.intervals = Intervals(far, places) if far else None
        self.spread = nn.Conv2d(far, width, 1, bias=False) if far else None
        self.out = scaled(nn.Conv2d(width, width, 1), 0.3)

    def forward(self, values: Tensor) -> Tensor:
        hidden = self.near(values)
        if self.intervals and self.spread:
            far = self.intervals(values[:, : self.far], torch.arange(self.intervals.places)[None])
            hidden = hidden + self.spread(far.contiguous(memory_format=torch.channels_last))
        return values + self.out(hidden.relu())


class Attention(nn.Module):
    """Self-attention along the middle axis of (rows, places, width)."""

    def __init__(self, width: int, heads: int = 2) -> None:
        super().__init__()
        self.heads, self.size = heads, width // 2 // heads
        self.norm = nn.LayerNorm(width)
        self.project = nn.Linear(width, 3 * width // 2)
        self.out = scaled(nn.Linear(width // 2, width), 0.3)

    def forward(self, values: Tensor) -> Tensor:
        projected = self.project(self.norm(values)).unflatten(2, (3, self.heads, self.size))
        query, key, value = projected.permute(2, 0, 3, 1, 4).contiguous()
        weights = (query @ key.transpose(2, 3) * self.size**-0.5).softmax(dim=3)
        return values + self.out((weights @ value).transpose(1, 2).flatten(2))


class Overview(nn.Module):
    """Attention over the whole passage, where a band repeats itself, and then over the whole spectrum."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.time, self.pitch = Attention(width), Attention(width)

    def forward(self, values: Tensor) -> Tensor:
        batch, width, frames, places = values.shape
        rows = self.time(values.permute(0, 3, 2, 1).reshape(batch * places, frames, width))
        rows = (
            rows.reshape(batch, places, frames, width).transpose(1, 2).reshape(batch * frames, places, width)
        )
        return self.pitch(rows).reshape(batch, frames, places, width).permute(0, 3, 1, 2)


class RoleNetwork(nn.Module):
    """From `band_powers`, (batch, channels, frames, bands), to logits (batch, frames, bands, roles).

    The frames are a multiple of 4.
    """

    def __init__(self, fine: int = 32, middle: int = 64, deep: int = 128) -> None:
        super().__init__()
        self.entry = nn.Conv2d(3 * CHANNELS + 1, fine, 3, padding=1)
        self.registers = nn.ParameterList(
            [torch.zeros(1, fine, 1, SEMITONES), 0.1 * torch.randn(1, deep, 1, SEMITONES // 4)]
        )
        self.fine_down = Block(fine, SEMITONES, 1, 16)
        self.to_middle = nn.Conv2d(fine, middle, 2, 2)
        self.middle_down = nn.Sequential(
            Block(middle, SEMITONES // 2, 1, 16), Block(middle, SEMITONES // 2, 2, 0)
        )
        self.to_deep = nn.Conv2d(middle, deep, 2, 2)
        self.deep = nn.Sequential(
            Block(deep, 0, 1, 0), Overview(deep), Block(deep, 0, 2, 0), Overview(deep), Block(deep, 0, 1, 0)
        )
        self.from_deep = scaled(nn.ConvTranspose2d(deep, middle, 2, 2), 0.5)
        self.middle_up = Block(middle, SEMITONES // 2, 1, 16)
        self.from_middle = scaled(nn.ConvTranspose2d(middle, fine, 2, 2), 0.5)
        self.fine_up = nn.Sequential(Block(fine, SEMITONES, 1, 16), Block(fine, SEMITONES, 1, 0))
        self.head = nn.Conv2d(fine, 3 * len(ROLES), 1)
        self.to(memory_format=torch.channels_last)

    def forward(self, powers: Tensor) -> Tensor:
        powers = powers / (powers[:, :1].mean(dim=(2, 3), keepdim=True) + 1e-30)
        levels, side = torch.log(powers[:, :3] + QUIETEST) / 3, powers[:, 3:]
        width = side / (powers[:, :1] + side[:, :1] + QUIETEST)
        # The other framings are shown by how they differ from the first.
        shown = [
            levels[:, :1] + 1,
            2 * (levels[:, 1:] - levels[:, :1]),
            2 * width[:, :1].sqrt(),
            2 * width[:, 1:],
        ]
        semitones = torch.cat(shown, dim=1).permute(0, 2, 3, 1).unflatten(2, (SEMITONES, 3)).flatten(3)
        semitones = functional.pad(semitones, (0, 1), value=1.0).permute(
            0, 3, 1, 2
        )  # 1 marks what is no padding
        fine = self.entry(semitones)
        fine = self.fine_down(fine + self.registers[0].to(fine.dtype))
        middle = self.middle_down(self.to_middle(fine))
        deep = self.deep(self.to_deep(middle) + self.registers[1].to(fine.dtype))
        middle = self.middle_up(middle + self.from_deep(deep))
        fine = self.fine_up(fine + self.from_middle(middle))
        return self.head(fine).permute(0, 2, 3, 1).unflatten(3, (3, len(ROLES))).flatten(2, 3).float()
