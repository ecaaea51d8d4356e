"""The slow half of hearing drums: the evidence for every drum at every possible stroke."""

from collections.abc import Mapping

import numpy as np

from transcribe.analysis.drums.activations import template_activations
from transcribe.analysis.drums.descriptors import added, describe, sketch
from transcribe.analysis.drums.kit import kit_evidence, weighted
from transcribe.analysis.drums.network import OUTPUTS, drum_probabilities
from transcribe.analysis.drums.onsets import Onsets, find_onsets
from transcribe.analysis.drums.parameters import DRUM_RATE_HZ, DRUMS, DrumParameters
from transcribe.audio.sound import Floats, Sound

RINGING = np.isin(DRUMS, ["open_hihat", "crash", "ride", "tambourine", "cowbell"])  # the model confuses these
SKINS = np.isin(DRUMS, ["snare", "side_stick", "low_tom", "mid_tom", "high_tom"])  # and these
EXACT_SHARE = 0.85
SKIN_SHARE = 0.78  # a skin has less of even its own template, since the others take some of its low end
MASKED_SHARE = 0.03  # a drum under a louder one may have this much of it, though PLCA gives it none
SPARSEST_POWER = 3  # at full sparsity, the odds of a drum fall with this power of its share
RECOGNISED = 0.7  # the model knows a drum of the user's if it has this much evidence at its strokes
TAUGHT_REST = 0.2  # other drums need the user's own to leave this share of an onset unexplained
# A drum that is played takes this share of its best strokes; more is asked of those that few songs use.
USUAL = np.isin(DRUMS, ["kick", "snare", "closed_hihat"])
PLAYED_SHARES = np.where(USUAL, 0.35, 0.57)
PLAYED_STEEPNESS = 12
LEAST_PLAYED = 0.3
MAX_SWELL = 2.0  # a drum's body is at most this much louder than its attack, in any band
FAINT = 0.12  # of the sharpest onsets; what rises less may be the flutter of a ringing drum


def extract_features(
    sound: Sound, parameters: DrumParameters, hits: Mapping[str, Sound], mix: Sound | None = None
) -> dict[str, np.ndarray]:
    """Weigh the evidence for each drum, in the order of `DRUMS`.

    Gives the `seconds` of the possible strokes; their `evidence`, from 0 to 1, and `levels`, 1 being loud,
    both of shape (strokes, drums); and the sound's `duration`. `mix` is what a separated stem came from.
    """
    samples = sound.mono().resampled(DRUM_RATE_HZ).samples[0]
    onsets = find_onsets(samples)
    if len(onsets.frames) and parameters.method == "strokes":
        whole = None if mix is None else mix.mono().resampled(DRUM_RATE_HZ).samples[0]
        evidence, levels = _by_strokes(samples, whole, onsets, parameters, hits)
    elif len(onsets.frames):
        evidence, levels = _by_activations(onsets, parameters, hits)
    else:
        evidence = levels = np.zeros((0, len(DRUMS)))
    return {
        "seconds": onsets.seconds,
        "evidence": evidence.astype(np.float32),
        "levels": levels.astype(np.float32),
        "duration": np.array(sound.seconds),
    }


