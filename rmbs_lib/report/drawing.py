"""Draws a report's figures on the spare cores, while its cells run on."""

import io
import os
import pickle
import sys
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import cache
from types import FunctionType
from typing import Any

from IPython.display import DisplayHandle, display

from rmbs_lib.cores import spare_workers

Bundle = tuple[dict[str, str], dict[str, Any]]  # an output's data and its metadata

_SAME_IN_A_WORKER = {*sys.stdlib_module_names, "rmbs_lib", "matplotlib", "cycler", "numpy", "pandas"}

# `rmbs report` sets this in its kernel, whose last cell calls `finish_figures`. No process that a cell starts gets it.
_DRAWS_LATER = bool(os.environ.pop("RMBS_DRAW_LATER", ""))
_being_drawn: list[tuple[DisplayHandle, Future[Bundle]]] = []
_at_once = False


def draw_at_once(wanted: bool) -> None:
    """Keep figures from the workers, which know nothing of the fonts, colours and functions that a user's cells add."""
    global _at_once
    _at_once = wanted


def show(draw: Callable[[], Bundle]) -> None:
    """Display what `draw` gives. A worker draws from a copy, so what later cells do to a figure does not reach it."""
    workers = None if _at_once else _workers()
    packed = _packed(draw) if workers else None
    if workers and packed:
        output = display({"text/plain": "A figure that is being drawn"}, raw=True, display_id=True)
        _being_drawn.append((output, workers.submit(_drawn, packed)))
    else:
        data, metadata = draw()
        display(data, metadata=metadata, raw=True)


def finish_figures() -> None:
    """Put each figure that was left to a worker into its cell's output."""
    while _being_drawn:
        output, drawn = _being_drawn.pop(0)
        data, metadata = drawn.result()
        output.update(data, metadata=metadata, raw=True)


@cache
def _workers() -> Executor | None:
    return spare_workers() if _DRAWS_LATER else None


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """Code travels by name, and a worker may lack a notebook's own, or have an older version of it."""
        if isinstance(value, type | FunctionType) and value.__module__.partition(".")[0] not in _SAME_IN_A_WORKER:
            raise pickle.PicklingError(value)
        return NotImplemented


def _packed(draw: Callable[[], Bundle]) -> bytes | None:
    """None if the figure holds something that cannot be sent, such as a lambda."""
    packed = io.BytesIO()
    try:
        _Pickler(packed, pickle.HIGHEST_PROTOCOL).dump(draw)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return packed.getvalue()


def _drawn(packed: bytes) -> Bundle:
    return pickle.loads(packed)()
