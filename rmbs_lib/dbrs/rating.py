"""A deal's DBRS ratings, and all that led to them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.history.base_cases import BaseCase, base_prepayment_rate
from rmbs_lib.methodology.ladder import pass_or_fail
from rmbs_lib.methodology.levels import PoolStress
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.schema.parameters import Parameter, Parameters
from rmbs_lib.wording import listed

from . import gaps, scenarios
from .benchmark import reasonableness
from .collateral import Collateral, analyse
from .multiples import flat_multiples
from .result import DbrsResult

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis

_CURVES = {"default_curve": "default curve", "front_timing": "front timing", "back_timing": "back timing"}


def rate(deal: Deal, detail: bool = True) -> DbrsResult:
    """Rate the notes by DBRS's methodology. Without `detail` there are no cushions, and no review of the inputs."""
    section, parameters, scale, collateral = _start(deal)
    stresses = rate_stresses(deal)
    cases = scenarios.cases(deal, section, parameters.values, collateral.levels)
    review = _review(deal, section, parameters.values, collateral) if detail else _Review(None, {}, ())
    base_cases = review.base_cases
    if isinstance(collateral, Collateral) and collateral.benchmark:
        base_cases = {"Benchmark two-year default rate": collateral.benchmark, **base_cases}
    used = _used(deal, parameters, collateral)
    derived = [parameter for case in review.base_cases.values() for parameter in case.parameters]
    derived += review.vintages.parameters if review.vintages else []
    findings = (*parameters.findings, *scale.findings, *collateral.findings, *review.findings, *stresses.findings)
    return DbrsResult(
        deal=deal,
        collateral=collateral,
        levels=collateral.levels,
        cases=cases,
        ladder=pass_or_fail(deal, cases, detail),
        vintages=review.vintages,
        base_cases=base_cases,
        rests_on=_rests_on(section, used, scale),
        findings=tuple(dict.fromkeys(findings)),
        parameters=[*used, *stresses.parameters, *derived],
        editions=parameters.editions,
        scale=scale,
    )


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings of the collateral analysis, with no cash flows. Raises InputError for what cannot run."""
    section, parameters, scale, collateral = _start(deal)
    review = _review(deal, section, parameters.values, collateral)
    return tuple(dict.fromkeys((*parameters.findings, *scale.findings, *collateral.findings, *review.findings)))


def _start(deal: Deal) -> tuple[DbrsSection, Parameters[DbrsParameters], Scale, PoolStress]:
    section = deal.terms.dbrs
    if section is None:
        raise InputError(f"{deal.path.name} has no dbrs section. Add one, with benchmark_default_rate.")
    parameters = deal.parameters(DbrsParameters)
    scale = load_scale(section.scale)
    return section, parameters, scale, analyse(deal, section, parameters.values, scale)


@dataclass(frozen=True)
class _Review:
    """Checks of the inputs, which never move a rating and never stop one."""

    vintages: "VintageAnalysis | None"
    base_cases: dict[str, BaseCase]
    findings: tuple[Finding, ...]


def _review(deal: Deal, section: DbrsSection, values: DbrsParameters, collateral: PoolStress) -> _Review:
    vintages = None
    findings: list[Finding] = []
    if isinstance(collateral, Collateral):
        vintages, findings = reasonableness(deal, section, collateral.base_default_rate, values.mid_cpr)
        findings += gaps.loan_findings(deal, section, collateral.loans, values)
    findings += scenarios.beyond_the_text(deal, section, values)
    base_cases = {}
    if section.prepayment_rate is not None:
        try:
            observed = base_prepayment_rate(deal, section.prepayment_rate, ("dbrs", "prepayment_rate"))
        except InputError as error:
            message = f"DBRS's check of its prepayment speeds is not made, and moves no rating. {error}"
            findings.append(Finding("warning", "dbrs_prepayments", message))
        else:
            base_cases["The lender's prepayment rate"] = observed
            findings += [*observed.findings, scenarios.prepayment_check(observed.value, values)]
    return _Review(vintages, base_cases, tuple(findings))


def _used(deal: Deal, parameters: Parameters[DbrsParameters], collateral: PoolStress) -> list[Parameter]:
    """The parameters that were read, less those for loans and properties of which this pool has none."""
    read = parameters.used
    idle = set()
    if isinstance(collateral, Collateral):
        multiples = flat_multiples(collateral.loans, parameters.values).values()
        idle = {multiple.parameter for multiple in multiples if not multiple.applies.any()}
        if deal.pool.properties["valuation_method"].notna().all():
            idle.add("unknown_valuation_haircut")
    return [parameter for parameter in read if parameter.name not in idle]


def _rests_on(section: DbrsSection, used: list[Parameter], scale: Scale) -> str:
    parts = []
    if section.levels:
        parts.append("the levels that the deal types")
    elif section.base_default_rate is not None or section.base_lgd is not None:
        parts.append("the base case that the deal types")
    parts.append(scale.name)
    assumed = {parameter.name for parameter in used if parameter.status == "assumed"}
    if curves := [label for name, label in _CURVES.items() if name in assumed]:
        parts.append(f"an assumed {listed(curves)}")
    return listed(parts)
