"""Each control has its effect, and no setting of them breaks what later stages rely on."""

import tomllib
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.transcribe.analysis.pitched.made import (
    METHODS,
    hear,
    keys,
    noise,
    perform,
    pitched_settings,
    play,
    raw_style,
    with_bursts,
)
from transcribe.analysis.pitched.decode import decode_notes
from transcribe.analysis.pitched.features import extract_features
from transcribe.analysis.pitched.parameters import (
    OnsetParameters,
    PitchParameters,
    VoicingParameters,
    feature_key,
)
from transcribe.audio.sound import Sound
from transcribe.resources import TEMPLATES

every_method = pytest.mark.parametrize("method", METHODS)
FIELDS = PitchParameters.model_fields | OnsetParameters.model_fields | VoicingParameters.model_fields
# For each parameter: another value, and the settings under which it applies.
CHANGES = {
    "method": ("likelihood", {}),
    "timbre": ("bass", {"method": "learned"}),
    "excitation": ("struck", {"method": "learned"}),
    "lowest_stop": (16, {"method": "learned", "timbre": "organ"}),
    "min_confidence": (0.9, {}),
    "low": (70, {"stray_confidence": 1}),
    "high": (55, {"stray_confidence": 1}),
    "stray_confidence": (0.1, {"low": 90, "stray_confidence": 1}),
    "window_seconds": (0.3, {}),
    "peaks": (3, {}),
    "amplitude_exponent": (2, {}),
    "bandwidth_cents": (150, {}),
    "harmonic_exponent": (3, {}),
    "suppress": ((1.5, 2.52), {}),
    "suppress_cents": (300, {"suppress": (2,)}),
    "suppress_seconds": (2, {"suppress": (1.122, 1.5, 2)}),
    "track_cents": (3, {"method": "likelihood"}),
    "threshold": (0.2, {}),
    "functions": (("envelope",), {}),
    "balance": (0.9, {}),
    "stable_cents": (400, {"voices": 1}),
    "stable_seconds": (0.4, {}),
    "gap_seconds": (1, {"functions": ("pitch", "flux")}),
    "percussive": ("mute", {"functions": ("pitch", "flux")}),
    "mute_confidence": (0, {"percussive": "mute unsure", "functions": ("pitch", "flux")}),
    "delay_seconds": (0.2, {}),
    "reading_seconds": (0.02, {}),
    "offsets": ("next onset", {}),
    "offset_db": (-3, {"offsets": "level"}),
    "floor_db": (-3, {}),
    "coordination": (1, {}),
    "gather_seconds": (0.6, {"coordination": 1}),
}
_measured = {}


