"""Findings: what the tape could not tell DBRS's tests, and what the pool holds that the text gives no figure for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.history.judgement import unjustified
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import select
from rmbs_lib.wording import listed

from .multiples import LABELS, flat_multiples

# The share of the pool from which a finding is a warning, not a note.
_MATERIAL = 0.01
_MORE_THAN_USUAL = 0.05  # for what most pools hold a little of

_FAR_UNDER = 0.85  # a current value under this share of the original one
_MOST_WARNINGS = 2  # about missing fields; more are gathered into one
_GUARANTORS = ("GOVE", "BANK", "INSU", "NHGX", "FGAS", "CATN")
_NEITHER_HOME_NOR_LET = ("HOLD", "OTHR")
_POOL_WIDE = ("concentration", "audit", "originator")  # multiples that the text names with no figure
_DEAL_BY_DEAL = {  # the same, for some loans
    "payment_shock": "has a fixed or discounted rate that will reset",
    "subsidised": "has public support",
    "flexible": "can be drawn further",
    "foreign_national": "is lent to borrowers who are not resident",
}


def loan_findings(deal: Deal, section: DbrsSection, traits: pd.DataFrame, values: DbrsParameters) -> list[Finding]:
    """What the loan-level analysis could not take into account. Nothing is said of what a typed figure replaces."""
    gaps: list[Finding] = []
    others: list[Finding] = []
    if section.base_default_rate is None:
        gaps += tape_gaps(deal.pool, traits)
        others += left_to_judgement(deal, section, traits, values)
    if section.base_lgd is None:
        gaps += _security_gaps(deal.pool, traits)
        others += _security_cautions(deal, section, values)
    return [*_gathered(gaps, deal), *others, *_small_pool(deal.pool, values)]


def tape_gaps(pool: Pool, traits: pd.DataFrame) -> Iterator[Finding]:
    """One finding for each field that a multiple needs and some loans lack, with what that does to them."""
    yield from _gap(pool, "purpose", "purpose (RREL27)", "They take no purpose multiple.")
    yield from _gap(pool, "lien", "lien (RREC8)", "They take no second-lien multiple.")
    yield from _gap(pool, "occupancy", "occupancy (RREC7)", "They take no buy-to-let multiple.")
    yield from _gap(pool, "amortisation", "amortisation type (RREL35)", "Only a balloon marks them as interest-only.")
    yield from _gap(pool, "origination_date", "origination date (RREL23)", "Their seasoning and term rest on its fill.")
    yield from _gap(pool, "days_in_arrears", "days in arrears (RREL68)", "Their credit risk band rests on its fill.")
    yield from _gap(pool, "credit_impaired", "credit record (RREL14)", "Their band reflects arrears alone.")

    # Buy-to-let loans take none of the tests of employment and income.
    lives_in = ~traits["buy_to_let"]
    unchecked = lives_in & _blank(pool, "income_verification")
    effect = "They take no self-certification multiple."
    yield from _gap(pool, "income_verification", "income check (RREL19)", effect, unchecked)
    unknown = lives_in & _blank(pool, "employment")
    yield from _gap(pool, "employment", "employment (RREL13)", "They count as employed.", unknown)
    effect = "They take no loan-to-income multiple, unless dbrs.underwriting estimates it from the lender's limits."
    yield from _gap(pool, "primary_income", "income (RREL16)", effect, lives_in & traits["lti"].isna())
    effect = "It is estimated as the lowest that the lender's underwriting limits allow."
    for finding in _gap(pool, "primary_income", "income (RREL16)", effect, lives_in & traits["income_estimated"]):
        yield replace(finding, severity="note")
    unknown = traits["single_income"] & _blank(pool, "secondary_income")
    yield from _gap(
        pool, "secondary_income", "second income (RREL20)", "They take the single-income multiple.", unknown
    )


def left_to_judgement(
    deal: Deal, section: DbrsSection, traits: pd.DataFrame, values: DbrsParameters
) -> Iterator[Finding]:
    """The risks of default that DBRS would weigh deal by deal, and this deal has not."""
    pool = deal.pool
    unset = {
        name: multiple
        for name, multiple in flat_multiples(traits, values).items()
        if multiple.figure == 1 and multiple.parameter not in section.overrides
    }
    for name, kind in _DEAL_BY_DEAL.items():
        if name in unset:
            parameter = unset[name].parameter
            message = (
                f"Part of the pool {kind}: {{loans}}. DBRS penalises that but publishes no figure, so none is "
                f"applied. Set {parameter} in dbrs.overrides."
            )
            yield from _about(pool, unset[name].applies, "dbrs_no_figure", message, parameter)
    if labels := [LABELS[name].lower() for name in _POOL_WIDE if name in unset]:
        message = f"DBRS's PDs here have no adjustment for {listed(labels, 'or')}."
        if "concentration" in unset:
            message = f"{message} {_concentrations(pool)}".strip()
        yield Finding("note", "dbrs_no_figure", message)
    if values.originator_multiple != 1:
        yield from unjustified(deal, "dbrs.originator_overlay", "DBRS's originator overlay")

    investments = pool.loans["occupancy"].isin(_NEITHER_HOME_NOR_LET) & ~_weighed(deal, section, "occupancy")
    message = (
        "The home is neither owner-occupied nor let for {loans}. DBRS's addenda count such homes as investments, with "
        "no figure, and here they are treated as owner-occupied. Give them a multiple under dbrs.further_multiples, "
        "with where: {occupancy: [HOLD, OTHR]}."
    )
    yield from _about(pool, investments, "dbrs_investment_homes", message, "occupancy", _MORE_THAN_USUAL)

    top = max(values.ltv_multiples)
    message = (
        f"The LTV is above {top:.0%} for {{loans}}. They take the table's last multiple; DBRS would weigh them deal by "
        "deal, as dbrs.further_multiples can."
    )
    yield from _about(pool, traits["ltv"] > top, "dbrs_high_ltv", message)


def _weighed(deal: Deal, section: DbrsSection, field: str) -> np.ndarray:
    """The loans that one of the deal's own multiples picks by that field."""
    loans = deal.pool.loans
    picked = np.zeros(len(loans), dtype=bool)
    for n, extra in enumerate(section.further_multiples):
        if field in extra.where:
            picked |= select(loans, extra.where, deal.where("dbrs", "further_multiples", n, "where"))
    return picked


