"""What DBRS's methodology gives for a deal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.controls import Control, cpr_control, default_rate_control
from rmbs_lib.methodology.levels import PoolStress, rebased_levels, typed_controls
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.methodology.protocol import Approach
from rmbs_lib.methodology.review import Rebasing, written_rate
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection

from .collateral import Collateral

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DbrsResult(PassOrFailResult[PoolStress]):
    """A deal rated by DBRS's methodology. `levels` also has each rating's `mvd` and `lgd`.

    `collateral` is a `Collateral`, with the loan-level working, unless the deal types its own levels.
    """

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

    @property
    def benchmark_default_rate(self) -> float | None:
        """The two-year PD that the multiples apply to. None if typed figures leave it no part."""
        benchmark = self._working.benchmark if self._working else None
        return benchmark.value if benchmark else None

    def to_dict(self) -> dict[str, Any]:
        working = self._working
        return {
            "benchmark_default_rate": self.benchmark_default_rate,
            "two_year_default_rate": working.two_year_default_rate if working else None,
            "mean_lifetime_pd": working.mean_lifetime_pd if working else None,
            **({"vintage_default_rate": self.vintages.rebased_rate} if self.vintages else {}),
            **super().to_dict(),
        }

    def loan_figures(self) -> pd.DataFrame:
        working = self._working
        if working is None:
            return pd.DataFrame(index=self.deal.pool.loans.index)
        pds = ["two_year_pd", "lifetime_pd"] if working.benchmark else []
        loans = working.loans[["ltv", "band", "multiple", *pds, "exposure"]]
        return loans.join(working.lgds.iloc[:, [0, -1]].add_suffix("_lgd"))

    def controls(self) -> Iterator[Control]:
        section = section_of(self.deal)
        values = self.deal.parameters(DbrsParameters).values
        if section.levels:
            yield from typed_controls(self.deal, self.name, section.levels)
        elif section.base_default_rate is not None:
            control = default_rate_control("Base default rate", "dbrs.base_default_rate", self.base_default_rate)
            yield replace(control, low=max(control.low, values.default_rate_floor))
        else:
            benchmark = self.benchmark_default_rate or 0.0
            yield default_rate_control("Two-year benchmark", "dbrs.benchmark_default_rate", benchmark)
            key = "dbrs.overrides.originator_multiple"
            multiple = values.originator_multiple
            yield Control("adjustment", "Originator multiple", key, multiple, 0.5, 3, 0.05, is_rate=False)
        if section.base_lgd is not None and not section.levels:
            yield Control("recoveries", "LGD at B", "dbrs.base_lgd", section.base_lgd, 0.005, 0.95, 0.005)
        yield cpr_control("Mid CPR", "dbrs.overrides.mid_cpr", values.mid_cpr, values.slow_cpr, values.fast_cpr)

    def rebase(self, today: Deal, factor: float) -> Rebasing:
        """Typed levels or a typed base case are scaled, as they stood at closing if they did. Else the benchmark is."""
        closing, now = section_of(self.deal), section_of(today)
        if levels := closing.levels or now.levels:
            return rebased_levels(self.name, levels, factor)
        typed = closing.base_default_rate or now.base_default_rate
        if typed is None:
            benchmark = self.benchmark_default_rate or 0.0
            rebased = min(benchmark * factor, 1)
            changes = {"dbrs.benchmark_default_rate": written_rate(rebased)}
            return Rebasing("two-year benchmark", benchmark, benchmark, rebased, changes)
        floor = today.parameters(DbrsParameters).values.default_rate_floor
        rebased = min(max(typed * factor, floor), 1)
        return Rebasing("typed base case", typed, typed, rebased, {"dbrs.base_default_rate": written_rate(rebased)})

    @property
    def _working(self) -> Collateral | None:
        return self.collateral if isinstance(self.collateral, Collateral) else None


def section_of(deal: Deal) -> DbrsSection:
    """The `dbrs` section of a deal that is known to have one."""
    assert deal.terms.dbrs is not None
    return deal.terms.dbrs
