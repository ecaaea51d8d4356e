import csv
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from notation.errors import NotationError
from notation.notes import Note, Trill
from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap, Meter
from notation.rhythm.placed import Rhythm
from notation.rhythm.quantize import quantize
from notation.rhythm.scheme import SCHEMES, subdivisions
from training.fitting.playing import (
    JIG,
    ODD,
    STEADY,
    STRAIGHT,
    SWUNG,
    TRIPLETS,
    breathing,
    compose,
    play,
    rhythm,
)

SECONDS = BeatMap.steady(60)
PLAIN = RhythmParameters(scheme="plain", nesting=0)


def written(notes, beats=STEADY, *arguments, **options):
    return [(one.beat, one.beats) for one in quantize(notes, beats, *arguments, **options).notes]


def starts(notes, beats=STEADY, **parameters):
    return [beat for beat, _ in written(notes, beats, RhythmParameters(**parameters))]


@pytest.mark.parametrize(
    "text",
    [
        "1/13 " * 13,
        "1/6 1/6 1/6 " + "1/10 " * 5,
        "1/3 1/15 1/15 1/15 1/15 1/15 1/3",
        "4/7 " * 7,
        "2/5 " * 5,
        "r1/11 10/11",
        "1/4 r1/4 1/8 r1/8 1/4 1/3 r1/3 1/3",
    ],
)
def test_timing_on_a_grid_of_the_scheme_comes_back_exactly(text):
    wanted = rhythm(text)
    assert written(play(wanted), STEADY, RhythmParameters(scheme="dense")) == wanted


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("meter", ["4/4", "12/8"])
def test_any_points_of_any_ruler_come_back_exactly(scheme, meter):
    random, parameters = np.random.default_rng(0), RhythmParameters(scheme=scheme, nesting=2)
    beats = breathing(random, 90, 900, Meter.parse(meter))
    points = [
        4 * bar + Fraction(int(step) * subdivision.beats, subdivision.parts)
        for bar, subdivision in enumerate(subdivisions(parameters, beats.meter.compound))
        for step in np.unique(random.integers(subdivision.parts, size=3))
    ]
    notes = play([(point, Fraction(1, 100)) for point in points], beats)
    assert [beat for beat, _ in written(notes, beats, parameters)] == points


def test_of_grids_that_fit_alike_the_simpler_is_chosen():
    closest = RhythmParameters(complexity_cost=0, habit=0, change_cost=0, interval_weight=0, offset_weight=0)
    notes = [Note(0.004, 0.5, 60), Note(0.502, 1, 62), Note(1.003, 2, 64)]
    assert [placed.grid for placed in quantize(notes, SECONDS, closest).grids] == [((), ())]


@pytest.mark.parametrize(
    ("figures", "meter", "scheme", "jitter", "floor"),
    [
        (STRAIGHT, "4/4", "plain", 0.025, 0.95),
        (STRAIGHT * 2 + TRIPLETS, "4/4", "plain", 0.012, 0.97),
        (STRAIGHT, "4/4", "detailed", 0.02, 0.97),
        (SWUNG, "4/4", "plain", 0.015, 0.93),
        (JIG, "6/8", "plain", 0.02, 0.97),
        (STRAIGHT * 2 + TRIPLETS + ODD, "4/4", "detailed", 0.007, 0.97),
    ],
)
def test_a_loose_performance_is_written_as_it_was_composed(figures, meter, scheme, jitter, floor):
    right = []
    for seed in range(50, 54):
        random = np.random.default_rng(seed)
        beats, wanted = (
            breathing(random, random.uniform(65, 120), 64, Meter.parse(meter)),
            compose(random, figures, 64),
        )
        found = starts(play(wanted, beats, jitter=jitter, seed=seed), beats, scheme=scheme)
        right += [beat == place for beat, (place, _) in zip(found, wanted, strict=True)]
    assert np.mean(right) >= floor


def test_a_part_that_is_late_throughout_keeps_its_rhythm_and_lengths():
    wanted = rhythm("1 1/2 1/2 1/2 r1/2 1/4 1/4 1/2 " * 8)
    assert written(play(wanted, jitter=0.004, lag=0.045), polyphonic=False) == wanted


