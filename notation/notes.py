"""A note as it was played: the value that listening makes and notation takes."""

from dataclasses import dataclass
from typing import Literal

Stroke = Literal["pitched", "percussive", "muted"]


@dataclass(frozen=True, slots=True)
class Trill:
    """An alternation between a note and its auxiliary, starting on the note."""

    auxiliary: float
    """Sounding pitch of the other note, as a fractional MIDI number."""
    rate_hz: float
    """Notes a second, counting both pitches."""


@dataclass(frozen=True, slots=True)
class Note:
    """A timed note. Times are seconds; pitch is a sounding, fractional MIDI number (69 is 440 Hz).

    For drums the pitch is a General MIDI key.
    """

    onset: float
    offset: float
    pitch: float
    velocity: int = 80
    confidence: float = 1.0
    """From 0 to 1: how sure the listener was of the pitch."""
    stroke: Stroke = "pitched"
    """What began it: a new pitch, a restrike of the last one, or a muted stroke (a crossed head)."""
    voice: int | None = None
    """Its line in a chordal part or a section, 0 being the highest; None leaves that to the engraver."""
    trill: Trill | None = None
