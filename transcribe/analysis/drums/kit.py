"""From what the drum network hears at each onset to the drums of one kit, as one drummer could play them."""

from collections.abc import Mapping

import numpy as np

from transcribe.analysis.drums.parameters import DRUMS
from transcribe.audio.sound import Floats

HIHATS = [DRUMS.index("closed_hihat"), DRUMS.index("open_hihat")]
TOMS = [DRUMS.index("low_tom"), DRUMS.index("mid_tom"), DRUMS.index("high_tom")]
USUAL_TOMS_HZ = (85, 125, 180)
SAME_TOM_OCTAVES = 0.17  # a tom's pitch varies by up to two semitones with the force of the stroke
SAME_STROKE_SECONDS = 0.045
MASKED_SAY = 0.3  # of its usual weight: what the sound says of a hi-hat's opening, under a snare
CLEAR_STROKES = 4  # so many hi-hats with no snare must be sure, or the kit may have none
DOUBTED, TRUSTED = 0.6, 0.85  # their probability
LEAST_ODDS = 0.15


def kit_evidence(heard: Mapping[str, Floats], seconds: Floats, low_hz: Floats, weights: Floats) -> Floats:
    """(onsets, `DRUMS`). A hi-hat stroke is open or closed, and a tom stroke is on one tom."""
    heard = {**heard, "hihat": _hihat(heard), **_snare_or_stick(heard, seconds, weights)}
    evidence = np.column_stack([heard.get(drum, np.zeros(len(low_hz))) for drum in DRUMS])
    octaves = np.log2(low_hz)
    nearness = np.exp(-np.square(octaves[:, None] - _tom_octaves(octaves, heard["tom"])))
    for name, drums, odds in (("hihat", HIHATS, _manners(heard)), ("tom", TOMS, nearness)):
        chosen = np.take(drums, (odds * weights[drums]).argmax(axis=1))
        evidence[np.arange(len(evidence)), chosen] = heard[name]
    return evidence


def weighted(evidence: Floats, weights: Floats | float) -> Floats:
    """Multiply the odds."""
    return evidence * weights / (1 - evidence + evidence * weights + 1e-9)


def _hihat(heard: Mapping[str, Floats]) -> Floats:
    """A hi-hat that is never surely heard away from the snare is more likely its wires, or a tambourine."""
    struck = np.maximum(heard["hihat"], heard["open"])
    clearest = np.sort(struck * (1 - heard["snare"]))[-CLEAR_STROKES:].mean()
    return weighted(struck, float(np.interp(clearest, (DOUBTED, TRUSTED), (LEAST_ODDS, 1))))


def _snare_or_stick(heard: Mapping[str, Floats], seconds: Floats, weights: Floats) -> dict[str, Floats]:
    """They are two ways to play one drum, so of two at one moment the less likely goes."""
    names = "snare", "side_stick"
    odds = [weighted(heard[name], weights[DRUMS.index(name)]) for name in names]
    kept = {}
    for name, own, other in zip(names, odds, odds[::-1], strict=True):
        rival = other.copy()
        for step in (-1, 1):
            is_near = np.abs(np.roll(seconds, step) - seconds) < SAME_STROKE_SECONDS
            rival = np.maximum(rival, np.roll(other, step) * is_near)
        kept[name] = heard[name] * (own >= rival)
    return kept


def _manners(heard: Mapping[str, Floats]) -> Floats:
    """The odds of closed and of open. A snare's tail sounds like an open hi-hat, so there habit decides."""
    manners = np.column_stack([(heard["hihat"] - heard["open"]).clip(min=0), heard["open"]]) + 0.01
    masked = heard["snare"][:, None]
    habit = np.bincount(manners.argmax(axis=1), (heard["hihat"] > 0.5) * (1 - heard["snare"]), 2) + 0.5
    return manners ** (1 - (1 - MASKED_SAY) * masked) * habit**masked


def _tom_octaves(octaves: Floats, probabilities: Floats) -> Floats:
    """The log frequencies of the low, middle and high toms, by k-means.

    Three pitches are the three toms, whatever their tuning. Fewer are named after the usual ones.
    """
    centres, strokes = np.log2(USUAL_TOMS_HZ), octaves[probabilities > 0.5]
    if len(strokes) and (np.diff(spread := np.percentile(strokes, (10, 50, 90))) >= SAME_TOM_OCTAVES).all():
        centres = spread
    for _ in range(5):
        nearest = np.abs(strokes[:, None] - centres).argmin(axis=1)
        for tom in np.unique(nearest):
            centres[tom] = np.median(strokes[nearest == tom])
    for tom in np.flatnonzero(np.diff(centres) < SAME_TOM_OCTAVES):
        centres[tom + 1] = centres[tom]
    return centres
