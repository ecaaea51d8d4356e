"""Coffin's experiment: three instruments with two loops each."""

import io
import itertools
from functools import cache

import numpy as np
import soundfile

from tests.transcribe.analysis.playing import DRUMS, play, sound_of

RATE, SECONDS = 32_000, 1.6
BLOCK = round(RATE * SECONDS)
EVERY_COMBINATION = np.random.default_rng(0).permutation(list(itertools.product((0, 1), repeat=3)))
REST = 2  # in place of a loop's number


@cache
def six_loops(seed=0):
    """Two of drums, two of bass and two of piano: (6, samples)."""
    random, loops = np.random.default_rng(seed), []
    for channel, program, keys, size in [
        (DRUMS, 0, [36, 38, 42, 46], 2),
        (0, 33, range(28, 45), 1),
        (0, 4, range(55, 76), 3),
    ]:
        for variant in (0, 1):
            notes = [
                (
                    max(0, step / 5 + random.normal(0, 0.004)),
                    0.18,
                    channel,
                    int(key),
                    int(random.integers(70, 110)),
                )
                for step in range(8)
                for key in random.choice(keys, size, replace=False)
            ]
            loops.append(
                play(notes, [(channel, program + variant * (16 if channel else 1))], RATE).samples[0, :BLOCK]
            )
    return np.array(loops)


def table(choices):
    """The presence table of a choice of loop for each instrument in each block."""
    return np.array([np.asarray(choices)[:, player] == loop for player in range(3) for loop in (0, 1)])


def mixture(presence, seed=0):
    return sound_of((presence.T @ six_loops(seed)).ravel(), RATE)


def edges(presence):
    return SECONDS * np.arange(presence.shape[1] + 1)


def in_order(presence):
    return sorted(presence.tolist(), reverse=True)


def through_mp3(sound):
    file = io.BytesIO()
    soundfile.write(file, sound.samples.T, RATE, format="MP3", compression_level=0.8, bitrate_mode="CONSTANT")
    file.seek(0)
    return sound_of(soundfile.read(file)[0], RATE)
