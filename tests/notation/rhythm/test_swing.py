from fractions import Fraction

import numpy as np
import pytest

from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap, Meter
from notation.rhythm.placed import Rhythm
from notation.rhythm.quantize import quantize
from notation.rhythm.straightening import written_seconds
from notation.rhythm.swing import Swing, Swung, find_swing, find_swung
from training.fitting.playing import JIG, STEADY, STRAIGHT, SWUNG, compose, play, rhythm

AUTO = RhythmParameters(scheme="plain", swing="auto")


def onsets(written, beats=STEADY, **manner):
    return [note.onset for note in play(written, beats, **{"jitter": 0.012, **manner})]


@pytest.mark.parametrize("seed", range(8))
def test_a_swung_line_swings_and_a_straight_one_does_not(seed):
    random = np.random.default_rng(seed)
    swing = find_swing(onsets(compose(random, SWUNG, 64), seed=seed, lag=0.03), STEADY)
    assert (swing.value, swing.share) == (8, pytest.approx(2 / 3, abs=0.03))
    assert find_swing(onsets(compose(random, STRAIGHT, 64), seed=seed, lag=0.03), STEADY) is None


def test_sixteenths_and_light_swing_are_found():
    assert find_swing(onsets(rhythm("1/3 1/6 " * 32), jitter=0), STEADY) == Swing(16, 0.67)
    assert find_swing(onsets(rhythm("3/5 2/5 " * 16), jitter=0), STEADY) == Swing(8, 0.6)


@pytest.mark.parametrize("figure", ["1/3 1/3 1/3", "3/4 1/4", "1/3 2/3", "1", "2/3 2/3 2/3", "3/4 3/4 1/2"])
def test_triplets_and_dotted_figures_are_not_swing(figure):
    assert find_swing(onsets(rhythm(f"{figure} " * 32)), STEADY) is None


def test_a_jig_a_few_notes_and_silence_are_not_swing():
    jig = BeatMap.steady(100, Meter(6, 8))
    assert find_swing(onsets(compose(np.random.default_rng(0), JIG, 64), jig), jig) is None
    assert find_swing(onsets(rhythm("2/3 1/3 2/3 1/3")), STEADY) is find_swing([], STEADY) is None


def test_each_section_has_its_own_feel_and_one_that_shows_none_keeps_the_last():
    played = onsets(rhythm("2/3 1/3 " * 16 + "1 " * 16 + "1/2 " * 32 + "1 " * 16), jitter=0)
    assert find_swung(played, STEADY, [0, 16, 32, 48, 64]) == (Swung(0, 32, Swing(8, 0.67)),)


def test_a_pair_of_eighths_is_half_a_beat_in_cut_time():
    assert Swing().pair_beats(Meter(2, 2)) == Fraction(1, 2)
    assert Swing().pair_beats(Meter(7, 8)) is None


def written(figures, parameters=AUTO, jitter=0.01, **options):
    placed = quantize(play(rhythm(figures), jitter=jitter), STEADY, parameters, polyphonic=False, **options)
    return [(one.beat, one.beats) for one in placed.notes]


@pytest.mark.parametrize("jitter", [0, 0.01])
def test_swung_eighths_are_written_even_and_true_triplets_stay(jitter):
    rest = "1/3 1/3 1/3 1 2/3 2/3 2/3 "
    played = ("2/3 1/3 2/3 1/3 2/3 1 1/3 " * 3 + rest) * 2 + "4"
    assert written(played, jitter=jitter)[:-1] == rhythm(("1/2 1/2 1/2 1/2 1/2 1 1/2 " * 3 + rest) * 2)


def test_swung_sixteenths_are_written_even():
    assert written("1/3 1/6 " * 32, jitter=0.005) == rhythm("1/4 " * 64)


def test_swing_can_be_turned_off_and_a_scheme_of_triplets_turns_it_off():
    figures = "2/3 1/3 " * 16
    assert written(figures, RhythmParameters(scheme="plain", swing=False)) == rhythm(figures)
    assert written(figures, RhythmParameters(scheme="simple", divisions={"1": (3,)}, swing="auto")) == rhythm(
        figures
    )


def test_forced_swing_takes_even_and_uneven_pairs_alike_in_its_section_alone():
    forced = [(0, 4, RhythmParameters(swing=True))]
    assert written(
        "2/3 1/3 1/2 1/2 3/4 1/4 1 2/3 1/3 2/3 1/3", RhythmParameters(), 0, sections=forced
    ) == rhythm("1/2 1/2 1/2 1/2 1/2 1/2 1 2/3 1/3 2/3 1/3")


def test_a_part_with_too_few_notes_to_tell_follows_the_band():
    assert written("2/3 1/3 3", jitter=0, band=[Swung(0, 8, Swing())]) == rhythm("1/2 1/2 3")


@pytest.mark.parametrize("seed", range(6))
def test_what_is_written_even_sounds_as_it_was_played(seed):
    notes = play(compose(np.random.default_rng(seed), SWUNG, 48), jitter=0.008, seed=seed)
    placed = Rhythm.from_json(quantize(notes, STEADY, AUTO).to_json())
    assert placed.swung
    assert [one.note for one in placed.notes] == notes
    seconds = written_seconds(placed, STEADY)
    assert [seconds(one.beat) for one in placed.notes] == pytest.approx([n.onset for n in notes], abs=0.04)
