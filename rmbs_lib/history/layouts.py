"""Any layout of static pools as one list of cells: long, wide, or wide with a column for each cohort."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.dates import readings
from rmbs_lib.files.grid import is_value
from rmbs_lib.files.merged import filled_down, first_cells, header_rows, headings, with_column
from rmbs_lib.files.series_layouts import chosen_rows
from rmbs_lib.files.table import Table
from rmbs_lib.files.text import plain
from rmbs_lib.schema.history import VintageLayout
from rmbs_lib.wording import listed

from . import headers
from .ages import is_open, read_age, split_age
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
    cohorts: tuple[str, ...] = ()  # all that the file names, even with no value
    wide: bool = False  # the ages run across


def read_cells(table: Table, spec: VintageLayout, recoveries: bool) -> Cells:
    """The observations in a table of static pools, whatever its layout."""
    table = _with_joined_headers(table)
    cohort = find(table, spec.cohort_column, headers.names_cohort, "cohort_column")
    first = next(iter(table.text))
    if cohort is None:
        _refuse_bare_rows(table)
    age = find(table, spec.age_column, headers.names_age, "age_column", cohort)
    labels = first if cohort is None else cohort
    if labels != age:
        table = filled_down(table, labels, in_runs=age is not None)
    table = chosen_rows(table, spec.where)
    others = [position for position in table.text if position != labels]
    aged = [position for position in others if read_age(table.headers[position])]
    dated = [position for position in others if read_calendar([table.headers[position]], spec.fiscal_year_end)]
    in_names = [position for position in others if position not in dated and split_age(table.headers[position])]
    if age is not None or len(aged) > 1 or len(in_names) > 1:
        table = _with_whole_cohorts(table, labels, age)
    repeats = pd.Series(_labels(table, labels)).dropna().duplicated().any()
    if age is None and cohort is not None and not aged and not dated and (repeats or not in_names):
        age = find(table, None, headers.names_time, "age_column", cohort)
    if cohort is None and age not in (None, first) and not dated and _may_be_cohort(table, first, age):
        cohort = first
    is_wide = not spec.age_column and (len(aged) > 1 or (len(in_names) > 1 and not repeats))
    if cohort is not None and age is not None and not is_wide:
        return _long(table, spec, recoveries, cohort, age)
    if dated and not aged and cohort is None and not read_calendar(filter(None, values.texts(table.column(first)))):
        return _by_column(table, spec, recoveries, first if age is None else age, dated)
    if cohort is not None or not read_age(table.headers[first]):
        if dated and not aged:
            return _wide(table, spec, recoveries, labels, {position: table.headers[position] for position in dated})
        if aged or in_names:
            return _wide(table, spec, recoveries, labels, *_measure(table, spec, recoveries, aged, in_names))
    raise unclear(table, "age_column" if age is None and cohort is not None else "cohort_column")


def _with_joined_headers(table: Table) -> Table:
    """Where one row of headers leaves columns unnamed or alike, each column takes the words of all its header rows."""
    names = [table.headers[position] for position in table.text]
    alike = len(set(filter(None, names))) < len(list(filter(None, names)))
    if all(names) and not alike:
        return table
    over, under = header_rows(table)
    (below,) = first_cells(table, 1)
    holds_ages = all(read_age(cell) or readings(cell) or not is_value(cell) for cell in below)
    if holds_ages and not is_value(below[0]) and "%" not in "".join(below) and (alike or not all(names[1:])):
        under.append(below)
        table = table.take(np.arange(len(table)) > 0)
    over = [row for row in over[-2:] if any(row[1:]) and (alike or not re.search(r"\d", "".join(row)))]
    joined = []
    for parts in headings([*over, table.headers, *under], len(table.headers)):
        is_date = parts and read_calendar(parts[-1:]) and not alike  # the words over it are only a title
        joined.append(parts[-1] if is_date else " ".join(f"({part})" if part == "%" else part for part in parts))
    return replace(table, headers=joined, labels=[*over, table.headers, *table.labels] if under else table.labels)


def _refuse_bare_rows(table: Table) -> None:
    """Headers that are numbers or dates must all be ages, or all dates, and the first column needs a name or none."""
    first = table.headers[next(iter(table.text))]
    numbers = [header for header in table.headers if is_value(header)]
    all_ages = all(read_age(header) and "%" not in header for header in numbers)
    mixed = len(numbers) > 1 and not all_ages and not all(map(readings, numbers))
    if mixed or read_calendar([first]) or (is_value(first) and not read_age(first)):
        raise InputError(f"{table.name}: starts with data. Add a first row of headers, such as cohort, year 1, year 2.")


def _with_whole_cohorts(table: Table, cohort: int, age: int | None) -> Table:
    """Joins a column of years to the next, if that gives each cohort's quarter or month."""
    part = cohort + 1
    if part == age or part not in table.text or not headers.unit_of_age(table.headers[part]):
        return table
    years = pd.Series(_labels(table, cohort), dtype="str")
    if re.search(r"\d", table.headers[part]) or not years.dropna().str.fullmatch(r"(?i)(fy ?)?[\d/-]{2,9}").all():
        return table
    joined = filled_down(table, part)
    parts = pd.Series(_labels(joined, part), dtype="str")
    if headers.unit_of_age(table.headers[part]) == 3:
        parts = parts.str.replace(r"^(?=\d$)", "Q", regex=True)
    names = years + " " + parts
    if not read_calendar(names.dropna().unique()):
        return table
    joined = with_column(joined, cohort, names)
    return replace(joined, text={position: cells for position, cells in joined.text.items() if position != part})


