"""The credit enhancement that a methodology needs under the senior note, found by resizing that note."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module

import numpy as np

from rmbs_lib.cashflow.case import Case
from rmbs_lib.cashflow.ladder import run_merged
from rmbs_lib.deal.fields import AmountValue
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.notches import notch
from rmbs_lib.results import Results

STEPS = 1000  # the senior note is sized in these parts of the pool


def senior(deal: Deal) -> int:
    """The place of the first note that is still outstanding."""
    return int(np.argmax(deal.note_balances > 0))


def enhancement(deal: Deal, balance: float | None = None) -> float:
    """The pool and cash, less the senior note, as a share of the pool. `balance` replaces the note's own."""
    cash = deal.reserve_balances.sum() + (deal.amount(deal.terms.prefunding.amount) if deal.terms.prefunding else 0)
    return float(1 + (cash - (deal.note_balances[senior(deal)] if balance is None else balance)) / deal.pool.balance)


def least_tested(deal: Deal) -> float:
    """The enhancement of a senior note that takes the place of all the others. No search goes below it."""
    return enhancement(deal, _balance(deal, _largest(deal)))


def needed(results: Results, methodology: str, ratings: list[str]) -> list[float]:
    """The least enhancement at which the senior note earns each rating, to 0.1 of a point; NaN if none is enough."""
    deal, cases = results.deal, getattr(results.methodologies[methodology], "cases", None)
    if cases:
        sizes = [_largest_to_pass(deal, cases, notch(rating)) for rating in ratings]
    else:
        rate = import_module(f"rmbs_lib.{methodology}").rate
        place = cache(lambda size: notch(rate(_resized(deal, size), detail=False).notes["rating"].iloc[senior(deal)]))

        def reaches(target: int) -> Callable[[int], bool]:
            return lambda size: place(size) <= target

        sizes = [_bisect(reaches(notch(rating)), _largest(deal)) for rating in ratings]
    return [enhancement(deal, _balance(deal, size)) if size else np.nan for size in sizes]


def _largest_to_pass(deal: Deal, cases: dict[str, dict[str, Case]], target: int) -> int:
    """For a pass-or-fail methodology, whose stresses do not depend on the notes and so are used again."""

    def passes(ratings: list[str]) -> Callable[[int], bool]:
        stresses = [case for rating in ratings for case in cases[rating].values()]
        return lambda size: bool(run_merged(_resized(deal, size), stresses).passes[senior(deal)].all())

    # The target's own stresses nearly always bind, so the lower ratings' are tried only at the end.
    own, *lower = [rating for rating in cases if notch(rating) >= target]
    size = _bisect(passes([own]), _largest(deal))
    return size if not (size and lower) or passes(lower)(size) else _bisect(passes([own, *lower]), size - 1)


def _bisect(passes: Callable[[int], bool], largest: int) -> int:
    """The last size that passes, or 0."""
    good, bad = 0, largest + 1
    while bad - good > 1:
        size = (good + bad) // 2
        good, bad = (size, bad) if passes(size) else (good, size)
    return good


def _largest(deal: Deal) -> int:
    """All the notes together, in STEPS."""
    return int(round(deal.note_balances.sum() / deal.pool.balance * STEPS, 6))


def _balance(deal: Deal, size: int) -> float:
    return size / STEPS * deal.pool.balance


def _resized(deal: Deal, size: int) -> Deal:
    """The deal with a senior note of that size. The others share what is left of the total, and never quite vanish."""
    terms, balances, first = deal.terms, deal.note_balances, senior(deal)
    if juniors := balances[first + 1 :].sum():
        balances[first + 1 :] *= max(balances.sum() - _balance(deal, size), 1.0) / juniors
    balances[first] = _balance(deal, size)
    sized = list(zip(terms.notes, balances.tolist(), strict=True))
    state = terms.state
    if state:
        owed = {note.name: state.notes[note.name].model_copy(update={"balance": balance}) for note, balance in sized}
        state = state.model_copy(update={"notes": owed})
    notes = tuple(
        note.model_copy(update={"rated": True, "balance": note.balance if state else AmountValue(balance)})
        for note, balance in sized
    )
    return replace(deal, terms=terms.model_copy(update={"notes": notes, "state": state}))
