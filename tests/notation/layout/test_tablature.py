from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from notation.engraving.document import lilypond_source
from notation.engraving.lilypond import compile_lilypond
from notation.layout.sheet import lay_out
from notation.musicxml.score import musicxml_text
from notation.pitch.fingering import Fretboard, Grip, finger
from notation.report import report
from tests.notation.pieces import line, placed, solo
from training.fitting.playing import STEADY


def stops(instrument, rhythm, **spelling):
    """For each attack, its frets by string."""
    tablature = lay_out(solo(instrument, rhythm, tab=True, **spelling)).roles[0].tablature
    return [
        {one.string: tablature.fret(one) for one in leaf.tones} for leaf in tablature.leaves() if leaf.tones
    ]


def chord(*pitches):
    return placed(*((0, 4, pitch) for pitch in pitches))


@pytest.mark.parametrize(
    ("instrument", "pitches", "spelling", "shape"),
    [
        ("guitar", (48, 52, 55, 60, 64), {}, "32010"),
        ("guitar", (41, 48, 53, 57, 60, 65), {}, "133211"),
        ("guitar", (50, 54, 57, 62, 66), {"capo": 2}, "32010"),
        ("guitar", (38, 45, 50, 57, 62, 66), {"strings": ("D2", "A2", "D3", "G3", "B3", "E4")}, "000232"),
        ("ukulele", (60, 64, 67, 72), {}, "0003"),
        ("banjo", (50, 55, 59, 62, 67), {}, "00000"),
        ("electric bass", (28,), {}, "0"),
    ],
)
def test_the_usual_chords_have_their_usual_shapes(instrument, pitches, spelling, shape):
    (frets,) = stops(instrument, chord(*pitches), **spelling)
    assert "".join(str(frets[string]) for string in sorted(frets, reverse=True)) == shape


def test_a_run_stays_under_the_hand():
    frets = [
        fret for one in stops("guitar", line([57, 60, 62, 64, 67, 69, 72, 74, 76])) for fret in one.values()
    ]
    assert max(frets) - min(frets) <= 5  # four frets under the fingers, and one to either side


def test_what_cannot_be_fingered_stays_on_the_staff_and_is_reported():
    rhythm = placed((0, 1, 38), (4, 1, 41), (4, 1, 42), (4, 1, 55))
    assert stops("guitar", rhythm) == [{6: 1, 3: 0}]
    findings = report(solo("guitar", rhythm, tab=True).parts[0], STEADY).findings
    assert [(one.bar, one.detail.split(":")[0]) for one in findings if one.kind == "not fingered"] == [
        (1, "D2"),
        (2, "F#2"),
    ]


def test_the_page_and_musicxml_carry_the_strings(tmp_path):
    piece = solo("guitar", placed((0, 0, 45), (0, 5, 47), (5, 1, 54), (5, 1, 57)), tab=True, capo=2)
    (tmp_path / "tab.ly").write_text(source := lilypond_source(piece, as_part=True), encoding="utf-8")
    assert "Tuning E A D G B E; capo 2." in source and "\\stringTuning <fs b e' a' cs'' fs''>" in source
    assert compile_lilypond(tmp_path / "tab.ly").warnings == ()
    root = ElementTree.fromstring(musicxml_text(piece))
    assert [(one.findtext("string"), one.findtext("fret")) for one in root.iter("technical")] == [
        ("6", "3"),
        ("5", "0"),
        ("4", "2"),
        ("3", "0"),
    ]
    assert [one.findtext("sign") for one in root.iter("clef")] == ["G", "TAB"]


@settings(max_examples=50, deadline=None)
@given(
    st.lists(st.lists(st.integers(35, 90), min_size=1, max_size=12), max_size=5),
    st.builds(
        Fretboard,
        st.lists(st.integers(40, 67), min_size=1, max_size=6).map(tuple),
        st.integers(1, 24),
        st.booleans(),
    ),
)
def test_any_fingering_has_a_note_a_string_within_one_hand(chords, board):
    grips = [Grip(tuple(pitches), index, (index + 2,) * len(pitches)) for index, pitches in enumerate(chords)]
    for pitches, strings in zip(chords, finger(grips, board), strict=True):
        taken = [
            (one, pitch - board.strings[one])
            for pitch, one in zip(pitches, strings, strict=True)
            if one is not None
        ]
        assert len(dict(taken)) == len(taken)
        assert all(0 <= fret <= board.frets for _, fret in taken)
        stopped = [fret for _, fret in taken if fret]
        assert max(stopped, default=0) - min(stopped, default=0) <= 4
