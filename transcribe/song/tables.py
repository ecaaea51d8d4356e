"""Rows and numbers out of delimited text, whatever wrote it."""

import csv
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from transcribe.errors import InputError
from transcribe.song.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):([0-5]?\d(?:[.,]\d+)?)")
_COMMA_NUMBER = re.compile(r"[-+]?[\d:]+(,\d+)?")
# "#" also titles REAPER's first column, and begins a spreadsheet's errors: #N/A, #VALUE!, #DIV/0!
_COMMENT = re.compile(r"\s*(#(?![,;\t]|N/A|[A-Z/0]+[!?])|sep=.\s*$)")
_QUOTED = re.compile(r'"[^"]*"')


@dataclass(frozen=True)
class Row:
    line: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def read_rows(path: Path, *, limit: int) -> list[Row]:
    """Split a file at tabs, semicolons, commas, bars or spaces. Empty rows and `#` comments are left out."""
    text = read_text(path, words_matter=False).replace("\xa0", " ").replace("\u200b", "").replace("−", "-")
    lines = [
        (number, line)
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t;,|"') and not _COMMENT.match(line)
    ]
    if len(lines) > limit:
        raise InputError(f"{path} has {len(lines):,} rows; the limit is {limit:,}. Is it the right file?")
    delimiter = _delimiter(path, [_QUOTED.sub("'0", line).strip(" ") for _, line in lines])
    rows = []
    for number, line in lines:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path}, line {number}: {error}. Is it the right file?") from error
        rows.append(Row(number, tuple(cell.strip() for cell in cells)))
    return rows


def _delimiter(path: Path, lines: list[str]) -> str:
    data = [line for line in lines if re.search(r"\d", line)]
    votes = Counter(
        mark for line in data for mark in "\t;|," if mark in line.rstrip("\t") or mark in line[-1:]
    )
    for mark in "\t;|":
        if votes[mark] > len(data) / 2:
            return mark
    if any(re.search(r"[^\W\d][)\]]?,[^\W\d]", line) for line in lines[:3]) and (votes[","] or not data):
        return ","  # by a header such as "time,beat"
    if not votes[","]:
        return " "
    words = [line.split() for line in data if line[0].isdigit()]
    if not words or not all(_COMMA_NUMBER.fullmatch(row[0]) for row in words):
        return "," if votes[","] > len(data) / 2 else " "
    # "58,25" is a number with a decimal comma, unless what follows the commas counts beats.
    tails = [row[0].partition(",")[2] for row in words]
    if (
        len(tails) > 2
        and tails[:3] == ["1", "2", "3"]
        and len({row[0].partition(",")[0] for row in words}) == len(words)
    ):
        raise InputError(
            f'{path}: "{words[0][0]}" could be a decimal comma or two columns. '
            "Write times with a decimal point, or part the columns with semicolons."
        )
    return " "


def number(text: str) -> float | None:
    """A finite number with a decimal point or comma, or None."""
    if not _NUMBER.fullmatch(text := unicodedata.normalize("NFKC", text)):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def seconds(text: str) -> float | None:
    """Seconds from `63.4`, `63,4 s`, `1:03.4` or `0:01:03.4`, or None."""
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, rest = clock.groups()
        return round(3600 * int(hours or 0) + 60 * int(minutes) + float(rest.replace(",", ".")), 9)
    return number(re.sub(r"\s*(s|secs?)$", "", text))


def is_title(row: Row) -> bool:
    """Whether a row above the data is words, and not data whose first number is broken."""
    first = row.cells[0]
    if re.fullmatch(r"[-+]?(nan|inf(inity)?|n/?a|null)|#.+", first, re.IGNORECASE):
        return False
    return first.isalpha() or not any(seconds(cell) is not None for cell in row.cells[:2])


@dataclass(frozen=True)
class Header:
    """The columns that a row of titles names."""

    columns: dict[str, int]
    milliseconds: frozenset[str] = frozenset()

    def time(self, row: Row, role: str) -> float | None:
        value = seconds(row.cell(self.columns.get(role)))
        return value / 1000 if value is not None and role in self.milliseconds else value


def read_header(row: Row, names: dict[str, tuple[str, ...]]) -> Header:
    """Find each role's column by the first of its `names` that titles one, ignoring case and a unit."""
    unit = re.compile(r"[\s_]*[(\[](.*)[)\]]$|[\s_]+(?:in )?(s|sec|secs|seconds|ms|midi)$")
    titles = [unit.sub("", cell.casefold()).replace("_", " ") for cell in row.cells]
    found = {
        role: next((titles.index(n) for n in known if n in titles), None) for role, known in names.items()
    }
    columns = {role: column for role, column in found.items() if column is not None}
    in_milliseconds = (
        role for role, column in columns.items() if re.search(r"[\W_]ms\W?$", row.cells[column])
    )
    return Header(columns, frozenset(in_milliseconds))
