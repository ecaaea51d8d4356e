"""The labels of made examples are what their sound holds."""

from importlib import import_module

import numpy as np
import pytest

from training.music.events import Note, Stroke
from transcribe.audio.units import hz_to_midi

pytestmark = pytest.mark.torch
pyworld = pytest.importorskip("pyworld", reason="needs the train extra: run `make test-torch`")
band, library, workspace = map(
    import_module, ("training.examples.band", "training.examples.library", "training.workspace")
)
kits, performers, singing = map(
    import_module, ("training.sound.kits", "training.examples.performers", "training.sound.singing")
)
organ = import_module("training.sound.organ")

RATE = 32_000
TUNE = [Note(0.5 + 0.8 * index, 1.1 + 0.8 * index, key) for index, key in enumerate((57, 60, 64, 62, 55, 59))]


def pitch_errors(track):
    hz, times = pyworld.harvest(track.samples.astype(float), RATE, frame_period=20)
    during = [
        hz[(times > note.onset + 0.15) & (times < note.offset - 0.05) & (hz > 0)] for note in track.notes
    ]
    return np.array(
        [hz_to_midi(np.median(heard)) - note.pitch for heard, note in zip(during, track.notes, strict=True)]
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_singer_sings_the_labelled_pitches_and_rests_before_them(seed):
    random = np.random.default_rng(seed)
    track = singing.sing(random, library.Library().speaker(random), TUNE, 0.3, 0.0)
    assert [note.onset for note in track.notes] == [note.onset for note in TUNE]
    # One note may be off: the last of a phrase can fall, and the estimator can slip an octave.
    assert np.sort(np.abs(pitch_errors(track)))[-2] < 0.2
    assert track.samples[: RATE // 3].std() < 0.2 * track.samples[RATE * 6 // 10 : RATE].std()


def test_a_wind_player_plays_the_labelled_pitches():
    track = performers.wind_player(np.random.default_rng(0), library.Library(), TUNE, -0.3, "wind").track
    assert np.abs(pitch_errors(track)).max() < 0.2


def test_a_drum_sounds_from_its_stroke_on():
    middle, _ = kits.play_drums(np.random.default_rng(0), [Stroke(1.0, "snare")], {}, {})
    assert 1.0 <= np.argmax(np.abs(middle.samples) > 0.1 * np.abs(middle.samples).max()) / RATE < 1.005


def test_a_mix_is_its_roles_and_little_else_and_is_the_same_each_time(tmp_path):
    one, other = (band.band(workspace.Workspace(tmp_path / name, None), 0) for name in "ab")
    assert all(np.array_equal(one[role].stored, other[role].stored) for role in one)
    mix = band.mix_down(np.random.default_rng(0), one)
    assert (mix.middle - mix.sources.sum(axis=0)).std() < 0.05 * mix.middle.std()


def test_validation_shares_no_speaker_or_song_with_training():
    whole = library.Library(speech=list(range(40)), arrangements=list(range(30)))
    training, validation = (whole.split(validation=held) for held in (False, True))
    for field in ("speech", "arrangements"):
        assert getattr(validation, field)
        assert sorted(getattr(training, field) + getattr(validation, field)) == getattr(whole, field)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("sixteen_feet", [False, True])
def test_an_organs_note_is_its_lowest_rank(seed, sixteen_feet):
    random = np.random.default_rng(seed)
    ranks = organ.drawbars(random, sixteen_feet=sixteen_feet)
    track = organ.press(random, ranks, [Note(0.5, 3, 45)], 0.2)
    held = organ.rotary_speaker(random, track.samples)[RATE : 3 * RATE]
    magnitude = np.abs(np.fft.rfft(held * np.hanning(len(held))))
    lowest_hz = np.argmax(magnitude > 0.05 * magnitude.max()) / 2
    assert [note.pitch for note in track.notes] == [pytest.approx(hz_to_midi(lowest_hz), abs=1.2)]