def _measure(
    table: Table, spec: VintageLayout, recoveries: bool, aged: list[int], in_names: list[int]
) -> tuple[dict[int, str], list[int]]:
    """The age of each column to read, and the columns of other measures, such as `cpr_12m` beside `dr_12m`."""
    measures: dict[str, dict[int, str]] = {}
    only_ages = len({read_age(table.headers[position]) for position in aged}) == len(aged)
    for position in sorted({*aged, *in_names}):
        header = table.headers[position]
        age, measure = (header, "") if position in aged and only_ages else split_age(header) or (header, "")
        measures.setdefault(measure, {})[position] = age
    if any(len(columns) > 1 for columns in measures.values()):
        measures = {measure: columns for measure, columns in measures.items() if len(columns) > 1 or not measure}

    def rank(measure: str) -> tuple[bool, ...]:
        first = next(iter(measures[measure]))
        on_subject, *others = _rank(table, first, recoveries)
        return on_subject or not measure, *others

    best = [measure for measure in measures if rank(measure) == max(map(rank, measures))]
    if spec.value_column and len(measures) > 1:
        named = spec.value_column.lower().replace("_", " ")
        best = [measure for measure in measures if measure == named]
        best = best or [measure for measure in measures if plain(measure) == plain(named)]
    if len(best) != 1:
        choices = listed((f'"{measure}"' for measure in measures if measure), "or")
        raise InputError(f"{table.name}: has several measures at each age. Set `value_column` to {choices}.")
    chosen = measures.pop(best[0])
    return chosen, [position for columns in measures.values() for position in columns]


def _rank(table: Table, position: int, recoveries: bool) -> tuple[bool, ...]:
    """Higher for a likelier column: on the right subject, then money or rates before counts, and cumulative."""
    header = table.headers[position]
    is_percent = values.says_percent(header) or bool(table.column(position).matches("%").any())
    is_cumulative = headers.form_of(header) == "cumulative"
    return headers.on_subject(header, recoveries), not headers.counts_loans(header), is_percent, is_cumulative


def _may_be_cohort(table: Table, position: int, age: int | None) -> bool:
    """Whether a column headed just "year" gives the cohort. Then its latest year has the youngest ages."""
    if age is None or plain(table.headers[position]) not in _PERIODS:
        return False
    read = [read_age(label or "") for label in _labels(table, age)]
    ages = pd.Series([one.number if one else np.nan for one in read])
    oldest = ages.astype(float).groupby(_labels(table, position)).max()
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
        counts = [position for position in table.text if position != value and _is_loan_count(table.headers[position])]
        is_count = headers.counts_loans(header) or values.says_percent(header) or spec.unit == "amount"
        volume = counts[0] if len(counts) == 1 and is_count else None
    cells = _cells(table, spec, value, _labels(table, cohort), _labels(table, age), _volumes(table, volume))
    return Cells(cells, table.headers[age], header, tuple(notes), _header(table, volume), _names(table, cohort))


def _is_loan_count(header: str) -> bool:
    return headers.counts_loans(header) and "loans" in headers.words(header) and len(headers.words(header)) <= 3


def _value_column(table: Table, recoveries: bool, *taken: int | None) -> tuple[int, list[str]]:
    """The likeliest column of numbers, and a note if there were others."""
    free = [position for position in table.text if position not in taken]
    numeric = [position for position in free if any(map(is_value, table.column(position).distinct[:50].to_pylist()))]
    if not numeric:
        raise InputError(f"{table.name}: has no column of values beside its cohorts and ages. Add one.")
    ranks = {position: _rank(table, position, recoveries) for position in numeric}
    best = [position for position in numeric if ranks[position] == max(ranks.values())]
    if len(best) > 1:
        raise unclear(table, "value_column", best)
    note = f'Of its columns of numbers, "{table.headers[best[0]]}" was read. Set `value_column` for another.'
    return best[0], [note] if len(numeric) > 1 else []


