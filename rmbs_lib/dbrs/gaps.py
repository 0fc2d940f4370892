"""Findings: what the tape could not tell DBRS's tests, and what the pool holds that the text gives no figure for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, listed
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.tape.pool import Pool

from .multiples import DEAL_BY_DEAL, LABELS, POOL_WIDE

_MATERIAL = 0.01  # share of the pool from which a gap is a warning, not a note
_GUARANTORS = ("GOVE", "BANK", "INSU", "NHGX", "FGAS", "CATN")
_KINDS = {
    "payment_shock": "has a fixed or discounted rate that will reset",
    "subsidised": "has public support",
    "flexible": "can be drawn further",
    "foreign_national": "is lent to borrowers who are not resident",
}


def tape_gaps(pool: Pool, traits: pd.DataFrame) -> Iterator[Finding]:
    """One finding for each field that a test needs and some loans lack, with what that does to them."""
    loans, lives_in = pool.loans, ~traits["buy_to_let"]

    def gap(field: str, what: str, effect: str, chosen: pd.Series | None = None) -> Iterator[Finding]:
        chosen = blank(field) if chosen is None else chosen
        if chosen.any():
            message = f"DBRS needs the {what}, which is missing for {{loans}}. {effect}"
            yield _about(pool, chosen, "dbrs_missing_field", message, field)

    def blank(field: str) -> pd.Series:
        return pool.missing.get(field, pd.Series(False, loans.index))

    yield from gap("purpose", "purpose (RREL27)", "They take no purpose multiple.")
    yield from gap("lien", "lien (RREC8)", "They take no second-lien multiple.")
    yield from gap("occupancy", "occupancy (RREC7)", "They take no buy-to-let multiple.")
    yield from gap("amortisation", "amortisation type (RREL35)", "Only a balloon marks them as interest-only.")
    yield from gap("origination_date", "origination date (RREL23)", "Their seasoning and term rest on its fill.")
    yield from gap("days_in_arrears", "days in arrears (RREL68)", "Their credit risk band rests on its fill.")
    yield from gap("credit_impaired", "credit record (RREL14)", "Their band reflects arrears alone.")
    yield from gap("valuation_method", "valuation method (RREC18)", "They take unknown_valuation_haircut.")
    if traits["second_lien"].any():
        # A first lien in the pool may be the prior rank.
        all_junior = traits["second_lien"].groupby(loans["borrower"]).transform("all")
        unranked = all_junior & (pool.borrowers["prior_balance"].to_numpy()[loans["borrower"]] == 0)
        effect = "Nothing is taken to rank ahead of them, which understates their LTV and LGD."
        yield from gap("prior_balance", "balance ahead of a second lien (RREL31)", effect, unranked)

    # Buy-to-let loans take none of the tests of employment and income.
    effect = "They take no self-certification multiple."
    yield from gap("income_verification", "income check (RREL19)", effect, lives_in & blank("income_verification"))
    yield from gap("employment", "employment (RREL13)", "They count as employed.", lives_in & blank("employment"))
    effect = "They take no loan-to-income multiple. Give dbrs.underwriting to estimate it from the lender's limits."
    yield from gap("primary_income", "income (RREL16)", effect, lives_in & traits["lti"].isna())
    effect = "It is estimated as the lowest that the lender's underwriting limits allow."
    for finding in gap("primary_income", "income (RREL16)", effect, lives_in & traits["income_estimated"]):
        yield replace(finding, severity="note")
    effect = "They take the single-income multiple."
    unknown = traits["single_income"] & blank("secondary_income")
    yield from gap("secondary_income", "second income (RREL20)", effect, unknown)


def left_to_judgement(
    deal: Deal, section: DbrsSection, traits: pd.DataFrame, values: DbrsParameters
) -> Iterator[Finding]:
    """What DBRS would weigh deal by deal, and this deal has not."""
    pool, set_by_deal = deal.pool, section.overrides
    for name in DEAL_BY_DEAL:
        if traits[name].any() and f"{name}_multiple" not in set_by_deal and getattr(values, f"{name}_multiple") == 1:
            message = (
                f"Part of the pool {_KINDS[name]}: {{loans}}. DBRS penalises that but publishes no figure, so none "
                f"is applied. Set {name}_multiple in dbrs.overrides."
            )
            yield _about(pool, traits[name], "dbrs_no_figure", message, f"{name}_multiple")
    unset = [name for name in POOL_WIDE if f"{name}_multiple" not in set_by_deal]
    if unset := [name for name in unset if getattr(values, f"{name}_multiple") == 1]:
        message = f"DBRS's PDs here have no adjustment for {listed((LABELS[name].lower() for name in unset), 'or')}."
        yield Finding(
            "note", "dbrs_no_figure", f"{message} {_concentrations(pool) if 'concentration' in unset else ''}".strip()
        )

    top = max(values.ltv_multiples)
    if (above := traits["ltv"] > top).any():
        message = (
            f"The LTV is above {top:.0%} for {{loans}}. They take the table's last multiple; DBRS would weigh them "
            "deal by deal, as dbrs.further_multiples can."
        )
        yield _about(pool, above, "dbrs_high_ltv", message)
    if not section.insurance and (guaranteed := pool.loans["guarantor"].isin(_GUARANTORS)).any():
        message = (
            "An institution guarantees {loans}. DBRS's LGD gives that no credit unless dbrs.insurance describes it."
        )
        yield _about(pool, guaranteed, "dbrs_insurance", message)
    if len(pool.loans) <= values.granular_loans:
        message = (
            f"The pool has {len(pool.loans):,} loans. DBRS's default distribution is meant for more than "
            f"{values.granular_loans:,}, and leaves out the risk of single large borrowers."
        )
        yield Finding("warning", "dbrs_small_pool", message)
    if (
        deal.terms.currency != "EUR"
        and "fixed_cost" not in set_by_deal
        and isinstance(section.parameters_from, str | None)
    ):
        message = (
            f"DBRS's fixed foreclosure cost is in euros, and is taken as {deal.terms.currency} "
            f"{values.fixed_cost:,.0f} without conversion. Set fixed_cost in dbrs.overrides."
        )
        yield Finding("warning", "dbrs_cost_currency", message)


def _concentrations(pool: Pool) -> str:
    text = f"The largest borrower is {pool.borrower_balances.max() / pool.balance:.2%} of the pool"
    regions = pool.loans.groupby("region")["balance"].sum()
    return text + (f", and the largest region {regions.max() / pool.balance:.0%}." if len(regions) else ".")


def _about(pool: Pool, chosen: pd.Series | np.ndarray, code: str, message: str, field: str | None = None) -> Finding:
    """A finding about some loans, whose number and share take the place of `{loans}` in the message."""
    chosen = np.asarray(chosen)
    count, share = int(chosen.sum()), pool.share(chosen)
    part = f"{share:.1%}" if share >= 0.0005 else "under 0.1%"
    message = message.replace("{loans}", f"{count:,} loan{'s' * (count != 1)} ({part} of the pool)")
    rows = tuple(pool.loans["row"][chosen].head(3).tolist())
    return Finding("warning" if share >= _MATERIAL else "note", code, message, field, count, share, rows)
