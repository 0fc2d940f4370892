"""Where a seasoned deal stands at its cut-off date, just after a payment date."""

from pydantic import Field

from rmbs_lib.deal.fields import Date, Many, Model, Name, Number


class NoteState(Model):
    balance: Number
    unpaid_interest: Number = 0.0
    unpaid_step_up: Number = 0.0


class FacilityState(Model):
    drawn: Number = 0.0
    unpaid_costs: Number = 0.0


class PendingRecovery(Model):
    """What is still to come from earlier defaults."""

    date: Date
    recovery: Number
    loss: Number = 0.0


class State(Model):
    """All in money. The rest of the deal file stays as at closing: its percentages are of the original pool."""

    original_pool_balance: float = Field(gt=0)
    original_cut_off_date: Date | None = None
    defaults_to_date: Number
    losses_to_date: Number = 0.0
    notes: dict[Name, NoteState]
    reserves: dict[Name, Number] = Field(default_factory=dict)
    facilities: dict[Name, FacilityState] = Field(default_factory=dict)
    unpaid_fees: dict[Name, Number] = Field(default_factory=dict)
    unpaid_swaps: dict[Name, Number] = Field(default_factory=dict)
    pdl: Number = 0.0
    pending_recoveries: tuple[PendingRecovery, ...] = ()
    breached: Many[Name] = ()
