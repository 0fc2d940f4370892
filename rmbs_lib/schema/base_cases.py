"""A base case: a number, or the way to derive one."""

from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, TypeAdapter, model_validator

from rmbs_lib.schema.fields import (
    Adjustment,
    Cost,
    Date,
    InputFile,
    Many,
    Model,
    Name,
    Number,
    Rate,
    SeriesFile,
    Share,
    TableFile,
    exactly_one,
    one_of,
    plain_or,
)

from .criteria import Range, Where
from .history import MONTHS_IN, DefaultVintages, Period, RecoveryVintages


def _span(value: Any) -> float:
    word = str(value).strip().lower()
    number, _, unit = word.rpartition(" ")
    if word == "lifetime":
        return float("inf")
    if unit.removesuffix("s") in MONTHS_IN and (not number or (number.isdecimal() and int(number) > 0)):
        return float(int(number or 1) * MONTHS_IN[unit.removesuffix("s")])
    raise ValueError(f'is "{value}". Write lifetime, or a span such as 1 year or 18 months.')


Span = Annotated[float, PlainValidator(_span)]  # months that a default probability covers; infinite for a lifetime


class MarginalRates(Model):
    """Default rates on the balance outstanding: one, or one for each period of a loan's age. The last one lasts."""

    rates: Annotated[Many[Cost], Field(min_length=1)]
    per: Period = "year"

    @model_validator(mode="before")
    @classmethod
    def _from_rates(cls, value: Any) -> Any:
        return value if isinstance(value, dict | cls) else {"rates": value}


class DatedSeries(SeriesFile):
    """A series of rates, of which only some dates may count."""

    since: Date | None = None
    until: Date | None = None


class Delinquencies(DatedSeries):
    """The share of the book in one arrears bucket."""

    roll_rate: Share  # of the loans that enter the bucket, those that go on to default
    months_in_bucket: Annotated[float, Field(gt=0, le=60)]  # 1 for "30 to 59 days"


class ScoreBand(Model):
    """A range of scores, and its loans' default probability."""

    score: Range
    default_rate: Cost
    name: Name | None = None


class ScoreBands(Model):
    """Default probabilities over a span, by bands of one column of the pool."""

    bands: Annotated[tuple[ScoreBand, ...], Field(min_length=1)]  # a loan takes the first that it meets
    over: Span
    column: Name = "score"
    unscored: Cost | None = None  # the default rate of loans in no band


class LoanOutcomes(TableFile):
    """Past loans, each with what was known of it and whether it defaulted."""

    outcome_column: Name = "defaulted"
    columns: dict[str, Name] = Field(default_factory=dict)  # the file's header for a variable, where it differs


class ScoringModel(Model):
    """A logistic model: from `coefficients`, which a `history` then tests, or fitted on `variables` of the history."""

    coefficients: InputFile | None = None
    history: LoanOutcomes | None = None
    variables: Many[Name] = ()
    over: Span
    fill: dict[str, Name] = Field(default_factory=dict)  # for the pool's loans that lack a variable

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "coefficients", "variables")
        if self.variables and not self.history:
            raise ValueError("has nothing to fit its variables on. Add history, a file of past loans.")
        return self


class Peer(Model):
    """A comparable deal and its base case."""

    name: Name
    rate: Share
    weight: Number = 1.0
    original_ltv: Rate | None = None
    seasoning_years: Number | None = None
    note: str | None = None


class Adjustments(Model):
    """The analyst's relative changes to a default rate: 10% turns 3% into 3.3%."""

    origination: Adjustment = 0.0
    dilution: Adjustment = 0.0


class EnergyEfficiency(Model):
    """Fewer defaults for a pool with more efficient homes than the market has."""

    market_share: Share  # of homes with these labels
    reduction: Share  # how much less often their loans default
    labels: Annotated[Many[Annotated[str, one_of(*"ABCDEFG")]], Field(min_length=1)] = ("A", "B")


class Derived(Model):
    """One route to a base case. Peers are the route if there is no other, and else a comparison."""

    routes: ClassVar[tuple[str, ...]]

    value: Share | None = None
    peers: tuple[Peer, ...] = ()

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        if any(getattr(self, route) is not None for route in self.routes):
            exactly_one(self, *self.routes)
        else:
            exactly_one(self, *self.routes, "peers")
            if not sum(peer.weight for peer in self.peers):
                raise ValueError("gives every peer a weight of 0. Give one of them more.")
        return self


class DefaultRate(Derived):
    """The way to a lifetime default rate, and the adjustments to it."""

    routes = ("value", "vintages", "marginal_rate", "delinquencies", "score_bands", "scoring_model")

    vintages: DefaultVintages | None = None
    marginal_rate: MarginalRates | None = None
    delinquencies: Delinquencies | None = None
    score_bands: ScoreBands | None = None
    scoring_model: ScoringModel | None = None
    prepayment_rate: Share = 0.0  # shortens the life over which the pool can default
    adjustments: Adjustments = Field(default_factory=Adjustments)
    energy_efficiency: EnergyEfficiency | None = None

    @model_validator(mode="after")
    def _prepayments_have_an_effect(self) -> Self:
        scores = self.score_bands or self.scoring_model
        timed = self.vintages or self.marginal_rate or self.delinquencies or (scores and scores.over != float("inf"))
        if self.prepayment_rate and not timed:
            raise ValueError("is a lifetime rate already, so prepayment_rate would change nothing. Remove it.")
        return self


class Fundamental(Model):
    """The sale of each borrower's properties."""

    market_value_decline: Share
    variable_cost: Share  # of the sale price
    fixed_cost: Number = 0.0  # for each property
    house_prices: SeriesFile | None = None
    regional_house_prices: dict[str, SeriesFile] = Field(default_factory=dict)
    regional_declines: dict[str, Share] = Field(default_factory=dict)


class PhysicalRisk(Model):
    """The recoveries that floods and other hazards put at risk, by region."""

    regions: dict[str, Share]  # the share of a loan's recovery that is at risk
    insured: Share = 0.0  # of that risk


class Guarantee(Model):
    """A guarantee or mortgage insurance that the route's own data does not reflect."""

    name: Name
    where: Where | None = None  # the loans covered
    share: Share | None = None  # or this share of every loan
    cover: Share  # of the loss
    limit: Share = 1.0  # the most that it pays, as a share of the loan
    claims_paid: Share  # after refused claims and the guarantor's own default

    @model_validator(mode="after")
    def _covers_some_loans(self) -> Self:
        exactly_one(self, "where", "share")
        return self


class RecoveryRate(Derived):
    """The way to a recovery rate, and the adjustments to it."""

    routes = ("value", "vintages", "fundamental")

    vintages: RecoveryVintages | None = None
    fundamental: Fundamental | None = None
    physical_risk: PhysicalRisk | None = None
    guarantees: Many[Guarantee] = ()


class PrepaymentHistory(DatedSeries):
    """The lender's prepayment rates, by date."""

    measure: Annotated[str, one_of("cpr", "smm")] | None = None  # yearly or monthly rates


class PrepaymentRate(Derived):
    """The way to a constant yearly prepayment rate (CPR)."""

    routes = ("value", "history")

    history: PrepaymentHistory | None = None


_share = TypeAdapter(Share).validate_python

DefaultRateInput = Annotated[float | DefaultRate, plain_or(DefaultRate, _share)]
RecoveryRateInput = Annotated[float | RecoveryRate, plain_or(RecoveryRate, _share)]
PrepaymentInput = Annotated[float | PrepaymentRate, plain_or(PrepaymentRate, _share)]
