"""Faults of the user's input, which end in one message rather than a traceback."""

from collections.abc import Collection, Iterable

from notation.errors import NotationError, suggest


class InputError(Exception):
    """Something that the user can mend. The message names the file, the key or line, and the mend."""


FAULTS = (InputError, NotationError, OSError)


def check_known(key: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    """Refuse a key of song.toml that names a part or a stem which is not there."""
    for name in names:
        if name not in known:
            raise InputError(f'{key}: there is no {kind} "{name}". {suggest(name, known)}')


def describe(fault: Exception) -> str:
    """Word one of `FAULTS` for the user."""
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename}: {fault.strerror}." if fault.filename else f"{fault.strerror}."
    return str(fault)
