"""A deal rolled forward to a later payment date under one scenario, and written as a seasoned deal."""

import datetime as dt
import os
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from rmbs_lib.cashflow.case import Case, CdrTiming, Outcome, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.pool.projection import Flows, added, project_pool
from rmbs_lib.cashflow.waterfall.collections import prefunding_date
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal, load_deal
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.editing import as_text, rewritten
from rmbs_lib.files.writing import write_files
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.fields import parse_date, parse_rate
from rmbs_lib.shown import Shown
from rmbs_lib.wording import trimmed

from .ageing import Lot, aged_tape
from .saving import name_from, relocated

_FILES = ("deal.yaml", "loans.csv", "layout.yaml")


@dataclass(frozen=True, eq=False, repr=False)
class Rolled(Shown):
    """`difference` is the most money by which a figure of `flows` differs from the same one of `rest`."""

    deal: Deal  # as read back from the files written
    flows: CashFlows  # its own, in the same scenario
    rest: pd.DataFrame  # the first deal's cash flows after the date
    difference: float

    def _blocks(self) -> list[str | pd.DataFrame]:
        terms = self.deal.terms
        verdict = "Restarted from there, it gives the rest of the same cash flows, to the cent."
        if self.difference >= 0.005:
            verdict = (
                f"Restarted from there, its cash flows differ by up to {terms.currency} {self.difference:,.2f}. A tape "
                "does not carry arrears that will cure, margin compression or a basis stress under way, the margin "
                "of a loan that is at its cap or floor or between resets, nor the first pool, which later "
                "purchases copy."
            )
        return [f"{terms.name} is rolled forward to {terms.cut_off_date}. {verdict}"]


def roll_forward(
    deal: Deal,
    date: dt.date | str,
    folder: str | os.PathLike[str],
    *,
    cdr: float | str,
    recovery_rate: float | str,
    cpr: float | str,
    recovery_lag: int,
) -> Rolled:
    """Project the deal to just after a payment date, and write it to `folder` with an aged tape and its `state`.

    `cdr` and `cpr` are yearly, and `recovery_lag` is in months.
    """
    if deal.pool.lines is not None:
        raise InputError(f"{deal.path.name}: has no tape, so there are no loans to age. Write its `state` by hand.")
    case = _case(cdr, recovery_rate, cpr, recovery_lag)
    flows = project(deal, case)
    folder = Path(folder).expanduser().absolute()
    row = _row_of(deal, flows, date)
    if clashes := [name for name in _FILES if (folder / name).resolve() in {file.resolve() for file in deal.files}]:
        raise InputError(f"{folder}: holds the deal's own {clashes[0]}. Give another folder.")
    months = int(flows.calendar.collected[row])
    lots, monthly = _lots(deal, case, flows, row)
    tape, layout = aged_tape(deal, months, lots)

    data = relocated(deal, folder) | {"tape": {"loans": _FILES[1], "layout": _FILES[2]}}
    data["cut_off_date"] = add_months(deal.terms.cut_off_date, months)
    data["state"] = _state(deal, flows, row) | _still_to_come(deal, case, monthly, months)
    data |= _events(deal, data, months)
    if deal.terms.state is None and deal.terms.methodologies and not deal.changes and deal.frame is None:
        data["monitoring"] = {"original": name_from(folder, deal.path)}
    text = rewritten(deal.document.text, as_text({key: value for key, value in data.items() if value is not None}))
    contents = text, tape.to_csv(index=False, lineterminator="\n"), yaml.safe_dump(layout, sort_keys=False)
    write_files({folder / name: content for name, content in zip(_FILES, contents, strict=True)})

    rolled = load_deal(folder / _FILES[0])
    again = project(rolled, case)
    rest = flows.table.iloc[row + 1 :].reset_index(drop=True)
    return Rolled(rolled, again, rest, _difference(again.table, rest))


def _difference(one: pd.DataFrame, other: pd.DataFrame) -> float:
    """After a table's last date, its balances stand and nothing flows."""
    tables = one.set_index("date").align(other.set_index("date"))
    standing = [name for name in tables[0] if name.endswith("_balance") or name == "pdl"]
    first, second = (table.fillna(table[standing].ffill()).fillna(0) for table in tables)
    return float((first - second).abs().max(axis=None))


