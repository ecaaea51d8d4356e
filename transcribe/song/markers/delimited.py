"""Markers in text: Audacity labels, .beats, and CSV from Sonic Visualiser, REAPER or a spreadsheet."""

import re
from itertools import pairwise
from pathlib import Path

from transcribe.errors import InputError
from transcribe.limits import MAX_BEATS
from transcribe.song.markers.marks import Mark
from transcribe.song.tables import Header, Row, is_title, number, read_header, read_rows, seconds

MOST_TITLE_ROWS = 20
TITLES = {
    "start": ("time", "start", "start time", "seconds", "sec", "onset", "position", "timestamp", "beat time"),
    "end": ("end", "end time", "stop"),
    "length": ("duration", "length"),
    "label": ("beat", "beat number", "label", "name", "number", "count", "text"),
}


def read_delimited(path: Path) -> list[Mark]:
    # Audacity follows a label with a row "\", low, high when it has a frequency range.
    rows = [row for row in read_rows(path, limit=2 * MAX_BEATS) if row.cells[0] != "\\"]
    header, rows = _layout(rows)
    marks = []
    for row in rows:
        start = header.time(row, "start")
        if start is None:
            raise InputError(f"{path}, line {row.line}: {_not_a_time(row.cell(header.columns['start']))}")
        end = header.time(row, "end") or start + (header.time(row, "length") or 0)
        column = header.columns.get("label")
        rest_of_row = (
            column is not None and column == max(header.columns.values()) and number(row.cell(column)) is None
        )
        label = " ".join(row.cells[column:]).strip() if rest_of_row else row.cell(column)
        marks.append(Mark(start, label, end if end > start else None))
    return marks


def _not_a_time(text: str) -> str:
    if re.fullmatch(r"\d+\.\d+\.\d+|\d+:\d+:\d+[:;]\d+", text):
        return f'"{text}" counts bars or video frames. Set the ruler to seconds and export again.'
    return f'"{text[:40]}" is not a time. Write seconds (63.4) or minutes and seconds (1:03.4).'


def _layout(rows: list[Row]) -> tuple[Header, list[Row]]:
    """The columns' roles and the rows of data: by a header if there is one, else by what they hold."""
    first = next((index for index, row in enumerate(rows) if not is_title(row)), len(rows))
    for index, row in enumerate(rows[: min(first + 1, MOST_TITLE_ROWS)]):
        header = read_header(row, TITLES)
        data = [later for later in rows[index + 1 :] if later.cells != row.cells]
        timed = any(header.time(later, "start") is not None for later in data[:3])
        if "start" in header.columns and (timed or len(header.columns) > 1):
            return header, data
    rows = rows[first:] or rows[1:]
    if rows and not any(row.cells[0] for row in rows):  # a sheet that begins in its second column
        return _layout([Row(row.line, row.cells[1:]) for row in rows])
    left, right = ([seconds(row.cell(column)) for row in rows] for column in (0, 1))
    if None in left or None in right or all(value == int(value) for value in right if value is not None):
        if None not in left and left == right:
            return Header({"start": 0, "label": 2}), rows
        return Header({"start": 0, "label": _cycling_column(rows)}), rows
    starts, ends = [value or 0 for value in left], [value or 0 for value in right]
    if (
        len(rows) > 2
        and all(b - a == 1 for a, b in pairwise(starts))
        and starts != ends
        and starts[0] in (0, 1)
    ):
        bars_and_beats = (
            all(re.fullmatch(r"\d+[.,]\d", row.cell(1)) for row in rows) and ends[1] - ends[0] < 0.11
        )
        if not bars_and_beats:
            return Header({"start": 1, "label": 2}), rows  # the first column only counts the rows
    if all(end >= start for start, end in zip(starts, ends, strict=True)) and (
        starts == ends or len(rows[0].cells) > 2
    ):
        return Header({"start": 0, "end": 1, "label": 2}), rows
    return Header({"start": 0, "label": 1}), rows


def _cycling_column(rows: list[Row]) -> int:
    """Of two whole-number columns after the time, the one that counts beats and not bars."""
    bars, beats = ([number(row.cell(column)) for row in rows] for column in (1, 2))
    if None in bars or None in beats:
        regions = all((end or 0) >= (seconds(row.cells[0]) or 0) for end, row in zip(bars, rows, strict=True))
        return 2 if regions and any(row.cell(2) for row in rows) else 1
    changes = [sum(a != b for a, b in pairwise(column)) for column in (bars, beats)]
    return 2 if changes[1] > changes[0] else 1
