"""Each note's average life and principal window by prepayment speed, and its yield and margin at a price."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, CdrTiming, MarginalTiming, Outcome, recovery_after
from rmbs_lib.cashflow.market.rates import index_names
from rmbs_lib.cashflow.waterfall.collections import collect, joined
from rmbs_lib.cashflow.waterfall.ledger import Accounts, Ledger
from rmbs_lib.cashflow.waterfall.payments import Waterfall
from rmbs_lib.cashflow.waterfall.steps import Payer, Payment
from rmbs_lib.deal.changes import describe
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.plausibility import price_slips, slips
from rmbs_lib.results import plain
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.schema.fields import parse_number
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed, percentage, suggest

Rate = float | str  # 0.15 or "15%"

PAR = 100.0
MOST_SPEEDS = 200
_PAYMENTS = {"interest": "interest", "step_up_interest": "interest", "redeem": "principal"}  # by a step's action
_MONEY = ("interest", "principal", "balance", "owed")
_LOWEST_RATE = -0.95  # a yield or margin is sought between these two
_HIGHEST_RATE = 1000.0


@dataclass(frozen=True, eq=False, repr=False)
class Prices(Frozen, Shown):
    """The notes by CPR. Rates are fractions, times are years, and prices are per 100 of a note's balance.

    `table` has a row for each note and CPR, with wal, first_principal, last_principal, unpaid (principal and
    interest that are left at the end, as a share of the note), price, yield, discount_margin and modified_duration.
    `cash_flows` is as from `note_cash_flows`.
    """

    deal: Deal
    table: pd.DataFrame
    cash_flows: pd.DataFrame
    scenario: dict[str, Any]  # what was assumed besides the speeds: calls, defaults and recoveries
    findings: tuple[Finding, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `rmbs price --json` prints."""
        rows = self.table.reset_index("cpr")
        for column in ("first_principal", "last_principal"):
            rows[column] = rows[column].dt.strftime("%Y-%m-%d")
        notes = {name: part.to_dict("records") for name, part in rows.groupby("note", sort=False)}
        found = {"format": 1, "deal": self.deal.terms.name, "changes": dict(self.deal.changes), **self.scenario}
        return plain(found | {"notes": notes, "findings": [finding.to_dict() for finding in self.findings]})

    def _blocks(self) -> list[Block]:
        rows = self.table.reset_index()
        scenario = self.scenario
        columns = {
            "Note": rows["note"],
            "CPR": _text(100 * rows["cpr"], "{:g}%"),
            "WAL (years)": _text(rows["wal"], "{:.2f}"),
            "First principal": _text(rows["first_principal"], "{:%b %Y}"),
            "Last principal": _text(rows["last_principal"], "{:%b %Y}"),
            "Price": _text(rows["price"], "{:.3f}"),
            "Yield": _text(rows["yield"], "{:z.3%}"),
            "Margin (bp)": _text(10_000 * rows["discount_margin"], "{:z,.1f}"),
            "Duration": _text(rows["modified_duration"], "{:.2f}"),
        }
        defaults = "no defaults"
        if scenario["default_rate"] or scenario["cdr"]:
            rate, span = (scenario["cdr"], "a year") if scenario["cdr"] else (scenario["default_rate"], "in all")
            recovered = f"{percentage(scenario['recovery_rate'])} is recovered after {scenario['recovery_lag']} months"
            defaults = f"defaults of {percentage(rate)} {span}, of which {recovered}"
        heading = (
            f"{self.deal.terms.name}: to {'call' if scenario['calls'] else 'maturity'}, with {defaults}. "
            f"Prices are for settlement on {scenario['settlement']}. {describe(self.deal.changes)}"
        )
        warnings = [f"Warning: {finding.message}" for finding in self.findings if finding.severity == "warning"]
        return [heading.strip(), pd.DataFrame(columns), *warnings]


def _text(figures: pd.Series, form: str) -> list[str]:
    return ["–" if pd.isna(figure) else form.format(figure) for figure in figures]