def test_pianists_are_written_as_their_scores_have_it(corpus):
    scores = []
    for folder in sorted(corpus.glob("piano/*")):
        rows = list(csv.DictReader((folder / "notes.csv").read_text().splitlines()))
        wanted = {
            Note(*(float(row[key]) for key in ("onset", "offset", "pitch"))): Fraction(row["written"])
            for row in rows
        }
        beats = BeatMap(
            tuple(np.loadtxt(folder / "beats.txt").tolist()), Meter.parse((folder / "meter.txt").read_text())
        )
        scores.append(
            np.mean([one.beat == wanted[one.note] for one in quantize(list(wanted), beats, PLAIN).notes])
        )
    assert np.mean(scores) >= 0.925


def test_note_late_in_bar_moves_to_next_downbeat():
    assert starts([Note(2.01, 3, 60), Note(3.96, 5, 62)], SECONDS) == [2, 4]


def test_notes_beyond_the_markers_are_placed():
    assert starts([Note(0.49, 1, 60), Note(9.51, 10, 62)], BeatMap((2.0, 3.0))) == [
        Fraction(-3, 2),
        Fraction(15, 2),
    ]


def test_a_rolled_chord_is_one_chord_with_one_end():
    notes = [
        Note(0.97 + 0.022 * index, 1.9 + 0.04 * index, pitch) for index, pitch in enumerate((48, 55, 64, 72))
    ]
    assert written(notes, SECONDS) == [(1, 1)] * 4


def test_a_note_too_short_for_the_grid_is_a_grace_note_in_a_line_and_joins_a_chord_otherwise():
    notes = [Note(0, 0.96, 60), Note(0.96, 1.0, 69), Note(1.001, 2, 62)]
    simple = RhythmParameters(scheme="simple")
    assert written(notes, SECONDS, simple, polyphonic=False) == [(0, 1), (1, 0), (1, 1)]
    assert [beat for beat, length in written(notes, SECONDS, simple) if length] == [0, 1, 1]


def test_a_flam_keeps_both_strokes():
    assert written([Note(0.98, 1, 38), Note(1.003, 2, 38)], SECONDS) == [(1, 0), (1, 1)]


def test_legato_overlaps_and_small_gaps_close_but_rests_and_holds_stay():
    notes = [Note(0.01, 1.15, 60), Note(1, 1.85, 62), Note(2, 2.47, 64), Note(3, 6, 65), Note(4.01, 5, 67)]
    assert written(notes, SECONDS) == [(0, 1), (1, 1), (2, Fraction(1, 2)), (3, 3), (4, 1)]


def test_a_line_that_leaps_is_not_made_into_two():
    notes = [Note(0.01, 2, 57), Note(2, 2.5, 93), Note(2.5, 3, 58)]
    assert written(notes, SECONDS)[0] == (0, 2)


@pytest.mark.parametrize("gate", [0.6, 0.8, 0.9])
def test_a_sequencers_gate_makes_no_tuplet(gate):
    lengths = [length for _, length in written([Note(beat, beat + gate, 60) for beat in range(8)], SECONDS)]
    assert {length.denominator for length in lengths} <= {1, 2, 4}


def test_a_section_has_its_own_parameters():
    wanted = rhythm("1/5 " * 40)
    found = [
        beat
        for beat, _ in written(
            play(wanted, jitter=0.003), sections=[(4, 8, RhythmParameters(scheme="simple"))]
        )
    ]
    assert found[:20] == [beat for beat, _ in wanted[:20]]
    assert all(beat.denominator <= 4 for beat in found[20:])


def test_separate_voices_have_grids_of_their_own():
    five, seven = rhythm("1/5 " * 10), rhythm("1/7 " * 14)
    notes = [
        replace(note, voice=voice)
        for voice, line in enumerate((five, seven))
        for note in play(line, jitter=0.002)
    ]
    section = quantize(notes, STEADY, separate_voices=True)
    assert [[(one.beat, one.beats) for one in section.voice(voice).notes] for voice in (0, 1)] == [
        five,
        seven,
    ]


