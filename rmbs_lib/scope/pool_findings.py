"""What a reader should know about a pool before trusting Scope's analysis of it."""

from collections.abc import Iterator

import numpy as np

from rmbs_lib.cashflow.market.rates import fixed_months
from rmbs_lib.deal.indices import is_defined
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.tape.pool import Pool
from rmbs_lib.wording import listed

from .distressed import DistressedRate, restructured_loans
from .segments import Part

# Rates that a central bank or the lender sets, by their ESMA codes. They need not move with a market index.
_SET_RATES = {"BOER": "the Bank of England's rate", "ECBR": "the ECB's rate", "LDOR": "the lender's own rate"}


def pool_findings(deal: Deal, distressed: DistressedRate, country: ScopeParameters) -> Iterator[Finding]:
    """The findings about a deal's loans."""
    yield from _given_figures(distressed.parts)
    if not all(part.setting("default_cov") for part in distressed.parts):  # else the loans' rates are not used
        yield from _regions_without_benchmark(distressed, country)
        yield from _undated_restructurings(deal.pool)
        yield from _adverse_records(deal.pool, country)
    yield from _commercial_loans(deal.pool, country)
    yield from _basis_risk(deal, country)


def _given_figures(parts: list[Part]) -> Iterator[Finding]:
    for part in parts:
        whose = f' for "{part.name}"' if len(parts) > 1 else ""
        if cov := part.setting("default_cov"):
            message = f"Scope's CoV of defaults{whose} is given as {cov:.1%}, and is not worked out from the loans."
            yield Finding("note", "default_cov_given", message)
        recovery_rate = part.setting("distressed_recovery_rate")
        if recovery_rate is not None:
            message = f"Scope's distressed recovery rate{whose} is given as {recovery_rate:.1%}, and takes no haircut."
            yield Finding("note", "distressed_recovery_given", message)


def _regions_without_benchmark(distressed: DistressedRate, country: ScopeParameters) -> Iterator[Finding]:
    regions = distressed.regions
    share = float(1 - regions["share"][regions["benchmark"].notna()].sum())
    if share > 1e-9:
        message = f"{share:.1%} of the pool is in no region with a Scope benchmark, so it takes no regional penalty."
        largest = regions.head(country.regions_tested)
        named = largest.index[largest["benchmark"].isna()]
        if len(named):
            message += f" That includes {listed(named)}, among the largest."
        message += " To test them, give each region's share of the market in scope.overrides.region_benchmarks."
        yield Finding("warning" if share > 0.05 else "note", "no_region_benchmark", message, share=share)


def _undated_restructurings(pool: Pool) -> Iterator[Finding]:
    undated = restructured_loans(pool) & pool.loans["restructuring_date"].isna().to_numpy()
    if undated.any():
        message = f"{pool.share(undated):.1%} of the pool is restructured with no date, and counts as newly so."
        yield pool.finding("warning", "restructured_undated", undated, message)


def _adverse_records(pool: Pool, country: ScopeParameters) -> Iterator[Finding]:
    share = pool.share(pool.loans["credit_impaired"])
    if not share:
        return
    message = f"{share:.1%} of the pool is lent to borrowers with an adverse credit record."
    if weight := country.adverse_record_weight:
        message += f" Scope's distressed case takes at least {weight:.0%} of each such loan to default."
        yield Finding("note", "adverse_record", message, share=share)
        return
    message += (
        " Scope stresses them but gives no figure, so they take no stress here. Set the part of each loan that is "
        "taken to default as scope.overrides.adverse_record_weight."
    )
    yield Finding(
        "warning" if share > country.adverse_record_warning else "note", "adverse_record", message, share=share
    )


def _commercial_loans(pool: Pool, country: ScopeParameters) -> Iterator[Finding]:
    loans = pool.loans
    share = pool.share(loans["property_type"].isin(["BIZZ", "PCMM"]) | loans["employment"].isin(["NOEM"]))
    if share and share > country.commercial_share_warning:
        message = (
            f"{share:.1%} of the pool is lent to companies, or on property in commercial use. Scope's methodology is "
            "for pools with only a minor share of commercial loans. Unless these have recourse to individuals, give "
            "them their own base cases and origination adjustment in scope.segments, or analyse them apart."
        )
        yield Finding("warning", "commercial_share", message, share=share)


def _basis_risk(deal: Deal, country: ScopeParameters) -> Iterator[Finding]:
    """Loans that follow, now or once they revert, a set rate which the deal takes to move with its main index."""
    terms = deal.terms
    loans = deal.pool.loans
    rates = terms.rates
    will_float = fixed_months(deal) < loans["remaining_months"].to_numpy()
    following = {
        code: will_float & (loans["rate_index"].isin([code]) | loans["revised_index"].isin([code])).to_numpy()
        for code in _SET_RATES
        if not (rates and is_defined(code, rates))
    }
    codes = [code for code, chosen in following.items() if chosen.any()]
    if not codes:
        return
    share = deal.pool.share(np.any(list(following.values()), axis=0))
    names = listed((f"{_SET_RATES[code]} ({code})" for code in codes), "or")
    index = rates.index if rates else "the market's rate"
    message = (
        f"{share:.1%} of the pool follows {names}, which is taken to move with {index}. Scope's ratings bear no basis "
        "risk for that. To stress it, add an entry to rates.others with those `loans` and a basis_stress."
    )
    if any(swap.guaranteed_spread is not None for swap in terms.swaps):
        message += " The guaranteed spread swap bears that risk on its notional, for as long as it performs."
    yield Finding("warning" if share > country.basis_risk_warning else "note", "basis_risk", message, share=share)
