from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

from tests.transcribe.separation.sounds import RATE, decibels, panned, pulsed, sine, sound
from transcribe.audio.files import read_sound, write_sound
from transcribe.cli.main import app
from transcribe.errors import InputError

LOW = panned(pulsed((200,), (0.1, 1.1), 2), -0.4)
MIX = LOW + panned(0.6 * pulsed((1500,), (0.6,), 2), 0.4)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_sound(tmp_path / "mix.wav", sound(MIX))
    write_sound(tmp_path / "other.wav", sound(sine(210, 1, 8000), 8000))
    return tmp_path


def run(words):
    result = CliRunner().invoke(app, words.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def waves(folder):
    return [read_sound(path).samples for path in sorted(folder.glob("*.wav"))]


def test_components_sum_to_the_input_even_after_a_run_with_more(folder):
    run("components mix.wav --count 4 --algorithm isa --block-seconds 1 --out c")
    assert "Removed 2" in run("components mix.wav --count 2 --out c")
    np.testing.assert_allclose(sum(waves(folder / "c")), MIX, atol=1e-5)
    assert (folder / "c/components.png").read_bytes().startswith(b"\x89PNG")


def test_normalized_components_have_equal_peaks(folder):
    run("components mix.wav --count 2 --normalize --out c")
    assert [np.abs(wave).max() for wave in waves(folder / "c")] == pytest.approx([0.89, 0.89])


def test_drift_ends_in_step(folder):
    run("drift mix.wav --count 2 --repeats 5 --out d.wav")
    np.testing.assert_allclose(read_sound(folder / "d.wav").samples[:, 8 * RATE :], MIX, atol=1e-5)


def test_revoicing_lasts_as_long_as_its_target(folder):
    run("revoice mix.wav other.wav --count 2 --out r.wav")
    found = read_sound(folder / "r.wav")
    assert found.seconds == 1 and np.abs(np.fft.rfft(found.samples[0])).argmax() == pytest.approx(200, abs=8)


def test_cross_plays_the_pairs_given(folder):
    run("cross mix.wav --count 2 --pair 1:1 --out x.wav")
    assert decibels(LOW, read_sound(folder / "x.wav").samples) > 25


def test_cross_of_two_sounds_repeats_from_its_saved_factors(folder):
    assert "1:3 2:4" in run("cross mix.wav other.wav --count 2 --save f --out x.wav").replace(
        "1:4 2:3", "1:3 2:4"
    )
    run("cross mix.wav other.wav --factors f/factors.npz --other-factors f/other-factors.npz --out y.wav")
    assert (folder / "x.wav").read_bytes() == (folder / "y.wav").read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cross mix.wav --out mix.wav", "would be overwritten"),
        ("revoice mix.wav other.wav --out ./other.wav", "would be overwritten"),
        ("drift mix.wav --out d.mp3", "ends in .wav"),
        ("drift mix.wav --repeats 9999 --out d.wav", "60 minutes"),
        ("components mix.wav --out other.wav", "is a file"),
        ("components mix.wav --count 0 --out c", "--count cannot be 0"),
        ("components mix.wav --algorithm ica --out c", 'Did you mean "isa"'),
        ("components none.wav --out c", "no such audio file"),
        ("cross mix.wav --pair 1-2 --out x.wav", "such as 2:5"),
        ("cross mix.wav --pair 0:2 --out x.wav", "--pair cannot be 0"),
    ],
)
def test_fault_is_named_and_nothing_is_written(folder, words, message):
    with pytest.raises(InputError, match=message):
        run(words)
    assert len(list(folder.iterdir())) == 2


def test_components_that_would_fill_the_disk_are_refused_at_once(monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="Lower --count"):
        run("components mix.wav --out new/c")


def test_component_is_not_split_over_itself(folder):
    (folder / "mix.wav").rename(folder / "component-009.wav")
    with pytest.raises(InputError, match="would be overwritten"):
        run("components component-009.wav --count 2 --out .")
