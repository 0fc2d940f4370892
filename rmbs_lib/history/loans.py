"""Static pools from a history of loans: when each was made, and whether, when and for how much it defaulted."""

import datetime as dt

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import Table
from rmbs_lib.schema.history import MONTHS_IN, VintageLayout

from . import headers
from .cohorts import month_number, period_name
from .headers import find, unclear, words
from .triangle import Triangle


def names_default_date(header: str) -> bool:
    found = words(header)
    return (bool(found & {"date", "dt"}) and bool(found & {"default", "defaulted"})) or found == {"defaulted", "on"}


def _names_default_amount(header: str) -> bool:
    return bool(words(header) & {"default", "defaulted", "ead"}) and headers.says_money(header)


def triangle_from_loans(table: Table, spec: VintageLayout) -> Triangle:
    """A default's age is the loan's own. A cohort is observed at an age once its last month's loans have reached it."""
    made, defaulted, volume, amount = _read(table, spec)
    if spec.as_of is None:
        raise InputError(
            f"{table.name}: is a history of loans, which does not show how long they were watched. "
            "Set `as_of` to the date up to which it records every default."
        )
    step = MONTHS_IN[spec.cohort_period]
    last_month = month_number(spec.as_of + dt.timedelta(days=1)) - 1  # the last whole one
    starts, cohort = np.unique(made.astype(int) // step * step, return_inverse=True)
    reached = (last_month - (starts + step - 1)) // step
    if reached.max() < 1:
        raise InputError(
            f"{table.name}: no cohort is a whole {spec.cohort_period} old by {spec.as_of}. "
            "Check `as_of`, or set a shorter `cohort_period`."
        )
    age = np.maximum(np.ceil((defaulted - made) / step), 1)
    counted = age <= reached[cohort]
    rises = np.zeros((len(starts), reached.max()))
    np.add.at(rises, (cohort[counted], age[counted].astype(int) - 1), amount[counted])
    ages, names = np.arange(1, reached.max() + 1), [period_name(start, step) for start in starts]
    volumes = pd.Series(np.bincount(cohort, volume), names)
    cumulative = pd.DataFrame(rises.cumsum(axis=1), names, ages * step).div(volumes, axis=0)
    late = int((~np.isnan(defaulted) & ~counted).sum())
    message = f"{table.name}: {late:,} defaults are left out, at ages that their whole cohort has not yet reached."
    findings = (Finding("note", "late_defaults", message),) if late else ()
    cumulative = cumulative.where(ages <= reached[:, None]).dropna(how="all")
    return Triangle(cumulative, table.name, volumes=volumes[cumulative.index], findings=findings)


def _read(table: Table, spec: VintageLayout) -> list[np.ndarray]:
    """Each loan's months of origination and default (NaN for none), original balance and defaulted amount."""
    tests = {
        "default_date_column": names_default_date,
        "cohort_column": headers.names_cohort,
        "volume_column": headers.names_volume,
        "value_column": _names_default_amount,
    }
    problems, places, read = Problems(), list[int](), {}
    for key, test in tests.items():
        with problems.gather():
            place = find(table, getattr(spec, key), test, key, *places)
            if place is None:
                raise unclear(table, key)
            places.append(place)
            if key in ("volume_column", "value_column"):
                read[key] = values.numbers(table.column(place))
            else:
                dates = pd.DatetimeIndex(values.dates(table.column(place), "middle"))
                read[key] = (12 * dates.year + dates.month - 1).to_numpy(float)
    problems.raise_any()
    defaulted, made, volume, amount = read.values()
    if places[2] == places[3]:  # the user has said that a loan defaults for its original balance
        amount = np.where(np.isnan(defaulted), np.nan, amount)
    faults = {
        "has no origination date": np.isnan(made),
        "has no original balance above zero": ~(volume > 0),
        "has a default date but no defaulted amount of zero or more": ~np.isnan(defaulted) & ~(amount >= 0),
        "has a defaulted amount but no default date": np.isnan(defaulted) & (amount > 0),
        "defaults before it was made": defaulted < made,
    }
    for cause, bad in faults.items():
        if bad.any():
            problems.append(
                f"{table.name}: a loan {cause} on {values.first_rows(table.rows[bad])}. Correct or remove it."
            )
    problems.raise_any()
    return [made, defaulted, volume, amount]
