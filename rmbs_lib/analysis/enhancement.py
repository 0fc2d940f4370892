"""The credit enhancement that the senior note needs, found by resizing it while the notes' total stays the same.

Notes that rank equally with it are resized with it, in proportion.
"""

from functools import cache

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.engine import passes_at_sizes
from rmbs_lib.deal.load import Deal
from rmbs_lib.frozen import once
from rmbs_lib.methodology.protocol import Result

from . import capital
from .search import largest

STEPS = 1000  # the senior note is sized in these parts of the pool
_AT_ONCE = 125  # sizes that go through the waterfall together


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

    def earns(size: int) -> bool:
        return result.reaches(deal.change(capital.resizing(deal, _sizes(deal, size))), {name: rating})

    if not result.rates_by_loss and name in result.deal.rated_notes:
        # The rating's own scenarios nearly always bind, so those of the lower ratings are tried only on the answer.
        size = _largest_paid_in_full(*result.at_level(rating, rate_stress=True))
        if not size or earns(size):
            return _enhancement_at(deal, size)
    return _enhancement_at(deal, largest(earns, _top(deal)))


def for_level(result: Result, rating: str, rate_stress: bool) -> float:
    """The least enhancement at which it is paid in full and on time at a rating's default and recovery rates.

    That is the same test for every methodology, each with its own timing, prepayments and fees.
    """
    return _enhancement_at(result.deal, _largest_paid_in_full(*result.at_level(rating, rate_stress)))


def _row(deal: Deal) -> int:
    """The senior note's position among the notes."""
    return list(capital.balances(deal)).index(senior(deal))


def _largest_paid_in_full(deal: Deal, cases: list[Case]) -> int:
    """The largest size at which the senior note passes all the cases."""
    top = _top(deal)

    @cache
    def tried(block: int) -> dict[int, bool]:
        sizes = range(top - block * _AT_ONCE, 0, -1)[:_AT_ONCE]
        balances = np.transpose([list(_sizes(deal, size).values()) for size in sizes])
        return dict(zip(sizes, passes_at_sizes(deal, cases, balances)[_row(deal)], strict=True))

    return largest(lambda size: tried((top - size) // _AT_ONCE)[size], top)


def _enhancement_at(deal: Deal, size: int) -> float:
    return enhancement(deal) + sum(_resizable(deal)[0].values()) / deal.pool.balance - size / STEPS if size else np.nan


@once
def _resizable(deal: Deal) -> tuple[dict[str, float], dict[str, float]]:
    """The balances of the senior notes that the pool backs, and of those under them."""
    sizes = capital.balances(deal)
    backed = capital.pool_backed(deal) or [deal.terms.notes[0].name]
    top = next(rank for rank in capital.ranks(deal) if backed[0] in rank)
    return {name: sizes[name] for name in backed if name in top}, {n: sizes[n] for n in backed if n not in top}


def _top(deal: Deal) -> int:
    """The largest size to try. A senior note with none under it may grow to the whole pool."""
    top, below = (sum(sizes.values()) for sizes in _resizable(deal))
    total = top + below if below else max(top, capital.backing(deal))
    return int(round(total / deal.pool.balance * STEPS, 6)) - bool(below)


def _sizes(deal: Deal, size: int) -> dict[str, float]:
    """Every note's balance with a senior note of that size. Those under it share the rest in today's proportions."""
    seniors, juniors = _resizable(deal)
    balance = size / STEPS * deal.pool.balance
    top = sum(seniors.values())
    below = sum(juniors.values())
    resized = {name: balance * (held / top if top else 1) for name, held in seniors.items()}
    resized |= {name: max(held * (1 - (balance - top) / below), 1.0) for name, held in juniors.items()}
    return capital.balances(deal) | resized
