"""The piano network: the pitch network's first round, taken further on the piano alone."""

from numpy.random import Generator
from torch import Tensor

from training.draws import one_of
from training.examples import recitals, solo
from training.models.pitch import Pitch
from training.models.pitch_examples import Pools, pitch_loss, scene_examples
from training.models.pitch_network import PitchNetwork
from training.workspace import Workspace

# Now and then, what a song calls a piano is something else.
SCENES: dict[solo.Scene, int] = {
    recitals.recitalist: 4200,
    solo.guitarist: 120,
    solo.synthesizer: 80,
    solo.unpitched: 40,
}
BATCH = 8


class Piano(Pitch):
    name = "piano"
    earlier: Pitch = Pitch()
    schedule = {3500: 0.7, 10_000: 0}
    second_stage = 0

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        return [scene_examples(workspace, SCENES, scale)]

    def loss(self, network: PitchNetwork, examples: Pools, random: Generator) -> Tensor:
        batch = [one_of(random, examples[0]) for _ in range(BATCH)]
        return pitch_loss(network, batch, one_of(random, (16, 24, 24, 32)), random)


class LaterPiano(Piano):
    """The third round: twice as many recitals."""

    earlier = Piano()
    schedule = {4000: 0.55, 15_000: 0}

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        return [scene_examples(workspace, SCENES | {recitals.recitalist: 8400}, scale)]


RECIPE = LaterPiano()
