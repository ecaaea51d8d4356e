"""The quantizing stage."""

import csv
import json
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from notation.parameters import RhythmParameters
from notation.rhythm.beats import BeatMap
from transcribe.analysis.dealing import deal_voices
from transcribe.errors import InputError
from transcribe.limits import MAX_BEATS
from transcribe.pipeline.beats import beat_map, publish_beats
from transcribe.pipeline.cache import File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.notes import analyze
from transcribe.pipeline.run import Run
from transcribe.pipeline.sections import stretches
from transcribe.song.notes import read_notes
from transcribe.song.song import SongPart

if TYPE_CHECKING:
    from notation.rhythm.placed import Rhythm

log = logging.getLogger(__name__)
Sections = tuple[tuple[int, int, RhythmParameters], ...]


@dataclass(frozen=True)
class Placed:
    """A part's rhythm, on disk until a job needs it."""

    file: File
    count: int
    """Of its notes."""
    span: tuple[int, int] | None
    """The first beat and the end beat that its notes touch."""

    def load(self) -> "Rhythm":
        from notation.rhythm.placed import Rhythm

        return Rhythm.from_json(self.file.path.read_text(encoding="utf-8"))


def quantize(run: Run, parts: Sequence[SongPart]) -> dict[str, Placed]:
    """Fit the parts' notes to the beats and write the result."""
    placed: dict[str, Placed] = run.memory.setdefault(quantize, {})
    if fresh := [part for part in parts if part.name not in placed]:
        publish_beats(run)
        heard = analyze(run, fresh)
        for part in fresh:
            placed[part.name], table = place(run, part, heard[part.name].notes)
            run.publish(f"part:{part.name}", "rhythm", {f"rhythm/{part.name}.csv": table})
            if (span := placed[part.name].span) and (early := -beat_map(run).bar_at(span[0]).number) > 1:
                log.warning(
                    "%s begins %d bars before the first beat marker. Mark the opening too.",
                    *(part.name, early),
                )
    return {part.name: placed[part.name] for part in parts}


def place(run: Run, part: SongPart, notes: File, only: RhythmParameters | None = None) -> tuple[Placed, File]:
    """Quantize under the part's own parameters, or `only` these. Also gives the table of positions."""
    beats, settings = beat_map(run), run.song.settings(part)
    polyphonic = part.instrument.is_drums or (
        not part.players and max(settings.voices, part.instrument.polyphony) > 1
    )
    parameters, sections = (only, ()) if only else (settings.rhythm, _sections(run, part, settings.rhythm))
    arguments = notes, beats, parameters, sections, polyphonic, len(part.players)
    (entry,) = run.do([Job(f"Quantizing {part.name}", _quantize, arguments)])
    count, span = entry["summary.json"].json()
    return Placed(entry["rhythm.json"], count, span and tuple(span)), entry["rhythm.csv"]


def _sections(run: Run, part: SongPart, usual: RhythmParameters) -> Sections:
    beats = beat_map(run)
    return tuple(
        (round(beats.beat_at(stretch.start)), min(round(beats.beat_at(stretch.end)), MAX_BEATS), own)
        for stretch in stretches(run)
        if stretch.sections and (own := run.song.settings(part, stretch.sections).rhythm) != usual
    )


def _quantize(
    folder: Path,
    file: File,
    beats: BeatMap,
    parameters: RhythmParameters,
    sections: Sections,
    polyphonic: bool,
    players: int,
) -> None:
    from notation.rhythm.quantize import quantize

    notes = read_notes(file.path)
    if (
        notes
        and beats.beat_at(max(note.offset for note in notes)) - beats.beat_at(notes[0].onset) > MAX_BEATS
    ):
        raise InputError(f"The notes span over {MAX_BEATS:,} beats, which is the limit. Count longer beats.")
    if players:
        notes = deal_voices(notes, players)
    rhythm = quantize(
        notes, beats, parameters, polyphonic=polyphonic, sections=sections, separate_voices=players > 0
    )
    (folder / "rhythm.json").write_text(rhythm.to_json(), encoding="utf-8")
    with (folder / "rhythm.csv").open("w", newline="") as table:
        writer = csv.writer(table, lineterminator="\n")
        writer.writerow(("onset", "pitch", "beat", "beats"))
        writer.writerows((one.note.onset, one.note.pitch, one.beat, one.beats) for one in rhythm.notes)
    span = None
    if rhythm.notes:
        end = max(max(math.ceil(one.beat + one.beats), math.floor(one.beat) + 1) for one in rhythm.notes)
        span = math.floor(min(one.beat for one in rhythm.notes)), end
    (folder / "summary.json").write_text(json.dumps([len(rhythm.notes), span]))
