"""Finding loops: how often the whole presence table is right, and the time as a share of the sound's length.

    python -m tests.benchmarks.loops

The peer is scikit-learn's NMF of the blocks' spectrograms, told the number of loops. Coffin reports one
mixture entirely right, in minutes each.
"""

import time
import warnings

import numpy as np
from sklearn.decomposition import NMF

from tests.transcribe.separation.loops import mixtures
from transcribe.audio.spectra import Framing
from transcribe.separation.loops.find import find_loops, loop_sounds

SEEDS = range(4)


def cases(seed):
    """Name, presence table, whether it is coded as MP3, and the spread of its bar lines in seconds."""
    random = np.random.default_rng(seed)
    every = mixtures.table(random.permutation(mixtures.EVERY_COMBINATION))
    dropping = mixtures.table(random.integers(0, 3, (16, 3)))
    yield "every combination", every, False, 0
    yield "six of eight", every[:, :6], False, 0
    yield "dropping out", dropping, False, 0
    yield "dropping out, MP3", dropping, True, 0
    yield "tapped bars", dropping, False, 0.015
    yield "three minutes", mixtures.table(random.integers(0, 3, (112, 3))), False, 0


def ours(sound, edges, _):
    found = find_loops(sound, edges)
    loop_sounds(sound, found)
    return found.presence


def peer(sound, edges, count):
    framing, starts = (
        Framing(sound.rate_hz, 2048, 1024, 2048),
        (edges[:-1].clip(min=0) * sound.rate_hz).astype(int),
    )
    padded = np.pad(sound.samples[0], (0, mixtures.BLOCK))
    blocks = np.array([framing.magnitudes(padded[start:][: mixtures.BLOCK]).ravel() for start in starts])
    with warnings.catch_warnings(action="ignore"):
        gains = NMF(count, init="nndsvda", max_iter=100, random_state=0).fit_transform(blocks).T
    return gains > gains.max(axis=1, keepdims=True) / 2


def main():
    results = {}
    for seed in SEEDS:
        for name, presence, coded, spread in cases(seed):
            sound = mixtures.mixture(presence, seed)
            sound = mixtures.through_mp3(sound) if coded else sound
            edges = mixtures.edges(presence) + np.random.default_rng(seed).normal(
                0, spread, presence.shape[1] + 1
            )
            wanted = mixtures.in_order(presence[presence.sum(axis=1) > 1])
            for method in (ours, peer):
                start = time.process_time()
                right = mixtures.in_order(method(sound, edges, len(wanted))) == wanted
                results.setdefault(name, []).append((right, (time.process_time() - start) / sound.seconds))
    print(f"{'':20}{'right':>8}{'time':>8}{'peer right':>12}{'peer time':>11}")
    for name, rows in results.items():
        (right, share), (peer_right, peer_share) = np.reshape(rows, (-1, 2, 2)).mean(axis=0)
        print(f"{name:20}{right:8.2f}{share:8.3f}{peer_right:12.2f}{peer_share:11.3f}")


if __name__ == "__main__":
    main()
