"""Any layout of static pools as one list of cells: long, wide, or wide with a column for each cohort."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.errors import InputError, Problems, listed
from rmbs_lib.files import values
from rmbs_lib.files.grid import is_value
from rmbs_lib.files.table import Table
from rmbs_lib.files.text import plain
from rmbs_lib.schema.history import VintageLayout

from . import headers
from .cohorts import read_calendar
from .headers import find, unclear

_PERIODS = ("year", "quarter", "month")


@dataclass(frozen=True, eq=False)
class Cells:
    """`table` has a row for each observation: cohort and age as written, value, percent (has a % sign), volume, row."""

    table: pd.DataFrame
    age_header: str
    value_header: str  # all the text that may tell the values' unit and form
    notes: tuple[str, ...] = ()
    volume_header: str = ""


def read_cells(table: Table, spec: VintageLayout, recoveries: bool) -> Cells:
    cohort = find(table, spec.cohort_column, headers.names_cohort, "cohort_column")
    age = find(table, spec.age_column, headers.names_age, "age_column", cohort)
    first = next(iter(table.text))
    if cohort is None and read_calendar([table.headers[first]]):
        raise InputError(f"{table.name}: starts with data. Add a first row of headers, such as cohort, year 1, year 2.")
    others = [place for place in table.text if place != (first if cohort is None else cohort)]
    aged = [place for place in others if headers.read_age(table.headers[place])]
    dated = [place for place in others if read_calendar([table.headers[place]])]
    if age is None and cohort is not None and not aged and not dated:
        age = find(table, None, headers.names_time, "age_column", cohort)
    if cohort is None and age not in (None, first) and not dated and _may_be_cohort(table, first, age):
        cohort = first
    if cohort is not None and age is not None and not (len(aged) > 1 and not spec.age_column):
        return _long(table, spec, recoveries, cohort, age)
    if dated and not aged and cohort is None and not read_calendar(filter(None, values.texts(table.column(first)))):
        return _by_column(table, spec, recoveries, first if age is None else age, dated)
    if (aged or dated) and (cohort is not None or not headers.read_age(table.headers[first])):
        return _wide(table, spec, recoveries, first if cohort is None else cohort, aged or dated)
    raise unclear(table, "age_column" if age is None and cohort is not None else "cohort_column")


def _may_be_cohort(table: Table, place: int, age: int | None) -> bool:
    """Whether a column headed just "year" gives the cohort. Then its latest year has the youngest ages."""
    if age is None or plain(table.headers[place]) not in _PERIODS:
        return False
    ages = pd.Series([(read := headers.read_age(label or "")) and read.number for label in _labels(table, age)])
    oldest = ages.astype(float).groupby(_labels(table, place)).max()
    when = read_calendar(oldest.index)
    if when is None or len(oldest) < 2:
        return False
    return bool(oldest.iloc[when.starts.argmin()] > oldest.iloc[when.starts.argmax()])


def _long(table: Table, spec: VintageLayout, recoveries: bool, cohort: int, age: int) -> Cells:
    named = find(table, spec.value_column, lambda _: False, "value_column")
    volume = _volume_column(table, spec, recoveries, cohort, age, named)
    value, notes = (named, []) if named is not None else _value_column(table, recoveries, cohort, age, volume)
    header = table.headers[value]
    if volume is None and (headers.counts_loans(header) or not headers.says_money(header)):
        counts = [place for place in table.text if place != value and _is_loan_count(table.headers[place])]
        is_count = headers.counts_loans(header) or values.says_percent(header) or spec.unit == "amount"
        volume = counts[0] if len(counts) == 1 and is_count else None
    cells = _cells(table, spec, value, _labels(table, cohort), _labels(table, age), _volumes(table, volume))
    return Cells(cells, table.headers[age], header, tuple(notes), _header(table, volume))


def _is_loan_count(header: str) -> bool:
    return headers.counts_loans(header) and "loans" in headers.words(header) and len(headers.words(header)) <= 3


def _value_column(table: Table, recoveries: bool, *taken: int | None) -> tuple[int, list[str]]:
    """The likeliest column of numbers: on the right subject, then money or rates before counts, and cumulative."""

    def rank(place: int) -> tuple[bool, ...]:
        header = table.headers[place]
        on_subject = ("recover" if recoveries else "default") in header.lower()
        is_percent = values.says_percent(header) or bool(table.column(place).matches("%").any())
        return on_subject, not headers.counts_loans(header), is_percent, headers.form_of(header) == "cumulative"

    free = [place for place in table.text if place not in taken]
    numeric = [place for place in free if any(map(is_value, table.column(place).distinct[:50].to_pylist()))]
    if not numeric:
        raise InputError(f"{table.name}: has no column of values beside its cohorts and ages. Add one.")
    ranks = {place: rank(place) for place in numeric}
    best = [place for place in numeric if ranks[place] == max(ranks.values())]
    if len(best) > 1:
        raise unclear(table, "value_column", best)
    note = f'Of its columns of numbers, "{table.headers[best[0]]}" was read. Set `value_column` for another.'
    return best[0], [note] if len(numeric) > 1 else []


def _wide(table: Table, spec: VintageLayout, recoveries: bool, cohort: int, ages: list[int]) -> Cells:
    volume = _volume_column(table, spec, recoveries, cohort, *ages)
    if volume is None:
        volume = find(table, None, headers.says_money, "volume_column", cohort, *ages)
    cohorts, volumes = _labels(table, cohort), _volumes(table, volume)
    problems, parts = Problems(), []
    for place in ages:
        with problems.gather():
            parts.append(_cells(table, spec, place, cohorts, table.headers[place], volumes))
    problems.raise_any()
    titles = " ".join(cell for row in table.labels for cell in row)
    text = " ".join([titles, table.headers[cohort], *(table.headers[place] for place in ages)])
    notes = _passed_over(table, cohort, volume, *ages)
    return Cells(pd.concat(parts, ignore_index=True), "", text, notes, _header(table, volume))


def _by_column(table: Table, spec: VintageLayout, recoveries: bool, age: int, cohorts: list[int]) -> Cells:
    labels = _labels(table, age)
    is_volume = np.array([headers.names_volume(label or "", recoveries) for label in labels])
    problems, parts = Problems(), []
    for place in cohorts:
        with problems.gather():
            volume = values.numbers(table.take(is_volume).column(place))[0] if is_volume.any() else np.nan
            parts.append(_cells(table.take(~is_volume), spec, place, table.headers[place], labels[~is_volume], volume))
    problems.raise_any()
    text = " ".join([*(cell for row in table.labels for cell in row), *(table.headers[at] for at in (age, *cohorts))])
    notes, volume_label = _passed_over(table, age, *cohorts), next(iter(labels[is_volume]), "")
    return Cells(pd.concat(parts, ignore_index=True), table.headers[age], text, notes, volume_label)


def _passed_over(table: Table, *used: int | None) -> tuple[str, ...]:
    unused = [f'"{table.headers[place]}"' for place in table.text if place not in used and table.headers[place]]
    if aged := [header for header in unused if headers.unit_of_age(header) and re.search(r"\d", header)]:
        raise InputError(f"{table.name}: the age in the header {aged[0]} is unclear. Write it as year 3, or remove it.")
    return (f"These columns were not read: {listed(unused)}.",) if unused else ()


def _volume_column(table: Table, spec: VintageLayout, recoveries: bool, *taken: int | None) -> int | None:
    named = find(
        table, spec.volume_column, lambda text: headers.names_volume(text, recoveries), "volume_column", *taken
    )
    likely = [place for place in table.text if place not in taken and headers.may_name_volume(table.headers[place])]
    return likely[0] if named is None and len(likely) == 1 else named


def _header(table: Table, place: int | None) -> str:
    return "" if place is None else table.headers[place]


def _labels(table: Table, place: int) -> np.ndarray:
    return values.texts(table.column(place))


def _volumes(table: Table, place: int | None) -> np.ndarray | float:
    return np.nan if place is None else values.numbers(table.column(place))


def _cells(table: Table, spec: VintageLayout, place: int, cohort: object, age: object, volume: object) -> pd.DataFrame:
    column = table.column(place)
    is_rate = spec.unit in ("percent", "fraction") or values.says_percent(column.header)
    value, percent = values.numbers_and_percent(column, small=is_rate)
    cells = {"cohort": cohort, "age": age, "value": value, "percent": percent, "volume": volume, "row": table.rows}
    return pd.DataFrame(cells).dropna(subset="value")
