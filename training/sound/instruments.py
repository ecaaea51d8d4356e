"""Instruments that play one note along a pitch curve: sampled, blown, plucked and electronic."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from training.draws import chance, log_uniform, one_of
from training.sound.oscillators import additive, resampled
from training.sound.signals import CONTROL_HZ, RATE_HZ, STEP, band_noise, gain, wander
from transcribe.audio.sound import Floats
from transcribe.audio.units import midi_to_hz

TOP_HZ = 12_000
MOST_PARTIALS = 48
# Semitones above the key, and how often an organist draws that rank.
RANKS = {12: 0.85, 19: 0.45, 24: 0.55, 28: 0.15, 31: 0.25, 36: 0.3}


@dataclass(frozen=True)
class SampleSet:
    """The recorded notes of one instrument, each starting at its attack and of unit level."""

    waves: list[Floats]
    pitches: Floats
    layers: Floats
    """How hard each was played, from 0 to 1."""


class Instrument(ABC):
    low: float = 21
    high: float = 110

    @abstractmethod
    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        """A note of about unit level under its envelope. `decibels` sets only its timbre."""


class Sampler(Instrument):
    def __init__(self, random: Generator, samples: SampleSet, *, sustains: bool) -> None:
        self.random, self.samples, self.sustains = random, samples, sustains
        self.low, self.high = samples.pitches.min() - 3, samples.pitches.max() + 3
        self.shift = random.uniform(-4, 4) * chance(
            random, 0.7
        )  # other keys' samples make another instrument
        self.force = random.uniform(0.15, 0.85)

    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        samples, random = self.samples, self.random
        distance = np.abs(samples.pitches - pitch[len(pitch) // 2] - self.shift)
        distance += 4 * np.abs(samples.layers - self.force - decibels / 20) + random.random(len(distance))
        chosen = distance.argmin()
        wave = samples.waves[chosen]
        start = min(random.uniform(0.1, 0.3) * RATE_HZ, len(wave) / 3) * slurred
        speeds = 2 ** ((pitch - samples.pitches[chosen]).clip(max=40) / 12)
        if self.sustains:
            return resampled(wave[: len(wave) * 7 // 8], start, speeds, envelope, len(wave) // 4)
        left = (len(wave) - start - STEP * np.cumsum(speeds)) / (
            0.3 * len(wave)
        )  # a cut sample must not click
        return resampled(wave, start, speeds, envelope * left.clip(0, 1), 0)


class Stops(Instrument):
    """An organ's ranks of pipes or its drawbars: one instrument at several pitches, which are one note."""

    def __init__(self, random: Generator, pipes: Instrument) -> None:
        self.pipes, self.random, self.sourness = pipes, random, log_uniform(random, 0.003, 0.05)
        self.ranks = {above: random.uniform(-14, 4) for above, odds in RANKS.items() if chance(random, odds)}
        self.ranks[0] = 0
        if chance(random, 0.25):  # a loud 16-foot stop cannot be told from a note an octave down
            self.ranks[-12] = random.uniform(-22, -9)

    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        wave = np.zeros(len(pitch) * STEP, np.float32)
        for above, level in self.ranks.items():
            if pitch[0] + above < self.high:
                rank = pitch + above + self.random.normal(0, self.sourness) * bool(above)
                wave += gain(level) * self.pipes.play(rank, envelope, decibels)
        return wave


class Modelled(Instrument):
    """A sum of partials, shaped by a body with random resonances."""

    def __init__(self, random: Generator) -> None:
        self.random = random
        self.body = random.normal(0, random.uniform(1, 6), 34)
        self.slope_db = random.uniform(2, 12) if chance(random, 0.93) else random.uniform(20, 70)
        self.corner_hz = log_uniform(random, 150, 1500)
        self.weak_first_db = random.uniform(0, 18) * (chance(random, 0.35) and self.slope_db < 20)

    def spectrum(self, pitch: Floats, numbers: Floats) -> Floats:
        """Each partial's level in dB along the curve, (partials, steps)."""
        octaves = np.log2(numbers) + np.log2(midi_to_hz(pitch))
        decibels = np.interp(octaves, np.linspace(5, 14, len(self.body)), self.body)
        decibels -= self.slope_db * np.maximum(octaves - np.log2(self.corner_hz), np.log2(numbers) / 2)
        decibels[0] -= self.weak_first_db * (pitch.mean() < 62)
        return (decibels + self.random.normal(0, 2.5, numbers.shape)).astype(np.float32)

    def sound(self, pitch: Floats, ratios: Floats, gains: Floats) -> Floats:
        phases = self.random.random(len(ratios))
        return additive(midi_to_hz(pitch), ratios.ravel().astype(float), phases, gains.astype(np.float32))


