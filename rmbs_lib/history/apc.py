"""Marginal rates as the product of an age, a cohort and a period effect (Scope 2022, appendix II, method 3).

Period = cohort + age, so a steady drift could belong to any of the three. One constraint settles it: the logarithms of
either the cohort effects or the period effects have no linear trend.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.wording import listed

from .cohorts import period_name
from .triangle import Triangle, decompose

FINEST = 3  # months: effects for single months of origination or of the calendar would be noise
_MOST_YEARS = 40  # ages that run past this are not years
_MOST_STEPS = 60  # of Newton's method, which needs about ten where there is a solution
_LARGEST_LOG = 25  # of a fitted rate over the mean one; past it, the fit has no finite solution


@dataclass(frozen=True, eq=False)
class Effects(Frozen):
    """A marginal rate is age × cohort × period. Cohort and period effects are multiples of their averages."""

    age: pd.Series  # the marginal rate of an average cohort in an average period, by age in months
    cohort: pd.Series
    period: pd.Series
    future: float  # the period effect that is assumed from now on
    assumptions: str
    findings: tuple[Finding, ...]

    @property
    def forecast(self) -> np.ndarray:
        """The marginal rate of each cohort (rows) at each age, in a future period."""
        return np.outer(self.cohort, self.age) * self.future


def fit_effects(triangle: Triangle, no_trend_in: str = "cohort", future_periods: str = "average") -> Effects:
    """A quasi-Poisson model of each period's defaults, with the share outstanding as its exposure."""
    when = triangle.calendar
    findings = []
    if when is None:
        message = f"{triangle.name}: the cohorts' names are not dates, so apc takes them as one period apart, in order."
        findings.append(Finding("warning", "undated_cohorts", message))
    elif not triangle.in_months:
        if when.months > 1 and triangle.ages[-1] <= _MOST_YEARS:
            raise InputError(f"{triangle.name}: apc needs the unit of the ages, to date each one. Set `age_unit`.")
        message = f"{triangle.name}: apc takes the ages as months, to date each one. If they are not, set `age_unit`."
        findings.append(Finding("warning", "age_unit", message))
    starts = when.starts if when else np.arange(len(triangle.cumulative)) * triangle.step
    months = max(when.months, min(triangle.step, 12), FINEST) if when else triangle.step
    marginal, survival = decompose(triangle.bridged, triangle.opening)
    outstanding = np.hstack([np.ones((len(starts), 1)), survival[:, :-1]]) * triangle.opening
    # A cohort with no weight still needs its own effect, so it stays in the fit, though with next to no influence.
    weights = np.maximum(triangle.weights.to_numpy() / triangle.weights.max(), 1e-6)
    row, age = np.nonzero(triangle.evidence & (outstanding > 0))
    cohort_of_row = starts // (max(when.months, FINEST) if when else months)
    cells = pd.DataFrame(
        {
            "age": age,
            "cohort": cohort_of_row[row],
            "period": (starts[row] + np.cumsum(triangle.widths)[age] - triangle.widths[age]) // months,
            "rate": np.maximum(marginal[row, age], 0),
            "exposure": outstanding[row, age] * weights[row],
        }
    )
    by_age, by_cohort, by_period = _regress(cells, no_trend_in, triangle.name, findings)

    cohort = by_cohort.reindex(cohort_of_row).set_axis(triangle.cumulative.index)
    if cohort.isna().any():
        message = (
            f"{triangle.name}: apc gives the average cohort effect to cohorts with no defaults yet: "
            f"{listed(cohort.index[cohort.isna()])}."
        )
        findings.append(Finding("note", "no_cohort_effect", message))
    cohort = cohort.fillna(1.0)
    age_effect = by_age.reindex(range(len(triangle.ages)), fill_value=0.0).set_axis(triangle.ages)
    # Each period counts by the defaults that an average one would have brought, so a thin period moves little.
    expected = (cells["exposure"] * age_effect.to_numpy()[age] * cohort.to_numpy()[row]).groupby(cells["period"]).sum()
    period = by_period.reindex(expected.index, fill_value=0.0)
    average = float(np.average(period, weights=expected))
    period = (period / average).rename(lambda index: period_name(index * months, months) if when else str(index + 1))
    future = 1.0 if future_periods == "average" else float(period.iloc[-1])
    like = "the average past period" if future_periods == "average" else f"the latest, {period.index[-1]}"
    assumptions = f"The {no_trend_in} effects have no trend, and future periods are like {like}."
    return Effects(age_effect * average, cohort, period, future, assumptions, tuple(findings))


