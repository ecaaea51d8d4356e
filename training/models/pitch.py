"""The pitch network: the notes of any instrument, in lines or in chords."""

from numpy.random import Generator
from torch import Tensor, nn

from training.draws import one_of
from training.examples import recitals, solo
from training.examples.band import pop_bands, rock_bands
from training.examples.separated import separated_bands
from training.models.pitch_examples import (
    Example,
    PitchRecipe,
    Pools,
    pitch_loss,
    role_examples,
    scene_examples,
    separated_example,
    stem_example,
)
from training.models.pitch_network import PitchNetwork
from training.workspace import Workspace

SCENES: dict[solo.Scene, int] = {
    solo.pianist: 1100,
    solo.guitarist: 250,
    solo.ensemble: 750,
    solo.held_line: 650,
    solo.struck_line: 120,
    solo.synthesizer: 130,
    solo.unpitched: 40,
}
LATER_SCENES: dict[solo.Scene, int] = SCENES | {
    solo.pianist: 100,
    solo.guitarist: 400,
    solo.ensemble: 500,
    recitals.recitalist: 150,
    recitals.consort: 650,
    recitals.organist: 350,
}
STEMS = 600  # of each role, as they were recorded
LATER_BANDS = 650  # of each kind
CHORDS_IN_BATCH = 7
LINES_IN_BATCH = 5


class Pitch(PitchRecipe):
    name = "pitch"
    schedule = {3250: 1, 7200: 0}
    second_stage = 3250

    def network(self) -> nn.Module:
        return PitchNetwork(fine=32, deep=64, whole=64, heads=2, least_logit=-0.5)

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        """Chords, and lines."""
        found = scene_examples(workspace, SCENES, scale)
        if separated:
            found *= 2  # or the bands would crowd the soloists out
        for role in ("chords", "bass"):
            found += role_examples(workspace, stem_example, role, pop_bands(scale, STEMS))
            if separated:
                found += role_examples(workspace, stem_example, role, rock_bands(scale)[:STEMS])
                found += role_examples(workspace, separated_example, role, separated_bands(scale))
        return _chords_and_lines(found)

    def loss(self, network: PitchNetwork, examples: Pools, random: Generator) -> Tensor:
        chords, lines = (
            [one_of(random, pool) for _ in range(size)]
            for pool, size in zip(examples, (CHORDS_IN_BATCH, LINES_IN_BATCH), strict=True)
        )
        loss = pitch_loss(network, chords, one_of(random, (20, 28, 36)), random)
        return (loss + pitch_loss(network, lines, one_of(random, (12, 16)), random)) / 2


class LaterPitch(Pitch):
    """The second round: organs and consorts take the place of most pianists, who have their own network."""

    earlier = Pitch()
    schedule = {5000: 0.6, 14_000: 0}
    second_stage = 0

    def examples(self, workspace: Workspace, scale: float, *, separated: bool) -> Pools:
        found = 3 * scene_examples(workspace, LATER_SCENES, scale)
        pop = pop_bands(scale, LATER_BANDS)
        bands = [band for pair in zip(pop, rock_bands(scale), strict=False) for band in pair]
        for role in ("chords", "bass"):
            found += 2 * role_examples(workspace, stem_example, role, bands[:STEMS])
            found += 2 * role_examples(workspace, separated_example, role, bands)
        return _chords_and_lines(found)


def _chords_and_lines(examples: list[Example]) -> Pools:
    return [[example for example in examples if example.is_line == is_line] for is_line in (False, True)]


RECIPE = LaterPitch()
