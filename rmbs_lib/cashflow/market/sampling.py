"""A market history, made fit for a model: evenly spaced, long enough, and with nothing from after cut-off."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.series import lists_changes
from rmbs_lib.frozen import Frozen

_STEPS = np.array([1, 3, 6, 12])  # months between observations
_MONTH = pd.Timedelta(days=365.25 / 12)
_LONGEST_GAP = 12  # months of missing observations that may be interpolated
_FEW_MISSING, _MOST_MISSING = 0.02, 0.2  # of all the observations


@dataclass(frozen=True)
class Needs:
    """What a model asks of its history."""

    model: str  # for readers: "the house price model"
    otherwise: str  # the way out, if no better history can be had
    least_years: int
    advised_years: int  # a shorter history may hold no full cycle
    least_step: int = 1  # months: a denser history is thinned to this


@dataclass(frozen=True, eq=False)
class Sample(Frozen):
    """An evenly spaced stretch of a series, with findings on its gaps."""

    values: pd.Series  # by date, `step` months apart
    step: int
    findings: tuple[Finding, ...]

    @property
    def span(self) -> str:
        """Its first and last dates, in words."""
        return _span(self.values)


def sample(series: pd.Series, needs: Needs, cut_off: dt.date, place: str, years: float = np.inf) -> Sample:
    """The last `years` up to cut-off, evenly spaced. Short gaps are interpolated. `place` starts an error's message."""
    known = series.dropna().loc[: pd.Timestamp(cut_off)]
    if len(known) < 2:
        raise InputError(
            f"{place} has {'one observation' if len(known) else 'no observations'} up to the cut-off date, and "
            f"{needs.model} needs {needs.least_years} years. Give a longer history, or {needs.otherwise}."
        )
    months = ((known.index - known.index[-1]) / _MONTH).to_numpy()
    if np.median(np.diff(months)) > 0.9:
        months = months.round()  # month ends and first working days alike
    first = min(max(np.searchsorted(months, -12 * years, "right") - 1, 0), len(known) - 2)
    known, months = known.iloc[first:], months[first:]
    spacing = np.diff(months)
    step = max(int(_STEPS[np.abs(_STEPS - np.median(spacing)).argmin()]), needs.least_step)
    length = min(-months[0], 12 * years)
    if length + step < 12 * needs.least_years:
        raise InputError(
            f"{place} covers only {_span(known)} up to the cut-off date, and {needs.model} needs "
            f"{needs.least_years} years. Give a longer history, or {needs.otherwise}."
        )
    grid = -step * np.arange(length // step + 1, dtype=int)[::-1]
    dates = pd.DatetimeIndex([known.index[-1] + pd.DateOffset(months=int(month)) for month in grid])
    values = pd.Series(np.interp(grid, months, known), dates)

    findings = _gaps(known, np.where(spacing > 1.5 * step, spacing - step, 0), needs, place)
    if length + step < 12 * needs.advised_years:
        message = (
            f"The history behind {needs.model} covers only {_span(known)}. With under {needs.advised_years} years it "
            "may hold no full cycle, and the stresses may be too mild."
        )
        findings.append(Finding("warning", "short_history", message))
    return Sample(values, step, tuple(findings))


def sample_rates(rates: pd.Series, needs: Needs, cut_off: dt.date, place: str) -> Sample:
    """`sample` for an interest rate. One that lists only its changes holds from each to the next, and up to cut-off."""
    known = rates.loc[: pd.Timestamp(cut_off)]
    if not lists_changes(known):
        return sample(rates, needs, cut_off, place)
    month_ends = pd.date_range(known.index[0], cut_off, freq="ME")
    held = sample(known.reindex(month_ends, method="ffill"), needs, cut_off, place)
    message = (
        f"The history behind {needs.model} lists only the dates on which the rate changed. Each rate is held until the "
        f"next, and the last from {known.index[-1]:%B %Y} to the cut-off date."
    )
    return replace(held, findings=(Finding("note", "rates_held", message), *held.findings))


def _gaps(known: pd.Series, missing: np.ndarray, needs: Needs, place: str) -> list[Finding]:
    """`missing` is the months that are lacking after each observation."""
    if not missing.any():
        return []
    longest = int(missing.argmax())
    between = f"between {known.index[longest]:%B %Y} and {known.index[longest + 1]:%B %Y}"
    share = missing.sum() / ((known.index[-1] - known.index[0]) / _MONTH)
    way_out = f"Fill the gaps, keep only the rows after them, or {needs.otherwise}."
    if missing[longest] > _LONGEST_GAP:
        raise InputError(f"{place} has nothing {between}, a gap too long for {needs.model} to bridge. {way_out}")
    if share > _MOST_MISSING:
        raise InputError(
            f"{place} lacks {share:.0%} of its observations, too many for {needs.model}; the longest gap is "
            f"{between}. {way_out}"
        )
    message = (
        f"The history behind {needs.model} lacks {share:.1%} of its observations; the longest gap is {between}. "
        "They are interpolated, which makes the history look a little calmer than it was."
    )
    return [Finding("note" if share < _FEW_MISSING else "warning", "gaps_in_history", message)]


def _span(series: pd.Series) -> str:
    return f"{series.index[0]:%B %Y} to {series.index[-1]:%B %Y}"
