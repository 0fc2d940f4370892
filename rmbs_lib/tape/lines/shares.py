"""From a table's balances or percentages to shares of the pool, which must add up."""

import re
from typing import NamedTuple

import numpy as np

from .printed import PrintedTable, Weights

ROUNDING = 0.0101  # printed figures are rounded, so a sum may miss its whole by this share of it

_SCALES = {1e6: r"million|\b(m|mn|mln|mio)\b", 1e3: r"thousand|000|\bk\b", 1.0: ""}


class Split(NamedTuple):
    """Shares of the pool, and the total of the balances behind them if that is not the pool's."""

    shares: np.ndarray
    other_total: float | None = None


def split(columns: list[Weights], balance: float, totals: list[float]) -> Split:
    """The shares in the first column that adds up. Raises ValueError if none does.

    `totals` are the sums of the file's other tables. Tables that agree with each other, or with their own total rows,
    may describe the pool at another date.
    """
    _check_rows(columns)
    amounts = [column for column in columns if not column.in_percent]
    for column in amounts:
        if any(_near(column.rows.sum() * scale, balance) for scale in _SCALES):
            return Split(column.rows / column.rows.sum())
    for column in columns:
        if _near(column.rows.sum(), 100) or _near(column.rows.sum(), 1):
            others = [float(other.rows.sum()) for other in amounts if other is not column]
            return Split(column.rows / column.rows.sum(), others[0] if others else None)
    for column in amounts:
        if column.total or any(_near(column.rows.sum(), total) for total in totals):
            return Split(column.rows / column.rows.sum(), float(column.rows.sum()))
    total = columns[0].rows.sum()
    if columns[0].in_percent:
        raise ValueError(f"adds up to {total:g}%, not 100%. Correct its shares, or add the rows that are missing.")
    raise ValueError(
        f"adds up to {total:,.10g}, which is neither 100% nor the pool's balance of {balance:,.0f}. "
        "Correct its figures, or add the rows that are missing."
    )


def part_of_pool(columns: list[Weights], balance: float, totals: list[float], heading: str) -> np.ndarray:
    """The shares in a table that may list only some of the pool, as one of arrears does."""
    _check_rows(columns)
    column = min(columns, key=lambda one: one.in_percent)  # its percentages may be of the arrears alone
    if column.in_percent:
        return column.rows / 100
    words = f"{heading} {column.header}".casefold()
    scale = next(scale for scale, pattern in _SCALES.items() if re.search(pattern, words))
    if scale == 1 and (_near(column.rows.sum(), 100) or _near(column.rows.sum(), 1)):
        return column.rows / column.rows.sum()
    return column.rows / (float(np.median(totals)) if totals else balance / scale)


def amounts_total(table: PrintedTable) -> float | None:
    """The sum of a table's balances, if it has any."""
    return next((float(column.rows.sum()) for column in table.weights() if not column.in_percent), None)


def _check_rows(columns: list[Weights]) -> None:
    column = columns[0]
    if (column.rows < 0).any() or not column.rows.any():
        raise ValueError("has a negative figure, or nothing but zeros. Correct it.")
    if column.total and not _near(column.rows.sum(), column.total):
        raise ValueError(
            f"has rows that add up to {column.rows.sum():,.10g}, but a total of {column.total:,.10g}. "
            "Correct its figures, or add the rows that are missing."
        )


def _near(value: float, whole: float) -> bool:
    return abs(value - whole) <= ROUNDING * whole
