"""Readings of the structure: the notes against the pool, reserves, triggers, dates and the order of payment."""

import datetime as dt
from itertools import pairwise

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.months import months_between
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import Note, ShareOfNotes
from rmbs_lib.schema.waterfall import ShareOfPool, ranked

from .inputs import Inputs, Reader, Reading, Readings

# Dates on which a term takes effect, and tables of such dates.
_EVENTS = ("notes.step_up.from", "notes.legal_maturity", "triggers.from", "calls.from", "swaps.until")
_TIMETABLES = ("notes.schedule", "swaps.notional.schedule", "triggers.above", "triggers.below")
ADVERSE_MEASURES = ("cumulative_defaults", "cumulative_losses", "net_defaults", "arrears", "pdl_balance")


def closing_notes(deal: Deal) -> float:
    """The sum of the notes at closing, in money."""
    return sum(deal.amount(note.balance) for note in deal.terms.notes)


def closing_loans(deal: Deal) -> float:
    """The pool at closing with the loans that are prefunded, in money."""
    prefunding = deal.terms.prefunding
    return deal.original_balance + (deal.amount(prefunding.amount) if prefunding else 0)


def closing_size(deal: Deal, target: AmountValue | ShareOfNotes, floored: bool = True) -> float:
    """A reserve's target or a facility's limit at closing, in money."""
    if isinstance(target, AmountValue):
        return deal.amount(target)
    notes = [deal.amount(note.balance) for note in deal.terms.notes if note.name in target.of]
    size = target.share * (sum(notes) if notes else deal.original_balance)
    return max(size, deal.amount(target.floor)) if floored else size


def notes_over_pool(inputs: Inputs) -> Readings:
    """The notes at closing over the loans that they fund."""
    yield Reading("notes", closing_notes(inputs.deal) / closing_loans(inputs.deal))


def notes_over_assets(inputs: Inputs) -> Readings:
    """The notes at closing over the loans and the reserves."""
    deal = inputs.deal
    reserves = sum(deal.amount(reserve.balance) for reserve in deal.terms.reserves)
    yield Reading("notes", closing_notes(deal) / (closing_loans(deal) + reserves))


def note_sizes(inputs: Inputs) -> Readings:
    """Each note at closing as a share of the pool."""
    for note in inputs.terms.notes:
        share = inputs.deal.amount(note.balance) / inputs.deal.original_balance
        yield Reading(f"notes.{note.name}.balance", share, note.name)


def schedule_peaks(inputs: Inputs) -> Readings:
    """The highest target of each note's schedule, over the note."""
    deal = inputs.deal
    for note in deal.terms.notes:
        if peak := max(map(deal.amount, note.schedule.values()), default=0):
            yield Reading(f"notes.{note.name}.schedule", peak / deal.amount(note.balance))


def schedule_rises(inputs: Inputs) -> Readings:
    """The change in a note's target balance from one date to the next, over the note."""
    deal = inputs.deal
    for note in deal.terms.notes:
        for before, date in pairwise(sorted(note.schedule)):
            rise = deal.amount(note.schedule[date]) - deal.amount(note.schedule[before])
            yield Reading(f"notes.{note.name}.schedule.{date}", rise / deal.amount(note.balance))


def notional_peaks(inputs: Inputs) -> Readings:
    """The highest notional of each scheduled swap, as a share of the original pool."""
    for key, schedule in inputs.given(dict, "swaps.notional.schedule"):
        yield Reading(key, max(map(inputs.deal.amount, schedule.values())) / inputs.deal.original_balance)


def total_fees(inputs: Inputs) -> Readings:
    """The yearly rate of all fees together, under the key of the largest."""
    fees = inputs.terms.fees
    if total := sum(fee.rate for fee in fees):
        largest = max(fees, key=lambda fee: fee.rate)
        yield Reading(f"fees.{largest.name}.rate", total)


def floors_over_targets(inputs: Inputs) -> Readings:
    """The floor of each reserve's target or facility's limit, over what its share gives at closing."""
    for key, target in inputs.given(ShareOfNotes, "reserves.target", "liquidity_facilities.limit"):
        if size := closing_size(inputs.deal, target, floored=False):
            yield Reading(f"{key}.floor", inputs.deal.amount(target.floor) / size)


