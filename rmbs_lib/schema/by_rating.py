"""A stress that is given for some ratings, and interpolated for the rest."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.schema.fields import Cost, Model, Share
from rmbs_lib.wording import percentage


class Level(Model):
    """What the pool suffers at one rating."""

    default_rate: Share  # over its life
    recovery_rate: Share


def _plain(rating: Any) -> str:
    try:
        return NOTCHES[notch(str(rating))]
    except (ValueError, IndexError):
        raise ValueError(f'has "{rating}", which is not a rating. Use {", ".join(NOTCHES)}.') from None


def _best_first(table: dict[Any, Any]) -> dict[str, Any]:
    """The table in order of rating, each spelt as in NOTCHES."""
    plain = {_plain(rating): value for rating, value in table.items()}
    if len(plain) < len(table):
        raise ValueError("names one rating in two spellings. Keep one, written as AAA, AA+ or AA-.")
    return {rating: plain[rating] for rating in sorted(plain, key=notch)}


def _by_plain_rating(table: Any) -> Any:
    if not isinstance(table, dict):
        raise ValueError("must give a figure for each of some ratings, such as {AAA: 5%, BBB: 3%, B: 1%}.")
    table = _best_first(table)
    if "AAA" not in table:
        raise ValueError("has no figure for AAA. Add one: ratings are interpolated, never extrapolated upwards.")
    return table


def _has_levels(table: Any) -> Any:
    if not isinstance(table, dict) or not table:
        raise ValueError(
            "must give two rates for some ratings, such as {AAA: {default_rate: 25%, recovery_rate: 50%}}."
        )
    return table


def _severest_first(levels: dict[str, Level]) -> dict[str, Level]:
    for (better, severe), (worse, mild) in pairwise(levels.items()):
        if severe.default_rate < mild.default_rate:
            raise ValueError(
                f"has a default_rate of {severe.default_rate:.2%} at {better} but {mild.default_rate:.2%} at {worse}. "
                "A better rating needs one at least as high."
            )
        if severe.recovery_rate > mild.recovery_rate:
            raise ValueError(
                f"has a recovery_rate of {severe.recovery_rate:.2%} at {better} but {mild.recovery_rate:.2%} at "
                f"{worse}. A better rating needs one at least as low. If these are LGDs, give 100% less each."
            )
    return levels


def _grows_with_rating(table: dict[str, float]) -> dict[str, float]:
    for (better, high), (worse, low) in pairwise(table.items()):
        if high < low:
            raise ValueError(
                f"is {percentage(high)} at {better} but {percentage(low)} at {worse}. "
                "A better rating needs a stress at least as large."
            )
    return table


SharesByRating = Annotated[dict[str, Share], BeforeValidator(_by_plain_rating), AfterValidator(_grows_with_rating)]
Levels = Annotated[
    dict[str, Level], BeforeValidator(_has_levels), AfterValidator(_best_first), AfterValidator(_severest_first)
]
MovesByRating = Annotated[dict[str, Cost], BeforeValidator(_by_plain_rating), AfterValidator(_grows_with_rating)]
