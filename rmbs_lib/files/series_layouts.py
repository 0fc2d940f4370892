"""Where a download keeps one series: its dates down a column or across the top, under any headers or description."""

import re
from dataclasses import dataclass, replace
from itertools import permutations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import pyarrow as pa

from rmbs_lib.errors import InputError
from rmbs_lib.wording import listed

from . import values
from .dates import readings
from .grid import is_value
from .merged import filled_down, first_cells, header_rows, headings
from .numerals import numeral
from .table import Table
from .text import is_blank, plain

if TYPE_CHECKING:
    from rmbs_lib.schema.fields import SeriesFile

_DATE_HEADER = re.compile("date|datum|data|fecha|period|time|month|quarter|year")
_PARTS_OF_YEAR = {  # and the letter that goes before such a part's number
    **dict.fromkeys(("month", "mois", "monat", "mes", "mese", "maand"), ""),
    **dict.fromkeys(("quarter", "qtr", "trimestre", "quartal", "kwartaal"), "Q"),
}
_VALUE_HEADERS = ("obsvalue", "rate", "index", "value", "level", "price")
_FLAG = re.compile(r"(?<=[\d:])(\s+(?!bp$)[a-z]{1,2}|\s*[\[(][a-z]{1,3}[\])])$")  # "101.2 p" is provisional
_MARKED_DATE = r"\s*(\[[a-z]{1,3}\]|\*+)$"  # "Feb 2026 [r]" is revised, and "2026 Q3*" provisional
_YEAR = r"\d{4}(\.0)?"
_NO_FIGURE = re.compile(r":|\[[a-z]\]")
_LONGEST_DESCRIPTION = 30  # rows


class NoSuchSeriesError(InputError):
    """The file has no series by the name in `column` or `where`."""


@dataclass(frozen=True, eq=False)
class Cells:
    """One series as text."""

    dates: values.Column
    values: values.Column
    heading: str  # all the words over its values, which may give their unit
    labels: dict[str, np.ndarray]  # by header, the other cells of each value's row, which may tell series apart


def series_cells(table: Table, spec: "SeriesFile") -> Cells:
    """The dates and values that `where`, `column` and `date_column` pick, or that the table's shape leaves."""
    across = [position for position in table.text if readings(table.headers[position])]
    first = next(iter(table.text))
    if len(across) > max(2, len(table.text) / 4) and not spec.date_column and not _share_of_dates(table, first):
        return _across(table, spec, across)
    date = _position(table, spec.date_column) if spec.date_column else _date_position(table)
    if not spec.column and (grid := _year_by_row(table, date, spec.where)):
        return grid
    table, names = _below_description(table, date)
    table = chosen_rows(table, spec.where)
    dates, dating = _with_parts(table, date)
    taken = {*dating, *(_position(table, header) for header in spec.where)}
    free = [position for position in table.text if position not in taken]
    named = _named(names, free, spec.column) if spec.column else []
    if spec.column and not named:  # the series may each have their own rows
        chosen = _rows_named(table, free, spec.column, names)
        table = table.take(chosen)
        dates, _ = _with_parts(table, date)
    position = _value_position(table, names, named or free, bool(named))
    column = _without_flags(replace(table.column(position), header=_name(table, names, position)))
    others = [other for other in table.text if other not in (*dating, position)]
    labels = {table.headers[other]: values.texts(table.column(other)) for other in others}
    return Cells(dates, column, " ".join(names[position]), labels)


def chosen_rows(table: Table, where: dict[str, str]) -> Table:
    """The rows that have each given value under its header. Of "PT: Portugal", either half will do."""
    positions = [_position(table, header) for header in where]
    for position in positions:
        table = filled_down(table, position)
    for position, (header, wanted) in zip(positions, where.items(), strict=True):
        column = table.column(position)
        chosen = _holding(column, wanted)
        if not chosen.any():
            cells = sorted(column.distinct.to_pylist())
            raise NoSuchSeriesError(f'{table.name}: no row has "{wanted}" under {header}. It has {listed(cells[:30])}.')
        table = table.take(chosen)
    return table


