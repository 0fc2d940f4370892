"""Interest rate indices, swaps and foreign currencies."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from rmbs_lib.schema.fields import (
    Amount,
    Cost,
    Currency,
    Date,
    InterestRate,
    Many,
    Model,
    Months,
    Name,
    Number,
    SeriesFile,
    Share,
    exactly_one,
    one_of,
    plain_or,
)

DayCount = Annotated[str, one_of("30/360", "30E/360", "ACT/360", "ACT/365")]


class Level(Model):
    """An index's path: a flat yearly rate, or a curve by date."""

    level: InterestRate | None = None
    curve: SeriesFile | None = None
    compounded: bool = False  # an overnight index, which notes and swaps compound daily over each period

    @model_validator(mode="after")
    def _flat_or_curve(self) -> Self:
        exactly_one(self, "level", "curve")
        return self


class OtherIndex(Level):
    """An index besides the main one, such as a lender's standard variable rate."""

    name: Name
    loans: Many[Name] = ()  # the tape's index codes (RREL44, RREL56) that follow it
    pass_through: Share = 1.0  # of a stress to the main index
    basis_stress: InterestRate = 0.0  # a fall against its own level or curve, from the second month


class Rates(Level):
    """The deal's main index, and any others."""

    index: Name
    others: tuple[OtherIndex, ...] = ()
    loan_resets: bool = False  # floating loans reset at the tape's interval (RREL47), not monthly


class MarginCompression(Model):
    """A fall in the pool's yearly yield, which grows evenly over some months."""

    by: Cost
    over_months: Months = 0


class Notional(Model):
    """A swap's notional: the balance of some notes, or a schedule."""

    notes: Many[Name] = ()
    schedule: dict[Date, Amount] | None = Field(None, min_length=1)  # for periods that start on or after each date

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "notes", "schedule")
        return self


def _notional(value: Any) -> str:
    if (word := str(value).strip().lower()) not in ("pool", "fixed_rate_loans", "notes"):
        raise ValueError(f'is "{value}". Use pool, fixed_rate_loans, notes, {{notes: [A]}} or {{schedule: ...}}.')
    return word


class Swap(Model):
    """An interest rate swap or cap."""

    name: Name
    notional: Annotated[str | Notional, plain_or(Notional, _notional)]
    pay_fixed: InterestRate | None = None
    pay_index: Name | None = None  # a basis swap
    guaranteed_spread: InterestRate | None = None  # pays the pool's yield; receives the notes' rate plus this
    cap_strike: InterestRate | None = None  # a cap, paid for at closing
    index: Name | None = None  # the one received; the main index by default
    margin: InterestRate = 0.0  # received over that index
    covers: Many[Name] = ()  # fees that the issuer keeps back from the pool's interest, under a guaranteed spread
    start: Date | None = Field(None, alias="from")
    until: Date | None = None
    day_count: DayCount | None = None  # the deal's by default

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "pay_fixed", "pay_index", "guaranteed_spread", "cap_strike")
        if self.guaranteed_spread is not None and (self.index or self.margin):
            raise ValueError("receives the notes' rate plus its guaranteed_spread. Remove index and margin.")
        if self.covers and self.guaranteed_spread is None:
            raise ValueError("has covers, which belongs to a guaranteed_spread swap. Remove it.")
        if len(set(self.covers)) < len(self.covers):
            raise ValueError("covers the same fee twice. Keep one.")
        if self.start and self.until and self.until <= self.start:
            raise ValueError("does not end after it starts. Correct `from` or until.")
        return self


class ForeignCurrency(Model):
    """Exchange rates for loans in other currencies, and the share of them that is hedged."""

    spot: dict[Currency, Annotated[Number, Field(gt=0)]]  # foreign units for one unit of the deal's currency
    history: SeriesFile | None = None  # quoted the same way, with a column for each currency
    hedged: Share = 0.0
