"""A dated series from a table: a rate curve, a house price index, an exchange rate."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from rmbs_lib.errors import InputError, Problems, listed

from . import values
from .dates import readings
from .grid import is_value
from .table import Table, read_table
from .text import is_blank, plain

if TYPE_CHECKING:
    from rmbs_lib.schema.fields import SeriesFile

_DATE_HEADER = re.compile("date|datum|data|fecha|period|time|month|quarter|year")
_PARTS_OF_YEAR = {  # and the letter that goes before such a part's number
    **dict.fromkeys(("month", "mois", "monat", "mes", "mese", "maand"), ""),
    **dict.fromkeys(("quarter", "qtr", "trimestre", "quartal", "kwartaal"), "Q"),
}
_VALUE_HEADERS = ("rate", "index", "value", "obsvalue", "level", "price")


def read_series(spec: "SeriesFile", kind: Literal["rate", "level"]) -> pd.Series:
    """Values by ascending date, without the blank ones. Rates are fractions, and levels are positive."""
    table = chosen_rows(read_table(spec), spec.where)
    date_column, dating = _with_parts(table, table.column(spec.date_column or _date_position(table)))
    column = table.column(spec.column or _value_position(table, {*dating, *spec.where}))
    problems = Problems()
    with problems.gather():
        # A curve looks ahead and an index looks back, which places a two-digit year.
        dates = values.dates(date_column, latest_year=2089 if kind == "rate" else 2044)
    with problems.gather():
        numbers = values.rates(column, spec.unit) if kind == "rate" else values.numbers(column)
    problems.raise_any()

    given = ~np.isnan(numbers)
    series = pd.Series(numbers, pd.DatetimeIndex(dates.astype("datetime64[s]"), name="date"), name=column.header)
    repeated = series.index.duplicated() & ~series.reset_index(allow_duplicates=True).duplicated().to_numpy()
    faults = (
        (np.isnat(dates), "has a value with no date", "Give the date, or remove the row."),
        (
            repeated,
            "has a second value for a date",
            "Keep one, or pick the series with `where`, such as {country: PT}.",
        ),
        (
            numbers <= 0 if kind == "level" else np.abs(numbers) > 1,
            f"is not a possible {kind}",
            "Check the column and its unit.",
        ),
    )
    for bad, cause, way_out in faults:
        if (bad & given).any():
            problems.append(
                f"{table.name}: {column.header} {cause} on {values.first_rows(table.rows[bad & given])}. {way_out}"
            )
    if not given.any():
        problems.append(f"{table.name}: {column.header} has no values. Name the right one with `column`.")
    problems.raise_any()
    series = series[given]
    return series[~series.index.duplicated()].sort_index()


def chosen_rows(table: Table, where: dict[str, str]) -> Table:
    """The rows that have each given value under its header."""
    for header, wanted in where.items():
        column = table.column(header)
        cells = column.distinct.to_pylist()
        chosen = column.spread(np.array([plain(cell) == plain(wanted) for cell in cells]))
        if not chosen.any():
            raise InputError(
                f'{table.name}: no row has "{wanted}" under {header}. It has {listed(sorted(cells)[:30])}.'
            )
        table = table.take(chosen)
    return table


def _sample(table: Table, position: int) -> list[str]:
    return [cell for cell in table.column(position).distinct[:50].to_pylist() if not is_blank(cell)]


def _date_position(table: Table) -> int:
    dated = [place for place in table.text if any(readings(cell) for cell in _sample(table, place))]
    named = [place for place in dated if _DATE_HEADER.search(plain(table.headers[place]))]
    position = (named or dated or list(table.text))[0]
    if readings(table.headers[position]):
        raise InputError(
            f"{table.name}: starts with data. Add a first row that names the columns, such as date and rate."
        )
    return position


def _with_parts(table: Table, dates: values.Column) -> tuple[values.Column, list[str]]:
    """Joins a column of years to one of months or quarters beside it. Also gives the headers that this takes."""
    parts = [place for place in table.text if plain(table.headers[place]) in _PARTS_OF_YEAR]
    parts = [place for place in parts if table.headers[place] != dates.header]
    if not parts or not all(re.fullmatch(r"\d{4}(\.0)?", year) for year in values.texts(dates) if year):
        return dates, [dates.header]
    part = table.column(min(parts, key=lambda place: bool(_PARTS_OF_YEAR[plain(table.headers[place])])))
    mark = _PARTS_OF_YEAR[plain(part.header)]
    joined = [
        f"{year[:4]} {mark * within[0].isdigit()}{within.removesuffix('.0')}" if year and within else ""
        for year, within in zip(values.texts(dates), values.texts(part), strict=True)
    ]
    column = replace(dates, header=f"{dates.header} with {part.header}", cells=pa.chunked_array([joined], pa.string()))
    return column, [dates.header, *(table.headers[place] for place in parts)]


def _value_position(table: Table, taken: set[str]) -> int:
    taken = {plain(header) for header in taken}
    free = [place for place in table.text if plain(table.column(place).header) not in taken]
    numeric = [place for place in free if table.headers[place] and any(map(is_value, _sample(table, place)))] or free
    named = [place for place in numeric if plain(table.headers[place]) in _VALUE_HEADERS]
    if len(numeric) == 1 or len(named) == 1:
        return (named or numeric)[0]
    if not numeric:
        raise InputError(f"{table.name}: has only one column. It needs one of dates and one of values.")
    choices = listed((f'"{table.headers[place]}"' for place in numeric), "or")
    raise InputError(f"{table.name}: has several columns of values. Set `column` to {choices}.")
