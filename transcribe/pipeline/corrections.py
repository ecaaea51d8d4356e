"""Handing a part's notes to the user, to correct."""

from dataclasses import replace
from pathlib import Path

from transcribe.pipeline.mockups import midi_job
from transcribe.pipeline.notes import analyze
from transcribe.pipeline.run import Run
from transcribe.song.cascade import Layer
from transcribe.song.editing import apply, free_name, with_keys
from transcribe.song.song import SongPart


def hand_over(run: Run, part: SongPart, *, midi: bool) -> Path:
    """Copy the notes, as heard, to a new file under `edits/`, and name it in song.toml."""
    if midi:
        exact = Layer("edit", {"mockup": {"timing": "heard", "bends": True}})
        (entry,) = run.do([midi_job(run, [replace(part, written=(*part.written, exact))])])
        source = entry["music.mid"].path
    else:
        source = analyze(run, [part])[part.name].notes.path
    path = free_name(run.song.folder / "edits" / f"{part.name}{source.suffix}")
    name = path.relative_to(run.song.folder).as_posix()
    apply({path: source.read_bytes()} | with_keys(run.song.folder, [(("parts", part.name, "notes"), name)]))
    return path
