"""What every analysis does with a variant of a deal: rate it quickly, and say how its ratings moved."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.methodology.protocol import Result, methodology
from rmbs_lib.notches import notch
from rmbs_lib.schema.methodologies import METHODOLOGIES
from rmbs_lib.wording import listed

Progress = Callable[[Iterable[Any], str], Iterable[Any]]  # gives the items back, and may show how far it has got


def rate_by(deal: Deal, name: str) -> Result:
    """One methodology's result, with nothing that only stands beside the ratings."""
    return methodology(name).rate(deal, detail=False)


def chosen(deal: Deal, wanted: str | None = None) -> tuple[str, ...]:
    """The names of the methodologies to run: the one that is `wanted`, or else all that the deal names."""
    named = deal.terms.methodologies
    if not named:
        raise InputError(f"{deal.path.name}: names no methodology. Add a {listed(METHODOLOGIES, 'or')} section.")
    if wanted is None:
        return named
    name = wanted.strip().lower()
    if name not in named:
        raise InputError(f'{deal.path.name}: has no section for a methodology "{wanted}". Use {listed(named, "or")}.')
    return (name,)


def with_cap(rating: Any, cap: Any = None) -> str:
    """An indicated rating, marked if a cap holds it there: "AA+ (capped)"."""
    if pd.isna(rating):
        return "not rated"
    return rating if pd.isna(cap) else f"{rating} (capped)"


def shown_ratings(result: Result) -> pd.Series:
    """A methodology's indicated ratings by note, each marked if it is capped."""
    notes = result.notes
    return pd.Series(map(with_cap, notes["indicated_rating"], notes["cap"]), notes.index)


def notches(old: Any, new: Any) -> int | None:
    """How far a rating rose; negative if it fell. None if either is missing."""
    return None if pd.isna(old) or pd.isna(new) else notch(old) - notch(new)


def unwatched(items: Iterable[Any], description: str) -> Iterable[Any]:
    """The `progress` of a job that shows none."""
    return items
