"""A deal's DBRS ratings, and all that led to them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding, InputError, listed
from rmbs_lib.history.base_cases import BaseCase, base_prepayment_rate
from rmbs_lib.history.judgement import unjustified
from rmbs_lib.methodology.ladder import climb
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.schema.parameters import Parameters

from . import gaps, scenarios
from .benchmark import reasonableness
from .collateral import Collateral, analyse
from .result import DbrsResult

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis

_CURVES = {"default_curve": "default curve", "front_timing": "front timing", "back_timing": "back timing"}


def rate(deal: Deal, detail: bool = True) -> DbrsResult:
    """Rate the notes by DBRS's methodology. Without `detail` there are no cushions, and no review of the inputs."""
    section, parameters, scale, collateral = _start(deal)
    stresses = rate_stresses(deal)
    cases = scenarios.cases(deal, section, parameters.values, collateral.levels, stresses)
    ladder = climb(deal, cases, DbrsResult.spelling[-1], detail)
    review = _review(deal, section, parameters.values, collateral) if detail else _Review(None, {}, ())
    derived = [used for case in review.base_cases.values() for used in case.parameters]
    derived += review.vintages.parameters if review.vintages else []
    findings = (*parameters.findings, *scale.findings, *collateral.findings, *review.findings, *stresses.findings)
    return DbrsResult(
        deal=deal,
        collateral=collateral,
        levels=collateral.levels,
        cases=cases,
        ladder=ladder,
        vintages=review.vintages,
        base_cases={"Benchmark two-year default rate": collateral.benchmark, **review.base_cases},
        rests_on=_rests_on(parameters, scale),
        findings=tuple(dict.fromkeys(findings)),
        parameters=[*parameters.used, *stresses.parameters, *derived],
        editions=parameters.editions,
        scale=scale,
    )


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings of the collateral analysis, with no cash flows. Raises InputError for what cannot run."""
    section, parameters, scale, collateral = _start(deal)
    review = _review(deal, section, parameters.values, collateral)
    return tuple(dict.fromkeys((*parameters.findings, *scale.findings, *collateral.findings, *review.findings)))


def _start(deal: Deal) -> tuple[DbrsSection, Parameters[DbrsParameters], Scale, Collateral]:
    section = deal.terms.dbrs
    if section is None:
        raise InputError(f"{deal.path.name} has no dbrs section. Add one, with benchmark_default_rate.")
    parameters, scale = deal.parameters(DbrsParameters), load_scale(section.scale)
    return section, parameters, scale, analyse(deal, section, parameters.values, scale)


@dataclass(frozen=True)
class _Review:
    """Checks of the inputs, which never move a rating."""

    vintages: "VintageAnalysis | None"
    base_cases: dict[str, BaseCase]
    findings: tuple[Finding, ...]


def _review(deal: Deal, section: DbrsSection, values: DbrsParameters, collateral: Collateral) -> _Review:
    vintages, findings = reasonableness(deal, section, collateral.base_default_rate)
    findings += gaps.tape_gaps(deal.pool, collateral.loans)
    findings += gaps.left_to_judgement(deal, section, collateral.loans, values)
    findings += scenarios.beyond_the_text(deal, section)
    if values.originator_multiple != 1:
        findings += unjustified(deal, "dbrs.originator_overlay", "DBRS's originator overlay")
    base_cases = {}
    if section.prepayment_rate is not None:
        observed = base_prepayment_rate(deal, section.prepayment_rate, ("dbrs", "prepayment_rate"))
        base_cases["The lender's prepayment rate"] = observed
        findings += [*observed.findings, scenarios.prepayment_check(observed.value, values)]
    return _Review(vintages, base_cases, tuple(findings))


def _rests_on(parameters: Parameters[DbrsParameters], scale: Scale) -> str:
    assumed = [label for name, label in _CURVES.items() if parameters.records[name].status == "assumed"]
    return scale.name + (f" and an assumed {listed(assumed)}" if assumed else "")
