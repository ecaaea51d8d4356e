import csv
import json
from collections import Counter
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

from tests.transcribe.analysis.playing import DRUMS, f_measure, play, sound_of
from transcribe.analysis.drums.decode import decode_notes
from transcribe.analysis.drums.features import extract_features
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ, DrumParameters, feature_key
from transcribe.audio.files import read_sound
from transcribe.audio.sound import Sound
from transcribe.errors import InputError

KICK, SNARE, CLOSED, OPEN, CRASH, RIDE = 36, 38, 42, 46, 49, 51
ROCK = {KICK: (0, 3, 4), SNARE: (2, 6), CLOSED: range(8)}
EIGHTH = 0.27


def strokes(pattern, bars=4):
    return [
        (0.2 + (8 * bar + step) * EIGHTH, key)
        for bar in range(bars)
        for key, steps in pattern.items()
        for step in steps
    ]


def kit(hits, program=0):
    return play([(time, 0.1, DRUMS, key, 100) for time, key in hits], [(DRUMS, program)], DRUM_RATE_HZ)


@cache
def rock():
    return kit(strokes(ROCK))


def hear(sound, own=None, **settings):
    parameters = DrumParameters(**settings)
    return decode_notes(extract_features(sound, parameters, own or {}), parameters)


def times(transcription, *keys):
    return [note.onset for note in transcription.notes if note.pitch in keys]


def counts(transcription):
    return Counter(int(note.pitch) for note in transcription.notes)


def score(hits, transcription, key):
    return f_measure([time for time, other in hits if other == key], times(transcription, key), 0.025)


@pytest.mark.parametrize("program", [0, 32])
def test_a_rock_beat_is_heard_with_its_simultaneous_strokes_and_no_other_drum(program):
    transcription = hear(kit(strokes(ROCK), program))
    assert set(counts(transcription)) == set(ROCK)
    assert min(score(strokes(ROCK), transcription, key) for key in ROCK) > 0.9


@pytest.mark.parametrize("method", ["strokes", "activations"])
@pytest.mark.parametrize("key", [KICK, SNARE, CLOSED])
def test_a_drum_that_is_not_played_gives_no_notes(key, method):
    assert counts(hear(kit(strokes({key: (0, 2, 5)})), method=method)) == {key: 12}


def test_open_and_closed_hihats_are_told_apart():
    hits = strokes({KICK: (0, 4), SNARE: (2, 6), CLOSED: (0, 1, 2, 4, 5, 6), OPEN: (3, 7)})
    assert score(hits, hear(kit(hits)), OPEN) > 0.9


def test_toms_come_out_from_high_to_low():
    hits = strokes({KICK: (0,), SNARE: (1,), 50: (2, 3), 47: (4, 5), 41: (6, 7)})
    toms = [note.pitch for note in hear(kit(hits)).notes if note.pitch not in (KICK, SNARE)]
    assert toms == [50, 50, 47, 47, 43, 43] * 4


def test_cymbals_are_heard():
    hits = [*strokes({KICK: (0, 4), SNARE: (2, 6), RIDE: range(8)}), (0.2 + 32 * EIGHTH, CRASH)]
    transcription = hear(kit(hits))
    assert min(score(hits, transcription, key) for key in (CRASH, RIDE)) > 0.7


def test_a_ride_as_faint_as_a_ghost_note_is_kept_where_the_ghost_note_is_not():
    features = {
        "seconds": np.array([1.0]),
        "evidence": np.ones((1, 12)),
        "levels": np.full((1, 12), 10 ** (-40 / 20)),
        "duration": np.array(2.0),
    }
    kept = counts(decode_notes(features, DrumParameters(range_db=36)))
    assert {CLOSED, OPEN, CRASH, RIDE} <= set(kept) and not {KICK, SNARE} & set(kept)


def test_level_and_rate_change_nothing():
    quiet = Sound(rock().samples * 0.03, DRUM_RATE_HZ).resampled(48_000)
    assert [(n.onset, n.pitch) for n in hear(quiet).notes] == [(n.onset, n.pitch) for n in hear(rock()).notes]


def test_bleed_of_a_band_adds_no_strokes():
    chords = [(0.33 + 0.405 * i, 0.4, 0, key + i % 5, 90) for i in range(20) for key in (40, 55, 62)]
    band = play(chords, [(0, 27)], DRUM_RATE_HZ).samples[:, : rock().length]
    band = np.pad(band, ((0, 0), (0, rock().length - band.shape[1])))
    transcription = hear(
        Sound(rock().samples + band * 0.15 * rock().samples.std() / band.std(), DRUM_RATE_HZ)
    )
    assert min(score(strokes(ROCK), transcription, key) for key in ROCK) > 0.9


def test_a_long_recording_is_heard_as_well_at_its_end():
    hits = strokes(ROCK, bars=40)
    assert score(hits, hear(kit(hits)), CLOSED) > 0.95


def test_harder_strokes_get_higher_velocities():
    played = [
        (0.2 + 0.4 * index, 0.1, DRUMS, SNARE, velocity) for index, velocity in enumerate([50, 80, 120] * 3)
    ]
    soft, middle, hard = [note.velocity for note in hear(play(played, rate=DRUM_RATE_HZ)).notes][:3]
    assert soft + 15 < middle < hard - 15


