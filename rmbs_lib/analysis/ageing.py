"""The tape as it will stand some months on, with every loan on its own schedule."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.rates import fixed_months, monthly_indices
from rmbs_lib.cashflow.pool.amortise import share_left
from rmbs_lib.cashflow.pool.events import LATE_DAYS, late_at_cut_off
from rmbs_lib.cashflow.pool.loan_rates import floating_terms, rule_rates
from rmbs_lib.deal.load import Deal
from rmbs_lib.months import add_months
from rmbs_lib.tape.fields import FIELDS, RANKED, REVISIONS
from rmbs_lib.tape.layout import load_layout

_OF_PROPERTY = (
    *("original_value", "valuation_method", "valuation_date", "current_value", "current_valuation_date"),
    *("occupancy", "property_type", "epc"),
)
_WORKED_OUT = ("balance", "original_balance", "maturity_date", "origination_date", "original_value", "original_ltv")


class Lot(NamedTuple):
    """The cut-off pool, or a copy of it that the deal has bought since."""

    bought_after: int | None  # months from cut-off; None for the cut-off pool itself
    performing: float  # its balance now


def aged_tape(deal: Deal, months: int, lots: Sequence[Lot]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The loans of every lot some months after cut-off, and the mapping file that reads them.

    Defaults and prepayments take the same share of every loan. A row then stands for what is left of many like it, so
    all its amounts shrink together, values and incomes too, and its ratios stay those of a whole loan.
    """
    columns = deal.pool.loans.columns
    kept = [str(name) for name in columns[columns.get_loc("guarantor") + 1 :]]
    table = pd.concat([_aged(deal, months, lot, kept) for lot in lots if lot.performing > 0], ignore_index=True)
    table["cut_off_date"] = add_months(deal.pool.cut_off_date, months)
    return _as_esma(table, table["scale"], kept)


def _aged(deal: Deal, months: int, lot: Lot, kept: list[str]) -> pd.DataFrame:
    """A row for each loan and property of one lot. `scale` turns its amounts into the lot's, in the loan's currency."""
    pool = deal.pool
    loans = deal.pool.loans
    age = months - (lot.bought_after or 0)
    balance, rate = _scheduled(deal, age, months)
    table = loans[[name for name in loans if name in FIELDS and name != "current_ltv"]]
    table = table.assign(balance=balance, rate=rate, **_rate_terms(deal, age))
    table["grace_end_date"] = _dates(deal, loans["grace_months"].replace(0, None))
    if _late_loans_have_left_arrears(deal, months, lot):
        late = loans["days_in_arrears"] >= LATE_DAYS
        table["status"] = table["status"].astype(object).mask(late, "PERF")
        table.loc[late, ["days_in_arrears", "arrears_balance"]] = 0
    for name in set(pool.missing) & set(table) - {*_WORKED_OUT, "rate_index", "revised_index", "revision_margin_1"}:
        table[name] = table[name].mask(pool.missing[name])  # so that the same fills are made, and said
    table["lien"] = table["lien"].mask(loans["lien"] > 1, loans["lien"])  # what showed it may be in the pool
    table = table.assign(**{f"kept {name}": loans[name] for name in kept})

    held = pool.properties.iloc[pool.links["property"]].reset_index(names="number")
    table = table.iloc[pool.links["loan"]].reset_index(drop=True)
    table = table.assign(**{name: held[name] for name in _OF_PROPERTY}, region=held["region_code"])
    named = pool.properties["property_id"].notna().all() and pool.properties["property_id"].is_unique
    table["property_id"] = held["property_id"] if named else "P" + (held["number"] + 1).astype(str)
    table["original_value"] = table["original_value"].where(table["original_value"] > 0)

    spot = deal.terms.foreign_currency.spot if deal.terms.foreign_currency else {}
    spot = {code: units for code, units in spot.items() if code != deal.terms.currency}
    exchange = table["currency"].astype(object).map(spot).astype(float).fillna(1.0)
    table = table.assign(scale=lot.performing / balance.sum() * exchange)[table["balance"] > 0]
    return table if lot.bought_after is None else _bought_later(deal, table, lot.bought_after)


def _late_loans_have_left_arrears(deal: Deal, months: int, lot: Lot) -> bool:
    """A trigger counts the tape's late loans for `arrears.months`, and none that is bought. So must a restart."""
    if not (deal.terms.arrears and late_at_cut_off(deal)):
        return False
    return lot.bought_after is not None or months >= deal.terms.arrears.months


