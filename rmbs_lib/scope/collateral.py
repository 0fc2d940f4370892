"""From the tape and the base cases to the pool's distribution of default and recovery rates (Scope 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.document import Keys
from rmbs_lib.history.base_cases import BaseCase, base_default_rate, base_recovery_rate
from rmbs_lib.schema.scope import ScopeParameters, ScopeSection
from rmbs_lib.tape.select import select

from .distressed import modifiers, pool_findings, regions, stages
from .distributions import DefaultDistribution, NoFit, RecoveryDistribution, distressed_recovery_rate


@dataclass(frozen=True, eq=False)
class Part:
    """The loans of a segment, and the keys that apply to them."""

    name: str
    chosen: np.ndarray
    section: ScopeSection
    number: int | None = None  # among the section's segments

    def keys(self, key: str) -> Keys:
        own = self.number is not None and getattr(self.section.segments[self.number], key) is not None
        return ("scope", "segments", self.number or 0, key) if own else ("scope", key)

    def setting(self, key: str) -> Any:
        own = None if self.number is None else getattr(self.section.segments[self.number], key)
        return getattr(self.section, key) if own is None else own


@dataclass(frozen=True, eq=False)
class Inputs:
    """A segment's base cases, before any distribution is fitted."""

    part: Part
    default_case: BaseCase
    recovery_case: BaseCase


@dataclass(frozen=True, eq=False)
class Segment:
    name: str
    share: float  # of the pool
    origination_adjustment: float
    distressed_default_rate: float
    defaults: DefaultDistribution
    dampening: float
    distressed_recovery_rate: float
    recoveries: RecoveryDistribution

    def to_dict(self) -> dict[str, Any]:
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
class LoanAnalysis:
    loans: pd.DataFrame  # by loan: each modifier, the segment, and the distressed_default_rate
    bridge: pd.Series  # the pool's rate after each step, from the country's rate on
    regions: pd.DataFrame
    inputs: tuple[Inputs, ...]
    findings: tuple[Finding, ...]


def analyse_loans(deal: Deal, section: ScopeSection, country: ScopeParameters) -> LoanAnalysis:
    pool, parts, problems, inputs = deal.pool, _parts(deal, section), Problems(), []
    loans = modifiers(pool, country)
    number = np.argmax([part.chosen for part in parts], axis=0)
    loans["origination_adjustment"] = np.array([part.setting("origination_adjustment") for part in parts])[number]
    rates = stages(loans, country.country_distressed_default_rate)
    loans["segment"] = pd.Categorical.from_codes(number, [part.name for part in parts])
    loans["distressed_default_rate"] = list(rates.values())[-1]
    weights = pool.loans["balance"].to_numpy() / pool.balance
    bridge = pd.Series({step: float((rate * weights).sum()) for step, rate in rates.items()})
    for part in parts:
        cases = []
        for key, derive in (("base_default_rate", base_default_rate), ("base_recovery_rate", base_recovery_rate)):
            with problems.gather():
                cases.append(derive(deal, part.setting(key), part.keys(key), part.chosen if section.segments else None))
        if len(cases) == 2:
            inputs.append(Inputs(part, *cases))
    problems.raise_any()
    return LoanAnalysis(loans, bridge, regions(pool, country), tuple(inputs), tuple(pool_findings(pool, country)))


def _parts(deal: Deal, section: ScopeSection) -> list[Part]:
    """A loan belongs to the first segment that it meets. Those that meet none form the last."""
    left, parts, problems = np.ones(len(deal.pool.loans), dtype=bool), [], Problems()
    for n, segment in enumerate(section.segments):
        place = deal.where("scope", "segments", n, "where")
        with problems.gather():
            chosen = select(deal.pool.loans, segment.where, place) & left
            if not chosen.any():
                raise InputError(f"{place} picks no loan that an earlier segment has left. Correct or remove it.")
            parts.append(Part(segment.name, chosen, section, n))
            left = left & ~chosen
    problems.raise_any()
    if not left.any():
        return parts
    if section.base_default_rate is None or section.base_recovery_rate is None:
        raise InputError(
            f"{deal.where('scope', 'segments')} leaves out {deal.pool.share(left):.1%} of the pool. "
            "Add a segment for it, or give the scope section its own base_default_rate and base_recovery_rate."
        )
    name = "Other loans" if parts else "Whole pool"
    return [*parts, Part(name + " (no segment)" * any(part.name == name for part in parts), left, section)]


def fit_segments(deal: Deal, analysis: LoanAnalysis, country: ScopeParameters, balances: np.ndarray) -> list[Segment]:
    """Each segment's distributions. If `balances` are not the tape's, its base case moves with its distressed rate."""
    rates, tape = analysis.loans["distressed_default_rate"].to_numpy(), deal.pool.loans["balance"].to_numpy()
    problems, segments = Problems(), []
    for inputs in analysis.inputs:
        part, chosen, held = inputs.part, inputs.part.chosen, inputs.part.section.distressed_default_rate
        if not balances[chosen].any():
            continue
        distressed, on_tape = (float(np.average(rates[chosen], weights=w[chosen])) for w in (balances, tape))
        base_default = inputs.default_case.value * (distressed / on_tape if on_tape else 1)
        if held is not None:
            distressed = min(1, held * distressed / analysis.bridge.iloc[-1]) if on_tape else held
        base_recovery = inputs.recovery_case.value
        dampening = guarantee.dampening if (guarantee := part.setting("guarantee")) else 0.0
        low = distressed_recovery_rate(
            base_recovery, country.recovery_haircut, part.setting("servicer_adjustment"), dampening
        )
        fitted: list[Any] = []
        for key, fit, base, tail in (
            ("base_default_rate", DefaultDistribution.fit, base_default, distressed),
            ("base_recovery_rate", RecoveryDistribution.fit, base_recovery, low),
        ):
            try:
                fitted.append(fit(base, tail, country.distress_probability))
            except NoFit as error:
                which = f' for segment "{part.name}"' if part.section.segments else ""
                problems.append(f"{deal.where(*part.keys(key))}{which} {error}")
        if not problems:
            share, adjustment = float(balances[chosen].sum() / balances.sum()), part.setting("origination_adjustment")
            segments.append(Segment(part.name, share, adjustment, distressed, fitted[0], dampening, low, fitted[1]))
    problems.raise_any()
    return segments


def scenario_rates(segments: list[Segment], scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The pool's default and recovery rates. All segments stand at the same quantile, and recoveries at its mirror."""
    defaults = np.array([one.share * np.minimum(one.defaults.quantile(scores), 1) for one in segments])
    recovered = defaults * [one.recoveries.quantile(-scores) for one in segments]
    return np.minimum(defaults.sum(axis=0), 1), recovered.sum(axis=0) / defaults.sum(axis=0)
