"""The twelve cash flow scenarios of each rating."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, ShareTiming, recovery_after
from rmbs_lib.cashflow.market.stress import DIRECTIONS, RateStresses, by_notch
from rmbs_lib.cashflow.pool.currency import foreign_shares
from rmbs_lib.cashflow.pool.revolving import worst_yield_cut
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, listed
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection


def cases(
    deal: Deal, section: DbrsSection, values: DbrsParameters, levels: pd.DataFrame, stresses: RateStresses
) -> dict[str, dict[str, Case]]:
    """By rating, then by scenario in the order of DBRS's table. A name reads "slow, front, up"."""
    speeds = {"slow": values.slow_cpr, "mid": values.mid_cpr, "fast": values.fast_cpr}
    timings = {"front": ShareTiming(values.front_timing), "back": ShareTiming(values.back_timing)}
    lag = recovery_after(values.recovery_lag)
    yield_cut = worst_yield_cut(deal) if section.worst_pool else 0.0
    haircuts = np.zeros(len(RATINGS))
    if section.currency_haircut:
        haircuts = by_notch(section.currency_haircut) * sum(foreign_shares(deal).values())
    return {
        rating: {
            f"{speed}, {timing}, {direction}": Case(
                default_rate=default_rate,
                recovery_rate=recovery_rate,
                cpr=speeds[speed],
                recovery_timing=lag,
                timing=timings[timing],
                index_shift=stresses.shift(notch, direction),
                yield_cut=yield_cut,
                cash_haircut=float(haircuts[notch]),
            )
            for direction, timing, speed in product(DIRECTIONS, timings, speeds)
        }
        for notch, (rating, default_rate, recovery_rate) in enumerate(
            levels[["default_rate", "recovery_rate"]].itertuples()
        )
    }


def beyond_the_text(deal: Deal, section: DbrsSection) -> Iterator[Finding]:
    """Features of the deal that DBRS's text does not cover, or covers only if the deal describes them."""
    terms = deal.terms
    if terms.revolving:
        pool = (
            "the worst mix of today's loans that the limits allow"
            if section.worst_pool
            else "today's pool, with no allowance for drift (dbrs.worst_pool takes the worst mix that the limits allow)"
        )
        message = (
            "DBRS's text rates a fixed pool and says nothing of revolving ones. The cash flows include the purchases, "
            f"but the horizon, default rates and LGDs are those of {pool}."
        )
        yield Finding("warning", "dbrs_revolving", message)
    shares = foreign_shares(deal)
    if share := sum(shares.values()):
        treatment = (
            f"The deal's own haircut cuts their collections by {section.currency_haircut['AAA']:.1%} at AAA."
            if section.currency_haircut
            else "Its ratings ignore that risk: set dbrs.currency_haircut."
        )
        message = (
            f"{share:.1%} of the pool is in {listed(shares)} and not hedged. DBRS's text has no stress for exchange "
            f"rates. {treatment}"
        )
        yield Finding("warning", "dbrs_currency", message, share=share)
    elif section.currency_haircut:
        yield Finding(
            "note", "dbrs_currency", "dbrs.currency_haircut has no effect: no loan is in an unhedged currency."
        )
    if terms.country == "FR" and not terms.set_off:
        message = (
            "DBRS's French addendum allows for borrowers setting off what the lender owes them. The deal has no "
            "set_off, so these ratings allow for none."
        )
        yield Finding("warning", "dbrs_set_off", message)


def prepayment_check(observed: float, values: DbrsParameters) -> Finding:
    """DBRS sets its speeds beside the lender's own record."""
    inside = values.slow_cpr <= observed <= values.fast_cpr
    message = (
        f"The lender's prepayment rate of {observed:.1%} is {'inside' if inside else 'outside'} the "
        f"{values.slow_cpr:.1%} to {values.fast_cpr:.1%} that DBRS's scenarios test."
    )
    if inside:
        return Finding("note", "dbrs_prepayments", message)
    key = "slow_cpr" if observed < values.slow_cpr else "fast_cpr"
    return Finding("warning", "dbrs_prepayments", f"{message} Consider {key} in dbrs.overrides.")