def telling_apart(labels: dict[str, np.ndarray], dates: np.ndarray | None = None) -> str:
    """Advice on a `where` that leaves one row for each date; empty if no labels can."""
    rows = pd.DataFrame({header: cells for header, cells in labels.items() if header}).fillna("")
    if rows.empty:
        return ""
    key = pd.Series(0 if dates is None else dates, rows.index)
    where: dict[str, str] = {}
    choices = []
    # Words before numbers, which may be other values; and few choices before many.
    for header in sorted(rows, key=lambda name: (is_value(rows[name].iloc[0]), rows[name].nunique())):
        if rows[header].groupby(key[rows.index]).nunique().max() > 1:
            offered = [label for label in rows[header].unique() if label]
            if "" in rows[header].to_numpy() or (dates is not None and len(offered) > len(rows) / 2 > 1):
                continue  # a flag, or a figure
            where[header] = offered[0]
            choices.append(f"{header} has {listed(offered[:12])}{' among others' if offered[12:] else ''}")
            rows = rows[rows[header] == offered[0]]
    if not where or key[rows.index].duplicated().any():
        return ""
    example = ", ".join(f"{_quoted(header)}: {_quoted(label)}" for header, label in where.items())
    return f"Pick one with `where`, adding keys such as {{{example}}}: {'; '.join(choices)}."


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z][\w ]*", text) else f"'{text}'"


def _spellings(text: str) -> set[str]:
    return {plain(text), *map(plain, text.split(":", 1))}


def _holding(column: values.Column, wanted: str) -> np.ndarray:
    cells = column.distinct.to_pylist()
    exact = np.array([plain(cell) == plain(wanted) for cell in cells], bool)
    return column.spread(
        exact if exact.any() else np.array([plain(wanted) in _spellings(cell) for cell in cells], bool)
    )


def _position(table: Table, header: str) -> int:
    position = table.find(header)
    halves = [position for position in table.text if plain(header) in _spellings(table.headers[position])]
    if position is None and not halves:
        table.column(header)  # refuses it, and offers the nearest
    return halves[0] if position is None else position


def _across(table: Table, spec: "SeriesFile", dated: list[int]) -> Cells:
    """Each row is a series, and the headers are its dates."""
    table = chosen_rows(_with_split_keys(table), spec.where)
    keys = [position for position in table.text if position not in dated]
    if spec.column:
        table = table.take(_rows_named(table, keys, spec.column, None))
    labels = {table.headers[position]: values.texts(table.column(position)) for position in keys}
    if len(table) > 1:
        first_labels = [label for position in keys[:1] for label in _sample(table, position)[:12]]
        way_out = telling_apart(labels) or f"Keep one row, or set `column` to its label: {listed(first_labels, 'or')}."
        raise InputError(f"{table.name}: has its dates across the top, and {len(table):,} rows of series. {way_out}")
    (cells,) = first_cells(table, 1)
    heading = " ".join(cells[position] for position in keys)

    def column(header: str, texts: list[str]) -> values.Column:
        rows = np.repeat(table.rows, len(dated))
        return values.Column(table.name, header, pa.chunked_array([texts], pa.string()), rows, table.locale)

    figures = _without_flags(column(spec.column or "the series", [cells[position] for position in dated]))
    return Cells(column("the header", [table.headers[position] for position in dated]), figures, heading, {})


def _year_by_row(table: Table, date: int, where: dict[str, str]) -> Cells | None:
    """The series in a table with a row for each year and a column for each month or quarter; None for any other."""
    parts = [position for position in table.text if re.match(r"[^\W\d]", table.headers[position]) and position != date]
    parts = [position for position in parts if readings(f"2000 {table.headers[position]}")]
    if len(parts) < 3:
        return None
    table = chosen_rows(table, where)
    years = values.texts(table.column(date))
    if not all(re.fullmatch(r"\d{4}", year or "") for year in years):
        return None
    rows = np.tile(table.rows, len(parts))
    dates = pa.chunked_array([[f"{year} {table.headers[position]}" for position in parts for year in years]])
    figures = pa.chunked_array([chunk for position in parts for chunk in table.text[position].chunks])
    column = values.Column(table.name, "the series", figures, rows, table.locale)
    title = " ".join(cell for row in table.labels for cell in row)
    return Cells(replace(column, header="the year", cells=dates), _without_flags(column), title, {})


