"""The separation stage: the steps that some stems need, in order."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from transcribe.pipeline.beats import bar_lines
from transcribe.pipeline.cache import File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.run import Run
from transcribe.separation.parameters import MIX, MODEL_SUFFIX
from transcribe.separation.plan import Step
from transcribe.song.song import SongPart


@dataclass(frozen=True)
class Separated:
    audio: File
    model: File | None = None
    """Its bases and activations, if its method has them."""


def separate(run: Run, names: Iterable[str]) -> Mapping[str, Separated]:
    """Make these stems and those that they come from. Returns all made so far, and the mix."""
    made: dict[str, Separated] = run.memory.setdefault(separate, {})
    wanted = set(names) - made.keys()
    if wanted and MIX not in made:
        made[MIX] = Separated(run.file(str(run.song.table.audio)))
    pending = []
    for step in reversed(run.song.steps):
        if wanted & step.stems.keys():
            wanted |= set(step.sources) - made.keys()
            pending.append(step)
    while pending:
        ready = [step for step in reversed(pending) if made.keys() >= set(step.sources)]
        pending = [step for step in pending if step not in ready]
        for step, entry in zip(
            ready, run.do([_job(run, step, made) for step in ready], "threads"), strict=True
        ):
            for name in step.stems:
                stem = made[name] = Separated(entry[f"{name}.wav"], entry.get(name + MODEL_SUFFIX))
                model = {f"models/{name}{MODEL_SUFFIX}": stem.model} if stem.model else {}
                run.publish(f"stem:{name}", "audio", {f"stems/{name}.wav": stem.audio, **model})
    return made


def part_sounds(run: Run, parts: Iterable[SongPart]) -> dict[str, Separated]:
    """What each part listens to. One that has only notes is left out."""
    sources = {p.name: p.stem or MIX for p in parts if not p.audio and (p.stem or not p.notes)}
    stems = separate(run, sources.values())
    own = {part.name: Separated(run.cache.file(part.audio)) for part in parts if part.audio}
    return own | {name: stems[source] for name, source in sources.items()}


def _job(run: Run, step: Step, made: Mapping[str, Separated]) -> Job:
    sources = {name: made[name].audio for name in step.sources}
    files = {name: run.file(name) for name in step.files}
    arguments = step, sources, files, bar_lines(run) if step.needs_bars else ()
    return Job(f"Separating {', '.join(step.stems)}", _separate, arguments, reports=True)


def _separate(
    folder: Path,
    step: Step,
    sources: Mapping[str, File],
    files: Mapping[str, File],
    bars_seconds: tuple[float, ...],
    report: Callable[[float], None],
) -> None:
    from transcribe.pipeline.separating import write_stems

    source_paths, file_paths = ({name: file.path for name, file in some.items()} for some in (sources, files))
    write_stems(folder, step, source_paths, file_paths, bars_seconds, report)
