"""A correction changes the written rhythm of its own bar, and of no other."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from notation.layout.sheet import lay_out
from notation.notes import Note
from notation.parameters import RhythmParameters
from notation.rhythm.amend import amend
from notation.rhythm.beats import BeatMap, Meter
from notation.rhythm.quantize import quantize
from tests.notation.pieces import solo
from training.fitting.playing import ODD, STEADY, STRAIGHT, TRIPLETS, compose, play, rhythm

SEARCH = partial(quantize, beats=STEADY, polyphonic=False)


def written(placed):
    return [(one.beat, one.beats) for one in placed.notes]


def in_bar(placed, bar):
    """What a player reads there: each note's start and end, cut to the bar."""
    return sorted(
        (max(one.beat, bar.start), min(one.end, bar.end), one.beat < bar.start, one.note.pitch)
        for one in placed.notes
        if one.beat < bar.end and (one.beat >= bar.start or one.end > bar.start)
    )


def test_a_removed_note_lets_its_beat_be_read_again():
    notes = play(rhythm("1 1/3 1/3 1/3 1 1 4"), jitter=0.005)
    ghost = Note(STEADY.seconds_at(1.83), STEADY.seconds_at(1.9), 72)
    before = SEARCH([*notes, ghost])
    assert written(amend(before, notes, STEADY, SEARCH)) == rhythm("1 1/3 1/3 1/3 1 1 4")


def test_an_added_note_gets_the_grid_that_it_needs():
    notes = play(rhythm("1 1 1 1 1/3 1/3 1/3 1 2"), jitter=0.005)
    before = SEARCH(notes[:5] + notes[7:])
    assert written(amend(before, notes, STEADY, SEARCH)) == rhythm("1 1 1 1 1/3 1/3 1/3 1 2")


def test_notes_joined_across_a_bar_line_are_one_long_note():
    notes = play(rhythm("1 1 1 1 3/2 1/2 2"), jitter=0.005, pitches=(60,))
    joined = [*notes[:3], replace(notes[3], offset=notes[4].offset), *notes[5:]]
    assert written(amend(SEARCH(notes), joined, STEADY, SEARCH)) == rhythm("1 1 1 5/2 1/2 2")


def test_a_new_pitch_changes_no_rhythm():
    notes = play(compose(np.random.default_rng(1), STRAIGHT + ODD, 16), jitter=0.04)
    before, higher = (
        SEARCH(notes),
        [replace(note, pitch=note.pitch + 19 * (i % 2)) for i, note in enumerate(notes)],
    )
    after = amend(before, higher, STEADY, SEARCH)
    assert (written(after), after.grids) == (written(before), before.grids)
    assert {one.note for one in after.notes} == set(higher)


def test_a_note_can_be_added_to_a_part_with_none():
    assert written(amend(SEARCH([]), play(rhythm("r3/2 1/2")), STEADY, SEARCH)) == rhythm("r3/2 1/2")


@pytest.mark.parametrize("seed", range(12))
def test_each_correction_of_rough_playing_leaves_the_other_bars_as_they_were(seed):
    random = np.random.default_rng(seed)
    beats = BeatMap.steady(110, Meter.parse(("4/4", "3/4", "6/8")[seed % 3]))
    instrument, options = (
        ("violin", {"polyphonic": False}),
        ("piano", {"keyboard": True}),
        ("drums", {}),
        ("violin", {"separate_voices": True}),
    )[seed % 4]
    parameters = RhythmParameters(scheme=("plain", "detailed", "dense")[seed // 4])
    search = partial(quantize, beats=beats, parameters=parameters, **options)
    notes = [
        replace(note, voice=voice)
        for voice, pitches in enumerate([(72, 74, 76), (38, 42, 45)][: 1 + (seed % 4 > 0)])
        for note in play(compose(random, STRAIGHT + TRIPLETS + ODD, 16), beats, jitter=0.04, pitches=pitches)
    ]
    first = before = search(notes)
    for step in range(4):
        gone = notes.pop(random.integers(len(notes))) if step != 1 else None
        if step % 2:
            onset = beats.seconds_at(random.integers(1, 5) * beats.meter.beats) + random.uniform(-0.3, 0.1)
            notes.append(Note(onset, onset + random.uniform(0.03, 1.5), 60 + step, voice=0))
        after = amend(first, notes, beats, search)
        changed = [one for one in before.notes if one.note == gone]
        changed += [one for one in after.notes if step % 2 and one.note == notes[-1]]
        own = {bar for one in changed for bar in beats.bars(one.beat, max(one.end, math.floor(one.beat) + 1))}
        for bar in set(beats.bars(-4, 24)) - own:
            assert in_bar(after, bar) == in_bar(before, bar), bar
        assert sorted(map(repr, notes)) == sorted(repr(one.note) for one in after.notes)
        for one in changed[gone is not None :]:
            assert abs(one.beat - Fraction(beats.beat_at(one.note.onset))) < 0.5
        for voice in [after.voice(0), after.voice(1)] if "separate_voices" in options else [after]:
            assert lay_out(solo(instrument, voice, beats)).roles  # which refuses a note that is off its grid
        before = after
