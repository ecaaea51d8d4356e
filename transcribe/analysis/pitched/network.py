"""The pitch networks, which say what keys sound in each frame and which begin. See `training/models`."""

from typing import get_args

import numpy as np

from transcribe.analysis.pitched.parameters import Excitation, PitchedSettings
from transcribe.audio.sound import Floats
from transcribe.models.runtime import load_network

CONDITIONS = ("line", "separated", "voice", "piano", "guitar", "bass", "other", *get_args(Excitation))


def conditions(timbre: str, excitation: str, *, is_line: bool, is_separated: bool) -> Floats:
    """What a network is told of the player, as a 0 or a 1 for each of `CONDITIONS`."""
    timbre = timbre if timbre in CONDITIONS else "other"
    known = {timbre: True, excitation: True, "line": is_line, "separated": is_separated}
    return np.array([known.get(name, False) for name in CONDITIONS], np.float32)


def activations(stack: Floats, settings: PitchedSettings, *, is_separated: bool) -> tuple[Floats, Floats]:
    """From a harmonic stack of an even number of frames to probabilities.

    Gives (sounding, attack and, for a singer, the pitch contour; keys; frames), and any key's onset.
    """
    pitch = settings.pitch
    told = conditions(pitch.timbre, pitch.excitation, is_line=settings.voices == 1, is_separated=is_separated)
    keys, onset = load_network(_network_name(settings, is_separated))(stack=stack, conditions=told)
    return keys, onset


def _network_name(settings: PitchedSettings, is_separated: bool) -> str:
    """The network that has heard the most of this kind of part."""
    pitch = settings.pitch
    if settings.is_singer:
        return "voice"
    if pitch.timbre == "organ":
        return "organ"
    if pitch.timbre == "piano" and pitch.excitation != "sustained" and settings.voices > 1:
        return "pitch" if is_separated else "piano"
    return "pitch"
