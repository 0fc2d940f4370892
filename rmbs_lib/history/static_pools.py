"""Cells of static pools as a triangle: their cohorts, ages, unit and form. What is unclear is asked for."""

import datetime as dt
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.dates import by_format
from rmbs_lib.files.numerals import numeral
from rmbs_lib.files.values import as_fractions, first_rows, says_percent
from rmbs_lib.schema.history import MONTHS_IN, VintageLayout
from rmbs_lib.wording import listed

from . import headers
from .ages import are_bands, ends, read_ages
from .cohorts import Calendar, names_a_period, read_calendar
from .layouts import Cells
from .triangle import Triangle, compose, listed_briefly
from .unreached import without_unreached

_LARGEST_PERCENT = 100


def triangle_from_cells(
    cells: Cells, spec: VintageLayout, name: str, last_day: dt.date, recoveries: bool, strict: bool
) -> Triangle:
    """The cumulative curves that the cells hold. Ages that were not reached by `last_day` are left out."""
    table = cells.table
    notes = list(cells.notes)
    problems = Problems()
    if table.empty:
        raise InputError(f"{name}: has no values under its headers. Check the file, and `where` if it is set.")
    for key in ("cohort", "age"):
        if (blank := table[key].isna()).any():
            problems.append(f"{name}: has a value with no {key} on {_rows(table[blank])}. Give it, or remove the row.")
    problems.raise_any()
    table = table.assign(cohort=table["cohort"].map({text: _cohort(text, spec) for text in table["cohort"].unique()}))
    table, doubts = _without_summaries(table, name, notes)
    with problems.gather():
        ages, in_months = _ages(table, cells.age_header, spec, name, notes, strict)
    with problems.gather():
        unit = _unit(table, cells.value_header, spec, name)
    problems.raise_any()
    numbers = table["value"].to_numpy()
    if unit == "basis points":
        numbers = as_fractions(np.where(table["percent"], numbers, numbers / 100), np.ones(len(numbers), bool))
    elif unit != "amount":
        numbers = as_fractions(numbers, table["percent"].to_numpy() | (unit == "percent"))
    table = table.assign(age=ages, value=numbers).drop_duplicates(["cohort", "age", "value", "volume"])
    if (repeated := table.duplicated(["cohort", "age"])).any():
        raise InputError(
            f"{name}: has a second value for a cohort and age on {_rows(table[repeated])}. "
            "Keep one, or pick the rows with `where`, such as {product: prime}."
        )
    grid = table.pivot(index="cohort", columns="age", values="value").rename_axis(index=None, columns=None)
    grid = grid.loc[_oldest_first(list(table["cohort"].unique()), spec)]
    if grid.columns[0] == 0 and not grid[0].fillna(0).any() and grid.shape[1] > 1:
        grid = grid.drop(columns=0).dropna(how="all")  # the origin, where no time has passed
    volumes = _volumes(table, name, needed=unit == "amount")
    if unit == "amount" and volumes is not None:
        grid = grid.div(volumes[grid.index], axis=0) * _relative_scale(cells, name, notes, doubts)
    elif unit == "amount" and strict:
        raise InputError(
            f"{name}: holds amounts, which give no rate without each cohort's volume. Set `volume_column`."
        )
    is_rate = unit != "amount" or volumes is not None
    triangle = Triangle(
        grid, name, is_rate, in_months, volumes, amortisation=spec.amortisation, year_end=spec.fiscal_year_end
    )
    form = spec.form or headers.form_of(cells.value_header)
    last_day = min(last_day, spec.as_of or last_day)
    triangle = without_unreached(triangle, form in (None, "cumulative"), last_day, find_padding=spec.as_of is None)
    if form is None:
        labelled = [age for age in read_ages(list(cells.table["age"].unique())) if age]
        form = _unstated_form(triangle, are_bands(labelled), cells.value_header, doubts)
    if form != "cumulative":
        on_outstanding = form == "marginal" and unit != "amount" and not recoveries
        triangle = _accumulated(triangle, on_outstanding)
        base = "what was still outstanding" if on_outstanding else "the whole cohort"
        notes += [f"Each value was read as one period's share of {base}."] if unit != "amount" else []
    if triangle.calendar and triangle.calendar.fiscal:
        notes.append("Its fiscal years are taken for calendar years. To date them, set `fiscal_year_end` to a month.")
    doubts += _dropped(cells, triangle, spec)
    read = [Finding("note", "history_read", f"{name}: {note}") for note in notes]
    return replace(triangle, findings=(*read, *doubts, *triangle.findings))


