"""The idealised table that turns a probability or an expected loss into a rating."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.resources import PARAMETERS

from .fields import TableFile
from .notches import NOTCHES, notch

__all__ = ["NOTCHES", "Scale", "load_scale", "notch"]


@dataclass(frozen=True, eq=False)
class Scale:
    table: pd.DataFrame  # a row for each of NOTCHES, and a column for each year
    measure: str  # default_probability or expected_loss
    name: str
    stand_in: bool
    findings: tuple[Finding, ...] = ()

    def at(self, years: float) -> np.ndarray:
        """Every notch's figure at a horizon: linear between the table's years, and flat beyond them."""
        return np.array([np.interp(years, self.table.columns, row) for row in self.table.to_numpy()])


def load_scale(file: TableFile | None, expected_loss_allowed: bool = False) -> Scale:
    """The user's table, or the stand-in. Its figures are default probabilities unless `expected_loss_allowed`."""
    if file is None:
        return _stand_in()
    raise NotImplementedError


@cache
def _stand_in() -> Scale:
    table = pd.read_csv(PARAMETERS / "scales" / "stand-in.csv", index_col="rating", encoding="utf-8")
    table = table.drop(columns=["measure", "status", "source"]).rename(columns=int)
    return Scale(table, "default_probability", "the stand-in scale", stand_in=True)
