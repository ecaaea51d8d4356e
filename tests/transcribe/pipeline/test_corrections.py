"""A part's `corrections`, from the file to the written rhythm."""

import numpy as np
import pytest

from notation.notes import Note, Trill
from tests.songs import TUNE, heard_song, pitches, rows, run_stage, written_song
from training.fitting.playing import STRAIGHT, TRIPLETS, compose, play
from transcribe.analysis.corrections import Correction
from transcribe.errors import InputError
from transcribe.pipeline.edit import export_for_editing
from transcribe.pipeline.stages.analyze.plan import analyze
from transcribe.pipeline.stages.quantize.plan import quantize
from transcribe.song.corrections import corrections_text, read_corrections
from transcribe.song.editing import apply, with_keys
from transcribe.song.notes import notes_text

HEADER = "action,onset,offset,pitch\n"


def correct(folder, text):
    (folder / "fixes.csv").write_text(HEADER + text)
    apply(with_keys(folder, [(("parts", "high", "corrections"), "fixes.csv")]))


def test_corrections_outlive_the_parameters_and_cost_no_listening(tmp_path, caplog):
    run_stage(analyze, heard_song(tmp_path, "\n[pitch]\nstray_confidence = 1\n"), parts=["high"])
    correct(tmp_path, "remove,0.5,1,64\nadd,0.5,0.95,63\n")
    assert run_stage(analyze, tmp_path, parts=["high"]) == ["Correcting high"]
    wanted, notes = [60, 63, *TUNE[2:], *TUNE], tmp_path / "build/notes/high.csv"
    run_stage(analyze, tmp_path, "onsets.threshold=0.6", parts=["high"])
    assert pitches(notes) == wanted and not caplog.text
    run_stage(analyze, tmp_path, "pitch.low=66", parts=["high"])
    assert pitches(notes) == [pitch for pitch in wanted if pitch > 66 or pitch == 63]
    assert "fixes.csv: high has no such note to remove at 0.50 s" in caplog.text


@pytest.mark.parametrize("players", ["", 'parts.high.players=["flute", "oboe"]'])
def test_a_correction_changes_the_rhythm_of_its_own_bar_only(tmp_path, players):
    notes = play(compose(np.random.default_rng(3), STRAIGHT + TRIPLETS, 32), jitter=0.035, lag=0.02)
    (written_song(tmp_path) / "high.csv").write_text(notes_text(notes))
    settings = ["tempo=100", *filter(None, [players])]

    def rhythm():
        run_stage(quantize, tmp_path, *settings, parts=["high"])
        return {(row["onset"], row["beat"]) for row in rows(tmp_path / "build/rhythm/high.csv")}

    before = rhythm()
    correct(tmp_path, "".join(f"remove,{n.onset},,{n.pitch}\n" for n in notes if 5 < n.onset < 6.5))
    changed = before ^ rhythm()
    assert changed and all(4.7 < float(onset) < 7.2 for onset, _ in changed)


def test_edit_hands_over_the_corrected_notes_and_applies_nothing_twice(tmp_path):
    correct(heard_song(tmp_path), "add,0.5,0.95,76\n")
    run_stage(lambda run, parts: export_for_editing(run, parts[0], midi=False), tmp_path)
    assert pitches(tmp_path / "edits/high.csv").count(76) == 1
    assert "corrections" not in (tmp_path / "song.toml").read_text() and (tmp_path / "fixes.csv").exists()


def test_the_file_gives_back_all_that_a_note_has(tmp_path):
    corrections = [
        Correction("add", Note(1.25, 2, 60.125, 99, 0.5, "percussive", 1, Trill(62, 9))),
        Correction("remove", Note(3, 4, 61)),
    ]
    (path := tmp_path / "fixes.csv").write_text(corrections_text(corrections))
    assert read_corrections(path) == corrections
    path.write_text("My fixes\nPitch;Action;Start;End\nC#4; Remove ;3,0;4\n", encoding="utf-16")
    assert read_corrections(path) == corrections[1:]
    path.write_text("")
    assert read_corrections(path) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "add,1,2,60\ndelete,1,2,60\n", 'line 3: action is "delete". Write add or remove'),
        (HEADER + "add,1,,60\n", 'line 2: offset is ""'),
        (HEADER + "add,2,1,60\n", "line 2: the note ends at 1 s"),
        (HEADER + "add,1,99999,60\n", "line 2: it runs to 99999 s"),
        ("onset,offset,pitch\n1,2,60\n", 'line 1: no column "action"'),
        ("add,1,2,60\n", "The first row should be action,onset,offset,pitch"),
    ],
)
def test_a_fault_names_its_line_and_the_mend(tmp_path, text, message):
    (path := tmp_path / "fixes.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_corrections(path)
