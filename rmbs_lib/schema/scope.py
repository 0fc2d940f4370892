"""The `scope` section, and Scope's parameters."""

from functools import cache
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from rmbs_lib.files.document import read_document
from rmbs_lib.notches import Rating
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import (
    Adjustment,
    Cost,
    Model,
    Money,
    Months,
    Name,
    Number,
    Rate,
    Share,
    adds_up,
    one_of,
    parse_rate,
)
from rmbs_lib.schema.parameters import MethodologySection, Values

from .base_cases import DefaultRateInput, PrepaymentInput, RecoveryRateInput
from .criteria import Where

Notches = Annotated[int, Field(ge=0, le=17)]

GREATEST_COV = 10.0  # far above any published one, so that a bare 85 is not taken for 8,500%
Cov = Annotated[float, BeforeValidator(lambda value: parse_rate(value, GREATEST_COV)), Field(ge=0.001, le=GREATEST_COV)]


class Guarantee(Model):
    """Scope's four factors (3.3.2). Their product is the share of the recovery haircut that falls away."""

    share: Share
    strength: Share
    guarantor_efficiency: Share
    stability: Share

    @property
    def dampening(self) -> float:
        """The share of the recovery haircut that falls away."""
        return self.share * self.strength * self.guarantor_efficiency * self.stability


class Segment(Model):
    """A sub-pool with inputs of its own. Any that it leaves out come from the `scope` section."""

    name: Name
    where: Where = Field(min_length=1)
    base_default_rate: DefaultRateInput | None = None
    base_recovery_rate: RecoveryRateInput | None = None
    origination_adjustment: Adjustment | None = None
    servicer_adjustment: Adjustment | None = None
    guarantee: Guarantee | None = None
    default_cov: Cov | None = None
    distressed_recovery_rate: Share | None = None


class GovernanceCap(Model):
    """The best rating that weak governance leaves any note, and why (Scope 2)."""

    rating: Rating
    reason: Name


def _erosion(value: object) -> str | float:
    if (word := str(value).strip().lower()) in ("expected", "triggers"):
        return word
    if not 0 <= (share := parse_rate(value)) < 1:
        raise ValueError(f"is {value}. Use expected, triggers, or a share of the pool below 100%.")
    return share


class RevolvingView(Model):
    """Where a revolving deal is taken to stand when it starts to amortise (Scope 3.5)."""

    migration: Share | None = None  # of the way to the worst pool that the limits allow
    erosion: Annotated[str | float, PlainValidator(_erosion)] | None = None  # None: the larger of the two


class ScopeSection(MethodologySection):
    """A deal's inputs to Scope's methodology. Default and recovery rates are lifetime, and the CPR is yearly."""

    base_default_rate: DefaultRateInput | None = None
    base_recovery_rate: RecoveryRateInput | None = None
    origination_adjustment: Adjustment = 0.0
    prepayment_rate: PrepaymentInput | None = None
    servicer_adjustment: Adjustment = 0.0  # relative change to the recovery haircut
    guarantee: Guarantee | None = None
    distressed_default_rate: Share | None = None  # in place of the loan-by-loan figure, as when monitoring
    default_cov: Cov | None = None  # a published one, in place of any distressed default rate
    distressed_recovery_rate: Share | None = None  # a published one, in place of the haircut
    segments: tuple[Segment, ...] = ()
    governance_cap: GovernanceCap | None = None
    stability_notches: Notches | None = None  # the most that a rating may stand above its worst tested one
    revolving: RevolvingView = RevolvingView()

    @model_validator(mode="after")
    def _has_base_cases(self) -> Self:
        for key in ("base_default_rate", "base_recovery_rate"):
            if getattr(self, key) is None and any(getattr(part, key) is None for part in self.segments or [self]):
                raise ValueError(f"has no {key}. Add one{', here or in every segment' if self.segments else ''}.")
        return self

    @model_validator(mode="after")
    def _gives_each_figure_once(self) -> Self:
        parts: tuple[ScopeSection | Segment, ...] = (self, *self.segments)
        if self.distressed_default_rate is not None and any(part.default_cov for part in parts):
            raise ValueError("has both distressed_default_rate and default_cov, and each fixes the other. Remove one.")
        for part in parts:
            given = part.distressed_recovery_rate is not None or self.distressed_recovery_rate is not None
            if given and (part.servicer_adjustment or part.guarantee):
                raise ValueError(
                    "has a distressed_recovery_rate, which replaces the haircut that servicer_adjustment and guarantee "
                    "would move. Remove it, or them."
                )
        return self


Positive = Annotated[Number, Field(gt=0, le=100)]
Increase = Annotated[Rate, Field(ge=0, le=100)]


class ScopeParameters(Values):
    """Scope's figures for a country, and those that hold in all. Each is explained in parameters/scope/."""

    folder = "scope"
    title = "Scope"

    country_distressed_default_rate: Share
    benchmark_ltv: Annotated[Rate, Field(gt=0, le=2)]
    benchmark_floating_share: Share
    ltv_sensitivity: Annotated[Number, Field(ge=0, le=20)]
    seasoning_haircut: Share
    seasoning_years: Positive
    usage_modifier: Increase
    floating_modifier: Increase
    region_penalty: Increase
    region_benchmarks: dict[str, Share]
    recovery_haircut: Share
    recovery_timing: Annotated[tuple[Share, ...], Field(max_length=30), AfterValidator(adds_up)]
    front_loaded_years: tuple[Number, Number]
    back_loaded_years: tuple[Number, Number]
    low_cpr: Share
    mid_cpr: Share
    high_cpr: Share
    senior_fee_rate: Cost
    senior_fee_minimum: Money

    distress_probability: Annotated[Rate, Field(gt=0, le=0.1)]
    distress_years: Positive
    borrower_limit: Annotated[Share, Field(gt=0)]
    borrower_excess_weight: Share
    region_limit_multiple: Positive
    regions_tested: Annotated[int, Field(ge=0)]
    region_excess_weight: Increase
    days_to_default: Annotated[int, Field(gt=0)]
    arrears_exponent: Positive
    restructured_weight: Share
    restructured_months: Annotated[Months, Field(gt=0)]
    adverse_record_weight: Share
    adverse_record_warning: Share
    commercial_share_warning: Share
    basis_risk_warning: Share
    timing_multiple: Positive
    default_rate_shift: Increase
    recovery_rate_shift: Share
    rating_horizon: Annotated[str, one_of("cash_flows", "principal")]
    scale_loss_share: Annotated[Share, Field(gt=0)]
    liquidity_months_aaa: Number
    liquidity_months_aa: Number
    liquidity_principal_months: Annotated[int, Field(ge=0, le=12)]
    default_probability_notches: Notches
    stability_warning_notches: Notches
    material_pool_change: Increase
    currency_haircut: Share
    revolving_migration: Share


@cache
def common_rate(name: str) -> float:
    """A rate from parameters/scope/common.yaml, for a step that is run with no deal."""
    return parse_rate(read_document(PARAMETERS / "scope" / "common.yaml").data[name]["value"])
