"""The `published` key: what an agency announced about a deal, to set our ratings beside. No rating depends on it."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from rmbs_lib.notches import notch

from .fields import Date, Many, Model, Name, Rate

_MOODYS = (
    *("Aaa", "Aa1", "Aa2", "Aa3", "A1", "A2", "A3", "Baa1", "Baa2", "Baa3"),
    *("Ba1", "Ba2", "Ba3", "B1", "B2", "B3", "Caa"),
)


def published_notch(rating: str) -> int:
    """A published rating's notch, from 0 for AAA. Moody's spelling is known too."""
    name = rating.removesuffix("(sf)").strip()
    name = "Caa" if name in ("Caa1", "Caa2", "Caa3") else name
    return _MOODYS.index(name) if name in _MOODYS else notch(rating)


def _a_rating(rating: str) -> str:
    published_notch(rating)
    return rating


class Guess(Model):
    """A rate in the deal file that is not published, and the widest range that is plausible for it."""

    key: Name  # as for `deal.change`
    range: tuple[Rate, Rate]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.range[0] >= self.range[1]:
            raise ValueError("has a range that does not rise. Write the lower end first.")
        return self


class Published(Model):
    """One rating action."""

    agency: Name
    date: Date | None = None
    source: Many[Name] = Field(min_length=1)  # web addresses, or references in words
    ratings: dict[Name, Annotated[Name, AfterValidator(_a_rating)]] = Field(min_length=1)  # by note of the deal file
    figures: dict[Name, Name] = Field(default_factory=dict)  # as announced; all else in the deal file is a guess
    main_guess: Guess | None = None
    remarks: str | None = None
