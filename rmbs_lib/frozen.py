"""Objects whose tables and arrays stay as they were made, whatever is done to those that they hand out."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import numpy as np
import pandas as pd

S = TypeVar("S", bound="Frozen")
T = TypeVar("T")

_EDITABLE = (np.ndarray, dict, list, pd.DataFrame, pd.Series)


class Frozen:
    """A base for frozen dataclasses. Each look at a table, cached or not, gives a new one with the same contents.

    pandas copies a column only when it is written to, so a look costs the same for a million rows as for ten, and an
    edit changes only the table in the caller's hand. An array is handed out read-only, and a dict or list as a
    copy. Only a `cache`, of what follows from the rest, is handed out as it is.
    """

    if not TYPE_CHECKING:  # a type checker would take every misspelt attribute for a real one

        def __getattribute__(self, name: str) -> Any:
            value = object.__getattribute__(self, name)
            return value if name in ("cache", "__dict__") else detached(value)


def detached(value: Any) -> Any:
    """A table, array, dict or list through which the original cannot be changed; or else the value itself."""
    if not isinstance(value, _EDITABLE):
        return value
    if type(value) is dict:
        return {key: detached(item) for key, item in value.items()}
    if type(value) is list:
        return [detached(item) for item in value]
    if isinstance(value, np.ndarray):
        view = value.view()
        view.flags.writeable = False
        return view
    return value.copy(deep=False) if isinstance(value, pd.DataFrame | pd.Series) else value


class ReadOnlyDict(dict[Any, Any]):
    """A table of a deal's terms. The engine reads those too often for each look to make a copy."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("A deal's terms cannot be edited in place. `deal.change({...})` gives a changed copy.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[type, tuple[dict[Any, Any]]]:
        return ReadOnlyDict, (dict(self),)


def once(work_out: Callable[[S], T]) -> Callable[[S], T]:
    """Make a slow function of a frozen object run once for it. The answer is kept on the object, and goes with it."""
    key = f"{work_out.__module__}.{work_out.__qualname__}"

    @wraps(work_out)
    def remembered(subject: S) -> T:
        answers = vars(subject)
        if key not in answers:
            answers[key] = work_out(subject)
        return detached(answers[key])

    return remembered