def _wide(
    table: Table, spec: VintageLayout, recoveries: bool, cohort: int, ages: dict[int, str], unwanted: Sequence[int] = ()
) -> Cells:
    volume = _volume_column(table, spec, recoveries, cohort, *ages, *unwanted)
    if volume is None:
        volume = find(table, None, headers.says_money, "volume_column", cohort, *ages, *unwanted)
    cohorts = _labels(table, cohort)
    volumes = _volumes(table, volume)
    problems = Problems()
    parts = []
    for position, age in ages.items():
        with problems.gather():
            parts.append(_cells(table, spec, position, cohorts, age, volumes))
    problems.raise_any()
    over, under = header_rows(table)
    higher = over[-2:-1] if over and any(over[-1][1:]) else []  # a title over two rows of headers
    titles = [cell for row in (*higher, *table.labels) for cell in (row[:1] if unwanted else row)]
    text = " ".join([*titles, table.headers[cohort], *(table.headers[position] for position in ages)])
    notes = _passed_over(table, cohort, volume, *ages, *unwanted)
    first = next(iter(ages))
    if unwanted:
        notes += (f'Of its measures, that of "{table.headers[first]}" was read. Set `value_column` for another.',)
    around = [row[first] for row in (*over, *under) if first < len(row)]
    of_ages = [cell for cell in around if headers.names_age(cell) or headers.names_time(cell)]
    age_header = " ".join([*of_ages, table.headers[first] if ages[first] != table.headers[first] else ""])
    cells = pd.concat(parts, ignore_index=True)
    return Cells(cells, age_header, text, notes, _header(table, volume), _names(table, cohort), wide=True)


def _by_column(table: Table, spec: VintageLayout, recoveries: bool, age: int, cohorts: list[int]) -> Cells:
    labels = _labels(table, age)
    is_volume = np.array([headers.names_volume(label or "", recoveries) for label in labels])
    problems = Problems()
    parts = []
    for position in cohorts:
        with problems.gather():
            volume = values.numbers(table.take(is_volume).column(position))[0] if is_volume.any() else np.nan
            parts.append(
                _cells(table.take(~is_volume), spec, position, table.headers[position], labels[~is_volume], volume)
            )
    problems.raise_any()
    text = " ".join([*(cell for row in table.labels for cell in row), *(table.headers[at] for at in (age, *cohorts))])
    notes = _passed_over(table, age, *cohorts)
    volume_label = next(iter(labels[is_volume]), "")
    names = tuple(table.headers[position] for position in cohorts)
    return Cells(pd.concat(parts, ignore_index=True), table.headers[age], text, notes, volume_label, names)


def _passed_over(table: Table, *used: int | None) -> tuple[str, ...]:
    unused = [
        f'"{table.headers[position]}"' for position in table.text if position not in used and table.headers[position]
    ]
    if open_ended := [header for header in unused if is_open(header)]:
        raise InputError(f"{table.name}: the ages under {open_ended[0]} have no end. Give the oldest, as in 36-60m.")
    if aged := [header for header in unused if headers.unit_of_age(header) and re.search(r"\d", header)]:
        raise InputError(f"{table.name}: the age in the header {aged[0]} is unclear. Write it as year 3, or remove it.")
    return (f"These columns were not read: {listed(unused)}.",) if unused else ()


def _volume_column(table: Table, spec: VintageLayout, recoveries: bool, *taken: int | None) -> int | None:
    named = find(
        table, spec.volume_column, lambda text: headers.names_volume(text, recoveries), "volume_column", *taken
    )
    likely = [
        position
        for position in table.text
        if position not in taken and headers.may_name_volume(table.headers[position])
    ]
    return likely[0] if named is None and len(likely) == 1 else named


def _header(table: Table, position: int | None) -> str:
    return "" if position is None else table.headers[position]


def _labels(table: Table, position: int) -> np.ndarray:
    return values.texts(table.column(position))


def _names(table: Table, cohort: int) -> tuple[str, ...]:
    return tuple(table.column(cohort).given.drop_null().to_pylist())


def _volumes(table: Table, position: int | None) -> np.ndarray | float:
    return np.nan if position is None else values.numbers(table.column(position))


def _cells(
    table: Table, spec: VintageLayout, position: int, cohort: object, age: object, volume: object
) -> pd.DataFrame:
    column = table.column(position)
    is_rate = spec.unit in ("percent", "fraction") or values.says_percent(column.header)
    value, percent = values.numbers_and_percent(column, small=is_rate)
    cells = {"cohort": cohort, "age": age, "value": value, "percent": percent, "volume": volume, "row": table.rows}
    return pd.DataFrame(cells).dropna(subset="value")
