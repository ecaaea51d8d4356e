"""The mockup stage: MIDI for each part and for the score, and its sound."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from notation.parameters import SpellingParameters
from notation.pitch.names import Keys
from transcribe.pipeline.runner.cache import File
from transcribe.pipeline.runner.jobs import Job
from transcribe.pipeline.runner.run import Run
from transcribe.pipeline.sections import rehearsal_marks
from transcribe.pipeline.stages.beats.plan import beat_map, excerpt_beats, recordings, song_seconds
from transcribe.pipeline.stages.engrave.harmony import in_song_key, song_chords, written_spelling
from transcribe.pipeline.stages.mockup.performing import PERFORMED, Performer, write_performed
from transcribe.pipeline.stages.mockup.work import (
    Performance,
    Player,
    write_comparison,
    write_midi,
    write_rendering,
)
from transcribe.pipeline.stages.quantize.plan import quantize
from transcribe.song.song import SCORE, SongPart

_AUDIBLE = {"out_of_range", "reference_hz", "pedal", "slashes", "grooves", "ornaments", "tab", "strings"}
_AUDIBLE |= {"slurs", "split", "held_notes", "tie_overlaps"}  # the voices decide what is slurred
_MEGABYTES_A_SECOND = 0.6  # stereo at 48 kHz, as the synthesizer's file and as floats


def mockup(run: Run, parts: Sequence[SongPart], *, sound: bool = True, against: bool = False) -> list[Path]:
    """Write these parts' MIDI, and the score's if they are all. Returns the files to listen to."""
    groups = {part.name: [part] for part in parts}
    whole = len(parts) == len(run.song.parts)
    if whole:
        groups[SCORE] = list(parts)
    quantize(run, parts)  # together, so that they are heard side by side
    jobs = [midi_job(run, some) for some in groups.values()]
    midis = {
        name: run.publish_excerpt(_owner(name), "midi", {f"mockup/{name}.mid": entry["music.mid"]})[0]
        for name, entry in zip(groups, run.do(jobs), strict=True)
    }
    analyzed = [SCORE] if whole else list(groups)
    rendered = run.do([sound_job(run, groups[name]) for name in analyzed if sound], "processes")
    sounds = {name: entry["music.wav"] for name, entry in zip(analyzed, rendered, strict=False)}
    written = [midis[name] for name in analyzed]
    for name in groups:  # sound from earlier notes or settings is withdrawn, so that it cannot pass for new
        files = {f"mockup/{name}.wav": sounds[name]} if name in sounds else {}
        if files and against:
            files[f"mockup/{name}.against.wav"] = _against(run, sounds[name])
        written += run.publish_excerpt(_owner(name), "sound", files)
    return written


def midi_job(run: Run, parts: Sequence[SongPart]) -> Job:
    label = parts[0].name if len(parts) == 1 else "the score"
    return Job(f"Writing MIDI for {label}", write_midi, (performance(run, parts),))


def sound_job(run: Run, parts: Sequence[SongPart], without: Sequence[str] = ()) -> Job:
    """Render these parts, less the seats with these file names."""
    whole = performance(run, parts)
    playing = replace(
        whole, title="", marks=(), players=tuple(p for p in whole.players if p.seat.file not in without)
    )
    soundfont = run.file(run.song.table.soundfont) if run.song.table.soundfont else None
    label = (
        f"the band without {without[0]}" if without else parts[0].name if len(parts) == 1 else "the mockup"
    )
    megabytes = _MEGABYTES_A_SECOND * (whole.end - whole.start)
    return Job(f"Rendering {label}", write_rendering, (playing, soundfont), megabytes=megabytes)


def performance(run: Run, parts: Sequence[SongPart]) -> Performance:
    placed, beats = quantize(run, parts), beat_map(run)
    players, excerpt = [], run.bars and excerpt_beats(run, run.bars)
    for part in parts:
        own, spelling = run.song.settings(part).mockup, written_spelling(run, part)
        audible = SpellingParameters(**spelling.model_dump(include=_AUDIBLE))
        drums, keys = part.instrument.is_drums, Keys()
        if not spelling.ornaments and part.instrument.family == "voice":
            settled, keys = in_song_key(run, spelling, parts)
            audible = audible.in_key(str(settled.key or "none"))
        chords = song_chords(run) if spelling.slashes and not drums else ()
        sections = tuple(beat for beat, _ in rehearsal_marks(run) if chords or (drums and spelling.grooves))
        for index, seat in enumerate(part.seats):
            voice, as_written = index if part.players else None, own.timing != "heard"
            performer = Performer(
                seat.instrument, placed[part.name], voice, as_written, audible, keys, chords, sections
            )
            (entry,) = run.do([Job(f"Phrasing {seat.file}", write_performed, (performer, beats, excerpt))])
            players.append(Player(seat, entry[PERFORMED], own, audible.tuning))
    return Performance(run.song.title, tuple(players), beats, rehearsal_marks(run), *_extent(run))


def _extent(run: Run) -> tuple[float, float]:
    """The seconds of the recording that a mockup covers, at the least."""
    if run.bars:
        start, end = map(beat_map(run).seconds_at, excerpt_beats(run, run.bars))
        return max(0.0, start), max(0.0, end)
    return 0.0, song_seconds(run) if recordings(run) else 0.0


def _owner(name: str) -> str:
    return SCORE if name == SCORE else f"part:{name}"


def _against(run: Run, rendered: File) -> File:
    if not (files := recordings(run)):
        raise run.song.fault('--against needs a recording. Add audio = "mix.wav" at the top.')
    (entry,) = run.do(
        [Job("Laying it beside the recording", write_comparison, (files, rendered, *_extent(run)))]
    )
    return entry["against.wav"]