def _security_gaps(pool: Pool, traits: pd.DataFrame) -> Iterator[Finding]:
    yield from _gap(pool, "valuation_method", "valuation method (RREC18)", "They take unknown_valuation_haircut.")
    # A first lien in the pool may be the prior rank.
    borrower = pool.loans["borrower"].to_numpy()
    first_liens = np.bincount(borrower, ~traits["second_lien"])
    unranked = (first_liens == 0) & (pool.borrowers["prior_balance"].to_numpy() == 0)
    effect = "Nothing is taken to rank ahead of them, which understates their LTV and LGD."
    yield from _gap(pool, "prior_balance", "balance ahead of a second lien (RREL31)", effect, unranked[borrower])


def _security_cautions(deal: Deal, section: DbrsSection, values: DbrsParameters) -> Iterator[Finding]:
    pool = deal.pool
    if not section.indexation:
        original = pool.properties["original_value"]
        current = pool.properties["current_value"].fillna(original)
        fallen = pool.by_borrower(current.to_numpy()) < _FAR_UNDER * pool.by_borrower(original.to_numpy())
        message = (
            f"The current value is over {1 - _FAR_UNDER:.0%} under the original one for {{loans}}, but DBRS's LGD "
            "starts from the original values. Give a house price index under dbrs.indexation."
        )
        chosen = fallen[pool.loans["borrower"]]
        yield from _about(pool, chosen, "dbrs_values_fallen", message, "current_value", _MORE_THAN_USUAL)
    if not section.insurance:
        message = (
            "An institution guarantees {loans}. DBRS's LGD gives that no credit unless dbrs.insurance describes it."
        )
        yield from _about(pool, pool.loans["guarantor"].isin(_GUARANTORS), "dbrs_insurance", message)
    own_cost = "fixed_cost" in section.overrides or not isinstance(section.parameters_from, str | None)
    if deal.terms.currency != "EUR" and not own_cost:
        message = (
            f"DBRS's fixed foreclosure cost is in euros, and is taken as {deal.terms.currency} "
            f"{values.fixed_cost:,.0f} without conversion. Set fixed_cost in dbrs.overrides."
        )
        yield Finding("warning", "dbrs_cost_currency", message)


def _small_pool(pool: Pool, values: DbrsParameters) -> Iterator[Finding]:
    count = pool.loan_count or pool.borrower_count
    counted = "loans" if pool.loan_count else "borrowers"
    if count is not None and count <= values.granular_loans:
        message = (
            f"The pool has {count:,} {counted}. DBRS's default distribution is meant for more than "
            f"{values.granular_loans:,}, and leaves out the risk of single large borrowers. Raise "
            "concentration_multiple in dbrs.overrides, or add caps."
        )
        yield Finding("warning", "dbrs_small_pool", message)


def _concentrations(pool: Pool) -> str:
    sentences = []
    if pool.lines is None:
        sentences.append(f"The largest borrower is {pool.borrower_shares.max():.2%} of the pool.")
    regions = pool.loans.groupby("region")["balance"].sum()
    if len(regions):
        sentences.append(f"The largest region is {regions.max() / pool.balance:.0%} of the pool.")
    return " ".join(sentences)


def _gathered(gaps: list[Finding], deal: Deal) -> list[Finding]:
    """A thin tape draws one warning that names its gaps, with a note for each."""
    source = "the tape" if deal.terms.tape else "`pool`"
    way_out = f"Add it to {source}, or allow for it under dbrs.further_multiples or dbrs.overrides."
    warnings = [gap for gap in gaps if gap.severity == "warning"]
    if len(warnings) <= _MOST_WARNINGS:
        return [replace(gap, message=f"{gap.message} {way_out}") if gap in warnings else gap for gap in gaps]
    fields = listed(str(gap.field).replace("_", " ") for gap in warnings)
    message = f"DBRS's loan-level tests need data that some or all of the loans lack: {fields}. {way_out}"
    return [Finding("warning", "dbrs_missing_fields", message), *(replace(gap, severity="note") for gap in gaps)]


def _blank(pool: Pool, field: str) -> pd.Series:
    return pool.missing.get(field, pd.Series(False, pool.loans.index))


def _gap(pool: Pool, field: str, what: str, effect: str, chosen: ArrayLike | None = None) -> Iterator[Finding]:
    """A finding if some loans lack a field: those `chosen`, or else all for which the tape gave no value."""
    message = f"DBRS needs the {what}, which is missing for {{loans}}. {effect}"
    return _about(pool, _blank(pool, field) if chosen is None else chosen, "dbrs_missing_field", message, field)


def _about(
    pool: Pool, chosen: ArrayLike, code: str, message: str, field: str | None = None, warn_from: float = _MATERIAL
) -> Iterator[Finding]:
    """A finding if any loan is chosen. Their number and share take the place of `{loans}` in the message."""
    chosen = np.asarray(chosen)
    if not chosen.any():
        return
    yield pool.finding("warning" if pool.share(chosen) >= warn_from else "note", code, chosen, message, field)
