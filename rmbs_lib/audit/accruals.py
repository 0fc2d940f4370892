"""The rows for what falls due over a period: note interest, fees, facility costs, swaps and interest on cash."""

from rmbs_lib.schema.hedges import Notional, Swap
from rmbs_lib.schema.notes import Interest, Note

from .books import CENT, Books, Place, place
from .formula import ZERO, Formula, choose, flag, greatest, least, ratio, total
from .pool import Flows
from .sheets import Line


def accrue_notes(books: Books) -> dict[str, Line]:
    """Gives each note's yearly rate."""
    sheet, fraction, rates = books.sheet, books.dates.fraction, {}
    sheet.heading("Interest on the notes")
    for note in books.terms.notes:
        label, subordinated = f"Note {note.name}", bool(note.step_up and note.step_up.subordinated)
        how = "Index + margin, never below 0" if note.floats else "Its coupon"
        rate = rates[note.name] = sheet.line(f"{label}: rate", _note_rate(books, note, not subordinated), "rate", how)
        balance, owed = books.owed["redeem"][note.name].before, books.owed["interest"][note.name]
        how = "(Balance + unpaid interest) × rate × day count fraction"
        owed.add(sheet.line(f"{label}: interest accrued", (balance + owed.before) * rate * fraction, note=how))
        if step_up := books.owed["step_up_interest"].get(note.name):
            in_all = sheet.line(
                f"{label}: rate with the step-up", greatest(_note_rate(books, note, True), rate), "rate"
            )
            accrued = (balance * (in_all - rate) + step_up.before * in_all) * fraction
            step_up.add(
                sheet.line(
                    f"{label}: step-up accrued", accrued, note="The increase, and the full rate on what is unpaid"
                )
            )
    return rates


def _note_rate(books: Books, note: Note, stepped: bool) -> Formula:
    at, inputs = place("Note", note.name), books.inputs
    rate = _rate(books, at, note, note.index)
    if note.step_up and stepped:
        start = inputs.cell(at, "step-up date", note.step_up.start, "date", "For periods that start on or after it")
        rate = choose(books.dates.start >= start, _rate(books, at, note.step_up, note.index, "step-up "), rate)
    floors = [] if note.floor is None else [inputs.cell(at, "floor", note.floor, "rate")]
    rate = greatest(rate, *floors, 0)
    return rate if note.cap is None else least(rate, inputs.cell(at, "cap", note.cap, "rate"))


def _rate(books: Books, at: Place, terms: Interest, index: str | None = None, prefix: str = "") -> Formula:
    if terms.margin is None:
        return books.inputs.cell(at, f"{prefix}coupon", terms.coupon or 0.0, "rate")
    return books.dates.indices[index] + books.inputs.cell(at, f"{prefix}margin", terms.margin, "rate")


def accrue_fees(books: Books) -> None:
    if books.terms.fees:
        books.sheet.heading("Fees")
    for fee in books.terms.fees:
        at = place("Fee", fee.name)
        rate = books.inputs.cell(at, "yearly rate", fee.rate, "rate", "On the opening performing balance")
        yearly = greatest(rate * books.performing.before, books.money(at, "yearly minimum", fee.minimum) * books.live)
        how = "Rate × opening pool, or the minimum, × months / 12"
        books.owed["fees"][fee.name].add(
            books.sheet.line(f"{at[1]}: accrued", yearly * books.dates.fee_months / 12, note=how)
        )


def accrue_facilities(books: Books) -> None:
    sheet = books.sheet
    if books.terms.liquidity_facilities:
        sheet.heading("Liquidity facilities")
    for line in books.terms.liquidity_facilities:
        at, drawn = place("Facility", line.name), books.drawn[line.name].before
        limit = books.limits[line.name] = sheet.line(f"{at[1]}: limit", books.size(at, "limit", line.limit), "money")
        rate = sheet.line(f"{at[1]}: rate", greatest(_rate(books, at, line), 0), "rate")
        fee = books.inputs.cell(at, "commitment fee", line.commitment_fee, "rate", "Yearly, on what is not drawn")
        cost = (drawn * rate + greatest(limit - drawn, 0) * fee) * books.dates.fraction
        how = "Interest on what is drawn, and the fee on the rest"
        books.owed["repay"][line.name].add(sheet.line(f"{at[1]}: costs accrued", cost, note=how))