def price(
    deal: Deal,
    cpr: Rate | Iterable[Rate],
    prices: Mapping[str, float | str] | None = None,
    *,
    calls: bool | None = None,
    default_rate: Rate | None = None,
    cdr: Rate | None = None,
    recovery_rate: Rate | None = None,
    recovery_lag: int | None = None,
) -> Prices:
    """Each note's average life and principal window at each yearly CPR, and its yield, margin and duration at a price.

    These are market conventions, and no part of a rating methodology. `prices` are by note, per 100 of its balance,
    and 100 unless given. `calls` exercises all the deal's calls or none; by default the deal file decides. Nothing
    defaults unless a lifetime `default_rate` or a yearly `cdr` is given, with a `recovery_rate` and a `recovery_lag`
    in months. The margin discounts each period at index plus margin on the deal's day count, and the yield compounds
    yearly, ACT/365.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> deal = load_deal(EXAMPLES / "uk-prime" / "deal.yaml")
    >>> at_par = price(deal, cpr=[0.05, 0.15]).table.loc["A"]
    >>> print(f"{at_par.discount_margin[0.15]:.2%}")  # the note's own margin
    0.55%
    >>> at_99 = price(deal, cpr=[0.05, 0.15], prices={"A": 99}).table.loc["A"]
    >>> bool(at_99.discount_margin[0.15] > at_99.discount_margin[0.05])  # a discount is earned sooner
    True
    """
    problems = Problems()
    with problems.gather():
        quotes = note_prices(deal, prices)
    with problems.gather():
        cases = _cases(cpr, default_rate, cdr, recovery_rate, recovery_lag)
    with problems.gather():
        exercised = with_calls(deal, calls)
    problems.raise_any()
    flows, settlement = _cash_flows(exercised, cases)
    groups = flows.groupby(["note", "cpr"], sort=False)
    rows = {(note, speed): _life(part) | _value(part, quotes[note]) for (note, speed), part in groups}
    table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows, names=["note", "cpr"]))
    table = table.astype({"first_principal": flows["date"].dtype, "last_principal": flows["date"].dtype})
    scenario = {
        "settlement": settlement,
        "calls": [call.name for call in exercised.terms.calls if call.exercise],
        "default_rate": None if default_rate is None else cases[0].default_rate,
        "cdr": None if cdr is None else cases[0].default_rate,
        "recovery_rate": None if recovery_rate is None else cases[0].recovery_rate,
        "recovery_lag": recovery_lag,
    }
    findings = (*exercised.findings, *slips(deal), *price_slips(deal, quotes), *_unpaid_notes(table))
    return Prices(deal, table, flows, scenario, findings)


def note_cash_flows(deal: Deal, cpr: Rate | Iterable[Rate], *, calls: bool | None = None) -> pd.DataFrame:
    """What each outstanding note is paid on each date at each yearly CPR, if nothing defaults.

    A row has note, cpr and date. Its interest, principal, balance and owed (the balance with unpaid interest) are per
    100 of the note's balance today. Its years, by the deal's calendar, and days count from settlement. Its fraction
    is the period's by the day count, and its index_rate is the note's index, or NaN in a deal with no `rates`.
    `calls` is as in `price`.
    """
    return _cash_flows(with_calls(deal, calls), _cases(cpr))[0]


def note_prices(deal: Deal, prices: Mapping[str, float | str] | None) -> dict[str, float]:
    """The price of every outstanding note, per 100 of its balance: as given in `prices`, or else 100."""
    names = [note.name for note in deal.terms.notes]
    quotes = {name: PAR for name, balance in zip(names, deal.note_balances, strict=True) if balance > 0}
    if not quotes:
        raise InputError(f"{deal.where('state', 'notes')} are all repaid, so there is nothing to price.")
    if not isinstance(prices, Mapping | None):
        raise InputError(f'The prices are {prices!r}. Give each note with its price, as in {{"{names[0]}": 99.5}}.')
    problems = Problems()
    for key, quote in (prices or {}).items():
        name = str(key)
        if name not in names:
            problems.append(f'A price is given for "{name}", which is not a note. {suggest(name, quotes)}')
        elif name not in quotes:
            problems.append(f"A price is given for note {name}, which is repaid. Leave it out.")
        else:
            with problems.gather():
                quotes[name] = _quote(name, quote)
    problems.raise_any()
    return quotes


