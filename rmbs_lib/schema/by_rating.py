"""A stress that is given for some ratings, and interpolated for the rest."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.schema.fields import Cost, Share


def _notches(ratings: Iterable[Any]) -> list[int]:
    places = []
    for rating in ratings:
        try:
            places.append(notch(str(rating)))
        except ValueError:
            places.append(len(NOTCHES))
        if places[-1] == len(NOTCHES):
            raise ValueError(f'has "{rating}", which is not a rating. Use {", ".join(NOTCHES)}.')
    return places


def _by_plain_rating(table: Any) -> Any:
    if not isinstance(table, dict):
        raise ValueError("must give a figure for each of some ratings, such as {AAA: 5%, BBB: 3%, B: 1%}.")
    by_notch = dict(zip(_notches(table), table.values(), strict=True))
    if len(by_notch) < len(table):
        raise ValueError("names one rating in two spellings. Keep one, written as AAA, AA+ or AA-.")
    if 0 not in by_notch:
        raise ValueError("has no figure for AAA. Add one: ratings are interpolated, never extrapolated upwards.")
    return {NOTCHES[place]: by_notch[place] for place in sorted(by_notch)}


def _grows_with_rating(table: dict[str, float]) -> dict[str, float]:
    for (better, high), (worse, low) in pairwise(table.items()):
        if high < low:
            raise ValueError(
                f"is {high * 100:g}% at {better} but {low * 100:g}% at {worse}. "
                "A better rating needs a stress at least as large."
            )
    return table


SharesByRating = Annotated[dict[str, Share], BeforeValidator(_by_plain_rating), AfterValidator(_grows_with_rating)]
MovesByRating = Annotated[dict[str, Cost], BeforeValidator(_by_plain_rating), AfterValidator(_grows_with_rating)]
