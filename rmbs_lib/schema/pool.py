"""What happens to the pool besides defaults and prepayments: purchases, arrears and counterparty events."""

from typing import Annotated

from pydantic import Field

from rmbs_lib.schema.fields import Amount, Date, Many, Model, Money, Months, Name, Rate, Share, one_of

from .criteria import Criterion, Limit

Month = Annotated[int, Field(ge=1, le=600)]  # counted from cut-off


class Revolving(Model):
    """A period in which principal buys new loans, and what they may be."""

    until: Date
    early_amortisation: Many[Name] = ()  # triggers that end the purchases
    eligibility: tuple[Criterion, ...] = ()
    limits: tuple[Limit, ...] = ()


class Prefunding(Model):
    """Cash set aside at closing to buy more loans."""

    amount: Amount
    until: Date  # it is spent on the first payment date on or after this
    used: Share = 1.0  # the rest becomes principal


class Arrears(Model):
    """How loans pass through arrears before they default or cure."""

    months: Annotated[int, Field(ge=1, le=60)]  # spent in arrears before a loan defaults or cures
    cure_rate: Annotated[Rate, Field(ge=0, lt=1)]


class DefaultedLoans(Model):
    """Recoveries on the loans that are already in default at cut-off."""

    recovery_rate: Share
    lag_months: Month


class Commingling(Model):
    """Collections that are lost with the servicer."""

    months: Month  # of collections lost
    from_month: Month = 1
    share: Share = 1.0  # of those collections
    reserve: Name | None = None


class SetOff(Model):
    """Borrowers' deposits that are set off against their loans."""

    deposit_guarantee: Money  # for each borrower
    month: Month = 1
    share: Share = 1.0  # of the exposure that is set off
    reserve: Name | None = None


class ServicerInterruption(Model):
    """Months whose collections arrive late."""

    months: Months
    from_month: Month = 1


class Counterparty(Model):
    """A party that the deal relies on, as the analyst assesses it."""

    name: Name
    role: Name
    materiality: Annotated[str, one_of("excessive", "material", "immaterial")]
    rating: str | None = None
    mitigants: str | None = None
