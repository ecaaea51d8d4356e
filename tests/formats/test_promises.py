"""What a release stored still opens, and what it offered is still there."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
import typer

import notation
from tests.songs import TUNE, heard_song, pitches, run_stage
from transcribe.cli.main import app
from transcribe.pipeline.rhythm import quantize
from transcribe.pipeline.stems import separate
from transcribe.song.reference import reference

HERE = Path(__file__).parent


def public_names():
    """Commands with their flags, keys of song.toml under their tables, and the library's names."""
    for name, command in typer.main.get_command(app).commands.items():
        yield from (f"earscore {name} {word}" for one in command.params for word in one.opts)
    table = ""
    for line in reference().splitlines():
        if line.startswith("### "):
            table = line[4:].replace("`", "")
        elif line.startswith("| ") and not line.startswith(("| key |", "| name |", "| ---")):
            yield f"{table}: {line.split('|')[1].strip(' *`')}"
    yield from (f"notation.{name}" for name in notation.__all__)


def test_nothing_that_was_offered_is_gone():
    assert not set((HERE / "offered.txt").read_text(encoding="utf-8").splitlines()) - set(public_names())


@pytest.mark.parametrize("stored", sorted(HERE.glob("[0-9]*")), ids=lambda path: path.name)
def test_a_stored_song_opens_whole(stored, tmp_path):
    shutil.copytree(stored, heard_song(tmp_path), dirs_exist_ok=True)
    run_stage(lambda run, parts: (separate(run, run.song.stems), quantize(run, parts)), tmp_path)
    build = tmp_path / "build"
    assert (build / "beats.txt").read_text().split()[:4] == ["0.000000", "4", "0.500000", "1"]
    assert pitches(build / "rhythm/high.csv") == (TUNE * 2)[:9]
    assert pitches(build / "rhythm/low.csv") == [43, 46, 45, 49] * 2
    assert set(pitches(build / "rhythm/heard.csv")) >= {43, 46, 45, 49}
    mix, crossed = (soundfile.read(path)[0] for path in (tmp_path / "mix.wav", build / "stems/crossed.wav"))
    assert np.corrcoef(mix.ravel(), crossed.ravel())[0, 1] > 0.99
