"""The loan columns of the pool, with a stated fill for each optional field that the tape lacks."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.months import first_days, month_number, month_numbers, months_after

from . import codes
from .columns import Parsed, get, own_currency
from .currency import Exchange
from .fields import FIELDS, REVISIONS
from .log import Log, Severity

ARREARS_FILL_DAYS = (
    90.0  # for a loan in arrears for an unknown time; the point at which the methodologies stop counting
)

_FILLS: dict[str, tuple[Severity, str]] = {
    "amortisation": ("warning", "Each is taken as an annuity."),
    "rate_type": ("warning", "Each is taken as floating for life."),
    "occupancy": ("warning", "Each is taken as owner-occupied."),
    "balloon": ("note", "It is taken as zero."),
    "prior_balance": ("note", "It is taken as zero."),
    "pari_passu_balance": ("note", "It is taken as zero."),
    "credit_impaired": ("note", "Each borrower is taken as not impaired."),
    "resident": ("note", "Each borrower is taken as resident."),
}
_AMOUNTS = (
    *("balance", "original_balance", "balloon", "credit_limit", "prior_balance", "pari_passu_balance", "deposits"),
    "arrears_balance",
)
_AS_GIVEN = (
    *("rate_index", "rate_cap", "rate_floor", "reset_months", "revised_index", "restructuring_date"),
    *("revision_margin_1", "revision_margin_2", "revision_margin_3", "purpose", "employment", "income_verification"),
    *("debt_to_income", "originator", "channel", "special_scheme", "score"),
)


def with_fill(name: str, values: Any, log: Log) -> Any:
    """A field's values by loan, with its gaps recorded and filled."""
    gaps = log.gaps(name, values)
    if name not in _FILLS or not gaps.any():
        return values
    severity, words = _FILLS[name]
    log.filled(name, gaps, words, severity)
    values = values.copy()
    values[gaps] = FIELDS[name].fill
    return values


def loan_columns(
    parsed: Parsed, loans: pd.DataFrame, status: pd.Categorical, cut_off_date: dt.date, exchange: Exchange, log: Log
) -> dict[str, Any]:
    """The pool's columns that need no collateral, by name. `loans` are the pool's, as the tape gave them."""
    columns = _identities(parsed, loans, log) | _amounts(loans, exchange, log)
    columns |= _dates(parsed, loans, month_number(cut_off_date), log) | _revision_months(loans, cut_off_date, log)
    for name in ("balance", "rate"):
        if name not in parsed.unreadable:
            cause = f"{parsed.headers[name]} ({FIELDS[name].label}) has no value for {{loans}}"
            log.error(np.isnan(get(loans, name)), cause, "Every loan of the pool needs one.")

    amortisation = with_fill("amortisation", _amortisation(loans), log)
    unexplained = (amortisation == "OTHR") & (columns["balloon"] == 0)  # with a balloon, it is part and part
    message = (
        "The amortisation type is 'other' or part and part, with no balloon amount, for {loans}. Each is taken as a "
        "bullet, due at maturity."
    )
    log.flag("warning", "other_amortisation", unexplained, message, "amortisation")
    whole = (amortisation == "BLLT") | unexplained
    columns["amortisation"] = amortisation
    columns["bullet"] = np.where(whole, columns["balance"], np.minimum(columns["balloon"], columns["balance"]))
    columns |= {"rate": get(loans, "rate"), "rate_type": with_fill("rate_type", get(loans, "rate_type"), log)}
    columns |= _arrears(loans, status, log)
    restricted = get(loans, "bankruptcy_restriction") == 1
    message = "The credit score marks a bankruptcy restriction for {loans}. Each is taken as credit-impaired."
    log.flag("note", "bankruptcy_restriction", restricted, message, "credit_impaired")
    impaired = np.where(restricted, 1.0, get(loans, "credit_impaired"))
    columns["credit_impaired"] = with_fill("credit_impaired", impaired, log) == 1
    columns["resident"] = with_fill("resident", get(loans, "resident"), log) == 1
    return columns | {name: with_fill(name, get(loans, name), log) for name in _AS_GIVEN}


def id_text(parsed: Parsed, name: str, positions: np.ndarray) -> pa.Array:
    """Ids as on the tape, with null for none."""
    labels = parsed.ids.get(name, pa.array([], pa.string()))
    return labels.take(pa.array(positions, mask=positions < 0))


