"""Picks loans by conditions on their columns."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.schema.criteria import Range, Where
from rmbs_lib.schema.fields import parse_date, parse_number, parse_rate
from rmbs_lib.wording import suggest

from .fields import FIELDS

_RATES = ("ltv", "rate", "rate_cap", "rate_floor", "margin_1", "margin_2", "margin_3", "debt_to_income")
_FLAGS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}


def select(loans: pd.DataFrame, where: Where, location: str) -> np.ndarray:
    """True for each loan that meets every condition. A loan with no value meets only an `is_not`."""
    chosen = np.ones(len(loans), dtype=bool)
    problems = Problems()
    for name, test in where.items():
        with problems.gather():
            chosen &= _meets(column_named(loans, name, location), test, f"{location}.{name}")
    problems.raise_any()
    return chosen


def column_named(loans: pd.DataFrame, name: str, location: str) -> pd.Series:
    """A column to test. On a representative line, an amount is that of one of the loans that it stands for."""
    if name not in loans:
        way_out = suggest(name, loans.columns)
        raise InputError(f'{location} names "{name}", which is not a column of the pool. {way_out}')
    is_amount = name == "bullet" or (name in FIELDS and FIELDS[name].kind == "money")
    return (loans[name] / loans["stands_for"]).rename(name) if is_amount and "stands_for" in loans else loans[name]


def value_for(column: pd.Series, text: str, location: str) -> Any:
    """A deal file's text as a value that compares with the column."""
    try:
        if pd.api.types.is_bool_dtype(column):
            return _FLAGS[text.lower()]
        if pd.api.types.is_datetime64_any_dtype(column):
            return pd.Timestamp(parse_date(text))
        if str(column.name).endswith(_RATES):
            return parse_rate(text)
        return parse_number(text, money=True) if pd.api.types.is_numeric_dtype(column) else text.casefold()
    except KeyError:
        raise InputError(f'{location} is "{text}". Write true or false.') from None
    except ValueError as error:
        raise InputError(f"{location} {error}") from None


def _meets(column: pd.Series, test: Range, location: str) -> np.ndarray:
    if not (pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column)):
        if test.min is not None or test.max is not None:
            raise InputError(f"{location} holds text, which has no min or max. List the values instead.")
        column = column.astype("str").str.casefold()
    meets = ~column.isin([value_for(column, text, location) for text in test.is_not])
    if test.is_in:
        meets &= column.isin([value_for(column, text, location) for text in test.is_in])
    if pd.api.types.is_float_dtype(column):
        column = column.round(10)  # so that a computed 80% is not 80.00000000000001%
    if test.min is not None:
        meets &= column >= value_for(column, test.min, location)
    if test.max is not None:
        meets &= column <= value_for(column, test.max, location)
    return meets.to_numpy(dtype=bool, na_value=False)


def by_region(table: pd.DataFrame, regions: Iterable[str]) -> tuple[dict[str, np.ndarray], list[str]]:
    """The loans or properties in each region, and the regions that hold none.

    A region goes by its name, or else by the start of its code. Where two overlap, the narrower takes the rows.
    """
    names, codes = (table[column].astype("str").str.casefold() for column in ("region", "region_code"))
    inside = {}
    for region in regions:
        named = names == region.casefold()
        inside[region] = (named if named.any() else codes.str.startswith(region.casefold())).to_numpy(bool)
    absent = [region for region, rows in inside.items() if not rows.any()]
    taken = np.zeros(len(table), dtype=bool)
    for region in sorted(inside, key=lambda region: (inside[region].sum(), -len(region))):
        inside[region] = inside[region] & ~taken
        taken |= inside[region]
    return inside, absent