def _case(cdr: float | str, recovery_rate: float | str, cpr: float | str, lag: int) -> Case:
    problems = Problems()
    rates = []
    for name, value in {"cdr": cdr, "recovery_rate": recovery_rate, "cpr": cpr}.items():
        try:
            rates.append(parse_rate(value))
            if not 0 <= rates[-1] <= 1:
                raise ValueError(f"is {value}. It must be from 0% to 100%.")
        except ValueError as error:
            problems.append(f"{name} {error}")
    if lag not in range(601):
        problems.append(f"recovery_lag is {lag}. It must be a whole number of months from 0 to 600.")
    problems.raise_any()
    return Case(rates[0], rates[1], rates[2], recovery_after(int(lag)), CdrTiming())


def _row_of(deal: Deal, flows: CashFlows, date: dt.date | str) -> int:
    """The row of the cash flows for a payment date, from 0."""
    try:
        day = parse_date(date)
    except ValueError as error:
        raise InputError(f"The date to roll forward to {error}") from None
    calendar = flows.calendar
    table = flows.table
    running = np.flatnonzero((table["performing_balance"] >= 1) & (calendar.collected > 0))
    rows = [int(row) for row in running if row < len(table) - 1]
    if not rows:
        raise InputError(f"{deal.path.name}: has no payment date that leaves loans and later dates to roll forward to.")
    row = min(rows, key=lambda row: abs(calendar.dates[row] - day))
    if day not in (calendar.dates[row], calendar.scheduled[row]):
        raise InputError(f"{day} is not a payment date with loans left after it. The nearest is {calendar.dates[row]}.")
    if row < (spent := prefunding_date(deal)):
        raise InputError(
            f"{deal.where('prefunding')} is not spent by {day}, and a `state` cannot hold it. "
            f"Give {calendar.dates[spent]} or a later date."
        )
    return row


def _lots(deal: Deal, case: Case, flows: CashFlows, row: int) -> tuple[list[Lot], Flows]:
    """The cut-off pool and each purchase up to a date; and the defaults, recoveries and losses of all, by month."""
    collected = flows.calendar.collected
    own = project_pool(deal, case)
    copy = project_pool(deal, case, bought_later=True) if deal.terms.set_off else own

    def balance(pool: Flows, age: int) -> float:
        balances = np.append(deal.pool.balance, pool["performing_balance"])
        return float(balances[age]) if age < len(balances) else 0.0

    lots = [Lot(None, balance(own, collected[row]))]
    monthly = {name: own[name] for name in ("defaults", "recoveries", "losses")}
    for month, amount in zip(collected[: row + 1].tolist(), flows.table.get("purchases", ()), strict=False):
        if amount >= Outcome.TOLERANCE:
            units = amount / deal.pool.balance
            lots.append(Lot(month, units * balance(copy, collected[row] - month)))
            later = {name: np.pad(units * copy[name], ((month, 0), (0, 0))) for name in monthly}
            monthly = {name: added(flow, later[name]) for name, flow in monthly.items()}
    return lots, monthly


def _state(deal: Deal, flows: CashFlows, row: int) -> dict[str, Any]:
    terms = deal.terms
    opening = deal.opening_state
    paid = flows.table.iloc[row]
    books = flows.books.iloc[row]

    def unpaid(action: str, names: list[str]) -> dict[str, str]:
        return _owed(**{name: books[f"unpaid {action}: {name}"] for name in names})

    notes = {
        note.name: {"balance": _money(paid[f"{note.name}_balance"])}
        | _owed(
            unpaid_interest=books[f"unpaid interest: {note.name}"],
            unpaid_step_up=books[f"unpaid step_up_interest: {note.name}"],
            of_which_net_wac=books.get(f"of which net WAC: {note.name}", 0),
        )
        for note in terms.notes
    }
    drawn = {line.name: paid[f"{line.name}_balance"] for line in terms.liquidity_facilities}
    state = {
        "original_pool_balance": _money(opening.original_pool_balance),
        "original_cut_off_date": opening.original_cut_off_date or terms.cut_off_date,
        "defaults_to_date": _money(books["cumulative_defaults"]),
        "losses_to_date": _money(books["cumulative_losses"]),
        "notes": notes,
        "reserves": {reserve.name: _money(paid[f"{reserve.name}_balance"]) for reserve in terms.reserves},
        "reserve_targets": {one.name: _money(books[f"target: {one.name}"]) for one in terms.reserves if one.hold_when},
        "facilities": {n: _owed(drawn=x, unpaid_costs=books[f"unpaid repay: {n}"] - x) for n, x in drawn.items()},
        "unpaid_fees": unpaid("fees", [fee.name for fee in terms.fees]),
        "unpaid_swaps": unpaid("swap", [swap.name for swap in terms.swaps]),
        "pdl": _money(paid["pdl"]),
        "breached": [trigger.name for trigger in terms.triggers if books[f"breached: {trigger.name}"]],
    }
    if any(trigger.measure == "net_defaults" for trigger in terms.triggers):
        recovered = flows.table["recoveries"].iloc[: row + 1].sum()
        state["recoveries_to_date"] = _money((opening.recoveries_to_date or 0) + recovered)
    return {key: value for key, value in state.items() if value}


