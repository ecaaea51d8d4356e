"""How long work tells of itself without printing."""

from collections.abc import Callable

Progress = Callable[[str, float | None], object]
"""Called with a job's label and None as it starts, then with the share done. It may raise `Stopped`."""


class Stopped(Exception):
    """Nobody wants the result any more."""


def unwatched(label: str, fraction: float | None) -> None:
    """The `Progress` of a run that nobody watches."""
