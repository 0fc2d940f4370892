"""Where a seasoned deal stands at its cut-off date, just after a payment date."""

from pydantic import Field

from rmbs_lib.schema.fields import Date, Many, Model, Money, Name


class NoteState(Model):
    """What a note is owed, in money."""

    balance: Money
    unpaid_interest: Money = 0.0
    unpaid_step_up: Money = 0.0  # all that its `step_up_interest` step is owed
    of_which_net_wac: Money = 0.0  # beside a subordinated step-up: the part of that which bears no interest


class FacilityState(Model):
    """What a liquidity facility is owed, in money."""

    drawn: Money = 0.0
    unpaid_costs: Money = 0.0


class PendingRecovery(Model):
    """What is still to come from earlier defaults."""

    date: Date
    recovery: Money
    loss: Money = 0.0


class State(Model):
    """A seasoned deal's balances, in money. The rest of its file stays as at closing, in shares of the first pool."""

    original_pool_balance: Money = Field(gt=0)
    original_cut_off_date: Date | None = None
    defaults_to_date: Money
    losses_to_date: Money = 0.0
    recoveries_to_date: Money | None = None  # for a trigger on net defaults
    notes: dict[Name, NoteState]
    reserves: dict[Name, Money] = Field(default_factory=dict)
    reserve_targets: dict[Name, Money] = Field(default_factory=dict)  # on the last date, for `hold_when`
    facilities: dict[Name, FacilityState] = Field(default_factory=dict)
    unpaid_fees: dict[Name, Money] = Field(default_factory=dict)
    unpaid_swaps: dict[Name, Money] = Field(default_factory=dict)
    pdl: Money = 0.0
    pending_recoveries: tuple[PendingRecovery, ...] = ()
    pending_provisions: dict[Date, Money] | None = None  # what a staged PDL has still to debit, and when
    breached: Many[Name] = ()
