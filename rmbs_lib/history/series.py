"""Dated series of rates, such as arrears or prepayments."""

import pandas as pd

from rmbs_lib.errors import InputError
from rmbs_lib.files.series import read_series
from rmbs_lib.schema.base_cases import DatedSeries


def read_rates(spec: DatedSeries, place: str) -> pd.Series:
    """The rates dated from `since` to `until`, as fractions."""
    whole = read_series(spec, "rate")
    series = whole.loc[spec.since and pd.Timestamp(spec.since) : spec.until and pd.Timestamp(spec.until)]
    if series.empty:
        raise InputError(f"{place} keeps no date of {spec.file.name}, which runs {span(whole)}. Widen since and until.")
    if len(odd := series[~series.between(0, 1)]):
        raise InputError(
            f"{spec.file.name}: the rate for {odd.index[0]:%Y-%m-%d} is {odd.iloc[0]:.2%}, but it must be from 0 to "
            "100%. Check the value and the unit."
        )
    return series


def span(series: pd.Series) -> str:
    return f"from {series.index[0]:%b %Y} to {series.index[-1]:%b %Y}"
