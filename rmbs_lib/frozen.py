"""Objects whose tables and arrays stay as they were made, whatever is done to those that they hand out."""

from collections.abc import Callable
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

S = TypeVar("S", bound="Frozen")
T = TypeVar("T")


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
    kind: type = type(value)
    detach = _how_to_detach(kind)
    return detach(value) if detach else value


@cache
def _how_to_detach(kind: type) -> Callable[[Any], Any] | None:
    """NumPy's and pandas's types go by name, so that reading a deal file does not wait for those to be imported."""
    if kind is dict:
        return lambda items: {key: detached(item) for key, item in items.items()}
    if kind is list:
        return lambda items: [detached(item) for item in items]
    names = {base.__name__ for base in kind.__mro__}
    if names & {"DataFrame", "Series"}:
        return lambda table: table.copy(deep=False)
    return _read_only if "ndarray" in names else None


def _read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view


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
