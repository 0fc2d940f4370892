"""Completes a triangle by one of four methods, extends it to a horizon, and rebases it for seasoning."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, listed, suggest
from rmbs_lib.schema.history import METHODS

from .apc import Effects, fit_effects
from .triangle import Triangle, compose, decompose, ratio, scheduled_share


@dataclass(frozen=True, eq=False)
class Curves:
    """Every cohort's cumulative rate up to `horizon` months of age: observed, then extrapolated."""

    triangle: Triangle
    method: str
    cumulative: pd.DataFrame
    horizon: float
    findings: tuple[Finding, ...] = ()
    factors: pd.Series | None = None  # the chain ladder's growth to each age from the one before
    effects: Effects | None = None  # of apc

    def at(self, months: float) -> pd.Series:
        """Each cohort's cumulative rate at an age: linear between ages, and flat past the horizon."""
        return self._read(self.cumulative.to_numpy(), 0.0, months)

    @property
    def lifetime(self) -> pd.Series:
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
        return float(np.average(by_cohort, weights=self.triangle.weights))

    def _read(self, table: np.ndarray, start: float, months: float) -> pd.Series:
        ages, age = np.append(0, self.cumulative.columns), min(months, self.horizon)
        values = [np.interp(age, ages, np.append(start, row)) if age > 0 else start for row in table]
        return pd.Series(values, self.cumulative.index)


def extrapolate(
    triangle: Triangle,
    method: str = "chain-ladder",
    horizon: float | None = None,
    tail_months: int | None = None,
    *,
    no_trend_in: str = "cohort",
    future_periods: str = "average",
) -> Curves:
    """Complete the cohorts to `horizon` months, or to the oldest age observed.

    Past the oldest age, each cohort keeps the average marginal rate that the method gives it in the last `tail_months`
    (by default, the last period).
    """
    if method not in METHODS:
        raise InputError(f'The method is "{method}". {suggest(method, METHODS)}')
    ages, widths = triangle.ages, triangle.widths
    horizon = float(ages[-1] if horizon is None else horizon)
    if not triangle.is_rate and (method != "chain-ladder" or horizon > ages[-1]):
        raise InputError(
            f"{triangle.name}: holds amounts with no originated volume, which only chain-ladder can complete, and only "
            "to the oldest age. Add a column of volumes, name it with `volume_column`, or use that method."
        )
    findings, factors, effects = list(triangle.findings), None, None
    marginal = decompose(triangle.bridged, triangle.opening)[0]
    if method == "chain-ladder":
        completed, factors = _chain_ladder(triangle, findings)
        marginal = fitted = decompose(completed, triangle.opening)[0]
    else:
        if method == "apc":
            effects = fit_effects(triangle, no_trend_in, future_periods)
            findings += effects.findings
        fitted = effects.forecast if effects else {"age": _by_age, "cohort": _by_cohort}[method](triangle, marginal)
        marginal = np.where(triangle.future, np.minimum(fitted, 1), marginal)
        completed = _continued(triangle.bridged, marginal, triangle.opening, triangle.future)
    if method in ("cohort", "chain-ladder"):
        findings += _stuck_at_zero(triangle, method)

    if (periods := math.ceil((horizon - ages[-1]) / triangle.step)) > 0:
        last = ages > ages[-1] - (tail_months or 1)
        tail = np.clip(fitted[:, last].sum(axis=1, keepdims=True) / widths[last].sum() * triangle.step, 0, 1)
        ages = np.append(ages, ages[-1] + triangle.step * np.arange(1, periods + 1))
        completed = _continued(
            np.pad(completed, ((0, 0), (0, periods)), "edge"),
            np.hstack([marginal, np.repeat(tail, periods, axis=1)]),
            scheduled_share(triangle.amortisation, np.append(0, ages[:-1])),
            ages > triangle.ages[-1],
        )
    cumulative = pd.DataFrame(np.maximum(completed, 0), triangle.cumulative.index, ages)
    return Curves(triangle, method, cumulative, horizon, tuple(findings), factors, effects)


def _continued(known: np.ndarray, marginal: np.ndarray, opening: np.ndarray, future: np.ndarray) -> np.ndarray:
    """`known`, which is flat in the `future` cells, plus the defaults that the marginal rates bring there."""
    rises = np.diff(compose(marginal, opening), axis=1, prepend=0)
    return known + np.cumsum(rises * future, axis=1)


def _say(triangle: Triangle, cells: np.ndarray) -> np.ndarray:
    """Each cell's weight. At an age that only cohorts of no weight have reached, those count equally."""
    weights = cells * triangle.weights.to_numpy()[:, None]
    return np.where(weights.any(axis=0), weights, cells)


def _by_age(triangle: Triangle, marginal: np.ndarray) -> np.ndarray:
    return np.broadcast_to(np.average(marginal, axis=0, weights=_say(triangle, triangle.evidence)), marginal.shape)


def _by_cohort(triangle: Triangle, marginal: np.ndarray) -> np.ndarray:
    cells = np.where(triangle.measured.any(axis=1, keepdims=True), triangle.measured, ~triangle.future)
    return np.outer((marginal * cells).sum(axis=1) / (cells @ triangle.widths), triangle.widths)


def _chain_ladder(triangle: Triangle, findings: list[Finding]) -> tuple[np.ndarray, pd.Series]:
    known, completed, factors = triangle.bridged, triangle.bridged.copy(), []
    weights, added_at = _say(triangle, triangle.evidence), []
    for age in range(1, len(triangle.ages)):
        before, after = np.average(known[:, age - 1 : age + 1], axis=0, weights=weights[:, age])
        factors.append(after / before if before > 0 else 1.0 if after == 0 else np.nan)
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
        names = listed(triangle.cumulative.index[over])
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
        f"({listed(stuck.index[stuck])}), which pulls the average down. Exclude them, or use the age method."
    )
    return [Finding("warning", "cohorts_at_zero", message)]
