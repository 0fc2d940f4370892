"""Completes a triangle by one of four methods, and extends it to a horizon."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.arguments import checked
from rmbs_lib.schema.history import Extrapolation, HistoryParameters
from rmbs_lib.schema.parameters import shipped_parameters
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .apc import Effects, fit_effects
from .read import read_vintages
from .triangle import Triangle, compose, decompose, in_months, listed_briefly, ratio, scheduled_share

_RUNAWAY = 3  # times what the age method adds


@dataclass(frozen=True, eq=False, repr=False)
class Curves(Frozen, Shown):
    """Every cohort's cumulative rate up to `horizon` months of age: observed, then extrapolated."""

    triangle: Triangle
    settings: Extrapolation
    tail_months: int | None  # None if the horizon is within the ages observed
    cumulative: pd.DataFrame
    horizon: float
    findings: tuple[Finding, ...] = ()
    factors: pd.Series | None = None  # the chain ladder's growth to each age from the one before
    effects: Effects | None = None  # of apc

    @property
    def method(self) -> str:
        """The name of the method that completed the cohorts."""
        return self.settings.method

    def by_method(self, method: str) -> "Curves":
        """The same history, completed to the same age by another method."""
        return _complete(
            self.triangle, self.settings.model_copy(update={"method": method}), self.horizon, self.tail_months
        )

    def at(self, months: float) -> pd.Series:
        """Each cohort's cumulative rate at an age: linear between ages, and flat past the horizon."""
        return self._read(self.cumulative.to_numpy(), 0.0, months)

    def at_ages(self, months: np.ndarray) -> pd.DataFrame:
        """`at` for several ages, each a column."""
        ages = np.append(0, self.cumulative.columns)
        wanted = np.minimum(months, self.horizon)
        rows = [np.interp(wanted, ages, np.append(0, row)) * (wanted > 0) for row in self.cumulative.to_numpy()]
        return pd.DataFrame(rows, self.cumulative.index, months)

    @property
    def lifetime(self) -> pd.Series:
        """Each cohort's cumulative rate at the horizon."""
        return self.at(self.horizon)

    def outstanding(self, months: float) -> pd.Series:
        """The share of each cohort that has neither defaulted nor been repaid at an age."""
        amortisation = self.triangle.amortisation
        opening = scheduled_share(amortisation, np.append(0, self.cumulative.columns[:-1]))
        survival = decompose(self.cumulative.to_numpy(), opening)[1]
        return self._read(survival, 1.0, months) * scheduled_share(amortisation, months)

    def rebased(self, months: float) -> pd.Series:
        """Each cohort's defaults still to come at an age, over its share outstanding then."""
        to_come = ratio((self.lifetime - self.at(months)).to_numpy(), self.outstanding(months).to_numpy())
        return pd.Series(np.clip(to_come, 0, 1), self.cumulative.index)

    def mean(self, by_cohort: pd.Series) -> float:
        """The average of a figure over the cohorts, by their weights."""
        return float(np.average(by_cohort, weights=self.triangle.weights))

    def _read(self, table: np.ndarray, start: float, months: float) -> pd.Series:
        ages = np.append(0, self.cumulative.columns)
        age = min(months, self.horizon)
        values = [np.interp(age, ages, np.append(start, row)) if age > 0 else start for row in table]
        return pd.Series(values, self.cumulative.index)

    def _blocks(self) -> list[Block]:
        title = f"{self.triangle.name}, completed to {self.triangle.age(self.horizon)} by the {self.method} method"
        return [title, self.triangle.as_text(self.cumulative), *(one.message for one in self.findings)]


