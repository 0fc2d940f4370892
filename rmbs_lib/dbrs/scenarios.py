"""The twelve cash flow scenarios of each rating."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, ShareTiming, recovery_after
from rmbs_lib.cashflow.market.stress import DIRECTIONS, by_notch, rate_stresses
from rmbs_lib.cashflow.pool.exposures import foreign_shares
from rmbs_lib.cashflow.pool.revolving import worst_yield_cut
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.methodology.ladder import DIGITS
from rmbs_lib.notches import notch
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters, DbrsSection
from rmbs_lib.wording import listed


def cases(deal: Deal, section: DbrsSection, values: DbrsParameters, levels: pd.DataFrame) -> dict[str, dict[str, Case]]:
    """The engine's cases by rating, then in the order of DBRS's table. A name reads "slow, front, up".

    `levels` has a default_rate and a recovery_rate for each rating, best first.
    """
    stresses = rate_stresses(deal)
    speeds = {"slow": values.slow_cpr, "mid": values.mid_cpr, "fast": values.fast_cpr}
    timings = {"front": ShareTiming(values.front_timing), "back": ShareTiming(values.back_timing)}
    lag = recovery_after(values.recovery_lag)
    yield_cut = worst_yield_cut(deal) if section.worst_pool else 0.0
    haircuts = np.zeros(len(RATINGS))
    if section.currency_haircut:
        haircuts = by_notch(section.currency_haircut) * sum(foreign_shares(deal).values())
    by_rating = {}
    for rating, default_rate, recovery_rate in levels[["default_rate", "recovery_rate"]].round(DIGITS).itertuples():
        shifts = {direction: stresses.shift(notch(rating), direction) for direction in DIRECTIONS}
        by_rating[rating] = {
            f"{speed}, {timing}, {direction}": Case(
                default_rate=default_rate,
                recovery_rate=recovery_rate,
                cpr=speeds[speed],
                recovery_timing=lag,
                timing=timings[timing],
                index_shift=shifts[direction],
                yield_cut=yield_cut,
                cash_haircut=float(haircuts[notch(rating)]),
            )
            for direction, timing, speed in product(DIRECTIONS, timings, speeds)
        }
    return by_rating


def beyond_the_text(deal: Deal, section: DbrsSection, values: DbrsParameters) -> Iterator[Finding]:
    """Features of the deal that DBRS's text does not cover, or covers only if the deal describes them."""
    terms = deal.terms
    if terms.revolving:
        message = (
            "DBRS's text rates a fixed pool and says nothing of revolving ones. The cash flows include the purchases"
        )
        if section.levels:
            yield Finding("note", "dbrs_revolving", f"{message}, and the typed levels must allow for them.")
        elif section.worst_pool:
            worst = "the default rates and LGDs are those of the worst mix of today's loans that the limits allow"
            yield Finding("note", "dbrs_revolving", f"{message}, and {worst}.")
        else:
            today = "the horizon, default rates and LGDs are those of today's pool, with no allowance for drift"
            way_out = "Set dbrs.worst_pool to take the worst mix that the limits allow."
            yield Finding("warning", "dbrs_revolving", f"{message}, but {today}. {way_out}")
    least_lag = values.least_recovery_lags.get(terms.country, 0)
    if values.recovery_lag < least_lag:
        message = (
            f"DBRS's recovery lag is {values.recovery_lag} months here, but its addendum for {terms.country} typically "
            f"takes at least {least_lag}. Raise recovery_lag, unless the lender's record supports the shorter time."
        )
        yield Finding("warning", "dbrs_recovery_lag", message)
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
        yield Finding("note" if section.currency_haircut else "warning", "dbrs_currency", message, share=share)
    elif section.currency_haircut:
        yield Finding(
            "note", "dbrs_currency", "dbrs.currency_haircut has no effect: no loan is in an unhedged currency."
        )
    if terms.country == "FR" and not terms.set_off:
        message = (
            "DBRS's French addendum allows for borrowers setting off what the lender owes them. The deal has no "
            "set_off, so these ratings allow for none. Add set_off, with the borrowers' deposits."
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
