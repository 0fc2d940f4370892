"""Ages that a cohort has not reached are unobserved, whatever a pivot table or a dragged formula has left in them."""

import datetime as dt
from dataclasses import replace

import numpy as np

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.months import month_number

from .triangle import Triangle, listed_briefly, ratio

_TOO_MANY_TO_MISS = 3  # cells in which the older cohorts would lead one to expect a move


def without_unreached(triangle: Triangle, cumulative: bool, last_day: dt.date, find_padding: bool) -> Triangle:
    """The triangle less its cells from after `last_day` and, if `find_padding`, less any that only fill the rectangle.

    Its values are each period's own unless `cumulative`. A cohort's age counts from its first month, so that no cell is
    lost which either convention could have observed.
    """
    moves = _moves(triangle, cumulative)
    when = triangle.calendar if triangle.in_months else None
    starts = when.starts if when else triangle.step * np.arange(len(moves))
    ends = starts[:, None] + triangle.ages  # the month after each cell's last
    late = np.zeros_like(moves)
    if when:
        late = triangle.observed & (ends - when.doubt > month_number(last_day) + 1)
    padding = np.zeros_like(moves)
    if find_padding and moves.any():
        padding = _padding(triangle, moves, ends, cumulative) & ~late
    if not (late | padding).any():
        return triangle
    if not (triangle.observed & ~late).any():
        raise InputError(
            f"{triangle.name}: no cohort has reached its first age by {last_day:%B %Y}. "
            "Check the cohorts' dates, and `age_unit`."
        )

    findings = []
    if late.any():
        message = f"{_cells(triangle, late)} are for ages not reached by {last_day:%B %Y}, and are not read."
        if (late & moves).any():
            message += " Some hold new figures. If those are no forecasts, check `age_unit` and the cohorts' dates."
        findings.append(Finding("warning" if (late & moves).any() else "note", "unreached_ages", message))
    if padding.any():
        message = (
            f"{_cells(triangle, padding)} only hold zero or repeat the last figure, past the diagonal on which all "
            "cohorts stop. They are read as ages not yet reached. Leave them empty, or set `as_of` to the date up to "
            "which the history is observed."
        )
        findings.append(Finding("warning", "padded_triangle", message))
    return replace(triangle.keeping(~late & ~padding), findings=(*triangle.findings, *findings))


def _moves(triangle: Triangle, cumulative: bool) -> np.ndarray:
    """True where a cell is neither zero nor, in a cumulative curve, the figure before it again."""
    grid = triangle.cumulative
    moves = triangle.observed & (grid != 0).to_numpy()
    return moves & (grid.ffill(axis=1).diff(axis=1) != 0).to_numpy() if cumulative else moves


def _padding(triangle: Triangle, moves: np.ndarray, ends: np.ndarray, cumulative: bool) -> np.ndarray:
    """The cells after the last date on which any cohort moved, if the stillness there cannot be chance."""
    still = triangle.observed & (ends > ends[moves].max())
    earlier = triangle.observed & ~still
    grid = triangle.cumulative
    back_to_zero = cumulative and (still & ((grid == 0) & (grid.cummax(axis=1) > 0)).to_numpy()).any()
    expected_moves = still.sum(axis=0) @ ratio(moves.sum(axis=0), earlier.sum(axis=0))
    # A table that is a triangle has not been filled, so its last quiet period is real.
    filled = not triangle.future.any() and expected_moves >= _TOO_MANY_TO_MISS
    return still if back_to_zero or filled else np.zeros_like(still)


def _cells(triangle: Triangle, cells: np.ndarray) -> str:
    return f"{triangle.name}: the last cells of {listed_briefly(triangle.cumulative.index[cells.any(axis=1)])}"