def balances_over_targets(inputs: Inputs) -> Readings:
    """Each reserve's opening balance over its target at closing."""
    for reserve in inputs.terms.reserves:
        if reserve.target and (size := closing_size(inputs.deal, reserve.target)):
            yield Reading(f"reserves.{reserve.name}.balance", inputs.deal.amount(reserve.balance) / size)


def trigger_levels(*measures: str) -> Reader:
    """Reads the levels of the triggers that have one of these measures. A level of 0 is passed over."""

    def read(inputs: Inputs) -> Readings:
        starts = tuple(f"triggers.{one.name}." for one in inputs.terms.triggers if one.measure in measures)
        for key, level in inputs.given(float, "triggers.above", "triggers.below"):
            if level and key.startswith(starts):
                yield Reading(key, level)

    return read


def breached_at_outset(inputs: Inputs) -> Readings:
    """1 for each lasting trigger that a new deal would breach on its first date, as nothing has happened yet."""
    deal = inputs.deal
    terms = inputs.terms
    in_conjunctions = {name for trigger in terms.triggers for name in trigger.all_of}
    owed = np.cumsum([deal.amount(note.balance) for note in terms.notes])
    assets = closing_loans(deal) + sum(deal.amount(reserve.balance) for reserve in terms.reserves)
    enhancement = {
        note.name: (assets - total) / closing_loans(deal) for note, total in zip(terms.notes, owed, strict=True)
    }
    for trigger in terms.triggers:
        if trigger.curable or trigger.name in in_conjunctions:
            continue
        if trigger.measure in (*ADVERSE_MEASURES, "note_pdl"):
            level = 0.0
        elif trigger.measure == "pool_factor" and not isinstance(trigger.level, dict):
            level = 1.0
        elif trigger.measure == "credit_enhancement":
            level = enhancement[str(trigger.note)]
        else:
            continue
        limit = trigger.level[min(trigger.level)] if isinstance(trigger.level, dict) else trigger.level or 0.0
        if trigger.above is not None and level > limit + 1e-9:
            yield Reading(f"triggers.{trigger.name}.above", 1)
        # Enhancement builds up, so a level that applies only from some date may well be above today's.
        stepped_enhancement = trigger.measure == "credit_enhancement" and isinstance(trigger.level, dict)
        if trigger.below is not None and level < limit - 1e-9 and not stepped_enhancement:
            yield Reading(f"triggers.{trigger.name}.below", 1)


def level_falls(inputs: Inputs) -> Readings:
    """Each level of a stepped trigger on a cumulative measure, over the level before it."""
    for trigger in inputs.terms.triggers:
        if isinstance(trigger.above, dict) and trigger.measure in ("cumulative_defaults", "cumulative_losses"):
            for before, date in pairwise(sorted(trigger.above)):
                if trigger.above[before]:
                    key = f"triggers.{trigger.name}.above.{date}"
                    yield Reading(key, trigger.above[date] / trigger.above[before])


def redemption_targets(inputs: Inputs) -> Readings:
    """The share of the pool to which a step redeems some notes."""
    for name, steps in inputs.terms.waterfall.lists.items():
        for rank, step in ranked(steps):
            if isinstance(step.down_to, ShareOfPool) and inputs.terms.notes[0].name in step.down_to.of:
                yield Reading(f"{_list_key(name)}.{rank}.down_to.share", step.down_to.share)


def provisioning_months(inputs: Inputs) -> Readings:
    """The months after which a default is provisioned in full, where that goes by stages."""
    for key, stages in inputs.given(dict, "waterfall.pdl_records"):
        yield Reading(key, max(stages))


def paid_out_of_turn(inputs: Inputs) -> Readings:
    """1 for each rated note that a list of steps always pays before a rated note listed above it."""
    rated = [note.name for note in inputs.terms.notes if note.rated]
    for name, steps in inputs.terms.waterfall.lists.items():
        for action in ("interest", "clear_pdl") if name == "revenue" else ("interest", "redeem"):
            first: dict[str, tuple[int, bool]] = {}
            for rank, step in ranked(steps):
                for note in getattr(step, action):
                    first.setdefault(note, (rank, not (step.when or step.unless or step.down_to)))
            for senior, junior in pairwise(note for note in rated if note in first):
                rank, always = first[junior]
                if always and rank < first[senior][0]:
                    yield Reading(f"{_list_key(name)}.{rank}", 1, f"`{action}: {junior}` before `{action}: {senior}`")


