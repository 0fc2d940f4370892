"""Checks that a tape is plausible (Scope 7.2). The thresholds decide what is reported, and never change a result."""

import datetime as dt

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.months import first_days, month_number, months_after
from rmbs_lib.schema.tape import Expected
from rmbs_lib.wording import listed

from . import codes
from .collateral import Collateral
from .columns import get
from .fields import FIELDS, RANKED
from .log import Log, Severity

GRANULAR_BORROWERS = 500  # effective; Scope's assumptions suit larger pools
LTV_TOLERANCE = 0.05
BALANCE_TOLERANCE = 0.001  # over the original balance, for rounding
LOANS_FOR_A_PATTERN = 20  # fewer may share a flag by chance

_PRODUCTS = ("occupancy", "amortisation", "lien")  # whole deals are buy-to-let, interest-only or second charges
_RISK_FIELDS = (
    "primary_income",
    "employment",
    "income_verification",
    "purpose",
    "property_type",
    "valuation_method",
    "epc",
)


def check_pool(
    loans: pd.DataFrame,
    given: pd.DataFrame,
    security: Collateral,
    cut_off_date: dt.date,
    expect: Expected | None,
    log: Log,
) -> None:
    """`loans` is the pool's table, and `given` the same loans as the tape gave them."""
    _cut_off(get(given, "cut_off_date"), cut_off_date, log)
    _securitisations(get(given, "securitisation_id"), log)
    _dates(loans, given, security, month_number(cut_off_date), log)
    _balances(loans, log)
    _ltvs(loans, given, security, log)
    _outliers(loans, log)
    _arrears(loans, given, log)
    _revisions(loans, log)
    _payment_frequency(loans, given, log)
    _constant_flags(loans, log)
    _impaired_majority(loans, log)
    _completeness(log)
    _totals(loans, expect, log)


def _cut_off(dates: np.ndarray, cut_off_date: dt.date, log: Log) -> None:
    given = ~np.isnat(dates)
    distinct = np.sort(pd.unique(dates[given])).astype("datetime64[D]")
    if not len(distinct):
        return
    span = f"{distinct[0]}" if len(distinct) == 1 else f"{distinct[0]} to {distinct[-1]}"
    if len(distinct) > 1:
        usual = pd.Series(dates).mode()[0]
        message = f"The tape has {len(distinct)} cut-off dates, from {span}. It is not the usual one for {{loans}}."
        log.flag("warning", "mixed_cut_off_dates", given & (dates != usual), message, "cut_off_date")
    if (distinct != np.datetime64(cut_off_date)).any():
        message = (
            f"The tape's cut-off ({span}) is not the deal's ({cut_off_date}) for {{loans}}. "
            "Ages and terms are counted from the deal's, and balances are not rolled forward."
        )
        severity: Severity = "note" if (months_after(cut_off_date, distinct) == 0).all() else "warning"
        log.flag(severity, "cut_off_differs", given & (dates != np.datetime64(cut_off_date)), message, "cut_off_date")


def _securitisations(ids: pd.Categorical, log: Log) -> None:
    counts = ids.value_counts()
    if (named := int((counts > 0).sum())) > 1:
        unusual = ids.notna() & (ids != counts.idxmax())
        message = f"The tape names {named} securitisations, which are read as one pool. The smaller have {{loans}}."
        log.flag("warning", "mixed_securitisations", unusual, message, "securitisation_id")


def _dates(loans: pd.DataFrame, given: pd.DataFrame, security: Collateral, cut_off: int, log: Log) -> None:
    next_month = first_days(cut_off + 1)
    start = loans["origination_date"].to_numpy()
    end = loans["maturity_date"].to_numpy()
    valued = security.properties["valuation_date"].to_numpy()[security.main]
    impossible = {
        "origination_date": (
            start >= next_month,
            "The origination date is after cut-off for {loans}. Each is taken as new.",
        ),
        "valuation_date": (valued >= next_month, "The original valuation is dated after cut-off for {loans}."),
        "restructuring_date": (
            (loans["restructuring_date"] >= next_month)
            | (loans["restructuring_date"] < start - np.timedelta64(31, "D")),
            "The restructuring is dated before origination or after cut-off for {loans}.",
        ),
    }
    for name, (chosen, message) in impossible.items():
        log.flag("warning", "impossible_date", chosen, message, name)
    message = "The maturity date has passed for {loans}. Each is taken as due in the first month."
    log.flag("warning", "past_maturity", end < next_month, message, "maturity_date")
    message = "The original term and the dates differ by over a year for {loans}. The dates are used."
    log.flag(
        "note", "term_disagrees", np.abs(get(given, "term_months") - loans["term_months"]) > 12, message, "term_months"
    )


