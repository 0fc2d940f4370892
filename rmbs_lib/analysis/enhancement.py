"""The credit enhancement that the senior note needs, found by resizing it while the notes' total stays the same.

Notes that rank equally with it are resized with it, in proportion.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.engine import with_minimum_fees
from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.ladder import run_merged
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.notches import notch

from . import capital
from .search import largest
from .trials import rate_by

STEPS = 1000  # the senior note is sized in these parts of the pool


def senior(deal: Deal) -> str:
    return next(iter(_resizable(deal)[0]))


def enhancement(deal: Deal) -> float:
    """The senior note's own."""
    return float(capital.credit_enhancement(deal)[_place(deal)])


def least_tested(deal: Deal) -> float:
    """The enhancement of a senior note that leaves next to nothing for the others. No search goes below it."""
    return _enhancement_at(deal, _top(deal))


def for_rating(deal: Deal, methodology: str, result: Any, rating: str) -> float:
    """The least enhancement at which the senior note earns a rating, to 0.1 of a point; NaN if none is enough."""
    target, name = notch(rating), senior(deal)
    if not isinstance(result, PassOrFailResult):
        rated = deal.change({f"notes.{name}.rated": True})
        return _least(rated, lambda trial: notch(rate_by(trial, methodology).notes.loc[name, "rating"]) <= target)

    # The stresses of a pass-or-fail methodology do not depend on the notes, so they are used again. The target's own
    # nearly always bind, so those of the lower ratings are tried only on the answer.
    own, *lower = (list(cases.values()) for level, cases in result.cases.items() if notch(level) >= target)
    others = [case for cases in lower for case in cases]
    size = _search(deal, _survives(deal, own))
    if size and others and not _survives(deal, others)(_resized(deal, size)):
        size = _search(deal, _survives(deal, own + others))
    return _enhancement_at(deal, size)


def for_level(deal: Deal, result: Any, rating: str) -> float:
    """The least at which it is paid in full and on time at a rating's default and recovery rates, with no rate stress.

    That is the same test for every methodology, each with its own timing, prepayments and fees.
    """
    level = next(name for name in result.levels.index if notch(name) == notch(rating))
    if isinstance(result, PassOrFailResult):
        return _least(deal, _survives(deal, [replace(case, index_shift=None) for case in result.cases[level].values()]))
    rates, values = result.levels.loc[level], result.model.parameters.values
    case = replace(result.model.central, default_rate=rates["default_rate"], recovery_rate=rates["recovery_rate"])
    survives, fees = _survives(deal, [case]), (values.senior_fee_rate, values.senior_fee_minimum)
    return _least(deal, lambda trial: survives(with_minimum_fees(trial, fees)))


def _place(deal: Deal) -> int:
    return list(capital.balances(deal)).index(senior(deal))


def _survives(deal: Deal, cases: Sequence[Case]) -> Callable[[Deal], bool]:
    place = _place(deal)
    return lambda trial: bool(run_merged(trial, cases).passes[place].all())


def _least(deal: Deal, passes: Callable[[Deal], bool]) -> float:
    return _enhancement_at(deal, _search(deal, passes))


def _search(deal: Deal, passes: Callable[[Deal], bool]) -> int:
    return largest(lambda size: passes(_resized(deal, size)), _top(deal))


def _enhancement_at(deal: Deal, size: int) -> float:
    return enhancement(deal) + sum(_resizable(deal)[0].values()) / deal.pool.balance - size / STEPS if size else np.nan


def _resizable(deal: Deal) -> tuple[dict[str, float], dict[str, float]]:
    """The balances of the senior notes that the pool backs, and of those under them."""
    sizes, backed = capital.balances(deal), capital.pool_backed(deal) or [deal.terms.notes[0].name]
    top = next(rank for rank in capital.ranks(deal) if backed[0] in rank)
    return {name: sizes[name] for name in backed if name in top}, {n: sizes[n] for n in backed if n not in top}


def _top(deal: Deal) -> int:
    """The largest size to try. A senior note with none under it may grow to the whole pool."""
    top, below = (sum(sizes.values()) for sizes in _resizable(deal))
    total = top + below if below else max(top, capital.backing(deal))
    return int(round(total / deal.pool.balance * STEPS, 6)) - bool(below)


def _resized(deal: Deal, size: int) -> Deal:
    """The deal with a senior note of that size. The notes under it share the rest in their present proportions."""
    (seniors, juniors), balance = _resizable(deal), size / STEPS * deal.pool.balance
    top, below = sum(seniors.values()), sum(juniors.values())
    resized = {name: balance * (held / top if top else 1) for name, held in seniors.items()}
    resized |= {name: max(held * (1 - (balance - top) / below), 1.0) for name, held in juniors.items()}
    return deal.change(capital.resizing(deal, resized))