def _identities(parsed: Parsed, loans: pd.DataFrame, log: Log) -> dict[str, Any]:
    loan_id = id_text(parsed, "loan_id", get(loans, "loan_id"))
    borrower = get(loans, "borrower_id")
    gaps = log.gaps("borrower_id", np.where(borrower < 0, np.nan, 0))
    log.filled("borrower_id", gaps, "Each is taken as its own borrower, which may understate concentration.")
    return {
        "loan_id": pd.array(loan_id, dtype="str"),
        "borrower_id": pd.array(pc.coalesce(id_text(parsed, "borrower_id", borrower), loan_id), dtype="str"),
        "borrower": pd.factorize(np.where(gaps, -1 - np.arange(len(loans)), borrower))[0],
        "row": loans["row"].to_numpy(),
    }


def _amounts(loans: pd.DataFrame, exchange: Exchange, log: Log) -> dict[str, Any]:
    currency = get(loans, "currency")
    loan_rate = exchange.loan_rates(loans)
    if (unknown := np.isnan(exchange.rates(currency))).any():
        log.error(unknown, f"the currency is not {exchange.currency} for {{loans}}", exchange.way_out(currency))
    log.filled("currency", log.gaps("currency", currency), f"It is taken as the deal's, {exchange.currency}.", "note")
    currency = currency.set_categories(sorted({*currency.categories, exchange.currency})).fillna(exchange.currency)
    message = (
        f"The currency is not {exchange.currency} for {{loans}}. Their amounts are converted at the deal's spot rates."
    )
    log.flag("warning", "mixed_currencies", currency != exchange.currency, message, "currency")

    given = {name: _converted(loans, name, loan_rate, exchange, log) for name in (*_AMOUNTS, "other_prior_balance")}
    other_lenders = given.pop("other_prior_balance")
    given["prior_balance"] = np.fmax(given["prior_balance"], other_lenders)
    columns = {name: with_fill(name, amounts, log) for name, amounts in given.items()}
    columns["other_prior_balance"] = np.nan_to_num(other_lenders)
    gaps = np.isnan(get(loans, "original_balance"))
    log.filled("original_balance", gaps, "The current balance stands in for it.", "note")
    columns["original_balance"] = np.where(gaps, columns["balance"], columns["original_balance"])

    columns |= _incomes(loans, loan_rate, exchange, log)
    return columns | {"currency": currency.remove_unused_categories() if len(currency.categories) > 1 else currency}


def _converted(loans: pd.DataFrame, name: str, loan_rate: np.ndarray, exchange: Exchange, log: Log) -> np.ndarray:
    """An amount in the deal's currency, from its own or else the loan's."""
    amounts = get(loans, name)
    if name not in loans:
        return amounts
    own = own_currency(loans, name)
    rate = exchange.rates(own, loan_rate)
    if (rate == 1).all():
        return amounts
    unknown = np.isnan(rate) & (np.abs(amounts) > 0) & ~np.isnan(exchange.rates(get(loans, "currency")))
    cause = f"the {FIELDS[name].label} is not in {exchange.currency} for {{loans}}"
    log.error(unknown & ~own.isna(), cause, exchange.way_out(own[unknown]))
    return np.where(amounts == 0, 0.0, amounts / rate)


def _incomes(loans: pd.DataFrame, loan_rate: np.ndarray, exchange: Exchange, log: Log) -> dict[str, np.ndarray]:
    """Each income is in its own currency. For want of one, it is in that which the borrower earns in, or the loan's."""
    earned_rate = exchange.rates(get(loans, "income_currency"), loan_rate)
    primary_rate = exchange.rates(own_currency(loans, "primary_income"), earned_rate)
    secondary_rate = exchange.rates(own_currency(loans, "secondary_income"), primary_rate)
    message = (
        "The income names no currency for {loans} whose borrower earns in another than the loan's. It is taken to be "
        "in the borrower's."
    )
    unmarked = own_currency(loans, "primary_income").isna() & (get(loans, "primary_income") > 0)
    log.flag("note", "mixed_currencies", unmarked & (np.abs(earned_rate - loan_rate) > 0), message, "primary_income")
    columns = {}
    unconverted = np.zeros(len(loans), bool)
    for name, rate in (("primary_income", primary_rate), ("secondary_income", secondary_rate)):
        columns[name] = with_fill(name, get(loans, name) / rate, log)
        unconverted |= np.isnan(rate) & (get(loans, name) > 0)
    message = (
        "The income is in a currency with no `foreign_currency.spot` rate for {loans}. It is treated as not given."
    )
    log.flag("warning", "mixed_currencies", unconverted & ~np.isnan(loan_rate), message, "primary_income")
    return columns


