"""The engraving stage: a PDF a performer, the score, and MusicXML."""

import json
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from notation.parameters import PageParameters, RhythmParameters, SpellingParameters
from notation.piece import Cue, Part, Piece, Player, Syllable
from notation.pitch.instruments import Instrument
from notation.rhythm.beats import BeatMap
from transcribe.pipeline.beats import beat_map, excerpt_beats, last_beat
from transcribe.pipeline.cache import Entry, File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.notes import hear
from transcribe.pipeline.rhythm import Placed, place, quantize
from transcribe.pipeline.run import Run, once
from transcribe.pipeline.sections import rehearsal_marks
from transcribe.song.cascade import Layer, settle, with_defaults
from transcribe.song.lyrics import read_lyrics
from transcribe.song.song import SCORE, Seat, SongPart
from transcribe.song.text import read_text

log = logging.getLogger(__name__)
MUSICXML = "score.musicxml"
PLAIN = Layer("cue", {"style": "plain"})


@dataclass(frozen=True)
class Pages:
    """One engraved document."""

    pdf: Path
    count: int
    notes: int


@dataclass(frozen=True)
class PartOnDisk:
    label: str
    instrument: Instrument
    players: tuple[Seat, ...]
    placed: Placed
    spelling: SpellingParameters

    def load(self) -> Part:
        players = tuple(Player(player.label, player.instrument) for player in self.players)
        return Part(self.label, self.instrument, self.placed.load(), self.spelling, players)


@dataclass(frozen=True)
class CueOnDisk:
    name: str
    placed: Placed
    lyrics: tuple[Syllable, ...]


@dataclass(frozen=True)
class Sheet:
    """A `Piece` whose rhythms are still on disk, which is all that a cache key needs."""

    heading: Piece
    parts: tuple[PartOnDisk, ...]
    cue: CueOnDisk | None
    player: int | None = None
    """Which seat of its one part it is for; None for the score."""

    def load(self) -> Piece:
        parts = tuple(part.load() for part in self.parts)
        cue = Cue(self.cue.name, self.cue.placed.load(), self.cue.lyrics) if self.cue else None
        return replace(
            self.heading, parts=parts if self.player is None else (parts[0].split()[self.player],), cue=cue
        )


def engrave(run: Run, parts: Sequence[SongPart]) -> dict[str, Pages]:
    """Engrave these parts, and the score if they are all. The result is by file name."""
    jobs = page_jobs(run, parts)
    entries = dict(zip(jobs, run.do(list(jobs.values()), "processes"), strict=True))
    done: dict[str, Pages] = {}
    for part in parts:
        files = {
            n: f for seat in part.seats for n, f in _named(f"parts/{seat.file}", entries[seat.file]).items()
        }
        pdfs = run.publish_excerpt(f"part:{part.name}", "pages", files)[::2]
        done |= {s.file: _pages(pdf, entries[s.file]) for s, pdf in zip(part.seats, pdfs, strict=True)}
    if SCORE in entries:
        files = {**_named(SCORE, entries[SCORE]), **entries[MUSICXML]}
        done[SCORE] = _pages(run.publish_excerpt(SCORE, "pages", files)[0], entries[SCORE])
    return done


def page_jobs(run: Run, parts: Sequence[SongPart]) -> dict[str, Job]:
    """By the name of the file that each makes, the longest first."""
    style_sheet, score, jobs = _style_sheet(run), score_sheet(run, parts), {}
    if len(parts) == len(run.song.parts):
        jobs[SCORE] = Job("Engraving the score", _engrave, (score, run.song.settings(None).page, style_sheet))
        jobs[MUSICXML] = Job("Writing MusicXML", _musicxml, (score,))
    for part, on_disk in zip(parts, score.parts, strict=True):
        page = run.song.settings(part).page
        for index, seat in enumerate(part.seats):
            sheet = replace(score, parts=(on_disk,), player=index)
            jobs[seat.file] = Job(f"Engraving {seat.file}", _engrave, (sheet, page, style_sheet))
    return jobs


def preview(run: Run, part: SongPart, player: int = 0) -> list[File]:
    """One performer's pages as SVG."""
    sheet = replace(score_sheet(run, [part]), player=player)
    arguments = sheet, run.song.settings(part).page, _style_sheet(run), True
    (entry,) = run.do([Job(f"Engraving {part.name}", _engrave, arguments)])
    return [entry[name] for name in entry["engraved.json"].json()["files"]]


def score_sheet(run: Run, parts: Sequence[SongPart]) -> Sheet:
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
    on_disk = tuple(
        PartOnDisk(p.label, p.instrument, p.players, placed[p.name], song.settings(p).spelling) for p in parts
    )
    return Sheet(heading, on_disk, cue)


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
    """The line that the band follows, heard and written in the plain style whatever the song's is."""
    table, part = run.song.table.cue, run.song.followed
    if not table.show or not (table.file or part):
        return None
    plain = settle(with_defaults([PLAIN], None)).rhythm
    lyrics = read_lyrics(run.song.path(table.lyrics)) if table.lyrics else ()
    if table.file:
        (entry,) = run.do([Job("Reading the cue", _read_cue, (run.file(table.file), beat_map(run), plain))])
        lyrics = lyrics or tuple(Syllable(*syllable) for syllable in entry["lyrics.json"].json())
        return CueOnDisk("Cue", Placed(entry["rhythm.json"], 0, None), lyrics)
    assert part is not None
    line = replace(part, players=(), written=(*part.written, PLAIN))
    return CueOnDisk(part.label, place(run, line, hear(run, [line])[part.name].notes, plain)[0], lyrics)


def _read_cue(folder: Path, file: File, beats: BeatMap, parameters: RhythmParameters) -> None:
    from notation.cues import read_cue
    from notation.rhythm.quantize import quantize

    notes, lyrics = read_cue(file.path, beats)
    (folder / "rhythm.json").write_text(quantize(notes, beats, parameters).to_json(), encoding="utf-8")
    (folder / "lyrics.json").write_text(json.dumps([(one.text, one.hyphen, one.seconds) for one in lyrics]))


def _engrave(folder: Path, sheet: Sheet, page: PageParameters, style_sheet: str, svg: bool = False) -> None:
    from notation.engraving.document import lilypond_source
    from notation.engraving.lilypond import compile_lilypond

    source = folder / "music.ly"
    piece = sheet.load()
    text = lilypond_source(piece, page, as_part=sheet.player is not None, style_sheet=style_sheet)
    source.write_text(text, encoding="utf-8")
    engraved = compile_lilypond(source, svg=svg)
    first, end = piece.span if piece.span and piece.excerpt else (-math.inf, math.inf)
    record = {
        "files": [file.name for file in engraved.files],
        "pages": engraved.pages,
        "notes": sum(first <= one.beat < end for part in piece.parts for one in part.rhythm.notes),
        "warnings": engraved.warnings,
    }
    (folder / "engraved.json").write_text(json.dumps(record))


def _musicxml(folder: Path, sheet: Sheet) -> None:
    from notation.musicxml import musicxml_text

    (folder / MUSICXML).write_text(musicxml_text(sheet.load()), encoding="utf-8")
