"""Readings of a seasoned deal's `state`: against itself, today's pool and the terms at closing."""

from collections.abc import Callable
from itertools import pairwise

from rmbs_lib.deal.load import Deal
from rmbs_lib.months import months_between
from rmbs_lib.schema.state import State

from .inputs import Inputs, Reader, Reading, Readings, typed
from .structure import closing_loans, closing_notes, closing_size, months_after_cut_off


def _if_seasoned(read: Callable[[Inputs, State], Readings]) -> Reader:
    return lambda inputs: read(inputs, inputs.terms.state) if inputs.terms.state else ()


@_if_seasoned
def pool_factor(inputs: Inputs, state: State) -> Readings:
    """Today's pool over the pool at closing."""
    yield Reading("state.original_pool_balance", inputs.deal.pool.balance / closing_loans(inputs.deal))


@_if_seasoned
def age(inputs: Inputs, state: State) -> Readings:
    """The months since the first cut-off."""
    if start := state.original_cut_off_date:
        yield Reading("state.original_cut_off_date", months_between(start, inputs.terms.cut_off_date))


@_if_seasoned
def loans_made_since(inputs: Inputs, state: State) -> Readings:
    """The share of a static pool that was lent after the first cut-off."""
    terms = inputs.terms
    pool = inputs.deal.pool
    if state.original_cut_off_date and not (terms.revolving or terms.prefunding):
        months = months_between(state.original_cut_off_date, terms.cut_off_date)
        share = inputs.remembered(("lent within", months), lambda: pool.share(pool.loans["age_months"] < months))
        yield Reading("state.original_cut_off_date", share)


@_if_seasoned
def note_factors(inputs: Inputs, state: State) -> Readings:
    """Each outstanding note over its balance at closing."""
    for note in inputs.terms.notes:
        if balance := state.notes[note.name].balance:
            yield Reading(f"state.notes.{note.name}.balance", balance / inputs.deal.amount(note.balance))


@_if_seasoned
def juniors_repaid_ahead(inputs: Inputs, state: State) -> Readings:
    """The share repaid of each note, less that of the note above it. Notes that revenue can repay are left out."""
    deal = inputs.deal
    waterfall = inputs.terms.waterfall
    from_revenue = {name for step in waterfall.revenue for name in step.redeem}
    if waterfall.combined:  # there an unrated note may be repaid from the release of the reserve that it funded
        from_revenue = {note.name for note in deal.terms.notes if not note.rated}
    notes = [note for note in deal.terms.notes if not note.schedule and note.name not in from_revenue]
    factors = {note.name: state.notes[note.name].balance / deal.amount(note.balance) for note in notes}
    for senior, junior in pairwise(factors):
        yield Reading(f"state.notes.{junior}.balance", factors[senior] - factors[junior], senior)


def _shortfall_of_notes(deal: Deal, state: State) -> float:
    """How far the notes fall short of today's pool and PDL, as a share of the original pool.

    It is negative if they exceed them. A gap at closing may have lasted or closed, so it does not count.
    """
    backing = deal.pool.balance + state.pdl
    if deal.terms.waterfall.pdl_records == "losses":  # loans in default are not yet on the ledger
        backing += sum(pending.recovery + pending.loss for pending in state.pending_recoveries)
    backing += sum((state.pending_provisions or {}).values())
    gap = backing - deal.note_balances.sum()
    at_closing = closing_loans(deal) - closing_notes(deal)
    explained = min(max(gap, min(at_closing, 0)), max(at_closing, 0))
    return (gap - explained) / deal.original_balance


def notes_short_of_pool(turbo: bool) -> Reader:
    """Reads how far the notes fall short of the pool, for deals in which revenue repays the senior note, or others."""

    def read(inputs: Inputs, state: State) -> Readings:
        waterfall = inputs.terms.waterfall
        senior = inputs.terms.notes[0].name
        from_revenue = any(senior in step.redeem for step in (*waterfall.revenue, *waterfall.combined))
        if turbo == (from_revenue or waterfall.post_enforcement is not None):
            yield Reading("state.notes", _shortfall_of_notes(inputs.deal, state))

    return _if_seasoned(read)


@_if_seasoned
def notes_beyond_pool(inputs: Inputs, state: State) -> Readings:
    """How far the notes exceed the pool and the PDL, as a share of the original pool."""
    excess = -_shortfall_of_notes(inputs.deal, state)
    if inputs.terms.waterfall.combined:  # it keeps no PDL
        excess -= state.defaults_to_date / inputs.deal.original_balance
    yield Reading("state.notes", excess)