def _regress(cells: pd.DataFrame, no_trend_in: str, name: str, findings: list[Finding]) -> list[pd.Series]:
    """The effects of the ages, cohorts and periods that have defaults. The others have no finite logarithm."""
    from scipy import sparse
    from scipy.linalg import block_diag, null_space

    axes = ("age", "cohort", "period")
    cells = cells[np.all([cells.groupby(axis)["rate"].transform("sum") > 0 for axis in axes], axis=0)]
    if min(cells[axis].nunique() for axis in axes) < 3:
        raise InputError(
            f"{name}: apc needs defaults in at least three ages, cohorts and periods. Use another method, such as age."
        )
    levels = []
    bases = []
    indicators = []
    for axis in axes:
        values, codes = np.unique(cells[axis], return_inverse=True)
        constraints = [np.ones(len(values))]
        if axis == no_trend_in:
            constraints.append(values - values.mean())
        levels.append(values)
        bases.append(np.eye(len(values)) if axis == "age" else null_space(np.array(constraints)))
        indicators.append(sparse.eye_array(len(values), format="csr")[codes])
    design = sparse.hstack(indicators, format="csr")  # three ones to a row, so memory grows only with the cells
    basis = block_diag(*bases)
    if (unsettled := null_space(basis.T @ (design.T @ design) @ basis, rcond=1e-11)).size:
        basis = basis @ _flattest_periods(unsettled, bases[-1].shape[1], name, findings)
    scale = cells["rate"].mean()
    fitted = _poisson(design, basis, cells["rate"].to_numpy() / scale, cells["exposure"].to_numpy())
    if fitted is None:
        raise InputError(f"{name}: has too few defaults for apc to settle. Use another method, such as age.")
    with_defaults = int((cells["rate"] > 0).sum())
    if with_defaults <= basis.shape[1] and with_defaults < len(cells):
        message = (
            f"{name}: has too few defaults to support apc, which fits {basis.shape[1]} effects to the {with_defaults} "
            "cells that have any. Use the age method, or longer cohorts."
        )
        findings.append(Finding("warning", "thin_fit", message))
    logs = np.split(fitted, np.cumsum([len(values) for values in levels])[:-1])
    logs[0] += np.log(scale)
    return [pd.Series(np.exp(log), values) for log, values in zip(logs, levels, strict=True)]


def _flattest_periods(unsettled: np.ndarray, periods: int, name: str, findings: list[Finding]) -> np.ndarray:
    """Across a gap that no cohort spans, several fits are equally good. This keeps the one with the flattest periods.

    The columns of `unsettled` are the directions in which the fit does not change; its last rows are the `periods`.
    """
    from scipy.linalg import null_space

    of_periods = np.arange(len(unsettled)) >= len(unsettled) - periods
    if np.linalg.matrix_rank(unsettled[of_periods], tol=1e-8) < unsettled.shape[1]:
        raise InputError(
            f"{name}: the cohorts share too few ages to tell age, cohort and period apart. "
            "Use another method, such as age."
        )
    message = (
        f"{name}: some cohorts share no period with the rest, so the data cannot tell their effects from those of "
        "their periods. apc assumes that the periods differ as little as they can."
    )
    findings.append(Finding("warning", "cohorts_apart", message))
    return null_space(unsettled.T * of_periods, rcond=1e-8)


def _poisson(design: Any, basis: np.ndarray, rates: np.ndarray, exposures: np.ndarray) -> np.ndarray | None:
    """The log effects, within `basis`, by reweighted least squares. None if one runs off to zero or infinity.

    statsmodels fits the same model, but only on a dense design, which takes gigabytes for monthly cohorts.
    """
    log_rates = np.log((rates + rates.mean()) / 2)
    for _ in range(_MOST_STEPS):
        fitted = np.exp(log_rates)
        weighted = design.T.multiply(exposures * fitted)
        target = log_rates + rates / fitted - 1
        try:
            logs = basis @ np.linalg.solve(basis.T @ (weighted @ design) @ basis, basis.T @ (weighted @ target))
        except np.linalg.LinAlgError:
            return None
        move = design @ logs - log_rates
        log_rates += move
        if not np.abs(log_rates).max() < _LARGEST_LOG:
            return None
        if np.abs(move).max() < 1e-6:  # the error left is about the square of this
            return logs
    return None
