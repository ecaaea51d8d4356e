"""The mockup stage: MIDI for each part and for the score, and its sound."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from notation.notes import Note
from notation.parameters import SpellingParameters
from notation.rhythm.beats import BeatMap
from transcribe.mockup.parameters import MockupParameters
from transcribe.pipeline.beats import beat_map, excerpt_beats, recordings, song_seconds
from transcribe.pipeline.cache import File
from transcribe.pipeline.jobs import Job
from transcribe.pipeline.rhythm import Placed, quantize
from transcribe.pipeline.run import Run
from transcribe.pipeline.sections import rehearsal_marks
from transcribe.song.song import SCORE, Seat, SongPart

if TYPE_CHECKING:
    import mido

    from notation.rhythm.placed import PlacedNote

GRACE_SECONDS = 0.06


@dataclass(frozen=True)
class Performer:
    seat: Seat
    placed: Placed
    voice: int | None
    """Its voice, if it is one of a section."""
    parameters: MockupParameters
    spelling: SpellingParameters
    """Only its policy for notes out of range."""


@dataclass(frozen=True)
class Performance:
    """Who plays, from `start` to at least `end` in the recording's seconds."""

    title: str
    performers: tuple[Performer, ...]
    beats: BeatMap
    marks: tuple[tuple[int, str], ...]
    start: float
    end: float
    excerpt: tuple[int, int] | None

    def midi(self) -> "mido.MidiFile":
        from transcribe.mockup.midi import Track, midi_file
        from transcribe.mockup.tempo import tempo_map

        tracks = [
            Track(
                one.seat.label,
                self._notes(one),
                one.seat.instrument.program,
                one.seat.instrument.is_drums,
                one.parameters,
            )
            for one in self.performers
        ]
        end = max([self.end, *(note.offset for track in tracks for note in track.notes)])
        marks = [
            (time, text)
            for beat, text in self.marks
            if self.start <= (time := self.beats.seconds_at(beat)) < end
        ]
        return midi_file(tracks, tempo_map(self.beats, self.start, end), self.title, marks)

    def _notes(self, performer: Performer) -> tuple[Note, ...]:
        from notation.layout.tones import in_range

        rhythm = performer.placed.load()
        notes = rhythm.notes if performer.voice is None else rhythm.voice(performer.voice).notes
        if self.excerpt:
            first, end = self.excerpt
            notes = tuple(one for one in notes if one.beat < end and (one.beat >= first or one.end > first))
        if performer.parameters.timing == "heard":
            return tuple(one.note for one in notes)
        written = _as_written(notes, self.beats)
        if performer.seat.instrument.is_drums:
            return tuple(written)
        strays = (in_range(note.pitch, performer.seat.instrument, performer.spelling) for note in written)
        return tuple(replace(n, pitch=p) for n, (p, _) in zip(written, strays, strict=True) if p is not None)


def mockup(run: Run, parts: Sequence[SongPart], *, sound: bool = True, against: bool = False) -> list[Path]:
    """Write these parts' MIDI, and the score's if they are all. Returns the files to listen to."""
    groups = {part.name: [part] for part in parts}
    whole = len(parts) == len(run.song.parts)
    if whole:
        groups[SCORE] = list(parts)
    jobs = [midi_job(run, some) for some in groups.values()]
    midis = {
        name: run.publish_excerpt(_owner(name), "midi", {f"mockup/{name}.mid": entry["music.mid"]})[0]
        for name, entry in zip(groups, run.do(jobs), strict=True)
    }
    heard = [SCORE] if whole else list(groups)
    rendered = run.do([sound_job(run, groups[name]) for name in heard if sound], "processes")
    sounds = {name: entry["music.wav"] for name, entry in zip(heard, rendered, strict=False)}
    written = [midis[name] for name in heard]
    for name in groups:  # sound from earlier notes or settings is withdrawn, so that it cannot pass for new
        files = {f"mockup/{name}.wav": sounds[name]} if name in sounds else {}
        if files and against:
            files[f"mockup/{name}.against.wav"] = _against(run, sounds[name])
        written += run.publish_excerpt(_owner(name), "sound", files)
    return written


def midi_job(run: Run, parts: Sequence[SongPart]) -> Job:
    label = parts[0].name if len(parts) == 1 else "the score"
    return Job(f"Writing MIDI for {label}", _write_midi, (performance(run, parts),))


def sound_job(run: Run, parts: Sequence[SongPart], without: Sequence[str] = ()) -> Job:
    """Render these parts, less the seats with these file names."""
    whole = performance(run, parts)
    playing = replace(
        whole, title="", marks=(), performers=tuple(p for p in whole.performers if p.seat.file not in without)
    )
    soundfont = run.file(run.song.table.soundfont) if run.song.table.soundfont else None
    label = (
        f"the band without {without[0]}" if without else parts[0].name if len(parts) == 1 else "the mockup"
    )
    return Job(f"Rendering {label}", _render, (playing, soundfont))


def performance(run: Run, parts: Sequence[SongPart]) -> Performance:
    placed, beats = quantize(run, parts), beat_map(run)
    performers: tuple[Performer, ...] = ()
    for part in parts:
        settings = run.song.settings(part)
        strays = SpellingParameters(out_of_range=settings.spelling.out_of_range)
        performers += tuple(
            Performer(seat, placed[part.name], voice if part.players else None, settings.mockup, strays)
            for voice, seat in enumerate(part.seats)
        )
    excerpt = run.bars and excerpt_beats(run, run.bars)
    return Performance(run.song.title, performers, beats, rehearsal_marks(run), *_extent(run), excerpt)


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
    (entry,) = run.do([Job("Laying it beside the recording", _lay_beside, (files, rendered, *_extent(run)))])
    return entry["against.wav"]


def _as_written(notes: Sequence["PlacedNote"], beats: BeatMap) -> list[Note]:
    """Notes at the times of their written places. Grace notes come just before theirs, in order."""
    graces: dict[Fraction, int] = {}
    timed = []
    for one in sorted(notes, key=lambda one: -one.note.onset):
        onset, offset = beats.seconds_at(one.beat), beats.seconds_at(one.end)
        if not one.beats:
            graces[one.beat] = graces.get(one.beat, 0) + 1
            onset -= graces[one.beat] * GRACE_SECONDS
            offset = onset + GRACE_SECONDS
        timed.append(replace(one.note, onset=onset, offset=offset))
    return timed[::-1]


def _write_midi(folder: Path, played: Performance) -> None:
    played.midi().save(folder / "music.mid")


def _render(folder: Path, played: Performance, soundfont: File | None) -> None:
    from transcribe.audio.files import write_sound
    from transcribe.mockup.rendering import render

    sound = render(played.midi(), played.end - played.start, soundfont.path if soundfont else None)
    write_sound(folder / "music.wav", sound, floating=False)


def _lay_beside(folder: Path, files: Sequence[File], rendered: File, start: float, end: float) -> None:
    from transcribe.audio.files import read_mix, read_sound, write_sound
    from transcribe.mockup.rendering import side_by_side

    sound = read_sound(rendered.path, mono=True)
    original = read_mix([file.path for file in files], sound.rate_hz).between(start, end)
    write_sound(folder / "against.wav", side_by_side(original, sound), floating=False)
