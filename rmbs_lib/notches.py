"""The seventeen notches, and the agencies' ways to spell them."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator

NOTCHES = (
    *("AAA", "AA+", "AA", "AA-", "A+", "A", "A-", "BBB+", "BBB", "BBB-"),
    *("BB+", "BB", "BB-", "B+", "B", "B-", "CCC"),
)
BELOW_SCALE = "below CCC"


def notch(rating: str) -> int:
    """A rating's number, in any agency's spelling: 0 for AAA, 3 for AA-, AA (low) or AA-sf, 16 for CCC.

    "below B" and "below CCC" are one notch under the rating that they name.
    """
    text = re.sub(r"\(?SF\)?$", "", re.sub(r"\s", "", rating.upper()))
    text = text.replace("(HIGH)", "+").replace("(LOW)", "-").replace("−", "-").replace("–", "-")
    name = text.removeprefix("BELOW")
    if name not in NOTCHES:
        raise ValueError(f'is "{rating}", which is not a rating. Use one of {", ".join(NOTCHES)}.')
    return NOTCHES.index(name) + (name != text)


def rating_at(number: int) -> str:
    """The rating with a notch's number, in plain spelling."""
    return NOTCHES[number] if number < len(NOTCHES) else BELOW_SCALE


def indicated(note: Mapping[str, Any]) -> str | None:
    """A note's indicated rating, from its entry in a results.json of any version: a cap is there only if it binds."""
    return note.get("cap") or note.get("rating")


def in_notches(count: int) -> str:
    """A number of notches, for a sentence."""
    return "1 notch" if count == 1 else f"{count} notches"


Rating = Annotated[str, AfterValidator(lambda text: rating_at(notch(text)))]
