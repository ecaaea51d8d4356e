from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from notation.layout.sheet import lay_out
from notation.notes import Note
from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap
from notation.rhythm.placed import PlacedNote, Rhythm
from notation.rhythm.quantize import quantize
from notation.rhythm.staccato import alike_in_both_hands
from notation.rhythm.ticks import BEAT
from tests.notation.pieces import solo
from training.fitting.playing import STEADY, play, rhythm

PLAIN = RhythmParameters(scheme="plain", nesting=0, min_rest_beats=0.45, min_hold_beats=0.7)
TREBLE, BASS = (72, 76, 79, 77, 74, 71), (43, 50, 47, 48)
SLOW = BeatMap.steady(66)


def hand(text, pitches, beats=STEADY, share=None, seed=0):
    """Play a rhythm, each note sounding for that share of its value."""
    notes = play(rhythm(text), beats, jitter=0.006, pitches=pitches, seed=seed)
    return (
        [replace(one, offset=one.onset + share * (one.offset - one.onset)) for one in notes]
        if share
        else notes
    )


def values(placed, which):
    return [(one.beat, one.beats) for one in placed.notes if one.hand == which]


def test_short_eighths_under_sextuplets_are_staccato_eighths():
    notes = hand("1/6 " * 48, TREBLE, SLOW) + hand("1/2 " * 16, BASS, SLOW, share=0.33, seed=1)
    placed = quantize(notes, SLOW, PLAIN, keyboard=True)
    assert values(placed, 1)[:-1] == rhythm("1/2 " * 15)
    _, lower = lay_out(solo("piano", placed, SLOW)).roles[0].staves
    assert not any(leaf.value.tuplets for leaf in lower.leaves())
    assert all(leaf.staccato for leaf in list(lower.leaves())[:15])


def test_four_against_three_has_a_grid_for_each_hand():
    notes = hand("1/4 " * 32, TREBLE, SLOW) + hand("1/3 " * 24, BASS, SLOW, seed=1)
    placed = quantize(notes, SLOW, PLAIN, keyboard=True)
    assert (values(placed, 0), values(placed, 1)) == (rhythm("1/4 " * 32), rhythm("1/3 " * 24))
    together = quantize(notes, SLOW, PLAIN.model_copy(update={"hands": False}), keyboard=True)
    assert sorted(one.beat for one in together.notes) != sorted(one.beat for one in placed.notes)


def test_a_melody_held_over_its_accompaniment_is_a_voice_of_its_own():
    notes = hand("1 " * 8, (76, 77, 79, 77)) + hand("r1/4 1/4 1/4 1/4 " * 8, (67, 69, 67), seed=1)
    placed = quantize(notes + hand("4 4", (48, 43), seed=2), STEADY, PLAIN, keyboard=True)
    melody, inner = lay_out(solo("piano", placed)).roles[0].staves[0].voices
    assert [leaf.end - leaf.start for bar in melody for leaf in bar][:7] == [BEAT] * 7
    assert sum(len(leaf.tones) for bar in inner for leaf in bar) >= 21


@pytest.mark.parametrize("tune", ["3/4 1/4 ", "1/2 1/2 "])
def test_two_voices_of_one_hand_have_a_grid_each(tune):
    notes = hand(tune * 8, (76, 77, 79, 77), SLOW) + hand("1/3 " * 24, (67, 69, 72), SLOW, seed=1)
    placed = quantize(notes + hand("2 " * 4, (36, 43), SLOW, seed=2), SLOW, PLAIN, keyboard=True)
    melody, inner = (
        [leaf.value for bar in voice for leaf in bar]
        for voice in lay_out(solo("piano", placed, SLOW)).roles[0].staves[0].voices
    )
    assert [(4 * one.written, one.tuplets) for one in melody] == [
        (beats, ()) for _, beats in rhythm(tune * 8)
    ]
    assert [(one.written, one.tuplets[0].actual) for one in inner] == [(1 / 8, 3)] * 24


def test_a_songs_chords_are_the_right_hands_and_its_bass_the_lefts():
    chords = [hand("1 " * 16, [pitch] * 4 + [other] * 4) for pitch, other in ((60, 59), (64, 62), (67, 67))]
    notes = [note for line in chords for note in line] + hand("2 " * 8, (36, 48, 43, 43))
    placed = quantize(notes, STEADY, PLAIN, keyboard=True)
    assert all(one.hand == (one.note.pitch < 55) for one in placed.notes)


def test_a_sequenced_keyboard_part_comes_back_exactly():
    right, left = rhythm("1/4 r1/4 1/2 1/5 1/5 3/5 2"), rhythm("1/3 2/3 1/2 r1/2 2")
    placed = quantize(play(right, pitches=TREBLE) + play(left, pitches=BASS), STEADY, keyboard=True)
    assert (values(placed, 0), values(placed, 1)) == (right, left)
    assert not any(one.staccato for one in placed.notes)


@pytest.mark.parametrize("keyboard", [False, True])
def test_a_detached_note_has_its_full_value_and_a_dot_unless_that_is_turned_off(keyboard):
    notes = hand("1 " * 8, TREBLE, share=0.3)
    dotted, bare = (
        quantize(notes, STEADY, PLAIN.model_copy(update={"staccato": on}), keyboard=keyboard).notes[:-1]
        for on in (True, False)
    )
    assert {(one.beats, one.staccato) for one in dotted} == {(1, True)}
    assert all(one.beats < 1 and not one.staccato for one in bare)


def test_hands_that_play_a_detached_chord_together_have_one_value():
    note = Note(0, 0.1, 60)
    right, left = PlacedNote(note, 0, 0.5, 0, True), PlacedNote(note, 0, 1, 1, True)
    both = [replace(one, beat=1) for one in (right, left)]
    assert [one.beats for one in alike_in_both_hands([right, left, *both])] == [1, 1, 0.5, 1]
    assert alike_in_both_hands([right, left, both[1]])[0] == right


def test_the_least_rest_bears_on_a_hands_values():
    notes = hand("2 " * 4, TREBLE, share=0.45)
    usual, joined = (
        quantize(notes, STEADY, PLAIN.model_copy(update={"min_rest_beats": least}), keyboard=True)
        .notes[0]
        .beats
        for least in (0.45, 4)
    )
    assert (usual, joined) == (1, 2)


NOTES = st.builds(
    lambda onset, length, pitch: Note(onset, onset + length, pitch),
    st.floats(-2, 4),
    st.floats(0, 3),
    st.sampled_from([0, 36, 48, 59.6, 60, 62, 71, 127]),
)


@settings(max_examples=60, deadline=None)
@given(st.lists(NOTES, max_size=24), st.sampled_from(["simple", "plain", "dense"]))
def test_any_notes_are_each_written_once_on_their_hands_staff(notes, scheme):
    placed = quantize(notes, STEADY, RhythmParameters(scheme=scheme), keyboard=True)
    assert Rhythm.from_json(placed.to_json()) == placed
    for which, staff in enumerate(lay_out(solo("piano", placed)).roles[0].staves):
        written = [tone.note for leaf in staff.leaves() for tone in (*leaf.graces, *leaf.struck)]
        assert sorted(written, key=repr) == sorted(
            (one.note for one in placed.notes if one.hand == which), key=repr
        )
    assert len(placed.notes) == len(notes)
