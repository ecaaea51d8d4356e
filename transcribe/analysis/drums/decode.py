"""The fast half of hearing drums: from evidence to notes."""

from bisect import bisect, insort
from collections.abc import Mapping

import numpy as np

from notation.notes import Note
from transcribe.analysis.drums.parameters import DRUMS, GENERAL_MIDI_KEYS, DrumParameters
from transcribe.analysis.transcription import Detection, Transcription
from transcribe.audio.sound import Curve, Floats

NOTE_SECONDS = 0.1  # a stroke has no end; a sequencer needs one
CURVE_RATE_HZ = 100.0
NEAR_MISS = 0.5  # evidence of this share of the threshold is reported as left out
METALS = ("closed_hihat", "open_hihat", "crash", "ride", "tambourine")
METAL_DB = 10  # they lie further down than heads do, and are no ghost notes for that
LOUD_VELOCITY = 110
QUIETEST_LOUD = 0.05  # a drum's loud strokes get `LOUD_VELOCITY` unless they are under this level


def decode_notes(features: Mapping[str, np.ndarray], parameters: DrumParameters) -> Transcription:
    """Turn what `extract_features` gave into notes whose pitches are General MIDI keys."""
    seconds, notes, detections = features["seconds"], [], []
    filtered: dict[str, list[float]] = {"under the threshold": [], "too quiet": [], "too close": []}
    for drum, evidence, levels in zip(DRUMS, features["evidence"].T, features["levels"].T, strict=True):
        if parameters.weights.get(drum) == 0:
            continue
        threshold = parameters.thresholds.get(drum, parameters.threshold)
        range_db = parameters.range_db + METAL_DB * (drum in METALS)
        likely, audible = evidence >= threshold, levels >= 10 ** (-range_db / 20)
        candidates = np.flatnonzero(likely & audible)
        kept = _spaced(candidates, seconds, evidence, parameters.min_gap_seconds)
        filtered["under the threshold"] += seconds[~likely & (evidence >= NEAR_MISS * threshold)].tolist()
        filtered["too quiet"] += seconds[likely & ~audible].tolist()
        filtered["too close"] += seconds[np.setdiff1d(candidates, kept)].tolist()
        notes += _notes(GENERAL_MIDI_KEYS[drum], seconds[kept], levels[kept], evidence[kept])
        detections.append(Detection(drum, _curve(seconds, evidence, float(features["duration"])), threshold))
    return Transcription(
        tuple(sorted(notes, key=lambda note: (note.onset, note.pitch))),
        {reason: tuple(sorted(times)) for reason, times in filtered.items() if times},
        tuple(detections),
    )


def _spaced(candidates: np.ndarray, seconds: Floats, evidence: Floats, gap_seconds: float) -> np.ndarray:
    """Of strokes closer than the gap, keep those with the most evidence."""
    kept: list[int] = []
    for index in candidates[np.argsort(-evidence[candidates], kind="stable")].tolist():
        place = bisect(kept, index)
        neighbours = kept[max(0, place - 1) : place + 1]
        if all(abs(seconds[index] - seconds[other]) > gap_seconds - 1e-6 for other in neighbours):
            insort(kept, index)
    return np.array(kept, np.intp)


def _notes(key: int, onsets: Floats, levels: Floats, evidence: Floats) -> list[Note]:
    if not len(onsets):
        return []
    # General MIDI's gain is the square of the velocity.
    loud = max(float(np.percentile(levels, 90)), QUIETEST_LOUD)
    velocities = np.rint(LOUD_VELOCITY * np.sqrt(levels / loud)).clip(1, 127).astype(int)
    offsets = np.minimum(onsets + NOTE_SECONDS, np.append(onsets[1:], np.inf))
    columns = (column.tolist() for column in (onsets, offsets, velocities, evidence))
    return [
        Note(onset, offset, float(key), velocity, confidence, "percussive")
        for onset, offset, velocity, confidence in zip(*columns, strict=True)
    ]


def _curve(seconds: Floats, evidence: Floats, duration: float) -> Curve:
    values = np.zeros(int(duration * CURVE_RATE_HZ) + 1, np.float32)
    np.maximum.at(values, np.rint(seconds * CURVE_RATE_HZ).astype(int).clip(max=len(values) - 1), evidence)
    return Curve(values, CURVE_RATE_HZ)
