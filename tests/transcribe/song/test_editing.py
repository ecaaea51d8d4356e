import tomllib

import pytest

from tests.songs import heard_song
from transcribe.errors import InputError
from transcribe.song.editing import Tap, apply, punch_in, with_beats, with_keys
from transcribe.song.load import load_song


def test_edits_keep_comments_and_order(tmp_path):
    path = heard_song(tmp_path) / "song.toml"
    before = path.read_text().splitlines()
    edits = [
        (("parts", "high", "onsets", "threshold"), 0.3),
        (("parts", "high", "onsets", "balance"), 0.2),
        (("parts", "high", "rhythm", "weights", "5"), 2.0),
        (("parts", "high", "voices"), 2),
        (("parts", "high", "onsets", "threshold"), 0.4),
        (
            ("stems", "mid"),
            {"method": "spatial", "regions": [{"pan": [0, 1]}, {"hz": [1, 90], "mute": True}]},
        ),
        (("sections", "Last verse"), {"bars": "3-4"}),
        (("sections", "Last verse", "parts", "low", "onsets", "threshold"), 0.7),
        (("parts", "high", "onsets", "balance"), None),
    ]
    for edit in edits:
        apply(with_keys(tmp_path, [edit]))
    after = path.read_text().splitlines()
    remaining = iter(after)
    assert all(line in remaining for line in before)
    assert after[after.index("[parts.low]") - 1] == "# the ground"
    assert after[after.index("[parts.high]") - 1] == "# the tune"
    values = tomllib.loads(path.read_text())
    assert values["parts"]["high"]["onsets"] == {"threshold": 0.4}
    assert values["parts"]["high"]["rhythm"] == {"weights": {"5": 2.0}}
    assert values["sections"]["Last verse"]["parts"]["low"]["onsets"] == {"threshold": 0.7}
    assert values["stems"]["mid"]["regions"][1]["mute"]


def test_an_edit_that_would_break_the_song_is_refused(tmp_path):
    with pytest.raises(InputError, match="threshold cannot be 9"):
        with_keys(heard_song(tmp_path), [(("parts", "high", "onsets", "threshold"), 9)])


def test_punch_in_replaces_only_its_span_and_counts_bars_through_it():
    old = [Tap(beat / 2, beat % 4 == 0) for beat in range(16)]
    new = [Tap(beat / 2 + 0.03) for beat in range(2, 12)]
    merged = punch_in(old, new, (1.51, 4.9), 4)
    assert [tap.seconds for tap in merged] == [beat / 2 + 0.03 * (3 <= beat <= 9) for beat in range(16)]
    assert [tap.downbeat for tap in merged] == [tap.downbeat for tap in old]


def test_marker_comments_stay_in_place(tmp_path):
    (heard_song(tmp_path) / "beats.txt").write_text("# top\n0.0\n0.5\n# slower\n1.2\n1.9\n")
    apply(with_beats(load_song(tmp_path), [Tap(t) for t in (0, 0.52, 1.2, 1.9)], (), 4))
    assert (tmp_path / "beats.txt").read_text().split() == [
        *("#", "top", "0.000000", "0.520000", "#", "slower", "1.200000", "1.900000")
    ]


@pytest.mark.parametrize("name", ["project.RPP", "../outside.txt"])
def test_a_marker_file_that_is_not_ours_is_left_alone(tmp_path, name):
    folder = heard_song(tmp_path / "song")
    (folder / name).write_text("theirs")
    apply(with_keys(folder, [(("beats",), name)]))
    apply(with_beats(load_song(folder), [Tap(0), Tap(1)], (), 4))
    assert (folder / name).read_text() == "theirs"
    assert load_song(folder).table.beats == "beats-2.txt"
