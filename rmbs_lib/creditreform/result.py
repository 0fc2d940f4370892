"""What Creditreform's methodology gives for a deal."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd

from rmbs_lib.cashflow.market.stress import RateStresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.controls import Control, cpr_control, default_rate_control
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.methodology.protocol import Approach
from rmbs_lib.methodology.review import Rebasing, written_rate
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.creditreform import CreditreformParameters

from . import scenarios
from .collateral import BELOW, Collateral

_ADJUSTMENTS = "creditreform.adjustments"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CreditreformResult(PassOrFailResult[Collateral]):
    """`levels` has the columns of `Collateral.levels`, and those of `stress_levels`."""

    name: ClassVar[str] = CreditreformParameters.folder
    title: ClassVar[str] = CreditreformParameters.title
    spelling: ClassVar[tuple[str, ...]] = (*(f"{rating}sf" for rating in NOTCHES), BELOW)
    approach: ClassVar[Approach] = Approach(
        measures="Full and timely payment in every scenario",
        defaults="Vasicek, with a fixed correlation",
        recoveries="Each property sold after a modelled or typed fall in prices",
        cash_flows="Three timings, rates up and down, stressed prepayments and yield",
    )

    rate_stresses: RateStresses

    @property
    def base_cpr(self) -> float:
        return self.collateral.prepayment_rate.value

    @cached_property
    def sensitivities(self) -> pd.DataFrame:
        """The ratings under each further shock. Worked out only when asked for, since it takes as long as rating."""
        return scenarios.sensitivities(self.deal, self.cases)

    def to_dict(self) -> dict[str, Any]:
        collateral, prices = self.collateral, self.collateral.house_prices
        return {
            "annual_default_rate": collateral.annual_default_rate.value,
            "prepayment_rate": collateral.prepayment_rate.value,
            "house_prices": {
                "model": prices.model.name if prices.model else "typed",
                "horizon": prices.horizon,
                "worst_fall": prices.worst_fall.depth if prices.worst_fall else None,
                "indexation": collateral.recoveries.indexation,
            },
            **super().to_dict(),
        }

    def loan_figures(self) -> pd.DataFrame:
        recoveries, ratings = self.collateral.recoveries, self.levels.index
        rates = {f"{ratings[notch]}_recovery_rate": recoveries.rates[notch] for notch in (0, -1)}
        return pd.DataFrame({"indexed_ltv": recoveries.ltvs} | rates)

    def controls(self) -> Iterator[Control]:
        section = self.deal.terms.creditreform
        assert section is not None
        if not section.sub_pools:
            unadjusted = [step for step in self.collateral.annual_default_rate.steps if step.adjustment != _ADJUSTMENTS]
            yield default_rate_control("Annual default rate", "creditreform.annual_default_rate", unadjusted[-1].value)
        role = "defaults" if section.sub_pools else "adjustment"
        key = f"{_ADJUSTMENTS}.default_rate.economy"
        yield Control(role, "Adjustment to defaults", key, section.adjustments.default_rate.economy, -0.5, 2, 0.01)
        key = f"{_ADJUSTMENTS}.recovery_rate.economy"
        adjustment = section.adjustments.recovery_rate.economy
        yield Control("recoveries", "Adjustment to recoveries", key, adjustment, -0.5, 0.25, 0.01)
        yield cpr_control("CPR", "creditreform.prepayment_rate", self.base_cpr)

    def rebase(self, today: Deal, factor: float) -> Rebasing:
        """The re-based rate takes the place of any derivation, and of the adjustments that it already holds."""
        rate = self.collateral.annual_default_rate.value
        rebased = min(rate * factor, 1)
        written = today.document.data[self.name]
        changes: dict[str, Any] = {"creditreform.annual_default_rate": written_rate(rebased)}
        if "sub_pools" in written:
            changes["creditreform.sub_pools"] = None
        if "default_rate" in (written.get("adjustments") or {}):
            changes[f"{_ADJUSTMENTS}.default_rate"] = None
        return Rebasing("yearly", rate, rate, rebased, changes)
