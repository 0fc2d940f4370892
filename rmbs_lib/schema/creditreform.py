"""The `creditreform` section, and Creditreform's parameters."""

import math
from typing import Annotated, Self

from pydantic import AfterValidator, Field, TypeAdapter, model_validator

from rmbs_lib.schema.fields import (
    Adjustment,
    Cost,
    Many,
    Model,
    Months,
    Name,
    Number,
    Rate,
    SeriesFile,
    Share,
    adds_up,
    one_of,
    plain_or,
)
from rmbs_lib.schema.parameters import MethodologySection, Values

from .base_cases import PrepaymentInput
from .by_rating import Levels, MovesByRating, SharesByRating
from .criteria import Where
from .history import DefaultVintages, Method


class ChainLadderVintages(DefaultVintages):
    """The lender's static pools, which the chain ladder completes by default."""

    method: Method = "chain-ladder"


class FromVintages(Model):
    """An annual default rate that is derived from the lender's vintages."""

    vintages: ChainLadderVintages


AnnualRate = Annotated[float | FromVintages, plain_or(FromVintages, TypeAdapter(Cost).validate_python)]


class SubPool(Model):
    """Loans with a default rate of their own. A loan belongs to the first sub-pool whose conditions it meets."""

    name: Name
    where: Where
    annual_default_rate: AnnualRate


class _Adjustments(Model):
    @property
    def factor(self) -> float:
        """What the changes together multiply a rate by."""
        return math.prod(1 + change for _, change in self)


class DefaultAdjustments(_Adjustments):
    """Relative changes to the annual default rate, by reason."""

    trend: Adjustment = 0.0
    composition: Adjustment = 0.0
    seasoning: Adjustment = 0.0
    standards: Adjustment = 0.0
    economy: Adjustment = 0.0
    homogeneity: Adjustment = 0.0


class RecoveryAdjustments(_Adjustments):
    """Relative changes to every rating's recovery rate, by reason."""

    data: Adjustment = 0.0
    default_definition: Adjustment = 0.0
    servicer: Adjustment = 0.0
    collateral: Adjustment = 0.0
    economy: Adjustment = 0.0


class Adjustments(Model):
    """The analyst's relative changes, for the reasons in the methodology's appendix: 10% turns 3% into 3.3%."""

    default_rate: DefaultAdjustments = Field(default_factory=DefaultAdjustments)
    recovery_rate: RecoveryAdjustments = Field(default_factory=RecoveryAdjustments)


class CreditreformSection(MethodologySection):
    """The deal file's `creditreform` section."""

    annual_default_rate: AnnualRate | None = None
    prepayment_rate: PrepaymentInput
    house_prices: SeriesFile | None = None
    house_price_declines: SharesByRating | None = None  # in place of the model's
    currency_declines: SharesByRating | None = None  # in place of the value at risk
    levels: Levels | None = None  # in place of all that the default rate and house prices would give
    sub_pools: tuple[SubPool, ...] = ()
    adjustments: Adjustments = Field(default_factory=Adjustments)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.levels is None and self.annual_default_rate is None:
            raise ValueError(
                "has nothing to base defaults on. Add annual_default_rate, such as 0.5%, or Creditreform's published "
                "levels."
            )
        if self.levels is None and not self.house_prices and not self.house_price_declines:
            raise ValueError(
                "has nothing to base recoveries on. Add house_prices, a file of dates and index values, or "
                "house_price_declines, such as {AAA: 45%, BBB: 30%, B: 15%}."
            )
        if len({one.name for one in self.sub_pools}) < len(self.sub_pools):
            raise ValueError("has two sub_pools of the same name. Rename one.")
        return self


_Timing = Annotated[Many[Share], AfterValidator(adds_up)]
_Years = Annotated[float, Field(gt=0, le=50)]


class CreditreformParameters(Values):
    """The figures in parameters/creditreform, where each has its meaning and its source."""

    folder = "creditreform"
    title = "Creditreform"
    needs_country = False

    correlation: Annotated[Rate, Field(ge=0, lt=1)]
    max_default_horizon: _Years
    max_loss_horizon: _Years
    granular_borrowers: Annotated[int, Field(ge=0)]
    default_horizon: Annotated[str, one_of("wal", "scheduled_wal", "remaining_term")]
    base_case_form: Annotated[str, one_of("compound", "simple")]

    house_price_years: Annotated[int, Field(ge=10, le=200)]
    house_price_differences: Annotated[int, Field(ge=0, le=1)]
    worst_fall_cover: Share
    share_of_rises: Share
    quick_sale_discount: Share
    variable_cost: Share
    fixed_cost: Number

    front_timing: _Timing
    even_timing: _Timing
    back_timing: _Timing
    prepayment_stress: SharesByRating
    recovery_lag: Months
    recovery_lag_stress: SharesByRating
    yield_stress: MovesByRating

    default_shocks: Annotated[Many[Number], Field(min_length=1)]
    recovery_shock: Share
    prepayment_shock: Number
    recovery_lag_shock: Months
    yield_shock: Cost
