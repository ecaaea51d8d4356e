"""Made sounds with known parts, and the measures of how well they came apart."""

import mido
import numpy as np

from transcribe.audio.sound import Sound
from transcribe.audio.synthesis import synthesize

RATE = 16_000


def sound(samples, rate=RATE):
    return Sound(np.atleast_2d(samples).astype(np.float32), rate)


def clock(seconds, rate=RATE):
    return np.arange(round(seconds * rate)) / rate


def sine(hz, seconds=2.0, rate=RATE):
    return 0.2 * np.sin(2 * np.pi * hz * clock(seconds, rate))


def pulsed(hz, times, seconds=4.0, decay=0.15, rate=RATE):
    """Partials at these frequencies, each weaker than the last, struck at these times."""
    time = clock(seconds, rate)
    envelope = sum(
        np.exp(-(time - at).clip(min=0) / decay) * ((time - at) / 0.005).clip(0, 1) for at in times
    )
    return envelope * sum(sine(one, seconds, rate) / (1 + index) for index, one in enumerate(hz))


def noise(seconds=2.0, channels=1, seed=0):
    return 0.1 * np.random.default_rng(seed).standard_normal((channels, round(seconds * RATE)))


def panned(samples, pan):
    return np.outer([(1 - pan) / 2, (1 + pan) / 2], samples)


def played(program, chords, seconds_each, channel=0):
    """Chords of keys, one after another, on a General MIDI instrument."""
    track = mido.MidiTrack([mido.Message("program_change", channel=channel, program=program)])
    for keys in chords:
        track += [mido.Message("note_on", channel=channel, note=key, velocity=90) for key in keys]
        track.append(
            mido.Message("control_change", channel=channel, control=1, time=round(960 * seconds_each))
        )
        track += [mido.Message("note_off", channel=channel, note=key) for key in keys]
    samples = synthesize(mido.MidiFile(tracks=[track])).mono().resampled(RATE).samples[0]
    length = round(len(chords) * seconds_each * RATE)
    samples = np.pad(samples, (0, length))[:length]
    return 0.05 * samples / samples.std()


def sung(pitches, seconds_each):
    """A voice-like tone: it glides between its pitches, with vibrato, through changing vowels."""
    time = clock(len(pitches) * seconds_each)
    note, glide = (time / seconds_each).astype(int), np.hanning(RATE // 10) / (RATE / 20)
    steps = np.convolve(np.take(pitches, note) - pitches[0], glide, "same") + pitches[0]
    hz = 440 * 2 ** ((steps + 0.4 * np.sin(2 * np.pi * 5.5 * time) - 69) / 12)
    vowel = 600 + 250 * np.sin(2 * np.pi * 0.9 * time)
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    samples = sum(np.sin(n * phase) / n / np.hypot(0.3, (n * hz - vowel) / 900) for n in range(1, 12))
    return 0.05 * samples / samples.std()


def decibels(wanted, found):
    """Scale-invariant signal-to-distortion ratio."""
    wanted, found = np.ravel(wanted).astype(float), np.ravel(found).astype(float)
    target = wanted * (found @ wanted) / (wanted @ wanted)
    return 10 * np.log10((target @ target + 1e-20) / (np.square(found - target).sum() + 1e-20))


def level(samples, reference):
    """Decibels of power against a reference."""
    return 10 * np.log10(np.square(samples).mean() / np.square(reference).mean() + 1e-20)


def differ(one, other):
    return level(one - other, other) > -70
