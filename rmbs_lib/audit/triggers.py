"""The rows that test each trigger."""

from rmbs_lib.report.phrases import measure_words
from rmbs_lib.schema.waterfall import Trigger

from .books import CENT, Books, place
from .formula import ZERO, Formula, flag, greatest, term, total
from .pool import Flows
from .sheets import Line

_DUST = 1e-6  # money: so that rounding error never decides a strict test


def add_triggers(books: Books, period: Flows) -> None:
    """After the period's collections are added up, and before anything is debited or paid."""
    sheet = books.sheet
    if books.terms.triggers:
        sheet.heading("Triggers")
    for trigger in books.terms.triggers:
        sheet.heading(f"Trigger {trigger.name}: {measure_words(trigger)}", major=False)
        now = _breached(books, trigger, period)
        line = Line(sheet, "Breached", "whole", term(trigger.name in books.deal.opening_state.breached))
        formula, note = (now, "It can cure") if trigger.curable else (greatest(line.previous, now), "A breach lasts")
        books.breached[trigger.name] = sheet.place(line, formula, f"1 for yes. {note}", key=True)


def _breached(books: Books, trigger: Trigger, period: Flows) -> Formula:
    at, sheet = place("Trigger", trigger.name), books.sheet
    if trigger.start:
        return flag(books.dates.date >= books.inputs.cell(at, "from", trigger.start, "date"))
    if trigger.measure == "most_senior":
        return books.most_senior(str(trigger.note))
    if trigger.measure == "unpaid_interest":
        return flag(books.owed["interest"][str(trigger.note)].before >= CENT)
    side, level = ("below", trigger.below or 0.0) if trigger.above is None else ("above", trigger.above)
    amount, base = _measure(books, trigger, period)
    amount = sheet.line("Amount", amount, "money")
    share = books.inputs.cell(at, side, level, "rate", measure_words(trigger))
    limit = sheet.line("Limit", share * base, "money", f"Breached strictly {side} this")
    return flag(amount > limit + _DUST if side == "above" else amount < limit - _DUST)


def _measure(books: Books, trigger: Trigger, period: Flows) -> tuple[Formula, Formula]:
    """An amount, and what it is a share of."""
    match trigger.measure:
        case "arrears":
            return period.get("arrears", ZERO), books.performing.now
        case "note_pdl":
            return books.pdl_part(str(trigger.note))
        case "reserve_level":
            reserve = next(one for one in books.terms.reserves if one.name == trigger.reserve)
            return books.reserves[reserve.name].now, books.reserve_target(reserve)
        case "credit_enhancement":
            assets = books.sheet.line(
                "Pool and principal in hand", books.assets() + books.cash["principal"].now, "money"
            )
            notes = books.notes_total(books.names[: books.names.index(str(trigger.note)) + 1])
            return assets + total(reserve.now for reserve in books.reserves.values()) - notes, assets
    accounts = {
        "cumulative_defaults": books.defaults,
        "cumulative_losses": books.losses,
        "pool_factor": books.performing,
        "pdl_balance": books.pdl,
    }
    return accounts[trigger.measure].now, books.original
