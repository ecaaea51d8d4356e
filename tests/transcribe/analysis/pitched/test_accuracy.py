"""With default parameters, the notes heard are the notes played."""

import mido
import numpy as np
import pytest

from tests.transcribe.analysis.pitched.made import (
    METHODS,
    f_measure,
    hear,
    keys,
    noise,
    perform,
    pitched_settings,
    play,
    rows,
)
from transcribe.analysis.pitched.decode import decode_notes
from transcribe.analysis.pitched.features import extract_features
from transcribe.analysis.pitched.frames import LOWEST_KEY, PROBABILITY_STEPS
from transcribe.analysis.pitched.parameters import ANALYSIS_RATE_HZ
from transcribe.audio.files import read_sound
from transcribe.audio.sound import Sound
from transcribe.audio.synthesis import synthesize

TUNE = [(0.3 + 0.35 * i, 0.3, pitch) for i, pitch in enumerate((60, 62, 64.3, 64.3, 67, 72, 59.5, 60))]
CHORDS = [
    (0.3 + 0.6 * i, 0.5, pitch)
    for i, chord in enumerate([(48, 64, 67), (53, 62, 69), (43, 59, 65), (43, 59, 65), (48, 55, 64)])
    for pitch in chord
]
every_method = pytest.mark.parametrize("method", METHODS)


def answers(notes):
    return [(onset, onset + seconds, pitch) for onset, seconds, pitch in notes]


@every_method
@pytest.mark.parametrize("pitch", [23, 28.31, 40.5, 57.13, 69, 81.77, 95.4, 108])
@pytest.mark.parametrize("harmonics", [1, 8])
def test_steady_tone_comes_back_within_a_cent(method, pitch, harmonics):
    (note,) = hear(play([(0.3, 1, pitch)], harmonics=harmonics), method=method).notes
    assert note.pitch == pytest.approx(pitch, abs=0.01)
    assert (note.onset, note.offset) == pytest.approx((0.3, 1.3), abs=0.05)


@every_method
def test_notes_of_a_chord_come_back_within_a_cent(method):
    chord = [55.2, 63.86, 70.5]
    notes = hear(play([(0.3, 1, p) for p in chord], harmonics=3), voices=3, low=50, method=method).notes
    assert sorted(note.pitch for note in notes) == pytest.approx(chord, abs=0.01)


@every_method
def test_missing_fundamental_is_still_the_pitch(method):
    note = [(0.3, 1, 45)]
    sound = Sound(play(note, slope=0.5).samples - play(note, harmonics=1).samples, ANALYSIS_RATE_HZ)
    assert keys(hear(sound, method=method)) == [45]


@every_method
def test_note_at_500_seconds_is_as_punctual_as_one_at_1(method):
    early, late = hear(play([(1, 0.5, 64), (500, 0.5, 64)]), method=method).notes
    assert late.onset - early.onset == pytest.approx(499, abs=0.002)
    assert early.onset == pytest.approx(1, abs=0.05)


def test_onsets_are_placed_between_frames():
    onsets = 0.3 + 0.403 * np.arange(8)
    notes = hear(play([(t, 0.3, 60 + i) for i, t in enumerate(onsets)], decay=4), excitation="struck").notes
    errors = np.array([note.onset for note in notes]) - onsets
    assert np.ptp(errors) < 0.005 and abs(errors.mean()) < 0.01


@every_method
@pytest.mark.parametrize(("notes", "voices"), [(TUNE, 1), (CHORDS, 3)])
def test_gain_and_sample_rate_change_nothing(method, notes, voices):
    def table(sound):
        heard = hear(sound, method=method, voices=voices).notes
        return np.array(sorted((round(n.pitch, 1), n.onset, n.offset / 6, n.velocity / 400) for n in heard))

    sound = play(notes, decay=2)
    assert table(Sound(sound.samples / 31.6, sound.rate_hz)) == pytest.approx(table(sound), abs=0.003)
    assert table(sound.resampled(48_000)) == pytest.approx(table(sound), abs=0.015)


