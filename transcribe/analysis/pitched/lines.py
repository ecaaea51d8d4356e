"""One line from the learned listener: follow its best key to the cent, then cut that into notes."""

from dataclasses import dataclass
from itertools import pairwise
from math import log10

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from transcribe.analysis.parameters import FRAME_RATE_HZ, Listening, OnsetParameters
from transcribe.analysis.pitched.curves import around, centre, is_summit, median, padded, runs
from transcribe.analysis.pitched.detection import (
    REPEAT_EXPONENT,
    attack_strength,
    percussive_threshold,
    tempered,
)
from transcribe.analysis.pitched.frames import KEYS, LOWEST_KEY, SILENCE, Frames
from transcribe.analysis.pitched.harmonics import refine
from transcribe.analysis.pitched.spans import Contours, Rejects, Span
from transcribe.audio.sound import Floats

HIGHEST_HARMONIC = 8  # higher ones are smeared by vibrato
FAINTEST_ATTACK = 0.015  # fainter ones pass no threshold, and only cost time
PLAIN_ATTACK = 0.2  # enough to trust its timing
SMALLEST_STEP = 0.05  # semitones
TWIN_KEYS = 1.3  # a pitch between two keys attacks on both, and must not count twice
STEP_FRAMES = 8  # a step is judged over 160 ms each side: one cycle of vibrato
SURE_FRAMES = 8  # a pitch held this long is a note even though no attack was heard
BRIDGED_FRAMES = 2  # a note is not broken by so short a doubt
ENTRY_FRAMES = 4  # an attack this soon after the sound begins is that of its first note
STUTTER_FRAMES = 15  # a sustained note may take this long to settle
PARTED_DB = 6  # a dip in level that surely parts two notes
GLIDE, GLIDE_FRAMES = 0.4, 9  # semitones crossed in the middle half of a stretch of at most this length
GLIDE_WEIGHT = 0.45  # a scoop or a fall is a note only under a lowered threshold
SAMPLED_FRAMES = 100  # enough to find the centre of any note
LEAP = 4.0  # semitones in one frame, which no glide covers


@dataclass
class Cut:
    """A place where a note may begin."""

    frame: int
    time: float
    attack: float
    evidence: float = 1.0
    is_repeat: bool = False


def hear_line(frames: Frames, listening: Listening, rejects: Rejects) -> tuple[list[Span], Floats]:
    """Find notes, and give them with the pitch detection function."""
    key, contours = _follow(frames, listening)
    is_voiced = (contours.confidence >= listening.pitch.min_confidence) & frames.is_audible
    for start, stop in runs(~is_voiced):
        is_voiced[start:stop] = stop - start <= BRIDGED_FRAMES and start > 0 and stop < frames.count
    cuts = _candidate_cuts(frames, key, contours.pitch)
    places = np.array([cut.frame for cut in cuts])
    spans: list[Span] = []
    curve = np.zeros(frames.count, np.float32)
    for start, stop in runs(is_voiced):
        early, first, last = np.searchsorted(
            places, (start - BRIDGED_FRAMES - 1, start + ENTRY_FRAMES, stop - 1)
        )
        entry = _entry(cuts[early:first], start, spans[-1].offset if spans else -np.inf, stop)
        kept = _prune([entry, *cuts[first:last], Cut(stop, stop - 0.5, 0)], contours, listening)
        phrase = _phrase(kept, contours, listening.onsets)
        entry.evidence = tempered(
            _either(entry.attack, phrase[0].confidence ** 2 * _held(kept[1].frame - start))
        )
        if entry.evidence <= listening.onsets.threshold:
            rejects.add("no clear onset", phrase.pop(0).onset)
        spans += phrase
        for cut in (entry, *cuts[first:last]):
            curve[cut.frame] = 0 if cut.is_repeat else cut.evidence
    return spans, curve


def _entry(cuts: list[Cut], start: int, earliest: float, stop: int) -> Cut:
    """How a phrase that sounds from `start` to `stop` begins, given the cuts around its start."""
    best = max(cuts, key=lambda cut: cut.attack, default=Cut(start, start, 0))
    time = min(best.time, stop - 1) if best.attack > PLAIN_ATTACK else start - 0.5
    return Cut(start, max(time, earliest), best.attack)


def _phrase(cuts: list[Cut], contours: Contours, onsets: OnsetParameters) -> list[Span]:
    """The notes between cuts, each lasting until the next arrives."""
    parts = [slice(cut.frame, end.frame) for cut, end in pairwise(cuts)]
    times = [
        max(cut.time, cut.frame + contours.arrival(part)) for cut, part in zip(cuts, parts, strict=False)
    ]
    return [
        contours.span(onset, offset, part, "percussive" if cut.is_repeat else "pitched", onsets)
        for cut, part, (onset, offset) in zip(cuts, parts, pairwise([*times, cuts[-1].time]), strict=False)
    ]


def _follow(frames: Frames, listening: Listening) -> tuple[np.ndarray, Contours]:
    """The best key of each frame, and the contour through them."""
    low, high = listening.soft_range
    keys, every = LOWEST_KEY + np.arange(KEYS), np.arange(frames.count)
    # Out of range a key must be that much surer than its rivals inside.
    handicap = np.where((keys < low - 1) | (keys > high + 1), 1 - listening.pitch.stray_confidence / 2, 1)
    score = padded(frames.sounding * handicap[:, None].astype(np.float32), 1, 1)
    key = (score[:, :-2] + 2 * score[:, 1:-1] + score[:, 2:]).argmax(axis=0)
    near = around(frames.sounding.T, (every, key), -1, 1)
    pitch: Floats = LOWEST_KEY + key + centre(near)
    for _ in range(2):  # the first fit brings the higher harmonics within reach
        pitch, level = refine(frames, every, pitch, listening.pitch, HIGHEST_HARMONIC)
    return key, Contours(pitch, near.sum(axis=1).clip(max=1), level)


