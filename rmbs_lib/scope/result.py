"""What Scope's methodology gives for a deal."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.market.stress import RateStresses
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding
from rmbs_lib.history.base_cases import BaseCase
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.parameters import Parameter

from .integration import Expectation
from .model import ScopeModel, base_rates


@dataclass(frozen=True, eq=False, repr=False)
class ScopeResult:
    """Rates are fractions and times are years. `model` holds the working: loan analysis, segments and central case."""

    title: ClassVar[str] = "Scope"

    model: ScopeModel
    notes: pd.DataFrame
    central: Expectation
    findings: tuple[Finding, ...]
    sensitivities: dict[str, pd.DataFrame] = field(default_factory=dict)  # each like `notes`
    variants: dict[str, pd.DataFrame] = field(default_factory=dict)  # other timings and CPRs
    rate_stress: pd.DataFrame | None = None  # None if the deal is hedged
    stresses: RateStresses | None = None

    @property
    def scale(self) -> Scale:
        return self.model.scale

    @property
    def editions(self) -> tuple[str, ...]:
        return self.model.parameters.editions

    @property
    def base_cases(self) -> dict[str, BaseCase]:
        return self.model.base_cases

    @cached_property
    def parameters(self) -> list[Parameter]:
        borrowed = [one for case in self.base_cases.values() for one in case.parameters]
        used = [*self.model.parameters.used, *borrowed, *(self.stresses.parameters if self.stresses else ())]
        return list({one.name: one for one in used}.values())

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The pool's two distributions. Segments add up to neither an inverse Gaussian nor a Beta."""
        segments, central = self.model.segments, self.central
        (default_rate, recovery_rate), one = base_rates(segments), segments[0] if len(segments) == 1 else None
        distressed = [segment.share * segment.distressed_default_rate for segment in segments]
        spread = np.sqrt(central.mean((central.default_rate - central.mean(central.default_rate)) ** 2))
        return {
            "base_default_rate": default_rate,
            "distressed_default_rate": sum(distressed),
            "default_cov": one.defaults.cov if one else float(spread / default_rate),
            "base_recovery_rate": recovery_rate,
            "distressed_recovery_rate": float(
                np.average([segment.distressed_recovery_rate for segment in segments], weights=distressed)
            ),
            "recovery_alpha": one.recoveries.alpha if one else None,
            "recovery_beta": one.recoveries.beta if one else None,
            "pool_expected_loss": float(central.mean(central.default_rate * (1 - central.recovery_rate))),
            "prepayment_rate": self.model.central.cpr,
        }

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """The central case's scenarios: probability, default_rate, recovery_rate, and `<note>_loss`."""
        central = self.central
        columns = {name: getattr(central, name) for name in ("probability", "default_rate", "recovery_rate")}
        losses = zip(self.notes.index, central.outcome.loss, strict=True)
        return pd.DataFrame(columns | {f"{name}_loss": loss for name, loss in losses})

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The scenario passed with each rating's default probability, at the horizon where AAA is the distressed case.

        Scope rates by expected loss, not by these. They only let its distribution be set beside other agencies'.
        """
        scale = self.scale if self.scale.measure == "default_probability" else load_scale(None)
        years = self.model.parameters.values.distress_years
        defaults, recoveries = self.model.rates(np.clip(-ndtri(scale.at(years)), -8, 8))
        columns = {"default_rate": defaults, "recovery_rate": recoveries, "loss_rate": defaults * (1 - recoveries)}
        return pd.DataFrame(columns, pd.Index(NOTCHES, name="rating"))

    def cash_flows(self, default_rate: float | None = None, recovery_rate: float | None = None) -> CashFlows:
        """One scenario of the central case, with stressed fees. Each rate is the base case unless given."""
        given = {"default_rate": default_rate, "recovery_rate": recovery_rate}
        changes: dict[str, Any] = {name: rate for name, rate in given.items() if rate is not None}
        return project(self.model.deal, replace(self.model.central, **changes))

    def to_dict(self) -> dict[str, Any]:
        model = self.model
        found: dict[str, Any] = self.summary | {"notes": self.notes.to_dict("index")}
        for key, tables in (("sensitivities", self.sensitivities), ("variants", self.variants)):
            found[key] = {name: table.to_dict("index") for name, table in tables.items()}
        found["bridge"] = model.analysis.bridge.to_dict()
        if model.section.segments:
            found["segments"] = {segment.name: segment.to_dict() for segment in model.segments}
        if self.rate_stress is not None:
            found["rate_stress"] = self.rate_stress.to_dict("index")
        if start := model.revolving:
            date = start.deal.terms.cut_off_date.isoformat()
            found["revolving"] = {"measured_from": date, "migration": start.migration, "erosion": start.erosion}
        return found

    def _shown(self) -> pd.DataFrame:
        formats = {"rating": "{}", "cap": "{}", "expected_loss": "{:.4%}", "wal": "{:.2f}", "risk_horizon": "{:.2f}"}
        shown = {name: self.notes[name].map(form.format, na_action="ignore") for name, form in formats.items()}
        headers = ["Rating", "Cap", "Expected loss", "WAL (years)", "Risk horizon (years)"]
        return pd.DataFrame(shown).fillna("").set_axis(headers, axis=1)

    def __repr__(self) -> str:
        return f"Scope, on {self.scale.name}\n{self._shown().to_string()}"

    def _repr_html_(self) -> str:
        from html import escape

        return f"<p>Model-implied by Scope's method, on {escape(self.scale.name)}.</p>{self._shown().to_html()}"
