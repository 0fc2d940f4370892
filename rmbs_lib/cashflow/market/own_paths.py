"""The user's own interest rate paths, from a table."""

import datetime as dt
import re

import numpy as np

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import Table, read_table
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.schema.rate_stresses import PathsFile

_HEADER = re.compile(r"(?i)(.*?)[\s_]*(up|down)[\s_]*(.*?)\s*(?:\(?%\)?)?")
_EXAMPLE = 'Head the columns "month", "AAA up", "AAA down", "BBB up" and so on.'


def read_paths(spec: PathsFile, cut_off: dt.date, index: np.ndarray) -> dict[str, np.ndarray]:
    """By direction, the shift to `index` for each notch (a row) and each of its months (a column).

    A path is linear between rows and flat after the last. Notches are linear between columns and flat below the last.
    """
    table = read_table(spec)
    problems = Problems()
    time, months = _months(table, cut_off)
    given: dict[str, dict[int, np.ndarray]] = {"up": {}, "down": {}}
    named = set()
    for position in sorted(set(table.text) - {time}):
        column = table.column(position)
        if not _HEADER.fullmatch(column.header) and not column.matches(r"^\W*\d").any():
            continue  # remarks
        with problems.gather():
            direction, place = key = _direction_and_notch(table, table.headers[position])
            if key in named:
                raise InputError(f"{table.name}: has two columns for {NOTCHES[place]} {direction}. Keep one.")
            named.add(key)
            shift = _shift(months, values.rates(column, spec.unit), index, spec.values == "levels")
            if np.isnan(shift).any():
                raise InputError(f"{table.name}: {column.header} has no values. Fill it, or remove it.")
            if not (shift * (1 if direction == "up" else -1) > 0).any() and shift.any():
                raise InputError(
                    f"{table.name}: {column.header} never takes the index {direction}. Write a fall as a negative "
                    "shift, and set `values` to shifts or levels to match the file."
                )
            given[direction][place] = shift
    problems.extend(
        f"{table.name}: has no {direction} path for AAA, and none is extrapolated. {_EXAMPLE}"
        for direction in given
        if (direction, 0) not in named
    )
    problems.raise_any()
    return {direction: _every_notch(paths) for direction, paths in given.items()}


def _months(table: Table, cut_off: dt.date) -> tuple[int, np.ndarray]:
    """The position of the column of times, and each row's months from cut-off."""
    if (position := table.find("date")) is not None:
        dates = values.dates(table.column(position), latest_year=2089).astype("datetime64[M]")
        months = (dates - np.datetime64(cut_off, "M")) / np.timedelta64(1, "M")
    elif (position := next((p for p in map(table.find, ("month", "months")) if p is not None), None)) is not None:
        months = values.numbers(table.column(position))
    else:
        raise InputError(f'{table.name}: has no column "month" or "date". {_EXAMPLE}')
    bad = np.isnan(months) | (months < 0) | np.append(False, np.diff(months) <= 0)
    if bad.any():
        raise InputError(
            f"{table.name}: {table.headers[position]} is blank, before cut-off or out of order on "
            f"{values.first_rows(table.rows[bad])}. Give each month from cut-off at most once, earliest first."
        )
    return position, months


def _direction_and_notch(table: Table, header: str) -> tuple[str, int]:
    """A bare "up" or "down" is AAA's, and so serves every rating that has no path of its own."""
    if (match := _HEADER.fullmatch(header)) and not (match[1] and match[3]):
        try:
            if (place := notch(match[1] or match[3] or NOTCHES[0])) < len(NOTCHES):
                return match[2].lower(), place
        except ValueError:
            pass
    raise InputError(f'{table.name}: column "{header}" does not name a rating and a direction. {_EXAMPLE}')


def _shift(months: np.ndarray, rates: np.ndarray, index: np.ndarray, are_levels: bool) -> np.ndarray:
    known = ~np.isnan(rates)
    if not known.any():
        return np.full(len(index), np.nan)
    months = months[known]
    rates = rates[known]
    unstressed = index if are_levels else np.zeros(len(index))
    if months[0] > 0:
        months, rates = np.append(0, months), np.append(unstressed[0], rates)
    shift = np.interp(np.arange(len(index)), months, rates) - unstressed
    shift[0] = 0  # the index is already fixed at cut-off
    return shift


def _every_notch(paths: dict[int, np.ndarray]) -> np.ndarray:
    places = sorted(paths)
    weights = np.array([np.interp(range(len(NOTCHES)), places, one) for one in np.eye(len(places))])
    return np.sum([np.outer(weight, paths[place]) for weight, place in zip(weights, places, strict=True)], axis=0)
