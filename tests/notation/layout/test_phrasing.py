from dataclasses import replace
from xml.etree import ElementTree

import pytest

from notation.engraving.document import lilypond_source
from notation.layout.sheet import lay_out
from notation.musicxml.score import musicxml_text
from notation.notes import Note
from notation.rhythm.placed import Rhythm
from notation.rhythm.quantize import quantize
from notation.rhythm.ticks import BEAT
from tests.notation.pieces import line, messy_piece, placed, solo
from training.fitting.playing import STEADY

SCALE = [72, 74, 76, 77, 79, 77, 76, 74]


def marked(piece, name):
    leaves = (leaf for staff in lay_out(piece).roles[0].staves for leaf in staff.leaves())
    return [(leaf.start / BEAT, getattr(leaf, name)) for leaf in leaves if getattr(leaf, name)]


def with_gaps(pitches, gaps):
    """Quarter notes, each let go so many seconds before the next."""
    notes = zip(line(pitches).notes, gaps, strict=True)
    return Rhythm(
        tuple(replace(one, note=replace(one.note, offset=one.note.offset - gap)) for one, gap in notes)
    )


def swell(velocities):
    return placed(*((beat, 1, 72, {"velocity": velocity}) for beat, velocity in enumerate(velocities)))


def arpeggios():
    """Two bars of eighths, each ringing to its barline."""
    spread = (36, 43, 52, 55, 60, 64, 67, 72)
    notes = [
        Note(2.4 * bar + 0.3 * index + index % 3 / 200, 2.4 * (bar + 1), pitch + 2 * bar)
        for bar in range(2)
        for index, pitch in enumerate(spread)
    ]
    return quantize(notes, STEADY, keyboard=True)


LEGATO = with_gaps(SCALE, [0, 0, 0, 0.1, 0.1, 0, 0, 0])
CRESCENDO = swell([48] * 8 + [48, 55, 62, 69, 76, 83, 90, 96] + [96] * 8)


def test_joined_notes_are_slurred_up_to_each_gap():
    assert marked(solo("flute", LEGATO), "slur") == [(0, "start"), (3, "stop"), (5, "start"), (7, "stop")]


def test_no_slur_is_made_from_a_sequencers_notes_a_repeated_pitch_or_a_singers_line():
    assert not marked(solo("flute", line(SCALE)), "slur")
    assert not marked(solo("flute", with_gaps([72] * 8, [-0.03] * 8)), "slur")
    assert not marked(solo("voice", LEGATO), "slur")


def test_a_long_legato_is_cut_at_barlines():
    slurs = marked(solo("violin", with_gaps([*SCALE * 2, 72], [-0.03] * 17)), "slur")
    assert slurs == [(0, "start"), (7, "stop"), (8, "start"), (16, "stop")]


def test_a_steady_rise_is_a_hairpin_to_its_goal_and_a_step_is_not():
    piece = solo("oboe", CRESCENDO)
    assert (marked(piece, "hairpin"), marked(piece, "dynamic")) == ([(8, "crescendo")], [(0, "p"), (15, "f")])
    assert marked(solo("oboe", swell(range(100, 50, -5))), "hairpin") == [(0, "diminuendo")]
    assert not marked(solo("oboe", swell([48] * 12 + [96] * 12)), "hairpin")


def test_the_pedal_is_down_while_more_rings_than_hands_could_hold():
    piece = solo("piano", arpeggios())
    assert [beat for beat, _ in marked(piece, "pedal")] == [0, 4]
    assert not marked(solo("harpsichord", arpeggios()), "pedal")
    held = placed((0, 4, 48), (1, 3, 55), (2, 2, 64), (3, 1, 72))
    assert not marked(solo("piano", held), "pedal")


@pytest.mark.parametrize(
    ("name", "instrument", "rhythm", "lilypond", "tag"),
    [
        ("slurs", "flute", LEGATO, " ( ", "slur"),
        ("hairpins", "flute", CRESCENDO, "\\<", "wedge"),
        ("pedal", "piano", arpeggios(), "\\sustainOn", "pedal"),
    ],
)
def test_each_mark_reaches_the_page_and_musicxml_unless_it_is_turned_off(
    name, instrument, rhythm, lilypond, tag
):
    for on in (True, False):
        piece = solo(instrument, rhythm, **{name: on})
        assert (lilypond in lilypond_source(piece, as_part=True).partition("\\context Score")[2]) == on
        assert (ElementTree.fromstring(musicxml_text(piece)).find(f".//{tag}") is not None) == on


@pytest.mark.parametrize("seed", range(400, 430))
def test_in_any_piece_each_line_that_opens_is_closed_before_the_next(seed):
    for staff in (staff for role in lay_out(messy_piece(seed)).roles for staff in role.staves):
        for voice in staff.voices:
            leaves = [leaf for bar in voice for leaf in bar]
            slurs = "".join("(" * (one.slur == "start") + ")" * (one.slur == "stop") for one in leaves)
            hairpins = "".join(")" * one.ends_hairpin + "(" * bool(one.hairpin) for one in leaves)
            assert not slurs.replace("()", "") + hairpins.replace("()", "")
        downs = [(leaf.start, "(") for leaf in staff.leaves() if leaf.pedal]
        ups = [(leaf.end - 1, ")") for leaf in staff.leaves() if leaf.ends_pedal]
        assert "".join(sign for _, sign in sorted(downs + ups)) == "()" * len(downs)
