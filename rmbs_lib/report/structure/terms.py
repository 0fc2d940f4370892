"""The terms of the notes, and of the fees, reserves, facilities, swaps, triggers and calls beside them."""

import datetime as dt
from collections.abc import Iterator, Mapping

from rmbs_lib import Deal
from rmbs_lib.cashflow.market.rates import index_names
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.report.formats import date, number, percent
from rmbs_lib.report.phrases import LISTS, action_words, condition_words, measure_words
from rmbs_lib.report.tables import Column
from rmbs_lib.report.text import Html, badge, say, stack
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.hedges import Swap
from rmbs_lib.schema.notes import Deferral, Interest, Note, ReserveTarget, ShareOfNotes
from rmbs_lib.schema.waterfall import Trigger, ranked
from rmbs_lib.wording import capitalised, counted, listed, percentage

from .layout import rows_table, section


def _rate(value: float) -> str:
    """A term of the deal, with every digit that it has."""
    return percent(value, next((digits for digits in (2, 3) if abs(round(value, digits + 2) - value) < 1e-12), 4))


def _interest(deal: Deal, terms: Interest, index: str | None = None) -> str:
    if terms.margin is None:
        return _rate(terms.coupon or 0)
    return _over(index or (deal.terms.rates.index if deal.terms.rates else ""), terms.margin)


def _over(index: str, margin: float) -> str:
    return f"{index} {'−' if margin < 0 else '+'} {_rate(abs(margin))}" if margin else index


def _size(deal: Deal, target: AmountValue | ShareOfNotes) -> str:
    if not isinstance(target, ShareOfNotes):
        return number(deal.amount(target))
    parts = [f"{_rate(target.share)} of {'the performing pool' if target.of_pool else listed(target.of)}"]
    if target.floor.value:
        parts.append(f"at least {number(deal.amount(target.floor))}")
    if isinstance(target, ReserveTarget) and target.less:
        parts.append(f"less the target of {target.less}")
    return ", ".join(parts)


def _bound(bound: float | str | None) -> str:
    """A floor or a cap."""
    if bound is None:
        return ""
    return "Net WAC" if isinstance(bound, str) else _rate(bound)


def _in_money(deal: Deal, header: str) -> Column:
    return f"{header} ({deal.terms.currency})", number


def notes(deal: Deal) -> Html:
    """A table of the notes' terms, and the calendar in words."""
    terms = deal.terms
    rows = [
        {
            "note": note.name,
            "balance": balance,
            "interest": _interest(deal, note, note.index),
            "floor": note.floor,
            "cap": _bound(note.cap),
            "step-up": _step_up(deal, note),
            "target_balances": _schedule(note.schedule),
            "own_legal_maturity": note.legal_maturity,
            "interest_may_be_deferred": _deferral(note.deferrable),
        }
        for note, balance in zip(terms.notes, deal.note_balances, strict=True)
    ]
    shown = rows_table(rows, balance=_in_money(deal, "Balance"), floor=_rate, own_legal_maturity=date)
    return stack(shown, say(" ".join(_conventions(deal))))


def _conventions(deal: Deal) -> Iterator[str]:
    """Sentences on the calendar and on how interest is worked out."""
    terms = deal.terms
    yield (
        f"Payments are {terms.payment_frequency}, from {date(calendar(deal).dates[0])} to legal maturity on "
        f"{date(terms.legal_maturity)}, and interest accrues {terms.day_count}."
    )
    if terms.payment_day:
        yield f"They fall on day {terms.payment_day} of the month."
    if terms.business_day:
        yield f"A date that is not a business day moves by the {terms.business_day.replace('_', ' ')} rule."
    if terms.collection_lag_months:
        yield f"Each collection period ends {counted(terms.collection_lag_months, 'month')} before its payment date."
    indices = (terms.rates, *terms.rates.others) if terms.rates else ()
    for name, index in zip(index_names(deal), indices, strict=False):
        if index.compounded:
            yield f"{name} is compounded daily over each period."
    if any(note.has_net_wac_cap for note in terms.notes):
        yield "The net WAC is the pool's interest less senior fees, as a rate. Interest above it is not rated."


