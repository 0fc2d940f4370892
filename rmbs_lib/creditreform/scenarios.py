"""Each rating's cash flow scenarios, and the sensitivities around them (Creditreform 3.4.2 and 3.4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, ShareTiming, recovery_after
from rmbs_lib.cashflow.market.stress import DIRECTIONS, by_notch, rate_stresses
from rmbs_lib.cashflow.pool.revolving import worst_yield_cut
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.ladder import DIGITS, Cases, ratings_under
from rmbs_lib.notches import notch
from rmbs_lib.schema.creditreform import CreditreformParameters

from .collateral import RATINGS
from .currency import CurrencyStress


def cash_flow_stresses(deal: Deal, base_cpr: float, values: CreditreformParameters) -> pd.DataFrame:
    """By rating: slow_cpr, fast_cpr, recovery_lag (months) and yield_cut, with any that a revolving pool may take."""
    stress = by_notch(values.prepayment_stress)
    columns = {
        "slow_cpr": base_cpr * (1 - stress),
        "fast_cpr": np.minimum(base_cpr * (1 + stress), 1),
        "recovery_lag": np.round(values.recovery_lag * (1 + by_notch(values.recovery_lag_stress))).astype(int),
        "yield_cut": by_notch(values.yield_stress) + worst_yield_cut(deal),
    }
    return pd.DataFrame(columns, pd.Index(RATINGS, name="rating"))


def cases(
    deal: Deal, levels: pd.DataFrame, values: CreditreformParameters, currency: CurrencyStress | None
) -> dict[str, dict[str, Case]]:
    """Twelve for each rating. A name gives the prepayments, the default timing and rates: "slow, front, up".

    `levels` has a row for each rating, best first: its default_rate, its recovery_rate and its `cash_flow_stresses`.
    """
    rates = rate_stresses(deal)
    timings = {"front": values.front_timing, "even": values.even_timing, "back": values.back_timing}
    by_rating = {}
    for rating, level in levels.round(DIGITS).to_dict("index").items():
        speeds = {"slow": level["slow_cpr"], "fast": level["fast_cpr"]}
        shifts = {direction: rates.shift(notch(rating), direction) for direction in DIRECTIONS}
        by_rating[rating] = {
            f"{speed}, {timing}, {direction}": Case(
                default_rate=level["default_rate"],
                recovery_rate=level["recovery_rate"],
                cpr=speeds[speed],
                recovery_timing=recovery_after(round(level["recovery_lag"])),
                timing=ShareTiming(timings[timing]),
                index_shift=shifts[direction],
                yield_cut=level["yield_cut"],
                cash_haircut=currency.haircut(notch(rating)) if currency else 0.0,
            )
            for direction, timing, speed in product(DIRECTIONS, timings, speeds)
        }
    return by_rating


@dataclass(frozen=True)
class Shock:
    """A further stress on a scenario. The first three multiply its rates."""

    defaults: float = 1.0
    recoveries: float = 1.0
    prepayments: float = 1.0
    recovery_delay: int = 0  # months
    yield_cut: float = 0.0  # a year

    def __call__(self, case: Case) -> Case:
        """The case under this shock."""
        return replace(
            case,
            default_rate=np.minimum(np.multiply(case.default_rate, self.defaults), 1),
            recovery_rate=np.minimum(np.multiply(case.recovery_rate, self.recoveries), 1),
            cpr=min(case.cpr * self.prepayments, 1),
            recovery_timing=(0.0,) * self.recovery_delay + case.recovery_timing,
            yield_cut=case.yield_cut + self.yield_cut,
        )


def shocks(values: CreditreformParameters) -> dict[str, Shock]:
    """The shocks of the sensitivities, by a label that gives each one's size. No rating depends on them."""
    mild = min(values.default_shocks)
    recoveries = values.recovery_shock
    return {
        **{f"Defaults × {size:g}": Shock(defaults=size) for size in values.default_shocks},
        f"Recoveries × {recoveries:g}": Shock(recoveries=recoveries),
        f"Defaults × {mild:g} and recoveries × {recoveries:g}": Shock(defaults=mild, recoveries=recoveries),
        f"Prepayments × {values.prepayment_shock:g}": Shock(prepayments=values.prepayment_shock),
        f"Recoveries {values.recovery_lag_shock} months later": Shock(recovery_delay=values.recovery_lag_shock),
        f"Yield {100 * values.yield_shock:g} points lower": Shock(yield_cut=values.yield_shock),
    }


def sensitivities(deal: Deal, cases: Cases, shocks: Mapping[str, Shock]) -> pd.DataFrame:
    """Each rated note's rating (a column), before caps, when one shock (a row) is added to every scenario."""
    shocked = {
        label: {rating: {name: shock(case) for name, case in row.items()} for rating, row in cases.items()}
        for label, shock in shocks.items()
    }
    return ratings_under(deal, shocked)
