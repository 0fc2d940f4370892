"""The deal file's top level."""

from typing import Annotated

from pydantic import Field

from .caps import AnalystCap
from .creditreform import CreditreformSection
from .dbrs import DbrsSection
from .fields import Country, Currency, Date, Format, Model, Name, one_of
from .hedges import DayCount, ForeignCurrency, MarginCompression, Rates, Swap
from .judgement import Assessments
from .methodologies import METHODOLOGIES
from .monitoring import Monitoring
from .notes import CashInterest, Facility, Fee, Note, Reserve
from .parameters import Overridable
from .pool import (
    Arrears,
    Commingling,
    Counterparty,
    DefaultedLoans,
    Prefunding,
    Revolving,
    ServicerInterruption,
    SetOff,
)
from .published import Published
from .rate_stresses import RateStressSection
from .scope import ScopeSection
from .state import State
from .summary_pool import SummaryPool
from .tape import TapeSection
from .waterfall import Call, Trigger, Waterfall

PERIOD_MONTHS = {"monthly": 1, "quarterly": 3, "semiannual": 6, "annual": 12}


class Terms(Model):
    """All that a deal file says."""

    format: Format
    name: Name
    description: str | None = None
    made_up: bool = False  # an example, which its report labels so
    country: Country
    currency: Currency
    tape: TapeSection | None = None
    pool: SummaryPool | None = None  # in place of a tape

    cut_off_date: Date
    closing_date: Date | None = None
    first_payment_date: Date | None = None
    payment_day: int | None = Field(None, ge=1, le=31)  # of the month, for every date but a stated first one
    legal_maturity: Date
    payment_frequency: Annotated[str, one_of(*PERIOD_MONTHS)]
    day_count: DayCount
    collection_lag_months: int = Field(0, ge=0, le=12)
    business_day: Annotated[str, one_of("following", "modified_following", "preceding")] | None = None
    holidays: tuple[Date, ...] = ()

    notes: tuple[Note, ...] = Field(min_length=1)
    fees: tuple[Fee, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    liquidity_facilities: tuple[Facility, ...] = ()
    cash_interest: CashInterest | None = None
    triggers: tuple[Trigger, ...] = ()
    calls: tuple[Call, ...] = ()
    waterfall: Waterfall
    state: State | None = None
    monitoring: Monitoring | None = None

    rates: Rates | None = None
    rate_stresses: RateStressSection | None = None
    swaps: tuple[Swap, ...] = ()
    margin_compression: MarginCompression | None = None
    foreign_currency: ForeignCurrency | None = None

    revolving: Revolving | None = None
    prefunding: Prefunding | None = None
    arrears: Arrears | None = None
    defaulted_loans: DefaultedLoans | None = None
    commingling: Commingling | None = None
    set_off: SetOff | None = None
    servicer_interruption: ServicerInterruption | None = None
    counterparties: tuple[Counterparty, ...] = ()

    history: Overridable | None = None
    checks: Overridable | None = None
    assessments: Assessments | None = None
    published: Published | None = None
    caps: tuple[AnalystCap, ...] = ()
    scope: ScopeSection | None = None
    dbrs: DbrsSection | None = None
    creditreform: CreditreformSection | None = None

    @property
    def period_months(self) -> int:
        """The months from one payment date to the next."""
        return PERIOD_MONTHS[self.payment_frequency]

    @property
    def methodologies(self) -> tuple[str, ...]:
        """The names of the methodologies that the deal has a section for."""
        return tuple(name for name in METHODOLOGIES if getattr(self, name) is not None)
