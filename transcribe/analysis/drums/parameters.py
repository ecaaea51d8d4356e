"""The `drums` table of a song, and the drums that it can name."""

from typing import Annotated, Any, Literal

from pydantic import Field

from notation.declaration import Parameters, parameter

DRUM_RATE_HZ = 32_000  # hi-hats and cymbals differ up to about 15 kHz

Drum = Literal[
    "kick",
    "snare",
    "side_stick",
    "closed_hihat",
    "open_hihat",
    "low_tom",
    "mid_tom",
    "high_tom",
    "crash",
    "ride",
    "tambourine",
    "cowbell",
]
GENERAL_MIDI_KEYS: dict[Drum, int] = {
    "kick": 36,
    "snare": 38,
    "side_stick": 37,
    "closed_hihat": 42,
    "open_hihat": 46,
    "low_tom": 43,
    "mid_tom": 47,
    "high_tom": 50,
    "crash": 49,
    "ride": 51,
    "tambourine": 54,
    "cowbell": 56,
}
DRUMS = tuple(GENERAL_MIDI_KEYS)


class DrumParameters(Parameters):
    """How a drum kit is heard."""

    method: Literal["strokes", "activations"] = parameter(
        "strokes",
        '"strokes" judges which drums each onset holds; "activations" trusts templates alone, as Kant does.',
    )
    threshold: float = parameter(
        0.5, "Evidence that a stroke needs: lower gives more notes.", common=True, ge=0.01, le=0.99
    )
    thresholds: dict[Drum, Annotated[float, Field(ge=0.01, le=0.99)]] = parameter(
        {}, "A threshold of its own for any drum, such as { snare = 0.3 }."
    )
    weights: dict[Drum, Annotated[float, Field(ge=0, le=10)]] = parameter(
        {}, "How likely each drum is, 1 being neutral; { ride = 0 } takes the ride out of the kit."
    )
    hits: dict[Drum, str] = parameter(
        {}, 'Audio files of your own drums, each struck alone once or more, such as { kick = "kick.wav" }.'
    )
    components: int = parameter(
        2, "Templates a drum: more let it match more kinds of sound, so it is heard more often.", ge=1, le=8
    )
    sparsity: float = parameter(
        0.1, "How strongly one drum is preferred to several at the same moment.", ge=0, le=1
    )
    adaptation: float = parameter(
        0.7, "How far templates move toward the recording's own drums; 0 keeps them fixed.", ge=0, le=1
    )
    range_db: float = parameter(
        45.0,
        "Strokes more than this far under the recording's loud ones are left out; cymbals get 10 dB more.",
        ge=6,
        le=90,
    )
    min_gap_seconds: float = parameter(
        0.04, "Shortest time between two strokes of one drum.", common=True, ge=0.01, le=2
    )


def feature_key(parameters: DrumParameters) -> dict[str, Any]:
    """The parameters that `extract_features` reads. The sounds that `hits` names are passed to it apart."""
    return parameters.model_dump(include={"method", "weights", "components", "sparsity", "adaptation"})