def _harmonic_numbers(pitch: Floats) -> Floats:
    count = min(max(int(TOP_HZ // midi_to_hz(pitch.max())), 1), MOST_PARTIALS)
    return np.arange(1, count + 1, dtype=np.float32)[:, None]


class Blown(Modelled):
    """Anything sustained: its partials flicker, and the high ones arrive last."""

    def __init__(self, random: Generator) -> None:
        super().__init__(random)
        self.hollow_db = random.uniform(8, 28) * chance(random, 0.2)  # as in a clarinet
        self.flicker_db = random.uniform(0, 2.5)
        self.breath = gain(random.uniform(-50, -22)) * band_noise(random, 2**15, 2 * self.corner_hz, 2)

    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        random, numbers, steps = self.random, _harmonic_numbers(pitch)[:32], len(pitch)
        levels = self.spectrum(pitch, numbers)
        levels[1:4:2] -= self.hollow_db
        levels += self.flicker_db * wander(random, steps, log_uniform(random, 2, 15), len(numbers))
        rise = np.exp(-np.arange(steps) / CONTROL_HZ / log_uniform(random, 0.01, 0.03 if slurred else 0.1))
        levels += np.log2(numbers) * (0.4 * self.flicker_db * wander(random, steps, 2) - 6 * rise)
        gains = gain(levels)
        wave = self.sound(pitch, numbers, gains * (envelope / np.sqrt((gains**2).sum(axis=0).mean() / 2)))
        hiss = np.repeat((envelope * (1 + random.uniform(0, 4) * rise)).astype(np.float32), STEP)
        return wave + hiss * np.resize(self.breath, len(wave))


class Synthesizer(Modelled):
    """A sine, sawtooth or square wave, perhaps with a detuned twin and a closing filter."""

    def __init__(self, random: Generator, *, plain: bool) -> None:
        super().__init__(random)
        self.exponent = one_of(random, (0.5, 1, 1, 1, 2, 20, 20) if plain else (0.7, 1, 1, 1, 2))
        self.stride = 1 + chance(random, 0.25)
        self.count = one_of(random, (3, 6, 10, MOST_PARTIALS)) if plain else MOST_PARTIALS
        self.detune = 0 if plain else random.uniform(0.03, 0.2) * chance(random, 0.6)
        self.cutoff = 100 if plain else log_uniform(random, 1.5, 30)
        self.sweep = 0 if plain else random.uniform(0, 6) * chance(random, 0.6)
        self.sweep_seconds = log_uniform(random, 0.03, 0.4)

    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        numbers = _harmonic_numbers(pitch)[: self.count : self.stride]
        opening = self.sweep * np.exp(-np.arange(len(pitch)) / CONTROL_HZ / self.sweep_seconds)
        closing = np.square(numbers / (self.cutoff * (1 + opening)).astype(np.float32))
        gains = numbers**-self.exponent / (1 + closing) * envelope.astype(np.float32)
        wave = self.sound(pitch - self.detune / 2, numbers, gains)
        return wave + 0.7 * self.sound(pitch + self.detune / 2, numbers, gains) if self.detune else wave


class Plucked(Modelled):
    """A stiff string, whose partials are stretched, beat, and die away from the top."""

    def __init__(self, random: Generator, stiffness: float) -> None:
        super().__init__(random)
        self.stiffness = stiffness * log_uniform(random, 0.4, 2)
        self.point = random.uniform(0.08, 0.3)
        self.decay_db = log_uniform(random, 3, 25)
        self.damping_db = log_uniform(random, 2, 30)
        self.beating = random.uniform(0, 0.7)

    def play(self, pitch: Floats, envelope: Floats, decibels: float, *, slurred: bool = False) -> Floats:
        random, numbers = self.random, _harmonic_numbers(pitch)[:32]
        seconds = (np.arange(len(pitch)) / CONTROL_HZ + 0.1 * slurred).astype(np.float32)
        stiffness = self.stiffness * 2 ** (max(float(pitch[0]) - 55, -6) / 9)
        ratios = numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
        decay = (self.decay_db + self.damping_db * ratios * midi_to_hz(pitch[0]) / 1000).astype(np.float32)
        levels = self.spectrum(pitch[:1], numbers) + (decibels / 6 - random.uniform(0, 3)) * np.log2(numbers)
        start = gain(levels) * (0.1 + np.abs(np.sin(np.pi * numbers * self.point * random.uniform(0.9, 1.1))))
        gains = gain(np.maximum(-decay * log_uniform(random, 0.7, 1.4) * seconds, -150))
        gains *= start / np.sqrt((start**2).sum() / 2)
        beats = (
            np.sin(1.5 * np.pi * random.random(numbers.shape, np.float32) * np.sqrt(numbers) * seconds) ** 2
        )
        return self.sound(pitch, ratios, gains * (1 - self.beating * beats) * envelope.astype(np.float32))
