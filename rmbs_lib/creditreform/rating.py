"""A deal's Creditreform ratings, and all that led to them."""

from rmbs_lib.cashflow.market.stress import RateStresses, rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding, InputError, Problems, listed
from rmbs_lib.methodology.ladder import climb
from rmbs_lib.schema.creditreform import CreditreformParameters
from rmbs_lib.schema.parameters import Parameters

from . import scenarios
from .collateral import BELOW, Collateral, analyse
from .result import CreditreformResult

_ASSUMPTIONS = {
    "timing curves": ("front_timing", "even_timing", "back_timing"),
    "costs of sale": ("quick_sale_discount", "variable_cost", "fixed_cost"),
    "cash flow stresses": ("prepayment_stress", "recovery_lag_stress", "yield_stress"),
}


def rate(deal: Deal, detail: bool = True) -> CreditreformResult:
    """Rate the notes by Creditreform's methodology. Without `detail` there are no break-evens or cushions."""
    parameters, scale, collateral, stresses = _start(deal)
    levels = collateral.levels.assign(**scenarios.stress_levels(collateral, parameters.values))
    cases = scenarios.cases(levels, collateral, parameters.values, stresses)
    base_cases = {
        **collateral.sub_pools,
        "Annual default rate": collateral.annual_default_rate,
        "Prepayment rate": collateral.prepayment_rate,
    }
    derived = {used.name: used for case in base_cases.values() for used in case.parameters}
    return CreditreformResult(
        deal=deal,
        collateral=collateral,
        levels=levels,
        rate_stresses=stresses,
        cases=cases,
        ladder=climb(deal, cases, BELOW, detail),
        base_cases=base_cases,
        rests_on=_rests_on(parameters, scale),
        findings=_findings(parameters, scale, collateral, stresses),
        parameters=[*parameters.used, *stresses.parameters, *derived.values()],
        editions=parameters.editions,
        scale=scale,
    )


def check(deal: Deal) -> tuple[Finding, ...]:
    """The findings of the collateral analysis, with no cash flows. Raises InputError for what cannot run."""
    return _findings(*_start(deal))


def _start(deal: Deal) -> tuple[Parameters[CreditreformParameters], Scale, Collateral, RateStresses]:
    section, problems = deal.terms.creditreform, Problems()
    if section is None:
        raise InputError(
            f"{deal.path.name} has no creditreform section. Add one, with annual_default_rate, prepayment_rate and "
            "house_prices."
        )
    with problems.gather():
        parameters, scale = deal.parameters(CreditreformParameters), load_scale(section.scale)
        collateral = analyse(deal, section, parameters.values, scale)
    with problems.gather():
        stresses = rate_stresses(deal)
    problems.raise_any()
    return parameters, scale, collateral, stresses


def _findings(*parts: Parameters[CreditreformParameters] | Scale | Collateral | RateStresses) -> tuple[Finding, ...]:
    return tuple(dict.fromkeys(finding for part in parts for finding in part.findings))


def _rests_on(parameters: Parameters[CreditreformParameters], scale: Scale) -> str:
    records = parameters.records
    assumed = [label for label, names in _ASSUMPTIONS.items() if any(records[n].status == "assumed" for n in names)]
    return scale.name + (f" and assumed {listed(assumed)}" if assumed else "")
