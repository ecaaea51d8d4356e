"""Scenes for the organ network: hymns, comping and solos, with and without a 16-foot stop."""

from numpy.random import Generator

from training.draws import chance, log_uniform, one_of, weighted
from training.examples.library import Library
from training.examples.performers import Performance
from training.examples.stems import Stem, stored_stem
from training.music import parts
from training.music.events import Note, humanized, monophonic, one_per_key, transposed
from training.sound import effects
from training.sound.instruments import Blown, Instrument, Synthesizer
from training.sound.organ import Rank, drawbars, pipe_ranks, press, rotary_speaker
from training.sound.signals import gain, high_pass, unit
from transcribe.analysis.pitched.frames import LOWEST_KEY


def pipe_organist(
    random: Generator, library: Library, tuning: float, keys: list[Note] | None = None
) -> Performance:
    """The pedals may have a 16-foot stop that the hands lack. Some organs have one sampled stop alone."""
    notes, is_line = (keys, False) if keys else _music(random, library)
    sixteen_feet = chance(random, 0.5)
    pipes = [_pipes(random, library) for _ in range(one_of(random, (1, 2, 3)))]
    ranks = pipe_ranks(random, pipes, sixteen_feet=sixteen_feet)
    if not sixteen_feet and chance(random, 0.3):
        ranks = [Rank(library.instrument(random, "organ"), 0, 0, log_uniform(random, 0.005, 0.05))]
    top_pedal = 50 if not (is_line or sixteen_feet) and chance(random, 0.3) else 0
    hands = [note for note in notes if note.pitch > top_pedal]
    track = press(random, ranks, _sounding(hands, sixteen_feet=sixteen_feet), tuning)
    if low := [note for note in notes if note.pitch <= top_pedal]:
        stops = pipe_ranks(random, pipes, sixteen_feet=True)
        pedals = press(random, stops, _sounding(monophonic(low), sixteen_feet=True), tuning)
        track.add(0, pedals.samples * gain(random.normal(0, 3)))
        track.notes += pedals.notes
    return Performance(track, "other", "sustained", is_line)


def tonewheel_organist(
    random: Generator, library: Library, tuning: float, keys: list[Note] | None = None
) -> Performance:
    notes, is_line = (keys, False) if keys else _music(random, library)
    sixteen_feet = chance(random, 0.65)
    ranks = drawbars(random, sixteen_feet=sixteen_feet)
    track = press(random, ranks, _sounding(notes, sixteen_feet=sixteen_feet), tuning)
    if chance(random, 0.25):
        track.samples = effects.saturated(random, unit(track.samples), log_uniform(random, 0.2, 1))
    if chance(random, 0.3):
        track.samples = track.samples + effects.detuned_copy(random, track.samples)
    if chance(random, 0.6):
        track.samples = rotary_speaker(random, track.samples)
    return Performance(track, "other", "sustained", is_line)


def with_organist(random: Generator, library: Library, stems: dict[str, Stem]) -> dict[str, Stem]:
    """A band whose chords an organ has taken over. Mostly it plays the same notes, to fit the others."""
    played, keys = stems["chords"].performance, None
    if played and chance(random, 0.6):
        keys = one_per_key(transposed(played.track.notes, 12 * chance(random, 0.5)))
    organist = tonewheel_organist if chance(random, 0.65) else pipe_organist
    performance = organist(random, library, 0, keys)
    stereo = effects.placed(
        random,
        performance.track.samples + effects.background(random, -60),
        library.rooms,
        effects.equalizer(random) + high_pass(log_uniform(random, 30, 200)),
        reverb_db=random.uniform(-25, -2),
        pan=random.uniform(-1, 1) * chance(random, 0.6),
    )
    return stems | {"chords": stored_stem(stereo, performance)}


def _music(random: Generator, library: Library) -> tuple[list[Note], bool]:
    """The keys played, and whether they are one line."""
    texture = weighted(random, {"hymn": 5, "chords": 2, "figures": 1.5, "line": 1})
    piece = library.piece(random, 0.25, 0.1 if texture != "hymn" else 0.16, 0.5)
    centre, notes = random.normal(50, 4), list[Note]()
    if texture == "line":
        low = int(random.integers(36, 80))
        notes = parts.tune(random, piece, low, low + 16)
    elif texture == "figures":
        for span in [(36, 55), (50, 70), (60, 88)][random.integers(2) :]:
            notes += parts.hand_figure(random, piece, *span)
    elif texture == "chords":
        notes = parts.block_chords(random, piece, held=chance(random, 0.5))
        notes += parts.inner_voice(random, piece, centre - 6, 2) * chance(random, 0.4)
        notes += parts.tune(random, piece, 68, 86) * chance(random, 0.3)
    for _ in range(one_of(random, (2, 3, 4, 4, 4, 4)) * (texture == "hymn")):
        notes += parts.inner_voice(random, piece, centre)
        centre += random.uniform(4, 10)
    notes = one_per_key(humanized(random, notes, log_uniform(random, 0.004, 0.03)))
    lift = log_uniform(random, 0.015, 0.1)
    for note in notes:  # a key must rise before it is played again; others may overlap a little
        is_repeated = any(n.pitch == note.pitch and 0 <= n.onset - note.offset < lift for n in notes)
        note.offset -= lift * random.uniform(0.8 if is_repeated else -0.3, 1.3)
    return notes, texture == "line"


def _sounding(notes: list[Note], *, sixteen_feet: bool) -> list[Note]:
    return [note for note in transposed(notes, -12 * sixteen_feet) if LOWEST_KEY + 2 < note.pitch < 100]


def _pipes(random: Generator, library: Library) -> Instrument:
    kind = weighted(random, {"organ": 3, "wind": 1.5, "blown": 2.5, "flute": 3})
    if kind == "flute":
        flute = Synthesizer(random, plain=True)
        flute.count, flute.exponent = one_of(random, (3, 6, 10)), random.uniform(1, 4)
        return flute
    return Blown(random) if kind == "blown" else library.instrument(random, kind)
