"""Every control of pitched listening: the tables `pitch`, `onsets` and `voicing` of a song."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from notation.declaration import Parameters, parameter

ANALYSIS_RATE_HZ = 16_000  # holds the top of a piccolo, 4.2 kHz, and the partials that decide a pitch
FRAME_RATE_HZ = 50
SHORT_WINDOW_SECONDS = 0.064  # follows vibrato, and parts the harmonics of any line above the bass
LONG_WINDOW_SECONDS = 0.128  # parts the harmonics of a low B, and the notes of a chord
LOWEST_FOR_SHORT_WINDOW = 39  # E flat 2, whose harmonics lie five bins apart in the short window

Excitation = Literal["struck", "sustained", "any"]
Timbre = Literal["voice", "piano", "organ", "guitar", "bass", "other"]
OnsetFunction = Literal["pitch", "attack", "envelope", "flux", "phase", "complex"]
Ratio = Annotated[float, Field(gt=1, le=32)]


class PitchParameters(Parameters):
    """Which pitches are heard in each moment."""

    method: Literal["learned", "likelihood"] = parameter(
        "learned",
        "learned hears the notes played; likelihood is Kant's estimator, which hears the spectrum too.",
        common=True,
    )
    timbre: Timbre = parameter(
        "other", "What the learned listener expects to hear; by default the instrument's kind."
    )
    excitation: Excitation = parameter(
        "any", "Whether notes are struck and die away, or are blown, bowed or sung (method learned)."
    )
    lowest_stop: Literal[8, 16, 32] | None = parameter(
        None,
        "An organ's lowest stop in feet; keys are written an octave over 16, and two over 32. "
        "By default its register decides.",
    )
    min_confidence: float = parameter(
        0.3, "A pitch less sure than this is not heard.", common=True, ge=0.01, le=1
    )
    low: float | None = parameter(
        None, "Bottom of the soft range, as a MIDI number; by default the instrument's.", ge=0, le=127
    )
    high: float | None = parameter(
        None, "Top of the soft range, as a MIDI number; by default the instrument's.", ge=0, le=127
    )
    stray_confidence: float = parameter(
        0.8, "Confidence that lets a pitch leave the range; 1 makes the range hard.", ge=0, le=1
    )
    window_seconds: float | None = parameter(
        None,
        "Length of the spectra whose peaks give pitch; by default 0.064, or 0.128 for basses and chords.",
        ge=0.016,
        le=0.512,
    )
    peaks: int = parameter(40, "How many spectral peaks are kept in each frame.", ge=1, le=100)
    amplitude_exponent: float = parameter(
        0.7, "A peak counts as its amplitude to this power; less evens out loud and soft.", ge=0.1, le=2
    )
    bandwidth_cents: float = parameter(
        50, "How far from a harmonic a peak may lie and still count towards it.", ge=15, le=200
    )
    harmonic_exponent: float = parameter(
        0.5, "Harmonic n counts as 1/n to this power; more favours low harmonics.", ge=0, le=4
    )
    suppress: tuple[Ratio, ...] | None = parameter(
        None,
        "Frequency ratios at which the weaker of two pitches is dropped, as [2, 3, 1.5]; "
        "by default 2 to 12 for likelihood and none for learned.",
        common=True,
        max_length=64,
    )
    suppress_cents: float = parameter(40, "How near to such a ratio counts as on it.", ge=1, le=300)
    suppress_seconds: float = parameter(
        0, "How long a pitch goes on suppressing others after it has sounded.", ge=0, le=5
    )
    track_cents: float = parameter(
        100, "The widest step from frame to frame within one track (method likelihood).", ge=1, le=2400
    )


class OnsetParameters(Parameters):
    """Where notes begin and end."""

    threshold: float = parameter(
        0.5,
        "How marked a change must be to begin a note; lower gives more notes.",
        common=True,
        ge=0.01,
        le=1,
    )
    functions: tuple[OnsetFunction, ...] = parameter(
        ("pitch", "attack"),
        "What begins a note: a new pitch, or the percussive attack, envelope, flux, phase and complex.",
        min_length=1,
        max_length=6,
    )
    balance: float = parameter(
        0.5,
        "Towards 0 percussive onsets grow rare; towards 1 new pitches do, and the last chord is repeated.",
        common=True,
        ge=0,
        le=1,
    )
    stable_cents: float = parameter(
        60, "A line that strays this far from its centre has changed pitch.", ge=1, le=1200
    )
    stable_seconds: float = parameter(0.05, "How long a pitch must last to be a note.", ge=0.02, le=2)
    gap_seconds: float = parameter(0.06, "The least time between percussive onsets.", ge=0.02, le=2)
    percussive: Literal["restrike", "mute", "mute unsure"] = parameter(
        "restrike", "A percussive onset repeats the last pitch or chord, or is a muted stroke."
    )
    mute_confidence: float = parameter(
        0.6, 'Under this confidence, "mute unsure" writes a muted stroke.', ge=0, le=1
    )
    delay_seconds: float = parameter(0.03, "How long after the attack pitch is first read.", ge=0, le=0.5)
    reading_seconds: float | None = parameter(
        None, "For how long pitch is then read; by default to the note's end.", ge=0.02, le=5
    )
    offsets: Literal["confidence", "level", "next onset"] = parameter(
        "confidence", "A note ends when its pitch is lost, when the level falls, or at the next onset."
    )
    offset_db: float = parameter(
        -20, 'With offsets by "level": how far under its peak a note ends.', ge=-80, le=-1
    )
    floor_db: float = parameter(
        -40, "Sound this far under the part's loud passages is silence; raise it against bleed.", ge=-90, le=0
    )


class VoicingParameters(Parameters):
    """How the voices of a chordal part, or of a section, move together."""

    coordination: float = parameter(
        0, "From 0, independent voices, to 1, rhythmic unison.", common=True, ge=0, le=1
    )
    gather_seconds: float = parameter(
        0.12, "At full coordination, onsets this close together become one.", ge=0, le=1
    )


@dataclass(frozen=True)
class PitchedSettings:
    """All that decides how one part is heard."""

    pitch: PitchParameters
    onsets: OnsetParameters
    voicing: VoicingParameters
    voices: int
    """The most notes at once."""
    low: float
    """The instrument's lowest sounding pitch, as a MIDI number."""
    high: float
    """Its highest."""

    @property
    def soft_range(self) -> tuple[float, float]:
        """The instrument's range, or as much of it as the parameters leave in force."""
        low = self.low if self.pitch.low is None else self.pitch.low
        high = self.high if self.pitch.high is None else self.pitch.high
        return min(low, high), max(low, high)

    @property
    def is_singer(self) -> bool:
        """One singer has a network of their own. A choir is heard as instruments are."""
        pitch = self.pitch
        return pitch.timbre == "voice" and pitch.excitation != "struck" and self.voices == 1

    @property
    def window_seconds(self) -> float:
        if self.pitch.window_seconds is not None:
            return self.pitch.window_seconds
        is_high_line = self.voices == 1 and self.soft_range[0] >= LOWEST_FOR_SHORT_WINDOW
        return SHORT_WINDOW_SECONDS if is_high_line else LONG_WINDOW_SECONDS


def feature_key(settings: PitchedSettings) -> dict[str, object]:
    """Exactly the values that frame features depend on; the other parameters only decide notes."""
    key: dict[str, object] = {
        "method": settings.pitch.method,
        "window_seconds": settings.window_seconds,
        "peaks": settings.pitch.peaks,
    }
    if settings.pitch.method == "learned":
        key |= settings.pitch.model_dump(include={"timbre", "excitation"}) | {"single": settings.voices == 1}
    return key
