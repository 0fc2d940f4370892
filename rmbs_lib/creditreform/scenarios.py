"""Each rating's cash flow scenarios, and the sensitivities around them (Creditreform 3.4.2 and 3.4.3)."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, ShareTiming, recovery_after
from rmbs_lib.cashflow.market.stress import DIRECTIONS, RateStresses, by_notch
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.ladder import run_merged
from rmbs_lib.schema.creditreform import CreditreformParameters

from .collateral import BELOW, Collateral

Cases = dict[str, dict[str, Case]]  # by rating, then by scenario


def stress_levels(collateral: Collateral, values: CreditreformParameters) -> dict[str, np.ndarray]:
    """By notch: slow_cpr, fast_cpr, recovery_lag (months), yield_cut and, if any, the final currency_haircut."""
    cpr, stress = collateral.prepayment_rate.value, by_notch(values.prepayment_stress)
    return {
        "slow_cpr": cpr * (1 - stress),
        "fast_cpr": np.minimum(cpr * (1 + stress), 1),
        "recovery_lag": np.round(values.recovery_lag * (1 + by_notch(values.recovery_lag_stress))).astype(int),
        "yield_cut": by_notch(values.yield_stress) + collateral.yield_cut,
    } | ({"currency_haircut": collateral.currency.devaluation[:, -1]} if collateral.currency else {})


def cases(levels: pd.DataFrame, collateral: Collateral, values: CreditreformParameters, rates: RateStresses) -> Cases:
    """Twelve for each rating. A name gives the prepayments, the default timing and rates: "slow, front, up"."""
    timings = {"front": values.front_timing, "even": values.even_timing, "back": values.back_timing}
    return {
        level.Index: {
            f"{speed}, {timing}, {direction}": Case(
                default_rate=level.default_rate,
                recovery_rate=level.recovery_rate,
                cpr=level.slow_cpr if speed == "slow" else level.fast_cpr,
                recovery_timing=recovery_after(level.recovery_lag),
                timing=ShareTiming(timings[timing]),
                index_shift=rates.shift(notch, direction),
                yield_cut=level.yield_cut,
                cash_haircut=collateral.currency.haircut(notch) if collateral.currency else 0.0,
            )
            for direction, timing, speed in product(DIRECTIONS, timings, ("slow", "fast"))
        }
        for notch, level in enumerate(levels.itertuples())
    }


def _scaled(case: Case, defaults: float = 1.0, recoveries: float = 1.0) -> Case:
    default_rate = np.minimum(np.multiply(case.default_rate, defaults), 1)
    return replace(case, default_rate=default_rate, recovery_rate=np.multiply(case.recovery_rate, recoveries))


def _shocks(values: CreditreformParameters) -> dict[str, Callable[[Case], Case]]:
    """By a label that gives its size. No rating depends on them."""
    mild, recoveries = min(values.default_shocks), values.recovery_shock
    faster, delay, cut = values.prepayment_shock, values.recovery_lag_shock, values.yield_shock
    return {
        **{f"Defaults × {size:g}": partial(_scaled, defaults=size) for size in values.default_shocks},
        f"Recoveries × {recoveries:g}": partial(_scaled, recoveries=recoveries),
        f"Defaults × {mild:g} and recoveries × {recoveries:g}": lambda case: _scaled(case, mild, recoveries),
        f"Prepayments × {faster:g}": lambda case: replace(case, cpr=min(faster * case.cpr, 1)),
        f"Recoveries {delay} months later": lambda case: replace(
            case, recovery_timing=(0.0,) * delay + case.recovery_timing
        ),
        f"Yield {100 * cut:g} points lower": lambda case: replace(case, yield_cut=case.yield_cut + cut),
    }


def sensitivities(deal: Deal, unshocked: Cases) -> pd.DataFrame:
    """Each rated note's rating (a column) when one shock (a row) is added to every scenario of every rating."""
    shocks = _shocks(deal.parameters(CreditreformParameters).values)
    shocked = [shock(case) for shock in shocks.values() for row in unshocked.values() for case in row.values()]
    notes, ratings = deal.terms.notes, np.array([*unshocked, BELOW], dtype=object)
    # One run for them all, since the waterfall's cost lies in its dates far more than in its scenarios.
    passes = run_merged(deal, shocked).passes.reshape(len(notes), len(shocks), len(unshocked), -1)
    climbed = np.cumprod(np.flip(passes.all(axis=-1), axis=-1), axis=-1).sum(axis=-1)
    return pd.DataFrame(
        {note.name: ratings[-1 - n] for note, n in zip(notes, climbed, strict=True) if note.rated}, [*shocks]
    )