def test_a_tuplet_needs_its_least_number_of_attacks():
    notes = play(rhythm("2/3 1/3 1/3 1/3 1/3"))
    assert [beat.denominator for beat in starts(notes, min_attacks=3, scheme="simple")] == [1, 4, 1, 3, 3]


def test_a_heavy_weight_shuns_its_division():
    notes = play(rhythm("1/5 " * 10), jitter=0.004)
    assert {beat.denominator for beat in starts(notes)} == {1, 5}
    assert all(beat.denominator % 5 for beat in starts(notes, weights={"5": 100}))


def test_a_release_can_decide_the_grid():
    notes = [Note(0.293, 0.667, 60)]
    sure = {"scheme": "simple", "tolerance_ms": 20}
    assert starts(notes, SECONDS, offset_weight=0, **sure) == [Fraction(1, 4)]
    assert starts(notes, SECONDS, offset_weight=2, **sure) == [Fraction(1, 3)]


OTHER_VALUES = {
    "scheme": "simple",
    "divisions": {"1": (2, 11)},
    "weights": {"3": 20},
    "nesting": 0,
    "min_attacks": 4,
    "complexity_cost": 0,
    "change_cost": 10,
    "habit": 0,
    "indispensability": 20,
    "tolerance_ms": 100,
    "interval_weight": 0,
    "error_exponent": 3,
    "subdivisor_exponent": -1,
    "offset_weight": 2,
    "chord_ms": 200,
    "min_rest_beats": 2,
    "min_hold_beats": 0,
    "swing": "eighths",
}
IN_TEST_HANDS = {"hands", "staccato"}


@pytest.mark.parametrize("name", sorted(RhythmParameters.model_fields.keys() - IN_TEST_HANDS))
def test_every_parameter_changes_the_rhythm(name):
    random = np.random.default_rng(4)
    notes = play(compose(random, STRAIGHT + TRIPLETS + ODD + ODD[-1:] * 4, 64), SECONDS, jitter=0.015)
    notes = [replace(note, offset=note.offset + random.uniform(-0.2, 0.3)) for note in notes]
    assert written(notes, SECONDS, RhythmParameters(**{name: OTHER_VALUES[name]})) != written(notes, SECONDS)


NOTES = st.builds(
    lambda onset, length, pitch: Note(onset, onset + length, pitch),
    st.floats(-3, 6),
    st.floats(0, 3),
    st.sampled_from([60, 60.3, 62, 71]),
)


@given(
    st.lists(NOTES, max_size=30),
    st.sampled_from(list(SCHEMES)),
    st.sampled_from(["4/4", "3/4", "6/8"]),
    st.booleans(),
)
def test_no_note_is_lost_or_reordered_and_every_grace_has_a_note(notes, scheme, meter, polyphonic):
    beats = BeatMap((0.0, 0.5, 1.2, 1.6), Meter.parse(meter))
    placed = quantize(notes, beats, RhythmParameters(scheme=scheme), polyphonic=polyphonic).notes
    assert Counter(one.note for one in placed) == Counter(notes)
    in_time = [one.beat for one in sorted(placed, key=lambda one: one.note.onset)]
    assert in_time == sorted(in_time)
    assert all(one.beats >= 0 and abs(one.beat - beats.beat_at(one.note.onset)) < 1.2 for one in placed)
    assert {one.beat for one in placed} == {one.beat for one in placed if one.beats}


def test_with_no_divisions_notes_go_to_beats():
    assert starts(play(rhythm("9/8 7/8 1")), scheme="simple", divisions={"1": ()}) == [0, 1, 2]


def test_a_rhythm_survives_json():
    notes = [*play(rhythm("1/3 1/9 1/9 1/9 1/3")), Note(2, 3, 60.25, 9, 0.5, "muted", 1, Trill(62, 11))]
    for made in (quantize(notes, STEADY), quantize([], STEADY)):
        assert Rhythm.from_json(made.to_json()) == made


@pytest.mark.parametrize("note", [Note(float("nan"), 1, 60), Note(0, 1e12, 60), Note(0, 1, float("inf"))])
def test_a_note_that_is_nowhere_is_refused(note):
    with pytest.raises(NotationError, match="seconds"):
        quantize([note], STEADY)