def _quote(note: str, written: float | str) -> float:
    text = written.strip().removesuffix("%") if isinstance(written, str) else written
    try:
        quote = float(text)  # so that 99.125 is never read as thousands
    except (TypeError, ValueError):
        try:
            quote = parse_number(text)
        except ValueError:
            quote = math.nan
    if not 0 < quote < math.inf:
        raise InputError(f'The price of note {note} is "{written}". Give it per 100 of the balance, as 99.5.')
    return quote


def with_calls(deal: Deal, calls: bool | None) -> Deal:
    """The deal with all its calls exercised (True), none (False), or those that its file says (None)."""
    if calls and not deal.terms.calls:
        raise InputError(f"{deal.where('calls')} is missing, so there is no call to exercise. Add one.")
    if calls is None:
        return deal
    changes = {f"calls.{call.name}.exercise": calls for call in deal.terms.calls if call.exercise != calls}
    return deal.change(changes) if changes else deal


def read_speeds(cpr: Rate | Iterable[Rate]) -> list[float]:
    """The distinct yearly CPRs, as fractions in the order given, from one rate, several, or text such as "0%,10%"."""
    if isinstance(cpr, str):
        cpr = cpr.split(",")
    written = list(cpr) if isinstance(cpr, Iterable) else [cpr]
    if not 1 <= len(written) <= MOST_SPEEDS:
        raise InputError(f"There are {len(written)} prepayment speeds. Give at least 1 and at most {MOST_SPEEDS}.")
    problems = Problems()
    speeds = []
    for speed in written:
        with problems.gather():
            speeds.append(round(fraction("A CPR", speed), 12))  # so that 3 × 0.05 is found under 0.15
    problems.raise_any()
    return list(dict.fromkeys(speeds))


def _cases(
    cpr: Rate | Iterable[Rate],
    default_rate: Rate | None = None,
    cdr: Rate | None = None,
    recovery_rate: Rate | None = None,
    recovery_lag: int | None = None,
) -> list[Case]:
    """A case for each distinct speed, in the order given."""
    problems = Problems()
    with problems.gather():
        speeds = read_speeds(cpr)
    rates = {}
    for name, rate in (("The default rate", default_rate), ("The CDR", cdr), ("The recovery rate", recovery_rate)):
        with problems.gather():
            rates[name] = 0.0 if rate is None else fraction(name, rate)
    if default_rate is not None and cdr is not None:
        problems.append("Give either a default rate (lifetime) or a CDR (yearly), not both.")
    if recovery_lag is not None and recovery_lag not in range(601):
        problems.append(f"The recovery lag is {recovery_lag}. Give a whole number of months from 0 to 600.")
    problems.raise_any()
    defaults = rates["The default rate"] + rates["The CDR"]
    if defaults and (recovery_rate is None or recovery_lag is None):
        raise InputError("Defaults need a recovery rate and a recovery lag. Give each, even if it is 0.")
    if default_rate is None and cdr is None and (recovery_rate is not None or recovery_lag is not None):
        raise InputError("Recoveries need defaults. Give a default rate (lifetime) or a CDR (yearly) too.")
    timing = MarginalTiming() if default_rate is not None else CdrTiming()
    recoveries = recovery_after(int(recovery_lag or 0))
    return [Case(defaults, rates["The recovery rate"], speed, recoveries, timing) for speed in speeds]


class _NotePayments:
    """Watches the waterfall, and keeps what each note is paid and owed, as notes × scenarios × dates."""

    def __init__(self, names: list[str], scenarios: int, dates: int) -> None:
        self.row = {name: row for row, name in enumerate(names)}
        self.money = {kind: np.zeros((len(names), scenarios, dates)) for kind in _MONEY}

    def paid(self, k: int, payer: Payer, number: int, payment: Payment) -> None:
        for (action, payee), amount in zip(payment.claims, payment.paid, strict=True):
            if action in _PAYMENTS:
                self.money[_PAYMENTS[action]][self.row[payee], :, k] += amount

    def closed(self, k: int, ledger: Ledger, period: Accounts) -> None:
        self.money["balance"][:, :, k] = ledger.balance
        self.money["owed"][:, :, k] = ledger.balance + ledger.unpaid_interest


