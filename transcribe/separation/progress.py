"""How a long job says what share of it is done."""

from collections.abc import Callable

Progress = Callable[[float], object]


def unreported(share: float) -> None:
    """The progress of a job that nobody watches."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a smaller job, which fills the stretch from `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
