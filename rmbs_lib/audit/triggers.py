"""The rows that test each trigger."""

from rmbs_lib.cashflow.pool.events import LATE_DAYS, late_at_cut_off
from rmbs_lib.report.phrases import measure_words
from rmbs_lib.schema.waterfall import Trigger

from .books import CENT, Books, place
from .formula import ONE, ZERO, Formula, flag, greatest, least, total
from .pool import Flows

_DUST = 1e-6  # money: so that rounding error never decides a strict test


def add_triggers(books: Books, period: Flows) -> None:
    """Add each trigger's test: after the collections are added up, and before anything is debited or paid."""
    sheet = books.sheet
    if books.terms.triggers:
        sheet.heading("Triggers")
    for trigger in books.terms.triggers:
        sheet.heading(f"Trigger {trigger.name}: {measure_words(trigger)}", major=False)
        now = _breached(books, trigger, period)
        line = books.trigger_rows[trigger.name]
        formula, note = (now, "It can cure") if trigger.curable else (greatest(line.previous, now), "A breach lasts")
        books.breached[trigger.name] = sheet.place(line, formula, f"1 for yes. {note}", key=True)


def _breached(books: Books, trigger: Trigger, period: Flows) -> Formula:
    at = place("Trigger", trigger.name)
    sheet = books.sheet
    if trigger.start:
        return flag(books.dates.date >= books.inputs.cell(at, "from", trigger.start, "date"))
    if trigger.all_of:
        return least(*(books.breached[name] for name in trigger.all_of))
    if trigger.measure == "most_senior":
        return books.most_senior(str(trigger.note))
    if trigger.measure == "unpaid_interest":
        return flag(books.owed["interest"][str(trigger.note)].before >= CENT)
    side = "below" if trigger.above is None else "above"
    amount, base = _measure(books, trigger, period)
    amount = sheet.line("Amount", amount, "money")
    share, applies = _level(books, trigger, side)
    limit = sheet.line("Limit", share * base, "money", f"Breached strictly {side} this")
    return flag(amount > limit + _DUST if side == "above" else amount < limit - _DUST) * applies


def _level(books: Books, trigger: Trigger, side: str) -> tuple[Formula, Formula]:
    """The level on each date, and 1 on the dates that have one."""
    at = place("Trigger", trigger.name)
    levels = trigger.level
    note = measure_words(trigger)
    if not isinstance(levels, dict):
        return books.inputs.cell(at, side, levels or 0.0, "rate", note), ONE
    dates = books.dates.calendar.scheduled
    cells = {day: books.inputs.cell(at, f"{side} from {day}", level, "rate", note) for day, level in levels.items()}
    level = books.sheet.line("Level", books.stepped(cells, dates, ZERO), "rate", "The latest on or before the date")
    applies = books.stepped(dict.fromkeys(levels, ONE), dates, ZERO)
    return level, books.sheet.line("Tested", applies, "whole", "1 from the date of its first level")


def _measure(books: Books, trigger: Trigger, period: Flows) -> tuple[Formula, Formula]:
    """An amount, and what it is a share of."""
    match trigger.measure:
        case "arrears":
            return _arrears(books, period), books.original if trigger.over == "original" else books.performing.now
        case "net_defaults" if books.recoveries:
            return books.defaults.now - books.recoveries.now, books.original
        case "note_pdl":
            return books.pdl_part(str(trigger.note))
        case "reserve_level":
            return books.reserves[str(trigger.reserve)].now, books.reserve_target(str(trigger.reserve))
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
    return accounts[str(trigger.measure)].now, books.original


def _arrears(books: Books, period: Flows) -> Formula:
    """The projected arrears, and for their first months the tape's own."""
    projected = period.get("arrears", ZERO)
    late = late_at_cut_off(books.deal)
    if not (late and books.terms.arrears):
        return projected
    cell = books.inputs.cell(("Pool", "Arrears"), f"{LATE_DAYS} days or more late", late, "money", "From the tape")
    counted = [cell if month <= books.terms.arrears.months else ZERO for month in books.dates.calendar.collected]
    how = f"For the first {books.terms.arrears.months} months"
    on_tape = books.sheet.line("Loans that were late at cut-off", books.sheet.by_column(counted), "money", how)
    return least(projected + on_tape, books.performing.now)
