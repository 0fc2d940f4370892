"""The pool's properties, and what each loan takes from the most valuable of its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from . import codes
from .columns import HIGHEST_LTV, Parsed, get, own_currency
from .currency import Exchange
from .fields import FIELDS, VALUATIONS
from .links import Links, by_group, by_loan, with_properties
from .loans import id_text, with_fill
from .log import Log
from .ranks import liens, outside_debt
from .regions import region_names
from .shared_values import VALUED

UNSECURED_LTV = 1.0  # stands in for a loan that has no collateral on the tape
MOST_UNSECURED = 0.25  # of the loans; above it the two files are unlikely to belong together


@dataclass(frozen=True)
class Collateral:
    """The pool's properties, their links to the loans, and the columns that the loans take from them."""

    columns: dict[str, Any]  # by loan
    properties: pd.DataFrame
    links: Links
    main: np.ndarray  # each loan's most valuable property


def describe_collateral(
    parsed: Parsed,
    frame: pd.DataFrame,
    given: pd.DataFrame,
    loans: dict[str, Any],
    country: str,
    exchange: Exchange,
    log: Log,
) -> Collateral:
    """`frame` holds the rows of collateral, `given` the loans as on the tape, and `loans` their columns so far."""
    count = len(given)
    home_region = get(given, "borrower_region")
    guarantor = _guarantors(frame, count)
    frame, unsecured = _with_every_loan(parsed, _real_estate(frame, count, log), count, log)
    frame = with_properties(frame, loans["borrower"], log)
    values = _values(frame, loans, exchange.loan_rates(given), exchange, log)
    frame = frame[~frame["repeated"]] if "repeated" in frame else frame
    links = Links(frame["loan"].to_numpy(), frame["property"].to_numpy())
    lien = liens(links, get(frame, "lien"), loans["prior_balance"])
    outside = outside_debt(links, lien, loans, parsed.layout, log)
    debts = {name: loans[name] + outside.share for name in ("original_balance", "balance")}  # as an LTV counts them
    value = _original_values(frame, links, values, debts, unsecured, parsed, log)

    ids = id_text(parsed, "property_id", get(frame, "property_id"))
    main = _best(links.loan, value[links.property], ids)
    described = _best(links.property, -np.nan_to_num(get(frame, "original_value"), nan=np.inf))
    main_property = links.property[main]
    columns = outside.by_loan | _ratios(frame, links, main, debts, value, values["current_value"], unsecured, log)
    columns |= _regions(get(frame, "region")[main], home_region, country, log)
    columns["occupancy"] = with_fill("occupancy", get(frame, "occupancy")[main], log)
    columns["lien"] = lien[main].astype(int)
    no_lien = log.gaps("lien", get(frame, "lien")[main])
    log.filled("lien", no_lien & (lien[main] == 1), "Each is taken as a first lien.", "note")
    log.filled("lien", no_lien & (lien[main] > 1), "Each has a prior balance, so it is taken as a junior lien.", "note")
    columns |= {name: with_fill(name, get(frame, name)[main], log) for name in ("property_type", "epc")}
    columns["guarantor"] = with_fill("guarantor", guarantor, log)
    for name in ("valuation_method", "valuation_date", "current_valuation_date"):
        log.gaps(name, get(frame, name)[main])
    for name, by_property in values.items():
        log.gaps(name, by_property[main_property])
    words = "A borrower's loans with the same valuation and region are taken to share one property."
    unnamed = log.gaps("property_id", np.where(get(frame, "property_id")[main] < 0, np.nan, 0))
    log.filled("property_id", unnamed & ~unsecured, words, "note")
    if unnamed.any():
        homes = pd.Series(main_property).groupby(loans["borrower"]).transform("nunique").to_numpy()
        has_outside_debt = outside.by_loan["prior_balance"] + outside.by_loan["pari_passu_balance"] > 0
        message = (
            "There is debt ahead or alongside, but no property id, for {loans} whose borrower has loans with other "
            "valuations. They are taken as on other homes; if they are not, that debt may count twice."
        )
        log.flag("warning", "ranks_disagree", unnamed & has_outside_debt & (homes > 1), message, "property_id")

    region = get(frame, "region")[described]
    properties = {
        "property_id": pd.array(ids.take(described), dtype="str"),
        "original_value": value,
        **{name: get(frame, name)[described] for name in ("valuation_method", "valuation_date")},
        "current_value": values["current_value"],
        "current_valuation_date": get(frame, "current_valuation_date")[described],
        "region_code": region,
        "region": region_names(_or_else(region, home_region[links.loan[described]]), country)[0],
        "occupancy": get(frame, "occupancy")[described].fillna("FOWN"),
        **{name: get(frame, name)[described] for name in ("property_type", "epc")},
        **outside.by_property,
    }
    return Collateral(columns, pd.DataFrame(properties, copy=False), links, main_property)


