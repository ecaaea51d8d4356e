"""Made music with known answers, played through the General MIDI SoundFont."""

import mido
import numpy as np

from transcribe.audio.sound import Sound
from transcribe.audio.synthesis import synthesize

DRUMS = 9  # the channel
TICKS_PER_SECOND = 960


def play(notes, programs=(), rate=22_050):
    """Notes are (onset, seconds, channel, key, velocity); programs are (channel, program)."""
    events = [(0, mido.Message("program_change", channel=c, program=p)) for c, p in programs]
    for onset, seconds, channel, key, velocity in notes:
        events.append((onset, mido.Message("note_on", channel=channel, note=key, velocity=velocity)))
        events.append((onset + seconds, mido.Message("note_off", channel=channel, note=key)))
    events.append((max(time for time, _ in events) + 0.5, mido.Message("note_off")))
    track, now = mido.MidiTrack(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        track.append(message.copy(time=round(time * TICKS_PER_SECOND) - now))
        now += track[-1].time
    return synthesize(mido.MidiFile(tracks=[track])).mono().resampled(rate)


def sound_of(samples, rate):
    return Sound(np.atleast_2d(samples).astype(np.float32), rate)


def f_measure(wanted, found, window):
    from mir_eval.util import match_events

    return 2 * len(match_events(np.asarray(wanted), np.asarray(found), window)) / (len(wanted) + len(found))
