"""Where the tool's data lies: inside the package when installed, beside it in a checkout."""

from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
TEMPLATES = _ROOT / "templates"
DEMO = _ROOT / "songs" / "demo"


@cache
def template_names(folder: str) -> tuple[str, ...]:
    """The styles or the ensembles that there are."""
    return tuple(sorted(path.stem for path in (TEMPLATES / folder).glob("*.toml")))