def _list_key(name: str) -> str:
    return "waterfall.post_enforcement.steps" if name == "post_enforcement" else f"waterfall.{name}"


def rates_over_juniors(inputs: Inputs) -> Readings:
    """Each rated note's margin or coupon, less that of the next rated note of its kind."""
    for senior, rate, junior, junior_rate in _neighbouring_rates(inputs):
        yield Reading(senior, rate - junior_rate, junior)


def rates_against_seniors(inputs: Inputs) -> Readings:
    """Each rated note's margin or coupon, over that of the rated note of its kind before it."""
    for senior, rate, junior, junior_rate in _neighbouring_rates(inputs):
        if min(rate, junior_rate) > 0:
            yield Reading(junior, junior_rate / rate, senior)


def _neighbouring_rates(inputs: Inputs) -> list[tuple[str, float, str, float]]:
    """The key and rate of each rated note, with those of the next rated note of its kind."""
    rated = [note for note in inputs.terms.notes if note.rated]
    margins = [(note.name, note.margin) for note in rated if note.margin and not note.index]
    coupons = [(note.name, note.coupon) for note in rated if note.coupon]
    return [
        (f"notes.{senior}.{kind}", rate, f"notes.{junior}.{kind}", junior_rate)
        for kind, rates in (("margin", margins), ("coupon", coupons))
        for (senior, rate), (junior, junior_rate) in pairwise(rates)
    ]


def senior_margin(inputs: Inputs) -> Readings:
    """The first note's margin."""
    note: Note = inputs.terms.notes[0]
    if note.margin:
        yield Reading(f"notes.{note.name}.margin", note.margin)


def step_up_rises(inputs: Inputs) -> Readings:
    """What a step-up adds to a note's margin or coupon."""
    for note in inputs.terms.notes:
        if note.step_up is None:
            continue
        if note.step_up.margin is not None and note.margin is not None:
            yield Reading(f"notes.{note.name}.step_up.margin", note.step_up.margin - note.margin)
        if note.step_up.coupon is not None and note.coupon is not None:
            yield Reading(f"notes.{note.name}.step_up.coupon", note.step_up.coupon - note.coupon)


def months_after_cut_off(*paths: str) -> Reader:
    """Reads the dates at these paths as months after the cut-off date."""

    def read(inputs: Inputs) -> Readings:
        for key, date in inputs.given(dt.date, *paths):
            yield Reading(key, months_between(inputs.terms.cut_off_date, date))

    return read


def first_period_excess(inputs: Inputs) -> Readings:
    """The months by which the first interest period is longer than the others."""
    terms = inputs.terms
    if terms.first_payment_date:
        months = months_between(terms.closing_date or terms.cut_off_date, terms.first_payment_date)
        yield Reading("first_payment_date", months - terms.period_months)


def events_after_start(inputs: Inputs) -> Readings:
    """The months from the deal's first cut-off to each dated term, and to the end of each table of dates."""
    terms = inputs.terms
    start = terms.state.original_cut_off_date if terms.state else terms.cut_off_date
    if start is None:
        return
    for key, date in inputs.given(dt.date, *_EVENTS):
        yield Reading(key, months_between(start, date))
    for key, table in inputs.given(dict, *_TIMETABLES):
        if table:
            yield Reading(key, months_between(start, max(table)))


def events_after_maturity(inputs: Inputs) -> Readings:
    """The months from legal maturity to each dated term."""
    dates = inputs.given(dt.date, *_EVENTS, "swaps.from")
    for key, table in inputs.given(dict, *_TIMETABLES):
        dates += [(f"{key}.{date}", date) for date in table]
    for key, date in dates:
        yield Reading(key, months_between(inputs.terms.legal_maturity, date))


def loans_after_maturity(inputs: Inputs) -> Readings:
    """The share of the pool that matures after the notes."""
    pool = inputs.deal.pool
    months = months_between(inputs.terms.cut_off_date, inputs.terms.legal_maturity)
    share = inputs.remembered(("maturing after", months), lambda: pool.share(pool.loans["remaining_months"] > months))
    yield Reading("legal_maturity", share)
