"""The analysis stage: which features and decisions each part needs."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from transcribe.analysis import parameters as pitched
from transcribe.analysis.drums import parameters as drums
from transcribe.analysis.trills.parameters import TrillParameters
from transcribe.files import write_atomically
from transcribe.pipeline.cache import File, read_record
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.listening import FEATURES, Ear, Passage, decide, measure
from transcribe.pipeline.run import Run
from transcribe.pipeline.sections import stretches
from transcribe.pipeline.stems import Separated, part_sounds
from transcribe.song.cascade import Settings
from transcribe.song.song import SongPart
from transcribe.song.validation import dotted


@dataclass(frozen=True)
class Heard:
    notes: File
    statistics: File
    detections: File


def analyze(run: Run, parts: Sequence[SongPart]) -> dict[str, Heard]:
    """Hear the parts and write their notes."""
    heard = hear(run, parts)
    for name, result in heard.items():
        run.publish(f"part:{name}", "notes", {f"notes/{name}.csv": result.notes})
    if run.outputs:
        _remember(run, heard)
    return heard


def hear(run: Run, parts: Sequence[SongPart]) -> dict[str, Heard]:
    sounds = part_sounds(run, [part for part in parts if not part.notes])
    plans = [
        (part, stretch, run.song.settings(part, stretch.sections))
        for part in parts
        for stretch in stretches(run)
    ]
    ears = [_ear(part, settings) for part, _, settings in plans]
    sources = [
        _source(run, part, ear, sounds.get(part.name)) for (part, _, _), ear in zip(plans, ears, strict=True)
    ]
    measured = iter(run.do([source for source in sources if isinstance(source, Job)], "threads"))
    passages: dict[str, list[Passage]] = {part.name: [] for part in parts}
    for (part, stretch, settings), ear, source in zip(plans, ears, sources, strict=True):
        file = next(measured)[FEATURES] if isinstance(source, Job) else source
        trills = TrillParameters() if part.instrument.is_drums else settings.trills
        silent = any(part.name in run.song.table.sections[name].silence for name in stretch.sections)
        passage = Passage(
            stretch.start, stretch.end, file, ear, settings.voices, len(part.players), trills, silent
        )
        passages[part.name].append(passage)
    jobs = [
        Job(f"Choosing the notes of {name}", decide, (own, sounds[name].audio if name in sounds else None))
        for name, own in passages.items()
    ]
    return {
        name: Heard(entry["notes.csv"], entry["statistics.json"], entry["detections.npz"])
        for name, entry in zip(passages, run.do(jobs), strict=True)
    }


def previous_statistics(run: Run, name: str) -> dict[str, Any] | None:
    """A part's statistics before its notes last changed."""
    match read_record(run.cache.folder / "history.json").get(name):
        case {"previous": dict(previous)}:
            return previous
    return None


def _remember(run: Run, heard: dict[str, Heard]) -> None:
    path = run.cache.folder / "history.json"
    history, changes = read_record(path), {}
    for name, result in heard.items():
        last = history[name] if isinstance(history.get(name), dict) else {}
        if last.get("digest") != (digest := result.notes.digest + result.statistics.digest):
            changes[name] = {
                "digest": digest,
                "current": result.statistics.json(),
                "previous": last.get("current"),
            }
    if changes:
        write_atomically(path, json.dumps(history | changes))


def _ear(part: SongPart, settings: Settings) -> Ear:
    if part.notes:
        return None
    if settings.partials.enabled:
        return settings.partials
    if part.instrument.is_drums:
        return settings.drums
    low, high = part.instrument.low, part.instrument.high
    return pitched.Listening(settings.pitch, settings.onsets, settings.voicing, settings.voices, low, high)


def _source(run: Run, part: SongPart, ear: Ear, sound: Separated | None) -> File | Job:
    """The file that the ear takes notes from, or the job that makes it."""
    if sound is None:
        return run.cache.file(part.notes or run.song.folder)
    label = f"Listening to {part.name}"
    if isinstance(ear, pitched.Listening):
        return Job(label, measure, (sound.audio, ear, {}), reads=(sound.audio, pitched.feature_key(ear)))
    if isinstance(ear, drums.DrumParameters):
        hits = {drum: run.file(name) for drum, name in ear.hits.items()}
        return Job(
            label, measure, (sound.audio, ear, hits), reads=(sound.audio, drums.feature_key(ear), hits)
        )
    if sound.model is None:
        where = dotted(("parts", part.name, "partials"))
        raise run.song.fault(f'{where} needs components. Give the part a stem with method = "components".')
    return sound.model
