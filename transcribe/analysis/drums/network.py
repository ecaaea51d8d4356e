"""The drum network, which says what drums each onset holds. See `training/models/drums_network.py`."""

import numpy as np

from transcribe.audio.sound import Floats
from transcribe.models.runtime import load_network

OUTPUTS = ("kick", "snare", "side_stick", "hihat", "tom", "crash", "ride", "tambourine", "cowbell", "open")
PASSAGE_ONSETS = 64
MARGIN_ONSETS = 96  # heard on each side of a passage: the more of the kit it hears, the better it judges


def drum_probabilities(descriptions: Floats, sketches: Floats, seconds: Floats) -> Floats:
    """The probability of each of `OUTPUTS` at each onset."""
    network, span, passages = load_network("drums"), PASSAGE_ONSETS + 2 * MARGIN_ONSETS, []
    for start in range(0, len(seconds), PASSAGE_ONSETS):
        first = max(0, min(start - MARGIN_ONSETS, len(seconds) - span))
        near = slice(first, first + span)
        times = (seconds[near] - seconds[first]).astype(np.float32)
        (heard,) = network(descriptions=descriptions[near], sketches=sketches[near], seconds=times)
        passages.append(heard[start - first :][:PASSAGE_ONSETS])
    return np.vstack(passages)
