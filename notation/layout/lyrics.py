"""Setting syllables to the notes of the cue."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from notation.layout.model import Staff
from notation.piece import Syllable

_LATEST_SECONDS = 1.0
"""A syllable whose note is taken shares it, rather than wait longer than this for the next."""


def align(lyrics: Sequence[Syllable], onsets: Sequence[float]) -> dict[int, Syllable]:
    """Give syllables to notes, which begin at these rising seconds.

    A timed syllable takes the nearest note, or the next if that is taken. Others follow in order, and
    share the last note before the next timed one if the notes run out, so that no word is lost.
    """
    sung: dict[int, Syllable] = {}
    if not onsets:
        return sung
    ends, end = [], len(onsets)
    for syllable in reversed(lyrics):
        ends.append(end)
        if syllable.seconds is not None:
            end = _nearest(onsets, syllable.seconds)
    note = -1
    for syllable, end in zip(lyrics, reversed(ends), strict=True):
        if syllable.seconds is None:
            note = max(min(note + 1, end - 1), note, 0)
        else:
            nearest = _nearest(onsets, syllable.seconds)
            if nearest > note:
                note = nearest
            elif note + 1 < len(onsets) and onsets[note + 1] - syllable.seconds < _LATEST_SECONDS:
                note += 1
        before = sung.get(note)
        text = before.text + ("" if before.hyphen else " ") + syllable.text if before else syllable.text
        sung[note] = replace(syllable, text=text)
    return sung


def _nearest(onsets: Sequence[float], seconds: float) -> int:
    after = bisect_left(onsets, seconds)
    return min(
        range(max(after - 1, 0), min(after + 1, len(onsets))), key=lambda one: abs(onsets[one] - seconds)
    )


def set_lyrics(
    staff: Staff, lyrics: Sequence[Syllable], cue: Sequence[float], shown: tuple[float, float]
) -> None:
    """Put lyrics under a staff's first voice, by way of the cue's onsets within the `shown` seconds."""
    leaves = [leaf for bar in staff.voices[0] for leaf in bar if leaf.struck]
    timed = [
        replace(syllable, seconds=cue[note])
        for note, syllable in align(lyrics, cue).items()
        if shown[0] <= cue[note] <= shown[1]
    ]
    for note, syllable in align(timed, [leaf.struck[-1].note.onset for leaf in leaves]).items():
        leaves[note].syllable = syllable
