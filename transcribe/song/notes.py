"""Note files: the CSV that analysis writes and users correct, and MIDI from a DAW."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import cast, get_args

from notation.notes import Note, Stroke, Trill
from transcribe.errors import InputError
from transcribe.limits import MAX_AUDIO_SECONDS, MAX_NOTES
from transcribe.song.tables import Header, Row, number, read_header, read_rows
from transcribe.song.text import read_bytes

COLUMNS = ("onset", "offset", "pitch", "velocity", "confidence", "stroke", "voice", "trill", "trill_rate")
TITLES = {
    **{column: (column.replace("_", " "),) for column in COLUMNS},
    "onset": ("onset", "start", "start time", "onset time", "time"),
    "offset": ("offset", "end", "end time", "offset time"),
    "pitch": ("pitch", "midi", "note", "key"),
    "duration": ("duration", "length"),
}
_NOTE_NAME = re.compile(r"([A-G])([#♯b♭]?)(-1|\d)\s*([-+]\d+)?")
MAX_VOICE = 63


def read_notes(path: Path, *, tracks_are_voices: bool = False) -> tuple[Note, ...]:
    """Read CSV or MIDI, in order of onset."""
    if read_bytes(path).startswith(b"MThd") or path.suffix.lower() in (".mid", ".midi"):
        from transcribe.song.midi import read_midi_notes

        notes = read_midi_notes(path, tracks_are_voices=tracks_are_voices)
    else:
        notes = _read_table(path)
    if len(notes) > MAX_NOTES:
        raise InputError(f"{path} has {len(notes):,} notes; the limit is {MAX_NOTES:,} a part.")
    if (end := max((note.offset for note in notes), default=0)) > MAX_AUDIO_SECONDS:
        raise InputError(
            f"{path} runs to {end:g} s; the limit is {MAX_AUDIO_SECONDS}. Give times in seconds."
        )
    return tuple(sorted(notes, key=lambda note: (note.onset, note.pitch)))


def notes_text(notes: Iterable[Note]) -> str:
    """CSV that `read_notes` gives back exactly."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for note in notes:
        trill = (note.trill.auxiliary, note.trill.rate_hz) if note.trill else (None, None)
        writer.writerow(
            (
                note.onset,
                note.offset,
                note.pitch,
                note.velocity,
                note.confidence,
                note.stroke,
                note.voice,
                *trill,
            )
        )
    return text.getvalue()


def _read_table(path: Path) -> list[Note]:
    rows = read_rows(path, limit=MAX_NOTES + 20)
    for index, row in enumerate(rows):
        header = read_header(row, TITLES)
        if len(header.columns) > 1:
            rows = [later for later in rows[index + 1 :] if later.cells != row.cells]
            break
        if len(row.cells) > 2 and number(row.cells[0]) is not None:
            header, rows = Header({column: place for place, column in enumerate(COLUMNS[:4])}), rows[index:]
            break
    else:
        raise InputError(
            f"{path} has no notes and no header. Its first row should be onset,offset,pitch,velocity."
        )
    for needed in ("onset", "pitch", "duration" if "duration" in header.columns else "offset"):
        if needed not in header.columns:
            raise InputError(
                f'{path}, line {row.line}: no column "{needed}". Name them onset,offset,pitch,velocity.'
            )
    width = len(row.cells)
    notes = []
    for row in rows:
        try:
            if any(row.cells[width:]):
                raise ValueError(
                    "more cells than columns. With decimal commas, part the columns with semicolons."
                )
            notes.append(_note(row, header))
        except ValueError as error:
            raise InputError(f"{path}, line {row.line}: {error}") from error
    return notes


def _note(row: Row, header: Header) -> Note:
    def text(column: str) -> str:
        return row.cell(header.columns.get(column))

    def time(column: str) -> float:
        value = header.time(row, column)
        if value is None or value < 0:
            raise ValueError(
                f'{column} is "{text(column)[:40]}". Write seconds from the start, such as 12.5.'
            )
        return value

    def value(column: str, low: float, high: float, default: float | None = None) -> float:
        if not text(column) and default is not None:
            return default
        found = pitch_number(text(column)) if column in ("pitch", "trill") else number(text(column))
        if found is None or not low <= found <= high:
            raise ValueError(f'{column} is "{text(column)[:40]}". Write a number from {low:g} to {high:g}.')
        return found

    onset = time("onset")
    offset = time("offset") if "offset" in header.columns else onset + time("duration")
    if offset < onset:
        raise ValueError(
            f"the note ends at {offset:g} s, before it begins at {onset:g} s. Correct one of them."
        )
    stroke = text("stroke").casefold() or "pitched"
    if stroke not in get_args(Stroke):
        raise ValueError(f'stroke is "{stroke[:40]}". Choose from: {", ".join(get_args(Stroke))}.')
    return Note(
        onset,
        offset,
        value("pitch", 0, 127),
        max(1, round(value("velocity", 0, 127, default=80))),
        value("confidence", 0, 1, default=1.0),
        cast(Stroke, stroke),
        round(value("voice", 0, MAX_VOICE)) if text("voice") else None,
        Trill(value("trill", 0, 127), value("trill_rate", 1, 50, default=12.0)) if text("trill") else None,
    )


def pitch_number(text: str) -> float | None:
    """A MIDI number, or a name with cents such as `Bb3-14`."""
    if name := _NOTE_NAME.fullmatch(text):
        letter, accidental, octave, cents = name.groups()
        alteration = {"": 0, "#": 1, "♯": 1}.get(accidental, -1)
        return 12 * (int(octave) + 1) + "C D EF G A B".index(letter) + alteration + int(cents or 0) / 100
    return number(text)
