"""From frame features to notes. This is quick, so it runs again for every changed parameter."""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from notation.notes import Note
from transcribe.analysis.hearing import Detection, Hearing
from transcribe.analysis.parameters import FRAME_RATE_HZ, Listening, OnsetParameters, PitchParameters
from transcribe.analysis.pitched.chords import hear_chords
from transcribe.analysis.pitched.curves import median
from transcribe.analysis.pitched.detection import percussive_functions, percussive_threshold, pick_strikes
from transcribe.analysis.pitched.frames import SILENCE, Frames
from transcribe.analysis.pitched.harmonics import in_ratio
from transcribe.analysis.pitched.likelihood import hear_likelihood
from transcribe.analysis.pitched.lines import hear_line
from transcribe.analysis.pitched.spans import ATTACK_FRAMES, TOGETHER, Rejects, Span, in_order
from transcribe.analysis.pitched.strokes import hold_frames, mute, read_at_strikes, restrike, slow_harmony
from transcribe.analysis.pitched.voices import assign_voices, coordinate, limit_voices
from transcribe.audio.sound import Curve, Floats

LOUD_VELOCITY, LOUD_PERCENTILE = 96, 90  # a part's loud notes are forte, whatever the recording's gain
SURE, COMPANY_FRAMES = 0.9, 2 * FRAME_RATE_HZ  # a note this confident vouches for those this near
RANDOM_PHASE = 0.4  # phase deviation is about 0.47 in noise, and 0.35 in a distorted guitar
VELOCITY_EXPONENT = 0.5  # General MIDI: amplitude goes as the square of velocity


def decide(features: Mapping[str, np.ndarray], listening: Listening) -> Hearing:
    """Decide the notes, given what `measure` made with the same `feature_key`."""
    onsets, rejects = listening.onsets, Rejects()
    frames = Frames(features, onsets.floor_db)
    if listening.pitch.method == "likelihood":
        spans, pitched = hear_likelihood(frames, listening, rejects)
    elif listening.voices == 1:
        spans, pitched = hear_line(frames, listening, rejects)
    else:
        spans, pitched = hear_chords(frames, listening)
    spans = _sifted(in_order(spans), frames, listening, rejects)
    curves = percussive_functions(frames, listening)
    spans = _struck(spans, curves, frames, listening, rejects)
    spans = limit_voices(coordinate(spans, listening.voicing), listening.voices, rejects)
    detections = [
        Detection(name, Curve(curve, FRAME_RATE_HZ), percussive_threshold(onsets))
        for name, curve in curves.items()
    ]
    if "pitch" in onsets.functions:
        detections.insert(0, Detection("pitch", Curve(pitched, FRAME_RATE_HZ), onsets.threshold))
    return Hearing(_notes(mute(spans, onsets), frames, listening), rejects.by_reason(), tuple(detections))


def _sifted(spans: list[Span], frames: Frames, listening: Listening, rejects: Rejects) -> list[Span]:
    pitch, (low, high) = listening.pitch, listening.soft_range
    least = int(listening.onsets.stable_seconds * FRAME_RATE_HZ)
    is_audible = frames.is_audible.tolist()

    def is_quiet(span: Span) -> bool:
        return not any(
            is_audible[max(int(span.onset), 0) : int(min(span.offset, span.onset + ATTACK_FRAMES)) + 1]
        )

    def is_stray(span: Span) -> bool:
        return not low - 0.5 <= span.pitch <= high + 0.5 and span.confidence <= pitch.stray_confidence

    spans = rejects.sift(spans, "too quiet", is_quiet)
    spans = rejects.sift(spans, "too short", lambda span: span.offset - span.onset < least)
    spans = rejects.sift(spans, "unsure", lambda span: span.confidence < pitch.min_confidence)
    spans = rejects.sift(spans, "out of range", is_stray)
    if pitch.method == "learned":
        spans = _without_noise(spans, frames, rejects)
    if pitch.method == "learned" and pitch.suppress:
        spans = _suppressed(spans, pitch, pitch.suppress, rejects)
    return spans


