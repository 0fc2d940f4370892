"""Triggers, calls and the priorities of payment."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, PlainValidator, TypeAdapter, field_validator, model_validator

from rmbs_lib.schema.fields import (
    Date,
    Many,
    Model,
    Months,
    Name,
    Rate,
    Share,
    exactly_one,
    one_of,
    parse_rate,
    plain_or,
)

T = TypeVar("T")

MEASURES = {  # and the key that each needs besides
    "cumulative_defaults": None,
    "cumulative_losses": None,
    "net_defaults": None,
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
_MAY_RANK_EQUALLY = ("fees", "swap", "interest")


def latest(entries: Mapping[dt.date, T], date: dt.date) -> T | None:
    """The latest entry on or before a date, of something that steps by date. None before the first."""
    passed = [day for day in entries if day <= date]
    return entries[max(passed)] if passed else None


def _level(value: Any) -> float | dict[dt.date, float]:
    if not isinstance(value, dict):
        return parse_rate(value)
    if not value:
        raise ValueError("has no levels. Write one, as 5%, or one for each date, as {2027-06-30: 2%, 2028-06-30: 3%}.")
    return dict(sorted(TypeAdapter(dict[Date, Rate]).validate_python(value).items()))


Level = Annotated[float | dict[dt.date, float], PlainValidator(_level)]


class Trigger(Model):
    """A test on each payment date: of one measure, or that `all_of` some earlier triggers are breached."""

    name: Name
    measure: Annotated[str, one_of(*MEASURES)] | None = None
    all_of: Many[Name] = ()
    above: Level | None = None
    below: Level | None = None
    over: Annotated[str, one_of("performing", "original")] | None = None  # the balance that arrears are a share of
    start: Date | None = Field(None, alias="from")
    note: Name | None = None
    reserve: Name | None = None
    curable: bool = False

    @model_validator(mode="after")
    def _fits_its_measure(self) -> Self:
        exactly_one(self, "measure", "all_of")
        does = f"measures {self.measure}" if self.measure else "joins other triggers"
        if self.measure and self.measure not in _YES_OR_NO:
            exactly_one(self, "above", "below")
        elif self.level is not None:
            raise ValueError(f"{does}, which has no level. Remove above and below.")
        if self.over and self.measure != "arrears":
            raise ValueError(f"{does}, so it takes no `over`.")
        needed = "from" if self.measure == "date" else MEASURES.get(str(self.measure))
        for key, value in {"from": self.start, "note": self.note, "reserve": self.reserve}.items():
            if (key == needed) != (value is not None):
                raise ValueError(f"{does}, so it {'needs' if key == needed else 'takes no'} `{key}`.")
        return self

    @property
    def level(self) -> float | dict[dt.date, float] | None:
        """Whichever of `above` and `below` it has."""
        return self.below if self.above is None else self.above

    def level_on(self, date: dt.date) -> float | None:
        """The level that applies on a payment date. None if there is none yet."""
        level = self.level
        return latest(level, date) if isinstance(level, dict) else level


class ShareOfPool(Model):
    """A target for some notes together, as a share of the performing balance."""

    share: Share
    of: Many[Name] = Field(min_length=1)


def _down_to(value: Any) -> str:
    if (word := str(value).strip().lower()) not in ("pool", "schedule"):
        raise ValueError(f'is "{value}". Use pool, schedule or {{share: 90%, of: [A]}}.')
    return word


class Step(Model):
    """One rank in a priority of payments: an action, or a `pari_passu` group of them."""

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
    pari_passu: tuple["Step", ...] = ()
    down_to: Annotated[str | ShareOfPool, plain_or(ShareOfPool, _down_to)] | None = None
    shortfall_from: Many[Name] = ()
    when: Many[Name] = ()
    unless: Many[Name] = ()

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        exactly_one(self, *ACTIONS, "pari_passu")
        for member in self.pari_passu:
            if member.action not in _MAY_RANK_EQUALLY:
                raise ValueError(
                    f"has {member.action} in pari_passu, which takes fees, swap and interest. Move it out."
                )
            if member.shortfall_from or member.when or member.unless:
                raise ValueError("has shortfall_from, when or unless inside pari_passu. Put it beside pari_passu.")
        if len(set(self.claims)) < len(self.claims):
            raise ValueError("names the same payee twice. Keep one.")
        if self.down_to is not None and not self.redeem:
            raise ValueError("has down_to, which belongs to a redeem step. Remove it.")
        if self.residual and self.shortfall_from:
            raise ValueError("pays what is left, so it has no shortfall. Remove shortfall_from.")
        return self

    @property
    def action(self) -> str:
        """The key that says what it pays, such as `interest` or `pari_passu`."""
        return next(action for action in (*ACTIONS, "pari_passu") if getattr(self, action))

    @property
    def names(self) -> tuple[str, ...]:
        """The payees."""
        if self.pari_passu:
            return tuple(name for member in self.pari_passu for name in member.names)
        names = getattr(self, self.action)
        return (names,) if isinstance(names, str) else names

    @property
    def parts(self) -> tuple["Step", ...]:
        """The steps that are paid at this rank, each with one action, and with the group's sources and conditions."""
        if not self.pari_passu:
            return (self,)
        shared = {"shortfall_from": self.shortfall_from, "when": self.when, "unless": self.unless}
        return tuple(member.model_copy(update=shared) for member in self.pari_passu)

    @property
    def claims(self) -> list[tuple[str, str]]:
        """The action and the name of each payee."""
        return [(member.action, name) for member in self.pari_passu or (self,) for name in member.names]


def ranked(steps: Iterable[Step]) -> Iterator[tuple[int, Step]]:
    """Each step of a list with its rank, from 0. A `pari_passu` group gives its members, which share one rank."""
    for rank, step in enumerate(steps):
        for part in step.parts:
            yield rank, part


class PostEnforcement(Model):
    """Takes the place of the other lists, with all cash and reserves, while one of its triggers is breached."""

    when: Many[Name] = Field(min_length=1)
    steps: tuple[Step, ...]


def _pdl_records(value: Any) -> str | dict[int, float]:
    if not isinstance(value, dict):
        if (word := str(value).strip().lower()) not in ("defaults", "losses"):
            raise ValueError(f'is "{value}". Use defaults, losses, or shares by month: {{12: 50%, 24: 100%}}.')
        return word
    stages = dict(sorted(TypeAdapter(dict[Months, Share]).validate_python(value).items()))
    shares = list(stages.values())
    if shares != sorted(shares) or shares[-1:] != [1]:
        raise ValueError("must rise to 100%. Give the share debited in all by each month: {12: 50%, 24: 100%}.")
    return stages


class Waterfall(Model):
    """The priorities of payment, and what the principal deficiency ledger (PDL) is debited with."""

    pdl_records: Annotated[str | dict[int, float], PlainValidator(_pdl_records)] = "defaults"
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
    def stages(self) -> dict[int, float]:
        """The further share of a default that is debited so many months after it. Empty unless the PDL is staged."""
        if isinstance(self.pdl_records, str):
            return {}
        before = [0.0, *self.pdl_records.values()]
        return {month: share - before[n] for n, (month, share) in enumerate(self.pdl_records.items())}

    def pays(self, action: str, name: str) -> bool:
        """Whether a step pays that claim before enforcement."""
        return any((action, name) in step.claims for step in (*self.revenue, *self.principal, *self.combined))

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
