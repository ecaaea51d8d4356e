"""How a parameter is declared: once, with its type, range, default and one line of help.

Validation, the reference page and the studio's controls are all made from these declarations.
"""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Parameters(BaseModel):
    """A frozen table of parameters that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


def parameter(default: Any, help: str, *, common: bool = False, **limits: Any) -> Any:
    """Declare a field of a `Parameters` table.

    A default of `...` makes it required. `limits` are pydantic's (`ge`, `le`, `gt`, `max_length`).
    `common` marks the few that a composer reaches for first.
    """
    return Field(default, description=help, json_schema_extra={"common": common}, **limits)