def _dropped(cells: Cells, triangle: Triangle, spec: VintageLayout) -> list[Finding]:
    """Names the cohorts that the file lists, but of which nothing is left."""
    named = [_cohort(name, spec) for name in cells.cohorts if not headers.names_summary(name)]
    if triangle.calendar:  # among dates, a name with no digit is a caption
        named = [name for name in named if re.search(r"\d", name)]
    lost = [name for name in dict.fromkeys(named) if name not in triangle.cumulative.index]
    if not lost:
        return []
    message = (
        f"{triangle.name}: {listed_briefly(lost)} is left out, with no figure at any age that it has reached. "
        "If it had no defaults, write zeros. Otherwise remove it."
    )
    return [Finding("warning", "dropped_cohorts", message)]


def _without_summaries(table: pd.DataFrame, name: str, notes: list[str]) -> tuple[pd.DataFrame, list[Finding]]:
    """Drops rows such as "Median", which would count as one more cohort. Any other odd name among dates is doubted."""
    undated = [cohort for cohort in table["cohort"].unique() if not names_a_period(cohort)]
    summaries = [cohort for cohort in table["cohort"].unique() if headers.names_summary(cohort)]
    if 0 < len(summaries) < table["cohort"].nunique():
        table = table[~table["cohort"].isin(summaries)]
        notes.append(f"These sum up the cohorts, and were not read: {listed(summaries)}.")
    odd = [cohort for cohort in undated if cohort not in summaries]
    if not 0 < len(odd) < table["cohort"].nunique() / 2:
        return table, []
    message = f"{name}: {listed(odd)} counts as a cohort, though the others are dated. Correct it, or exclude it."
    return table, [Finding("warning", "odd_cohort", message)]


def _relative_scale(cells: Cells, name: str, notes: list[str], doubts: list[Finding]) -> float:
    """The unit of the amounts over that of the volumes, where one is in thousands or millions."""
    amounts = headers.scale_of(cells.value_header)
    volumes = headers.scale_of(cells.volume_header)
    if amounts and volumes:
        if amounts != volumes:
            notes.append(f"As it states, its amounts are in units of {amounts:,.0f} and its volumes of {volumes:,.0f}.")
        return amounts / volumes
    # A title's unit covers the whole table, but one column's may not.
    if (volumes or 1) > 1 or ((amounts or 1) > 1 and not cells.wide):
        message = (
            f"{name}: the {'volumes' if volumes else 'amounts'} are in units of {volumes or amounts:,.0f}, and the "
            f"{'amounts' if volumes else 'volumes'} are taken to be too. If they are not, state their unit, as (EUR)."
        )
        doubts.append(Finding("warning", "amount_scale", message))
    return 1.0


def _rows(cells: pd.DataFrame) -> str:
    return first_rows(np.unique(cells["row"]))


def _cohort(text: str, spec: VintageLayout) -> str:
    date = by_format(text, spec.date_format) if spec.date_format else None
    if date:
        return f"{date.first:%Y-%m}" if date.first.day == 1 else date.first.isoformat()
    year = numeral(text)  # a spreadsheet may show a year as 2,019 or 2019.00
    years = [number for number in (year.with_point, year.with_comma) if number in range(1900, 2100)]
    return f"{years[0]:.0f}" if years and not year.percent else text