def _candidate_cuts(frames: Frames, key: np.ndarray, pitch: Floats) -> list[Cut]:
    """Every attack on the key that the line is about to take, and every step in its pitch."""
    every = np.arange(frames.count)
    attack = np.zeros(frames.count, np.float32)
    for ahead in (1, 3, 5):
        near = around(frames.attack.T, (every, key[np.minimum(every + ahead, frames.count - 1)]), -1, 1)
        attack = np.maximum(attack, np.minimum(near.sum(axis=1), TWIN_KEYS * near.max(axis=1)))
    at = np.flatnonzero(is_summit(np.convolve(attack, (1, 2, 1))[1:-1]) & (attack > FAINTEST_ATTACK))
    near = around(attack, (at,), -2, 2)
    times, strengths = at + centre(near**2), attack_strength(near)
    cuts = [Cut(*values) for values in zip(at.tolist(), times.tolist(), strengths.tolist(), strict=True)]
    mean = sliding_window_view(np.pad(pitch, STEP_FRAMES, "edge"), STEP_FRAMES).mean(axis=1)
    step = np.abs(mean[STEP_FRAMES:] - mean[:-STEP_FRAMES])[:-1]
    is_step = (is_summit(step) & (step > SMALLEST_STEP)) | (np.abs(np.diff(pitch, prepend=pitch[0])) > LEAP)
    is_step[(at[:, None] + np.arange(-2, 3)).clip(0, frames.count - 1)] = False
    cuts += [Cut(frame, frame - 0.5, 0) for frame in np.flatnonzero(is_step).tolist()]
    return sorted(cuts, key=lambda cut: cut.frame)


def _prune(cuts: list[Cut], contours: Contours, listening: Listening) -> list[Cut]:
    """Remove the least convincing inner cut, judge its neighbours afresh, and so on until all convince."""
    onsets, pitch = listening.onsets, contours.pitch
    repeat_threshold = percussive_threshold(onsets) if "attack" in onsets.functions else 1
    least = onsets.stable_seconds * FRAME_RATE_HZ
    window = min(1, 2 * onsets.threshold) * onsets.stable_cents / 100  # a low threshold hears finer steps
    centres = [_centre_of(pitch[cut.frame : end.frame]) for cut, end in pairwise(cuts)]

    def margin(index: int) -> float:
        if index in (0, len(cuts) - 1):
            return np.inf
        before, cut, after = cuts[index - 1 : index + 2]
        rise = centres[index] - centres[index - 1]
        step = abs(rise) / window
        shorter = min(cut.time - before.time, after.time - cut.time)
        cut.is_repeat = step < 1
        if cut.is_repeat:
            cut.evidence = cut.attack**REPEAT_EXPONENT
            if listening.pitch.excitation == "sustained" and cut.attack > FAINTEST_ATTACK:
                cut.evidence *= _parting(contours.level[before.frame : after.frame], cut.frame - before.frame)
            cut.evidence = tempered(cut.evidence)
            is_crowded = shorter < max(least, onsets.gap_seconds * FRAME_RATE_HZ)
            # Of cuts without attack the smallest step goes first, so that a slow slide keeps some.
            return cut.evidence - max(repeat_threshold, is_crowded) + 0.01 * (step - 1)
        cut.evidence = _either(cut.attack, _held(shorter) * step / (step + 0.5))
        is_scoop = rise > 0 and _glides(pitch[before.frame : cut.frame], rise)
        is_fall = after is cuts[-1] and _glides(pitch[cut.frame : after.frame], rise)
        cut.evidence = tempered(cut.evidence * (GLIDE_WEIGHT if is_scoop or is_fall else 1))
        return cut.evidence - max(onsets.threshold, shorter < least)

    margins = [margin(index) for index in range(len(cuts))]
    while (weakest := min(margins)) <= 0:
        index = margins.index(weakest)
        del cuts[index], centres[index], margins[index]
        centres[index - 1] = _centre_of(pitch[cuts[index - 1].frame : cuts[index].frame])
        margins[index - 1 : index + 1] = margin(index - 1), margin(index)
    return cuts


def _centre_of(pitch: Floats) -> float:
    """The median, of a sample where the note is long: a drone is merged thousands of times."""
    return median(pitch[:: 1 + len(pitch) // SAMPLED_FRAMES])


def _parting(level: Floats, cut: int) -> float:
    """Up to 1, as two sustained notes of one pitch are really two, given their level and where they meet.

    A bow or a reed often stutters as a note begins. A short first note must be parted from a long second
    by a dip in level, as a tongue or a consonant makes.
    """
    before, after = level[:cut][-SURE_FRAMES:].tolist(), level[cut:][:SURE_FRAMES].tolist()
    dip = (min(before[-2:] + after[:2]) + SILENCE) / (min(max(before), max(after)) + SILENCE)
    return min(1, max(-20 * log10(dip) / PARTED_DB, cut / min(len(level) - cut, STUTTER_FRAMES)))


def _glides(pitch: Floats, rise: float) -> bool:
    """Whether a short stretch never rests, but slides the way of the step that it adjoins."""
    quarter = len(pitch) // 4
    return len(pitch) <= GLIDE_FRAMES and bool((pitch[-1 - quarter] - pitch[quarter]) * np.sign(rise) > GLIDE)


def _held(frames: float) -> float:
    return min(1, frames / SURE_FRAMES) ** 2


def _either(one: float, other: float) -> float:
    return 1 - (1 - one) * (1 - other)