def _balances(loans: pd.DataFrame, log: Log) -> None:
    above = loans["balance"] > loans["original_balance"] * (1 + BALANCE_TOLERANCE)
    log.flag(
        "warning", "balance_above_original", above, "The balance is above the original balance for {loans}.", "balance"
    )
    message = "The balloon amount is above the balance for {loans}. The whole balance is taken as due at maturity."
    log.flag("note", "balloon_above_balance", loans["balloon"] > loans["balance"] + 1, message, "balloon")


def _ltvs(loans: pd.DataFrame, given: pd.DataFrame, security: Collateral, log: Log) -> None:
    """Lenders work out an LTV in several ways, so it is flagged only if it lies outside them all."""
    links = security.links
    outside_pool = links.of_loans(security.properties[list(RANKED)].to_numpy().sum(axis=1))
    for ltv, balance, value in (
        ("original_ltv", "original_balance", "original_value"),
        ("current_ltv", "balance", "current_value"),
    ):
        # Parts since repaid or left out counted towards the LTV.
        others = outside_pool + given[f"left out {balance}"].to_numpy()
        unchecked = np.zeros(len(loans), bool)
        for name in (ltv, balance, value):
            unchecked |= log.missing.get(name, False)
        if unchecked.all():
            continue
        debt = loans[balance].to_numpy()
        values = security.properties[value].to_numpy()
        stated = loans[ltv].to_numpy()
        with np.errstate(divide="ignore", invalid="ignore"):
            lowest = debt / links.of_loans(values)
            highest = (links.of_properties(debt)[security.main] + others) / values[security.main]
        outside = (stated < lowest - LTV_TOLERANCE) | (stated > highest + LTV_TOLERANCE)
        message = (
            f"The {FIELDS[ltv].label} is more than {LTV_TOLERANCE * 100:g} points from what the balances and the "
            "valuation give for {loans}. The tape's LTV is used."
        )
        log.flag("warning", "ltv_disagrees", outside & ~unchecked, message, ltv)


def _outliers(loans: pd.DataFrame, log: Log) -> None:
    balance, rate, ltv, income = (
        loans[name].to_numpy() for name in ("balance", "rate", "original_ltv", "primary_income")
    )
    usual_balance = np.median(balance)
    usual_rate = np.median(rate)
    tests = (
        ("balance", balance > 25 * usual_balance, "over 25 times the median"),
        ("rate", rate > max(0.15, 2 * usual_rate), "above 15% and twice the median"),
        (
            "rate",
            (rate < usual_rate / 20) & (usual_rate > 0.01),
            "under a twentieth of the median, as if in another unit,",
        ),
        ("rate_cap", loans["rate_cap"] < rate - 1e-6, "below the current rate"),
        ("rate_floor", loans["rate_floor"] > rate + 1e-6, "above the current rate"),
        ("original_ltv", ltv > 1.5, "above 150%"),
        ("original_ltv", ltv < 0.02, "below 2%, as if in another unit,"),
        ("debt_to_income", loans["debt_to_income"] > 50, "above 50 times, as if in another unit,"),
        ("maturity_date", loans["remaining_months"] > 600, "over 50 years away"),
        ("origination_date", loans["age_months"] > 600, "over 50 years ago"),
        (
            "primary_income",
            (income < 0) | ((income > 0) & (balance > 50 * income)),
            "negative or under 2% of the balance",
        ),
    )
    for name, chosen, words in tests:
        log.flag("warning", "outlier", chosen, f"The {FIELDS[name].label} is {words} for {{loans}}.", name)
    if usual_rate > 0.15:
        message = f"The median interest rate is {usual_rate:.1%}. Check its unit, which `tape.units.rate` sets."
        log.findings.append(Finding("warning", "outlier", message, "rate"))


def _arrears(loans: pd.DataFrame, given: pd.DataFrame, log: Log) -> None:
    days = loans["days_in_arrears"].to_numpy()
    status = get(loans, "status")
    current = status.isin(["PERF", "RNAR"])
    behind = status.isin(codes.IN_ARREARS)
    tests = (
        (
            current & (days > 0),
            "The status is performing, but there are days in arrears, for {loans}. The days are used.",
        ),
        (
            behind & (days == 0),
            "The status is in arrears, but with no days in arrears, for {loans}. The days are used.",
        ),
        (
            current & (days == 0) & (loans["arrears_balance"] > 1),
            "There is an arrears balance, but no days in arrears, for {loans}.",
        ),
        (
            ~np.isnat(get(given, "default_date")),
            "There is a default date, but the status is not defaulted, for {loans}. They stay in the pool.",
        ),
    )
    for chosen, message in tests:
        log.flag("warning", "arrears_against_status", chosen, message, "status")
    message = "Arrears have reached 90 days, with no default recorded, for {loans}. They stay in the pool."
    log.flag("note", "long_arrears", days >= 90, message, "days_in_arrears")