def _oldest_first(cohorts: list[str], spec: VintageLayout) -> list[str]:
    when = read_calendar(cohorts, spec.fiscal_year_end)
    return [cohorts[position] for position in np.argsort(when.starts)] if when else cohorts


def _ages(
    table: pd.DataFrame, header: str, spec: VintageLayout, name: str, notes: list[str], strict: bool
) -> tuple[np.ndarray, bool]:
    """Each cell's age in months, and whether the unit is known at all."""
    label_of, labels = pd.factorize(table["age"])
    cohort_of, cohorts = pd.factorize(table["cohort"])
    read = read_ages(list(labels))
    made = read_calendar(cohorts, spec.fiscal_year_end)
    seen = None if any(read) else read_calendar([_cohort(label, spec) for label in labels], spec.fiscal_year_end)
    if made and seen:
        # The file gives dates of observation. Zeros before a cohort was made are padding.
        months = _observed_until(seen, made, name)[label_of] - made.starts[cohort_of]
        if (early := (months <= 0) & (table["value"] != 0)).any():
            raise InputError(f"{name}: has a value from before its cohort on {_rows(table[early])}. Check the dates.")
        return np.maximum(months, 0), True
    ages = [age for age in read if age]
    if len(ages) < len(read):
        bad = table[np.array([age is None for age in read])[label_of]]
        if seen:
            raise InputError(
                f"{name}: its ages are dates, but its cohorts' names are not. Name them as 2021 or 2021Q3."
            )
        raise InputError(f'{name}: "{bad["age"].iloc[0]}" is not an age, on {_rows(bad)}. Write it as 12, or year 1.')
    numbers = np.array(ends(ages))[label_of]
    stated = MONTHS_IN[spec.age_unit] if spec.age_unit else None
    units = [stated or age.months or headers.unit_of_age(header) for age in ages]
    known = {unit for unit in units if unit}
    usual = known.pop() if len(known) == 1 else None
    if not all(units) and not usual and made and (usual := _unit_from_diagonal(numbers, made.starts[cohort_of])):
        word = next(word for word, months in MONTHS_IN.items() if months == usual)
        notes.append(f"Its ages are in {word}s, as only then do all cohorts end on the same date.")
    in_months = all(units) or usual is not None
    months = numbers * np.array([unit or usual or 1 for unit in units])[label_of]
    if not in_months and (strict or any(units) or (months % 1).any()):
        raise InputError(f"{name}: does not show the unit of its ages. Set `age_unit` to {listed(MONTHS_IN, 'or')}.")
    if (odd := (np.abs(months - months.round()) > 0.1) | (months > 1200)).any():
        raise InputError(
            f"{name}: has an age that is not a whole number of months up to 100 years, on {_rows(table[odd])}. "
            "Check it, and `age_unit`."
        )
    return months.round().astype(int), in_months


def _observed_until(seen: Calendar, made: Calendar, name: str) -> np.ndarray:
    """The number of the month after each observation."""
    ends_in_december = seen.months == made.months == 12 and not (seen.starts % 12).any()
    if made.fiscal != seen.fiscal and not ends_in_december:
        raise InputError(
            f"{name}: mixes fiscal years with dates, so its ages depend on when the fiscal year ends. "
            "Set `fiscal_year_end` to that month, such as 3."
        )
    in_step = not ((made.starts - seen.starts[0]) % seen.months).any() or seen.starts[0] % seen.months == 0
    # A month that opens neither the cohorts' periods nor the calendar's is the one in which they were observed.
    return seen.starts + (1 if seen.by_first_month and not in_step else seen.months)


def _unit_from_diagonal(ages: np.ndarray, starts: np.ndarray) -> int | None:
    """The unit in which the cohorts were all last seen on one date. The oldest may have been cut short."""
    last = pd.Series(ages).groupby(starts).max()
    younger = last[last < last.max()]
    last = younger if len(younger) > 1 else last
    fitting = [unit for unit in MONTHS_IN.values() if np.ptp(last.index + unit * last.to_numpy()) == 0]
    return fitting[0] if len(fitting) == 1 else None


