"""A performance played on a random kit, in a random room, with other instruments bleeding in."""

import mido
import numpy as np
import soxr
from numpy.random import Generator

from tools.drum_model.invented import INVENTORS, through_the_kit
from tools.drum_model.patterns import Stroke
from tools.drum_model.rough import crushed, odd
from tools.drum_model.samples import FLUID, Bank
from tools.drum_model.shaping import (
    OCTAVES,
    clock,
    convolved,
    curve,
    dying,
    filtered,
    gain,
    loudness,
    mixed,
    noise,
    ripple,
    spread,
)
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ
from transcribe.audio.sound import Floats
from transcribe.audio.synthesis import synthesize

LEVELS_DB = {  # the least and the most that each kind of drum has in a mix
    "kick": (-7, 6),
    "snare": (-8, 2),
    "side_stick": (-18, -3),
    "closed": (-29, -9),
    "pedal": (-30, -14),
    "open": (-26, -9),
    "tom": (-8, 3),
    "crash": (-19, -5),
    "ride": (-28, -12),
    "tambourine": (-25, -9),
    "cowbell": (-18, -6),
}
HIHATS = ("closed", "pedal", "open")
RETUNING_SEMITONES = {"kick": 2.0, "tom": 1.5, "snare": 2.0}  # metal may be retuned further
TAKES = 3  # no two strokes of a drum sound alike: each is a blend of so many takes


def record(
    random: Generator, strokes: list[Stroke], seconds: float, bank: Bank, band: Floats, rough: bool
) -> Floats:
    """The sound of the strokes, as a drum stem might hold it."""
    kit = {drum: _takes(random, drum.rstrip("123"), bank) for drum in sorted({s.drum for s in strokes})}
    if rough:
        kit = {drum: odd(random, drum.rstrip("123"), takes) for drum, takes in kit.items()}
    track = produce(random, play(random, strokes, seconds, kit), band)
    return crushed(random, track) if rough and random.random() < 0.5 else track


def play(random: Generator, strokes: list[Stroke], seconds: float, kit: dict[str, Floats]) -> Floats:
    """Place each stroke. A drum's takes, (takes, samples), run from soft to hard."""
    track = np.zeros(int(seconds * DRUM_RATE_HZ), np.float32)
    hihat_times = np.array([stroke.time for stroke in strokes if stroke.drum in HIHATS])
    for stroke in strokes:
        takes, start = kit[stroke.drum], int(stroke.time * DRUM_RATE_HZ)
        hardness = np.clip(1 + stroke.decibels / 18, 0, 1) * (len(takes) - 1) + random.normal(0, 0.4)
        blend = np.exp(-2 * np.square(np.arange(len(takes)) - hardness)).astype(np.float32)
        hit = (gain(stroke.decibels) * blend / blend.sum()) @ takes[:, : len(track) - start]
        if stroke.drum == "open" and len(later := hihat_times[hihat_times > stroke.time + 0.05]):
            hit *= dying((clock(len(hit)) - float(later[0] - stroke.time)).clip(min=0), 0.025)
        track[start : start + len(hit)] += hit
    return track


def produce(random: Generator, track: Floats, band: Floats) -> Floats:
    """Add a room, bleed, a compressor, an equaliser and hiss, each now and then."""
    peak = float(np.abs(track).max())
    if random.random() < 0.85:
        track = track + gain(random.uniform(-18, 4)) * convolved(track, _room(random))
    if random.random() < (0.5 if peak else 0.7):
        start = random.integers(len(band) - len(track))
        bleed = filtered(band[start : start + len(track)], ripple(random, 6, 1.5))
        track = track + gain(random.uniform(-58, -24)) * (peak or 1) / bleed.std() * bleed
    hiss = noise(random, len(track), OCTAVES * random.uniform(-6, 0), np.inf)
    track = track + gain(random.uniform(-90, -50)) * (peak or 1) * hiss
    if random.random() < 0.4:
        track = _compressed(random, track)
    tone = ripple(random, 2.5, 1.2) + OCTAVES * random.normal(-0.3, 0.7)
    if random.random() < 0.3:
        top = spread(random, 7000, 14_000)
        tone += curve([top, 1.08 * top], [0, -60])
    if random.random() < 0.25:
        bottom = spread(random, 35, 90)
        tone += curve([bottom / 4, bottom], [-30, 0])
    return filtered(track, tone)