def _with_split_keys(table: Table) -> Table:
    """A first column headed `freq,unit,geo\\time` holds several keys, each of which becomes a column."""
    first = next(iter(table.text))
    names = table.headers[first].partition("\\")[0].split(",")
    cells = [(cell or "").split(",") for cell in values.texts(table.column(first))]
    if "\\" not in table.headers[first] or any(len(keys) != len(names) for keys in cells):
        return table
    text = {position: column for position, column in table.text.items() if position != first}
    for number, keys in enumerate(zip(*cells, strict=True), start=len(table.headers)):
        text[number] = pa.chunked_array([keys], pa.string())
    return replace(table, headers=[*table.headers, *names], text=text)


def _sample(table: Table, position: int) -> list[str]:
    return [cell for cell in table.column(position).distinct[:80].to_pylist() if not is_blank(cell)]


def _share_of_dates(table: Table, position: int) -> float:
    cells = _sample(table, position)
    return sum(bool(readings(cell)) for cell in cells) / max(len(cells), 1)


def _date_position(table: Table) -> int:
    """The column that dates the values. One that stamps many rows with the same date, as of a release, is not it."""

    def rank(position: int) -> tuple[float, ...]:
        varies = len(table.column(position).distinct) > 1
        header = plain(table.headers[position])
        is_named = bool(_DATE_HEADER.search(header.replace("update", "")))
        is_stamp = bool(re.search("update|release|publi|revis|modif|extract|download", header))
        return not is_stamp, varies and is_named, varies, is_named, round(_share_of_dates(table, position), 1)

    dated = [position for position in table.text if _share_of_dates(table, position)]
    dated = [position for position in dated if not _is_day_of_year_before(table, position)]
    named = [position for position in table.text if _DATE_HEADER.search(plain(table.headers[position]))]
    best = max(dated, key=rank, default=next(iter(named or table.text)))
    if readings(table.headers[best]):
        raise InputError(
            f"{table.name}: starts with data. Add a first row that names the columns, such as date and rate."
        )
    return best


def _is_day_of_year_before(table: Table, position: int) -> bool:
    """Whether a column has days such as "18 Dec", to the right of their years. Alone, that is December 2018."""
    if position not in table.text or position - 1 not in table.text:
        return False
    years = _sample(table, position - 1)
    days = _sample(table, position)
    are_years = all(re.fullmatch(_YEAR, year) for year in years)
    are_days = all(re.fullmatch(r"\d\d?\W+[^\W\d]+\.?", day) and readings(f"{day} 2000") for day in days)
    return bool(years and days) and are_years and are_days


def _below_description(table: Table, date: int) -> tuple[Table, list[list[str]]]:
    """The table from its first date on, and each column's words in all the rows of headers and description above."""
    top = first_cells(table, _LONGEST_DESCRIPTION)
    # A row of description has a label in words. A mistyped first date has digits, and is refused later.
    count = next((number for number, row in enumerate(top) if re.search(r"\d", row[date])), 0)
    if not all(row[date] or not any(map(is_value, row)) for row in top[:count]):
        count = 0
    over, under = header_rows(table)
    over = [row for row in over if sum(map(bool, row)) > 1]
    rows = [row for row in (*over, table.headers, *under, *top[:count]) if "note" not in row[0].lower()]
    return table.take(np.arange(len(table)) >= count), headings(rows or [table.headers], len(table.headers))