def _step_up(deal: Deal, note: Note) -> str:
    if (step_up := note.step_up) is None:
        return ""
    parts = [f"{_interest(deal, step_up, note.index)} from {date(step_up.start)}"]
    bounds = {"floor": step_up.floor, "cap": step_up.cap}
    parts += [f"{name} {_bound(bound)}" for name, bound in bounds.items() if bound is not None]
    if step_up.subordinated:
        parts.append("subordinated")
    return ", ".join(parts)


def _schedule(entries: Mapping[dt.date, AmountValue]) -> str:
    return f"{counted(len(entries), 'date')}, to {date(max(entries))}" if entries else ""


def _deferral(terms: bool | Deferral) -> str:
    if not isinstance(terms, Deferral):
        return "Yes" if terms else "No"
    conditions = [condition_words(terms.when, terms.unless), "until most senior" if terms.until_most_senior else ""]
    return f"Yes, {'; '.join(filter(None, conditions))}"


def provisioning(deal: Deal) -> Html:
    """A sentence on what the principal deficiency ledger is debited with, and when."""
    records = deal.terms.waterfall.pdl_records
    if records == "losses":
        return say("This deal writes off each loss once the loan is resolved. Recoveries count as principal.")
    if isinstance(records, str):
        return say("This deal writes off each default in full at once. Recoveries count as revenue.")
    stages = []
    for lag, share in records.items():
        when = f"after {counted(lag, 'month')}" if lag else "at once"
        stages.append(f"{percentage(share)} {when}")
    return say(f"This deal writes off each default in stages: in all, {listed(stages)}. Recoveries count as revenue.")


def costs_and_support(deal: Deal) -> Html:
    """Tables of the fees, reserves and liquidity facilities, and what cash earns."""
    terms = deal.terms
    fees = [{"fee": fee.name, "rate": fee.rate, "minimum": deal.amount(fee.minimum) or None} for fee in terms.fees]
    reserves = [
        {
            "reserve": reserve.name,
            "balance": balance,
            "target": _size(deal, reserve.required),
            "target_held_while_breached": listed(reserve.hold_when, "or") if reserve.hold_when else None,
            "excess_goes_to": reserve.release_to.capitalize(),
            "drawn_for": _drawn_for(deal, reserve.name),
        }
        for reserve, balance in zip(terms.reserves, deal.reserve_balances, strict=True)
    ]
    facilities = [
        {
            "liquidity_facility": line.name,
            "limit": _size(deal, line.limit),
            "interest_when_drawn": _interest(deal, line),
            "commitment_fee": line.commitment_fee or None,
            "drawn_for": _drawn_for(deal, line.name),
        }
        for line in terms.liquidity_facilities
    ]
    earns = None
    if cash := terms.cash_interest:
        held = "its accounts, and on collections for half of each period" if cash.on_collections else "its accounts"
        earns = say(f"The issuer earns {_interest(deal, cash)} on {held}.")
    return section(
        "fees, reserves or facilities",
        rows_table(fees, rate=("Yearly rate on the pool", _rate), minimum=_in_money(deal, "Yearly minimum")),
        rows_table(reserves, balance=_in_money(deal, "Balance")),
        rows_table(facilities, commitment_fee=_rate),
        earns,
    )


def _drawn_for(deal: Deal, source: str) -> str:
    lists = deal.terms.waterfall.lists.values()
    steps = [step for steps in lists for _, step in ranked(steps) if source in step.shortfall_from]
    payees: dict[str, dict[str, None]] = {}
    for step in steps:
        payees.setdefault(step.action, {}).update(dict.fromkeys(step.names))
    uses = [action_words(action, names) for action, names in payees.items()]
    events = {"Commingling": deal.terms.commingling, "Set-off": deal.terms.set_off}
    uses += [name for name, event in events.items() if event and event.reserve == source]
    return "; ".join(uses) or "No step draws on it"


def swaps(deal: Deal) -> Html:
    """A table of each swap's legs, notional and dates."""
    rows = [
        {
            "swap": swap.name,
            **_legs(deal, swap),
            "notional": _notional(swap),
            "start": swap.start,
            "until": swap.until,
            "day_count": swap.day_count,
        }
        for swap in deal.terms.swaps
    ]
    return section("swaps", rows_table(rows, start=("From", date), until=date))


