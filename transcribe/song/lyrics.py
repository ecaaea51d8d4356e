"""Lyrics: plain text with hyphens, .lrc, or timed labels."""

import re
from dataclasses import replace
from pathlib import Path

from notation.piece import Syllable
from transcribe.errors import InputError
from transcribe.limits import MAX_NOTES
from transcribe.song.tables import seconds
from transcribe.song.text import read_text

_STAMP = r"(\d+:\d\d?(?:[.,]\d+)?)"
_LINE_STAMP = re.compile(rf"\[{_STAMP}\]")
_WORD_STAMP = re.compile(rf"<{_STAMP}>")
_OFFSET = re.compile(r"\[offset:\s*([-+]?\d{1,9})\s*\]", re.IGNORECASE)
_TIME = r'"?([\d:]+[.,]\d+|[\d:]+(?="?[\t;]))"?'  # a bare whole number before a space may be sung
_LABEL = re.compile(rf"\s*{_TIME}(?:\s*[\t;, ]\s*{_TIME})?\s*[\t;, ]\s*(.*)")


def read_lyrics(path: Path) -> tuple[Syllable, ...]:
    """Syllables in order. A time belongs to the first syllable after it; the rest follow, a note each."""
    lines = [line for line in read_text(path).split("\n") if line.strip() and not line.startswith("\\\t")]
    if any(_LINE_STAMP.match(line.lstrip()) for line in lines):
        phrases = _lrc_phrases(lines)
    elif 2 * sum(bool(_LABEL.fullmatch(line)) for line in lines) > len(lines):
        labels = filter(None, map(_LABEL.fullmatch, lines))
        phrases = sorted((seconds(label[1]) or 0.0, label[3].strip().strip('"')) for label in labels)
    else:  # "[Chorus]" on a line of its own is a heading, not a word to sing
        sung = " ".join(line for line in lines if not re.fullmatch(r"\s*\[.*\]\s*", line))
        return _checked(path, _syllables(sung))
    syllables: list[Syllable] = []
    for time, text in phrases:
        if syllables and text.lstrip().startswith("-"):
            syllables[-1] = replace(syllables[-1], hyphen=True)
        phrase = _syllables(text)
        syllables += [replace(first, seconds=time) for first in phrase[:1]] + phrase[1:]
    return _checked(path, syllables)


def _checked(path: Path, syllables: list[Syllable]) -> tuple[Syllable, ...]:
    if len(syllables) > MAX_NOTES:
        raise InputError(
            f"{path} has over {MAX_NOTES:,} syllables, which is the limit. Is it the right file?"
        )
    return tuple(syllables)


def _syllables(text: str) -> list[Syllable]:
    return [Syllable(word, bool(hyphen)) for word, hyphen in re.findall(r"([^\s‐‑-]+)(\s*[‐‑-]+)?", text)]


def _lrc_phrases(lines: list[str]) -> list[tuple[float, str]]:
    offset = _OFFSET.search("\n".join(lines))
    early = int(offset[1]) / 1000 if offset else 0.0
    phrases = []
    for line in lines:
        words = _WORD_STAMP.split(_LINE_STAMP.sub("", line))
        starts = [seconds(stamp) or 0.0 for stamp in _LINE_STAMP.findall(line)]
        for start in starts:  # a chorus has a stamp for each time that it is sung
            times = [start, *((seconds(stamp) or 0.0) + start - starts[0] for stamp in words[1::2])]
            phrases += [(time - early, text) for time, text in zip(times, words[::2], strict=True)]
    return sorted(phrases, key=lambda phrase: phrase[0])