def _revisions(loans: pd.DataFrame, log: Log) -> None:
    undated = get(loans, "rate_type").isin(["FLCF", "FXPR"]) & loans["revision_months_1"].isna()
    message = (
        "The rate is fixed for a time, but the tape gives no revision date, for {loans}. Each is taken as floating now."
    )
    log.flag("warning", "no_revision_date", undated, message, "revision_date_1")


def _payment_frequency(loans: pd.DataFrame, given: pd.DataFrame, log: Log) -> None:
    amortises = (loans["bullet"] < loans["balance"]).to_numpy()
    infrequent = (get(given, "infrequent_interest") == 1) | (amortises & (get(given, "infrequent_principal") == 1))
    message = (
        "The payment frequency is less than monthly (quarterly, half-yearly, yearly or at maturity) for {loans}. Each "
        "is scheduled as if it paid monthly, so its cash comes earlier than it will."
    )
    log.flag("warning", "payment_frequency", infrequent, message)


def _impaired_majority(loans: pd.DataFrame, log: Log) -> None:
    """ESMA's title for RREL14 suggests that Y is impaired, but its text asks to confirm that the borrower is not."""
    impaired = loans["credit_impaired"]
    if len(loans) >= LOANS_FOR_A_PATTERN and 0.5 < impaired.mean() < 1:
        message = (
            "Most loans are marked as credit-impaired: {loans}. Some lenders write Y in RREL14 for a borrower who is "
            "not. If this one does, swap Y and N with `fields.credit_impaired.codes` in a mapping file."
        )
        log.flag("warning", "impaired_majority", impaired, message, "credit_impaired")


def _constant_flags(loans: pd.DataFrame, log: Log) -> None:
    flags = {
        "credit_impaired": (loans["credit_impaired"], "credit-impaired"),
        "resident": (~loans["resident"], "to a non-resident"),
        "days_in_arrears": (loans["days_in_arrears"] > 0, "in arrears"),
        "status": (loans["status"].isin(["RNAR", "RARR"]), "restructured"),
        "occupancy": (loans["occupancy"] == "TLET", "buy-to-let"),
        "amortisation": (loans["amortisation"] == "BLLT", "interest-only"),
        "lien": (loans["lien"] > 1, "a junior lien"),
        "employment": (loans["employment"] == "SFEM", "to a self-employed borrower"),
        "income_verification": (
            loans["income_verification"].isin(["SCRT", "SCNF", "NVRF"]),
            "without a verified income",
        ),
    }
    for name, (chosen, words) in flags.items():
        if len(loans) < LOANS_FOR_A_PATTERN or not chosen.all():
            continue
        message = f"Every loan is marked as {words}."
        check = f"that the {FIELDS[name].label} is coded the right way round."
        if name in _PRODUCTS:
            log.flag("note", "flag_on_every_loan", chosen, f"{message} If the pool is mixed, check {check}", name)
        else:
            log.flag("warning", "flag_on_every_loan", chosen, f"{message} Check {check}", name)


def _completeness(log: Log) -> None:
    """Fields with a fill have their own findings. These have none, and stay blank."""
    absent = [name for name in _RISK_FIELDS if name in log.missing and log.missing[name].all()]
    for name in _RISK_FIELDS:
        if name in log.missing and name not in absent:
            log.flag(
                "note", "incomplete", log.missing[name], f"The tape gives no {FIELDS[name].label} for {{loans}}.", name
            )
    if absent:
        message = f"The tape gives no {listed((FIELDS[name].label for name in absent), 'or')} for any loan."
        log.findings.append(Finding("note", "incomplete", message, count=len(log.rows), share=1.0))


def _totals(loans: pd.DataFrame, expect: Expected | None, log: Log) -> None:
    debts = np.bincount(loans["borrower"], loans["balance"])
    effective = 1 / np.sum((debts / debts.sum()) ** 2)
    if round(effective, 6) <= GRANULAR_BORROWERS:
        message = (
            f"The pool's effective number of borrowers is {effective:,.0f}. Statistical methods such as Scope's suit "
            f"pools with more than {GRANULAR_BORROWERS}; in this one, single borrowers matter."
        )
        log.findings.append(Finding("warning", "granularity", message))
    if expect is None:
        return
    totals = (
        ("loans", len(loans), expect.loans),
        ("borrowers", len(debts), expect.borrowers),
        ("balance", float(debts.sum()), expect.balance),
    )
    for name, actual, expected in totals:
        if expected is None:
            continue
        words = "balance" if name == "balance" else f"number of {name}"
        if abs(actual - expected) < 1:
            log.findings.append(
                Finding("note", "reconciled", f"The pool's {words} is {actual:,.0f}, as expected.", name)
            )
        else:
            message = f"The pool's {words} is {actual:,.0f}, but {expected:,.0f} is expected"
            message += f": a difference of {actual - expected:+,.0f}."
            log.findings.append(Finding("warning", "not_reconciled", message, name))