def _legs(deal: Deal, swap: Swap) -> dict[str, str]:
    index = _over(swap.index or (deal.terms.rates.index if deal.terms.rates else ""), swap.margin)
    if swap.guaranteed_spread is not None:
        pays, receives = "The pool's interest", _over("The notes' rate", swap.guaranteed_spread)
        if swap.covers:
            pays += f", less the fees {listed(swap.covers)}"
    elif swap.cap_strike is not None:
        pays, receives = "Nothing after closing", f"The excess of {index} over {_rate(swap.cap_strike)}"
    else:
        pays, receives = swap.pay_index or _rate(swap.pay_fixed or 0), index
    return {"the_issuer_pays": pays, "it_receives": receives}


def _notional(swap: Swap) -> str:
    if isinstance(swap.notional, str):
        return {"pool": "The performing pool", "fixed_rate_loans": "Loans on fixed rates", "notes": "The notes"}[
            swap.notional
        ]
    schedule = swap.notional.schedule
    return f"A schedule of {_schedule(schedule)}" if schedule else f"The balance of {listed(swap.notional.notes)}"


def triggers_and_calls(deal: Deal) -> Html:
    """Tables of the triggers, each with its effect, and of the calls."""
    triggers = [
        {
            "trigger": trigger.name,
            "measure": measure_words(trigger),
            "breached": _level(trigger),
            "can_cure": trigger.curable,
            "at_cut-off": badge("breached", "bad") if trigger.name in deal.opening_state.breached else None,
            "effect": _effect(deal, trigger.name),
        }
        for trigger in deal.terms.triggers
    ]
    calls = [
        {
            "call": call.name,
            "open_from": call.start,
            "pool_factor_below": call.pool_factor_below,
            "price": call.price,
            "assumed_to_be_exercised": call.exercise,
        }
        for call in deal.terms.calls
    ]
    return section(
        "triggers or calls",
        rows_table(triggers),
        rows_table(calls, open_from=date, pool_factor_below=_rate, price=_rate),
    )


def _level(trigger: Trigger) -> str:
    if trigger.start:
        return f"From {date(trigger.start)}"
    side = "Below" if trigger.above is None else "Above"
    level = trigger.level
    if isinstance(level, dict):
        return f"{side} {', '.join(f'{_rate(share)} from {date(day)}' for day, share in level.items())}"
    return "When true" if level is None else f"{side} {_rate(level)}"


def _effect(deal: Deal, name: str) -> str:
    terms = deal.terms
    effects = []
    for listed_in, steps in terms.waterfall.lists.items():
        started = [n for n, step in enumerate(steps, 1) if name in step.when]
        stopped = [n for n, step in enumerate(steps, 1) if name in step.unless]
        for verb, numbers in (("starts", started), ("stops", stopped)):
            if numbers:
                noun = "steps" if len(numbers) > 1 else "step"
                effects.append(f"{verb} {LISTS[listed_in].lower()} {noun} {listed(numbers)}")
    if terms.waterfall.post_enforcement and name in terms.waterfall.post_enforcement.when:
        effects.append("starts the post-enforcement steps")
    if held := [reserve.name for reserve in terms.reserves if name in reserve.hold_when]:
        effects.append(f"holds the target of {listed(held)}")
    if joined := [f"“{trigger.name}”" for trigger in terms.triggers if name in trigger.all_of]:
        effects.append(f"is part of {listed(joined)}")
    if terms.revolving and name in terms.revolving.early_amortisation:
        effects.append("stops the purchase of loans")
    deferrals = {note.name: note.deferrable for note in terms.notes if isinstance(note.deferrable, Deferral)}
    if allowed := [note for note, deferral in deferrals.items() if name in deferral.when]:
        effects.append(f"allows deferral on {listed(allowed)}")
    if ended := [note for note, deferral in deferrals.items() if name in deferral.unless]:
        effects.append(f"ends deferral on {listed(ended)}")
    return capitalised("; ".join(effects) or "no effect")