def extrapolate(
    history: Triangle | pd.DataFrame,
    method: str = "age",
    horizon_years: float | None = None,
    *,
    tail_months: int | None = None,
    no_trend_in: str = "cohort",
    future_periods: str = "average",
) -> Curves:
    """Complete each cohort's cumulative rate up to an age (Scope 2022, appendix II; Creditreform 3.3.1).

    `history` comes from `read_vintages`, or is a table that it can read. `method` is age, cohort, apc or chain-ladder.
    `horizon_years` is the age to reach, by default the oldest observed. Past that one, a cohort keeps the mean marginal
    rate of its last `tail_months` (assumed: see parameters/history). The last two arguments are for apc.
    The result's `cumulative` has fractions by cohort and age in months, and its `lifetime` those at the horizon.

    >>> table = pd.DataFrame({"cohort": [2021, 2022], "year 1": ["1%", "1.5%"], "year 2": ["2%", None]})
    >>> extrapolate(table, "chain-ladder").lifetime.round(4).to_dict()
    {'2021': 0.02, '2022': 0.03}
    """
    triangle = history if isinstance(history, Triangle) else read_vintages(history)
    settings = checked(Extrapolation, {"method": method, "no_trend_in": no_trend_in, "future_periods": future_periods})
    horizon = float(triangle.ages[-1]) if horizon_years is None else in_months("horizon_years", horizon_years, triangle)
    if not horizon and horizon_years is not None:
        raise InputError("`horizon_years` is 0. Give the age to which the cohorts are extended.")
    if horizon <= triangle.ages[-1]:
        return _complete(triangle, settings, horizon, None)
    if tail_months is None:
        tail_months = shipped_parameters(HistoryParameters).values.tail_months
    if not tail_months >= 1:
        raise InputError(f"`tail_months` is {tail_months}. Give 1 or more.")
    return _complete(triangle, settings, horizon, tail_months)


def _complete(triangle: Triangle, settings: Extrapolation, horizon: float, tail_months: int | None) -> Curves:
    method = settings.method
    ages = triangle.ages
    if not triangle.is_rate and (method != "chain-ladder" or horizon > ages[-1]):
        raise InputError(
            f"{triangle.name}: holds amounts with no originated volume, which only chain-ladder can complete, and only "
            "to the oldest age. Add a column of volumes, name it with `volume_column`, or use that method."
        )
    findings = list(triangle.findings)
    factors = effects = None
    marginal = decompose(triangle.bridged, triangle.opening)[0]
    if method == "chain-ladder":
        completed, factors = _chain_ladder(triangle, findings)
        marginal = fitted = decompose(completed, triangle.opening)[0]
    else:
        if method == "apc":
            effects = fit_effects(triangle, settings.no_trend_in, settings.future_periods)
            findings += effects.findings
            fitted = effects.forecast
        elif method == "age":
            fitted = _by_age(triangle, marginal)
        else:
            fitted = _by_cohort(triangle, marginal)
        marginal = np.where(triangle.future, np.minimum(fitted, 1), marginal)
        completed = _continued(triangle.bridged, marginal, triangle.opening, triangle.future)
    if method in ("cohort", "chain-ladder"):
        findings += _stuck_at_zero(triangle, method)
    if method in ("apc", "chain-ladder") and triangle.is_rate:
        findings += _runaway(triangle, method, completed)
    findings += _never_seen_twice(triangle, method)

    if tail_months:
        periods = math.ceil((horizon - ages[-1]) / triangle.step)
        last = ages > ages[-1] - tail_months
        tail = np.clip(fitted[:, last].sum(axis=1, keepdims=True) / triangle.widths[last].sum() * triangle.step, 0, 1)
        ages = np.append(ages, ages[-1] + triangle.step * np.arange(1, periods + 1))
        completed = _continued(
            np.pad(completed, ((0, 0), (0, periods)), "edge"),
            np.hstack([marginal, np.repeat(tail, periods, axis=1)]),
            scheduled_share(triangle.amortisation, np.append(0, ages[:-1])),
            ages > triangle.ages[-1],
        )
    cumulative = pd.DataFrame(np.maximum(completed, 0), triangle.cumulative.index, ages)
    return Curves(triangle, settings, tail_months, cumulative, horizon, tuple(findings), factors, effects)


def _continued(known: np.ndarray, marginal: np.ndarray, opening: np.ndarray, future: np.ndarray) -> np.ndarray:
    """`known`, which is flat in the `future` cells, plus the defaults that the marginal rates bring there."""
    rises = np.diff(compose(marginal, opening), axis=1, prepend=0)
    return known + np.cumsum(rises * future, axis=1)


def _weights(triangle: Triangle, cells: np.ndarray) -> np.ndarray:
    """Each cell's weight. At an age that only cohorts of no weight have reached, those count equally."""
    weights = cells * triangle.weights.to_numpy()[:, None]
    return np.where(weights.any(axis=0), weights, cells)


