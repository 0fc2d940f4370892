"""A dated series from a table: a rate curve, a house price index, an exchange rate."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from rmbs_lib.errors import InputError, Problems

from . import values
from .dates import readings
from .numerals import numeral
from .series_layouts import Cells, NoSuchSeriesError, series_cells, telling_apart
from .table import Table, read_table
from .text import shown

if TYPE_CHECKING:
    from rmbs_lib.schema.fields import SeriesFile

Kind = Literal["rate", "level"]

_BASES = ("EUR", "USD")
_LAST_YEAR_BACK = 2044  # of the century in which a history's two-digit years fall
_LAST_YEAR_AHEAD = 2089  # and a curve's
_CHANGE = re.compile(r"(?i)\bRCH_|(rates? of|percentage|annual|quarterly|monthly|%) change|year.on.year|growth rate")


def read_series(spec: "SeriesFile", kind: Kind) -> pd.Series:
    """Values by ascending date, without the blank ones. Rates are fractions, and levels are positive."""
    return _series(read_table(spec), spec, kind)


def read_exchange_rates(spec: "SeriesFile", currencies: Iterable[str], own: str) -> tuple[pd.DataFrame, bool]:
    """Units of each currency for one of `own`, on the dates that all have; and whether they were crossed.

    A file that quotes `own` too is in another base, so each quote is divided by that one. The base has no column, so
    the euro or the dollar is taken for it if it lacks one.
    """
    table = read_table(spec)

    def quotes(currency: str, in_place_of: str) -> pd.Series:
        where = {header: currency if label == in_place_of else label for header, label in spec.where.items()}
        column = spec.column.replace(in_place_of, currency) if spec.column else None
        if not column and currency not in where.values():
            column = currency
        if currency != in_place_of and (column, where) == (spec.column, spec.where):
            raise NoSuchSeriesError  # the name of the user's column says nothing of the other currency's
        return _series(table, spec.model_copy(update={"column": column, "where": where}), "level")

    currencies = list(currencies)
    of_own = None
    if _mentions(table, own):
        with suppress(NoSuchSeriesError):
            of_own = quotes(own, currencies[0])
    crossed = of_own is not None and bool((of_own != 1).any())
    unquoted = [currency for currency in currencies if not _mentions(table, currency)]
    problems = Problems()
    found = {}
    for currency in currencies:
        with problems.gather():
            is_base = crossed and unquoted == [currency] and currency in _BASES and not spec.column
            found[currency] = 1.0 if is_base else quotes(currency, currency)
    problems.raise_any()
    if of_own is None and (base := _other_base(table, spec, found, own)):
        raise InputError(
            f"{table.name}: its quotes are for one {base}, but the deal's currency is {own}. "
            f"Add the series of {own} for one {base}, so that they can be crossed, or give quotes for one {own}."
        )
    if of_own is not None and crossed:
        found = {currency: quote / of_own for currency, quote in found.items()}
    return pd.DataFrame(found).dropna(), crossed


def _other_base(table: Table, spec: "SeriesFile", currencies: Iterable[str], own: str) -> str | None:
    """A base that is not `own`, if the file shows one: in a pair's name, a column of bases, or a quote that is 1."""
    names = " ".join([spec.column or "", *spec.where.values()]).upper()
    columns = {
        table.headers[position].upper(): set(table.column(position).distinct[:3].to_pylist()) for position in table.text
    }
    for base in _BASES:
        if base == own or base in currencies or own in names:
            continue
        in_pair = any(re.search(rf"{base}\W?{one}|{one}\W?{base}", names) for one in currencies)
        in_column = any(re.search("DENOM|BASE", header) and cells == {base} for header, cells in columns.items())
        at_par = base in columns and all(numeral(cell).small == 1 for cell in columns[base])
        if in_pair or in_column or at_par:
            return base
    return None


