"""What the page sends."""

from typing import Annotated, Any, Literal

from pydantic import Field

from notation.declaration import Parameters
from transcribe.limits import MAX_AUDIO_SECONDS, MAX_BEATS
from transcribe.separation.parameters import MAX_COMPONENTS, MIX
from transcribe.song.editing import Tap
from transcribe.song.load import Override, parse_value

Seconds = Annotated[float, Field(ge=-MAX_AUDIO_SECONDS, le=MAX_AUDIO_SECONDS)]
Level = Annotated[float, Field(ge=0, le=1)]


class Edit(Parameters):
    """Set a key to a value, or to what some TOML text means; with neither, remove it."""

    keys: tuple[str, ...] = Field(min_length=1, max_length=8)
    value: Any = None
    text: str | None = None


class Request(Parameters):
    edits: tuple[Edit, ...] = Field((), max_length=100)
    """To save, or in a request that only looks, to try."""

    @property
    def overrides(self) -> list[Override]:
        return [(edit.keys, parse_value(edit.text) if edit.text else edit.value) for edit in self.edits]


class Change(Request):
    version: str


class Travel(Request):
    direction: Literal["undo", "redo"]


class Beats(Change):
    taps: tuple[tuple[Seconds, bool], ...] = Field(max_length=MAX_BEATS)
    """Seconds, and whether each is a downbeat."""
    span: tuple[Seconds, Seconds] | None = None
    snap: bool = False

    @property
    def tapped(self) -> list[Tap]:
        return [Tap(*tap) for tap in self.taps]


class Source(Request):
    """The mix or a stem; or with `part`, whatever that part listens to."""

    source: str = MIX
    part: str | None = None
    mode: Literal["amplitude", "phase"] = "amplitude"


class OnePart(Request):
    part: str
    section: str | None = None
    bars: str | None = None
    player: int = Field(0, ge=0)


class Board(Request):
    """A switchboard, and the curves that were drawn on it, by the component's number."""

    source: str = MIX
    count: int = Field(6, ge=1, le=MAX_COMPONENTS)
    pairs: tuple[tuple[int, int], ...] = ()
    bases: dict[int, tuple[Level, ...]] = Field(default_factory=dict)
    activations: dict[int, tuple[Level, ...]] = Field(default_factory=dict)


class SavedBoard(Board):
    version: str
    name: str
