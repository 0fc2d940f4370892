"""The `dbrs` section, and DBRS's parameters."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from rmbs_lib.notches import notch
from rmbs_lib.schema.fields import (
    Many,
    Model,
    Months,
    Name,
    Number,
    Rate,
    SeriesFile,
    Share,
    adds_up,
    exactly_one,
    one_of,
    plain_or,
)
from rmbs_lib.schema.parameters import MethodologySection, Values
from rmbs_lib.wording import listed

from .base_cases import PrepaymentInput
from .by_rating import Levels, SharesByRating
from .criteria import Where
from .history import Method, Vintages

RATINGS = (  # a rating's position here is its notch on the scale
    *("AAA", "AA (high)", "AA", "AA (low)", "A (high)", "A", "A (low)", "BBB (high)", "BBB", "BBB (low)"),
    *("BB (high)", "BB", "BB (low)", "B (high)", "B"),
)
BANDS = ("A", "B", "C", "D", "E")
LAYERS = ("income", "arrears", "both")
VALUATION_METHODS = ("FIEI", "FOEI", "DRVB", "AUVM", "DKTP", "IDXD", "MAEA", "TXAT", "OTHR")
PROPERTY_TYPES = ("RHOS", "RFLT", "RBGL", "RTHS", "MULF", "PCMM", "BIZZ", "LAND", "OTHR")


def _rating(value: Any) -> str:
    try:
        return RATINGS[notch(str(value))]
    except (ValueError, IndexError):
        raise ValueError(f'is "{value}", which is not a rating. Use one of {", ".join(RATINGS)}.') from None


_share = TypeAdapter(Share).validate_python


def _covering(*keys: str) -> AfterValidator:
    def check(table: dict[str, float]) -> dict[str, float]:
        if missing := [key for key in keys if key not in table]:
            raise ValueError(f"has no figure for {listed(missing)}. Give one for each.")
        return {key: table[key] for key in keys}

    return AfterValidator(check)


def _in_order(table: dict[Any, float]) -> dict[Any, float]:
    if not table:
        raise ValueError("is empty. Give at least one entry.")
    return dict(sorted(table.items()))


def _never(moves: str, reason: str) -> AfterValidator:
    def check(table: dict[Any, float]) -> dict[Any, float]:
        for (before, first), (after, second) in pairwise(table.items()):
            if second > first if moves == "rises" else second < first:
                raise ValueError(f"{moves} from {first:g} at {before} to {second:g} at {after}. {reason}")
        return table

    return AfterValidator(check)


def _horizon(value: Any) -> float | None:
    text = str(value).strip().lower()
    if text == "pool_wal":
        return None
    if not (text.replace(".", "", 1).isdecimal() and 0 < float(text) <= 50):
        raise ValueError(f'is "{value}". Write pool_wal, or a number of years up to 50.')
    return float(text)


Rating = Annotated[str, BeforeValidator(_rating)]
Band = Annotated[str, one_of(*BANDS)]
Layer = Annotated[str, one_of(*LAYERS)]
Lookup = Annotated[str, one_of("linear", "previous", "next")]
Multiple = Annotated[float, Field(gt=0, le=20)]
MvdMultiple = Annotated[float, Field(gt=0, le=3)]
Ratio = Annotated[Rate, Field(ge=0)]  # a percentage that may pass 100%
Timing = Annotated[tuple[Share, ...], AfterValidator(adds_up)]
Year = Annotated[int, Field(ge=1900, le=2200)]


class LenderVintages(Vintages):
    """The lender's static pools, which the chain ladder completes by default."""

    method: Method = "chain-ladder"


class Benchmark(Model):
    """Two-year PDs by time of origination, to be weighted by when the pool's own loans were made."""

    by_year: Annotated[dict[Year, Share], AfterValidator(_in_order)] | None = None
    vintages: LenderVintages | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        exactly_one(self, "by_year", "vintages")
        return self


class Underwriting(Model):
    """The lender's limits. A borrower whose income is missing is taken to have borrowed all that they allow."""

    max_lti: Annotated[float, Field(gt=0, le=50)] | None = None  # debt over yearly income
    max_dti: Annotated[Share, Field(gt=0)] | None = None  # debt service over income

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if self.max_lti is None and self.max_dti is None:
            raise ValueError("has no limit. Give max_lti, max_dti or both.")
        return self


class FurtherMultiple(Model):
    """The analyst's own PD multiple for some loans."""

    name: Name
    where: Where
    multiple: Multiple


class Indexation(Model):
    """A house price index that moves property values up to cut-off, for the LGD."""

    house_prices: SeriesFile
    share_of_rises: Share = 0.0  # falls always count in full


class MvdAdjustments(Model):
    """Multiples of the benchmark market value decline, property by property."""

    regions: dict[Name, MvdMultiple] = Field(default_factory=dict)  # by name, or by the start of a NUTS code
    property_types: dict[Annotated[str, one_of(*PROPERTY_TYPES)], MvdMultiple] = Field(default_factory=dict)
    sizes: Annotated[dict[Ratio, MvdMultiple], AfterValidator(_in_order)] | None = None  # by value / regional average
    average_values: dict[Name, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)  # the pool's by default

    @model_validator(mode="after")
    def _averages_have_a_use(self) -> Self:
        if self.average_values and self.sizes is None:
            raise ValueError("has average_values, which serve only to look up sizes. Add sizes, or remove them.")
        return self


