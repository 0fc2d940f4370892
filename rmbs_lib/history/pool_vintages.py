"""What a lender's vintages imply for a pool: how far they are extended, and the defaults that are still to come."""

import numpy as np

from rmbs_lib.errors import Finding
from rmbs_lib.schema.history import DefaultVintages, HistoryParameters, Vintages
from rmbs_lib.schema.parameters import Parameters

from .extrapolate import extrapolate
from .read import read_vintages
from .result import BaseCase, Step
from .segment import Segment
from .triangle import Triangle, lifetime_default_rate, scheduled_share
from .vintages import VintageAnalysis, analyse

_WELL_SEASONED = 36  # months: past this age, what a cohort has repaid matters


def vintages_for_pool(segment: Segment, spec: Vintages, cpr: float, place: str) -> VintageAnalysis:
    """The cohorts, extended over the loans' life at this CPR and rebased for their age."""
    triangle = read_vintages(spec, place, cut_off=segment.deal.terms.cut_off_date)
    parameters = segment.deal.parameters(HistoryParameters)
    typed_years = spec.seasoning_years if isinstance(spec, DefaultVintages) else None
    seasoning = segment.seasoning if typed_years is None else 12 * typed_years
    horizon = None
    if not spec.horizon_years:
        months = segment.life(cpr)
        if spec.extend_to == "maturity":
            months = _months_to_come(triangle, seasoning, segment, cpr, parameters)
        horizon = round(seasoning + months)
    return analyse(spec, place, parameters=parameters, seasoning=seasoning, horizon=horizon, triangle=triangle)


def _months_to_come(
    triangle: Triangle, seasoning: float, segment: Segment, cpr: float, parameters: Parameters[HistoryParameters]
) -> float:
    """How far past the pool's age the curves must go for a cohort to have been at risk as long as the pool will be.

    A cohort that repays as the pool does gets there at the pool's maturity, and one that repays nothing at its life.
    A curve that has run off with no amortisation given stops repaying at its last age, so it gains the life left then.
    """
    life = segment.life(cpr)
    remaining = segment.remaining
    if triangle.amortisation:
        outstanding = scheduled_share(triangle.amortisation, seasoning + np.arange(max(round(remaining), 1)))
        return min(int(np.searchsorted(outstanding.cumsum(), life * outstanding[0])) + 1, len(outstanding))
    observed = round(triangle.ages[-1] - seasoning)
    if observed > 0 and life < remaining and _runs_off(triangle, parameters):
        return min(observed + segment.life(cpr, after=observed), remaining)
    return life


def _runs_off(triangle: Triangle, parameters: Parameters[HistoryParameters]) -> bool:
    """Whether the marginal rates fade with age, as they do when the cohorts repay and the file does not say so."""
    curves = extrapolate(triangle, "age")
    span = min(parameters.values.tail_months, triangle.ages[-1] // 2)
    ages = np.arange(triangle.ages[-1], -1, -max(span, 1))[::-1]
    survival = np.array([1 - curves.mean(curves.at(age)) for age in ages]).clip(1e-12)
    marginal = 1 - survival[1:] / survival[:-1]
    return bool(marginal[-1] < parameters.values.run_off_level * marginal.max())


def from_vintages(segment: Segment, spec: DefaultVintages, cpr: float) -> BaseCase:
    """The defaults still to come over the loans' life, as a share of their balance at cut-off."""
    analysis = vintages_for_pool(segment, spec, cpr, segment.where("vintages"))
    curves = analysis.curves
    oldest = analysis.triangle.ages[-1]
    picked = "default_cohorts" if spec.picks_cohorts else None
    if curves.horizon > oldest:
        label = f"Average cohort at {oldest / 12:.1f} years, the oldest age observed"
        steps = [
            Step(label, curves.mean(curves.at(oldest)), picked),
            Step(f"Extended to {curves.horizon / 12:.1f} years", analysis.lifetime_rate),
        ]
    else:
        steps = [Step(f"Average cohort at {curves.horizon / 12:.1f} years", analysis.lifetime_rate, picked)]
    if analysis.seasoning:
        steps.append(Step(f"Rebased for {analysis.seasoning / 12:.1f} years of seasoning", analysis.rebased_rate))
    findings = (*analysis.findings, *_doubts(analysis, segment.name))
    route = f"vintages, {spec.method} method"
    return BaseCase(route, tuple(steps), findings, parameters=analysis.parameters, vintages=analysis)


def _doubts(analysis: VintageAnalysis, name: str) -> list[Finding]:
    curves = analysis.curves
    triangle = analysis.triangle
    oldest = triangle.ages[-1]
    findings = []
    to_come = curves.mean(curves.lifetime - curves.at(analysis.seasoning))
    beyond = curves.mean(curves.lifetime - curves.at(max(oldest, analysis.seasoning)))
    if to_come > 0 and beyond > to_come / 2:
        message = (
            f"{beyond / to_come:.0%} of {name} comes from ages past {oldest / 12:.1f} years, which no cohort in "
            f"{triangle.name} has reached. Give a longer history, or check the figure against peers."
        )
        findings.append(Finding("warning", "short_history", message))
    if analysis.seasoning and not triangle.amortisation:
        message = (
            f"{name} is rebased as if the cohorts had repaid nothing by {analysis.seasoning / 12:.1f} years, which "
            "understates it for loans that do repay. Give vintages.amortisation."
        )
        matters = analysis.seasoning > _WELL_SEASONED
        findings.append(Finding("warning" if matters else "note", "no_amortisation", message))
    return findings


def as_annual_rate(case: BaseCase, segment: Segment, cpr: float) -> BaseCase:
    """One more step: the constant yearly rate, on the balance outstanding, that brings the defaults still to come."""
    assert case.vintages is not None
    analysis = case.vintages
    amortisation = analysis.triangle.amortisation
    if amortisation is None:
        years = segment.life(cpr) / 12
        label = f"As an annual rate over the loans' life of {years:.1f} years"
        return case.then(label, 1 - (1 - case.value) ** (1 / years))
    from scipy.optimize import brentq

    months = max(round(analysis.curves.horizon - analysis.seasoning), 1)
    outstanding = scheduled_share(amortisation, analysis.seasoning + np.arange(months))
    monthly = brentq(lambda rate: lifetime_default_rate(rate, outstanding) - case.value, 0, 1, xtol=1e-15)
    return case.then("As an annual rate on the cohorts' outstanding balance", 1 - (1 - monthly) ** 12)