def _without_noise(spans: list[Span], frames: Frames, rejects: Rejects) -> list[Span]:
    """Noise now and then holds a pitch by chance: drop notes amid random phases with no sure note near."""
    sure = [span.onset for span in spans if span.confidence >= SURE]

    def is_chance(span: Span) -> bool:
        if bisect_left(sure, span.onset - COMPANY_FRAMES) < bisect_left(sure, span.offset + COMPANY_FRAMES):
            return False
        return median(frames.change("phase")[max(int(span.onset), 0) : int(span.offset) + 1]) > RANDOM_PHASE

    return rejects.sift(spans, "noise", is_chance)


def _suppressed(
    spans: list[Span], pitch: PitchParameters, ratios: tuple[float, ...], rejects: Rejects
) -> list[Span]:
    """Harmonicity for the learned listener, which decides whole notes: the quieter of a pair goes."""
    onset, offset, key, level = (
        np.array([(s.onset, s.offset, s.pitch, s.level) for s in spans]).reshape(-1, 4).T
    )
    until = offset + pitch.suppress_seconds * FRAME_RATE_HZ

    def is_shadowed(span: Span) -> bool:
        moment = span.onset + TOGETHER
        rivals = key[(onset <= moment) & (until > moment) & (level > span.level)]
        return bool(in_ratio(rivals - span.pitch, ratios, pitch.suppress_cents).any())

    return rejects.sift(spans, "harmonic of another", is_shadowed)


def _struck(
    spans: list[Span], curves: dict[str, Floats], frames: Frames, listening: Listening, rejects: Rejects
) -> list[Span]:
    """Weigh the pitched onsets, which the spans have, against the percussive ones."""
    onsets = listening.onsets
    hold = hold_frames(onsets)
    if "pitch" in onsets.functions and not hold:
        # The learned attacks have each repeated their own key already.
        curves = {name: curve for name, curve in curves.items() if name != "attack"}
    strikes = pick_strikes(curves, frames, onsets)
    if "pitch" not in onsets.functions:
        spans = read_at_strikes(spans, strikes, onsets)
    if hold:
        spans = slow_harmony(spans, hold, rejects)
    return restrike(spans, strikes, frames, listening)


def _notes(spans: list[Span], frames: Frames, listening: Listening) -> tuple[Note, ...]:
    if not spans:
        return ()
    voices = assign_voices(spans, listening.voices) if listening.voices > 1 else [0] * len(spans)
    levels = np.array([span.level for span in spans])
    levels /= np.percentile(levels, LOUD_PERCENTILE) + SILENCE
    velocities = np.rint(LOUD_VELOCITY * levels**VELOCITY_EXPONENT).clip(1, 127).astype(int).tolist()
    starts = [span.onset for span in spans]
    notes, next_onset = [], [np.inf] * listening.voices
    for span, voice, velocity in zip(spans[::-1], voices[::-1], velocities[::-1], strict=True):
        onset = max(span.onset, 0)
        offset = min(_offset(span, starts, frames, listening.onsets), next_onset[voice])
        if offset > onset:
            next_onset[voice] = onset
            times = onset / FRAME_RATE_HZ, offset / FRAME_RATE_HZ
            line = voice if listening.voices > 1 else None
            notes.append(Note(*times, span.pitch, velocity, span.confidence, span.stroke, line))
    return tuple(reversed(notes))


def _offset(span: Span, starts: list[float], frames: Frames, onsets: OnsetParameters) -> float:
    if onsets.offsets == "confidence":
        return span.offset
    following = bisect_left(starts, max(span.offset - TOGETHER, span.onset + TOGETHER))
    if onsets.offsets == "next onset":
        return starts[following] if following < len(starts) else span.offset
    limit = starts[following] if following < len(starts) else frames.count
    first = max(int(span.onset), 0)
    level = frames.level[first : int(limit) + 1]
    fallen = np.flatnonzero(level < np.maximum.accumulate(level) * 10 ** (onsets.offset_db / 20))
    return min(max(first + int(fallen[0]) - 0.5, span.onset + 1), limit) if len(fallen) else limit
