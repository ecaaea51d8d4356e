"""The library's one exception, and the wording shared by its messages."""

from collections.abc import Iterable
from difflib import get_close_matches


class NotationError(ValueError):
    """Input that cannot be notated. The message names the fault and its mend."""


def suggest(wrong: str, choices: Iterable[str]) -> str:
    """Say which of the choices was probably meant, or list them when none is near."""
    known = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(wrong.casefold(), known, n=1, cutoff=0.55)
    if nearest:
        return f'Did you mean "{known[nearest[0]]}"?'
    return f"Choose from: {', '.join(known.values())}." if known else "None is defined."
