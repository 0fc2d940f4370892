"""Marginal rates as the product of an age, a cohort and a period effect (Scope 2022, appendix II, method 3).

Period = cohort + age, so a steady drift could belong to any of the three. One constraint settles it: the logarithms of
either the cohort effects or the period effects have no linear trend.
"""

import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, listed

from .cohorts import period_name
from .triangle import Triangle, decompose

FINEST = 3  # months: effects for single months of origination or of the calendar would be noise
_MOST_YEARS = 40  # ages that run past this are not years


@dataclass(frozen=True, eq=False)
class Effects:
    """A marginal rate is age × cohort × period. Cohort and period effects are multiples of their averages."""

    age: pd.Series  # the marginal rate of an average cohort in an average period, by age in months
    cohort: pd.Series
    period: pd.Series
    future: float  # the period effect that is assumed from now on
    assumptions: str
    findings: tuple[Finding, ...]

    @property
    def forecast(self) -> np.ndarray:
        return np.outer(self.cohort, self.age) * self.future


def fit_effects(triangle: Triangle, no_trend_in: str = "cohort", future_periods: str = "average") -> Effects:
    """A quasi-Poisson model of each period's defaults, with the share outstanding as its exposure."""
    when, findings = triangle.calendar, []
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
    # A cohort with no weight still needs its own effect, so it stays in the fit, though with next to no say.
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
    from scipy.linalg import null_space
    from statsmodels.api import GLM, families

    axes = ("age", "cohort", "period")
    cells = cells[np.all([cells.groupby(axis)["rate"].transform("sum") > 0 for axis in axes], axis=0)]
    if min(cells[axis].nunique() for axis in axes) < 3:
        raise InputError(
            f"{name}: apc needs defaults in at least three ages, cohorts and periods. Use another method, such as age."
        )
    levels, bases, blocks = [], [], []
    for axis in axes:
        values, codes = np.unique(cells[axis], return_inverse=True)
        constraints = [np.ones(len(values)), values - values.mean()][: 2 if axis == no_trend_in else 1]
        basis = np.eye(len(values)) if axis == "age" else null_space(np.array(constraints))
        levels.append(values)
        bases.append(basis)
        blocks.append(basis[codes])
    design, scale = np.hstack(blocks), cells["rate"].mean()
    free = np.eye(design.shape[1])
    if (unsettled := null_space(design.T @ design, rcond=1e-11)).size:
        # Across a gap that no cohort spans, several fits are equally good. Take the one with the flattest periods.
        of_periods = np.arange(len(free)) >= len(free) - bases[-1].shape[1]
        free = null_space(unsettled.T * of_periods, rcond=1e-8)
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
    rates, exposures = cells["rate"].to_numpy() / scale, cells["exposure"].to_numpy()
    model = GLM(rates, design @ free, families.Poisson(), var_weights=exposures)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # statsmodels takes an exact fit for separation
        fit = model.fit(tol=1e-10)
    parts = np.split(free @ fit.params, np.cumsum([basis.shape[1] for basis in bases])[:-1])
    logs = [basis @ part for basis, part in zip(bases, parts, strict=True)]
    if not fit.converged or max(np.ptp(log) for log in logs) > 18:  # an effect that runs off to zero or infinity
        raise InputError(f"{name}: has too few defaults for apc to settle. Use another method, such as age.")
    logs[0] += np.log(scale)
    return [pd.Series(np.exp(log), values) for log, values in zip(logs, levels, strict=True)]
