"""The idealised table that turns a probability or an expected loss into a rating."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems, listed
from rmbs_lib.resources import PARAMETERS

from .fields import TableFile

NOTCHES = (
    *("AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-"),
    *("BB+", "BB", "BB-", "B+", "B", "B-", "CCC"),
)


def notch(rating: str) -> int:
    """A rating's place, in any agency's spelling: 0 for AAA, 3 for AA-, AA (low) or AA-sf, 16 for CCC.

    "below B" and "below CCC" are one place under the rating that they name.
    """
    text = re.sub(r"\(?SF\)?$", "", re.sub(r"\s", "", rating.upper()))
    text = text.replace("(HIGH)", "+").replace("(LOW)", "-").replace("−", "-").replace("–", "-")
    name = text.removeprefix("BELOW")
    if name not in NOTCHES:
        raise ValueError(f'is "{rating}", which is not a rating. Use one of {", ".join(NOTCHES)}.')
    return NOTCHES.index(name) + (name != text)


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
