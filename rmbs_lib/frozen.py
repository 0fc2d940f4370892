"""Objects whose tables and arrays stay as they were made, whatever is done to those that they hand out."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd


class Frozen:
    """A base for frozen dataclasses. Each look at a table, cached or not, gives a new one with the same contents.

    pandas copies a column only when it is written to, so a look costs the same for a million rows as for ten, and an
    edit changes only the table in the caller's hand. An array is handed out read-only.
    """

    if not TYPE_CHECKING:  # a type checker would take every misspelt attribute for a real one

        def __getattribute__(self, name: str) -> Any:
            return detached(object.__getattribute__(self, name))


def detached(value: Any) -> Any:
    """A table or an array through which the original cannot be changed. Anything else is given back as it is."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.copy(deep=False)
    if isinstance(value, np.ndarray):
        value = value.view()
        value.flags.writeable = False
    return value
