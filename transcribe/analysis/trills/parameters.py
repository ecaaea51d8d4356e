"""The `trills` table of a song: when alternating notes are written as one trill."""

from notation.declaration import Parameters, parameter


class TrillParameters(Parameters):
    """What counts as a trill."""

    enabled: bool = parameter(
        False, "Write fast alternations as one note with a trill sign, auxiliary and rate.", common=True
    )
    min_notes: int = parameter(6, "Fewest notes, counting both pitches, that make a trill.", ge=3, le=64)
    min_rate_hz: float = parameter(6.0, "Slowest trill, in notes a second.", ge=2, le=20)
    max_interval_semitones: float = parameter(2.0, "Widest interval between the two pitches.", ge=1, le=7)
    listen: bool = parameter(
        True, "Also search the sound for trills that were heard as held or ragged notes."
    )
