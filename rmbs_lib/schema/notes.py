"""The notes, and the fees, reserves and facilities that rank beside them."""

from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, model_validator

from rmbs_lib.schema.fields import (
    NOTHING,
    Amount,
    AmountValue,
    Cost,
    Date,
    InterestRate,
    Many,
    Model,
    Name,
    Share,
    exactly_one,
    parse_amount,
    plain_or,
)


class Interest(Model):
    """A fixed coupon, or a margin over the index."""

    coupon: InterestRate | None = None
    margin: InterestRate | None = None

    @model_validator(mode="after")
    def _fixed_or_floating(self) -> Self:
        exactly_one(self, "coupon", "margin")
        return self


class StepUp(Interest):
    start: Date = Field(alias="from")
    subordinated: bool = False  # the increase is paid by a `step_up_interest` step, and is not rated


class Deferral(Model):
    """Interest that may be deferred on some dates only."""

    when: Many[Name] = ()
    unless: Many[Name] = ()
    until_most_senior: bool = False

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if not (self.when or self.unless or self.until_most_senior):
            raise ValueError("has no condition. Give when, unless or until_most_senior, or write true or false.")
        return self


def _deferrable(value: Any) -> bool | Deferral:
    if str(value).strip().lower() == "until_most_senior":
        return Deferral(until_most_senior=True)
    return TypeAdapter(bool).validate_python(value)


class Note(Interest):
    name: Name
    balance: Amount
    index: Name | None = None  # one of rates.others; the main index by default
    floor: InterestRate | None = None  # on the all-in rate, which is never below zero
    cap: InterestRate | None = None
    step_up: StepUp | None = None
    schedule: dict[Date, Amount] = Field(default_factory=dict)  # target balances, for `down_to: schedule`
    deferrable: Annotated[bool | Deferral, plain_or(Deferral, _deferrable)] = False
    rated: bool = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.balance.value == 0:
            raise ValueError("has a balance of 0. Give it a balance, or remove the note.")
        if self.cap is not None and self.cap < max(0, self.floor or 0):
            raise ValueError("has a cap below its floor. Correct one of them.")
        return self

    @property
    def floats(self) -> bool:
        return self.margin is not None or (self.step_up is not None and self.step_up.margin is not None)


class Fee(Model):
    name: Name
    rate: Cost = 0.0  # yearly, on the opening performing balance
    minimum: Amount = NOTHING  # yearly


class ShareOfNotes(Model):
    share: Share
    of: Many[Name] = Field(min_length=1)
    floor: Amount = NOTHING


Target = Annotated[AmountValue | ShareOfNotes, plain_or(ShareOfNotes, parse_amount)]


class Reserve(Model):
    name: Name
    balance: Amount
    target: Target | None = None  # the opening balance by default


class Facility(Interest):
    """A liquidity facility. Its coupon or margin is charged on what is drawn."""

    name: Name
    limit: Target
    commitment_fee: Cost = 0.0  # yearly, on what is not drawn


class CashInterest(Interest):
    """What the issuer's accounts earn."""

    on_collections: bool = False  # they are taken to be held for half of the period
