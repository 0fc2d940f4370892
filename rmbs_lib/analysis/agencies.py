"""The agencies side by side: their stresses, the enhancement that each needs, and why they differ."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import permutations
from math import prod
from typing import Any, TypeVar

import pandas as pd

from rmbs_lib.cores import side_by_side
from rmbs_lib.errors import InputError
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.results import Results

from . import enhancement

K = TypeVar("K")

FACTORS = ("base_case", "tail", "severity")  # their product is the loss rate
STEPS = ("cash_flows", "rate_stress", "test")  # added to that, they give the enhancement needed


def ratings(results: Results) -> pd.DataFrame:
    """Each rated note's indicated ratings, and the `notches` from its best to its worst, as far as they are certain.

    "below B" may stand for any lower rating, so it is B− against a better one and level with a worse one.
    """
    table = pd.DataFrame(
        {name: result.notes["indicated_rating"] for name, result in results.methodologies.items()}
    ).dropna()
    numbers = table.map(notch)
    worst = numbers.max(axis=1)
    off_scale = table.map(lambda rating: rating.startswith("below"))
    best = numbers.mask(off_scale, worst, axis=0).min(axis=1)
    return table.assign(notches=worst - best)


def levels(results: Results) -> pd.DataFrame:
    """Default, recovery and loss rates by rating, in plain spelling. Columns are (measure, methodology)."""
    tables = {
        (measure, name): result.levels[measure].rename(lambda rating: NOTCHES[notch(rating)])
        for measure in ("default_rate", "recovery_rate", "loss_rate")
        for name, result in results.methodologies.items()
    }
    return pd.DataFrame(tables).reindex(NOTCHES).dropna(how="all").rename_axis("rating")


def factors(results: Results, rating: str = "AAA") -> pd.DataFrame:
    """Each methodology's loss rate at a rating as base case × tail × severity.

    The tail is the rating's default rate over the base case, and the severity is 1 − its recovery rate.
    """
    level = levels(results).loc[_plain(results, rating)]
    base = pd.Series({name: result.base_default_rate for name, result in results.methodologies.items()})
    tail = (level["default_rate"] / base.where(base > 0)).fillna(1.0)
    table = pd.DataFrame(dict(zip(FACTORS, (base, tail, 1 - level["recovery_rate"]), strict=True)))
    return table.assign(default_rate=level["default_rate"], loss_rate=level["loss_rate"])


def enhancement_needed(results: Results, targets: Sequence[str] = ("AAA",)) -> pd.DataFrame:
    """By rating and methodology, the least enhancement at which the senior note earns that rating.

    The note is resized, and the others shrink or grow together so that the total stays. NaN if no size will do.
    """
    plain = [_plain(results, rating) for rating in ([targets] if isinstance(targets, str) else targets)]
    searches = {
        (name, rating): partial(enhancement.for_rating, result, rating)
        for name, result in results.methodologies.items()
        for rating in plain
    }
    found = _searched(searches)
    needed = {name: [found[name, rating] for rating in plain] for name in results.methodologies}
    return pd.DataFrame(needed, pd.Index(plain, name="rating"))


def build_up(results: Results, rating: str = "AAA") -> pd.DataFrame:
    """By methodology: the columns of `factors`, then the STEPS that lead from the loss rate to the `enhancement`.

    `cash_flows` leads to what pays the senior note in full at that loss, with the methodology's own timing,
    prepayments and fees. `rate_stress` leads to the same under the rating's interest rate paths. The rest is the
    `test`: what a methodology that rates by expected loss, within its caps, asks in place of full payment.
    """
    table = factors(results, rating)
    searches = {}
    for name, result in results.methodologies.items():
        searches["needed", name] = partial(enhancement.for_rating, result, _plain(results, rating))
        searches["paid", name] = partial(enhancement.for_level, result, rating, rate_stress=False)
        if result.rates_by_loss:
            searches["paid in stress", name] = partial(enhancement.for_level, result, rating, rate_stress=True)
    found = pd.Series(_searched(searches)).unstack(0).reindex(table.index)
    needed = found["needed"]
    paid = found["paid"]
    by_loss = [result.rates_by_loss for result in results.methodologies.values()]
    paid_in_stress = needed.mask(by_loss, found.get("paid in stress"))
    return table.assign(
        cash_flows=paid - table["loss_rate"],
        rate_stress=paid_in_stress - paid,
        test=needed - paid_in_stress,
        enhancement=needed,
    )


def differences(table: pd.DataFrame) -> pd.DataFrame:
    """Why each methodology of a `build_up` or `factors` table asks more or less than the first, in shares of the pool.

    The columns add up to the difference in enhancement, or in loss rate if the table has no full build-up. FACTORS
    multiply, so each takes its Shapley share: its effect averaged over every order of swapping the three.
    """
    first, *others = table.index
    split = pd.DataFrame([shapley(table.loc[first], table.loc[name]) for name in others], others, list(FACTORS))
    steps = table.reindex(columns=STEPS)
    return split if steps.isna().any(axis=None) else split.join(steps - steps.loc[first])


def shapley(start: Any, end: Any) -> dict[str, float]:
    """Share out the change in the product of FACTORS, from their values in `start` to those in `end`."""
    orders = list(permutations(FACTORS))
    shares = dict.fromkeys(FACTORS, 0.0)
    for order in orders:
        values = {name: start[name] for name in FACTORS}
        for name in order:
            before = prod(values.values())
            values[name] = end[name]
            shares[name] += (prod(values.values()) - before) / len(orders)
    return shares


def _searched(searches: Mapping[K, Callable[[], float]]) -> dict[K, float]:
    with side_by_side(list(searches.values())) as answers:
        return {key: answer() for key, answer in zip(searches, answers, strict=True)}


def _plain(results: Results, rating: str) -> str:
    """A rating in plain spelling, if every methodology of the deal has it."""
    shared = levels(results).dropna().index
    try:
        return str(shared[[notch(one) for one in shared].index(notch(rating))])
    except ValueError:
        message = f'"{rating}" is not a rating that all these agencies have. Use one of {", ".join(shared)}.'
        raise InputError(message) from None
