"""Remixes: one band's stems with other effects, and with guests from another band."""

import numpy as np
from numpy.random import Generator

from training.draws import chance, log_uniform
from training.examples.balance import balanced
from training.examples.library import Library
from training.examples.stems import HEADROOM, Stem, stored_stem
from training.sound import effects
from training.sound.signals import filtered, gain, low_pass, unit

GUEST_ODDS = {"lead": 0.3, "chords": 0.1, "bass": 0.1, "drums": 0.2}


def remixed(
    random: Generator, library: Library, stems: dict[str, Stem], guests: dict[str, Stem]
) -> dict[str, Stem]:
    """They have no notes, for only the separator learns from them."""
    remix = {}
    for role, odds in GUEST_ODDS.items():
        own, other = (guests, stems) if chance(random, odds) else (stems, guests)
        stereo = own[role].stored / np.float32(HEADROOM)
        if role == "chords" and chance(random, 0.15):
            stereo += other[role].stored * np.float32(gain(random.uniform(-10, 0)) / HEADROOM)
        if role in ("lead", "chords") and chance(random, 0.15):
            chorus = effects.detuned_copy(random, stereo[0]) * random.uniform(0.3, 0.9)
            stereo += np.outer([1, random.uniform(-1, 1)], chorus)
        if chance(random, 0.15):
            driven = effects.saturated(random, stereo[0], log_uniform(random, 0.4, 3))
            stereo[0] = unit(driven)
        if role != "bass" and chance(random, 0.15):
            tone, reverb_db = effects.equalizer(random), random.uniform(-12, 0)
            stereo = effects.placed(random, stereo[0], library.rooms, tone, reverb_db=reverb_db)
        if role == "lead" and chance(random, 0.15):  # a soft voice is little more than its fundamental
            dark = low_pass(log_uniform(random, 250, 2000), 1)
            stereo = np.stack([filtered(channel, dark) for channel in stereo])
        remix[role] = stored_stem(stereo)
        if role != "lead" and chance(random, 0.45):
            remix[role] = balanced(random, remix[role], role)
    return remix
