"""A whole vintage analysis: the chosen method, the others beside it, and a back-test of all four."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.schema.history import METHODS, HistoryParameters, Vintages
from rmbs_lib.schema.parameters import Parameter, Parameters

from .extrapolate import Curves, extrapolate
from .triangle import Triangle


@dataclass(frozen=True, eq=False)
class BackTest:
    """How each method would have forecast the latest observations, had they been hidden."""

    hidden_months: int
    actual: pd.Series  # by cohort: the last hidden observation that a forecast reaches
    forecasts: pd.DataFrame  # the same cohorts, and a column for each method that could run

    @property
    def errors(self) -> pd.DataFrame:
        """By method, over the cohorts: the mean absolute error, and the bias (above zero if it forecast too much)."""
        misses = self.forecasts.sub(self.actual, axis=0)
        return pd.DataFrame({"error": misses.abs().mean(), "bias": misses.mean()})

    @property
    def best(self) -> str:
        return str(self.errors["error"].round(12).idxmin())


def back_test(triangle: Triangle, hidden_months: int | None = None, **apc: str) -> BackTest | None:
    """Hide the latest months, by default a quarter of the oldest age; None if too little would be left to test."""
    ages = triangle.ages
    hidden = hidden_months or max(1, round(ages[-1] / 4 / triangle.step)) * triangle.step
    if triangle.calendar and triangle.in_months:
        dates = triangle.calendar.starts[:, None] + ages
    else:
        dates = ages - triangle.last_ages.to_numpy()[:, None]  # as if every cohort was last seen on the same date
    past = triangle.keeping(dates <= dates[triangle.observed].max() - hidden)
    if past.cumulative.empty:
        return None
    cells = triangle.cumulative.loc[past.cumulative.index, : past.ages[-1]]
    last = cells.apply(pd.Series.last_valid_index, axis=1)
    tested = last[(last > past.last_ages) & (past.weights > 0)]
    if tested.empty:
        return None
    forecasts = {}
    for method in METHODS:
        with suppress(InputError):  # a method that cannot run on what is left drops out
            curves = extrapolate(past, method, None, None, **apc).cumulative
            forecasts[method] = [np.interp(age, past.ages, curves.loc[cohort]) for cohort, age in tested.items()]
    actual = pd.Series([cells.at[cohort, age] for cohort, age in tested.items()], tested.index)
    return BackTest(hidden, actual, pd.DataFrame(forecasts, tested.index))


@dataclass(frozen=True, eq=False)
class VintageAnalysis:
    """Ages are in months. The comparison and the back-test are worked out only when asked for."""

    spec: Vintages
    curves: Curves
    seasoning: float
    tail_months: int | None
    parameters: list[Parameter]
    hidden_months: int | None = None

    @property
    def triangle(self) -> Triangle:
        return self.curves.triangle

    @property
    def findings(self) -> tuple[Finding, ...]:
        return self.curves.findings

    @property
    def lifetime_rate(self) -> float:
        return self.curves.mean(self.curves.lifetime)

    @property
    def rebased_rate(self) -> float:
        return self.curves.mean(self.curves.rebased(self.seasoning))

    @property
    def cohorts(self) -> pd.DataFrame:
        """By cohort: weight, observed_age, observed, lifetime and, for rates, rebased."""
        triangle = self.triangle
        columns = {
            "weight": triangle.weights / triangle.weights.sum(),
            "observed_age": triangle.last_ages,
            "observed": triangle.latest,
            "lifetime": self.curves.lifetime,
        }
        return pd.DataFrame(columns | ({"rebased": self.curves.rebased(self.seasoning)} if triangle.is_rate else {}))

    @cached_property
    def methods(self) -> dict[str, Curves]:
        """The same triangle completed by each method that can run on it."""
        curves = {}
        for method in METHODS:
            with suppress(InputError):
                curves[method] = (
                    self.curves
                    if method == self.curves.method
                    else extrapolate(self.triangle, method, self.curves.horizon, self.tail_months, **_apc(self.spec))
                )
        return curves

    @cached_property
    def back_test(self) -> BackTest | None:
        return back_test(self.triangle, self.hidden_months, **_apc(self.spec))

    @property
    def comparison(self) -> pd.DataFrame:
        """By method: the average lifetime and rebased rates, and the back-test's error and bias."""
        rows = {}
        for method, curves in self.methods.items():
            rows[method] = {"lifetime": curves.mean(curves.lifetime)}
            if self.seasoning:
                rows[method]["rebased"] = curves.mean(curves.rebased(self.seasoning))
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.join(self.back_test.errors) if self.back_test else table

    def _repr_html_(self) -> Any:
        return self.cohorts._repr_html_()


def analyse(
    spec: Vintages,
    place: str | None = None,
    *,
    parameters: Parameters[HistoryParameters],
    seasoning: float = 0.0,
    horizon: float | None = None,
    triangle: Triangle | None = None,
    hidden_months: int | None = None,
) -> VintageAnalysis:
    """Complete the cohorts to `spec.horizon_years`, else to `horizon` months, else to the oldest age."""
    if triangle is None:
        from .read import read_triangle

        triangle = read_triangle(spec, place)
    horizon = 12 * spec.horizon_years if spec.horizon_years else horizon or triangle.ages[-1]
    if seasoning and seasoning >= horizon:
        raise InputError(
            f"{place or triangle.name} ends at an age of {horizon / 12:.1f} years, and the pool is already "
            f"{seasoning / 12:.1f} years old, so no defaults would be left to come. Give a longer horizon."
        )
    # The cohort method's rate is the same at every age, so the length of the tail means nothing to it.
    extended = horizon > triangle.ages[-1]
    tail_months = parameters.values.tail_months if extended else None
    curves = extrapolate(triangle, spec.method, horizon, tail_months, **_apc(spec))
    used = parameters.used if spec.method != "cohort" else []
    return VintageAnalysis(spec, curves, seasoning, tail_months, used, hidden_months)


def _apc(spec: Vintages) -> dict[str, str]:
    return {"no_trend_in": spec.no_trend_in, "future_periods": spec.future_periods}
