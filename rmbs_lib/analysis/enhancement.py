"""The credit enhancement that the senior note needs, found by resizing it while the notes' total stays the same.

Notes that rank equally with it are resized with it, in proportion.
"""

from collections.abc import Callable

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.methodology.protocol import Result

from . import capital
from .search import largest

STEPS = 1000  # the senior note is sized in these parts of the pool


def senior(deal: Deal) -> str:
    """The name of the most senior note that the pool backs."""
    return next(iter(_resizable(deal)[0]))


def enhancement(deal: Deal) -> float:
    """The senior note's credit enhancement, as a share of the pool."""
    return float(capital.credit_enhancement(deal)[_row(deal)])


def least_tested(deal: Deal) -> float:
    """The enhancement of a senior note that leaves next to nothing for the others. No search goes below it."""
    return _enhancement_at(deal, _top(deal))


def for_rating(result: Result, rating: str) -> float:
    """The least enhancement at which the senior note earns a rating, to 0.1 of a point; NaN if none is enough.

    As in sizing, only the caps that its size decides are counted.
    """
    name = senior(result.deal)
    deal = result.deal.change({f"notes.{name}.rated": True})
    return _enhancement_at(deal, _search(deal, lambda trial: result.reaches(trial, {name: rating})))


def for_level(result: Result, rating: str, rate_stress: bool) -> float:
    """The least enhancement at which it is paid in full and on time at a rating's default and recovery rates.

    That is the same test for every methodology, each with its own timing, prepayments and fees.
    """
    return _enhancement_at(result.deal, _search(result.deal, _paid_in_full(result, rating, rate_stress)))


def _row(deal: Deal) -> int:
    """The senior note's position among the notes."""
    return list(capital.balances(deal)).index(senior(deal))


def _paid_in_full(result: Result, rating: str, rate_stress: bool) -> Callable[[Deal], bool]:
    outcome_of = result.at_level(rating, rate_stress)
    row = _row(result.deal)
    return lambda trial: bool(outcome_of(trial).passes[row].all())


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
