"""The work of the analysis stage: frame features from sound, then notes from features."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from notation.notes import Note, Trill
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ, DrumParameters
from transcribe.analysis.parameters import ANALYSIS_RATE_HZ, Listening
from transcribe.analysis.seams import join_stretches
from transcribe.analysis.statistics import note_statistics
from transcribe.analysis.trills.parameters import TrillParameters
from transcribe.errors import InputError
from transcribe.limits import MAX_NOTES
from transcribe.pipeline.cache import File
from transcribe.separation.parameters import PartialParameters
from transcribe.song.notes import notes_text, read_notes

if TYPE_CHECKING:
    from transcribe.analysis.hearing import Hearing
    from transcribe.audio.sound import Curve

FEATURES = "features.npz"
SILENCED = "silenced by a section"
Ear = Listening | DrumParameters | PartialParameters | None
"""How notes are got from a source: by one of three listeners, or as they stand in a file."""


@dataclass(frozen=True)
class Passage:
    """A stretch of a part, in seconds, that is heard in one way."""

    start: float
    end: float
    source: File
    """Frame features, a stem's model, or a file of notes."""
    ear: Ear
    voices: int
    players: int
    """Of a section; 0 for one performer."""
    trills: TrillParameters
    silent: bool


def measure(folder: Path, audio: File, ear: Listening | DrumParameters, hits: Mapping[str, File]) -> None:
    import numpy as np

    from transcribe.audio.files import read_sound

    rate_hz = ANALYSIS_RATE_HZ if isinstance(ear, Listening) else DRUM_RATE_HZ
    sound = read_sound(audio.path, mono=True, rate_hz=rate_hz)
    if isinstance(ear, Listening):
        import transcribe.analysis.pitched.features as pitched

        features = pitched.measure(sound, ear)
    else:
        import transcribe.analysis.drums.features as drums

        sounds = {name: read_sound(file.path, mono=True, rate_hz=rate_hz) for name, file in hits.items()}
        features = drums.measure(sound, ear, sounds)
    np.savez(folder / FEATURES, allow_pickle=False, **features)


def decide(folder: Path, passages: Sequence[Passage], audio: File | None) -> None:
    """Write a part's notes, their statistics, and the detection functions behind them.

    Each way of hearing is applied to the whole recording and gives the notes that begin in its
    passages, so that no note is cut where a section ends.
    """
    heard: list[tuple[tuple[object, ...], Hearing]] = []
    hearings = []
    for passage in passages:
        way = passage.source, passage.ear, passage.voices, passage.trills
        hearing = next((hearing for known, hearing in heard if known == way), None)
        if hearing is None:
            heard.append((way, hearing := _hear(passage, audio)))
        hearings.append(hearing)
    filtered: dict[str, int] = {}
    stretches = []
    for passage, hearing in zip(passages, hearings, strict=True):
        silenced = {SILENCED: [note.onset for note in hearing.notes]} if passage.silent else {}
        for reason, onsets in {**hearing.filtered, **silenced}.items():
            filtered[reason] = filtered.get(reason, 0) + sum(passage.start <= t < passage.end for t in onsets)
        stretches.append((passage.start, passage.end, () if passage.silent else hearing.notes))
    notes = join_stretches(stretches, overlap=passages[0].ear is None)
    if len(notes) > MAX_NOTES:
        raise InputError(
            f"{len(notes):,} notes were heard in one part; the limit is {MAX_NOTES:,}. Raise its thresholds."
        )
    (folder / "notes.csv").write_text(notes_text(notes), newline="\n")
    (folder / "statistics.json").write_text(json.dumps(note_statistics(notes, filtered)))
    _save_detections(folder / "detections.npz", passages, hearings)


def _hear(passage: Passage, audio: File | None) -> "Hearing":
    import numpy as np

    from transcribe.analysis.hearing import Hearing

    path, ear = passage.source.path, passage.ear
    if ear is None:
        hearing = Hearing(read_notes(path, tracks_are_voices=passage.players > 1))
    elif isinstance(ear, PartialParameters):
        from transcribe.separation.partials import component_notes

        hearing = Hearing(component_notes(path, ear, passage.voices))
    elif isinstance(ear, Listening):
        import transcribe.analysis.pitched.decide as pitched

        with np.load(path) as features:
            hearing = pitched.decide(dict(features), ear)
    else:
        import transcribe.analysis.drums.decide as drums

        with np.load(path) as features:
            hearing = drums.decide(dict(features), ear)
    notes = hearing.notes
    if ear is not None and passage.voices < passage.players:  # who plays is then a matter of register
        notes = tuple(replace(note, voice=None) for note in notes)
    if passage.trills.enabled:
        from transcribe.analysis.trills.find import fold_trills
        from transcribe.audio.files import read_sound

        notes = fold_trills(notes, passage.trills, read_sound(audio.path, mono=True) if audio else None)
    return replace(hearing, notes=notes if ear is None else tuple(map(_tidy, notes)))


def _tidy(note: Note) -> Note:
    """Round to a tenth of a millisecond and of a cent, for a file that people read."""
    trill = note.trill and Trill(round(float(note.trill.auxiliary), 3), round(float(note.trill.rate_hz), 2))
    onset = max(round(float(note.onset), 4), 0.0)
    return Note(
        onset,
        max(round(float(note.offset), 4), onset),
        round(min(max(float(note.pitch), 0.0), 127.0), 3),
        int(note.velocity),
        round(float(note.confidence), 3),
        note.stroke,
        note.voice,
        trill,
    )


def _save_detections(path: Path, passages: Sequence[Passage], hearings: Sequence["Hearing"]) -> None:
    """One array a function, of two rows: its values, and the threshold in force in each frame."""
    import numpy as np

    curves: dict[str, np.ndarray] = {}
    rates: dict[str, float] = {}
    for passage, hearing in zip(passages, hearings, strict=True):
        for detection in hearing.detections:
            curve = detection.curve
            rows = curves.setdefault(detection.name, np.full((2, len(curve.values)), np.nan, np.float32))
            rates[detection.name] = curve.frame_rate_hz
            inside = np.flatnonzero((curve.times >= passage.start) & (curve.times < passage.end))
            inside = inside[inside < rows.shape[1]]
            rows[0, inside], rows[1, inside] = curve.values[inside], detection.threshold
    arrays = {f"curve {name}": rows for name, rows in curves.items()}
    np.savez(path, allow_pickle=False, rates_hz=np.array(list(rates.values())), **arrays)


def load_detections(file: File) -> dict[str, tuple["Curve", "Curve"]]:
    """Each detection function of a part, and its threshold over time."""
    import numpy as np

    from transcribe.audio.sound import Curve

    with np.load(file.path) as saved:
        names = [name for name in saved if name.startswith("curve ")]
        return {
            name.removeprefix("curve "): (
                Curve(np.nan_to_num(saved[name][0]), rate),
                Curve(saved[name][1], rate),
            )
            for name, rate in zip(names, saved["rates_hz"].tolist(), strict=True)
        }