def _still_to_come(deal: Deal, case: Case, monthly: Flows, months: int) -> dict[str, Any]:
    """The keys of the state for what the defaults of the first `months` have yet to bring."""
    state: dict[str, Any] = {}
    if recoveries := _pending_recoveries(deal, case, monthly, months):
        state["pending_recoveries"] = recoveries
    if deal.terms.waterfall.stages:
        state["pending_provisions"] = _pending_provisions(deal, monthly["defaults"][:months, 0], months)
    return state


def _pending_provisions(deal: Deal, defaults: np.ndarray, months: int) -> dict[dt.date, str]:
    cut_off = deal.terms.cut_off_date
    by_month: dict[int, float] = defaultdict(float)
    for date, amount in (deal.opening_state.pending_provisions or {}).items():
        by_month[months_between(cut_off, date)] += amount
    for lag, share in deal.terms.waterfall.stages.items():
        for month, defaulted in enumerate(defaults, start=1):
            by_month[month + lag] += share * defaulted
    pending = sorted((month, amount) for month, amount in by_month.items() if month > months and amount > 0)
    return {add_months(cut_off, month): _money(amount) for month, amount in pending}


def _pending_recoveries(deal: Deal, case: Case, monthly: Flows, months: int) -> list[dict[str, Any]]:
    """Those of the projection, those of an earlier state, and those of the loans that were in default at cut-off."""
    cut_off = deal.terms.cut_off_date
    later = range(months, min(months + len(case.recovery_timing) - 1, len(monthly["recoveries"])))
    pending = [(add_months(cut_off, n + 1), monthly["recoveries"][n, 0], monthly["losses"][n, 0]) for n in later]
    pending += [(one.date, one.recovery, one.loss) for one in deal.opening_state.pending_recoveries]
    if legacy := deal.terms.defaulted_loans:
        recovered = deal.pool.defaulted_balance * min(legacy.recovery_rate, case.rates[1][0])
        pending.append((add_months(cut_off, legacy.lag_months), recovered, 0.0))
    return [
        {"date": date, "recovery": _money(recovery), "loss": _money(loss)}
        for date, recovery, loss in sorted(pending)
        if months_between(cut_off, date) > months and recovery + loss > 0
    ]


def _events(deal: Deal, data: dict[str, Any], months: int) -> dict[str, Any]:
    """The sections that count months from cut-off. An event that has passed is removed."""
    terms = deal.terms
    changes: dict[str, Any] = {"defaulted_loans": None}
    cut_off = add_months(terms.cut_off_date, months)
    if terms.prefunding and terms.prefunding.until > cut_off:  # spent, on a date that comes after the collections' end
        changes["prefunding"] = data["prefunding"] | {"until": cut_off}
    if terms.set_off:
        left = terms.set_off.month - months
        changes["set_off"] = data["set_off"] | {"month": left} if left > 0 else None
    for key, event in (("commingling", terms.commingling), ("servicer_interruption", terms.servicer_interruption)):
        if event:
            first = event.from_month - months
            after = event.from_month + event.months - months
            if key == "servicer_interruption" and first < 1 <= after:
                raise InputError(f"{deal.where(key)} still holds back collections on that date. Give a later one.")
            first = max(first, 1)
            changes[key] = data[key] | {"from_month": first, "months": after - first} if after > first else None
    if terms.margin_compression:
        left = max(terms.margin_compression.over_months - months, 0)
        changes["margin_compression"] = data["margin_compression"] | {"over_months": left}
    return changes


def _money(amount: float) -> str:
    """With more digits than cents, since projections round nothing."""
    return trimmed(max(amount, 0.0), 8)


def _owed(**amounts: float) -> dict[str, str]:
    return {name: _money(amount) for name, amount in amounts.items() if _money(amount) != "0"}
