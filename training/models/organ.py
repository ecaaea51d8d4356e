"""The organ network: the pitch network, taken further on organs alone."""

from numpy.random import Generator
from torch import Tensor

from training.draws import one_of
from training.examples import organists, solo
from training.models.pitch import LaterPitch, Pitch
from training.models.pitch_examples import Pools, pitch_loss, scene_examples
from training.models.pitch_network import PitchNetwork
from training.workspace import Workspace

# Now and then, what a song calls an organ is something else.
SCENES: dict[solo.Scene, int] = {
    organists.pipe_organist: 1900,
    organists.tonewheel_organist: 1100,
    solo.ensemble: 350,
    solo.held_line: 60,
    solo.synthesizer: 130,
    solo.unpitched: 30,
}
BATCH = 8


class Organ(Pitch):
    name = "organ"
    earlier = LaterPitch()
    schedule = {3000: 0.7, 10_000: 0}
    second_stage = 0

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        return [scene_examples(workspace, SCENES, scale)]

    def loss(self, network: PitchNetwork, examples: Pools, random: Generator) -> Tensor:
        batch = [one_of(random, examples[0]) for _ in range(BATCH)]
        return pitch_loss(network, batch, one_of(random, (20, 28, 28, 36)), random)


RECIPE = Organ()
