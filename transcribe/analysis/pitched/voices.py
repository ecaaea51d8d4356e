"""Polyphony: how many notes sound at once, how they move together, and whose they are (Kant 2.5.4)."""

from itertools import accumulate

import numpy as np

from transcribe.analysis.parameters import FRAME_RATE_HZ, VoicingParameters
from transcribe.analysis.pitched.curves import median
from transcribe.analysis.pitched.spans import TOGETHER, Rejects, Span, chords_of, in_order

TAIL_FRAMES = 6  # a note that ends this soon after another begins was only ringing on
NEWCOMER = 0.3  # added to the claim of a note just begun, which is heard better than one that holds
CROSSING_COST = 12  # semitones of leap that are as bad as crossing a voice that holds
HOME_PULL = 0.3  # of the way from its last pitch to its own register, where a voice looks for its next


def limit_voices(spans: list[Span], voices: int, rejects: Rejects) -> list[Span]:
    """Keep at most `voices` notes at once, ending or dropping whichever is least sure at that moment."""
    kept: dict[int, Span] = {}
    sounding: list[int] = []
    for index, span in enumerate(spans):
        kept[index] = span
        sounding = [other for other in sounding if kept[other].offset > span.onset] + [index]
        if len(sounding) > voices:
            loser = min(sounding, key=lambda other: _claim(kept[other], span.onset))
            sounding.remove(loser)
            if span.onset - kept[loser].onset > TOGETHER:
                kept[loser] = kept[loser].between(kept[loser].onset, span.onset)
            else:
                rejects.add("too many voices", kept.pop(loser).onset)
    return list(kept.values())


def _claim(span: Span, now: float) -> float:
    """How well a note deserves a voice from now on. A new one has the benefit of the doubt."""
    age = max(round(now - span.onset), 0)
    ahead = span.contours.confidence[span.part][age : age + min(2 * TAIL_FRAMES, round(span.offset - now))]
    return sum(ahead.tolist()) / (2 * TAIL_FRAMES) + NEWCOMER * (age <= TOGETHER) * span.confidence


def coordinate(spans: list[Span], voicing: VoicingParameters) -> list[Span]:
    """Draw near onsets together, and restrike held notes where enough of the others move.

    At coordination 1 any onset moves every voice; at 0.5 it takes half of them.
    """
    if not voicing.coordination:
        return spans
    width = voicing.coordination * voicing.gather_seconds * FRAME_RATE_HZ
    done: list[Span] = []
    sounding: list[Span] = []
    for group in chords_of(spans, width):
        now = median(np.array([span.onset for span in group]))
        reach = max(width, TOGETHER)
        new = [span.between(now, max(span.offset, now + 1)) for span in group]
        held = [span for span in sounding if span.offset > now + reach]
        done += [s.between(s.onset, min(s.offset, now)) for s in sounding if s.offset <= now + reach]
        if len(new) >= (1 - voicing.coordination) * (len(new) + len(held)):
            moved = [span for span in held if now - span.onset > width]
            done += [span.between(span.onset, now) for span in moved]
            held = [span for span in held if now - span.onset <= width]
            held += [span.between(now, span.offset, "percussive") for span in moved]
        sounding = held + new
    return in_order(done + sounding)


def assign_voices(spans: list[Span], voices: int) -> list[int]:
    """Give each note a voice, 0 the highest. No more than `voices` of the spans may sound at once.

    Each chord goes, top down, to the free voices that it suits best. A voice's last note may ring
    into its next: the caller cuts that tail.
    """
    if not spans:
        return []
    pitches = [span.pitch for span in spans]
    lengths = [span.offset - span.onset for span in spans]
    shares = (np.arange(voices)[::-1] + 0.5) / voices
    homes = np.quantile(pitches, shares, weights=lengths, method="inverted_cdf").tolist()
    last: list[Span | None] = [None] * voices
    assigned, first = [0] * len(spans), 0
    while first < len(spans):
        now = spans[first].onset
        free = [voice for voice, span in enumerate(last) if span is None or _has_ended(span, now)]
        stop = first + 1
        while stop < min(len(spans), first + len(free)) and spans[stop].onset - now <= 2 * TOGETHER:
            stop += 1
        held = [(voice, span.pitch) for voice, span in enumerate(last) if span and voice not in free]
        aims = [
            home + (1 - HOME_PULL) * (span.pitch - home) if span else home
            for home, span in zip(homes, last, strict=True)
        ]
        chord = sorted(range(first, stop), key=lambda index: -pitches[index])
        costs = [[_cost(pitches[index], voice, aims[voice], held) for voice in free] for index in chord]
        for index, place in zip(chord, _cheapest_in_order(costs), strict=True):
            assigned[index], last[free[place]] = free[place], spans[index]
        first = stop
    return assigned


def _has_ended(span: Span, now: float) -> bool:
    return span.offset <= now or span.offset - now <= min(TAIL_FRAMES, now - span.onset - TOGETHER)


def _cost(pitch: float, voice: int, aim: float, held: list[tuple[int, float]]) -> float:
    return abs(pitch - aim) + CROSSING_COST * sum((other < voice) != (above > pitch) for other, above in held)


def _cheapest_in_order(costs: list[list[float]]) -> list[int]:
    """A rising choice of one column for each row, at the least total cost."""
    totals = [costs[0]]
    for row in costs[1:]:
        before = [np.inf, *accumulate(totals[-1][:-1], min)]
        totals.append([cost + best for cost, best in zip(row, before, strict=True)])
    places = [len(costs[0])]
    for row in reversed(totals):
        places.append(row.index(min(row[: places[-1]])))
    return places[:0:-1]