@pytest.mark.parametrize("voices", [1, 6])
@pytest.mark.parametrize("excitation", ["struck", "sustained", "any"])
def test_silence_and_noise_give_no_notes(voices, excitation):
    white = noise(6, seed=3).samples
    spectrum = np.fft.rfft(white) / np.sqrt(np.arange(white.shape[1] // 2 + 1) + 40)
    pink, brown = np.fft.irfft(spectrum), np.cumsum(white, axis=1) / 100
    for samples in (0 * white, 0 * white + 0.5, white, pink, brown):
        sound = Sound(samples.astype("f4"), ANALYSIS_RATE_HZ)
        assert hear(sound, voices=voices, excitation=excitation).notes == ()


@every_method
@pytest.mark.parametrize("voices", [1, 4])
@pytest.mark.parametrize("length", [0, 1, 319, 320, 700])
def test_very_short_sound_gives_no_notes(method, voices, length):
    sound = Sound(noise(1).samples[:, :length], ANALYSIS_RATE_HZ)
    assert hear(sound, method=method, voices=voices, functions=("pitch", "attack", "phase")).notes == ()


@every_method
@pytest.mark.parametrize("voices", [1, 4])
def test_tone_that_fills_the_recording_is_one_note(method, voices):
    notes = hear(play([(0, 13, 57)]).between(0.5, 12.5), method=method, voices=voices).notes
    note = max(notes, key=lambda note: note.confidence)
    assert (note.onset, note.offset, note.pitch) == pytest.approx((0, 12, 57), abs=0.05)
    assert method == "likelihood" or len(notes) == 1


def test_vibrato_is_one_note_at_its_centre():
    (note,) = hear(play([(0.3, 2, lambda t: 67 + 0.7 * np.sin(2 * np.pi * 5.5 * t))]), low=55).notes
    assert note.pitch == pytest.approx(67, abs=0.1)


def test_slurred_steps_are_notes():
    sound = play(
        [(0.3, 2, lambda t: np.interp(t, [0.47, 0.53, 0.97, 1.03, 1.47, 1.53], [60, 61, 61, 63, 63, 62]))]
    )
    assert keys(hear(sound, excitation="sustained")) == [60, 61, 63, 62]


@pytest.mark.parametrize(("program", "excitation"), [(71, "sustained"), (26, "struck")])
def test_run_of_twelve_notes_a_second_is_heard(program, excitation):
    run = [
        (0.3 + i / 12, 0.08, 60 + step)
        for i, step in enumerate((0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 6, 5, 4))
    ]
    assert f_measure(answers(run), rows(hear(perform(run, program), low=50, excitation=excitation))) > 0.9


@pytest.mark.parametrize(
    ("upper", "belief", "heard"), [(60, 0.6, [48]), (60, 1.0, [48, 60]), (59, 0.6, [48, 59])]
)
def test_doubtful_attack_an_octave_over_a_sure_one_is_its_partial(upper, belief, heard):
    settings = pitched_settings(voices=4, excitation="struck")
    features = dict(extract_features(play([(0.4, 0.6, 48), (0.4, 0.6, upper)]), settings))
    sounding, attack = features["keys"] = np.zeros_like(features["keys"])
    for key, height in ((48, 1.0), (upper, belief)):
        sounding[key - LOWEST_KEY, 20:50] = 150
        attack[key - LOWEST_KEY, 19:22] = np.array([0.5, 1, 0.5]) * height * PROBABILITY_STEPS
    assert sorted(keys(decode_notes(features, settings))) == heard


def test_louder_notes_have_higher_velocities():
    notes = hear(play([(0.3 + 0.5 * i, 0.4, 60, gain) for i, gain in enumerate((0.1, 0.25, 0.5, 1))])).notes
    velocities = [note.velocity for note in notes]
    assert velocities == pytest.approx(velocities[-1] * np.sqrt([0.1, 0.25, 0.5, 1]), abs=3)


@pytest.mark.parametrize(("pedal", "offsets"), [(0, (0.35, 0.7, 1.05)), (127, (1.75, 1.75, 1.75))])
def test_a_pianos_notes_end_when_their_strings_are_damped(pedal, offsets):
    track = mido.MidiTrack([mido.Message("control_change", control=64, value=pedal)])
    for key in (48, 55, 64):
        track += [
            mido.Message("note_on", note=key, velocity=90, time=200),
            mido.Message("note_off", note=key, time=150),
        ]
    track += [
        mido.Message("control_change", control=64, time=700),
        mido.MetaMessage("end_of_track", time=800),
    ]
    sound = synthesize(mido.MidiFile(ticks_per_beat=500, tracks=[track]))
    notes = hear(sound, voices=6, timbre="piano", excitation="struck").notes
    assert [note.offset for note in notes] == pytest.approx(offsets, abs=0.08)


def test_line_is_followed_through_bleed():
    line, band = play(TUNE), perform([*CHORDS, (3.3, 0.5, 48)], 0).samples
    bleed = band[:, : line.length] * (0.15 * line.samples.std() / band.std())
    assert f_measure(answers(TUNE), rows(hear(Sound(line.samples + bleed, line.rate_hz), low=55))) > 0.85


@pytest.mark.parametrize(("program", "excitation"), [(0, "struck"), (25, "struck"), (71, "sustained")])
def test_chords_of_sampled_instruments_are_heard(program, excitation):
    assert (
        f_measure(answers(CHORDS), rows(hear(perform(CHORDS, program), voices=6, excitation=excitation)))
        > 0.9
    )


def test_repeated_notes_on_a_low_b_string_are_heard():
    notes = [(0.3 + 0.25 * i, 0.23, pitch) for i, pitch in enumerate((23, 23, 23, 26, 28, 28, 35, 23))]
    assert (
        f_measure(answers(notes), rows(hear(perform(notes, 33), low=23, high=67, excitation="struck"))) == 1
    )


@pytest.mark.parametrize(
    ("name", "voices", "low", "excitation", "least"),
    [
        ("chorales/03/bassoon", 1, 34, "sustained", 0.93),
        ("voice/voice", 1, 40, "sustained", 0.75),
        ("guitar/guitar", 6, 40, "struck", 0.75),
        ("piano/chopin-etudes-op-10-2/piano", 10, 21, "struck", 0.9),
    ],
)
def test_real_recording_is_heard(corpus, name, voices, low, excitation, least):
    truth = np.loadtxt(corpus / f"{name}.csv", delimiter=",", skiprows=1)[:, :3]
    transcription = hear(read_sound(corpus / f"{name}.flac"), voices=voices, low=low, excitation=excitation)
    assert f_measure(truth, rows(transcription)) >= least
