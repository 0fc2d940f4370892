"""A progress bar for long jobs, where someone is watching: in a terminal or in JupyterLab."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_DELAY = 0.5  # seconds: a quick job shows no bar
_FORMAT = "{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """The items, under a bar that goes once they are done. It is silent in a log, under papermill and in a report.

    `total` is how many there will be, if `items` cannot say.
    """
    if not _is_watched():
        return iter(items)
    from tqdm.auto import tqdm

    return iter(tqdm(items, description, total, leave=False, delay=_DELAY, bar_format=_FORMAT))


def print_above(line: str, *, error: bool = False) -> None:
    """Print a line without breaking a bar that is showing."""
    from tqdm import tqdm

    stream = sys.stderr if error else sys.stdout
    tqdm.write(line, stream)
    stream.flush()


def _is_watched() -> bool:
    if "ipykernel" in sys.modules:
        from .parameters import is_attended

        if is_attended():
            return True
    return sys.stderr.isatty()
