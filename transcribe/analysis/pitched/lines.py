"""One line from the learned listener: follow its best key to the cent, then cut that into notes."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.analysis.parameters import FRAME_RATE_HZ, Listening, OnsetParameters
from transcribe.analysis.pitched.curves import around, centre, is_summit, median, padded, runs
from transcribe.analysis.pitched.detection import attack_strength, percussive_threshold
from transcribe.analysis.pitched.frames import KEYS, LOWEST_KEY, Frames
from transcribe.analysis.pitched.harmonics import refine
from transcribe.analysis.pitched.spans import Contours, Span
from transcribe.audio.sound import Floats

HIGHEST_HARMONIC = 8
FAINTEST_ATTACK = 0.03
STEP_FRAMES = 8  # a step is judged over 160 ms each side: one cycle of vibrato
SURE_FRAMES = 8  # a pitch held this long is a note even though no attack was heard
BRIDGED_FRAMES = 2  # a note is not broken by so short a doubt
ENTRY_FRAMES = 4  # an attack this soon after the sound begins is that of its first note
LEAP = 4.0  # semitones in one frame, which no glide covers


@dataclass
class Cut:
    """A place where a note may begin."""

    frame: int
    time: float
    attack: float
    evidence: float = 1.0
    is_repeat: bool = False


def hear_line(frames: Frames, listening: Listening) -> tuple[list[Span], Floats]:
    """Find notes, and give them with the pitch detection function."""
    key, contours = _follow(frames, listening)
    is_voiced = (contours.confidence >= listening.pitch.min_confidence) & frames.is_audible
    for start, stop in runs(~is_voiced):
        is_voiced[start:stop] = stop - start <= BRIDGED_FRAMES and start > 0 and stop < frames.count
    cuts = _candidate_cuts(frames, key, contours.pitch)
    places = np.array([cut.frame for cut in cuts])
    spans, curve = [], np.zeros(frames.count, np.float32)
    for start, stop in runs(is_voiced):
        early, first, last = np.searchsorted(places, (start - 3, start + ENTRY_FRAMES, stop - 1))
        entry = max(cuts[early:first], key=lambda cut: cut.attack, default=Cut(start, start - 0.5, 0))
        entry = Cut(start, min(entry.time, stop - 1) if entry.attack > 0.2 else start - 0.5, entry.attack)
        entry.time = max(entry.time, spans[-1].offset) if spans else entry.time
        inside = cuts[first:last]
        kept = _prune([entry, *inside, Cut(stop, stop - 0.5, 0)], contours.pitch, listening.onsets)
        for cut in inside:
            curve[cut.frame] = 0 if cut.is_repeat else cut.evidence
        for cut, end in zip(kept, kept[1:], strict=False):
            cut.time = max(cut.time, cut.frame + contours.arrival(slice(cut.frame, end.frame)))
        for cut, end in zip(kept, kept[1:], strict=False):
            stroke = "percussive" if cut.is_repeat else "pitched"
            span = contours.span(cut.time, end.time, slice(cut.frame, end.frame), stroke, listening.onsets)
            if cut is entry:
                curve[start] = evidence = _either(cut.attack, span.confidence * _held(end.frame - start))
                if evidence <= listening.onsets.threshold:
                    continue
            spans.append(span)
    return spans, curve


def _follow(frames: Frames, listening: Listening) -> tuple[np.ndarray, Contours]:
    """The best key of each frame, and the contour through them."""
    low, high = listening.soft_range
    keys, every = LOWEST_KEY + np.arange(KEYS), np.arange(frames.count)
    # Out of range a key must be that much surer than its rivals inside.
    handicap = np.where((keys < low - 1) | (keys > high + 1), 1 - listening.pitch.stray_confidence / 2, 1)
    score = padded(frames.sounding * handicap[:, None].astype(np.float32), 1, 1)
    key = (score[:, :-2] + 2 * score[:, 1:-1] + score[:, 2:]).argmax(axis=0)
    near = around(frames.sounding.T, (every, key), -1, 1)
    pitch = LOWEST_KEY + key + centre(near)
    for _ in range(2):  # the first fit brings the higher harmonics within reach
        pitch, level = refine(frames, every, pitch, listening.pitch, HIGHEST_HARMONIC)
    return key, Contours(pitch, near.sum(axis=1).clip(max=1), level)


def _candidate_cuts(frames: Frames, key: np.ndarray, pitch: Floats) -> list[Cut]:
    """Every attack on the key that the line is about to take, and every step in its pitch."""
    every = np.arange(frames.count)
    attack = np.zeros(frames.count, np.float32)
    for ahead in (1, 3, 5):
        near = around(frames.attack.T, (every, key[np.minimum(every + ahead, frames.count - 1)]), -1, 1)
        attack = np.maximum(attack, np.minimum(near.sum(axis=1), 1.3 * near.max(axis=1)))
    at = np.flatnonzero(is_summit(np.convolve(attack, (1, 2, 1))[1:-1]) & (attack > FAINTEST_ATTACK))
    near = around(attack, (at,), -2, 2)
    times, strengths = at + centre(near**2), attack_strength(near)
    cuts = [Cut(*values) for values in zip(at.tolist(), times.tolist(), strengths.tolist(), strict=True)]
    mean = sliding_window_view(np.pad(pitch, STEP_FRAMES, "edge"), STEP_FRAMES).mean(axis=1)
    step = np.abs(mean[STEP_FRAMES:] - mean[:-STEP_FRAMES])[:-1]
    is_step = (is_summit(step) & (step > 0.05)) | (np.abs(np.diff(pitch, prepend=pitch[0])) > LEAP)
    is_step[(at[:, None] + np.arange(-2, 3)).clip(0, frames.count - 1)] = False
    cuts += [Cut(frame, frame - 0.5, 0) for frame in np.flatnonzero(is_step).tolist()]
    return sorted(cuts, key=lambda cut: cut.frame)


def _prune(cuts: list[Cut], pitch: Floats, onsets: OnsetParameters) -> list[Cut]:
    """Remove the least convincing inner cut, judge its neighbours afresh, and so on until all convince."""
    repeat_threshold = percussive_threshold(onsets) if "attack" in onsets.functions else 1
    least = onsets.stable_seconds * FRAME_RATE_HZ
    centres = [median(pitch[cut.frame : end.frame]) for cut, end in zip(cuts, cuts[1:], strict=False)]

    def margin(index: int) -> float:
        if index in (0, len(cuts) - 1):
            return np.inf
        before, cut, after = cuts[index - 1 : index + 2]
        step = abs(centres[index] - centres[index - 1]) * 100 / onsets.stable_cents
        shorter = min(cut.time - before.time, after.time - cut.time)
        cut.is_repeat = step < 1
        cut.evidence = (
            cut.attack if cut.is_repeat else _either(cut.attack, _held(shorter) * step / (step + 0.5))
        )
        if cut.is_repeat:
            is_crowded = shorter < max(least, onsets.gap_seconds * FRAME_RATE_HZ)
            # Of cuts without attack the smallest step goes first, so that a slow slide keeps some.
            return cut.evidence - max(repeat_threshold, is_crowded) + 0.01 * (step - 1)
        return cut.evidence - max(onsets.threshold, shorter < least)

    margins = [margin(index) for index in range(len(cuts))]
    while (weakest := min(margins)) <= 0:
        index = margins.index(weakest)
        del cuts[index], centres[index], margins[index]
        centres[index - 1] = median(pitch[cuts[index - 1].frame : cuts[index].frame])
        margins[index - 1 : index + 1] = margin(index - 1), margin(index)
    return cuts


def _held(frames: float) -> float:
    return min(1, frames / SURE_FRAMES) ** 2


def _either(one: float, other: float) -> float:
    return 1 - (1 - one) * (1 - other)