def _by_strokes(
    samples: Floats, mix: Floats | None, onsets: Onsets, parameters: DrumParameters, hits: Mapping[str, Sound]
) -> tuple[Floats, Floats]:
    """The network proposes drums, and templates adapted to its proposals share out the sound."""
    weights, spectra = _weights(parameters), _own_spectra(onsets)
    descriptions, low_hz = describe(samples, onsets, mix)
    heard = drum_probabilities(descriptions, sketch(onsets), onsets.seconds)
    evidence = kit_evidence(dict(zip(OUTPUTS, heard.T, strict=True)), onsets.seconds, low_hz, weights)
    shares, levels = template_activations(
        spectra, np.tile(weights, (len(spectra), 1)), hits, parameters, adaptation=0
    )
    ringing, skins = evidence[:, RINGING], evidence[:, SKINS]
    evidence[:, RINGING] = _settled_by_templates(
        ringing, shares[:, RINGING] > EXACT_SHARE, ringing.max(axis=1)
    )
    evidence[:, SKINS] = _settled_by_templates(
        skins, shares[:, SKINS] > SKIN_SHARE, 1 - (1 - heard).prod(axis=1)
    )
    if hits:
        by_templates = _heights(levels) * _played(shares, onsets)
        evidence = _taught(evidence, by_templates, shares, np.isin(DRUMS, list(hits)))
    evidence = weighted(evidence, weights)
    shares, levels = template_activations(
        spectra, (np.square(evidence) + 1e-5) * (weights > 0), hits, parameters, parameters.adaptation
    )
    standing = (shares / (shares.max(axis=1, keepdims=True) + 1e-9)).clip(min=MASKED_SHARE)
    levels = np.maximum(levels, MASKED_SHARE * levels.max(axis=1, keepdims=True))
    return weighted(evidence, standing ** (SPARSEST_POWER * parameters.sparsity)), levels


def _settled_by_templates(evidence: Floats, matched: np.ndarray, struck: Floats) -> Floats:
    """Where one template matches an onset almost exactly, it says which of these drums was struck."""
    return np.where(matched.any(axis=1, keepdims=True), matched * struck[:, None], evidence)


def _taught(evidence: Floats, by_templates: Floats, shares: Floats, own: np.ndarray) -> Floats:
    """Let the user's templates decide for drums strange to the model, such as a suitcase for a kick."""
    sure = by_templates**4
    strange = own & ((sure * evidence).sum(axis=0) < RECOGNISED * sure.sum(axis=0))
    rest = ((1 - shares[:, strange].sum(axis=1, keepdims=True)) / TAUGHT_REST).clip(0, 1)
    return np.where(strange, by_templates, evidence * rest)


def _by_activations(
    onsets: Onsets, parameters: DrumParameters, hits: Mapping[str, Sound]
) -> tuple[Floats, Floats]:
    """The templates alone decide. Only those of drums that are played go on to adapt, or any would fit."""
    weights, spectra = _weights(parameters), _own_spectra(onsets)

    def fit(played: Floats, adaptation: float) -> tuple[Floats, Floats]:
        odds = np.tile(weights * (played > LEAST_PLAYED), (len(spectra), 1))
        return template_activations(spectra, odds, hits, parameters, adaptation)

    # The rarer drums go first, since between them they can pass for any snare or hi-hat.
    played = _played(fit(np.ones(len(DRUMS)), adaptation=0)[0], onsets)
    played = np.where(USUAL, _played(fit(np.maximum(played, USUAL), adaptation=0)[0], onsets), played)
    levels = fit(played, parameters.adaptation)[1]
    return weighted(_heights(levels) * played * (played > LEAST_PLAYED), weights), levels


def _own_spectra(onsets: Onsets) -> Floats:
    """What each onset adds, leaving out of its body whatever a later stroke put there."""
    attack, body = np.split(added(onsets), 2, axis=1)
    return np.hstack([attack, np.minimum(body, MAX_SWELL * attack)])


def _heights(levels: Floats) -> Floats:
    """Each stroke's level beside the drum's loudest, on the scale of velocities."""
    return np.sqrt(levels / (levels.max(axis=0) + 1e-12))


def _played(shares: Floats, onsets: Onsets) -> Floats:
    """For each drum, from 0 to 1, whether it takes most of any clear stroke; if not, it is a shadow."""
    clear = onsets.rises >= FAINT * np.percentile(onsets.rises, 95)
    best = np.sort(shares[clear], axis=0)[-(1 + np.count_nonzero(clear) // 30) :].mean(axis=0)
    return 1 / (1 + (PLAYED_SHARES / (best + 1e-3)) ** PLAYED_STEEPNESS)


def _weights(parameters: DrumParameters) -> Floats:
    return np.array([parameters.weights.get(drum, 1.0) for drum in DRUMS], np.float32)