def lists_changes(rates: pd.Series) -> bool:
    """Whether a series has a row only for each change, as a policy rate does, so that its gaps lack nothing.

    Its dates then keep no calendar. Either its rates are round, or its dates are far apart and on any day of the month.
    """
    days = np.diff(rates.index).astype("timedelta64[D]").astype(int)
    if len(days) < 3 or np.median(days) <= 10:
        return False
    if pd.Series(np.round(days / 30.4)).value_counts(normalize=True).max() >= 0.7:
        return False
    in_points = 100 * rates.to_numpy()
    is_round = np.isclose(in_points * 20, np.round(in_points * 20)) | np.isclose(
        in_points * 16, np.round(in_points * 16)
    )
    scattered = pd.Series((rates.index.day + 3) % 31 // 8).value_counts(normalize=True).max() < 0.7
    return bool(is_round.mean() >= 0.8 or (scattered and np.median(days) > 45))


def _mentions(table: Table, currency: str) -> bool:
    """Whether a header has this code, or a column of several labels does."""
    if any(currency in header.upper() for header in table.headers):
        return True
    labels = [table.column(position).distinct[:500].to_pylist() for position in table.text]
    return any(currency in cells and len(cells) > 1 for cells in labels)


def _series(table: Table, spec: "SeriesFile", kind: Kind) -> pd.Series:
    cells = _finest(series_cells(table, spec))
    column = cells.values
    problems = Problems()
    with problems.gather():
        dates = _dates(cells.dates, kind)
    with problems.gather():
        numbers = _rates(cells, spec.unit) if kind == "rate" else values.numbers(column)
    problems.raise_any()

    given = ~np.isnan(numbers)
    if not given.any():
        raise InputError(f"{table.name}: {column.header} has no values. Name the right one with `column`.")
    rows = column.rows[given]
    index = pd.DatetimeIndex(dates[given].astype("datetime64[s]"), name="date")
    series = pd.Series(numbers[given], index, name=column.header)

    def refuse(bad: np.ndarray, cause: str, way_out: str) -> None:
        if bad.any():
            where = values.first_rows(np.unique(rows[bad]))
            raise InputError(f"{table.name}: {column.header} {cause} on {where}. {way_out}")

    refuse(index.isna(), "has a value with no date", "Give the date, or remove the row.")
    repeated = index.duplicated() & ~series.reset_index(allow_duplicates=True).duplicated().to_numpy()
    if repeated.any():
        advice = telling_apart({header: labels[given] for header, labels in cells.labels.items()}, dates[given])
        advice = advice and f"The file holds several series. {advice}"
        refuse(repeated, "has a second value for a date", advice or "Keep one, or name other dates with `date_column`.")
    if kind == "rate":
        refuse(np.abs(series.to_numpy()) > 1, "is not a possible rate", "Check the column and its unit.")
    else:
        way_out = "Correct it or, if the series is of changes, pick an index or a price with `column` or `where`."
        refuse(series.to_numpy() <= 0, "is not a possible level", way_out)
        if values.says_percent(cells.heading):
            raise InputError(f"{table.name}: {column.header} is in percent, so it is a change and no level. {way_out}")
        for label in (cells.heading, *(labels[given][0] or "" for labels in cells.labels.values())):
            if _CHANGE.search(label) and "index" not in label.lower():
                raise InputError(f"{table.name}: the series is {shown(label)}, a change and no level. {way_out}")
    return series[~index.duplicated()].sort_index()


def _dates(column: values.Column, kind: Kind) -> np.ndarray:
    """An index looks back, which places a two-digit year. Rates look ahead, unless only a history is in order."""
    if kind == "level":
        return values.dates(column, latest_year=_LAST_YEAR_BACK)
    ahead = values.dates(column, latest_year=_LAST_YEAR_AHEAD)
    if _in_order(ahead):
        return ahead
    back = values.dates(column, latest_year=_LAST_YEAR_BACK)
    return back if _in_order(back) else ahead


def _in_order(dates: np.ndarray) -> bool:
    index = pd.Index(dates).dropna()
    return index.is_monotonic_increasing or index.is_monotonic_decreasing


def _rates(cells: Cells, unit: str | None) -> np.ndarray:
    """The unit may stand in any row of the headers, or in the description."""
    in_percent = values.says_percent(cells.heading) and not re.search(r"(?i)\bbps?\b", cells.values.header)
    return values.rates(cells.values, unit or ("percent" if in_percent else None))


def _finest(cells: Cells) -> Cells:
    """Where yearly or quarterly averages stand beside the quarters or months that they cover, only the finest count."""
    dates = cells.dates
    periods = [next(iter(readings(text).values()), None) for text in dates.distinct.to_pylist()]
    months = np.array([round((period.last - period.first).days / 30.4) if period else -1 for period in periods])
    has_value = np.zeros(len(periods), bool)
    has_value[dates.encoded.indices.to_numpy()[~cells.values.spread(cells.values.blank)]] = True
    lengths = sorted(set(months[has_value]) - {-1})
    if not lengths or lengths[0] == 0:  # among days, a lone year is a slip
        return cells
    fine = [period for period, length in zip(periods, months, strict=True) if period and length == lengths[0]]
    years = {period.first.year for period in fine}
    others = (months != lengths[0]) & (months > 0)
    covered = [period.first.year in years for period, other in zip(periods, others, strict=True) if period and other]
    if not (any(covered) and len(covered) > 1) and (others & has_value).any():
        return cells
    keep = dates.spread(~others)

    def kept(column: values.Column) -> values.Column:
        return replace(column, cells=column.cells.filter(pa.array(keep)), rows=column.rows[keep])

    labels = {header: labels[keep] for header, labels in cells.labels.items()}
    return Cells(kept(dates), kept(cells.values), cells.heading, labels)
