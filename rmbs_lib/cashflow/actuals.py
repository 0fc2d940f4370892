"""The waterfall run on reported collections, in place of projected ones."""

from pathlib import Path

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files import values
from rmbs_lib.files.table import read_table
from rmbs_lib.files.text import plain
from rmbs_lib.months import months_between
from rmbs_lib.wording import listed, suggest

from .engine import record
from .waterfall.calendar import Calendar, calendar
from .waterfall.collections import Collections, accrual_indices
from .waterfall.record import CashFlows

REQUIRED = ("date", "interest", "scheduled_principal", "prepayments", "defaults", "recoveries")
OPTIONAL = ("index", "losses", "provisions", "arrears", "performing_balance", "cash_interest", "other_revenue")

_STANDARD = {plain(header): header for header in (*REQUIRED, *OPTIONAL)} | {"paymentdate": "date"}


def read_actuals(path: Path) -> pd.DataFrame:
    """A file of reported collections, for `replay`."""
    table = read_table(path)
    problems = Problems()
    columns = {}
    for place in table.text:
        header = _STANDARD.get(plain(table.headers[place]), table.headers[place])
        if header not in _STANDARD.values() and not table.column(place).matches(r"^\W*\d").any():
            continue  # remarks
        with problems.gather():
            if header in columns:
                raise InputError(f"{table.name}: has two columns for {header}. Keep one.")
            parse = {"date": values.dates, "index": values.rates}.get(header, _amounts)
            columns[header] = parse(table.column(place))  # type: ignore[operator]
    problems.raise_any()
    return pd.DataFrame(columns)


def _amounts(column: values.Column) -> np.ndarray:
    """A lone dash is how an accounting format shows 0."""
    return np.where(column.matches(r"^[-–—]$"), 0.0, values.numbers(column))


def replay(deal: Deal, actuals: pd.DataFrame, name: str = "The actual collections") -> CashFlows:
    """Pay reported collections through the waterfall. `actuals` has a row for each payment date, from the first.

    It needs the columns in REQUIRED. Any of these replace the engine's own figure: index (a fraction), losses,
    provisions (debited to a staged PDL), arrears, performing_balance (before that date's purchases), cash_interest,
    other_revenue, `<fee>_due`, `<swap>_received` with `<swap>_due`, and `<reserve>_spent` (since the last date).
    """
    every = calendar(deal)
    dates = calendar(deal).first(len(actuals))
    _check(deal, actuals, name)
    given = pd.to_datetime(actuals["date"]).dt.date.tolist()
    for number, date in enumerate(given):
        if number >= len(every) or date not in (every.dates[number], every.scheduled[number]):
            due = f"the deal's is {every.dates[number]}" if number < len(every) else "the deal has matured"
            raise InputError(f"{name}: payment date {number + 1} is {date}, but {due}. Give every date, in order.")
    flows = {key: actuals[key].to_numpy(float)[:, None] for key in actuals if key != "date"}
    flows.setdefault("losses", np.zeros((len(dates), 1)))
    indices = accrual_indices(deal, dates).T[:, :, None]
    if "index" in flows:
        indices[:, 0] = flows.pop("index")
        if deal.terms.rates and deal.terms.rates.compounded:
            indices[:, -1] = indices[:, 0]
    if deal.terms.waterfall.stages and "provisions" not in flows:
        flows["provisions"] = _provisions(deal, dates, flows["defaults"][:, 0])[:, None]
    flows["resolved"] = flows["recoveries"] + flows["losses"]
    return record(deal, Collections(dates, flows, indices, np.zeros(1), ends=len(dates) == len(every)))


def _provisions(deal: Deal, dates: Calendar, defaults: np.ndarray) -> np.ndarray:
    """What a staged PDL debits on each date, if each period's defaults fell evenly over its months."""
    ends = np.append(0, dates.collected)
    cumulative = np.append(0, defaults.cumsum())
    debited = np.zeros(len(dates))
    for lag, share in deal.terms.waterfall.stages.items():
        debited += share * np.interp(dates.collected - lag, ends, cumulative, left=0)
    for date, amount in (deal.opening_state.pending_provisions or {}).items():
        debited += amount * (dates.collected >= months_between(deal.terms.cut_off_date, date))
    return np.diff(debited, prepend=0)


def _check(deal: Deal, actuals: pd.DataFrame, name: str) -> None:
    terms = deal.terms
    problems = Problems()
    legs = [(f"{swap.name}_received", f"{swap.name}_due") for swap in terms.swaps]
    known = [*REQUIRED, *OPTIONAL]
    known += [f"{fee.name}_due" for fee in terms.fees] + [leg for pair in legs for leg in pair]
    known += [f"{reserve.name}_spent" for reserve in terms.reserves]
    needed = [*REQUIRED, *(["losses"] if terms.waterfall.pdl_records == "losses" else [])]
    needed += ["losses" for trigger in terms.triggers if trigger.measure == "cumulative_losses"]
    needed += ["arrears" for trigger in terms.triggers if trigger.measure == "arrears"]
    for swap, pair in zip(terms.swaps, legs, strict=True):
        needed += pair if swap.notional == "fixed_rate_loans" or any(leg in actuals for leg in pair) else ()
    if absent := [column for column in dict.fromkeys(needed) if column not in actuals]:
        problems.append(f"{name}: there is no column for {listed(absent)}. Add it, with 0 where there was none.")
    if "provisions" in actuals and not terms.waterfall.stages:
        problems.append(f"{name}: has provisions, but the deal's PDL is not debited in stages. Remove the column.")
    for column in actuals:
        if column not in known:
            problems.append(f'{name}: "{column}" is not a known column. {suggest(str(column), known)}')
        elif column != "date":
            figures = pd.to_numeric(actuals[column], errors="coerce")
            low, high = (-0.2, 0.2) if column == "index" else (0, 1e15)
            faulty = ~figures.between(low, high)
            if faulty.any():
                kind = "a rate, such as 2% or 0.02" if column == "index" else "an amount of 0 or more"
                dates = actuals.loc[faulty, "date"] if "date" in actuals else []
                where = f", but does not on {listed(str(date)[:10] for date in dates[:3])}" if len(dates) else ""
                problems.append(f"{name}: {column} must hold {kind} on every date{where}.")
    if actuals.empty:
        problems.append(f"{name}: there are no rows. Give one for each payment date.")
    problems.raise_any()
