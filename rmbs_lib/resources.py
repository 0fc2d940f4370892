"""Where the notebooks and parameter files are: inside the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "parameters").is_dir() else _PACKAGE.parent

NOTEBOOKS = _ROOT / "notebooks"
PARAMETERS = _ROOT / "parameters"
EXAMPLES = PARAMETERS / "deals"
