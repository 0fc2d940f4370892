"""Scope's inputs for the rest of a seasoned deal's life (Scope 8). The text gives no formula, so these are our own."""

from dataclasses import replace
from typing import Any

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.pool.projection import project_pool
from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.history.triangle import lifetime_default_rate
from rmbs_lib.methodology.review import Rebasing, written_rate
from rmbs_lib.schema.scope import ScopeParameters

from .collateral import LoanAnalysis, analyse_loans
from .model import ScopeModel


def expected_case(deal: Deal, model: ScopeModel) -> Case:
    """The central case at the base default rate of the tape as it is, before a revolving pool has migrated."""
    return replace(model.central, default_rate=_base_default_rate(deal, model.analysis))


def rebase(closing: Deal, model: ScopeModel, today: Deal, factor: float) -> Rebasing:
    """The base case is a lifetime rate, so closing's monthly rate, times `factor`, is run over today's loans."""
    section = today.terms.scope
    assert section is not None
    country = today.parameters(ScopeParameters).values
    analysis = analyse_loans(today, section, country)

    case = expected_case(closing, model)
    monthly = float(project_pool(closing, case)["defaults"][0, 0] / closing.pool.balance)
    balances = schedule(today).balance[:-1]
    prepaid = float(monthly_rate(case.cpr))
    as_expected = lifetime_default_rate(monthly, balances, prepaid)
    rebased = lifetime_default_rate(min(monthly * factor, 1), balances, prepaid)

    changes: dict[str, Any] = {}
    scale = rebased / _base_default_rate(today, analysis)  # the segments keep their proportions
    for inputs in analysis.inputs:
        section_key = "scope" if inputs.part.number is None else f"scope.segments.{inputs.part.name}"
        changes[f"{section_key}.base_default_rate"] = written_rate(min(inputs.default_case.value * scale, 1))

    distressed, findings = _distressed(model, today, analysis, country.material_pool_change)
    if distressed and distressed["used"] != distressed["tape"]:
        changes["scope.distressed_default_rate"] = written_rate(distressed["used"], digits=6)
    return Rebasing("lifetime", float(case.rates[0][0]), as_expected, rebased, changes, distressed, findings)


def _base_default_rate(deal: Deal, analysis: LoanAnalysis) -> float:
    return sum(deal.pool.share(one.part.chosen) * one.default_case.value for one in analysis.inputs)


def _distressed(
    closing: ScopeModel, today: Deal, analysis: LoanAnalysis, material: float
) -> tuple[dict[str, float], tuple[Finding, ...]]:
    """Closing's rate is held until the pool has changed materially. The deal may type a rate, or say which to take."""
    assert today.terms.scope is not None and today.terms.monitoring is not None
    if any(one.part.setting("default_cov") for one in analysis.inputs):
        message = "The review keeps the given default_cov, so the distressed default rate moves with the base case."
        return {}, (Finding("note", "default_cov_kept", message),)
    tape_then = float(closing.analysis.bridge.iloc[-1])
    tape = float(analysis.bridge.iloc[-1])
    at_closing = closing.section.distressed_default_rate or tape_then
    if any(one.part.setting("default_cov") for one in closing.segments):
        at_closing = sum(one.share * one.distressed_default_rate for one in closing.segments)
    changed = abs(tape - tape_then) > material * tape_then
    choice = today.terms.monitoring.distressed_default_rate or ("tape" if changed else "hold")
    used = today.terms.scope.distressed_default_rate or (tape if choice == "tape" else at_closing)
    rates = {"at_closing": at_closing, "tape": tape, "used": used}
    if not changed:
        return rates, ()
    change = (
        f"The pool has changed materially: loan by loan, Scope's distressed default rate is {tape:.2%}, against "
        f"{tape_then:.2%} at closing."
    )
    if used == tape:
        return rates, (Finding("note", "pool_changed", f"{change} The review takes the new rate."),)
    section = "scope" if today.terms.scope.distressed_default_rate else "monitoring"
    message = (
        f"{change} The deal holds it at {used:.2%}. To take the new rate, remove {section}.distressed_default_rate."
    )
    return rates, (Finding("warning", "pool_changed", message),)
