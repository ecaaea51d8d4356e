"""An organ's part holds its keys: no stop becomes a note, and no low stop moves the octave."""

from itertools import pairwise

import pytest

from tests.transcribe.analysis.pitched.made import f_measure, hear, keys, noise, perform, play, rows
from transcribe.notices import collected

# Four lines, in which 0 holds the key before. An entry exactly on another's harmonic could not be heard.
LINES = [
    (72, 0, 74, 0, 76, 74, 72, 0, 69, 0, 71, 72),
    (64, 65, 0, 67, 0, 0, 0, 64, 65, 62, 0, 64),
    (55, 57, 59, 0, 60, 59, 57, 0, 0, 53, 55, 0),
    (48, 0, 43, 47, 48, 0, 45, 0, 41, 0, 43, 48),
]
HYMN = sorted(
    (0.3 + 0.45 * beat, 0.45 * (end - beat) - 0.04, line[beat])
    for line in LINES
    for beat, end in pairwise([*(beat for beat, key in enumerate(line) if key), len(line)])
)
ORGAN = {"timbre": "organ", "excitation": "sustained", "voices": 8, "low": 36, "high": 96}


def drawn(notes, *ranks):
    """Each key on several ranks of plain pipes, so many semitones above it."""
    return play([(*times, key + rank) for *times, key in notes for rank in ranks], harmonics=1)


def score(notes, heard):
    return f_measure([(onset, onset + seconds, key) for onset, seconds, key in notes], rows(heard))


@pytest.mark.parametrize("program", [16, 17, 18, 19, 20])
def test_a_sampled_organ_is_written_at_its_keys(program):
    assert score(HYMN, hear(perform(HYMN, program), **ORGAN)) > 0.7


@pytest.mark.parametrize(("ranks", "is_told"), [((0, 12, 19, 24), False), ((-12, 0, 7, 12), True)])
def test_the_register_tells_a_sixteen_foot_stop_and_the_run_says_so(ranks, is_told):
    with collected() as warnings:
        assert score(HYMN, hear(drawn(HYMN, *ranks), **ORGAN)) > 0.85
    assert ["16-foot" in text and "pitch.lowest_stop" in text for text in warnings] == [True] * is_told


@pytest.mark.parametrize(("feet", "written"), [(8, 45), (16, 57), (32, 69)])
def test_a_given_stop_settles_the_octave_in_silence_and_the_range_is_one_of_keys(feet, written):
    narrow = ORGAN | {"low": written - 3, "high": written + 3, "stray_confidence": 1}
    with collected() as warnings:
        assert keys(hear(drawn([(0.3, 1, 45)], 0, 12), lowest_stop=feet, **narrow)) == [written]
    assert not warnings


def test_neither_a_left_hand_alone_nor_deep_pedals_under_the_hands_are_raised():
    line = [(onset, seconds, key) for onset, seconds, key in HYMN if key <= 50]
    assert keys(hear(drawn(line, 0, 12), **ORGAN)) == [key for *_, key in line]
    pedalled = [(onset, seconds, key - 12 * (key <= 50)) for onset, seconds, key in HYMN]
    heard = keys(hear(drawn(pedalled, 0, 12), **ORGAN | {"low": 24}))
    assert (min(heard), max(heard)) == (29, 76)


def test_other_instruments_and_noise_are_never_raised():
    low = drawn(HYMN, -12)
    with collected() as warnings:
        assert max(keys(hear(low, **ORGAN | {"timbre": "other", "low": 24}))) == 64
        assert not hear(noise(2), **ORGAN).notes
    assert not warnings
