"""The plots of a song, and its detection functions as sound files."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from notation.rhythm.beats import BeatMap
from transcribe.pipeline.beats import beat_map, excerpt_beats
from transcribe.pipeline.cache import File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.listening import load_detections
from transcribe.pipeline.notes import Heard, analyze
from transcribe.pipeline.run import Run
from transcribe.pipeline.stems import part_sounds, separate
from transcribe.separation.parameters import MIX, SpatialStem, Stem
from transcribe.song.notes import read_notes
from transcribe.song.song import SongPart

PICTURE = "picture.png"
CURVE_RATE_HZ = 8000  # the lowest rate that every DAW opens


def pictures(run: Run, parts: Sequence[SongPart], *, curves: bool) -> list[Path]:
    """Draw these parts and the stems that they need; with all parts, every stem."""
    heard, sounds = analyze(run, parts), part_sounds(run, parts)
    jobs: dict[tuple[str, str], Job] = {}
    for part in parts:
        beats = beat_map(run)
        span = tuple(map(beats.seconds_at, excerpt_beats(run, run.bars))) if run.bars else None
        audio = sounds[part.name].audio if part.name in sounds else None
        arguments = part.label, audio, heard[part.name], beats, part.instrument.is_drums, span
        jobs[f"part:{part.name}", f"parts/{part.name}"] = Job(f"Drawing {part.name}", _draw_part, arguments)
    whole = len(parts) == len(run.song.parts)
    made = separate(run, [*run.song.stems, *([MIX] if run.song.table.audio else [])] if whole else [])
    stems = {name: stem for step in run.song.steps for name, stem in step.stems.items() if name in made}
    spatial = {name: stem for name, stem in stems.items() if isinstance(stem, SpatialStem)}
    for source in dict.fromkeys(
        [*(stem.source for stem in spatial.values()), *([MIX] if MIX in made else [])]
    ):
        own = {name: stem for name, stem in spatial.items() if stem.source == source}
        if own or _is_stereo(made[source].audio):
            owner = "song" if source == MIX else f"stem:{source}"
            jobs[owner, f"stereo/{source}"] = Job(
                f"Drawing the image of {source}", _draw_image, (made[source].audio, own)
            )
    for name in stems:
        if model := made[name].model:
            jobs[f"stem:{name}", f"stems/{name}"] = Job(
                f"Drawing the stem {name}", _draw_model, (name, model)
            )
    paths = []
    for (owner, name), entry in zip(jobs, run.do(list(jobs.values()), "processes"), strict=True):
        paths += run.publish_excerpt(owner, f"plot {name}", {f"plots/{name}.png": entry[PICTURE]})
    for name, one in heard.items() if curves else ():
        (entry,) = run.do([Job(f"Writing the curves of {name}", _write_curves, (one.detections,))])
        files = {f"curves/{name}/{curve}": file for curve, file in entry.items() if curve.endswith(".wav")}
        paths += run.publish(f"part:{name}", "curves", files)
    return paths


def _is_stereo(audio: File) -> bool:
    from transcribe.audio.files import audio_info

    return audio_info(audio.path).channels == 2


def _draw_part(
    folder: Path,
    label: str,
    audio: File | None,
    heard: Heard,
    beats: BeatMap,
    is_drums: bool,
    span: tuple[float, float] | None,
) -> None:
    from transcribe.audio.files import read_sound
    from transcribe.plots.listening import listening_figure
    from transcribe.plots.spectrogram import PICTURE_RATE_HZ

    sound = read_sound(audio.path, mono=True, rate_hz=PICTURE_RATE_HZ) if audio else None
    notes, detections = read_notes(heard.notes.path), load_detections(heard.detections)
    listening_figure(label, sound, notes, detections, beats, is_drums=is_drums, span=span).savefig(
        folder / PICTURE
    )


def _draw_image(folder: Path, audio: File, stems: Mapping[str, Stem]) -> None:
    from transcribe.audio.files import read_sound
    from transcribe.plots.separation import stereo_figure

    stereo_figure(read_sound(audio.path), stems).savefig(folder / PICTURE)


def _draw_model(folder: Path, name: str, model: File) -> None:
    from transcribe.plots.separation import model_figure

    model_figure(name, model.path).savefig(folder / PICTURE)


def _write_curves(folder: Path, detections: File) -> None:
    """Each function on the left, and its threshold on the right, from the recording's 0 s."""
    import numpy as np

    from transcribe.audio.files import write_sound
    from transcribe.audio.sound import Sound

    (folder / "done").touch()  # a part with notes from a file has no curves, and an entry may not be empty
    for name, pair in load_detections(detections).items():
        times = np.arange(round(len(pair[0].values) / pair[0].frame_rate_hz * CURVE_RATE_HZ)) / CURVE_RATE_HZ
        if len(times):
            rows = np.nan_to_num([np.interp(times, curve.times, curve.values) for curve in pair])
            sound = Sound((rows / max(1.0, rows.max())).astype(np.float32), CURVE_RATE_HZ)
            write_sound(folder / f"{name}.wav", sound, floating=False)