def _best(group: np.ndarray, score: np.ndarray, ids: Any = None) -> np.ndarray:
    """Each group's row with the highest score. A tie goes to the lowest id, so that the order of rows cannot matter."""
    candidates = np.arange(len(group))
    if len(group) > group.max() + 1:
        score = np.nan_to_num(score, nan=-np.inf)
        candidates = candidates[score == by_group(np.fmax, group, score)[group]]
        if ids is not None and len(candidates) > group.max() + 1:
            candidates = candidates[pc.sort_indices(ids.take(candidates)).to_numpy()]
    first = np.full(group.max() + 1, len(candidates))
    np.minimum.at(first, group[candidates], np.arange(len(candidates)))
    return candidates[first]


def _guarantors(frame: pd.DataFrame, count: int) -> pd.Categorical:
    """By loan. A guarantee may stand on any of the loan's rows."""
    given = get(frame, "guarantor")
    loan = frame["loan"].to_numpy()
    code = np.full(count, -1, given.codes.dtype)
    np.maximum.at(code, loan, given.codes)  # "no guarantor" is the first code
    return pd.Categorical.from_codes(code, dtype=given.dtype)


def _real_estate(frame: pd.DataFrame, count: int, log: Log) -> pd.DataFrame:
    """Drops guarantees and other assets, unless a loan has nothing else: that row then stays, without its amounts."""
    kind = get(frame, "collateral_type")
    loan = frame["loan"].to_numpy()
    other = kind.isin([name for name in kind.categories if codes.is_other_collateral(name)])
    if not other.any():
        return frame
    only = other & ~by_loan(loan, ~other, count)[loan]
    message = (
        "The only collateral is a guarantee or another asset that is not real estate for {loans}. Its amount is not a "
        f"home's value. That is derived from the tape's LTV, or from an LTV of {UNSECURED_LTV:.0%} if there is none."
    )
    log.flag("warning", "no_real_estate", by_loan(loan, only, count), message, "collateral_type")
    no_ltv = only & np.isnan(get(frame, "original_ltv")) & np.isnan(get(frame, "current_ltv"))
    frame = frame.assign(
        original_ltv=np.where(no_ltv, UNSECURED_LTV, get(frame, "original_ltv")),
        **{name: np.where(only, np.nan, get(frame, name)) for name in VALUED},
    )
    return frame[~other | only]


