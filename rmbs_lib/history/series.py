"""Base cases from a dated series of the lender's arrears or prepayments (Scope 3.4; Creditreform 3.3.1)."""

import re

import pandas as pd

from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.series import read_series
from rmbs_lib.schema.base_cases import DatedSeries, Delinquencies, PrepaymentHistory, PrepaymentRate
from rmbs_lib.wording import percentage

from .peers import beside_peers, typed_or_from_peers
from .result import BaseCase, Step
from .segment import Segment, over_life


def from_delinquencies(segment: Segment, spec: Delinquencies, cpr: float) -> BaseCase:
    """The lifetime default rate that the mean share in an arrears bucket and its roll rate give."""
    series = _read_rates(spec, segment.where("delinquencies"))
    # A bucket that holds loans for n months takes in 1/n of itself each month.
    monthly = min(series.mean() / spec.months_in_bucket * spec.roll_rate, 1)
    steps = (
        Step(f"Average share in the arrears bucket, {_span(series)}", float(series.mean())),
        Step(
            f"Marginal rate for a year, with {percentage(spec.roll_rate)} rolling to default", 1 - (1 - monthly) ** 12
        ),
        Step(over_life(cpr), segment.lifetime_rate(monthly, cpr)),
    )
    return BaseCase("delinquencies and a roll rate", steps, tables={"delinquencies": series.to_frame("rate")})


def derive_prepayment_rate(segment: Segment, spec: PrepaymentRate) -> BaseCase:
    """A constant yearly prepayment rate (CPR): from history, from peers, or typed."""
    case = _from_history(segment, spec.history) if spec.history else typed_or_from_peers(spec)
    return beside_peers(case, segment, spec)


def _from_history(segment: Segment, spec: PrepaymentHistory) -> BaseCase:
    place = segment.where("history")
    series = _read_rates(spec, place)
    named = set(re.findall("cpr|smm", str(series.name).lower()))
    measure = spec.measure or (named.pop() if len(named) == 1 else None)
    if measure is None:
        raise InputError(
            f'{place} reads "{series.name}" of {spec.file.name}, which may hold yearly or monthly rates. '
            "Set measure to cpr or smm."
        )
    smm = monthly_rate(series, 12 if measure == "cpr" else 1)
    table = series.to_frame("cpr").assign(cpr=1 - (1 - smm) ** 12)
    step = Step(f"Average monthly prepayment {_span(series)}, as a yearly rate", float(1 - (1 - smm.mean()) ** 12))
    case = BaseCase("prepayment history", (step,), tables={"prepayments": table})
    if (series.index[-1] - series.index[0]).days < 330:
        message = f"{segment.name} rests on less than a year of data, and prepayments vary with the season."
        return case.noting(Finding("warning", "short_history", message))
    return case


def _read_rates(spec: DatedSeries, place: str) -> pd.Series:
    """The rates dated from `since` to `until`, as fractions."""
    whole = read_series(spec, "rate")
    series = whole.loc[spec.since and pd.Timestamp(spec.since) : spec.until and pd.Timestamp(spec.until)]
    if series.empty:
        raise InputError(f"{place} keeps no date of {spec.file.name}, which runs {_span(whole)}. Widen since or until.")
    if len(odd := series[~series.between(0, 1)]):
        raise InputError(
            f"{spec.file.name}: the rate for {odd.index[0]:%Y-%m-%d} is {odd.iloc[0]:.2%}, but it must be from 0 to "
            "100%. Check the value and the unit."
        )
    return series


def _span(series: pd.Series) -> str:
    return f"from {series.index[0]:%b %Y} to {series.index[-1]:%b %Y}"
