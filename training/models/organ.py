"""The organ network: the pitch network, taken further on organs alone."""

from dataclasses import replace

from numpy.random import Generator
from torch import Tensor

from training.draws import one_of
from training.examples import organists, recitals, solo
from training.examples.band import band, pop_bands
from training.examples.separated import separated, separated_bands
from training.models.pitch import LaterPitch, Pitch
from training.models.pitch_examples import (
    Example,
    Pools,
    found_example,
    pitch_loss,
    role_examples,
    scene_examples,
    separated_example,
)
from training.models.pitch_network import PitchNetwork
from training.workspace import Workspace
from transcribe.analysis.pitched.network import conditions

# Now and then, what a song calls an organ is something else.
SCENES: dict[solo.Scene, int] = {
    organists.pipe_organist: 1900,
    organists.tonewheel_organist: 1100,
    solo.ensemble: 350,
    solo.held_line: 60,
    solo.synthesizer: 130,
    solo.unpitched: 30,
}
LATER_SCENES = SCENES | {organists.pipe_organist: 3200, organists.tonewheel_organist: 1700}
CONSORTS: dict[solo.Scene, int] = {recitals.consort: 650, solo.ensemble: 500}
BANDS = 1300
BATCH = 8


class Organ(Pitch):
    name = "organ"
    earlier: Pitch = LaterPitch()
    schedule = {3000: 0.7, 10_000: 0}
    second_stage = 0

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        return [scene_examples(workspace, SCENES, scale)]

    def loss(self, network: PitchNetwork, examples: Pools, random: Generator) -> Tensor:
        batch = [one_of(random, examples[0]) for _ in range(BATCH)]
        return pitch_loss(network, batch, one_of(random, (20, 28, 28, 36)), random)


class LaterOrgan(Organ):
    """The next round: more organists, and organs that were separated from a band."""

    earlier: Pitch = Organ()
    schedule = {2000: 0.5, 7500: 0}

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        in_bands = role_examples(workspace, organ_in_band, "chords", pop_bands(scale, BANDS))
        return [scene_examples(workspace, LATER_SCENES, scale) + 2 * in_bands + 3 * _absent(workspace, scale)]


def _absent(workspace: Workspace, scale: float) -> list[Example]:
    """The chords' stems of bands in which nobody plays any."""
    told = conditions("organ", "sustained", is_line=False, is_separated=True)
    stems = role_examples(workspace, separated_example, "chords", separated_bands(scale))
    return [replace(stem, conditions=told) for stem in stems if not stem.targets.any()]


def organ_in_band(random: Generator, workspace: Workspace, index: int, role: str) -> Example | None:
    stems = organists.with_organist(random, workspace.library, band(workspace, index))
    return found_example(random, separated(random, workspace, stems, keep=role), role)


class LastOrgan(LaterOrgan):
    """A short round with winds and strings, whose chords are often given to an organ to play."""

    earlier = LaterOrgan()
    schedule = {600: 0.3, 2500: 0}

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        (organs,) = super().examples(workspace, scale, separated=separated)
        return [organs + 4 * scene_examples(workspace, CONSORTS, scale)]


RECIPE = LastOrgan()
