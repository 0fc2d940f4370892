"""The `pool` key, which describes a pool by its published figures in place of a tape, and its parameters."""

from typing import Annotated, Any, ClassVar

from pydantic import Field, PlainValidator

from .fields import Amount, Cost, Count, Money, Name, Number, Share, TableFile
from .parameters import Overridable, Values


def _as_written(value: Any) -> str | dict[str, str]:
    """Only the field knows how to read its labels, so they stay text until the pool is built."""
    if isinstance(value, list | tuple) or value == {}:
        raise ValueError("must be one value, or lines of `label: share`.")
    if isinstance(value, dict):
        return {str(label): str(share) for label, share in value.items()}
    return str(value)


Written = Annotated[str | dict[str, str], PlainValidator(_as_written)]  # one value, or a share for each label


class SummaryPool(Overridable):
    """A pool as a prospectus or an investor report describes it. Means and shares are by current balance."""

    balance: Annotated[Money, Field(ge=1000)]
    loans: Annotated[Count, Field(gt=0)] | None = None
    borrowers: Annotated[Count, Field(gt=0)] | None = None
    set_off_exposure: Amount | None = None

    strats: TableFile | None = None
    tables: dict[str, Name] = Field(default_factory=dict)  # a table's title, to the key that it gives or "unused"
    codes: dict[str, dict[str, Name]] = Field(default_factory=dict)  # by key, a table's labels to ours

    rate: Written | None = None
    original_ltv: Written | None = None
    current_ltv: Written | None = None
    seasoning_years: Written | None = None
    remaining_years: Written | None = None
    days_in_arrears: Written | None = None
    years_to_reset: Written | None = None
    reversion_margin: Written | None = None
    loan_to_income: Written | None = None

    rate_type: Written | None = None
    amortisation: Written | None = None
    occupancy: Written | None = None
    region: Written | None = None
    purpose: Written | None = None
    employment: Written | None = None
    income_verification: Written | None = None
    single_income: Written | None = None
    credit_impaired: Written | None = None
    resident: Written | None = None
    lien: Written | None = None
    property_type: Written | None = None
    valuation_method: Written | None = None
    guarantor: Written | None = None
    epc: Written | None = None
    channel: Written | None = None
    status: Written | None = None
    rate_index: Written | None = None
    originator: Written | None = None
    special_scheme: Written | None = None


class PoolParameters(Values):
    """What is assumed where a pool's figures say nothing. `parameters/pool/common.yaml` explains each."""

    folder: ClassVar[str] = "pool"
    title: ClassVar[str] = "The pool"
    needs_country: ClassVar[bool] = False

    ltv_spread: Share
    rate_spread: Cost
    seasoning_spread: Share
    term_spread: Share
    years_before_legal_maturity: Number
    years_to_reset: Number
    reset_spread: Share
    loan_to_income_spread: Share
    mean_debt: Annotated[Money, Field(gt=0)]
