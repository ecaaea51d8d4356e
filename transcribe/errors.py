"""Faults of the user's input, which end in one message rather than a traceback."""

from notation.errors import NotationError


class InputError(Exception):
    """Something that the user can mend. The message names the file, the key or line, and the mend."""


FAULTS = (InputError, NotationError, OSError)


def describe(fault: Exception) -> str:
    """Word one of `FAULTS` for the user."""
    if isinstance(fault, OSError) and fault.strerror:
        return f"{fault.filename}: {fault.strerror}." if fault.filename else f"{fault.strerror}."
    return str(fault)
