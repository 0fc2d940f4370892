"""Triggers, calls and the priorities of payment."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from rmbs_lib.schema.fields import Date, Many, Model, Name, Rate, Share, exactly_one, one_of, plain_or

MEASURES = {  # and the key that each needs besides
    "cumulative_defaults": None,
    "cumulative_losses": None,
    "pool_factor": None,
    "pdl_balance": None,
    "arrears": None,
    "date": None,
    "note_pdl": "note",
    "credit_enhancement": "note",
    "most_senior": "note",
    "unpaid_interest": "note",
    "reserve_level": "reserve",
}
_YES_OR_NO = ("date", "most_senior", "unpaid_interest")

ACTIONS = {  # and what each names
    "fees": "fee",
    "swap": "swap",
    "repay": "facility",
    "interest": "note",
    "step_up_interest": "note",
    "redeem": "note",
    "clear_pdl": "note",
    "top_up": "reserve",
    "reinvest": None,
    "residual": None,
}


class Trigger(Model):
    name: Name
    measure: Annotated[str, one_of(*MEASURES)]
    above: Rate | None = None
    below: Rate | None = None
    start: Date | None = Field(None, alias="from")
    note: Name | None = None
    reserve: Name | None = None
    curable: bool = False

    @model_validator(mode="after")
    def _fits_its_measure(self) -> Self:
        if self.measure not in _YES_OR_NO:
            exactly_one(self, "above", "below")
        elif self.above is not None or self.below is not None:
            raise ValueError(f"measures {self.measure}, which has no level. Remove above and below.")
        needed = "from" if self.measure == "date" else MEASURES[self.measure]
        for key, value in {"from": self.start, "note": self.note, "reserve": self.reserve}.items():
            if (key == needed) != (value is not None):
                raise ValueError(f"measures {self.measure}, so it {'needs' if key == needed else 'takes no'} `{key}`.")
        return self


class ShareOfPool(Model):
    """A target for some notes together, as a share of the performing balance."""

    share: Share
    of: Many[Name] = Field(min_length=1)


def _down_to(value: Any) -> str:
    if (word := str(value).strip().lower()) not in ("pool", "schedule"):
        raise ValueError(f'is "{value}". Use pool, schedule or {{share: 90%, of: [A]}}.')
    return word


class Step(Model):
    fees: Many[Name] = ()
    swap: Many[Name] = ()
    repay: Many[Name] = ()
    interest: Many[Name] = ()
    step_up_interest: Many[Name] = ()
    redeem: Many[Name] = ()
    clear_pdl: Many[Name] = ()
    top_up: Many[Name] = ()
    reinvest: Annotated[str, one_of("pool")] | None = None
    residual: Name | None = None
    down_to: Annotated[str | ShareOfPool, plain_or(ShareOfPool, _down_to)] | None = None
    shortfall_from: Many[Name] = ()
    when: Many[Name] = ()
    unless: Many[Name] = ()

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        exactly_one(self, *ACTIONS)
        if len(set(self.names)) < len(self.names):
            raise ValueError("names the same payee twice. Keep one.")
        if self.down_to is not None and not self.redeem:
            raise ValueError("has down_to, which belongs to a redeem step. Remove it.")
        if self.residual and self.shortfall_from:
            raise ValueError("pays what is left, so it has no shortfall. Remove shortfall_from.")
        return self

    @property
    def action(self) -> str:
        return next(action for action in ACTIONS if getattr(self, action))

    @property
    def names(self) -> tuple[str, ...]:
        names = getattr(self, self.action)
        return (names,) if isinstance(names, str) else names

    @property
    def parts(self) -> tuple["Step", ...]:
        """The steps that are paid at this rank, each with one action."""
        return (self,)


def ranked(steps: Iterable[Step]) -> Iterator[tuple[int, Step]]:
    """Each step of a list with its rank, from 0. A `pari_passu` group gives its members, which share one rank."""
    for rank, step in enumerate(steps):
        for part in step.parts:
            yield rank, part


class PostEnforcement(Model):
    """Takes the place of the other lists, with all cash and reserves, while one of its triggers is breached."""

    when: Many[Name] = Field(min_length=1)
    steps: tuple[Step, ...]


class Waterfall(Model):
    pdl_records: Annotated[str, one_of("defaults", "losses")] = "defaults"
    revenue: tuple[Step, ...] = ()
    principal: tuple[Step, ...] = ()
    combined: tuple[Step, ...] = ()
    post_enforcement: PostEnforcement | None = None

    @field_validator("principal")
    @classmethod
    def _own_cash_comes_first_anyway(cls, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        others = [tuple(source for source in step.shortfall_from if source != "principal") for step in steps]
        return tuple(step.model_copy(update={"shortfall_from": rest}) for step, rest in zip(steps, others, strict=True))

    @model_validator(mode="after")
    def _split_or_combined(self) -> Self:
        if (bool(self.revenue), bool(self.principal)) != (not self.combined,) * 2:
            raise ValueError("needs either both revenue and principal steps, or combined steps alone.")
        return self

    @property
    def lists(self) -> dict[str, tuple[Step, ...]]:
        """The lists of steps that the deal has, in the order in which they run."""
        enforced = self.post_enforcement.steps if self.post_enforcement else ()
        lists = {"revenue": self.revenue, "principal": self.principal, "combined": self.combined}
        return {name: steps for name, steps in (lists | {"post_enforcement": enforced}).items() if steps}

    @property
    def senior_fees(self) -> tuple[str, ...]:
        """The names of the fees with a step before the first note's interest. One that ranks with it is not senior."""
        steps = self.combined or self.revenue
        first_interest = min((rank for rank, step in ranked(steps) if step.interest), default=len(steps))
        return tuple(dict.fromkeys(name for _, step in ranked(steps[:first_interest]) for name in step.fees))


class Call(Model):
    """An option to sell the pool and repay the notes, from a date or once the pool is small."""

    name: Name
    start: Date | None = Field(None, alias="from")
    pool_factor_below: Share | None = None
    price: Annotated[Rate, Field(gt=0, le=2)] = 1.0  # of the performing balance
    exercise: bool = False

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if self.start is None and self.pool_factor_below is None:
            raise ValueError("needs `from` (a date), pool_factor_below, or both.")
        return self