def _cash_flows(deal: Deal, cases: list[Case]) -> tuple[pd.DataFrame, dt.date]:
    """The table of `note_cash_flows`, and the date of settlement.

    Cases that differ only in speed have the same dates, so all go through the waterfall in one pass.
    """
    collections = joined([collect(deal, case) for case in cases])
    calendar = collections.calendar
    notes = deal.terms.notes
    payments = _NotePayments([note.name for note in notes], len(cases), len(calendar))
    Waterfall(deal, collections, payments).run()
    settlement = calendar.starts[0]
    dates: dict[str, Any] = {
        "date": np.array(calendar.dates, dtype="datetime64[s]"),
        "years": calendar.years,
        "days": [(date - settlement).days for date in calendar.dates],
        "fraction": calendar.fractions,
    }
    tables = []
    for row, (note, balance) in enumerate(zip(notes, deal.note_balances, strict=True)):
        if balance == 0:
            continue
        index = collections.indices[:, index_names(deal).index(note.index) if note.index else 0, 0]
        columns: dict[str, Any] = {"note": note.name, "cpr": np.repeat([case.cpr for case in cases], len(calendar))}
        columns |= {name: np.tile(column, len(cases)) for name, column in dates.items()}
        columns["index_rate"] = np.tile(index, len(cases)) if deal.terms.rates else np.nan
        for kind, money in payments.money.items():
            amounts = money[row].ravel()
            # Less than a cent is rounding error, and must not stretch the principal window.
            columns[kind] = np.where(amounts >= Outcome.TOLERANCE / 2, amounts, 0) * PAR / balance
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True), settlement


def _life(flows: pd.DataFrame) -> dict[str, Any]:
    """The average life and window of the principal that one note receives at one speed."""
    repayments = flows[flows["principal"] > 0]
    return {
        "wal": np.average(repayments["years"], weights=repayments["principal"]) if len(repayments) else math.nan,
        "first_principal": repayments["date"].min(),
        "last_principal": repayments["date"].max(),
        "unpaid": flows["owed"].iloc[-1] / PAR,
    }


def _value(flows: pd.DataFrame, quote: float) -> dict[str, float]:
    """The yield, discount margin and modified duration of one note at one speed."""
    cash = (flows["interest"] + flows["principal"]).to_numpy()
    years = flows["days"].to_numpy() / 365
    index = flows["index_rate"].to_numpy()
    fractions = flows["fraction"].to_numpy()
    rate = rate_at_price(lambda rate: np.sum(cash * (1 + rate) ** -years), quote)
    margin = rate_at_price(lambda margin: cash @ np.cumprod(1 / (1 + (index + margin) * fractions)), quote)
    duration = np.sum(years * cash * (1 + rate) ** -years) / quote / (1 + rate)
    return {"price": quote, "yield": rate, "discount_margin": margin, "modified_duration": duration}


def rate_at_price(value: Callable[[float], float], quote: float) -> float:
    """The yearly rate at which `value(rate)`, which falls as the rate rises, equals a price.

    It is NaN if no rate from −95% to 100,000% does, as for a note that is paid nothing.
    """
    from scipy.optimize import brentq

    def excess(rate: float) -> float:
        return math.asinh(value(rate) - quote)  # on this scale, the vast values at very low rates do not slow it

    with np.errstate(all="ignore"):
        if not excess(_LOWEST_RATE) > 0 > excess(_HIGHEST_RATE):
            return math.nan
        # Most rates are near 0, and a narrow bracket takes a third of the steps.
        near = excess(-0.05) > 0 > excess(0.25)
        return brentq(excess, *((-0.05, 0.25) if near else (_LOWEST_RATE, _HIGHEST_RATE)), xtol=1e-14, maxiter=500)


def _unpaid_notes(table: pd.DataFrame) -> Iterable[Finding]:
    unpaid = table.loc[table["unpaid"] > 0, "unpaid"]
    for note, shares in unpaid.groupby("note", sort=False):
        speeds = listed(percentage(speed) for speed in shares.index.get_level_values("cpr"))
        message = (
            f"Note {note} is not paid in full at a CPR of {speeds}: up to {shares.max():.2%} of it is left owing. "
            "Its average life, window and yield count only what it receives."
        )
        yield Finding("warning", "note_not_repaid", message)