def _by_age(triangle: Triangle, marginal: np.ndarray) -> np.ndarray:
    return np.broadcast_to(np.average(marginal, axis=0, weights=_weights(triangle, triangle.evidence)), marginal.shape)


def _by_cohort(triangle: Triangle, marginal: np.ndarray) -> np.ndarray:
    cells = np.where(triangle.measured.any(axis=1, keepdims=True), triangle.measured, ~triangle.future)
    return np.outer((marginal * cells).sum(axis=1) / (cells @ triangle.widths), triangle.widths)


def _chain_ladder(triangle: Triangle, findings: list[Finding]) -> tuple[np.ndarray, pd.Series]:
    known = triangle.bridged
    completed = known.copy()
    weights = _weights(triangle, triangle.evidence)
    factors = []
    added_at = []  # the ages to which no factor leads
    for age in range(1, len(triangle.ages)):
        before, after = np.average(known[:, age - 1 : age + 1], axis=0, weights=weights[:, age])
        if before > 0:
            factors.append(after / before)
        else:
            factors.append(1.0 if after == 0 else np.nan)
        future = triangle.future[:, age]
        if np.isnan(factors[-1]):
            completed[future, age] = completed[future, age - 1] + after
            added_at += [triangle.ages[age]] if future.any() else []
        else:
            completed[future, age] = completed[future, age - 1] * factors[-1]
    if added_at:
        message = (
            f"{triangle.name}: no growth factor leads to age {listed(added_at)}, as every cohort was at zero before. "
            "The chain ladder adds the average rise there instead."
        )
        findings.append(Finding("note", "no_growth_factor", message))
    if triangle.is_rate and (over := (completed > 1).any(axis=1)).any():
        names = listed_briefly(triangle.cumulative.index[over])
        message = f"{triangle.name}: the chain ladder takes {names} past 100%, where they are held."
        findings.append(Finding("warning", "capped_cohorts", message))
        completed = np.minimum(completed, 1)
    return completed, pd.Series(factors, triangle.ages[1:], dtype=float)


def _stuck_at_zero(triangle: Triangle, method: str) -> list[Finding]:
    stuck = (triangle.latest == 0) & triangle.future.any(axis=1) & (triangle.weights > 0)
    if not stuck.any():
        return []
    message = (
        f"{triangle.name}: the {method} method has nothing to grow in cohorts that are still at zero "
        f"({listed_briefly(stuck.index[stuck])}), which pulls the average down. Exclude them, or use the age method."
    )
    return [Finding("warning", "cohorts_at_zero", message)]


def _runaway(triangle: Triangle, method: str, completed: np.ndarray) -> list[Finding]:
    """A method that divides by small numbers can add far more, or less, than any cohort has shown at those ages."""
    known = triangle.bridged
    marginal = decompose(known, triangle.opening)[0]
    by_age = np.where(triangle.future, _by_age(triangle, marginal), marginal)
    plain = _continued(known, by_age, triangle.opening, triangle.future)
    added, usual = (np.average((curves - known)[:, -1], weights=triangle.weights) for curves in (completed, plain))
    too_little = method == "apc" and added < usual / _RUNAWAY
    if usual < 1e-12 or not (added > usual * _RUNAWAY or too_little):
        return []
    message = (
        f"{triangle.name}: the {method} method adds {added:.2%} to the average cohort, where the older cohorts' own "
        f"marginal rates would add {usual:.2%}. It may rest on too few defaults. Exclude the youngest cohorts, or use "
        "the age method."
    )
    return [Finding("warning", "thin_fit", message)]


def _never_seen_twice(triangle: Triangle, method: str) -> list[Finding]:
    """Growth from one age to the next is observed only in a cohort that was seen at both."""
    if method == "chain-ladder" and len(triangle.ages) == 1:
        cause = "no cohort is observed at two ages, so the chain ladder has no growth factor"
    elif len(unseen := triangle.ages[1:][~triangle.measured[:, 1:].any(axis=0)]):
        unit = "months" if triangle.in_months else "periods"
        cause = f"no cohort is observed both at {listed_briefly(unseen)} {unit} and at the age before, so the {method} "
        cause += "method rests on straight lines drawn there"
    else:
        return []
    message = f"{triangle.name}: {cause}. Give each cohort's earlier figures too."
    return [Finding("warning", "never_seen_twice", message)]