@_if_seasoned
def defaults_over_runoff(inputs: Inputs, state: State) -> Readings:
    """Defaults to date over all that has left a static pool."""
    runoff = closing_loans(inputs.deal) - inputs.deal.pool.balance
    if runoff > 0 and not inputs.terms.revolving:
        yield Reading("state.defaults_to_date", state.defaults_to_date / runoff)


@_if_seasoned
def resolved_over_defaults(inputs: Inputs, state: State) -> Readings:
    """What has come of past defaults, and what is still to come of them, over defaults to date."""
    defaults = max(state.defaults_to_date, 1.0)
    parts = {
        "state.losses_to_date": state.losses_to_date,
        "state.recoveries_to_date": state.recoveries_to_date or 0.0,
        "state.pending_recoveries": sum(one.recovery + one.loss for one in state.pending_recoveries),
    }
    largest = max(parts, key=lambda key: parts[key])
    yield Reading(largest, sum(parts.values()) / defaults, "recoveries and losses, past and pending,")
    provisions = sum((state.pending_provisions or {}).values())
    yield Reading("state.pending_provisions", provisions / defaults, "the provisions still to be made")


@_if_seasoned
def pending_dates(inputs: Inputs, state: State) -> Readings:
    """The months from cut-off to each pending recovery and provision."""
    yield from months_after_cut_off("state.pending_recoveries.date")(inputs)
    for date in state.pending_provisions or {}:
        yield Reading(f"state.pending_provisions.{date}", months_between(inputs.terms.cut_off_date, date))


@_if_seasoned
def pdl_beyond_defaults(inputs: Inputs, state: State) -> Readings:
    """The PDL less all defaults to date, as a share of the original pool."""
    yield Reading("state.pdl", (state.pdl - state.defaults_to_date) / state.original_pool_balance)


@_if_seasoned
def reserves_over_closing(inputs: Inputs, state: State) -> Readings:
    """Each reserve that holds cash, and its last target, over the larger of its balance and its target at closing."""
    deal = inputs.deal
    for reserve in deal.terms.reserves:
        size = max(deal.amount(reserve.balance), closing_size(deal, reserve.target or reserve.balance), 1.0)
        if balance := state.reserves[reserve.name]:
            yield Reading(f"state.reserves.{reserve.name}", balance / size)
        if target := state.reserve_targets.get(reserve.name):
            yield Reading(f"state.reserve_targets.{reserve.name}", target / size)


@_if_seasoned
def drawings_over_limits(inputs: Inputs, state: State) -> Readings:
    """What is drawn on each facility, over its limit at closing."""
    for line in inputs.terms.liquidity_facilities:
        if line.name in state.facilities:
            limit = max(closing_size(inputs.deal, line.limit), 1.0)
            yield Reading(f"state.facilities.{line.name}.drawn", state.facilities[line.name].drawn / limit)


@_if_seasoned
def unpaid_interest(inputs: Inputs, state: State) -> Readings:
    """Each note's unpaid interest and step-up, over its balance at closing."""
    for note in inputs.terms.notes:
        owed = state.notes[note.name]
        size = inputs.deal.amount(note.balance)
        yield Reading(f"state.notes.{note.name}.unpaid_interest", owed.unpaid_interest / size)
        yield Reading(f"state.notes.{note.name}.unpaid_step_up", owed.unpaid_step_up / size)


@_if_seasoned
def unpaid_costs(inputs: Inputs, state: State) -> Readings:
    """Unpaid fees, swap payments and facility costs, as shares of the original pool."""
    for reading in typed("state.unpaid_fees", "state.unpaid_swaps", "state.facilities.unpaid_costs")(inputs):
        yield Reading(reading.key, reading.figure / state.original_pool_balance)


@_if_seasoned
def breaches_not_reached(inputs: Inputs, state: State) -> Readings:
    """For each trigger on cumulative defaults or losses that is listed as breached, the measure over its level."""
    to_date = {"cumulative_defaults": state.defaults_to_date, "cumulative_losses": state.losses_to_date}
    for trigger in inputs.terms.triggers:
        level = trigger.above
        if trigger.name in state.breached and trigger.measure in to_date and isinstance(level, float) and level > 0:
            measured = to_date[trigger.measure] / state.original_pool_balance
            yield Reading("state.breached", measured / level, trigger.name)
