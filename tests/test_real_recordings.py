"""Real input goes the whole road with no warning from LilyPond."""

import pytest
import soundfile

from tests.songs import rows, succeeds


def check_build(song):
    succeeds("build", song)
    parts = list(song.glob("build/rhythm/*.csv"))
    assert sum(len(rows(path)) for path in parts) > 0
    for path in parts:
        assert len(rows(path)) == len(rows(song / "build/notes" / path.name))
    assert (song / "build/score.pdf").read_bytes().startswith(b"%PDF")
    assert soundfile.read(song / "build/mockup/score.wav")[0].any()


@pytest.mark.parametrize("index", range(6))
def test_a_band_summed_and_separated_again_builds(corpus, tmp_path, index):
    band = sorted(corpus.glob("bands/*"))[index]
    stems = [soundfile.read(path) for path in band.glob("*.flac")]
    soundfile.write(tmp_path / "mix.wav", sum(samples for samples, _ in stems), stems[0][1], "FLOAT")
    succeeds("init", tmp_path, "--audio", tmp_path / "mix.wav")
    check_build(tmp_path)


@pytest.mark.parametrize("index", range(3))
def test_a_finished_song_builds(corpus, tmp_path, index):
    succeeds("init", tmp_path, "--audio", sorted(corpus.glob("songs/*"))[index])
    check_build(tmp_path)