def _with_every_loan(parsed: Parsed, frame: pd.DataFrame, count: int, log: Log) -> tuple[pd.DataFrame, np.ndarray]:
    """Adds a blank row for each loan that has no collateral, and says which those are."""
    if "property_id" in frame:
        blank = (get(frame, "property_id") < 0) & frame[[name for name in VALUATIONS if name in frame]].isna().all(
            axis=1
        )
        frame = frame[~blank] if blank.any() else frame
    unsecured = np.bincount(frame["loan"], minlength=count) == 0
    if not unsecured.any():
        return frame, unsecured
    if unsecured.mean() > MOST_UNSECURED and unsecured.sum() > 1:
        way_out = "Check that the loans and the collateral are of the same pool and date, and spell loan ids alike."
        log.error(unsecured, f"{parsed.name} has no collateral for {{loans}}", way_out)
    message = f"The tape has no collateral for {{loans}}. Each is given an LTV of {UNSECURED_LTV:.0%}."
    log.flag("warning", "loan_without_collateral", unsecured, message)
    given = len(frame)
    frame = frame.reset_index(drop=True).reindex(range(given + unsecured.sum()))
    loan = np.append(frame["loan"].to_numpy()[:given].astype(int), np.flatnonzero(unsecured))
    ids = np.nan_to_num(get(frame, "property_id"), nan=-1).astype(int)
    ltv = np.where(unsecured[loan], UNSECURED_LTV, get(frame, "original_ltv"))
    return frame.assign(loan=loan, property_id=ids, original_ltv=ltv), unsecured


def _values(
    frame: pd.DataFrame, loans: dict[str, Any], loan_rates: np.ndarray, exchange: Exchange, log: Log
) -> dict[str, np.ndarray]:
    """The tape's original and current values by property, in the deal's currency."""
    loan = frame["loan"].to_numpy()
    home = frame["property"].to_numpy()
    count = len(loan_rates)
    loan_rate = loan_rates[loan]
    currency = get(frame, "collateral_currency")
    values = {}
    for name in VALUED:
        amount = get(frame, name)
        own = own_currency(frame, name)
        unmarked_rate = exchange.rates(currency, loan_rate)
        if name == "original_value":
            in_doubt = own.isna() & (np.abs(unmarked_rate - loan_rate) > 0) & ~np.isnan(amount)
            unmarked_rate = _rate_by_ltv(frame, loans, in_doubt, unmarked_rate, loan_rate, log)
        rate = exchange.rates(own, unmarked_rate)
        if (unknown := np.isnan(rate) & ~np.isnan(loan_rate) & ~np.isnan(amount)).any():
            cause = f"the collateral is not valued in {exchange.currency} for {{loans}}"
            log.error(by_loan(loan, unknown, count), cause, exchange.way_out(_or_else(own, currency)[unknown]))
        given = amount / np.nan_to_num(rate, nan=1.0)
        values[name] = by_group(np.fmin, home, given)
        higher = by_loan(loan, given > values[name][home] + 1, count)
        message = f"A property has more than one {FIELDS[name].label} on the tape for {{loans}}. The lowest is used."
        log.flag("warning", "property_values_differ", higher, message, name)
    return values


def _rate_by_ltv(
    frame: pd.DataFrame, loans: dict[str, Any], in_doubt: np.ndarray, rate: np.ndarray, loan_rate: np.ndarray, log: Log
) -> np.ndarray:
    """The collateral's currency is that of today's valuation. An original one with no mark may be in the loan's."""
    if not in_doubt.any():
        return rate
    loan = frame["loan"].to_numpy()
    home = frame["property"].to_numpy()
    debt = np.bincount(home, loans["original_balance"][loan])[home] + loans["prior_balance"][loan]
    fitting_rate = get(frame, "original_value") * get(frame, "original_ltv") / debt
    message = (
        "The original valuation names no currency, and the collateral's is not the loan's, for {loans}. It is read in "
        "the one that fits the original LTV, or in the collateral's if there is no LTV."
    )
    log.flag("warning", "mixed_currencies", by_loan(loan, in_doubt, len(log.rows)), message, "original_value")
    fits_the_loans = np.abs(np.log(fitting_rate / loan_rate)) < np.abs(np.log(fitting_rate / rate))
    return np.where(in_doubt & fits_the_loans, loan_rate, rate)


