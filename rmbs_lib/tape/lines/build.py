"""From a deal's `pool` section to its pool: lines in ESMA's template, read like any tape."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.months import add_months, months_between
from rmbs_lib.schema.parameters import Parameters
from rmbs_lib.schema.summary_pool import PoolParameters, SummaryPool
from rmbs_lib.schema.tape import TapeSection
from rmbs_lib.schema.terms import Terms
from rmbs_lib.wording import listed

from .. import codes
from ..layout import load_layout
from ..loans import ARREARS_FILL_DAYS
from ..pool import Pool
from ..read import read_pool
from ..regions import region_names
from .figures import Where, given_figures
from .lattice import lay_out
from .provenance import Figure, Lines
from .representative import as_lines
from .spread import Marginal, Spreader
from .vocabulary import CATEGORIES, LABELS

_FIXED_FOR_A_PERIOD = ("FLCF", "FXPR")
_IN_MONTHS = ("seasoning_years", "remaining_years", "years_to_reset")
# A loan's two LTVs cannot be independent, so they share an axis.
_AXES = {name: axis for axis, name in enumerate(name for name in LABELS if name != "current_ltv")}
_AXES["current_ltv"] = _AXES["original_ltv"]

# How the loans are taken where a field that bears on every rating is not given. These are a tape's own fills.
_FILLS = {
    "rate_type": "floating for life",
    "amortisation": "an annuity",
    "occupancy": "owner-occupied",
    "seasoning_years": "new",
    "days_in_arrears": "up to date",
}


def summary_pool(section: SummaryPool, terms: Terms, parameters: Parameters[PoolParameters], where: Where) -> Pool:
    """The representative lines of a deal with no tape, which are the same on every run."""
    figures, findings = given_figures(section, terms.cut_off_date, where)
    spreader = Spreader(parameters.values, months_between(terms.cut_off_date, terms.legal_maturity) / 12)
    marginals = {name: spreader.marginal(name, figure) for name, figure in figures.items()}
    resets = "rate_type" in figures and bool(set(figures["rate_type"].values) & set(_FIXED_FOR_A_PERIOD))
    if resets and "years_to_reset" not in marginals:
        marginals["years_to_reset"] = spreader.assumed_reset()

    pool = read_pool(
        TapeSection.model_construct(loans=Path(), layout="esma"),
        cut_off_date=terms.cut_off_date,
        currency=terms.currency,
        country=terms.country,
        frame=_as_esma(_lines(marginals, section.balance, terms.cut_off_date)),
    )
    assumptions = spreader.assumptions | _fills(figures, resets)
    lines = Lines(
        loans=section.loans,
        borrowers=section.borrowers,
        figures=figures,
        assumptions={LABELS[name]: assumptions[name] for name in LABELS if name in assumptions},
        parameters=tuple(parameters.records[name] for name in dict.fromkeys(spreader.used)),
    )
    # What the tape's checks find in lines of our own making says nothing about the pool.
    findings = [
        _no_tape(figures),
        *findings,
        *_pool_findings(pool, section, figures, terms.country),
        *parameters.findings,
    ]
    return as_lines(replace(pool, findings=tuple(findings), flagged={}, layout=""), lines, parameters)


def _lines(marginals: dict[str, Marginal], balance: float, cut_off_date: dt.date) -> dict[str, Any]:
    """A tape's fields, with a value for each line."""
    marginals = marginals | {name: _in_whole_months(marginals[name]) for name in _IN_MONTHS if name in marginals}
    weights, taken = lay_out({name: marginal.shares for name, marginal in marginals.items()}, _AXES)
    given = {name: marginal.values[taken[name]] for name, marginal in marginals.items()}
    age = given.get("seasoning_years", np.zeros(len(weights), int))
    remaining = given["remaining_years"]
    fields = {name: values for name, values in given.items() if name in CATEGORIES and name != "single_income"}
    fields |= {
        "loan_id": [f"Line {number + 1}" for number in range(len(weights))],
        "balance": weights * balance,
        "rate": given["rate"],
        "origination_date": _dates(cut_off_date, -age),
        "maturity_date": _dates(cut_off_date, remaining),
    }
    fields["borrower_id"] = fields["property_id"] = fields["loan_id"]
    fields |= _security(given, fields["balance"], age, cut_off_date)
    fields |= _resets(given, cut_off_date)
    fields |= _incomes(given, fields["balance"])
    if "days_in_arrears" in given:
        defaulted = np.isinf(given["days_in_arrears"])
        fields["days_in_arrears"] = np.where(defaulted, np.nan, given["days_in_arrears"].round())
        status = given.get("status", np.where(fields["days_in_arrears"] > 0, "ARRE", "PERF"))
        counted_already = np.isin(status, codes.DEFAULTED).any()
        fields["status"] = status if counted_already else np.where(defaulted, "DFLT", status)
    return fields


