"""Organs of pipes and of tonewheels. A key sounds several ranks, and the lowest of them is the note."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from training.draws import chance, log_uniform, one_of
from training.music.events import SECONDS, Note
from training.sound.instruments import Instrument, Synthesizer
from training.sound.players import thump
from training.sound.signals import (
    LENGTH,
    RATE_HZ,
    control_times,
    decay_curve,
    ease,
    filtered,
    gain,
    low_pass,
    sample_times,
)
from training.sound.track import Track
from transcribe.audio.sound import Floats

# Semitones above the lowest rank, and how often each is drawn: over an 8-foot stop, and over a 16-foot one.
OVER_EIGHT_FEET = {12: 0.8, 19: 0.4, 24: 0.55, 28: 0.15, 31: 0.25, 36: 0.3}
OVER_SIXTEEN_FEET = {12: 1.0, 19: 0.4, 24: 0.8, 31: 0.4, 36: 0.55, 40: 0.15, 43: 0.35, 48: 0.35}
HORN_HZ = 800  # a rotary speaker's horn takes what lies above this, and its drum the rest


@dataclass(frozen=True)
class Rank:
    pipes: Instrument
    above: float
    """Semitones above the note."""
    decibels: float
    attack_seconds: float
    decay_seconds: float = np.inf
    """Only a tonewheel organ's percussion dies away."""


def _levels(random: Generator, *, sixteen_feet: bool) -> dict[int, float]:
    """The decibels of each rank that is drawn. A 16-foot stop is often softer than those above it."""
    odds = OVER_SIXTEEN_FEET if sixteen_feet else OVER_EIGHT_FEET
    levels = {above: random.uniform(-14, 4) for above, share in odds.items() if chance(random, share)}
    return levels | ({0: random.uniform(-16, 3), 12: random.uniform(-4, 2)} if sixteen_feet else {0: 0})


def pipe_ranks(random: Generator, pipes: list[Instrument], *, sixteen_feet: bool) -> list[Rank]:
    """Each rank is of one of these kinds of pipe, a little out of tune. The low ones speak last."""
    sourness, attack = log_uniform(random, 0.003, 0.06), log_uniform(random, 0.012, 0.09)
    levels = list(_levels(random, sixteen_feet=sixteen_feet).items())
    levels += [one_of(random, levels) for _ in range(random.integers(3))]  # two stops at one pitch beat
    return [
        Rank(one_of(random, pipes), above + random.normal(0, sourness), level, attack * 2 ** (-above / 36))
        for above, level in levels
    ]


def drawbars(random: Generator, *, sixteen_feet: bool) -> list[Rank]:
    wheel = Synthesizer(random, plain=True)
    wheel.count, wheel.exponent = one_of(random, (1, 1, 3)), random.uniform(3, 6)
    levels, attack = _levels(random, sixteen_feet=sixteen_feet), log_uniform(random, 0.002, 0.015)
    if sixteen_feet and chance(random, 0.5):  # the first three drawbars, as in jazz and rock
        levels |= {0: random.uniform(-4, 3), 19: random.uniform(-4, 3)}
    ranks = [Rank(wheel, above, level, attack) for above, level in levels.items()]
    if chance(random, 0.35):
        above = 12 * sixteen_feet + one_of(random, (12, 19))
        ranks.append(Rank(wheel, above, random.uniform(-3, 9), attack, log_uniform(random, 0.06, 0.5)))
    return ranks


def press(random: Generator, ranks: list[Rank], notes: list[Note], tuning: float) -> Track:
    """Play keys that know no touch. Each pipe has its own small faults of level and tuning."""
    track, release = Track(), log_uniform(random, 0.006, 0.1)
    click = thump(random, log_uniform(random, 500, 4000)) * gain(random.uniform(-40, -8))
    tilt_db, unevenness = random.normal(0, 1.5), random.random()
    faults = unevenness * random.normal(0, 1, (2, len(ranks), 128))
    tremulant = random.uniform(0.02, 0.15) * chance(random, 0.2), random.uniform(5, 7)
    for note in notes:
        length = min(note.offset, SECONDS + 0.1) - note.onset
        if length < 0.05 or note.onset > SECONDS:
            continue
        seconds, pitch = control_times(length + 5 * release), note.pitch + tuning
        curve = pitch + tremulant[0] * np.sin(2 * np.pi * tremulant[1] * (note.onset + seconds))
        held = decay_curve(seconds - length, release) * gain(tilt_db * (note.pitch - 60) / 12)
        for rank, level, detuning in zip(ranks, *faults[:, :, int(note.pitch)], strict=True):
            above = rank.above + 0.04 * detuning
            while pitch + above > Instrument.high:  # a mixture breaks back
                above -= 12
            envelope = held * ease(seconds / rank.attack_seconds) * np.exp(-seconds / rank.decay_seconds)
            wave = rank.pipes.play(curve + above, envelope * gain(rank.decibels + 2.5 * level), 0)
            track.add(note.onset - 0.3 * rank.attack_seconds, wave)
        track.add(note.onset, click * gain(random.normal(0, 3)))
        track.notes.append(Note(note.onset, note.onset + length + release, pitch))
    return track


def rotary_speaker(random: Generator, samples: Floats) -> Floats:
    """A turning drum and horn, each of which wavers in level and, by its changing distance, in pitch."""
    low = filtered(samples, low_pass(HORN_HZ))
    hz = one_of(random, (0.8, 6.5)) * random.uniform(0.9, 1.1)
    times, total = sample_times(LENGTH), np.zeros(LENGTH, np.float32)
    for band, speed, longest in ((low, 0.87 * hz, 2e-4), (samples - low, hz, 5e-4)):
        turn = 2 * np.pi * (speed * times + random.random())
        places = np.arange(LENGTH) - RATE_HZ * random.uniform(0.3, 1) * longest * np.sin(turn)
        total += np.interp(places, np.arange(LENGTH), band) * (1 + random.uniform(0.1, 0.5) * np.cos(turn))
    return total