def _dates(parsed: Parsed, loans: pd.DataFrame, cut_off: int, log: Log) -> dict[str, Any]:
    dates = {name: get(loans, name) for name in ("origination_date", "maturity_date")}
    start, end = (month_numbers(values) for values in dates.values())
    no_start, no_end = (log.gaps(name, values) for name, values in dates.items())
    term = get(loans, "term_months").round().clip(max=1200)
    start = np.where(no_start, end - term, start)
    end = np.where(no_end, start + term, end)
    if not {"maturity_date", "origination_date", "term_months"} & set(parsed.unreadable):
        way_out = "Every loan of the pool needs one, or else an origination date and an original term."
        log.error(
            np.isnan(end),
            f"{parsed.headers.get('maturity_date', 'the maturity date')} has no value for {{loans}}",
            way_out,
        )
    log.error(end < start, "the maturity date is before the origination date for {loans}", "Correct the dates.")
    log.filled("maturity_date", no_end, "It is taken as the origination date plus the original term.", "note")
    log.filled(
        "origination_date", no_start & ~np.isnan(start), "It is taken as maturity less the original term.", "note"
    )
    log.filled("origination_date", np.isnan(start), "Each is taken as new at cut-off, with no credit for seasoning.")
    start = np.where(np.isnan(start), np.fmin(cut_off, end), start)
    end = np.nan_to_num(end, nan=cut_off)

    columns = {}
    for (name, values), month, gaps in zip(dates.items(), (start, end), (no_start, no_end), strict=True):
        columns[name] = values.copy()
        columns[name][gaps] = first_days(month[gaps]) + np.timedelta64(14, "D")
    grace_end = np.fmax(month_numbers(get(loans, "grace_end_date")), start + get(loans, "grace_term_months").round())
    columns |= {
        "age_months": np.maximum(cut_off - start, 0).astype(int),
        "term_months": (end - start).astype(int),
        "remaining_months": np.maximum(end - cut_off, 1).astype(int),
        "grace_months": np.fmax(grace_end - cut_off, 0).astype(int),
    }
    return columns


def _revision_months(loans: pd.DataFrame, cut_off_date: dt.date, log: Log) -> dict[str, np.ndarray]:
    floats = ~get(loans, "rate_type").isin(["FLCF", "FXPR"])
    columns = {}
    for number in REVISIONS:
        name = f"revision_months_{number}"
        dates = get(loans, f"revision_date_{number}")
        months = months_after(cut_off_date, dates)
        # A floating loan's current rate already holds a revision from earlier in the month of cut-off.
        months[floats & (months == 0) & (dates < np.datetime64(cut_off_date))] = -1
        columns[name] = with_fill(name, months, log)
    return columns


def _amortisation(loans: pd.DataFrame) -> pd.Categorical:
    """The ECB's templates say how a loan repays in two fields. Either can make it a bullet."""
    kind = get(loans, "amortisation").copy()
    method = get(loans, "repayment_method")
    decides = kind.isna() | (method == "BLLT") | ((method == "OTHR") & (kind != "BLLT"))
    kind[decides] = method[decides]
    return kind


def _arrears(loans: pd.DataFrame, status: pd.Categorical, log: Log) -> dict[str, Any]:
    words = "It is read from the arrears and from any default, redemption or repurchase; else each is performing."
    log.filled("status", log.gaps("status", get(loans, "status")), words)
    days = get(loans, "days_in_arrears").round()
    gaps = log.gaps("days_in_arrears", days)
    behind = status.isin(codes.IN_ARREARS) | (get(loans, "arrears_balance") > 0)
    log.filled(
        "days_in_arrears", gaps & behind, f"They are shown as in arrears, so {ARREARS_FILL_DAYS:g} days is taken."
    )
    log.filled("days_in_arrears", gaps & ~behind, "Each is taken as up to date.")
    return {"status": status, "days_in_arrears": np.where(gaps, behind * ARREARS_FILL_DAYS, days).astype(int)}