@cache
def busy_sound():
    """Piano chords, a wavering line, pick noise and hiss."""
    chords = [(0.2 + 0.45 * i, 0.4, p + 2 * (i // 2)) for i in range(6) for p in (48, 55, 64)]
    piano = perform(chords, 0).between(0, 3).samples
    line = play([(0.5, 4, lambda t: 72 + np.sin(5 * t) + 0.3 * np.sin(31 * t))]).samples
    samples = noise(5.5).samples / 50
    samples[:, : piano.shape[1]] += piano * (0.08 / piano.std())
    samples[:, : line.shape[1]] += 0.6 * line
    return with_bursts(Sound(samples, 16_000), [3.3, 3.7, 4.9])


def busy(**parameters):
    low, high = (parameters.pop(key, None) for key in ("low", "high"))
    settings = pitched_settings(**{"voices": 4} | parameters)
    settings = replace(settings, pitch=settings.pitch.model_copy(update={"low": low, "high": high}))
    key = str(feature_key(settings))
    if key not in _measured:
        _measured[key] = extract_features(busy_sound(), settings)
    return decode_notes(_measured[key], settings)


@every_method
@pytest.mark.parametrize("name", [name for name in FIELDS if name != "method"])
def test_every_parameter_changes_the_notes(name, method):
    value, context = CHANGES[name]
    context = {"method": method} | context
    assert busy(**context | {name: value}).notes != busy(**context).notes


@pytest.mark.parametrize("name", FIELDS)
def test_features_change_exactly_when_their_key_does(name):
    before, after = pitched_settings(), pitched_settings(**{name: CHANGES[name][0]})
    sound = busy_sound().between(0, 0.6)
    old, new = extract_features(sound, before), extract_features(sound, after)
    is_same = old.keys() == new.keys() and all(np.array_equal(old[key], new[key]) for key in old)
    assert is_same == (feature_key(before) == feature_key(after))


@every_method
@pytest.mark.parametrize("voices", [1, 4])
def test_lower_threshold_gives_more_notes(method, voices):
    counts = [len(busy(method=method, voices=voices, threshold=value).notes) for value in (0.2, 0.5, 0.9)]
    assert counts[0] > counts[1] > counts[2]


@every_method
@pytest.mark.parametrize("function", ["attack", "envelope", "flux", "phase", "complex"])
def test_each_percussive_function_alone_finds_plucks(method, function):
    onsets = [0.3, 0.7, 1.2, 1.5]
    sound = play([(t, end - t, 57) for t, end in pairwise([*onsets, 2])], decay=7)
    transcription = hear(sound, method=method, functions=(function,))
    assert [note.onset for note in transcription.notes] == pytest.approx(onsets, abs=0.025)
    assert {(round(note.pitch), note.stroke) for note in transcription.notes} == {(57, "percussive")}
    (detection,) = transcription.detections
    assert all(detection.curve.values[round(50 * t) - 2 :][:5].max() > detection.threshold for t in onsets)


@every_method
def test_balance_of_zero_hears_no_percussive_onset(method):
    notes = busy(method=method, functions=("pitch", "attack", "flux"), balance=0).notes
    assert {note.stroke for note in notes} == {"pitched"}


@every_method
def test_confident_pitch_may_leave_a_soft_range_but_not_a_hard_one(method):
    sound = play([(0.3, 0.5, 60), (1, 0.5, 84)], harmonics=2)
    assert keys(hear(sound, method=method, low=55, high=70)) == [60, 84]
    assert 84 not in keys(hear(sound, method=method, low=55, high=70, stray_confidence=1))


@every_method
def test_suppression_reaches_back_as_far_as_it_is_told(method):
    sound = play([(0.3, 0.5, 60), (1, 0.4, 67, 0.5)], harmonics=1)
    settings = {"method": method, "suppress": (1.5,), "low": 58, "balance": 0, "stray_confidence": 1}
    assert keys(hear(sound, **settings)) == [60, 67]
    assert keys(hear(sound, suppress_seconds=1, **settings)) == [60]


@every_method
def test_offsets_by_confidence_level_and_next_onset(method):
    sound = play([(0.3, 1, 60), (2, 0.5, 64)], decay=2.3)  # falls 20 dB a second
    ends = [
        hear(sound, method=method, offsets=offsets, offset_db=-10).notes[0].offset
        for offsets in ("level", "confidence", "next onset")
    ]
    assert ends == pytest.approx([0.8, 1.3, 2], abs=0.06)


def test_filtered_notes_are_reported_with_their_reason():
    sound = play([(0.3, 0.5, 60), (1, 0.12, 62), (1.5, 0.5, 90), (4, 0.5, 64, 0.05)])
    transcription = hear(sound, voices=2, high=80, stray_confidence=1, stable_seconds=0.25, floor_db=-20)
    assert keys(transcription) == [60]
    assert transcription.filtered == {
        "too short": (pytest.approx(1, abs=0.03),),
        "out of range": (pytest.approx(1.5, abs=0.03),),
        "too quiet": (pytest.approx(4, abs=0.03),),
    }


def test_voices_of_a_chorale_each_get_their_line():
    lines = [(72, 74, 76, 74), (64, 65, None, 67), (None, 57, 55, 59), (46, 50, 48, 43)]
    notes = [(0.3 + 0.6 * i, 0.55, p) for line in lines for i, p in enumerate(line) if p]
    heard = hear(play(notes, harmonics=1), voices=4).notes
    for voice, line in enumerate(lines):
        assert [round(note.pitch) for note in heard if note.voice == voice] == [p for p in line if p]


def values_of(name):
    bounds = {type(limit).__name__: limit for limit in FIELDS[name].metadata}
    if name in ("window_seconds", "peaks") or "Ge" not in bounds:  # each new key costs a measurement
        return st.just(CHANGES[name][0])
    return st.floats(bounds["Ge"].ge, bounds["Le"].le)


@given(
    st.fixed_dictionaries({}, optional={name: values_of(name) for name in FIELDS}),
    st.sampled_from([1, 2, 4, 12]),
    st.sampled_from([("pitch", "attack"), ("pitch", "phase", "flux"), ("attack",), ("complex",)]),
)
def test_any_settings_give_well_formed_lines(parameters, voices, functions):
    transcription = busy(**parameters | {"voices": voices, "functions": functions})
    assert all(one.onset <= other.onset for one, other in pairwise(transcription.notes))
    for note in transcription.notes:
        assert 0 <= note.onset < note.offset < 5.7
        assert 0 < note.pitch < 128 or (note.pitch == 0 and 0 in map(parameters.get, ("low", "high")))
        assert 1 <= note.velocity <= 127 and 0 <= note.confidence <= 1
        assert note.voice in (range(voices) if voices > 1 else [None])
    for voice in {note.voice for note in transcription.notes}:
        line = [note for note in transcription.notes if note.voice == voice]
        assert all(one.offset <= other.onset for one, other in pairwise(line))
    assert all(0 <= d.curve.values.min() <= d.curve.values.max() <= 1 for d in transcription.detections)


def test_instrument_defaults_are_valid_and_leave_the_raw_style_in_force():
    raw = raw_style()
    for group in tomllib.loads((TEMPLATES / "listening.toml").read_text()).values():
        for tables in group.values():
            for name, table in tables.items():
                pitched_settings(**table)
                assert not table.keys() & raw.get(name, {}).keys()