def _in_whole_months(years: Marginal) -> Marginal:
    """Each value is shared between the whole months on either side of it, which keeps the mean."""
    below, part = np.divmod((years.values * 12).round(6), 1)
    months = np.column_stack([below, below + 1]).astype(int).ravel()
    shares = np.column_stack([years.shares * (1 - part), years.shares * part]).ravel()
    return Marginal(months, shares)


def _security(given: dict[str, np.ndarray], balance: np.ndarray, age: np.ndarray, cut_off: dt.date) -> dict[str, Any]:
    """The LTVs, and the balances and valuations that go with them."""
    fields: dict[str, Any] = {}
    if "current_ltv" in given:
        fields["current_ltv"] = given["current_ltv"]
        fields["current_value"] = balance / given["current_ltv"]
        fields["current_valuation_date"] = cut_off.isoformat()
    if "original_ltv" in given:
        fields["original_ltv"] = given["original_ltv"]
        fields["original_balance"] = balance / _share_outstanding(given, age)
    else:
        # Today's balance and value stand in together, so that neither repayment nor indexation counts twice.
        fields["original_ltv"] = given["current_ltv"]
        fields["original_balance"] = balance
        fields["valuation_date"] = cut_off.isoformat()
    return fields | {"original_value": fields["original_balance"] / fields["original_ltv"]}


def _share_outstanding(given: dict[str, np.ndarray], age: np.ndarray) -> np.ndarray:
    """What is left of each line's original balance, if it has kept to its schedule at today's rate."""
    remaining = given["remaining_years"]
    kind = given.get("amortisation", np.full(len(age), "FRXX"))
    discount = 1 / (1 + np.maximum(given["rate"], 1e-6) / 12)
    annuity = (1 - discount**remaining) / (1 - discount ** (age + remaining))
    return np.select([np.isin(kind, ["BLLT", "OTHR"]), kind == "FIXE"], [1.0, remaining / (age + remaining)], annuity)


def _resets(given: dict[str, np.ndarray], cut_off_date: dt.date) -> dict[str, Any]:
    if "years_to_reset" not in given or "rate_type" not in given:
        return {}
    resets = np.isin(given["rate_type"], _FIXED_FOR_A_PERIOD)
    dates = _dates(cut_off_date, np.minimum(given["years_to_reset"], given["remaining_years"]))
    margins = given.get("reversion_margin", np.nan)
    return {"revision_date_1": np.where(resets, dates, ""), "revision_margin_1": np.where(resets, margins, np.nan)}


def _incomes(given: dict[str, np.ndarray], balance: np.ndarray) -> dict[str, Any]:
    """Only the sum of two incomes matters, and whether there is a second."""
    income = balance / given.get("loan_to_income", np.nan)
    if "single_income" not in given:
        return {"primary_income": income}
    joint = np.select([given["single_income"] == "N", given["single_income"] == "Y"], [1.0, 0.0], np.nan)
    second = joint * np.nan_to_num(income / 2, nan=1.0)
    return {"primary_income": income - np.nan_to_num(second), "secondary_income": second}


def _dates(cut_off_date: dt.date, months: np.ndarray) -> np.ndarray:
    distinct, position = np.unique(months, return_inverse=True)
    return np.array([add_months(cut_off_date, int(month)).isoformat() for month in distinct])[position]


def _as_esma(fields: dict[str, Any]) -> pd.DataFrame:
    """Headed by the template's codes, and with a % sign on each rate so that no unit is guessed."""
    entries = load_layout("esma").entries
    frame = pd.DataFrame(fields)
    for name in {"rate", "original_ltv", "current_ltv", "revision_margin_1"} & set(fields):
        frame[name] = frame[name].map(lambda rate: f"{rate * 100:.10f}%", na_action="ignore")
    return frame.rename(columns=lambda name: entries[name].column[0])


