"""Telling a part that nobody plays, whose sound is only what leaked in from the others."""

from collections.abc import Mapping
from math import log10
from typing import TYPE_CHECKING

from notation.declaration import Parameters, parameter

if TYPE_CHECKING:
    import numpy as np

    from transcribe.audio.sound import Sound

STRETCH_STEPS = 8  # two seconds: a player with a single entry is still present
STEP_SECONDS = 0.25
SILENT_DB = -200.0
SURE = 0.9  # a listener's probability
SURE_ENTRY = 0.85  # the share of sure moments in one entry that shows a player, whatever else the stem holds
ENTRY_FRAMES = 300  # six seconds of notes
ENTRY_STROKES = 24
QUIET = 0.04  # of the loud level: what is heard under it counts neither way
# The share of sure moments under which a role's stem is only other instruments. Each lies between what was
# found in six multitrack recordings mixed with that player and without.
LEAST_SURE = {"lead": 0.59, "chords": 0.1, "bass": 0.42, "drums": 0.1}


class PresenceParameters(Parameters):
    """When nobody is taken to play a part."""

    faintest_db: float = parameter(
        -36.0,
        "A part rests if its loudest moment is this far under the mix's, or under another part's own audio.",
        ge=SILENT_DB,
        le=-10,
    )
    rest_if_unsure: bool = parameter(
        True, "A part also rests if it listens to its own role's stem, and is sure of little in it."
    )


def peak_level_db(sound: "Sound") -> float:
    """The mean power of a sound's loudest two seconds, in decibels from full scale."""
    import numpy as np

    step = round(STEP_SECONDS * sound.rate_hz)
    pieces = (sound.samples[:, start : start + step] for start in range(0, max(sound.length, 1), step))
    energies = np.convolve([np.vdot(piece, piece) for piece in pieces], np.ones(STRETCH_STEPS))
    power = float(energies.max()) / (STRETCH_STEPS * step * sound.channels)
    return 10 * log10(power + 10 ** (SILENT_DB / 10))


def sure_share(features: Mapping[str, "np.ndarray"], *, is_line: bool) -> float:
    """Of the moments at which a network hears a note or a stroke, the share of which it is sure.

    It is read from the frame features, so that no threshold of the user's changes it.
    """
    import numpy as np

    if "evidence" in features:
        beliefs, entry = features["evidence"].max(axis=1), ENTRY_STROKES
        beliefs = beliefs[beliefs > 0.5]
    else:
        from transcribe.analysis.pitched.frames import Frames

        frames, entry = Frames(features, 20 * log10(QUIET)), ENTRY_FRAMES
        sounding = frames.sounding[1:] + frames.sounding[:-1] if is_line else frames.sounding  # between keys
        beliefs = sounding.max(axis=0)[frames.is_audible]
        beliefs = beliefs[beliefs > 0.3]
    if not len(beliefs):
        return 0.0
    surest_entry = np.convolve(beliefs > SURE, np.ones(entry) / entry).max()
    return float(surest_entry if surest_entry >= SURE_ENTRY else np.mean(beliefs > SURE))
