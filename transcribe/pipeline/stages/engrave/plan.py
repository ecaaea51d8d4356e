"""The engraving stage: a PDF a performer, the score, and MusicXML."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from notation.parameters import PageParameters
from notation.piece import Piece, Syllable
from notation.pitch.chords import Chords
from notation.pitch.names import Keys
from transcribe.pipeline.runner.cache import Entry, File
from transcribe.pipeline.runner.jobs import Job
from transcribe.pipeline.runner.run import Run, once
from transcribe.pipeline.sections import rehearsal_marks
from transcribe.pipeline.stages.analyze.plan import transcribe_parts
from transcribe.pipeline.stages.beats.plan import beat_map, excerpt_beats, last_beat
from transcribe.pipeline.stages.engrave.harmony import in_song_key, song_chords, written_spelling
from transcribe.pipeline.stages.engrave.work import (
    MUSICXML,
    CueOnDisk,
    PartOnDisk,
    PieceOnDisk,
    check_tuning,
    write_cue,
    write_musicxml,
    write_pages,
)
from transcribe.pipeline.stages.quantize.plan import place, quantize
from transcribe.pipeline.stages.quantize.work import RhythmFile
from transcribe.song.cascade import Layer, resolve_layers, with_defaults
from transcribe.song.lyrics import read_lyrics
from transcribe.song.song import SCORE, SongPart
from transcribe.song.text import read_text
from transcribe.song.validation import dotted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pages:
    """One engraved document."""

    pdf: Path
    count: int
    notes: int


def engrave(run: Run, parts: Sequence[SongPart]) -> dict[str, Pages]:
    """Engrave these parts, and the score if they are all. The result is by file name."""
    jobs = page_jobs(run, parts)
    entries = dict(zip(jobs, run.do(list(jobs.values()), "processes"), strict=True))
    done: dict[str, Pages] = {}
    for part in parts:
        files = {
            n: f for seat in part.seats for n, f in _named(f"parts/{seat.file}", entries[seat.file]).items()
        }
        files |= {_musicxml(seat.file): entries[_musicxml(seat.file)][MUSICXML] for seat in part.seats}
        pdfs = [
            path for path in run.publish_excerpt(f"part:{part.name}", "pages", files) if path.suffix == ".pdf"
        ]
        done |= {s.file: _pages(pdf, entries[s.file]) for s, pdf in zip(part.seats, pdfs, strict=True)}
    if SCORE in entries:
        files = {**_named(SCORE, entries[SCORE]), **entries[MUSICXML]}
        done[SCORE] = _pages(run.publish_excerpt(SCORE, "pages", files)[0], entries[SCORE])
    elif heard := [part for part in parts if not part.notes]:  # the score's own job checks the whole band
        run.do([Job("Checking the tuning", check_tuning, (piece_on_disk(run, heard),))])
    return done


def page_jobs(run: Run, parts: Sequence[SongPart]) -> dict[str, Job]:
    """By the name of the file that each makes, the longest first."""
    style_sheet, score, jobs = _style_sheet(run), piece_on_disk(run, parts), {}
    musicxml = run.song.table.musicxml
    if len(parts) == len(run.song.parts):
        page = run.song.settings(None).page
        jobs[SCORE] = _engraving("the score", score, page, style_sheet)
        jobs[MUSICXML] = Job("Writing MusicXML", write_musicxml, (score, musicxml, page.bars_per_line))
    last: dict[str, Job] = {}
    for part, on_disk in zip(parts, score.parts, strict=True):
        _check_tablature(run, part)
        page = run.song.settings(part).page
        for index, seat in enumerate(part.seats):
            document = replace(score, parts=(on_disk,), player=index)
            jobs[seat.file] = _engraving(seat.file, document, page, style_sheet)
            arguments = document, musicxml, page.bars_per_line
            last[_musicxml(seat.file)] = Job(f"Writing MusicXML for {seat.file}", write_musicxml, arguments)
    return jobs | last


def _engraving(name: str, document: PieceOnDisk, page: PageParameters, style_sheet: str) -> Job:
    """LilyPond holds all the pages at once. Its memory is reckoned from a record of 30 minutes."""
    first, end = document.heading.span or (0, 0)
    notes = sum(part.placed.count for part in document.parts)
    megabytes = 200 + 0.22 * (end - first) + 0.02 * notes
    return Job(f"Engraving {name}", write_pages, (document, page, style_sheet), megabytes=megabytes)


def _musicxml(file: str) -> str:
    """A part's MusicXML under `build/`. No part's own name has a slash, so it also names the job."""
    return f"parts/{file}.musicxml"


def preview(run: Run, part: SongPart | None, player: int = 0, *, overrides: str = "") -> list[File]:
    """One performer's pages as SVG, or with no part the score's. `overrides` follow the style sheet."""
    document = piece_on_disk(run, [part] if part else run.song.choose())
    document = replace(document, player=player) if part else document
    arguments = document, run.song.settings(part).page, f"{_style_sheet(run)}\n{overrides}", True
    (entry,) = run.do([Job(f"Engraving {part.name if part else 'the score'}", write_pages, arguments)])
    return [entry[name] for name in entry["engraved.json"].json()["files"]]


def piece_on_disk(run: Run, parts: Sequence[SongPart]) -> PieceOnDisk:
    song, placed, beats, cue = run.song, quantize(run, parts), beat_map(run), _cue(run)
    if run.bars:
        span = excerpt_beats(run, run.bars)
    else:
        spans = [
            (0, last_beat(run) + 1),
            *(one.span for one in [*placed.values(), cue and cue.placed] if one and one.span),
        ]
        # Whole bars after the first, so that one part's last note seldom changes another's pages.
        span = min(first for first, _ in spans), beats.bar_at(max(end for _, end in spans) - 1).end
    heading = Piece(
        song.title, beats, (), song.table.composer, None, rehearsal_marks(run), span, bool(run.bars)
    )
    on_disk = []
    for part in parts:
        spelling, key_changes, chords = written_spelling(run, part), Keys(), Chords()
        if cue or not part.instrument.is_drums:
            spelling, key_changes = in_song_key(run, spelling, parts)
        if (spelling.chords or spelling.slashes) and not part.instrument.is_drums:
            chords = song_chords(run)
        on_disk.append(
            PartOnDisk(
                part.label, part.instrument, part.players, placed[part.name], spelling, key_changes, chords
            )
        )
    return PieceOnDisk(heading, tuple(on_disk), cue)


def _check_tablature(run: Run, part: SongPart) -> None:
    """Asked of the song, tablature is for those who can use it. Asked of one part, it must be possible."""
    spelling = run.song.settings(part).spelling
    if spelling.tab and not run.song.settings(None).spelling.tab:
        for instrument in (seat.instrument for seat in part.seats):
            where = dotted(("parts", part.name, "spelling", "tab"))
            if instrument.is_drums or instrument.grand_staff:
                raise run.song.fault(
                    f"{where}: {instrument.name} cannot be written in tablature. Take it out."
                )
            if not (spelling.strings or instrument.strings):
                raise run.song.fault(
                    f"{where}: {instrument.name} has no frets. "
                    'Give its strings, as in spelling.strings = ["G3", "D4", "A4", "E5"].'
                )


def _named(name: str, entry: Entry) -> dict[str, File]:
    return {f"{name}.pdf": entry["music.pdf"], f"{name}.ly": entry["music.ly"]}


def _pages(pdf: Path, entry: Entry) -> Pages:
    engraved = entry["engraved.json"].json()
    others = [warning for warning in engraved["warnings"] if "no glyph for" not in warning]
    if len(others) < len(engraved["warnings"]):
        log.warning("%s lacks some letters. Install a font that has them, and delete build/.cache.", pdf)
    for warning in others[:3]:
        log.warning("LilyPond, on %s: %s", pdf.with_suffix(".ly"), warning)
    return Pages(pdf, engraved["pages"], engraved["notes"])


def _style_sheet(run: Run) -> str:
    name = run.song.table.style_sheet
    if name is not None and not run.trust_style_sheet:
        raise run.song.fault(
            f"style_sheet: {name} is Scheme code, which can do anything on this computer. "
            "Read it, and if you trust it, add --trust-style-sheet."
        )
    return "" if name is None else read_text(run.song.path(name))


@once
def _cue(run: Run) -> CueOnDisk | None:
    """The line that the band follows, in the plain style whatever the song's is; or as a chart has it."""
    table, part = run.song.table.cue, run.song.followed
    if not table.show or not (table.file or part):
        return None
    style = Layer("cue", {"style": "chart" if run.song.table.style == "chart" else "plain"})
    plain = resolve_layers(with_defaults([style], None)).rhythm
    lyrics = read_lyrics(run.song.path(table.lyrics)) if table.lyrics else ()
    if table.file:
        (entry,) = run.do([Job("Reading the cue", write_cue, (run.file(table.file), beat_map(run), plain))])
        lyrics = lyrics or tuple(Syllable(*syllable) for syllable in entry["lyrics.json"].json())
        return CueOnDisk("Cue", RhythmFile(entry["rhythm.json"], 0, None, run.song.table.transpose), lyrics)
    assert part is not None
    line = replace(part, players=(), written=(*part.written, style))
    return CueOnDisk(part.label, place(run, line, transcribe_parts(run, [line])[part.name], plain)[0], lyrics)
