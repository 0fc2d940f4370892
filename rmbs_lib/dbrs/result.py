"""What DBRS's methodology gives for a deal."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.controls import Control, cpr_control, default_rate_control
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.methodology.protocol import Approach
from rmbs_lib.methodology.review import Rebasing, written_rate
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters

from .collateral import Collateral

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DbrsResult(PassOrFailResult[Collateral]):
    """`levels` also has each rating's `mvd` and `lgd`."""

    name: ClassVar[str] = DbrsParameters.folder
    title: ClassVar[str] = DbrsParameters.title
    spelling: ClassVar[tuple[str, ...]] = (*RATINGS, f"below {RATINGS[-1]}")
    approach: ClassVar[Approach] = Approach(
        measures="Full and timely payment in every scenario",
        defaults="Vasicek, with a correlation that falls as defaults rise",
        recoveries="Each property sold at a published decline",
        cash_flows="Three speeds, two timings, rates up and down",
    )

    vintages: "VintageAnalysis | None"  # the lender's, for the reasonableness check

    @property
    def base_cpr(self) -> float:
        return self.deal.parameters(DbrsParameters).values.mid_cpr

    def to_dict(self) -> dict[str, Any]:
        return {
            "benchmark_default_rate": self.collateral.benchmark.value,
            "two_year_default_rate": self.collateral.two_year_default_rate,
            "mean_lifetime_pd": self.collateral.mean_lifetime_pd,
            **({"vintage_default_rate": self.vintages.rebased_rate} if self.vintages else {}),
            **super().to_dict(),
        }

    def loan_figures(self) -> pd.DataFrame:
        loans = self.collateral.loans[["ltv", "band", "multiple", "two_year_pd", "lifetime_pd", "exposure"]]
        return loans.join(self.collateral.lgds.iloc[:, [0, -1]].add_suffix("_lgd"))

    def controls(self) -> Iterator[Control]:
        values = self.deal.parameters(DbrsParameters).values
        if _typed_base_case(self.deal) is not None:
            yield default_rate_control("Base default rate", "dbrs.base_default_rate", self.base_default_rate)
        else:
            benchmark = self.collateral.benchmark.value
            yield default_rate_control("Two-year benchmark", "dbrs.benchmark_default_rate", benchmark)
            key = "dbrs.overrides.originator_multiple"
            multiple = values.originator_multiple
            yield Control("adjustment", "Originator multiple", key, multiple, 0.5, 3, 0.05, is_rate=False)
        yield cpr_control("Mid CPR", "dbrs.overrides.mid_cpr", values.mid_cpr, values.slow_cpr, values.fast_cpr)

    def rebase(self, today: Deal, factor: float) -> Rebasing:
        """A typed base case is scaled, as it stood at closing if it did. Without one, the benchmark is."""
        typed = _typed_base_case(self.deal)
        if typed is None:
            typed = _typed_base_case(today)
        if typed is None:
            label, key, rate = "two-year benchmark", "dbrs.benchmark_default_rate", self.collateral.benchmark.value
        else:
            label, key, rate = "typed base case", "dbrs.base_default_rate", typed
        rebased = min(rate * factor, 1)
        return Rebasing(label, rate, rate, rebased, {key: written_rate(rebased)})


def _typed_base_case(deal: Deal) -> float | None:
    return deal.terms.dbrs.base_default_rate if deal.terms.dbrs else None
