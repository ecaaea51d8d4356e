"""Training the stroke model's networks."""

from collections.abc import Sequence

import numpy as np
from sklearn.neural_network import MLPClassifier

from tools.drum_model.examples import Example
from transcribe.analysis.drums.context import context
from transcribe.analysis.drums.model import OUTPUTS, Network, StrokeModel
from transcribe.audio.sound import Floats

FIRST_LAYERS, SECOND_LAYERS = (96, 64), (160, 96)
SECOND_NETWORKS = 2
LEARNING_RATES = (2e-3, 2e-3, 2e-3, 1e-3, 1e-3, 5e-4, 2e-4, 5e-5)  # one an epoch
WEIGHT_DECAY = 0.1
BATCH = 512


def fit_first(examples: Sequence[Example]) -> list[Network]:
    """One network for the even examples and one for the odd."""
    return [
        fit_network(
            np.vstack([e.descriptions for e in half]),
            np.vstack([e.answers for e in half]),
            FIRST_LAYERS,
            seed,
        )
        for seed, half in enumerate((examples[::2], examples[1::2]))
    ]


def fit_model(examples: Sequence[Example], first: Sequence[Network]) -> StrokeModel:
    """Add the second networks. Each example gets the opinions of the first network that never heard it."""
    rows = np.vstack(
        [
            np.hstack(
                [context(first[1 - index % 2](e.descriptions), e.sketches, e.seconds), e.descriptions],
                dtype="f2",
            )
            for index, e in enumerate(examples)
        ]
    )
    answers = np.vstack([example.answers for example in examples])
    return StrokeModel(
        first, [fit_network(rows, answers, SECOND_LAYERS, seed) for seed in range(SECOND_NETWORKS)]
    )


def fit_network(rows: Floats, answers: np.ndarray, layers: tuple[int, ...], seed: int) -> Network:
    rows = rows.astype(np.float32)
    mean, spread = rows[::10].mean(axis=0), rows[::10].std(axis=0) + 0.01
    rows -= mean
    rows /= spread
    learner = MLPClassifier(
        layers, alpha=WEIGHT_DECAY, batch_size=BATCH, random_state=np.random.RandomState(seed)
    )
    for rate in LEARNING_RATES:
        vars(learner).pop("_optimizer", None)  # it would keep the rate that it was made with
        learner.set_params(learning_rate_init=rate).partial_fit(
            rows, answers, classes=np.arange(len(OUTPUTS))
        )
    return Network(
        mean, spread, [np.vstack(pair) for pair in zip(learner.coefs_, learner.intercepts_, strict=True)]
    )
