"""A whole vintage analysis: the curves rebased for seasoning, the other methods beside them, and a back-test."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.history import METHODS, HistoryParameters, Vintages
from rmbs_lib.schema.parameters import Parameter, Parameters
from rmbs_lib.shown import Block, Shown

from .extrapolate import Curves, extrapolate
from .read import read_vintages
from .triangle import Triangle, in_months


@dataclass(frozen=True, eq=False)
class BackTest(Frozen):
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
        """The method with the least error."""
        return str(self.errors["error"].round(12).idxmin())


def back_test(triangle: Triangle, hidden_months: int | None = None, **apc: Any) -> BackTest | None:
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
            curves = extrapolate(past, method, **apc).cumulative
            forecasts[method] = [np.interp(age, past.ages, curves.loc[cohort]) for cohort, age in tested.items()]
    actual = pd.Series([cells.at[cohort, age] for cohort, age in tested.items()], tested.index)
    return BackTest(hidden, actual, pd.DataFrame(forecasts, tested.index))


@dataclass(frozen=True, eq=False, repr=False)
class VintageAnalysis(Frozen, Shown):
    """Curves rebased for a pool's age. The comparison and the back-test are worked out only when asked for."""

    curves: Curves
    seasoning: float  # months
    spec: Vintages | None = None  # where a deal file or a command described the history
    parameters: list[Parameter] = field(default_factory=list)
    hidden_months: int | None = None

    @property
    def triangle(self) -> Triangle:
        """The history, as it was observed."""
        return self.curves.triangle

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What a reader should know of the history and its extrapolation."""
        return self.curves.findings

    @property
    def lifetime_rate(self) -> float:
        """The cohorts' weighted mean cumulative rate at the horizon."""
        return self.curves.mean(self.curves.lifetime)

    @property
    def rebased_rate(self) -> float:
        """The weighted mean of the defaults still to come at the pool's age, over the share outstanding then."""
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
                curves[method] = self.curves if method == self.curves.method else self.curves.by_method(method)
        return curves

    @cached_property
    def back_test(self) -> BackTest | None:
        """How each method forecasts the latest observations; None if the history is too short to tell."""
        apc = self.curves.settings.model_dump(exclude={"method"})
        return back_test(self.triangle, self.hidden_months, **apc)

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

    def _blocks(self) -> list[Block]:
        triangle = self.triangle
        cohorts = self.cohorts
        table = pd.DataFrame(
            {
                "Weight": cohorts["weight"].map("{:.1%}".format),
                "Age": cohorts["observed_age"].map(triangle.age),
                "Observed": cohorts["observed"].map(triangle.figure),
                "Lifetime": cohorts["lifetime"].map(triangle.figure),
            }
        )
        average = f"Average lifetime rate: {triangle.figure(self.lifetime_rate)}"
        if not triangle.is_rate:
            total = triangle.figure(self.curves.lifetime.sum())
            average = f"Total: {total}. These are amounts: the file gives no volumes."
        elif self.seasoning:
            table["Rebased"] = cohorts["rebased"].map(triangle.figure)
            average += f"; rebased for {triangle.age(self.seasoning)} of seasoning: {self.rebased_rate:.2%}"
        title = f"{triangle.name}, completed to {triangle.age(self.curves.horizon)} by the {self.curves.method} method"
        findings = [one.labelled for one in self.findings]
        return [title, table.rename_axis("Cohort"), average, *findings]


def rebase(curves: Curves, seasoning_years: float = 0.0) -> VintageAnalysis:
    """What a pool of this age has still to default, as a fraction of its balance today (Scope 2022, appendix II).

    For each cohort of `curves`, which come from `extrapolate`, that is (its lifetime rate − its rate at that age) / the
    share outstanding then. The result has these in `cohorts`, and their weighted mean in `rebased_rate`.

    >>> table = pd.DataFrame({"cohort": [2021], "year 1": ["4%"], "year 2": ["10%"]})
    >>> round(rebase(extrapolate(table), seasoning_years=1).rebased_rate, 4)  # 6% of 96%
    0.0625
    """
    triangle = curves.triangle
    seasoning = in_months("seasoning_years", seasoning_years, triangle)
    if seasoning and not triangle.is_rate:
        raise InputError(f"{triangle.name}: holds amounts, which cannot be rebased. Set `volume_column`.")
    _check_horizon(triangle.name, curves.horizon, seasoning)
    return VintageAnalysis(curves, seasoning)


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
    """The three steps as `spec` describes them. The curves run to its horizon, else `horizon`, else the oldest age.

    `seasoning` and `horizon` are in months, and `place` is where a deal file names the history.
    """
    triangle = triangle or read_vintages(spec, place)
    horizon = 12 * spec.horizon_years if spec.horizon_years else horizon
    _check_horizon(place or triangle.name, horizon or triangle.ages[-1], seasoning)
    extended = horizon is not None and horizon > triangle.ages[-1]
    curves = extrapolate(
        triangle,
        spec.method,
        horizon / 12 if horizon else None,
        tail_months=parameters.values.tail_months if extended else None,
        no_trend_in=spec.no_trend_in,
        future_periods=spec.future_periods,
    )
    # The cohort method's rate is the same at every age, so the length of the tail means nothing to it.
    used = [one for one in parameters.used if one.name != "tail_months" or spec.method != "cohort"]
    return replace(rebase(curves, seasoning / 12), spec=spec, parameters=used, hidden_months=hidden_months)


def _check_horizon(place: str, horizon: float, seasoning: float) -> None:
    if seasoning and seasoning >= horizon:
        raise InputError(
            f"{place} ends at an age of {horizon / 12:.1f} years, and the pool is already "
            f"{seasoning / 12:.1f} years old, so no defaults would be left to come. Give a longer horizon."
        )