def _unit(table: pd.DataFrame, header: str, spec: VintageLayout, name: str) -> str:
    """The unit of the numbers that have no % sign."""
    bare = table[~table["percent"] & (table["value"] != 0)]
    signed = table["percent"].any()
    if spec.unit == "amount" and signed:
        raise InputError(
            f"{name}: has percentages on {_rows(table[table['percent']])}. Remove `unit`, or correct them."
        )
    if spec.unit:
        return spec.unit
    if bare.empty or says_percent(header):
        return "percent"
    words = headers.words(header)
    if words & {"bp", "bps"} or words >= {"basis", "points"}:
        return "basis points"
    if not signed and "fraction" in words:
        return "fraction"
    says_amount = table["volume"].notna().any() and (headers.says_money(header) or headers.counts_loans(header))
    if not signed and "rate" not in words and (says_amount or bare["value"].max() > _LARGEST_PERCENT):
        return "amount"
    example = bare.loc[bare["value"].idxmax()]
    raise InputError(
        f"{name}: {example['value']:g} on row {example['row']} may be a percentage, a fraction or an amount. "
        "Write the % signs, or set `unit` to percent, fraction or amount."
    )


def _volumes(table: pd.DataFrame, name: str, needed: bool) -> pd.Series | None:
    if table["volume"].isna().all():
        return None
    volumes = table.groupby("cohort")["volume"]
    unsound = (volumes.nunique() != 1) | ~(volumes.min() > 0)
    if unsound.any() and needed:
        raise InputError(
            f"{name}: needs one volume above zero for each cohort, and {listed(unsound.index[unsound][:5])} lack that. "
            "Correct it, or name the originated volume with `volume_column`."
        )
    return None if unsound.any() else volumes.first()


def _unstated_form(triangle: Triangle, in_bands: bool, header: str, doubts: list[Finding]) -> str:
    """Curves are cumulative unless they often fall. Ages in bands, or a header of CDR, leave room for doubt."""
    falls = triangle.falls
    steps = triangle.observed.sum() - len(triangle.cumulative)
    back_to_zero = (falls & (triangle.cumulative == 0).to_numpy()).any(axis=1).sum() > 1
    if falls.sum() >= max(1 if in_bands else 3, steps / 5) or back_to_zero:
        raise InputError(
            f"{triangle.name}: its curves fall {falls.sum()} times, so they may not be cumulative. Set `form` to "
            "cumulative, incremental or marginal. If zeros stand for ages not yet reached, leave those cells empty."
        )
    if in_bands or "cdr" in headers.words(header):
        doubt = "each range of ages may hold only its own" if in_bands else "CDR may mean a yearly rate"
        message = (
            f"{triangle.name}: its figures rise with age, and are read as cumulative, though {doubt}. "
            "Set `form` to cumulative, incremental or marginal."
        )
        doubts.append(Finding("warning", "assumed_form", message))
    return "cumulative"


def _accumulated(triangle: Triangle, on_outstanding: bool) -> Triangle:
    """Cumulative curves from each period's figure. A period that is missing counts at its age's average."""
    grid = triangle.cumulative
    gaps = ~triangle.observed & ~triangle.future
    rises = grid.fillna(grid.mean()).to_numpy()
    if on_outstanding and (rises > 1).any():
        raise InputError(f"{triangle.name}: has a marginal rate of {rises.max():.0%}. Check its unit.")
    curves = compose(rises, triangle.opening) if on_outstanding else rises.cumsum(axis=1)
    cumulative = pd.DataFrame(np.where(triangle.observed, curves, np.nan), grid.index, grid.columns)
    message = (
        f"{triangle.name}: {listed(grid.index[gaps.any(axis=1)][:8])} lack some earlier periods. "
        "To add up their curves, each such period takes the other cohorts' average at its age."
    )
    findings = triangle.findings
    if gaps.any():
        findings += (Finding("warning", "filled_periods", message),)
    return replace(triangle, cumulative=cumulative, findings=findings)
