"""What each performer takes home: the part, the guide track, and the band without them."""

import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from notation.rhythm.beats import BeatMap
from transcribe.mockup.parameters import PracticeParameters
from transcribe.pipeline.beats import recordings
from transcribe.pipeline.cache import File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.mockups import sound_job
from transcribe.pipeline.pages import engrave, page_jobs, score_sheet
from transcribe.pipeline.run import Run
from transcribe.pipeline.stems import part_sounds
from transcribe.song.song import SongPart

TRACK = "track.mp3"


def pack(run: Run, parts: Sequence[SongPart]) -> dict[str, Path]:
    """Write the practice tracks, and a zip for each performer of these parts."""
    song, band = run.song, run.song.choose()
    engrave(run, parts)
    seats = [(part, seat.file) for part in parts for seat in part.seats]
    pages = page_jobs(run, parts)
    pdfs = [entry["music.pdf"] for entry in run.do([pages[name] for _, name in seats])]
    heading = score_sheet(run, parts).heading
    timing = heading.beats, heading.span, song.table.practice
    # The band plays to the singer's own track; a song with no singer has the whole recording as its guide.
    leader = song.followed
    voice = []
    if leader and (leader.stem or leader.audio):
        voice = [part_sounds(run, [leader])[leader.name].audio]
    elif leader:  # with no track of the singer alone, the mockup sings
        voice = [run.do([sound_job(run, [leader])])[0]["music.wav"]]
    recorded = [seat.file for seat in leader.seats] if leader else []
    bands = run.do([sound_job(run, band, [name, *recorded]) for _, name in seats], "processes")
    jobs = [Job("Mixing the guide track", _mix, (voice or recordings(run), *timing))]
    for (part, name), others in zip(seats, bands, strict=True):
        sounds = [others["music.wav"], *([] if part is leader else voice)]
        jobs.append(Job(f"Mixing the band without {name}", _mix, (sounds, *timing)))
    guide, *minus = (entry[TRACK] for entry in run.do(jobs, "threads"))
    run.publish("song", "guide", {"practice/guide.mp3": guide})
    files: dict[str, dict[str, File]] = {part.name: {} for part in parts}
    for (part, name), pdf, track in zip(seats, pdfs, minus, strict=True):
        contents = {f"{name}.pdf": pdf, "guide.mp3": guide, f"minus-{name}.mp3": track}
        (entry,) = run.do([Job(f"Packing {name}", _zip, (contents,))])
        files[part.name] |= {f"practice/minus-{name}.mp3": track, f"packs/{name}.zip": entry["pack.zip"]}
    paths = (path for name, own in files.items() for path in run.publish(f"part:{name}", "pack", own))
    return {path.stem: path for path in paths if path.suffix == ".zip"}


def _mix(
    folder: Path, files: Sequence[File], beats: BeatMap, span: tuple[int, int], parameters: PracticeParameters
) -> None:
    from transcribe.audio.files import read_sound, write_mp3
    from transcribe.mockup.rendering import practice_track

    sounds = (read_sound(file.path) for file in files)
    track = practice_track((s if s.channels == 2 else s.mono() for s in sounds), beats, span, parameters)
    write_mp3(folder / TRACK, track)


def _zip(folder: Path, contents: Mapping[str, File]) -> None:
    with zipfile.ZipFile(folder / "pack.zip", "w") as archive:
        for name, file in contents.items():
            archive.write(file.path, name)