class Insurance(Model):
    """Mortgage insurance or a guarantee, which pays towards the loss left after the sale."""

    name: Name
    where: Where = Field(default_factory=dict)  # every loan by default
    cover: Share | None = None  # the most that it pays, as a share of the exposure
    above_ltv: Ratio | None = None  # or: it covers the part of the debt above this LTV
    claims_paid: Share  # after refused claims
    rating: Rating | None = None  # the insurer's: it gets no credit at better ratings

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "cover", "above_ltv")
        return self


def _same_at_all_ratings(value: Any) -> Any:
    return value if isinstance(value, dict) else {"AAA": _share(value)}


class DbrsSection(MethodologySection):
    """The deal file's `dbrs` section. It needs a benchmark, a base default rate or `levels`."""

    benchmark_default_rate: Annotated[float | Benchmark, plain_or(Benchmark, _share)] | None = None  # over two years
    vintages: LenderVintages | None = None  # for the reasonableness check; the benchmark's by default
    base_default_rate: Share | None = None  # the analyst's lifetime rate, in place of the loans' mean
    base_lgd: Annotated[Share, Field(gt=0, lt=1)] | None = (
        None  # the LGD at B, which property values are scaled to give
    )
    levels: Levels | None = None  # in place of all that the loans would give
    prepayment_rate: PrepaymentInput | None = None  # the lender's, to set beside the stresses
    underwriting: Underwriting | None = None
    further_multiples: Many[FurtherMultiple] = ()
    indexation: Indexation | None = None
    mvd_adjustments: MvdAdjustments | None = None
    insurance: Many[Insurance] = ()
    currency_haircut: Annotated[SharesByRating, BeforeValidator(_same_at_all_ratings)] | None = None
    worst_pool: bool = False  # weigh a revolving deal's loans as the worst pool that its limits allow

    @model_validator(mode="after")
    def _has_a_default_rate(self) -> Self:
        if self.benchmark_default_rate is None and self.base_default_rate is None and self.levels is None:
            raise ValueError(
                "has nothing to base defaults on. Add benchmark_default_rate, the share of the lender's loans that "
                "default within two years; or DBRS's published base_default_rate or levels."
            )
        return self

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [extra.name for extra in self.further_multiples]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"has several further_multiples named {listed(repeated)}. Give each its own name.")
        return self


class DbrsParameters(Values):
    """The figures in parameters/dbrs, where each has its meaning and its source."""

    folder = "dbrs"
    title = "DBRS"

    ltv_multiples: Annotated[dict[Ratio, Multiple], AfterValidator(_in_order)]
    ltv_lookup: Lookup
    purpose_multiple: Multiple
    interest_only_multiple: Multiple
    long_term_multiple: Multiple
    long_term_months: Months
    second_lien_multiple: Multiple
    layering_ltvs: Annotated[dict[Layer, Ratio], _covering(*LAYERS)]
    layering_multiples: Annotated[dict[Layer, Multiple], _covering(*LAYERS)]
    layering_rule: Annotated[str, one_of("highest", "product")]
    band_multiples: Annotated[dict[Band, Multiple], _covering(*BANDS)]
    band_days: Annotated[
        dict[Band, Annotated[int, Field(ge=1)]],
        AfterValidator(_in_order),
        _never("falls", "A worse band needs at least as many days."),
    ]
    impaired_band: Band
    prior_arrears_band: Band
    self_certified_employed_multiple: Multiple
    self_certified_self_employed_multiple: Multiple
    self_employed_multiple: Multiple
    high_lti_multiple: Multiple
    high_lti: Number
    lti_debt: Annotated[str, one_of("borrower", "loan")]
    single_income_multiple: Multiple
    buy_to_let_multiple: Multiple
    payment_shock_multiple: Multiple
    subsidised_multiple: Multiple
    flexible_multiple: Multiple
    foreign_national_multiple: Multiple
    concentration_multiple: Multiple
    audit_multiple: Multiple
    originator_multiple: Multiple

    default_curve: Annotated[
        dict[Months, Annotated[Share, Field(gt=0)]],
        AfterValidator(_in_order),
        _never("falls", "A cumulative share cannot fall."),
    ]
    default_rate_floor: Share
    scaling_below: Share
    scaling_form: Annotated[str, one_of("linear", "floor_only")]
    correlation_points: Annotated[dict[Share, Annotated[Share, Field(lt=1)]], AfterValidator(_in_order)]
    correlation_lookup: Lookup
    horizon: Annotated[float | None, PlainValidator(_horizon)]  # years; None for the pool's average life
    granular_loans: Annotated[int, Field(ge=0)]

    valuation_haircuts: Annotated[
        dict[Annotated[str, one_of(*VALUATION_METHODS)], Share], _covering(*VALUATION_METHODS)
    ]
    unknown_valuation_haircut: Share
    market_value_declines: Annotated[
        dict[Rating, Share], _covering(*RATINGS), _never("rises", "A better rating needs a decline at least as large.")
    ]
    fixed_cost: Number
    variable_cost: Share
    recovery_lag: Months
    least_recovery_lags: dict[str, Months]  # by country

    slow_cpr: Annotated[Share, Field(lt=1)]
    mid_cpr: Annotated[Share, Field(lt=1)]
    fast_cpr: Annotated[Share, Field(lt=1)]
    front_timing: Timing
    back_timing: Timing

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.default_rate_floor > self.scaling_below:
            raise ValueError("has a default_rate_floor above scaling_below. Lower the first, or raise the second.")
        if not self.slow_cpr <= self.mid_cpr <= self.fast_cpr:
            raise ValueError("has prepayment speeds out of order. Keep slow_cpr ≤ mid_cpr ≤ fast_cpr.")
        return self
