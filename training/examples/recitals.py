"""Scenes of the later rounds: harder music, on more kinds of instrument."""

from dataclasses import replace

from numpy.random import Generator

from training.draws import chance, one_of
from training.examples import performers
from training.examples.library import Library
from training.examples.performers import Performance
from training.music import parts, pianism
from training.music.events import Note, humanized, one_per_key, transposed
from training.music.piece import random_piece
from training.sound.instruments import Sampler, Stops, Synthesizer
from training.sound.piano import Piano, play_piano
from training.sound.players import sustain
from training.sound.signals import gain, unit
from training.sound.track import Track


def recitalist(random: Generator, library: Library, tuning: float) -> Performance:
    piece = library.piece(random, 0.12, 0.075, 0.42)
    if piece.arranged:
        played = [transposed(notes, 0, 5 * (name == "melody")) for name, notes in piece.arranged.items()]
        notes = pianism.performed(random, [note for notes in played for note in notes])
    else:
        notes = parts.keyboard(random, piece) if chance(random, 0.2) else pianism.recital(random, piece)
    pianos = 2 * library.recorded.get("piano", []) + library.soundfonts.get("piano", [])
    if not pianos or chance(random, 0.15):
        return replace(performers.keyboard_player(random, library, notes, tuning, piano=0.7), timbre="piano")
    return Performance(
        play_piano(random, Piano(random, one_of(random, pianos)), notes, tuning), "piano", "struck"
    )


def organist(random: Generator, library: Library, tuning: float) -> Performance:
    piece, centre, notes = random_piece(random, 0.14, 0.55), random.normal(50, 6), list[Note]()
    if chance(random, 0.3):
        notes = parts.block_chords(random, piece, held=chance(random, 0.5))
    for _ in range(0 if notes else one_of(random, (1, 2, 3, 4, 4))):
        notes += parts.inner_voice(random, piece, centre)
        centre += random.uniform(4, 11)
    pipes = library.instrument(random, one_of(random, ("organ", "organ", "wind")))
    if not isinstance(pipes, Sampler) or chance(random, 0.4):
        pipes = Synthesizer(random, plain=True)
        pipes.count = one_of(random, (1, 1, 3, 6))
    notes = one_per_key(humanized(random, notes, 0.008))
    track = sustain(random, Stops(random, pipes), notes, tuning, vibratos=(0, 0, 0, 0.15))
    return Performance(track, "other", "sustained")


def consort(random: Generator, library: Library, tuning: float) -> Performance:
    """Four players in a hymn's rhythm, who often repeat a note or double one another."""
    piece, whole = random_piece(random, 0.22, 0.5), Track()
    centre, looseness = random.normal(49, 3), random.uniform(0.012, 0.04)
    for kind in (
        ("wind", "wind", "wind", "bowed") if chance(random, 0.6) else 4 * (one_of(random, ("wind", "bowed")),)
    ):
        notes = humanized(random, parts.inner_voice(random, piece, centre), looseness)
        track = performers.wind_player(random, library, notes, tuning + random.normal(0, 0.06), kind).track
        whole.add(0, unit(track.samples) * gain(random.normal(0, 3)))
        whole.notes += track.notes
        centre += random.uniform(4, 9)
    return Performance(whole, "other", "sustained")