def _stand_ins(figures: dict[str, Figure]) -> dict[str, str]:
    """How the loans are taken, for each field that bears on every rating and is not given."""
    absent = {name: fill for name, fill in _FILLS.items() if name not in figures}
    if "days_in_arrears" in absent and "status" in figures and set(figures["status"].values) & set(codes.IN_ARREARS):
        absent["days_in_arrears"] = f"{ARREARS_FILL_DAYS:g} days late if its status is in arrears"
    return absent


def _fills(figures: dict[str, Figure], resets: bool) -> dict[str, str]:
    """A sentence for each field that is not given and has a stand-in."""
    fills = {name: f"Not given. Every loan is taken as {fill}." for name, fill in _stand_ins(figures).items()}
    for name in ("rate_type", "amortisation", "occupancy"):
        if name in figures and None in figures[name].values:
            fills[name] = f"Loans with none given are taken as {_FILLS[name]}."
    if "original_ltv" not in figures:
        fills["original_ltv"] = "Not given. The current LTV stands in for it."
    if "region" not in figures:
        fills["region"] = "Not given. No regional concentration is counted."
    if resets and "reversion_margin" not in figures:
        fills["reversion_margin"] = "Not given. A loan then pays today's rate plus the index's change since cut-off."
    return fills


def _no_tape(figures: dict[str, Figure]) -> Finding:
    message = (
        "No loan tape was seen. The pool is built from summary figures, with its fields taken as independent of each "
        "other, so risks that come together in the same loans are not counted."
    )
    if absent := _stand_ins(figures):
        message += (
            f" Nothing is given on {listed((LABELS[name] for name in absent), 'or')}, so every loan is taken as "
            f"{listed(absent.values())}."
        )
    return Finding("warning", "no_tape", message)


def _pool_findings(pool: Pool, section: SummaryPool, figures: dict[str, Figure], country: str) -> list[Finding]:
    findings = []
    if "original_ltv" not in figures:
        message = (
            "No original LTV is given, so the current LTV stands in for it. Repayments and rising prices usually "
            "make it the lower of the two, which flatters default rates."
        )
        findings.append(Finding("warning", "current_ltv_stands_in", message, "original_ltv"))
    if (left_out := section.balance - pool.balance) > 0.5:
        message = (
            f"Of the {section.balance:,.0f} given, {left_out:,.0f} is shown as defaulted, redeemed or repurchased, "
            "and is left out of the pool."
        )
        findings.append(Finding("warning", "left_out", message, "status"))
    regions = pool.loans["region_code"].array
    if (unknown := region_names(regions, country)[1]).any():
        message = (
            f"{pool.share(unknown):.1%} of the pool is in {listed(sorted(set(regions[unknown])))}, which is not a "
            f"region known for {country}. It is kept under that name; `pool.codes.region` can translate it."
        )
        findings.append(Finding("warning", "unknown_region", message, "region", share=pool.share(unknown)))
    if "reversion_margin" not in figures and (share := pool.share(pool.loans["rate_type"] == "FLCF")):
        message = (
            f"{share:.1%} of the pool is fixed and then floats, at a margin that is not given. It is taken to keep "
            "today's spread over the index, which can move junior notes by several notches. Give "
            "`pool.reversion_margin`."
        )
        findings.append(Finding("warning", "no_reversion_margin", message, "reversion_margin", share=share))
    idle = [f"`pool.{name}`" for name in ("years_to_reset", "reversion_margin") if name in figures]
    if idle and not pool.loans["rate_type"].isin(_FIXED_FOR_A_PERIOD).any():
        message = (
            f"No loan is fixed for a period, so nothing is taken from {listed(idle, 'or')}. "
            "Give the share of such loans under `pool.rate_type`, as FLCF or FXPR."
        )
        findings.append(Finding("warning", "no_loan_resets", message, "rate_type"))
    if share := pool.share(pool.loans["amortisation"] == "OTHR"):
        message = f"The amortisation type is 'other' for {share:.1%} of the pool, which is taken as due at maturity."
        findings.append(Finding("warning", "other_amortisation", message, "amortisation", share=share))
    return findings
