"""Static pools from a history of loans: when each was made, and whether, when and for how much it defaulted."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import Table
from rmbs_lib.months import month_number, month_numbers
from rmbs_lib.schema.history import MONTHS_IN, VintageLayout

from . import headers
from .cohorts import period_name
from .headers import find, unclear, words
from .triangle import Triangle, listed_briefly

_LOAN = {"loan", "account", "mortgage", "exposure", "contract", "facility"}
_ID = {"id", "identifier", "ref", "reference", "key", "number", "no", "nr"}
_DEFAULT = {"default", "defaulted"}
_YES = r"(?i)^(1([.,]0+)?|y|yes|true)$"
_NO = r"(?i)^(0([.,]0+)?|n|no|false|)$"


def holds_loans(table: Table, spec: VintageLayout, recoveries: bool) -> bool:
    """Whether the rows are loans, not cohorts."""
    if spec.default_date_column or spec.id_column:
        return True
    if recoveries or spec.age_column:
        return False
    if any(_names_id(header) and words(header) != {"id"} for header in table.headers):
        return True
    if any(map(_names_default_date, table.headers)):
        return spec.as_of is not None or not any(map(headers.names_age, table.headers))
    of_ages = [headers.names_age(header) or headers.names_time(header) for header in table.headers]
    return spec.as_of is not None and not any(of_ages) and not any(map(str.isdigit, "".join(table.headers)))


def triangle_from_loans(table: Table, spec: VintageLayout, last_day: dt.date) -> Triangle:
    """A default's age is the loan's own. A cohort is observed at an age once its last month's loans have reached it."""
    rows = _read(table, spec)
    loans = _one_row_each(rows, table.name)
    _check(loans, table.name)
    findings = []
    last_month = month_number(last_day)
    if len(loans) < len(rows):
        message = f"{table.name}: has a row for each loan and period. Its {len(loans):,} loans count once each."
        findings.append(Finding("note", "history_read", message))
    if spec.as_of:
        last_month = min(last_month, month_number(spec.as_of + dt.timedelta(days=1)) - 1)  # the last whole one
    elif len(loans) < len(rows) and rows["reported"].notna().any():
        last_month = min(last_month, int(rows["reported"].max()))
    else:
        raise InputError(
            f"{table.name}: is a history of loans, which does not show how long they were watched. "
            "Set `as_of` to the date up to which it records every default."
        )
    made, defaulted, amount = (loans[column].to_numpy() for column in ("made", "defaulted", "amount"))
    step = MONTHS_IN[spec.cohort_period]
    year_end = spec.fiscal_year_end or 12
    starts, cohort = np.unique((made.astype(int) - year_end) // step * step + year_end, return_inverse=True)
    reached = (last_month - (starts + step - 1)) // step
    if reached.max() < 1:
        raise InputError(
            f"{table.name}: no cohort is a whole {spec.cohort_period} old by {period_name(last_month, 1)}. "
            "Check `as_of`, or set a shorter `cohort_period`."
        )
    age = np.maximum(np.ceil((defaulted - made) / step), 1)
    counted = age <= reached[cohort]
    rises = np.zeros((len(starts), reached.max()))
    np.add.at(rises, (cohort[counted], age[counted].astype(int) - 1), amount[counted])
    ages = np.arange(1, reached.max() + 1)
    names = pd.Index([period_name(start, step, year_end) for start in starts])
    volumes = pd.Series(np.bincount(cohort, loans["volume"]), names)
    cumulative = pd.DataFrame(rises.cumsum(axis=1), names, ages * step).div(volumes, axis=0)
    late = ~np.isnan(defaulted) & ~counted
    if late.any():
        message = f"{table.name}: {late.sum():,} defaults are left out, at ages that their cohort has not all reached."
        findings.append(Finding("note", "late_defaults", message))
    if (reached < 1).any():
        message = (
            f"{table.name}: {listed_briefly(names[reached < 1])} is left out, as its loans are not all a whole "
            f"{spec.cohort_period} old. A shorter `cohort_period` keeps more."
        )
        has_defaults = (reached[cohort[late]] < 1).any()
        findings.append(Finding("warning" if has_defaults else "note", "dropped_cohorts", message))
    cumulative = cumulative.where(ages <= reached[:, None]).dropna(how="all")
    volumes = volumes[cumulative.index]
    return Triangle(cumulative, table.name, volumes=volumes, findings=tuple(findings), year_end=spec.fiscal_year_end)


def _names_id(header: str) -> bool:
    found = words(header)
    return found in ({"id"}, {"loanid"}, {"loan"}) or bool(found & _LOAN and found & _ID and "of" not in found)


def _names_default_date(header: str) -> bool:
    found = words(header)
    return bool(found & {"date", "dt"} and found & _DEFAULT) or found == {"defaulted", "on"}


def _names_default_flag(header: str) -> bool:
    return bool(words(header) & _DEFAULT) and words(header) <= _DEFAULT | {"flag", "is", "in", "indicator", "ind"}


def _names_default_amount(header: str) -> bool:
    return bool(words(header) & (_DEFAULT | {"ead"})) and headers.says_money(header)


def _names_period(header: str) -> bool:
    return headers.names_time(header) or headers.names_age(header)


def _read(table: Table, spec: VintageLayout) -> pd.DataFrame:
    """Each row's months of origination and default (NaN for none), original balance and defaulted amount.

    Where the table has them, also the loan's id, the row's period, and the month of that period.
    """
    problems = Problems()
    positions: dict[str, int] = {}
    rows = pd.DataFrame({"row": table.rows, "id": -1, "period": -1, "reported": np.nan})

    def column(named: str | None, test: Callable[[str], bool], key: str) -> values.Column:
        position = find(table, named, test, key, *positions.values())
        if position is None:
            raise unclear(table, key)
        positions[key] = position
        return table.column(position)

    has_dates = spec.default_date_column or any(map(_names_default_date, table.headers))
    if has_dates:
        with problems.gather():
            rows["defaulted"] = _months(column(spec.default_date_column, _names_default_date, "default_date_column"))
    with problems.gather():
        rows["made"] = _months(column(spec.cohort_column, headers.names_cohort, "cohort_column"))
    with problems.gather():
        rows["volume"] = values.numbers(column(spec.volume_column, headers.names_volume, "volume_column"))
    with problems.gather():
        if not spec.value_column and not any(map(_names_default_amount, table.headers)):
            raise InputError(
                f"{table.name}: does not show which column is the defaulted amount. Set `value_column` to it or, "
                "if there is none, set both `volume_column` and `value_column` to the original balance."
            )
        rows["amount"] = values.numbers(column(spec.value_column, _names_default_amount, "value_column"))
    if spec.id_column or any(map(_names_id, table.headers)):
        with problems.gather():
            rows["id"] = values.labels(column(spec.id_column, _names_id, "id_column"))[0]
    free = [position for position in table.text if position not in positions.values()]
    periods = [position for position in free if _names_period(table.headers[position])]
    for position in periods[::-1]:
        rows["period"] = values.labels(table.column(position))[0]
        if headers.names_time(table.headers[position]):
            with suppress(InputError):  # a column of ages is no date, and only tells the rows apart
                rows["reported"] = _months(table.column(position))
                break
    flags = [position for position in table.text if _names_default_flag(table.headers[position])]
    if not has_dates:
        with problems.gather():
            if len(flags) != 1 or not rows["id"][rows["id"] >= 0].duplicated().any():
                raise unclear(table, "default_date_column")
            flagged = _flagged(table.column(flags[0]))
            if rows["reported"][flagged].isna().any():
                raise unclear(table, "default_date_column")
            rows["defaulted"] = rows["reported"].where(flagged)
    problems.raise_any()
    if not periods and (dates := _unnamed_periods(table, rows, free)) is not None:
        rows["period"] = values.labels(dates)[0]
        rows["reported"] = _months(dates)
    # A flag stands beside the balance of every period, and so does the original balance, if that is what defaults.
    if not has_dates or positions["volume_column"] == positions["value_column"]:
        rows["amount"] = rows["amount"].where(rows["defaulted"].notna())
    return rows


def _unnamed_periods(table: Table, rows: pd.DataFrame, free: list[int]) -> values.Column | None:
    """The column of periods where no header names one: past dates that tell a loan's rows apart.

    Raises InputError if the rows have such dates, but no header names the loans' id either.
    """
    if rows.duplicated(["made", "volume"]).mean() < 0.5:
        return None
    labels = {position: values.labels(table.column(position))[0] for position in free}
    dated = [position for position in free if _holds_past_dates(table.column(position))]
    is_named = (rows["id"] >= 0).any()
    for id_position in [None] if is_named else free:
        loans = rows if id_position is None else rows.assign(id=labels[id_position])
        count = loans["id"].nunique()
        if not 1 < count <= len(rows) / 2 or len(loans.drop_duplicates(["id", "made", "volume"])) > count:
            continue
        for position in dated:
            if loans.assign(period=labels[position]).duplicated(["id", "period"]).any():
                continue
            if id_position is None:
                return table.column(position)
            raise InputError(
                f"{table.name}: seems to have a row for each loan and each date under {table.headers[position]}. "
                f'Set `id_column` to the loan\'s id, which may be "{table.headers[id_position]}".'
            )
    return None


def _holds_past_dates(column: values.Column) -> bool:
    with suppress(InputError):
        return bool((_months(column) <= month_number(dt.date.today())).all())
    return False


def _months(column: values.Column) -> np.ndarray:
    return month_numbers(values.dates(column, "middle"))


def _flagged(column: values.Column) -> np.ndarray:
    yes = column.matches(_YES)
    if (odd := ~yes & ~column.matches(_NO)).any():
        where = values.first_rows(column.rows[odd])
        raise InputError(f"{column.file}: {column.header} is neither yes nor no on {where}. Write 1 or 0.")
    return yes


def _one_row_each(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    """The loans. One that has a row for each period defaults once: on its first date, for the amount first given."""
    named = rows["id"] >= 0
    if not named.any():
        alike = rows.groupby(["made", "volume"])["row"].transform("size")
        alike_in_period = rows.groupby(["made", "volume", "period"])["row"].transform("size")
        if (alike_in_period <= alike / 2).mean() > 0.5:
            raise InputError(
                f"{name}: most rows repeat another's origination date and balance in another period, so a loan seems "
                "to have several rows. Set `id_column` to the loan's id. If each row is a loan, remove the periods."
            )
        return rows
    repeated = named & rows.duplicated("id")
    if not repeated.any():
        return rows
    faults = {
        "has no loan id, though other ids repeat,": ~named,
        "repeats a loan's id, and no period tells the rows apart,": named & rows.duplicated(["id", "period"]),
    }
    terms = rows.groupby("id")[["made", "volume"]]
    differ = terms.transform("max") > terms.transform("min")
    faults["gives one loan id different origination dates or original balances"] = named & differ.any(axis=1)
    for cause, bad in faults.items():
        if bad.any():
            raise InputError(
                f"{name}: {cause} on {values.first_rows(rows['row'][bad].to_numpy())}. Give each loan, or each part "
                "of one, an id of its own, and one row in all or for each period."
            )
    rows = rows.assign(amount=rows["amount"].where(rows["amount"] != 0))
    loans = rows.sort_values(["defaulted", "reported", "row"]).groupby("id").first()  # the first cell that is not empty
    return loans.assign(amount=loans["amount"].fillna(0).where(loans["amount"].notna() | loans["defaulted"].isna()))


def _check(loans: pd.DataFrame, name: str) -> None:
    defaulted = loans["defaulted"].notna()
    faults = {
        "has no origination date": loans["made"].isna(),
        "has no original balance above zero": ~(loans["volume"] > 0),
        "has a default date but no defaulted amount of zero or more": defaulted & ~(loans["amount"] >= 0),
        "has a defaulted amount but no default date": ~defaulted & (loans["amount"] > 0),
        "defaults before it was made": loans["defaulted"] < loans["made"],
    }
    problems = Problems()
    for cause, bad in faults.items():
        if bad.any():
            where = values.first_rows(np.sort(loans["row"][bad]))
            problems.append(f"{name}: a loan {cause} on {where}. Correct or remove it.")
    problems.raise_any()