def _with_parts(table: Table, date: int) -> tuple[values.Column, list[int]]:
    """Joins a column of years to one of days, months or quarters beside it. Also gives the columns that this takes."""
    dates = table.column(date)
    if dates.matches(_MARKED_DATE).any():
        unmarked = [re.sub(_MARKED_DATE, "", cell) for cell in dates.distinct.to_pylist()]
        dates = replace(dates, cells=pa.chunked_array([dates.spread(np.array(unmarked, object))], pa.string()))
    parts = [
        position for position in table.text if plain(table.headers[position]) in _PARTS_OF_YEAR and position != date
    ]
    if _is_day_of_year_before(table, date + 1):
        parts = [date + 1]
    if not parts or not all(re.fullmatch(_YEAR, year) for year in values.texts(dates) if year):
        return dates, [date]
    part = table.column(min(parts, key=lambda position: bool(_PARTS_OF_YEAR.get(plain(table.headers[position])))))
    letter = _PARTS_OF_YEAR.get(plain(part.header), "")
    joined = []
    years = values.texts(filled_down(table, date, in_runs=True).column(date))
    for year, within in zip(years, values.texts(part), strict=True):
        prefix = letter if within and within[0].isdigit() else ""
        joined.append(f"{year[:4]} {prefix}{within.removesuffix('.0')}" if year and within else "")
    column = replace(dates, header=f"{dates.header} with {part.header}", cells=pa.chunked_array([joined], pa.string()))
    return column, [date, *parts]


def _named(names: list[list[str]], positions: list[int], wanted: str) -> list[int]:
    """The columns that go by this name: all their headers in order, or else one or two of them."""
    whole = [position for position in positions if " ".join(names[position]) == wanted]
    found = []
    for position in positions:
        parts = names[position]
        spellings = {plain("".join(some)) for count in (1, 2) for some in permutations(parts, count)}
        if plain(wanted) in spellings.union(*map(_spellings, parts), {plain("".join(parts))}):
            found.append(position)
    return whole or found


def _rows_named(table: Table, positions: list[int], wanted: str, names: list[list[str]] | None) -> np.ndarray:
    for position in positions:
        if not is_value(wanted) and (chosen := _holding(table.column(position), wanted)).any():
            return chosen
    if names is None:
        raise NoSuchSeriesError(
            f'{table.name}: has its dates across the top, and no row labelled "{wanted}". Use `where`.'
        )
    choices = _choices(table, names, _numeric(table, names, positions))
    raise NoSuchSeriesError(f'{table.name}: has no column "{wanted}". Its columns of values are {listed(choices)}.')


def _numeric(table: Table, names: list[list[str]], positions: list[int]) -> list[int]:
    def has_figures(position: int) -> bool:
        return any(numeral(_FLAG.sub("", cell)).readable for cell in _sample(table, position))

    return [position for position in positions if names[position] and has_figures(position)] or positions


def _value_position(table: Table, names: list[list[str]], positions: list[int], is_named: bool) -> int:
    numeric = _numeric(table, names, positions)
    if not numeric:
        raise InputError(f"{table.name}: has only one column. It needs one of dates and one of values.")
    if all(table.text[position].equals(table.text[numeric[0]]) for position in numeric[1:]):
        return numeric[0]
    # Under one name, such as a kind of house, an index and its prices are the same series.
    for usual in (_VALUE_HEADERS[:1], _VALUE_HEADERS, ("index",) if is_named else ()):
        likely = [position for position in numeric if any(_spellings(part) & set(usual) for part in names[position])]
        if len(likely) == 1:
            return likely[0]
    choices = _choices(table, names, numeric)
    if alike := [choice for choice in choices if choices.count(choice) > 1]:
        raise InputError(f"{table.name}: several columns are headed {alike[0]}, but differ. Rename all but one.")
    raise InputError(f"{table.name}: has several columns of values. Set `column` to {listed(choices, 'or')}.")


def _choices(table: Table, names: list[list[str]], positions: list[int]) -> list[str]:
    return [f'"{_name(table, names, position)}"' for position in positions[:30]]


def _name(table: Table, names: list[list[str]], position: int) -> str:
    """The shortest name by which `column` picks this column and no other."""
    parts = names[position]
    for name in (table.headers[position], " ".join(parts[:2])):
        if name and _named(names, list(table.text), name) == [position]:
            return name
    return " ".join(parts) or f"column {position + 1}"


def _without_flags(column: values.Column) -> values.Column:
    """Statistical offices put a letter after a figure that is provisional or estimated, and a colon for none."""
    cells = [_FLAG.sub("", cell) for cell in column.distinct.to_pylist()]
    cells = ["" if _NO_FIGURE.fullmatch(cell) else cell for cell in cells]
    return replace(column, cells=pa.chunked_array([column.spread(np.array(cells, object))], pa.string()))
