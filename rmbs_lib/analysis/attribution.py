"""From one deal to another in steps: its pool, its assumptions, then its structure. Each step is a whole rating run."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from pydantic import BaseModel

from rmbs_lib.deal.checks import check_terms
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.references import check_references
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.terms import Terms

from .differences import ASSUMPTIONS, GROUPS, POOL, STRUCTURE, group_of
from .trials import rate_by

_SIZED = ("notes", "reserves", "liquidity_facilities", "swaps", "prefunding")  # fee minimums do not shrink with a pool


def steps_between(old: Deal, new: Deal, changed: Sequence[str], methodology: str) -> tuple[tuple[str, ...], list[Any]]:
    """The order in which the `changed` groups are swapped, and the methodology's result after each but the last.

    A mix may not be ratable, as when an old base case does not fit a new pool. The next order is then tried. Raises
    the first order's InputError if none works.
    """
    errors = []
    for order in permutations(changed):
        try:
            mixes = (_mix(old, new, changed, order[:done]) for done in range(1, len(order)))
            return order, [rate_by(mix, methodology) for mix in mixes]
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _mix(old: Deal, new: Deal, changed: Sequence[str], swapped: Sequence[str]) -> Deal:
    """The old deal with some groups of keys from the new one.

    A pool counts its months from its own cut-off, so it can run on the calendar of the other deal's structure.
    """
    source = {group: new if group in swapped else old for group in GROUPS}
    if STRUCTURE not in changed:
        source[STRUCTURE] = source[POOL]
    of_pool = source[POOL]
    of_structure = source[STRUCTURE]
    keys = {key: getattr(source.get(group_of(key), of_structure).terms, key) for key in Terms.model_fields}
    keys["cut_off_date"] = of_structure.terms.cut_off_date
    if STRUCTURE in changed and abs(old.note_balances.sum() - new.note_balances.sum()) > 1:
        # The notes have been paid down or resized with the pool. In money they would not fit the other one.
        ratio = of_pool.pool.balance / of_structure.pool.balance
        keys |= {key: _scaled(keys[key], ratio) for key in _SIZED}
        keys["state"] = _scaled(keys["state"], ratio, all_money=True)
    terms = Terms.model_construct(**keys)
    document = source[ASSUMPTIONS].document
    Problems([*check_references(terms, document), *check_terms(terms, document, set())]).raise_any()
    return Deal(terms, of_pool.pool, document, of_pool.frame)


def _scaled(value: Any, ratio: float, all_money: bool = False) -> Any:
    """A part of the terms with its amounts multiplied, and its plain numbers too if they are `all_money`."""
    if isinstance(value, AmountValue):
        return value if value.of_pool else replace(value, value=value.value * ratio)
    if isinstance(value, BaseModel):
        return value.model_copy(update=_scaled(vars(value), ratio, all_money))
    if isinstance(value, dict):
        return {key: _scaled(item, ratio, all_money) for key, item in value.items()}
    if isinstance(value, tuple):
        return tuple(_scaled(item, ratio, all_money) for item in value)
    return value * ratio if all_money and isinstance(value, float) else value
