"""A seasoned deal's performance to date: as reported, and as its base cases at closing expected it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.pool.projection import project_pool
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import Table, read_table
from rmbs_lib.methodology.protocol import Result
from rmbs_lib.months import months_after, months_between
from rmbs_lib.wording import listed

MEASURES = ("cumulative_defaults", "cumulative_losses", "performing_balance")

_FLOWS = ("defaults", "losses", "performing_balance")
_AGREE = 0.005  # relative: a report's figures may be rounded
_ROUNDING = 5e-5  # of the pool: a share given to two decimals of a percent


@dataclass(frozen=True, eq=False)
class Expectation:
    """One methodology's base case at closing, with defaults at a constant marginal rate."""

    result: Result
    curves: pd.DataFrame  # the MEASURES as shares of the original pool, by months since its cut-off

    def at(self, months: int) -> pd.Series:
        """The MEASURES, so many months after the original cut-off."""
        return self.curves.apply(lambda curve: np.interp(months, self.curves.index, curve))


def expectation(result: Result) -> Expectation:
    """What a methodology's result at closing expects of the pool."""
    original = result.deal
    case = result.expected_case()
    monthly = {name: flow[:, 0] for name, flow in project_pool(original, case).items()}
    months = np.arange(1, len(monthly["losses"]) + 1)
    flows = [np.pad(monthly[name], (0, len(months) - len(monthly[name]))) for name in _FLOWS]
    if original.terms.revolving or original.terms.prefunding:  # purchases depend on the waterfall
        paid = project(original, case)
        months = paid.calendar.collected
        flows = [paid.table["defaults"], paid.books["losses"], paid.table["performing_balance"]]
    curves = pd.DataFrame(dict(zip(MEASURES, map(np.asarray, flows), strict=True)), months) / original.pool.balance
    cumulative = ["cumulative_defaults", "cumulative_losses"]
    curves[cumulative] = curves[cumulative].cumsum()
    curves.loc[0] = 0.0, 0.0, 1.0
    return Expectation(result, curves.sort_index())


def actual(deal: Deal, original: Deal) -> tuple[pd.DataFrame, list[Finding]]:
    """The MEASURES as shares of the original pool, by months since its cut-off. The last row is the deal's `state`."""
    state = deal.opening_state
    section = deal.terms.monitoring
    start = original.terms.cut_off_date
    age = months_between(start, deal.terms.cut_off_date)
    now = pd.Series([state.defaults_to_date, state.losses_to_date, deal.pool.balance], MEASURES) / deal.original_balance
    reported = pd.DataFrame(columns=MEASURES, dtype=float)
    findings = []
    if section and section.performance:
        table = read_table(section.performance)
        reported = _read(table, deal, original)
        last = reported.reindex([age]).iloc[0].fillna(now)
        if differing := [name for name in MEASURES if not np.isclose(last[name], now[name], _AGREE, _ROUNDING)]:
            message = (
                f"At cut-off, {table.name} and the deal differ in {listed(differing)}. The deal's figures are used."
            )
            findings.append(Finding("warning", "performance_differs", message))
        before_cut_off = reported["cumulative_defaults"][reported.index < age]
        if before_cut_off.max() > now["cumulative_defaults"] + _ROUNDING:
            message = f"{table.name} shows more defaults before cut-off than `state` does. Check both."
            findings.append(Finding("warning", "performance_differs", message))
    reported.loc[0] = [0.0, 0.0, 1.0]
    reported.loc[age] = now
    return reported.sort_index().rename_axis("month"), findings


def _read(table: Table, deal: Deal, original: Deal) -> pd.DataFrame:
    problems = Problems()
    columns = {}
    start = original.terms.cut_off_date
    with problems.gather():
        dates = pd.DatetimeIndex(values.dates(table.column("date")))
        months = pd.Index(months_after(start, dates))
        faults = {
            "is missing": dates.isna(),
            "is in the same month as another": months.duplicated() & dates.notna(),
            f"is not from {start} to the cut-off date, {deal.terms.cut_off_date}": (months < 0)
            | (months > months_between(start, deal.terms.cut_off_date)),
        }
        for cause, faulty in faults.items():
            if faulty.any():
                place = values.first_rows(table.rows[faulty])
                problems.append(f"{table.name}: the date on {place} {cause}. Correct the date, or remove the row.")
    for name in MEASURES:
        with problems.gather():
            if name == "cumulative_defaults" or table.find(name) is not None:
                columns[name] = _shares(table, name, deal.original_balance)
    problems.raise_any()
    reported = pd.DataFrame(columns, months.astype(int)).reindex(columns=MEASURES).sort_index()
    if (falls := reported["cumulative_defaults"].dropna().diff() < -1e-9).any():
        row = table.rows[months.get_loc(falls.idxmax())]
        raise InputError(
            f"{table.name}: cumulative_defaults falls on row {row}. Give running totals, not each period's."
        )
    return reported


def _shares(table: Table, name: str, pool: float) -> np.ndarray:
    """Money, or percentages of the original pool."""
    column = table.column(name)
    numbers, percent = values.numbers_and_percent(column)
    percent = percent | values.says_percent(column.header)
    if 0 < np.nanmax(numbers[~percent], initial=0) <= 100:
        raise InputError(f"{table.name}: {name} is too small to be money. Write a share of the original pool as 1.2%.")
    if (negative := numbers < 0).any():
        raise InputError(f"{table.name}: {name} is negative on {values.first_rows(table.rows[negative])}. Correct it.")
    return np.where(percent, numbers / 100, numbers / pool)
