from fractions import Fraction

import pytest

from notation.rhythm.beats import Meter
from notation.rhythm.ticks import BEAT, ticks
from notation.rhythm.values import spell_bar

THREE, FIVE, SIX = ((),) * 3, ((),) * 5, ((),) * 6


def spelled(meter, lengths, grids=(), beams=False):
    """Spell lengths in beats, and write the values much as LilyPond does."""
    edges = [0]
    for word in lengths.split():
        edges.append(edges[-1] + ticks(Fraction(word.lstrip("r"))))
    meter = Meter.parse(meter)
    assert edges[-1] == meter.beats * BEAT
    words = []
    for value in spell_bar(meter, tuple(edges), tuple(word[0] == "r" for word in lengths.split()), grids):
        words += [f"{one.actual}:{one.normal}(" for one in value.tuplets if one.start == value.start]
        dotted = value.written.numerator == 3
        word = "r" * value.rest + str(value.written.denominator // (1 + dotted)) + "." * dotted
        word += {"start": "[", "stop": "]"}.get(value.beam, "") * beams
        words.append(word + "~" * (not value.rest and value.end not in edges))
        words += [")" for one in value.tuplets if one.end == value.end]
    return " ".join(words)


@pytest.mark.parametrize(
    ("meter", "lengths", "wanted"),
    [
        ("4/4", "3 1", "2. 4"),
        ("4/4", "1 2 1", "4 2 4"),
        ("4/4", "3/2 3/2 1", "4. 8~ 4 4"),
        ("4/4", "1/2 1 1 1 1/2", "8 4 8~ 8 4 8"),
        ("4/4", "1/4 1/4 1 1/2 2", "16 16 8~ 8 8 2"),
        ("4/4", "3/4 3/4 1/2 2", "8. 16~ 8 8 2"),
        ("4/4", "1/4 1/2 1/4 5/2 1/2", "16 8 16 4~ 4. 8"),
        ("4/4", "1 r2 1", "4 r4 r4 4"),
        ("4/4", "1/2 r7/2", "8 r8 r4 r2"),
        ("4/4", "r3/4 1/4 r3", "r8. 16 r4 r2"),
        ("3/4", "3/2 3/2", "4. 8~ 4"),
        ("3/4", "1 2", "4 2"),
        ("3/4", "1 r2", "4 r4 r4"),
        ("5/4", "5", "2.~ 2"),
        ("2/2", "3/2 1/2", "2. 4"),
        ("6/8", "2/3 2/3 2/3", "4 8~ 8 4"),
        ("6/8", "1/3 r2/3 r2/3 1/3", "8 r8 r8 r4 8"),
        ("6/8", "1/2 1/6 1/3 r1", "8. 16 8 r4."),
        ("6/8", "1/2 1/2 1", "2:3( 8 8 ) 4."),
        ("9/8", "3", "2.~ 4."),
        ("7/8", "7", "2~ 4."),
    ],
)
def test_values_show_the_beat(meter, lengths, wanted):
    assert spelled(meter, lengths) == wanted


@pytest.mark.parametrize(
    ("lengths", "grids", "wanted"),
    [
        ("2/3 1/3 1", ((0, 1, SIX),), "3:2( 4 8 ) 4"),
        ("1/2 1/2 1", ((0, 1, SIX),), "8 8 4"),
        ("1/2 1/6 1/6 1/6 1", ((0, 1, SIX),), "8 3:2( 16 16 16 ) 4"),
        ("1 1", ((0, 2, THREE),), "4 4"),
        ("2/3 2/3 2/3", ((0, 2, THREE),), "3:2( 4 4 4 )"),
        ("1/6 1/6 1/6 1/10 2/5 1", ((0, 1, (THREE, FIVE)),), "3:2( 16 16 16 ) 5:4( 32 8 ) 4"),
        ("1/3 1/9 2/9 1/3 1", ((0, 1, ((), THREE, ())),), "3:2( 8 3:2( 16 8 ) 8 ) 4"),
        ("1/2 5/6 2/3", ((1, 1, THREE),), "8 8~ 3:2( 8 4 )"),
        ("1/3 r4/3 1/3", ((0, 1, THREE), (1, 1, THREE)), "3:2( 8 r4 ) 3:2( r4 8 )"),
    ],
)
def test_tuplets_are_no_more_than_the_notes_need(lengths, grids, wanted):
    assert spelled("2/4", lengths, grids) == wanted


@pytest.mark.parametrize(
    ("meter", "lengths", "wanted"),
    [
        ("4/4", "1/2 1/2 1/2 1/2 1/2 1/2 1/2 1/4 1/4", "8[ 8 8 8] 8[ 8] 8[ 16 16]"),
        ("2/4", "1/4 r1/4 1/2 r1/2 1/2", "16[ r16 8] r8 8"),
        ("6/8", "1/3 " * 6, "8[ 8 8] 8[ 8 8]"),
        ("7/8", "1 " * 7, "8[ 8] 8[ 8] 8[ 8 8]"),
    ],
)
def test_beams_follow_the_beat(meter, lengths, wanted):
    assert spelled(meter, lengths, beams=True) == wanted
