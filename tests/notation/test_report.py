from fractions import Fraction

import pytest

from notation.notes import Note
from notation.report import Report, report
from notation.rhythm.placed import Rhythm
from notation.rhythm.quantize import quantize
from tests.notation.pieces import line, placed, solo
from training.fitting.playing import STEADY, play, rhythm


def examine(instrument, notes, **spelling):
    return report(solo(instrument, notes, **spelling).parts[0], STEADY)


@pytest.mark.parametrize(
    ("instrument", "notes", "bar", "kind", "detail"),
    [
        ("violin", placed((5, 1, 50)), 2, "out of range", "D3"),
        ("flute", placed((8, 4, 72), (9, 1, 76)), 3, "polyphonic", "2 notes"),
        ("piano", placed((0, 1, 30), (0, 1, 50), (0, 1, 70), (0, 1, 90)), 1, "too wide", "20 semitones"),
        ("oboe", line([70, 72] * 16, Fraction(1, 8)), 1, "dense", "13.3"),
        ("drums", placed(*((0, 1, key) for key in (36, 38, 42, 49))), 1, "polyphonic", "3 notes"),
    ],
)
def test_a_difficulty_is_found_in_its_bar(instrument, notes, bar, kind, detail):
    (finding,) = examine(instrument, notes).findings
    assert (finding.bar, finding.kind) == (bar, kind)
    assert detail in finding.detail


def test_a_dropped_note_is_still_reported():
    assert "dropped" in examine("violin", line([40]), out_of_range="drop").findings[0].detail


def test_tuplets_are_counted_as_they_are_written():
    notes = quantize(play(rhythm("1/3 " * 6 + "1/5 " * 5 + "1/2 1/2")), STEADY)
    assert examine("flute", notes).tuplets == {"3:2": 2, "5:4": 1}


def test_timing_error_is_in_milliseconds():
    found = examine("flute", quantize([Note(0.01, 0.6, 72), Note(0.57, 1.2, 74)], STEADY))
    assert (found.mean_error_ms, found.max_error_ms) == (20, 30)


def test_an_empty_part_has_nothing_to_report():
    assert examine("piano", Rhythm()) == Report((), {}, 0, 0)
