"""The notes, and the fees, reserves and facilities that rank beside them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from rmbs_lib.files.text import plain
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
    one_of,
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


def _cap(value: Any) -> float | str:
    if plain(str(value)) == plain("net_wac"):
        return "net_wac"
    if not any(letter.isdigit() for letter in str(value)):
        raise ValueError(f'is "{value}". Write a rate, such as 8%, or net_wac.')
    return TypeAdapter(InterestRate).validate_python(value)


Cap = Annotated[float | Literal["net_wac"], PlainValidator(_cap)]


class BoundedInterest(Interest):
    """A note's rate, with any floor and cap on the all-in rate. It is never below zero."""

    floor: InterestRate | None = None
    cap: Cap | None = None  # net_wac is the pool's rate less senior fees


class StepUp(BoundedInterest):
    """The rate of periods that start on or after a date. A floor or cap that it omits stays the note's own."""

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


class Note(BoundedInterest):
    """A class of notes."""

    name: Name
    balance: Amount
    index: Name | None = None  # one of rates.others; the main index by default
    step_up: StepUp | None = None
    schedule: dict[Date, Amount] = Field(default_factory=dict)  # target balances, for `down_to: schedule`
    deferrable: Annotated[bool | Deferral, plain_or(Deferral, _deferrable)] = False
    rated: bool = True
    legal_maturity: Date | None = None  # if it is before the deal's

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.balance.value == 0:
            raise ValueError("has a balance of 0. Give it a balance, or remove the note.")
        for stepped_up, when in ((False, ""), (True, " after its step-up")):
            floor, cap = self.bounds(stepped_up)
            if isinstance(cap, float) and cap < max(0, floor or 0):
                raise ValueError(f"has a cap below its floor{when}. Correct one of them.")
        return self

    def bounds(self, stepped_up: bool) -> tuple[float | None, float | str | None]:
        """The floor and the cap, before or after any step-up."""
        if not (stepped_up and self.step_up):
            return self.floor, self.cap
        floor, cap = self.step_up.floor, self.step_up.cap
        return self.floor if floor is None else floor, self.cap if cap is None else cap

    @property
    def has_net_wac_cap(self) -> bool:
        """Whether the net WAC caps it, before or after any step-up."""
        return any(self.bounds(stepped_up)[1] == "net_wac" for stepped_up in (False, True))

    @property
    def has_subordinated_step_up(self) -> bool:
        """Whether its step-up is paid by a step of its own."""
        return self.step_up is not None and self.step_up.subordinated

    @property
    def has_subordinated_interest(self) -> bool:
        """Whether anything can accrue to a `step_up_interest` step."""
        return self.has_subordinated_step_up or self.has_net_wac_cap

    @property
    def floats(self) -> bool:
        """Whether it follows an index, before or after any step-up."""
        return self.margin is not None or (self.step_up is not None and self.step_up.margin is not None)


class Fee(Model):
    """A running cost of the issuer."""

    name: Name
    rate: Cost = 0.0  # yearly, on the opening performing balance
    minimum: Amount = NOTHING  # yearly


class ShareOfNotes(Model):
    """An amount that is a share of some notes, or with `of: pool` of the performing balance, as the period opens."""

    share: Share
    of: Many[Name] = Field(min_length=1)
    floor: Amount = NOTHING

    @property
    def of_pool(self) -> bool:
        """Whether it is a share of the performing balance."""
        return self.of == ("pool",)


class ReserveTarget(ShareOfNotes):
    """A reserve's required amount."""

    less: Name | None = None  # another reserve, whose target is taken off after the floor
    hold_when: Many[Name] = ()  # triggers that keep the previous date's target


class Reserve(Model):
    """A cash reserve."""

    name: Name
    balance: Amount
    target: Annotated[AmountValue | ReserveTarget, plain_or(ReserveTarget, parse_amount)] | None = None
    release_to: Annotated[str, one_of("revenue", "principal")] = "revenue"  # where cash above the target goes

    @property
    def required(self) -> AmountValue | ReserveTarget:
        """The target, which by default is the balance at closing."""
        return self.target or self.balance

    @property
    def hold_when(self) -> tuple[str, ...]:
        """The triggers that keep the previous date's target."""
        return self.target.hold_when if isinstance(self.target, ReserveTarget) else ()

    @property
    def less(self) -> str | None:
        """The reserve whose target is taken off this one's, if any."""
        return self.target.less if isinstance(self.target, ReserveTarget) else None


class Facility(Interest):
    """A liquidity facility. Its coupon or margin is charged on what is drawn."""

    name: Name
    limit: Annotated[AmountValue | ShareOfNotes, plain_or(ShareOfNotes, parse_amount)]
    commitment_fee: Cost = 0.0  # yearly, on what is not drawn


class CashInterest(Interest):
    """What the issuer's accounts earn."""

    on_collections: bool = False  # they are taken to be held for half of the period
