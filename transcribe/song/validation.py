"""Checking a table against its declaration, and wording the first fault for a composer."""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from notation.errors import suggest
from transcribe.errors import InputError

Model = TypeVar("Model", bound=BaseModel)
Keys = tuple[str, ...]


def dotted(keys: Sequence[str]) -> str:
    """Keys as TOML writes them: `parts."lead voice".pitch`."""
    return ".".join(key if re.fullmatch(r"[\w-]+", key, re.ASCII) else show(key) for key in keys)


def show(value: Any) -> str:
    """A value as TOML writes it."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, Mapping):
        return (
            "{ " + ", ".join(f"{dotted([k])} = {show(v)}" for k, v in value.items()) + " }" if value else "{}"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    return json.dumps(value, ensure_ascii=False, default=str)


def validate(model: type[Model], values: Mapping[str, Any], place: Callable[[Keys], Keys]) -> Model:
    """Build a model, or raise `InputError`. `place` turns keys inside the table into the song's own."""
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt key also causes a missing one; of a union's branches, the one of the right type tells most.
    fault = max(faults, key=lambda f: (f["type"] == "extra_forbidden", not f["type"].endswith("_type")))
    keys, annotation, table = _follow(model, fault["loc"])
    where = dotted(place(keys))
    if fault["type"] == "extra_forbidden":
        raise InputError(f"unknown key {where}. {suggest(keys[-1], table.model_fields)}")
    if fault["type"] == "missing" and keys[-1] == fault["loc"][-1]:
        raise InputError(f"{where} is missing. Add it: {table.model_fields[keys[-1]].description}")
    if fault["type"] == "value_error":
        raise InputError(f"{where}{': ' if where else ''}{str(fault['ctx']['error']).rstrip('.')}.")
    given = show(fault["input"])
    given = given if len(given) < 60 else f"{given[:57]}..."
    if fault["type"] == "literal_error":
        choices = [str(choice) for choice in literal_choices(annotation)]
        if fault["input"] in choices:
            raise InputError(f"{where} cannot be {given}: write the number without quotes.")
        raise InputError(f"{where} cannot be {given}. {suggest(str(fault['input']), choices)}")
    raise InputError(f"{where} cannot be {given}: {_in_toml_words(fault['msg'])}.")


def _in_toml_words(message: str) -> str:
    message = re.sub(r"^(Input|Tuple|Dictionary|String) should", "it should", message)
    message = re.sub(r", unable to parse.*| or instance of \w+| after validation|valid ", "", message)
    for theirs, ours in (
        ("tuple", "list in [brackets]"),
        ("dictionary", "table"),
        ("a string", "text in quotes"),
        ("a integer", "a whole number"),
    ):
        message = message.replace(theirs, ours)
    return message.replace("Field required", "it needs more items")


def _follow(model: type[BaseModel], location: Sequence[int | str]) -> tuple[Keys, Any, type[BaseModel]]:
    """The keys in a pydantic location, the declared type at its end, and the table that declares it."""
    keys: list[str] = []
    annotation: Any = model
    for step in location:
        inner = next(
            (t for t in _types(annotation) if isinstance(t, type) and issubclass(t, BaseModel)), None
        )
        if isinstance(step, int) or step == "[key]":
            continue
        if get_origin(annotation) is dict:
            annotation = get_args(annotation)[location[-1] != "[key]"]
        elif inner is not None:
            model = inner
            annotation = model.model_fields[step].annotation if step in model.model_fields else None
        else:
            continue  # the name of a union's branch
        keys.append(step)
    return tuple(keys), annotation, model


def _types(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _types(argument)


def literal_choices(annotation: Any) -> list[Any]:
    """Every fixed choice that a declared type mentions."""
    return [choice for t in _types(annotation) if get_origin(t) is Literal for choice in get_args(t)]
