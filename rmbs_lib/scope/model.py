"""All that Scope assumes about a deal, ready for the cash flow engine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rmbs_lib.cashflow import engine
from rmbs_lib.cashflow.case import Case, Outcome, recovery_by_year
from rmbs_lib.cashflow.pool.exposures import foreign_shares
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.history.base_cases import BaseCase, base_prepayment_rate
from rmbs_lib.history.judgement import unjustified
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.parameters import Parameters
from rmbs_lib.schema.scope import ScopeParameters, ScopeSection

from .collateral import LoanAnalysis, Segment, analyse_loans, fit_segments
from .dependence import pool_rates, scenarios
from .distributions import DefaultDistribution, RecoveryDistribution
from .revolving import AmortisationStart, amortisation_start
from .segments import scope_section


@dataclass(frozen=True, eq=False)
class ScopeModel(Frozen):
    """The pool's distributions and the central case, which every run of the waterfall starts from."""

    deal: Deal  # as it is run: with stressed fees and, if it revolves, from the start of amortisation
    section: ScopeSection
    parameters: Parameters[ScopeParameters]
    scale: Scale
    analysis: LoanAnalysis
    segments: list[Segment]
    base_cases: dict[str, BaseCase]
    central: Case  # at the base default and recovery rates
    revolving: AmortisationStart | None
    findings: tuple[Finding, ...]
    scenarios: pd.DataFrame  # of the segments' distributions: probability, default_rate and recovery_rate

    def rates(self, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The pool's default and recovery rates at standard normal scores; high is bad."""
        return pool_rates(*_distributions(self.segments), scores)

    def run(self, cases: list[Case]) -> list[Outcome]:
        """How the notes fare in each case, with stressed fees."""
        return engine.run(self.deal, cases)

    def levels(self) -> pd.DataFrame:
        """The scenario passed with each rating's default probability, at the horizon where AAA is the distressed case.

        Scope rates by expected loss, not by these. They only let its distribution be set beside other agencies'.
        """
        scale = self.scale if self.scale.measure == "default_probability" else load_scale(None)
        years = self.parameters.values.distress_years
        defaults, recoveries = self.rates(np.clip(-ndtri(scale.at(years)), -8, 8))
        columns = {"default_rate": defaults, "recovery_rate": recoveries, "loss_rate": defaults * (1 - recoveries)}
        return pd.DataFrame(columns, pd.Index(NOTCHES, name="rating"))

    def with_notes_of(self, deal: Deal) -> "ScopeModel":
        """The model of a copy of its deal that differs only in its notes."""
        if self.revolving:  # where it starts to amortise may depend on the notes
            return build_model(deal)
        return replace(self, deal=with_senior_costs(deal, self.parameters.values))


def with_senior_costs(deal: Deal, country: ScopeParameters) -> Deal:
    """The deal with its senior fees raised to the addendum's (Scope 4.1)."""
    return engine.with_minimum_fees(deal, (country.senior_fee_rate, country.senior_fee_minimum))


def build_model(deal: Deal) -> ScopeModel:
    """Analyse the loans, fit their distributions, and set the central case. No waterfall is run but a revolving one."""
    section = scope_section(deal)
    parameters = deal.parameters(ScopeParameters)
    country = parameters.values
    balances = deal.pool.loans["balance"].to_numpy()
    analysis = analyse_loans(deal, section, country)
    segments = fit_segments(deal, analysis, country, balances)
    base_cases = _base_cases(deal, section, analysis)
    prepayments = base_cases.get("Prepayment rate")
    foreign = sum(foreign_shares(deal).values())
    central = Case(
        *base_rates(segments),
        cpr=prepayments.value if prepayments else country.mid_cpr,
        recovery_timing=_recovery_timing(analysis, segments, country),
        cash_haircut=foreign * country.currency_haircut if foreign else 0.0,
    )
    scale = load_scale(section.scale, expected_loss_allowed=True)
    findings = [*parameters.findings, *scale.findings, *analysis.findings, *_judgements(deal, analysis)]
    findings += [finding for case in base_cases.values() for finding in case.findings]
    if foreign:
        message = f"Scope's analysis takes {country.currency_haircut:.0%} off the cash of unhedged foreign loans"
        findings.append(Finding("note", "scope_currency", f"{message}, {foreign:.1%} of the pool.", share=foreign))
    if section.distressed_default_rate is not None:
        message = (
            f"Scope's distressed default rate is held at {section.distressed_default_rate:.2%}; "
            f"loan by loan it would be {analysis.bridge.iloc[-1]:.2%}."
        )
        findings.append(Finding("note", "distressed_rate_held", message))
    start = amortisation_start(deal, section, country, central, analysis.loans["distressed_default_rate"].to_numpy())
    if start:
        segments = fit_segments(deal, analysis, country, start.balances)
        default_rate, recovery_rate = base_rates(segments)
        central = replace(central, default_rate=default_rate, recovery_rate=recovery_rate, yield_cut=start.yield_cut)
        findings += start.findings
    run = with_senior_costs(start.deal if start else deal, country)
    return ScopeModel(
        deal=run,
        section=section,
        parameters=parameters,
        scale=scale,
        analysis=analysis,
        segments=segments,
        base_cases=base_cases,
        central=central,
        revolving=start,
        findings=tuple(findings),
        scenarios=scenarios(*_distributions(segments)),
    )


def base_rates(segments: list[Segment]) -> tuple[float, float]:
    """The pool's base default rate, and its base recovery rate weighted by those defaults."""
    if len(segments) == 1:
        return segments[0].defaults.mean, segments[0].recoveries.mean
    defaults = [one.share * one.defaults.mean for one in segments]
    return sum(defaults), float(np.average([one.recoveries.mean for one in segments], weights=defaults))


def _distributions(
    segments: list[Segment],
) -> tuple[list[DefaultDistribution], list[RecoveryDistribution], list[float]]:
    return [one.defaults for one in segments], [one.recoveries for one in segments], [one.share for one in segments]


def _base_cases(deal: Deal, section: ScopeSection, analysis: LoanAnalysis) -> dict[str, BaseCase]:
    cases: dict[str, BaseCase] = {}
    for inputs in analysis.inputs:
        suffix = f": {inputs.part.name}" if section.segments else ""
        cases |= {f"Default rate{suffix}": inputs.default_case, f"Recovery rate{suffix}": inputs.recovery_case}
    if section.prepayment_rate is not None:
        cases["Prepayment rate"] = base_prepayment_rate(deal, section.prepayment_rate, ("scope", "prepayment_rate"))
    return cases


def _recovery_timing(analysis: LoanAnalysis, segments: list[Segment], country: ScopeParameters) -> tuple[float, ...]:
    """Each segment's own timing where its history gives one, or else the addendum's, weighted by expected defaults."""
    own = {inputs.part.name: inputs.recovery_case.timing for inputs in analysis.inputs}
    curves = [country.recovery_timing if own[one.name] is None else own[one.name] for one in segments]
    years = np.zeros(max(len(curve or ()) for curve in curves))
    for one, curve in zip(segments, curves, strict=True):
        years[: len(curve or ())] += one.share * one.defaults.mean * np.array(curve)
    return recovery_by_year(years.tolist())


def _judgements(deal: Deal, analysis: LoanAnalysis) -> list[Finding]:
    """A finding for each adjustment that the deal makes with no assessment behind it."""
    adjustments = {
        "origination_adjustment": ("scope.origination_adjustment", "Scope's origination adjustment"),
        "servicer_adjustment": ("scope.servicer_adjustment", "Scope's servicer adjustment"),
        "guarantee": ("scope.guarantee_dampening", "Scope's guarantee dampening"),
    }
    made = [names for key, names in adjustments.items() if any(one.part.setting(key) for one in analysis.inputs)]
    return [finding for name, label in made for finding in unjustified(deal, name, label)]
