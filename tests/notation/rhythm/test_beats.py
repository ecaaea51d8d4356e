from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from notation.errors import NotationError
from notation.rhythm.beats import BeatMap, Meter

TIMES = tuple(float(second) for second in range(12))


@pytest.mark.parametrize(
    ("text", "beats", "length"),
    [
        ("4/4", 4, "1/4"),
        ("6/8", 2, "3/8"),
        ("12/8", 4, "3/8"),
        ("3/8", 3, "1/8"),
        ("7/8", 7, "1/8"),
        ("2/2", 2, "1/2"),
    ],
)
def test_a_meter_knows_its_beat(text, beats, length):
    meter = Meter.parse(text)
    assert (str(meter), meter.beats, meter.beat_length) == (text, beats, Fraction(length))


@pytest.mark.parametrize("text", ["", "4", "4/3", "0/4", "four/4", "999/4"])
def test_a_bad_meter_is_refused_with_an_example(text):
    with pytest.raises(NotationError, match="6/8"):
        Meter.parse(text)


def test_time_is_warped_between_markers_and_beyond_them():
    beats = BeatMap((1.0, 2.0, 4.0))
    assert [beats.beat_at(seconds) for seconds in (0.5, 1.5, 3.0, 8.0)] == [-0.5, 0.5, 1.5, 4.0]
    assert beats.tempo == 40


@given(st.lists(st.floats(0.1, 2), min_size=2, max_size=9), st.floats(-20, 40))
def test_seconds_at_undoes_beat_at(lengths, seconds):
    beats = BeatMap(tuple(sum(lengths[: count + 1]) for count in range(len(lengths))))
    assert beats.seconds_at(beats.beat_at(seconds)) == pytest.approx(seconds, abs=1e-9)


def test_the_pickup_is_bar_zero_and_earlier_bars_are_negative():
    beats = BeatMap(TIMES[:6], numbers=(4, 1, 2, 3, 4, 1))
    assert [beats.bar_at(beat).number for beat in (-4, -3, 0, 1, 5, 9)] == [-1, 0, 0, 1, 2, 3]
    assert beats.number_in_bar(0) == 4


def test_numbered_markers_give_a_short_bar_its_own_meter():
    beats = BeatMap(TIMES[:7], Meter(6, 8), numbers=(1, 2, 1, 1, 2, 3, 1))
    assert [str(beats.bar(number).meter) for number in (1, 2, 3, 4)] == ["6/8", "3/8", "9/8", "6/8"]
    assert beats.bar(2).meter.beats == 1


def test_a_change_of_meter_holds_until_the_next():
    beats = BeatMap(TIMES, changes=((2, Meter(3, 4)), (4, Meter(6, 8))))
    assert [beats.bar(number).start for number in range(1, 7)] == [0, 4, 7, 10, 12, 14]
    assert all(beats.bar_at(beats.bar(number).end - 0.5).number == number for number in range(-3, 9))


@pytest.mark.parametrize("times", [(), (1.0,), (1.0, 1.0), (2.0, 1.0), (0.0, float("nan"))])
def test_markers_must_be_two_or_more_and_rise(times):
    with pytest.raises(NotationError, match="markers"):
        BeatMap(times)
