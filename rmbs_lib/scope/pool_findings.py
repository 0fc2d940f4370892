"""What a reader should know about a pool before trusting Scope's analysis of it."""

from collections.abc import Iterator

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, listed
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.tape.pool import Pool

from .distressed import DistressedRate, restructured_loans


def pool_findings(deal: Deal, distressed: DistressedRate, country: ScopeParameters) -> Iterator[Finding]:
    """The findings about a deal's loans."""
    yield from _regions_without_benchmark(distressed, country)
    yield from _undated_restructurings(deal.pool)


def _regions_without_benchmark(distressed: DistressedRate, country: ScopeParameters) -> Iterator[Finding]:
    regions = distressed.regions
    share = float(1 - regions["share"][regions["benchmark"].notna()].sum())
    if share > 1e-9:
        message = f"{share:.1%} of the pool is in no region with a Scope benchmark, so it takes no regional penalty."
        largest = regions.head(country.regions_tested)
        named = largest.index[largest["benchmark"].isna()]
        if len(named):
            message += f" That includes {listed(named)}, among the largest."
        yield Finding("warning" if share > 0.05 else "note", "no_region_benchmark", message, share=share)


def _undated_restructurings(pool: Pool) -> Iterator[Finding]:
    undated = restructured_loans(pool) & pool.loans["restructuring_date"].isna().to_numpy()
    if undated.any():
        share = pool.share(undated)
        message = f"{share:.1%} of the pool is restructured with no date, and counts as newly so."
        yield Finding("warning", "restructured_undated", message, count=int(undated.sum()), share=share)
