"""From the tape and the base cases to each segment's distributions of default and recovery rates (Scope 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.history.base_cases import BaseCase, base_default_rate, base_recovery_rate
from rmbs_lib.schema.scope import ScopeParameters, ScopeSection

from .distressed import distressed_default_rate
from .distributions import (
    DefaultDistribution,
    NoFit,
    RecoveryDistribution,
    distressed_recovery_rate,
    fit_defaults,
    fit_recoveries,
)
from .pool_findings import pool_findings
from .segments import Part


@dataclass(frozen=True, eq=False)
class Inputs:
    """A segment's base cases, before any distribution is fitted."""

    part: Part
    default_case: BaseCase
    recovery_case: BaseCase


@dataclass(frozen=True, eq=False)
class Segment:
    """A segment's two distributions, and the judgements behind them."""

    part: Part
    share: float  # of the pool
    defaults: DefaultDistribution
    recoveries: RecoveryDistribution

    @property
    def name(self) -> str:
        """The segment's name in the deal file, or one for the loans in no segment."""
        return self.part.name

    @property
    def origination_adjustment(self) -> float:
        """The analyst's relative change to its loans' distressed default rates."""
        return self.part.setting("origination_adjustment")

    @property
    def dampening(self) -> float:
        """The share of the recovery haircut that its guarantees take away."""
        return self.part.dampening

    @property
    def distressed_default_rate(self) -> float:
        """Its lifetime default rate in a severe crisis."""
        return self.defaults.distressed

    @property
    def distressed_recovery_rate(self) -> float:
        """Its recovery rate in a severe crisis."""
        return self.recoveries.distressed

    def to_dict(self) -> dict[str, Any]:
        """The segment's rates and shapes, under their keys in results.json."""
        return {
            "share": self.share,
            "origination_adjustment": self.origination_adjustment,
            "base_default_rate": self.defaults.mean,
            "distressed_default_rate": self.distressed_default_rate,
            "default_cov": self.defaults.cov,
            "base_recovery_rate": self.recoveries.mean,
            "guarantee_dampening": self.dampening,
            "distressed_recovery_rate": self.distressed_recovery_rate,
            "recovery_alpha": self.recoveries.alpha,
            "recovery_beta": self.recoveries.beta,
        }


@dataclass(frozen=True, eq=False)
class LoanAnalysis(Frozen):
    """All that Scope takes from the tape and the lender's history. The first three are as in `DistressedRate`."""

    loans: pd.DataFrame
    bridge: pd.Series
    regions: pd.DataFrame
    inputs: tuple[Inputs, ...]
    findings: tuple[Finding, ...]


def analyse_loans(deal: Deal, section: ScopeSection, country: ScopeParameters) -> LoanAnalysis:
    """The distressed default rate loan by loan, each segment's base cases, and the findings about the pool."""
    distressed = distressed_default_rate(deal, country)
    problems = Problems()
    inputs = []
    for part in distressed.parts:
        cases = []
        for key, derive in (("base_default_rate", base_default_rate), ("base_recovery_rate", base_recovery_rate)):
            with problems.gather():
                cases.append(derive(deal, part.setting(key), part.keys(key), part.chosen if section.segments else None))
        if len(cases) == 2:
            inputs.append(Inputs(part, *cases))
    problems.raise_any()
    findings = tuple(pool_findings(deal, distressed, country))
    return LoanAnalysis(distressed.loans, distressed.bridge, distressed.regions, tuple(inputs), findings)


def fit_segments(deal: Deal, analysis: LoanAnalysis, country: ScopeParameters, balances: np.ndarray) -> list[Segment]:
    """Each segment's distributions, with these `balances` by loan: the tape's, or those that it migrates to."""
    problems = Problems()
    segments = []
    for inputs in analysis.inputs:
        part = inputs.part
        share = float(balances[part.chosen].sum() / balances.sum())
        if not share:
            continue
        try:
            defaults = _defaults(deal, analysis, inputs, country, balances)
        except NoFit as error:
            problems.append(_located(deal, part, error))
        try:
            recoveries = _recoveries(inputs, country)
        except NoFit as error:
            problems.append(_located(deal, part, error))
        if not problems:
            segments.append(Segment(part, share, defaults, recoveries))
    problems.raise_any()
    return segments


def _defaults(
    deal: Deal, analysis: LoanAnalysis, inputs: Inputs, country: ScopeParameters, balances: np.ndarray
) -> DefaultDistribution:
    """If `balances` are not the tape's, the base case moves in proportion to the loans' distressed rate."""
    part = inputs.part
    rates = analysis.loans["distressed_default_rate"].to_numpy()[part.chosen]
    on_tape = float(np.average(rates, weights=deal.pool.loans["balance"].to_numpy()[part.chosen]))
    distressed = float(np.average(rates, weights=balances[part.chosen]))
    base = inputs.default_case.value * (distressed / on_tape if on_tape else 1)
    if cov := part.setting("default_cov"):
        return fit_defaults(min(base, 1), cov=cov, probability=country.distress_probability)
    held = part.section.distressed_default_rate
    if held is not None:
        distressed = held * distressed / analysis.bridge.iloc[-1] if on_tape else held
    return fit_defaults(min(base, 1), min(distressed, 1), probability=country.distress_probability)


def _recoveries(inputs: Inputs, country: ScopeParameters) -> RecoveryDistribution:
    part = inputs.part
    base = inputs.recovery_case.value
    distressed = part.setting("distressed_recovery_rate")
    if distressed is None:
        servicer_adjustment = part.setting("servicer_adjustment")
        distressed = distressed_recovery_rate(base, country.recovery_haircut, servicer_adjustment, part.dampening)
    return fit_recoveries(base, distressed, probability=country.distress_probability)


def _located(deal: Deal, part: Part, error: NoFit) -> str:
    which = f' for segment "{part.name}"' if part.section.segments else ""
    return f"{deal.where(*part.keys(error.key))}{which} {error.cause}"