def _original_values(
    frame: pd.DataFrame,
    links: Links,
    values: dict[str, np.ndarray],
    debts: dict[str, np.ndarray],
    unsecured: np.ndarray,
    parsed: Parsed,
    log: Log,
) -> np.ndarray:
    """By property: the tape's, else what the original LTV implies, else the same two as of today."""
    ltv = {name: by_group(np.fmax, links.loan, get(frame, name)) for name in ("original_ltv", "current_ltv")}
    original = links.value(debts["original_balance"], ltv["original_ltv"], values["original_value"])
    value = links.value(
        debts["balance"], ltv["current_ltv"], np.where(np.isnan(original), values["current_value"], original)
    )
    given, derived, stood_in = (
        links.of_loans(np.isnan(step)) == 0 for step in (values["original_value"], original, value)
    )
    log.filled(
        "original_value",
        ~given & derived & ~unsecured,
        "It is the original debt over the original LTV.",
        "note",
    )
    log.filled("original_value", ~derived & stood_in, "With no original LTV either, today's value stands in for it.")
    if not set(VALUATIONS) & set(parsed.unreadable):
        unvalued = (
            (links.of_loans(~np.isnan(value)) == 0) & np.isnan(ltv["original_ltv"]) & np.isnan(ltv["current_ltv"])
        )
        log.error(unvalued, "there is neither an LTV nor a valuation for {loans}", "Every loan of the pool needs one.")
        log.filled("original_value", ~stood_in & ~unvalued, "A further property with no valuation counts for nothing.")
    return np.nan_to_num(value)


def _ratios(
    frame: pd.DataFrame,
    links: Links,
    main: np.ndarray,
    debts: dict[str, np.ndarray],
    value: np.ndarray,
    current_value: np.ndarray,
    unsecured: np.ndarray,
    log: Log,
) -> dict[str, np.ndarray]:
    original, current = (get(frame, name)[main] for name in ("original_ltv", "current_ltv"))
    gaps = log.gaps("original_ltv", np.where(unsecured, np.nan, original)) & ~unsecured
    log.filled("original_ltv", gaps, "It is the original debt over the original value.", "note")
    if gaps.any():
        original = np.where(gaps, links.ltv(debts["original_balance"], value)[links.property[main]], original)
        cause = f"the original balance is over {HIGHEST_LTV:g} times the original value for {{loans}}"
        log.error(
            (original > HIGHEST_LTV) & (links.of_loans(value) > 0),
            cause,
            "Correct the amounts, or give the original LTV.",
        )
    latest = np.where(np.isnan(current_value), value, current_value)
    gaps = log.gaps("current_ltv", current)
    log.filled("current_ltv", gaps, "It is the current debt over the latest value.", "note")
    return {
        "original_ltv": original,
        "current_ltv": np.where(gaps, links.ltv(debts["balance"], latest)[links.property[main]], current),
    }


def _or_else(first: pd.Categorical, second: pd.Categorical) -> pd.Categorical:
    if second.isna().all() or not first.isna().any():
        return first
    names = first.categories.union(second.categories)
    first = first.set_categories(names)
    second = second.set_categories(names)
    return pd.Categorical.from_codes(np.where(first.isna(), second.codes, first.codes), names)


def _regions(given: pd.Categorical, home_region: pd.Categorical, country: str, log: Log) -> dict[str, pd.Categorical]:
    gaps = log.gaps("region", given)
    code = _or_else(given, home_region)
    log.filled("region", gaps & ~code.isna(), "The borrower's region stands in for it.", "note")
    log.filled("region", code.isna(), "They count towards no region's concentration.")
    region, unknown = region_names(code, country)
    message = (
        f"The region is not a NUTS or ITL code or a name known for {country} for {{loans}}. It is kept as on the "
        "tape; `codes` in a mapping file can translate it."
    )
    log.flag("warning", "unknown_region", unknown, message, "region")
    return {"region_code": code, "region": region}