def other_instruments(random: Generator, seconds: int) -> Floats:
    """A bass, chords and a tune without drums, on instruments that change every few seconds."""
    tracks = []
    for channel, (programs, low, size) in enumerate([((32, 40), 28, 1), ((0, 32), 48, 3), ((40, 80), 55, 1)]):
        track, ticks = mido.MidiTrack(), 0
        while ticks < seconds * 960:
            track.append(
                mido.Message("program_change", channel=channel, program=int(random.integers(*programs)))
            )
            step, velocity = int(random.integers(130, 400)), int(random.integers(40, 120))
            for length in step * random.choice([1, 1, 2, 4], 10):
                keys = [int(key) for key in low + random.choice(22, size, replace=False)]
                track += [
                    mido.Message("note_on", channel=channel, note=key, velocity=velocity) for key in keys
                ]
                for index, key in enumerate(keys):
                    track.append(
                        mido.Message("note_off", channel=channel, note=key, time=int(length) * (not index))
                    )
                ticks += length
        tracks.append(track)
    sound = synthesize(mido.MidiFile(tracks=tracks), FLUID)
    return sound.between(0, seconds).mono().resampled(DRUM_RATE_HZ).samples[0]


def _takes(random: Generator, kind: str, bank: Bank) -> Floats:
    hit = _hit(random, kind, bank)
    if random.random() < 0.25:
        hit = mixed(hit, random.uniform(0.3, 1) * _hit(random, kind, bank))
    if kind in RETUNING_SEMITONES and random.random() < 0.6:
        hit = mixed(hit, through_the_kit(random, kind))
    if kind in ("snare", "tom", "side_stick") and random.random() < 0.3:
        hit = _with_plate(random, hit)
    tone = (
        ripple(random, 3.5, 1.3)
        + ripple(random, 2.5, 0.25)
        + OCTAVES * random.normal(0.2 if kind in RETUNING_SEMITONES else -0.7, 1.1)
    )
    softness = OCTAVES.clip(min=-1) * random.uniform(0, 2)
    takes = [
        filtered(hit, tone + ripple(random, 1.8, 0.4) - softness * soft) for soft in np.linspace(1, 0, TAKES)
    ]
    return np.stack([take / loudness(take) for take in takes]) * gain(random.uniform(*LEVELS_DB[kind]))


def _hit(random: Generator, kind: str, bank: Bank) -> Floats:
    if random.random() < 0.45:
        hit = INVENTORS[kind](random)
    elif (
        kind in ("closed", "pedal") and random.random() < 0.35
    ):  # few are recorded; any choked cymbal will do
        hit = _hit(random, str(random.choice(["open", "open", "ride", "crash"])), bank)[: DRUM_RATE_HZ // 2]
        hit = hit * dying(clock(len(hit)), spread(random, 0.015, 0.07))
    else:
        ratio = 2 ** (random.normal(0, RETUNING_SEMITONES.get(kind, 2.5)) / 12)
        hit = soxr.resample(bank[kind][random.integers(len(bank[kind]))], ratio, 1, "LQ")
        if random.random() < 0.4:  # damped
            hit = hit * dying(clock(len(hit)), len(hit) / DRUM_RATE_HZ * spread(random, 0.1, 1))
    return hit / loudness(hit)


def _with_plate(random: Generator, hit: Floats) -> Floats:
    """A bright reverberation on one drum, which makes it as long as an open hi-hat."""
    hit = mixed(hit, np.zeros(DRUM_RATE_HZ, np.float32))
    plate = noise(random, DRUM_RATE_HZ, curve([100, 1000], [-8, 0]), spread(random, 0.05, 0.25))
    return hit + gain(random.uniform(-14, 0)) * convolved(hit, plate / np.linalg.norm(plate))


def _room(random: Generator) -> Floats:
    """A response of unit energy: a few reflections, and a tail whose highs die first."""
    decay, length = spread(random, 0.02, 0.2), DRUM_RATE_HZ
    lows = noise(random, length, curve([60, 200, 1500, 8000], [-6, 0, 0, -25]) + ripple(random, 3, 1), decay)
    response = lows + random.uniform(0.2, 1) * noise(random, length, ripple(random, 3, 1), decay / 2)
    response[: int(spread(random, 0.002, 0.02) * DRUM_RATE_HZ)] = 0
    response /= np.linalg.norm(response)
    response[random.integers(60, 700, 4)] += random.normal(0, 0.3, 4)
    return response / np.linalg.norm(response) * 0.7


def _compressed(random: Generator, track: Floats) -> Floats:
    step = DRUM_RATE_HZ // 500
    peaks = np.abs(track[: len(track) // step * step]).reshape(-1, step).max(axis=1)
    envelope = np.convolve(peaks, np.exp(-np.arange(200) / spread(random, 10, 60)))[: len(peaks)]
    gains = (envelope / envelope.max() / gain(random.uniform(-20, -5))).clip(min=1) ** -random.uniform(
        0.4, 0.8
    )
    track = track * np.interp(np.arange(len(track)) / step - 1, np.arange(len(gains)), gains).astype(
        np.float32
    )
    return np.tanh(track / np.abs(track).max() * spread(random, 0.3, 2.5))
