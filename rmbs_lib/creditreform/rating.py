"""A deal's Creditreform ratings, and all that led to them."""

from rmbs_lib.cashflow.market.stress import RateStresses, rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.methodology.ladder import pass_or_fail
from rmbs_lib.schema.creditreform import CreditreformParameters
from rmbs_lib.schema.parameters import Parameter, Parameters
from rmbs_lib.wording import listed

from . import scenarios
from .collateral import Collateral, Stress, analyse
from .result import CreditreformResult

_ASSUMPTIONS = {
    "timing curves": ("front_timing", "even_timing", "back_timing"),
    "costs of sale": ("quick_sale_discount", "variable_cost", "fixed_cost"),
    "cash flow stresses": ("prepayment_stress", "recovery_lag_stress", "yield_stress"),
}


def rate(deal: Deal, detail: bool = True) -> CreditreformResult:
    """Rate the notes by Creditreform's methodology. Without `detail` there are no cushions or sensitivities."""
    parameters, scale, collateral, stresses = _start(deal)
    values = parameters.values
    levels = collateral.levels.join(scenarios.cash_flow_stresses(deal, collateral.prepayment_rate.value, values))
    if collateral.currency:
        levels["currency_haircut"] = collateral.currency.devaluation[:, -1]
    cases = scenarios.cases(deal, levels, values, collateral.currency)
    shocks = scenarios.shocks(values) if detail else {}
    base_cases = {"Prepayment rate": collateral.prepayment_rate}
    if isinstance(collateral, Collateral):
        base_cases = {**collateral.sub_pools, "Annual default rate": collateral.annual_default_rate, **base_cases}
    derived = {used.name: used for case in base_cases.values() for used in case.parameters}
    return CreditreformResult(
        deal=deal,
        collateral=collateral,
        levels=levels,
        rate_stresses=stresses,
        cases=cases,
        shocks=shocks,
        ladder=pass_or_fail(deal, cases, detail),
        base_cases=base_cases,
        rests_on=_rests_on(parameters.used, scale, collateral),
        findings=_findings(parameters, scale, collateral, stresses),
        parameters=[*parameters.used, *stresses.parameters, *derived.values()],
        editions=parameters.editions,
        scale=scale,
    )


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings of the collateral analysis, with no cash flows. Raises InputError for what cannot run."""
    return _findings(*_start(deal))


def _start(deal: Deal) -> tuple[Parameters[CreditreformParameters], Scale, Stress, RateStresses]:
    section = deal.terms.creditreform
    problems = Problems()
    if section is None:
        raise InputError(
            f"{deal.path.name} has no creditreform section. Add one, with annual_default_rate, prepayment_rate and "
            "house_prices."
        )
    with problems.gather():
        parameters = deal.parameters(CreditreformParameters)
        scale = load_scale(section.scale)
        collateral = analyse(deal, section, parameters.values, scale)
    with problems.gather():
        stresses = rate_stresses(deal)
    problems.raise_any()
    return parameters, scale, collateral, stresses


def _findings(*parts: Parameters[CreditreformParameters] | Scale | Stress | RateStresses) -> tuple[Finding, ...]:
    return tuple(dict.fromkeys(finding for part in parts for finding in part.findings))


def _rests_on(used: list[Parameter], scale: Scale, collateral: Stress) -> str:
    parts = [] if isinstance(collateral, Collateral) else ["the levels that the deal types"]
    parts.append(scale.name)
    assumed = {parameter.name for parameter in used if parameter.status == "assumed"}
    if groups := [label for label, names in _ASSUMPTIONS.items() if assumed.intersection(names)]:
        parts.append(f"assumed {listed(groups)}")
    return listed(parts)
