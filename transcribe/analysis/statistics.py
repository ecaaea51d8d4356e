"""The figures that Kant watches while he tunes an analysis (Kant 2019, 4.1)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import Any

from notation.notes import Note

CHORD_SECONDS = 0.03  # notes that begin this close together share an onset


def note_statistics(notes: Sequence[Note], filtered: Mapping[str, int]) -> dict[str, Any]:
    """Describe notes that are in order of onset. Density is over the span from the first to the last."""
    firsts: list[Note] = []
    for note in notes:
        if not firsts or note.onset - firsts[-1].onset > CHORD_SECONDS:
            firsts.append(note)
    strokes = Counter(note.stroke for note in firsts)
    gaps = [later.onset - earlier.onset for earlier, later in pairwise(firsts)]
    span = max(note.offset for note in notes) - notes[0].onset if notes else 0
    return {
        "notes": len(notes),
        "onsets": len(firsts),
        "pitched_onsets": strokes["pitched"],
        "percussive_onsets": strokes["percussive"] + strokes["muted"],
        "notes_per_second": round(len(notes) / span, 2) if span else 0.0,
        "median_gap_ms": round(1000 * median(gaps)) if gaps else None,
        "shortest_gap_ms": round(1000 * min(gaps)) if gaps else None,
        "filtered": {reason: count for reason, count in sorted(filtered.items()) if count},
    }
