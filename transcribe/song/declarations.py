"""Parameter declarations as plain data, for the starter file, the reference and the studio."""

from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel

from transcribe.song.validation import literal_choices

Kind = Literal["number", "integer", "boolean", "choice", "text", "list", "table"]
_KINDS: dict[str, Kind] = {"string": "text", "array": "list", "object": "table"}


@dataclass(frozen=True)
class Declaration:
    name: str
    help: str
    kind: Kind
    default: Any
    """None where it is required, or worked out when not given."""
    required: bool
    common: bool
    low: float | None
    high: float | None
    choices: tuple[str | int, ...]
    """For a choice, and for a list or a table whose items are chosen."""


def declarations(model: type[BaseModel]) -> list[Declaration]:
    """A table's parameters, leaving out the tables inside it."""
    found = []
    for name, schema in model.model_json_schema(by_alias=False)["properties"].items():
        if "common" not in schema:
            continue
        field, form = model.model_fields[name], schema.get("anyOf", [schema])[0] | schema
        kind = "choice" if "enum" in form or "const" in form else _KINDS.get(form["type"], form["type"])
        low = form.get("minimum", form.get("exclusiveMinimum", form.get("ge")))
        high = form.get("maximum", form.get("le"))
        default = None if field.is_required() else field.default
        choices = tuple(literal_choices(field.annotation))
        found.append(
            Declaration(
                name,
                form["description"],
                kind,
                default,
                field.is_required(),
                form["common"],
                low,
                high,
                choices,
            )
        )
    return found