def _bought_later(deal: Deal, table: pd.DataFrame, months: int) -> pd.DataFrame:
    """The same loans with every date that much later, and with ids that end in the month of their purchase."""
    suffix = f"-{add_months(deal.pool.cut_off_date, months):%Y%m}"
    changes = {}
    for name in filter(FIELDS.__contains__, table):
        if FIELDS[name].kind == "date":
            changes[name] = pd.to_datetime(table[name]) + pd.DateOffset(months=months)
        elif FIELDS[name].kind == "id":
            changes[name] = table[name].astype("str") + suffix
    return table.assign(**changes)


def _scheduled(deal: Deal, age: int, months: int) -> tuple[np.ndarray, np.ndarray]:
    """Each loan's balance `age` months after its purchase, which is `months` after cut-off, and its yearly rate."""
    loans = deal.pool.loans
    fixed_for = fixed_months(deal)
    rules = {name: column.to_numpy() for name, column in floating_terms(deal, fixed_for).items()}
    current = loans["rate"].to_numpy()
    remaining = loans["remaining_months"].to_numpy(np.int64)
    grace = np.minimum(loans["grace_months"], remaining - 1)
    annuity = (loans["amortisation"] != "FIXE").to_numpy()

    def rate(month: int, floating: np.ndarray, changes: np.ndarray) -> np.ndarray:
        return np.where(month < fixed_for, current, 12 * floating[np.searchsorted(changes, month, "right") - 1])

    indices = monthly_indices(deal, months + 1)
    path = rule_rates(rules, indices[:, : age + 1])  # a purchase amortises as the cut-off pool did at its age
    amortising = (loans["balance"] - loans["bullet"]).to_numpy()
    for month in range(age):
        left = share_left(rate(month, *path) / 12 * annuity, np.maximum(remaining - month, 1), np.ones(1))
        amortising = amortising * np.where(month < grace, 1, left)
    balance = (amortising + loans["bullet"].to_numpy()) * (remaining > age)
    return balance, rate(age, *rule_rates(rules, indices[:, months - age :]))


def _rate_terms(deal: Deal, months: int) -> dict[str, Any]:
    loans = deal.pool.loans
    columns = {f"revision_date_{n}": _dates(deal, loans[f"revision_months_{n}"]) for n in REVISIONS}
    index = loans["rate_index"].astype(object)
    revised = loans["revised_index"].astype(object)
    fixed_first = loans["rate_type"].isin(["FLCF", "FXPR"])
    margins = {n: loans[f"revision_margin_{n}"].notna() for n in REVISIONS}
    passed = np.any([margins[n] & loans[f"revision_months_{n}"].between(0, months - 1) for n in REVISIONS], axis=0)
    moved = passed & ~fixed_first & (loans["rate_type"] != "FXRL") & revised.notna()
    columns["rate_index"] = index.mask(moved, revised)
    if deal.terms.rates and deal.terms.rates.curve:
        # With no revised margin, a loan will pay its rate plus the index's change since the first cut-off.
        unstated = fixed_first & (fixed_months(deal) > months) & ~np.any(list(margins.values()), axis=0)
        spread = floating_terms(deal, fixed_months(deal))["spread"]
        columns["revision_margin_1"] = loans["revision_margin_1"].mask(unstated, spread)
        columns["revised_index"] = revised.mask(unstated)
    return columns


def _dates(deal: Deal, months: pd.Series) -> pd.Series:
    """Months after cut-off as dates. A tape's dates count by their month alone."""
    return months.map({month: add_months(deal.pool.cut_off_date, int(month)) for month in months.dropna().unique()})


def _as_esma(table: pd.DataFrame, scale: pd.Series, kept: list[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    esma = load_layout("esma").entries
    columns: dict[str, pd.Series] = {}
    fields: dict[str, Any] = {}
    for name, field in FIELDS.items():
        if name not in table or table[name].isna().all():
            continue
        values = table[name]
        header = esma[name].column[0] if name in esma else name
        if field.kind == "money":
            values = (values * scale).round(8)
        elif field.kind in ("rate", "ratio"):
            values = (values * 100).round(12)
            fields[name] = {"unit": "percent"}
        elif field.kind == "flag":
            values = values.map({True: "Y", False: "N"})
        if name in RANKED:
            fields[name] = {"includes_pool": False}  # the pool holds only what is owed outside it
        elif field.kind == "date":
            values = pd.to_datetime(values)
        if name not in esma:
            fields[name] = fields.get(name, {}) | {"column": header}
        columns[header] = values
    columns |= {name: table[f"kept {name}"] for name in kept}
    keep = {"keep": {name: name for name in kept}} if kept else {}
    return pd.DataFrame(columns), {"format": 1, "extends": "esma", "decimal": ".", "fields": fields, **keep}
