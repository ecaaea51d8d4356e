"""From frame features to notes. This is quick, so it runs again for every changed parameter."""

from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from notation.notes import Note
from transcribe.analysis.pitched.chords import decode_chords
from transcribe.analysis.pitched.curves import median
from transcribe.analysis.pitched.frames import SILENCE, Frames
from transcribe.analysis.pitched.harmonics import in_ratio
from transcribe.analysis.pitched.likelihood import decode_likelihood
from transcribe.analysis.pitched.lines import decode_line
from transcribe.analysis.pitched.onsets import percussive_functions, percussive_threshold, pick_strikes
from transcribe.analysis.pitched.parameters import (
    FRAME_RATE_HZ,
    OnsetParameters,
    PitchedSettings,
    PitchParameters,
)
from transcribe.analysis.pitched.polyphony import coordinate, limit_voices
from transcribe.analysis.pitched.segments import ATTACK_FRAMES, TOGETHER, Rejects, Segment, in_order
from transcribe.analysis.pitched.stops import keys_above_sound, with_range_lowered
from transcribe.analysis.pitched.strokes import (
    hold_frames,
    limit_harmonic_rhythm,
    mute,
    read_at_strikes,
    restrike,
)
from transcribe.analysis.transcription import Detection, Transcription
from transcribe.analysis.voices import assign_voices
from transcribe.audio.sound import Curve, Floats

LOUD_VELOCITY, LOUD_PERCENTILE = 96, 90  # a part's loud notes are forte, whatever the recording's gain
SURE, COMPANY_FRAMES = 0.9, 2 * FRAME_RATE_HZ  # a note this confident vouches for those this near
RANDOM_PHASE = 0.4  # phase deviation is about 0.47 in noise, and 0.35 in a distorted guitar
VOICE_BEAM = 6  # an organ's or a choir's voices are written as lines; a piano's need no search
VELOCITY_EXPONENT = 0.5  # General MIDI: amplitude goes as the square of velocity


def decode_notes(features: Mapping[str, np.ndarray], settings: PitchedSettings) -> Transcription:
    """Decide the notes, given what `extract_features` made with the same `feature_key`."""
    onsets, rejects = settings.onsets, Rejects()
    frames = Frames(features, onsets.floor_db)
    above = keys_above_sound(frames, settings)
    settings = with_range_lowered(settings, above)
    if settings.pitch.method == "likelihood":
        segments, pitched = decode_likelihood(frames, settings, rejects)
    elif settings.voices == 1:
        segments, pitched = decode_line(frames, settings, rejects)
    else:
        segments, pitched = decode_chords(frames, settings)
    segments = _filtered(in_order(segments), frames, settings, rejects)
    curves = percussive_functions(frames, settings)
    segments = _with_percussive_onsets(segments, curves, frames, settings, rejects)
    segments = limit_voices(coordinate(segments, settings.voicing), settings.voices, rejects)
    detections = [
        Detection(name, Curve(curve, FRAME_RATE_HZ), percussive_threshold(onsets))
        for name, curve in curves.items()
    ]
    if "pitch" in onsets.functions:
        detections.insert(0, Detection("pitch", Curve(pitched, FRAME_RATE_HZ), onsets.threshold))
    notes = _notes(mute(segments, onsets), frames, settings, above)
    return Transcription(notes, rejects.by_reason(), tuple(detections))


def _filtered(
    segments: list[Segment], frames: Frames, settings: PitchedSettings, rejects: Rejects
) -> list[Segment]:
    pitch, (low, high) = settings.pitch, settings.soft_range
    least = int(settings.onsets.stable_seconds * FRAME_RATE_HZ)
    is_audible = frames.is_audible.tolist()

    def is_quiet(segment: Segment) -> bool:
        return not any(
            is_audible[
                max(int(segment.onset), 0) : int(min(segment.offset, segment.onset + ATTACK_FRAMES)) + 1
            ]
        )

    def is_stray(segment: Segment) -> bool:
        return not low - 0.5 <= segment.pitch <= high + 0.5 and segment.confidence <= pitch.stray_confidence

    segments = rejects.filter(segments, "too quiet", is_quiet)
    segments = rejects.filter(segments, "too short", lambda segment: segment.offset - segment.onset < least)
    segments = rejects.filter(segments, "unsure", lambda segment: segment.confidence < pitch.min_confidence)
    segments = rejects.filter(segments, "out of range", is_stray)
    if pitch.method == "learned":
        segments = _without_noise(segments, frames, rejects)
    if pitch.method == "learned" and pitch.suppress:
        segments = _suppressed(segments, pitch, pitch.suppress, rejects)
    return segments


