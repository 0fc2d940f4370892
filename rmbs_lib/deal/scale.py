"""The idealised table that turns a probability or an expected loss into a rating."""

import re
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import TableFile
from rmbs_lib.wording import listed

__all__ = ["NOTCHES", "Scale", "load_scale", "notch"]

_MEASURES = ("default_probability", "expected_loss")
_YEAR = re.compile(r"(?:years?|yr|y)?[ _]*(\d+(?:[.,]\d+)?(?:e\+?\d+)?)[ _-]*(?:y|yrs?|years?)?[ _]*(?:\(?%\)?)?")


@dataclass(frozen=True, eq=False)
class Scale(Frozen):
    """Idealised default probabilities or expected losses, as fractions, by rating and year."""

    table: pd.DataFrame  # a row for each of NOTCHES, and a column for each year
    measure: str  # default_probability or expected_loss
    name: str
    stand_in: bool
    findings: tuple[Finding, ...] = ()

    def at(self, years: float) -> np.ndarray:
        """Every notch's figure at a horizon: linear between the table's years, and flat beyond them."""
        known, figures = self._arrays
        columns = np.arange(len(known))
        distances = np.abs(np.interp(years, known, columns) - columns)
        return figures @ np.maximum(1 - distances, 0)

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, np.ndarray]:
        return self.table.columns.to_numpy(float), self.table.to_numpy()


def load_scale(file: TableFile | None, expected_loss_allowed: bool = False) -> Scale:
    """The user's table, or the stand-in. Its figures are default probabilities unless `expected_loss_allowed`."""
    if file is None:
        return _stand_in()
    from rmbs_lib.files import values
    from rmbs_lib.files.table import read_table

    table = read_table(file)
    problems = Problems()
    first, *others = table.text
    if (named := table.find("rating")) is not None:
        first = named
        others = [position for position in table.text if position != named]
    years: dict[float, int] = {}
    for position in others:
        column = table.column(position)
        if match := _YEAR.fullmatch(table.headers[position].lower()):
            year = float(match[1].replace(",", "."))
            if years.setdefault(year, position) != position:
                problems.append(f"{table.name}: has two columns for year {year:g}. Keep one.")
        elif column.matches(r"^(0?[.,]\d+|[\d.,]+ ?%|[\d.,]+[eE]-\d+)$").any():
            problems.append(f'{table.name}: "{column.header}" heads figures, but is no year. Head it 1, 2, 3 or so.')
    notches = []
    for row, rating in zip(table.rows, values.texts(table.column(first)), strict=True):
        try:
            notches.append(notch(rating or ""))
        except ValueError as error:
            problems.append(f"{table.name}: the rating on row {row} {error}")
    if not problems and sorted(notches) != list(range(len(NOTCHES))):
        problems.append(f"{table.name}: needs one row for each of {listed(NOTCHES)}. Add or remove rows.")
    if not years:
        problems.append(f"{table.name}: has no column headed by a year. Head them 1, 2, 3 and so on.")
    columns = {}
    for year in sorted(years):
        with problems.gather():
            columns[year] = values.rates(table.column(years[year]), largest_bare=1)
    stated = set(values.texts(table.column("measure"))) if table.find("measure") is not None else set()
    allowed = _MEASURES if expected_loss_allowed else _MEASURES[:1]
    if len(stated) > 1 or not stated <= set(allowed):
        problems.append(f"{table.name}: `measure` must be the same on every row here: {listed(allowed, 'or')}.")
    problems.raise_any()
    figures = pd.DataFrame(columns, index=notches).sort_index().set_axis(NOTCHES)
    _check_order(figures, table.name)
    findings = []
    if expected_loss_allowed and not stated:
        message = f"{table.name} is read as default probabilities. If it holds losses, add `measure`: expected_loss."
        findings.append(Finding("warning", "scale_measure", message))
    if max(years) < 30:
        message = f"{table.name} ends at year {max(years):g}, whose figures serve for any longer horizon."
        findings.append(Finding("note", "scale_short", message))
    measure = stated.pop() if stated else _MEASURES[0]
    return Scale(figures, measure, f"the deal's own scale ({table.name})", False, tuple(findings))


def _check_order(figures: pd.DataFrame, name: str) -> None:
    for cause, faulty in (
        ("is blank, or outside 0 to 100%", ~((figures >= 0) & (figures <= 1))),
        ("is lower than for the rating above it", figures.diff() < 0),
        ("is lower than for the year before", figures.diff(axis=1) < 0),
    ):
        if faulty.any(axis=None):
            rating, year = faulty.stack().idxmax()
            raise InputError(f"{name}: the figure for {rating} in year {year:g} {cause}. Correct the table.")


@cache
def _stand_in() -> Scale:
    table = pd.read_csv(PARAMETERS / "scales" / "stand-in.csv", index_col="rating", encoding="utf-8")
    table = table.drop(columns=["measure", "status", "source"]).rename(columns=int)
    return Scale(table, "default_probability", "the stand-in scale", stand_in=True)