@pytest.mark.parametrize("method", ["strokes", "activations"])
@pytest.mark.parametrize("length", [0, 1, 100, 64_000])
def test_silence_gives_no_notes(length, method):
    assert hear(sound_of(np.zeros(length), DRUM_RATE_HZ), method=method).notes == ()


def test_steady_noise_gives_no_notes_after_its_start():
    transcription = hear(sound_of(np.random.default_rng(0).normal(0, 0.1, 160_000), DRUM_RATE_HZ))
    assert all(note.onset < 0.05 for note in transcription.notes)


def test_activations_alone_hear_kick_and_snare():
    transcription = hear(rock(), method="activations")
    assert min(score(strokes(ROCK), transcription, key) for key in (KICK, SNARE)) > 0.9


@pytest.mark.parametrize("method", ["strokes", "activations"])
def test_the_users_own_hits_name_the_drums(method):
    conga, block = 64, 76
    own = {"kick": kit([(0.1, conga), (1, conga)]), "snare": kit([(0, block)])}
    transcription = hear(kit(strokes({conga: (0, 3, 4), block: (2, 6)})), own, method=method)
    assert counts(transcription) == {KICK: 12, SNARE: 8}


def test_hits_of_ordinary_drums_lose_no_simultaneous_strokes():
    own = {"kick": kit([(0, KICK)]), "snare": kit([(0, SNARE)]), "closed_hihat": kit([(0, CLOSED)])}
    assert counts(hear(rock(), own)) == {KICK: 12, SNARE: 8, CLOSED: 32}


def test_a_silent_file_of_hits_is_refused_by_name():
    with pytest.raises(InputError, match=r"drums\.hits\.kick"):
        hear(rock(), {"kick": sound_of(np.zeros(9000), DRUM_RATE_HZ)})


@pytest.mark.parametrize("method", ["strokes", "activations"])
def test_a_weight_makes_a_drum_rarer_or_commoner(method):
    none, few, usual = (
        counts(hear(rock(), method=method, weights={"closed_hihat": w})) for w in (0, 0.002, 1)
    )
    assert none[CLOSED] == 0 <= few[CLOSED] < usual[CLOSED]


def test_a_kit_of_no_drums_gives_no_notes():
    names = [detection.name for detection in hear(rock()).detections]
    assert hear(rock(), weights=dict.fromkeys(names, 0)).notes == ()


def test_a_drums_own_threshold_leaves_the_others_alone():
    usual, strict = (counts(hear(rock(), method="activations", thresholds=t)) for t in ({}, {"snare": 0.99}))
    assert strict[SNARE] < usual[SNARE] and strict[KICK] == usual[KICK]


def test_a_lower_threshold_gives_more_notes():
    many, few = (len(hear(rock(), method="activations", threshold=t).notes) for t in (0.05, 0.95))
    assert many > few


@pytest.mark.parametrize("method", ["strokes", "activations"])
def test_sparsity_thins_simultaneous_strokes(method):
    dense, sparse = (len(hear(rock(), method=method, sparsity=s, threshold=0.3).notes) for s in (0, 1))
    assert sparse < dense


@pytest.mark.parametrize("method", ["strokes", "activations"])
@pytest.mark.parametrize("change", [{"components": 6}, {"adaptation": 0}])
def test_templates_bear_on_the_notes(change, method):
    assert hear(rock(), method=method, **change).notes != hear(rock(), method=method).notes


def test_quiet_and_close_strokes_are_left_out_and_reported():
    transcription = hear(rock(), range_db=6, min_gap_seconds=0.4)
    assert np.diff(times(transcription, KICK)).min() >= 0.4
    assert counts(transcription)[CLOSED] == 0
    assert transcription.filtered["too quiet"] and transcription.filtered["too close"]


def test_only_what_is_measured_is_in_the_key():
    moved = DrumParameters(threshold=0.2, thresholds={"kick": 0.9}, range_db=20, min_gap_seconds=1)
    assert json.dumps(feature_key(moved)) == json.dumps(feature_key(DrumParameters()))
    one, other = (extract_features(rock(), parameters, {}) for parameters in (moved, DrumParameters()))
    assert all(np.array_equal(one[name], other[name]) for name in one)


def test_an_unknown_drum_is_refused():
    with pytest.raises(ValidationError, match="snare"):
        DrumParameters(weights={"gong": 1})


def test_real_kits_are_heard(corpus):
    scores = []
    for path in sorted(corpus.glob("bands/*/drums.flac")):
        transcription = hear(read_sound(path))
        with path.with_suffix(".csv").open() as file:
            hits = [(float(row["onset"]), int(row["pitch"])) for row in csv.DictReader(file)]
        # Each drum is moved to a time of its own, so that one matching counts them all.
        families = {KICK: 0, SNARE: 1000, CLOSED: 2000, OPEN: 2000}
        wanted = [time + families[key] for time, key in hits if key in families]
        found = [note.onset + families[note.pitch] for note in transcription.notes if note.pitch in families]
        scores.append(f_measure(wanted, found, 0.05))
    assert np.mean(scores) > 0.85
