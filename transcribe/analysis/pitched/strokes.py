"""What percussive onsets do: repeat the last chord, mute it, or read a new one (Kant 2019, 2.5.3)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from transcribe.analysis.parameters import FRAME_RATE_HZ, Listening, OnsetParameters
from transcribe.analysis.pitched.frames import Frames
from transcribe.analysis.pitched.spans import (
    SAME_PITCH,
    TOGETHER,
    Contours,
    Rejects,
    Span,
    chords_of,
    in_order,
)

HOLD_SECONDS = 0.25  # how long a chord is kept for each unit of odds that the balance gives percussion
LONGEST_HOLD_SECONDS = 8
BARE_FRAMES = 10  # the length of a stroke under which no pitch sounds
SETTLING_FRAMES = 3  # after a strike, until the pitch that it brings can be heard


def hold_frames(onsets: OnsetParameters) -> float:
    """The least time between changes of pitch, which is none up to an even balance."""
    odds = onsets.balance / max(1 - onsets.balance, 1e-9)
    return min(max(odds - 1, 0) * HOLD_SECONDS, LONGEST_HOLD_SECONDS) * FRAME_RATE_HZ


def slow_harmony(spans: list[Span], hold: float, rejects: Rejects) -> list[Span]:
    """Let pitches change only once in `hold` frames. One that comes sooner waits its turn, if it lasts."""
    kept: list[Span] = []
    waiting: list[Span] = []
    outweighed, last = [], -np.inf
    for chord in chords_of(spans):
        now = chord[0].onset
        if now - last < hold:
            waiting += chord
            continue
        outweighed += [span for span in waiting if span.offset < now + TOGETHER]
        kept += [span.between(now, span.offset) for span in waiting if span.offset >= now + TOGETHER] + chord
        waiting, last = [], now
    for span in outweighed + waiting:
        rejects.add("outweighed by percussive onsets", span.onset)
    return in_order(kept)


def read_at_strikes(spans: list[Span], strikes: list[float], onsets: OnsetParameters) -> list[Span]:
    """With no pitched onsets, each strike takes whatever pitches sound just after it."""
    wait = max(onsets.delay_seconds * FRAME_RATE_HZ, SETTLING_FRAMES)
    struck = []
    moments = [strike + wait for strike in strikes]
    for strike, until, sounding in zip(
        strikes, [*strikes[1:], np.inf], _sounding_at(spans, moments), strict=False
    ):
        for span in sounding:
            cut = span.between(strike, min(span.offset, until))
            part = slice(cut.part.start, min(cut.part.stop, cut.part.start + int(cut.offset - strike) + 1))
            struck.append(cut.contours.span(strike, cut.offset, part, "percussive", onsets))
    return in_order(struck)


def restrike(spans: list[Span], strikes: list[float], frames: Frames, listening: Listening) -> list[Span]:
    """At each strike that brings no new note, repeat the most recent chord."""
    starts = [span.onset for span in spans]
    reach = max(listening.onsets.gap_seconds * FRAME_RATE_HZ, SETTLING_FRAMES + 1)
    strikes = [s for s in strikes if bisect_left(starts, s - reach) == bisect_right(starts, s + reach)]
    latest = [bisect_left(starts, strike) for strike in strikes]
    moments = [starts[index - 1] if index else -np.inf for index in latest]
    events, added = sorted([*starts, *strikes, frames.count]), []
    for strike, chord in zip(strikes, _sounding_at(spans, moments), strict=True):
        until = min(events[min(bisect_right(events, strike), len(events) - 1)], strike + BARE_FRAMES)
        level = float(frames.level[max(round(strike), 0) :][:SETTLING_FRAMES].max(initial=0))
        if not chord and listening.onsets.percussive != "restrike":
            chord = [_unpitched(listening)]
        for span in chord:
            if span.offset > strike + SETTLING_FRAMES:
                added.append(span.between(strike, span.offset, "percussive"))
            else:
                bare = span.between(strike, until, "percussive")
                added.append(replace(bare, confidence=0.0, level=level / np.sqrt(len(chord))))
    return _without_overlaps(in_order(spans + added)) if added else spans


def mute(spans: list[Span], onsets: OnsetParameters) -> list[Span]:
    """Turn restrikes into muted strokes, as far as `percussive` asks."""
    limit = {"restrike": 0, "mute": np.inf, "mute unsure": onsets.mute_confidence}[onsets.percussive]
    return [
        span.between(span.onset, min(span.offset, span.onset + BARE_FRAMES), "muted")
        if span.stroke == "percussive" and span.confidence < limit
        else span
        for span in spans
    ]


def _without_overlaps(spans: list[Span]) -> list[Span]:
    """End each note where its own pitch begins again."""
    ended = list(spans)
    sounding: list[int] = []
    for index, span in enumerate(spans):
        sounding = [other for other in sounding if ended[other].offset > span.onset]
        for other in sounding:
            if abs(ended[other].pitch - span.pitch) < SAME_PITCH:
                ended[other] = ended[other].between(ended[other].onset, span.onset)
        sounding.append(index)
    return [span for span in ended if span.offset > span.onset]


def _sounding_at(spans: list[Span], moments: list[float]) -> Iterator[list[Span]]:
    """The spans that sound at each of some rising moments."""
    sounding: list[Span] = []
    starts, taken = [span.onset for span in spans], 0
    for moment in moments:
        begun = bisect_right(starts, moment)
        sounding, taken = [span for span in sounding + spans[taken:begun] if span.offset > moment], begun
        yield sounding


def _unpitched(listening: Listening) -> Span:
    """A stand-in, in the middle of the range, for muted strokes that come before any pitch."""
    pitch = round(sum(listening.soft_range) / 2)
    contours = Contours(np.array([pitch], float), np.zeros(1), np.zeros(1))
    return contours.span(-1, -1, slice(0, 1), "muted", listening.onsets)
