"""Recorded drum hits whose licences allow anything to be made of them, from Debian's packages.

FluidR3 (Frank Wen) and MuseScore General (S. Christian Collins) are under the MIT licence;
Sonic Pi's samples (various authors, through Freesound) are CC0.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.analysis.drums.templates import play_general_midi
from transcribe.audio.files import read_sound
from transcribe.audio.sound import Floats

PACKAGES = "fluid-soundfont-gm musescore-general-soundfont-lossless sonic-pi-samples"
FLUID = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")
MUSESCORE = Path("/usr/share/sounds/sf2/MuseScore_General_Full.sf2")
SONIC_PI = Path("/usr/share/sonic-pi/samples")

KEYS = {
    "kick": (35, 36),
    "snare": (38, 40),
    "side_stick": (37,),
    "closed": (42,),
    "pedal": (44,),
    "open": (46,),
    "tom": (41, 43, 45, 47, 48, 50),
    "crash": (49, 52, 55, 57),
    "ride": (51, 53, 59),
    "tambourine": (54,),
    "cowbell": (56,),
}
KITS = (0, 8, 16, 25, 32)  # standard, room, power, TR-808, jazz
SNARE_KITS = (*range(1, 8), *range(9, 16), 17, 18, 19, 24, *range(33, 37), 48)  # these differ in the snare
BRUSH_KITS = (40, 41, 42)
FILES = {
    "kick": ("bd_[afhkmstz]*", "drum_bass_*", "drum_heavy_kick*"),
    "snare": ("drum_snare_*", "sn_*"),
    "closed": ("drum_cymbal_closed*",),
    "pedal": ("drum_cymbal_pedal*",),
    "open": ("drum_cymbal_open*",),
    "tom": ("drum_tom_*",),
    "crash": ("drum_splash_*",),
    "ride": ("drum_cymbal_hard*", "drum_cymbal_soft*"),
    "cowbell": ("drum_cowbell*",),
}
HIT_SECONDS = 2.0

Bank = dict[str, list[Floats]]


def recorded_hits() -> Bank:
    """Every distinct hit, by kind of drum."""
    bank: Bank = defaultdict(list)
    for kind, samples in (*_soundfont_hits(FLUID), *_soundfont_hits(MUSESCORE), *_file_hits()):
        if samples.any() and not any(_same(trimmed(samples), other) for other in bank[kind]):
            bank[kind].append(trimmed(samples))
    return dict(bank)


def trimmed(samples: Floats) -> Floats:
    """A hit from its attack to its end, with a peak of 1."""
    size = np.abs(samples) / np.abs(samples).max()
    first, last = max(0, int(np.argmax(size > 0.1)) - 32), np.flatnonzero(size > 3e-4)[-1]
    hit = samples[first:last][: int(HIT_SECONDS * DRUM_RATE_HZ)] / np.abs(samples).max()
    return hit * np.linspace(8, 0, len(hit), dtype=np.float32).clip(max=1)


def _same(one: Floats, other: Floats) -> bool:
    one, other = (np.abs(np.fft.rfft(hit[:4096], 4096)) for hit in (one, other))
    return bool(one @ other > 0.995 * np.linalg.norm(one) * np.linalg.norm(other))


def _soundfont_hits(soundfont: Path) -> Iterator[tuple[str, Floats]]:
    wanted = [(kit, kind, key) for kit in KITS for kind, keys in KEYS.items() for key in keys]
    wanted += [(kit, "snare", key) for kit in SNARE_KITS for key in KEYS["snare"]]
    wanted += [(kit, "snare", key) for kit in BRUSH_KITS for key in (38, 39)]
    strokes = [(kit, kind, key, velocity) for kit, kind, key in wanted for velocity in (50, 120)]
    sounds = play_general_midi(
        [(kit, key, velocity) for kit, _, key, velocity in strokes], HIT_SECONDS, soundfont
    )
    return ((stroke[1], samples) for stroke, samples in zip(strokes, sounds, strict=True))


def _file_hits() -> Iterator[tuple[str, Floats]]:
    for kind, patterns in FILES.items():
        for path in sorted(path for pattern in patterns for path in SONIC_PI.glob(pattern)):
            yield kind, read_sound(path, mono=True, rate_hz=DRUM_RATE_HZ).samples[0]
