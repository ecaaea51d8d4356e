import numpy as np
import pytest

from notation.pitch.keys import KEYS, find_key, key_correlations, key_of_notes
from notation.pitch.names import Key
from tests.notation.pieces import line
from training.fitting.playing import STEADY

MAJOR_TUNE, MINOR_TUNE = [0, 2, 4, 5, 7, 9, 11, 12, 7, 4, 0], [0, 2, 3, 5, 7, 8, 11, 12, 7, 3, 0]


def key_of(pitches):
    return key_of_notes([one.note for one in line(pitches).notes], STEADY)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_a_tune_shows_its_key_and_the_keys_name_reads_back(key):
    pitches = [60 + key.tonic * 7 % 12 + step for step in (MINOR_TUNE if key.minor else MAJOR_TUNE)]
    assert find_key(np.bincount(np.array(pitches) % 12, minlength=12)) == key
    assert key_of(pitches) == key == Key.parse(str(key))


def test_correlations_are_by_frame_and_even_weights_favour_no_key():
    correlations = key_correlations([[0] * 12, [0.1] * 12, [5, 0, 1, 0, 3, 1, 0, 4, 0, 1, 0, 1]])
    assert correlations.shape == (3, 24)
    assert not correlations[:2].any()
    assert 0.8 < correlations[2, KEYS.index(Key(0))] <= 1


def test_a_piece_that_goes_to_its_dominant_keeps_the_key_of_its_opening():
    assert key_of([60 + step for step in MAJOR_TUNE * 3] + [67 + step for step in MAJOR_TUNE * 5]) == Key(0)


@pytest.mark.parametrize(
    "pitches",
    [[], [61, 63] * 20, list(range(60, 72)) * 20, np.random.default_rng(0).integers(40, 90, 300).tolist()],
    ids=["silence", "two notes", "a row", "random"],
)
def test_too_few_notes_and_atonal_ones_have_no_key(pitches):
    assert key_of(pitches) is None