def cash_interest(books: Books, collected: Formula) -> Formula:
    if (terms := books.terms.cash_interest) is None:
        return ZERO
    sheet, accounts = books.sheet, [*books.reserves.values(), *filter(None, [books.prefunding])]
    sheet.heading("Interest on cash")
    held = total(account.before for account in accounts) + (collected / 2 if terms.on_collections else ZERO)
    how = "The accounts' opening balances" + ", and half the collections" * terms.on_collections
    held = sheet.line("Cash held", held, "money", how)
    rate = sheet.line("Rate on cash", greatest(_rate(books, ("Cash", "Cash"), terms), 0), "rate")
    return sheet.line("Interest on cash", held * rate * books.dates.fraction, key=True)


def accrue_swap(books: Books, swap: Swap, period: Flows, note_rates: dict[str, Line]) -> Line:
    """Gives what the swap pays to the issuer, after netting what the issuer still owes it."""
    sheet, at, owed = books.sheet, place("Swap", swap.name), books.owed["swap"][swap.name]
    sheet.heading(at[1])
    notional = _notional(books, swap)
    if swap.until:
        until = books.inputs.cell(at, "ends", swap.until, "date", "It covers periods that start before this")
        notional *= flag(books.dates.start < until)
    notional = sheet.line("Notional", notional, "money", "As the period opens")
    if swap.guaranteed_spread is None:
        receives, pays = _legs(books, swap, notional)
    else:
        receives, pays = _guaranteed_legs(books, swap, notional, period["interest"], note_rates)
    net = sheet.line("Net for the period", receives - pays, note="Positive when the issuer receives")
    received = sheet.line("Received", greatest(net - owed.before, 0), note="After what the issuer still owes", key=True)
    owed.formula = sheet.line("Owed by the issuer", greatest(owed.before - net, 0), "money")
    return received


def _legs(books: Books, swap: Swap, notional: Line) -> tuple[Formula, Formula]:
    at, inputs, dates = place("Swap", swap.name), books.inputs, books.dates
    rate = dates.indices[swap.index] + inputs.cell(at, "margin received", swap.margin, "rate", "Over the index")
    if swap.cap_strike is not None:
        above = greatest(rate - inputs.cell(at, "strike", swap.cap_strike, "rate"), 0)
        return books.sheet.line(
            "The cap pays", notional * above * dates.fraction, note="On the index above the strike"
        ), ZERO
    paid = (
        dates.indices[swap.pay_index]
        if swap.pay_fixed is None
        else inputs.cell(at, "fixed rate paid", swap.pay_fixed, "rate")
    )
    return (
        books.sheet.line(
            "Leg received", notional * rate * dates.fraction, note="Notional × index × day count fraction"
        ),
        books.sheet.line("Leg paid", notional * paid * dates.fraction, note="Notional × rate × day count fraction"),
    )


def _guaranteed_legs(
    books: Books, swap: Swap, notional: Line, interest: Line, note_rates: dict[str, Line]
) -> tuple[Formula, Formula]:
    sheet, pool = books.sheet, books.performing.before
    names = (swap.notional.notes if isinstance(swap.notional, Notional) else ()) or _swapped_notes(books)
    notes = sheet.line("Notes covered", books.notes_total(names), "money", ", ".join(names))
    yearly = total(books.notes_total([name]) * note_rates[name] for name in names)
    rate = sheet.line("Their mean rate", ratio(yearly, notes), "rate")
    covered = sheet.line(
        "Pool covered", least(notional, pool) * flag(notes >= CENT), "money", "None once they are repaid"
    )
    spread = books.inputs.cell(place("Swap", swap.name), "guaranteed spread", swap.guaranteed_spread or 0.0, "rate")
    return (
        sheet.line(
            "Leg received", covered * (rate + spread) * books.dates.fraction, note="The notes' rate + the spread"
        ),
        sheet.line("Leg paid", covered * ratio(interest, pool), note="The pool's interest on the part covered"),
    )


def _notional(books: Books, swap: Swap) -> Formula:
    if swap.notional == "pool":
        return books.performing.before
    if swap.notional == "fixed_rate_loans" and books.fixed:
        return books.fixed.before
    if isinstance(swap.notional, str):
        return books.notes_total(_swapped_notes(books)) * books.live
    if swap.notional.schedule is None:
        return books.notes_total(swap.notional.notes) * books.live
    starts = books.dates.calendar.scheduled_starts
    return books.scheduled(place("Swap", swap.name), "notional", swap.notional.schedule, starts, ZERO) * books.live


def _swapped_notes(books: Books) -> list[str]:
    return [note.name for note in books.terms.notes if note.floats] or books.names
