"""Files of static pools, how to extrapolate them, and the parameters of the `history` section."""

from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from rmbs_lib.schema.fields import Cost, Date, Many, Model, Name, Share, Spellings, TableFile, exactly_one, one_of
from rmbs_lib.schema.parameters import Values

METHODS = ("age", "cohort", "apc", "chain-ladder")
MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}

Method = Annotated[str, one_of(*METHODS)]
Period = Annotated[str, one_of(*MONTHS_IN)]
Years = Annotated[float, Field(gt=0, le=60)]


class HistoryParameters(Values):
    """What deriving a base case assumes, besides the data: parameters/history/common.yaml."""

    folder = "history"
    title = "History"
    needs_country = False

    tail_months: Annotated[int, Field(ge=1, le=600)]
    fundamental_recovery_cap: Share
    run_off_level: Share


class Amortisation(Model):
    """How a cohort repays: as an annuity over `years`, or by its `balances` at the end of each year of age."""

    years: Years | None = None
    rate: Cost | None = None
    interest_only: Share = 0.0  # of the volume, due at the end of `years`
    balances: Many[Share] = ()
    prepayment_rate: Share = 0.0

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        exactly_one(self, "years", "balances")
        if self.years and self.rate is None:
            raise ValueError("needs the loans' interest rate. Add rate, such as 4%.")
        if self.balances and (self.rate is not None or self.interest_only):
            raise ValueError("mixes two kinds. Give years with rate and interest_only, or balances alone.")
        if list(self.balances) != sorted(self.balances, reverse=True):
            raise ValueError("has balances that rise. Give the share still owed at the end of each year of age.")
        return self


def _weights(value: Any) -> str | dict[str, float]:
    if isinstance(value, dict):
        try:
            weights = {str(cohort).strip(): float(weight) for cohort, weight in value.items()}
        except (TypeError, ValueError):
            weights = {"": -1.0}
        if all(0 <= weight < float("inf") for weight in weights.values()):
            return weights
    elif (word := str(value).strip().lower()) in ("equal", "volume"):
        return word
    raise ValueError("must be equal, volume, or a number of 0 or more for some cohorts, such as {2008: 0.5}.")


Weights = Annotated[str | dict[str, float], PlainValidator(_weights)]


class VintageLayout(Spellings):
    """How to read static pools, or a history of loans. A key is needed only where the table leaves it unclear."""

    cohort_column: Name | None = None  # in a history of loans, the origination date
    age_column: Name | None = None
    value_column: Name | None = None  # in a history of loans, the amount that defaulted
    volume_column: Name | None = None
    where: dict[str, str] = Field(default_factory=dict)  # rows to keep: {product: prime}
    unit: Annotated[str, one_of("percent", "fraction", "amount")] | None = None
    age_unit: Period | None = None
    form: Annotated[str, one_of("cumulative", "incremental", "marginal")] | None = None
    fiscal_year_end: Annotated[int, Field(ge=1, le=12)] | None = None  # the month, for cohorts such as FY2021

    id_column: Name | None = None  # this and the next are for a history of loans
    default_date_column: Name | None = None
    as_of: Date | None = None  # the date up to which the history is observed
    cohort_period: Period = "year"

    amortisation: Amortisation | None = None
    exclude: Many[Name] = ()  # cohorts, or whole years of them
    weights: Weights = "equal"

    @property
    def picks_cohorts(self) -> bool:
        """Whether the analyst has left some cohorts out, or weighed them by judgement."""
        return bool(self.exclude) or isinstance(self.weights, dict)


class VintageFile(VintageLayout, TableFile):
    """A file of static pools or of past loans, and how to read it."""


class Extrapolation(Model):
    """How to complete the young cohorts."""

    method: Method = "age"
    no_trend_in: Annotated[str, one_of("cohort", "period")] = "cohort"  # the constraint of `apc`
    future_periods: Annotated[str, one_of("average", "latest")] = "average"  # for `apc`


class Vintages(Extrapolation, VintageFile):
    """Static pools, and how to complete them."""

    horizon_years: Years | None = None  # the age to extend to
    extend_to: Annotated[str, one_of("maturity", "average-life")] = "maturity"  # of the pool, with no horizon_years


class DefaultVintages(Vintages):
    """Static pools of defaults, by time of origination."""

    seasoning_years: Annotated[float, Field(ge=0, le=60)] | None = None  # the pool's own if left out; 0 rebases nothing


class RecoveryVintages(Vintages):
    """Static pools of recoveries, by time of default."""

    method: Method = "chain-ladder"

    @model_validator(mode="after")
    def _does_not_amortise(self) -> Self:
        if self.amortisation:
            raise ValueError("has amortisation, but defaulted loans have no schedule. Remove it.")
        if self.extend_to != "maturity":
            raise ValueError("has extend_to, but recoveries do not end with the pool's life. Use horizon_years.")
        return self
