"""The inputs that an analyst turns first, with today's value and a useful range for each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.dbrs import DbrsParameters

STRESSES = ("Base case", "BB", "BBB", "A", "AA", "AAA")


@dataclass(frozen=True)
class Control:
    role: str  # defaults, recoveries, adjustment or prepayments
    label: str
    key: str  # for `Deal.change`
    value: float
    low: float
    high: float
    step: float
    is_rate: bool = True  # or else a multiple

    def written(self, value: float) -> str:
        return f"{round(100 * value, 6):g}%" if self.is_rate else f"{round(value, 6):g}"


def controls(deal: Deal, methodology: str, result: Any) -> list[Control]:
    """`result` is the methodology's own for the deal, and supplies the base cases that are derived."""
    found = {"scope": _scope, "dbrs": _dbrs, "creditreform": _creditreform}[methodology](deal, result)
    return [replace(one, low=min(one.low, one.value), high=max(one.high, one.value)) for one in found]


def stressed_flows(deal: Deal, methodology: str, result: Any, stress: str) -> tuple[CashFlows, str]:
    """The cash flows at one of STRESSES, and words for the scenario."""
    if methodology == "scope":
        case = result.model.central
        if stress != STRESSES[0]:
            level = result.levels.loc[stress]
            case = replace(case, default_rate=level["default_rate"], recovery_rate=level["recovery_rate"])
        deal, name = result.model.deal, "the central case"
    else:
        rating = {rating.removesuffix("sf"): rating for rating in result.cases}.get(stress, list(result.cases)[-1])
        binding = result.notes["binding_scenario"].dropna()
        name = binding.iloc[0] if len(binding) else next(iter(result.cases[rating]))
        case = result.cases[rating][name]
        if stress == STRESSES[0]:
            case = replace(case, default_rate=result.base_default_rate, index_shift=None)
            name = name.rpartition(",")[0] + ", no rate stress"
    rates = f"{case.rates[0][0]:.1%} defaults, {case.rates[1][0]:.0%} recovered, {case.cpr:.0%} CPR"
    return project(deal, case), f"{rates} ({name})"


def _default_rate(label: str, key: str, value: float) -> Control:
    step = 0.001 if value > 0.02 else 0.0001
    return Control("defaults", label, key, value, step, min(round(max(4 * value, 0.01), 2), 1), step)


def _cpr(label: str, key: str, value: float) -> Control:
    return Control("prepayments", label, key, value, 0, 0.4, 0.005)


def _scope(deal: Deal, result: Any) -> Iterator[Control]:
    model = result.model
    for inputs in model.analysis.inputs:
        part = inputs.part
        place = "scope" if part.number is None else f"scope.segments.{part.name}"
        suffix = f", {part.name}" if model.section.segments else ""
        yield _default_rate(f"Base default rate{suffix}", f"{place}.base_default_rate", inputs.default_case.value)
        recoveries = inputs.recovery_case.value
        yield Control(
            "recoveries", f"Base recovery rate{suffix}", f"{place}.base_recovery_rate", recoveries, 0.05, 0.95, 0.01
        )
        if model.section.distressed_default_rate is None:  # a held rate leaves it no effect
            adjustment, key = part.setting("origination_adjustment"), f"{place}.origination_adjustment"
            yield Control("adjustment", f"Origination adjustment{suffix}", key, adjustment, -0.5, 1, 0.01)
    yield _cpr("CPR", "scope.prepayment_rate", model.central.cpr)


def _dbrs(deal: Deal, result: Any) -> Iterator[Control]:
    values = deal.parameters(DbrsParameters).values
    if deal.terms.dbrs and deal.terms.dbrs.base_default_rate is not None:
        yield _default_rate("Base default rate", "dbrs.base_default_rate", result.base_default_rate)
    else:
        yield _default_rate("Two-year benchmark", "dbrs.benchmark_default_rate", result.collateral.benchmark.value)
        key = "dbrs.overrides.originator_multiple"
        yield Control("adjustment", "Originator multiple", key, values.originator_multiple, 0.5, 3, 0.05, is_rate=False)
    yield replace(_cpr("Mid CPR", "dbrs.overrides.mid_cpr", values.mid_cpr), low=values.slow_cpr, high=values.fast_cpr)


def _creditreform(deal: Deal, result: Any) -> Iterator[Control]:
    section, collateral = deal.terms.creditreform, result.collateral
    assert section is not None
    place, adjustments = "creditreform.adjustments", section.adjustments
    if not section.sub_pools:
        unadjusted = [step for step in collateral.annual_default_rate.steps if step.adjustment != place][-1].value
        yield _default_rate("Annual default rate", "creditreform.annual_default_rate", unadjusted)
    role = "defaults" if section.sub_pools else "adjustment"
    yield Control(
        role, "Adjustment to defaults", f"{place}.default_rate.economy", adjustments.default_rate.economy, -0.5, 2, 0.01
    )
    key = f"{place}.recovery_rate.economy"
    yield Control("recoveries", "Adjustment to recoveries", key, adjustments.recovery_rate.economy, -0.5, 0.25, 0.01)
    yield _cpr("CPR", "creditreform.prepayment_rate", collateral.prepayment_rate.value)