def _without_noise(segments: list[Segment], frames: Frames, rejects: Rejects) -> list[Segment]:
    """Noise now and then holds a pitch by chance: drop notes amid random phases with no sure note near."""
    sure = [segment.onset for segment in segments if segment.confidence >= SURE]

    def is_chance(segment: Segment) -> bool:
        if bisect_left(sure, segment.onset - COMPANY_FRAMES) < bisect_left(
            sure, segment.offset + COMPANY_FRAMES
        ):
            return False
        return (
            median(frames.change("phase")[max(int(segment.onset), 0) : int(segment.offset) + 1])
            > RANDOM_PHASE
        )

    return rejects.filter(segments, "noise", is_chance)


def _suppressed(
    segments: list[Segment], pitch: PitchParameters, ratios: tuple[float, ...], rejects: Rejects
) -> list[Segment]:
    """Harmonicity for the learned listener, which decides whole notes: the quieter of a pair goes."""
    onset, offset, key, level = (
        np.array([(s.onset, s.offset, s.pitch, s.level) for s in segments]).reshape(-1, 4).T
    )
    until = offset + pitch.suppress_seconds * FRAME_RATE_HZ

    def is_shadowed(segment: Segment) -> bool:
        moment = segment.onset + TOGETHER
        rivals = key[(onset <= moment) & (until > moment) & (level > segment.level)]
        return bool(in_ratio(rivals - segment.pitch, ratios, pitch.suppress_cents).any())

    return rejects.filter(segments, "harmonic of another", is_shadowed)


def _with_percussive_onsets(
    segments: list[Segment],
    curves: dict[str, Floats],
    frames: Frames,
    settings: PitchedSettings,
    rejects: Rejects,
) -> list[Segment]:
    """Weigh the pitched onsets, which the segments have, against the percussive ones."""
    onsets = settings.onsets
    hold = hold_frames(onsets)
    if "pitch" in onsets.functions and not hold:
        # The learned attacks have each repeated their own key already.
        curves = {name: curve for name, curve in curves.items() if name != "attack"}
    strikes = pick_strikes(curves, frames, onsets)
    if "pitch" not in onsets.functions:
        segments = read_at_strikes(segments, strikes, onsets)
    if hold:
        segments = limit_harmonic_rhythm(segments, hold, rejects)
    return restrike(segments, strikes, frames, settings)


def _notes(
    segments: list[Segment], frames: Frames, settings: PitchedSettings, above: int
) -> tuple[Note, ...]:
    if not segments:
        return ()
    voices = [0] * len(segments)
    if settings.voices > 1:
        beam = 1 if settings.pitch.excitation == "struck" else VOICE_BEAM
        voices = assign_voices(segments, settings.voices, rate_hz=FRAME_RATE_HZ, beam=beam)
    levels = np.array([segment.level for segment in segments])
    levels /= np.percentile(levels, LOUD_PERCENTILE) + SILENCE
    velocities = np.rint(LOUD_VELOCITY * levels**VELOCITY_EXPONENT).clip(1, 127).astype(int).tolist()
    starts = [segment.onset for segment in segments]
    notes, next_onset = [], [np.inf] * settings.voices
    for segment, voice, velocity in zip(segments[::-1], voices[::-1], velocities[::-1], strict=True):
        onset = max(segment.onset, 0)
        offset = min(_offset(segment, starts, frames, settings.onsets), next_onset[voice])
        if offset > onset:
            next_onset[voice] = onset
            times = onset / FRAME_RATE_HZ, offset / FRAME_RATE_HZ
            line = voice if settings.voices > 1 else None
            notes.append(
                Note(*times, segment.pitch + above, velocity, segment.confidence, segment.stroke, line)
            )
    return tuple(reversed(notes))


def _offset(segment: Segment, starts: list[float], frames: Frames, onsets: OnsetParameters) -> float:
    if onsets.offsets == "confidence":
        return segment.offset
    following = bisect_left(starts, max(segment.offset - TOGETHER, segment.onset + TOGETHER))
    if onsets.offsets == "next onset":
        return starts[following] if following < len(starts) else segment.offset
    limit = starts[following] if following < len(starts) else frames.count
    first = max(int(segment.onset), 0)
    level = frames.level[first : int(limit) + 1]
    fallen = np.flatnonzero(level < np.maximum.accumulate(level) * 10 ** (onsets.offset_db / 20))
    return min(max(first + int(fallen[0]) - 0.5, segment.onset + 1), limit) if len(fallen) else limit
