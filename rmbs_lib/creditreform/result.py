"""What Creditreform's methodology gives for a deal."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.stress import RateStresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.controls import Control, cpr_control, default_rate_control
from rmbs_lib.methodology.levels import rebased_levels, typed_controls
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.methodology.protocol import Approach
from rmbs_lib.methodology.review import Rebasing, written_rate
from rmbs_lib.schema.creditreform import CreditreformParameters, CreditreformSection

from . import scenarios
from .collateral import RATINGS, Collateral, Stress
from .defaults import ADJUSTMENTS, AnnualRates, annual_rates, pool_life


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CreditreformResult(PassOrFailResult[Stress]):
    """A deal rated by Creditreform's methodology. `levels` also has each rating's haircuts and cash flow stresses.

    `collateral` is a `Collateral`, with the working, unless the deal types its own levels.
    """

    name: ClassVar[str] = CreditreformParameters.folder
    title: ClassVar[str] = CreditreformParameters.title
    spelling: ClassVar[tuple[str, ...]] = (*RATINGS, f"below {RATINGS[-1]}")
    approach: ClassVar[Approach] = Approach(
        measures="Full and timely payment in every scenario",
        defaults="Vasicek, with a fixed correlation",
        recoveries="Each property sold after a modelled or typed fall in prices",
        cash_flows="Three timings, rates up and down, stressed prepayments and yield",
    )

    rate_stresses: RateStresses
    shocks: dict[str, scenarios.Shock]  # of the sensitivities; none without detail

    @property
    def base_cpr(self) -> float:
        return self.collateral.prepayment_rate.value

    @cached_property
    def sensitivities(self) -> pd.DataFrame:
        """Each rated note's rating (a column), before caps, under each shock (a row). It is worked out on first use."""
        shocks = self.shocks or scenarios.shocks(self.deal.parameters(CreditreformParameters).values)
        return scenarios.sensitivities(self.deal, self.cases, shocks)

    def to_dict(self) -> dict[str, Any]:
        working = self._working
        return {
            "annual_default_rate": working.annual_default_rate.value if working else None,
            "prepayment_rate": self.base_cpr,
            "house_prices": _house_prices(working) if working else None,
            **super().to_dict(),
            **({"sensitivities": self.sensitivities.to_dict("index")} if self.shocks else {}),
        }

    def loan_figures(self) -> pd.DataFrame:
        if self._working is None:
            return pd.DataFrame(index=self.deal.pool.loans.index)
        recoveries = self._working.recoveries
        rates = {f"{RATINGS[notch]}_recovery_rate": recoveries.rates[notch] for notch in (0, -1)}
        return pd.DataFrame({"indexed_ltv": recoveries.ltvs} | rates)

    def controls(self) -> Iterator[Control]:
        section = section_of(self.deal)
        if section.levels:
            yield from typed_controls(self.deal, self.name, section.levels)
        elif self._working:
            yield from _working_controls(section, self._working)
        yield cpr_control("CPR", "creditreform.prepayment_rate", self.base_cpr)

    def rebase(self, today: Deal, factor: float) -> Rebasing:
        """The re-based rate takes the place of any derivation, and of the adjustments that it already holds.

        Typed levels and today's sub-pools are scaled, as they stood at closing if they did.
        """
        if levels := section_of(self.deal).levels or section_of(today).levels:
            return rebased_levels(self.name, levels, factor)
        assert self._working is not None
        rate = self._working.annual_default_rate.value
        rebased = min(rate * factor, 1)
        written = today.document.data[self.name]
        changes: dict[str, Any] = {"creditreform.annual_default_rate": written_rate(rebased)}
        if "default_rate" in (written.get("adjustments") or {}):
            changes[f"{ADJUSTMENTS}.default_rate"] = None
        if not section_of(today).sub_pools:
            return Rebasing("yearly", rate, rate, rebased, changes)
        changes |= self._rebased_sub_pools(today, factor)
        by_loan = self._annual_rates(today.change(changes)).by_loan
        rebased = float(np.average(by_loan, weights=today.pool.loans["balance"]))
        return Rebasing("yearly", rate, rebased / factor if factor else rate, rebased, changes)

    def _rebased_sub_pools(self, today: Deal, factor: float) -> dict[str, str]:
        """The new rate of each sub-pool and of the other loans, with its adjustments, by its key in the deal file."""

        def adjusted(deal: Deal) -> tuple[dict[str, float], float]:
            rates = self._annual_rates(deal)
            scale = factor * section_of(deal).adjustments.default_rate.factor
            return {name: rate * scale for name, rate in rates.by_name.items()}, rates.rest.value * scale

        at_closing, rest = adjusted(self.deal)
        typed_today, _ = adjusted(today)
        rates = {f"sub_pools.{name}.annual_default_rate": at_closing.get(name, x) for name, x in typed_today.items()}
        rates["annual_default_rate"] = rest
        return {f"{self.name}.{key}": written_rate(min(rate, 1)) for key, rate in rates.items()}

    def _annual_rates(self, deal: Deal) -> AnnualRates:
        life = pool_life(deal, self.base_cpr, deal.parameters(CreditreformParameters).values)
        return annual_rates(deal, section_of(deal), life)

    @property
    def _working(self) -> Collateral | None:
        return self.collateral if isinstance(self.collateral, Collateral) else None


def section_of(deal: Deal) -> CreditreformSection:
    """The `creditreform` section of a deal that is known to have one."""
    assert deal.terms.creditreform is not None
    return deal.terms.creditreform


def _house_prices(collateral: Collateral) -> dict[str, Any]:
    prices = collateral.house_prices
    return {
        "model": prices.model.name if prices.model else "typed",
        "horizon": prices.horizon,
        "worst_fall": prices.worst_fall.depth if prices.worst_fall else None,
        "indexation": collateral.recoveries.indexation,
    }


def _working_controls(section: CreditreformSection, collateral: Collateral) -> Iterator[Control]:
    if not section.sub_pools:
        unadjusted = [step for step in collateral.annual_default_rate.steps if step.adjustment != ADJUSTMENTS]
        yield default_rate_control("Annual default rate", "creditreform.annual_default_rate", unadjusted[-1].value)
    role = "defaults" if section.sub_pools else "adjustment"
    key = f"{ADJUSTMENTS}.default_rate.economy"
    yield Control(role, "Adjustment to defaults", key, section.adjustments.default_rate.economy, -0.5, 2, 0.01)
    key = f"{ADJUSTMENTS}.recovery_rate.economy"
    adjustment = section.adjustments.recovery_rate.economy
    yield Control("recoveries", "Adjustment to recoveries", key, adjustment, -0.5, 0.25, 0.01)
