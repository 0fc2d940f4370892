"""The rows for what falls due over a period: note interest, fees, facility costs, swaps and interest on cash."""

from collections.abc import Callable

from rmbs_lib.cashflow.waterfall.calendar import swap_fractions
from rmbs_lib.schema.hedges import Notional, Swap
from rmbs_lib.schema.notes import Interest, Note

from .books import CENT, Books, Place, place
from .formula import ONE, ZERO, Formula, choose, flag, greatest, least, ratio, term, total
from .sheets import Line

_NO_CAP = term(10.0)  # a yearly rate that no note reaches


def accrue_notes(books: Books, interest: Line, fees: dict[str, Line]) -> dict[str, Line]:
    """Accrue the notes, and give each one's yearly rate. `interest` is the pool's; `fees` are this period's."""
    sheet = books.sheet
    fraction = books.dates.fraction
    rates = {}
    sheet.heading("Interest on the notes")
    net_wac = _net_wac(books, interest, fees) if any(note.has_net_wac_cap for note in books.terms.notes) else None
    for note in books.terms.notes:
        label = f"Note {note.name}"
        how = "Index + margin, never below 0" if note.floats else "Its coupon"
        rate = uncapped = _note_rate(books, note, subordinated=False)
        cap = None
        if net_wac and note.has_net_wac_cap:
            uncapped = sheet.line(f"{label}: rate before the net WAC cap", rate, "rate", how)
            cap = _net_wac_cap(books, note, net_wac)
            rate = least(uncapped, cap)
            how = "At most the net WAC, while that is its cap"
        rate = rates[note.name] = sheet.line(f"{label}: rate", rate, "rate", how)
        balance = books.owed["redeem"][note.name].before
        owed = books.owed["interest"][note.name]
        how = "(Balance + unpaid interest) × rate × day count fraction"
        accrued = (balance + owed.before) * rate * fraction * books.live
        owed.add(sheet.line(f"{label}: interest accrued", accrued, note=how))
        if note.has_subordinated_interest:
            _accrue_subordinated(books, note, rate, uncapped if cap else rate, cap)
    return rates


def _accrue_subordinated(books: Books, note: Note, rate: Line, uncapped: Formula, cap: Formula | None) -> None:
    """A subordinated step-up bears interest while it is unpaid. The excess over a net WAC cap does not."""
    sheet = books.sheet
    label = f"Note {note.name}"
    fraction = books.dates.fraction
    balance = books.owed["redeem"][note.name].before
    owed = books.owed["step_up_interest"][note.name]
    all_in = uncapped
    capped = rate
    if note.has_subordinated_step_up:
        all_in = greatest(_note_rate(books, note, subordinated=True), uncapped)
        all_in = capped = sheet.line(f"{label}: rate with the step-up", all_in, "rate")
        bearing = owed.before
        if cap:
            capped = sheet.line(f"{label}: the same, capped", least(all_in, cap), "rate", "At the net WAC")
            excess = books.net_wac_excess[note.name]
            excess.formula = least(excess.before, owed.before)  # payments clear the step-up first
            bearing -= excess.now
        accrued = (balance * (capped - rate) + bearing * capped) * fraction
        owed.add(
            sheet.line(f"{label}: step-up accrued", accrued, note="The increase, and the full rate on what is unpaid")
        )
    if cap:
        how = "Balance × the rate above the cap × day count fraction"
        above = sheet.line(f"{label}: net WAC excess accrued", balance * (all_in - capped) * fraction, note=how)
        owed.add(above)
        if note.name in books.net_wac_excess:
            books.net_wac_excess[note.name].add(above)


def _net_wac(books: Books, interest: Line, fees: dict[str, Line]) -> Line:
    pool = books.performing.before
    fraction = books.dates.fraction
    net = _interest_after(books.terms.waterfall.senior_fees, interest, fees)
    how = "(Interest − senior fees) / opening pool / day count fraction; out of reach once the pool is empty"
    return books.sheet.line(
        "Net WAC", choose(flag(pool >= CENT, fraction > 0), net / pool / fraction, _NO_CAP), "rate", how
    )


def _net_wac_cap(books: Books, note: Note, net_wac: Line) -> Formula:
    return _by_phase(books, note, lambda stepped_up: net_wac if note.bounds(stepped_up)[1] == "net_wac" else _NO_CAP)


def _interest_after(names: tuple[str, ...], interest: Line, fees: dict[str, Line]) -> Formula:
    """The pool's interest less what some fees accrued, and never under 0."""
    return greatest(interest - total(fees[name] for name in names), 0) if names else interest


def _by_phase(books: Books, note: Note, formula: Callable[[bool], Formula]) -> Formula:
    """`formula(False)` before a note's step-up, and `formula(True)` from then on."""
    before = formula(False)
    if note.step_up is None:
        return before
    how = "For periods that start on or after it"
    start = books.inputs.cell(place("Note", note.name), "step-up date", note.step_up.start, "date", how)
    after = formula(True)
    return before if after is before else choose(books.dates.start >= start, after, before)


def _note_rate(books: Books, note: Note, subordinated: bool) -> Formula:
    """Before any net WAC cap, and with or without a subordinated step-up."""
    at = place("Note", note.name)
    index = books.dates.indices[note.index]

    def rate(stepped_up: bool) -> Formula:
        step_up = note.step_up if stepped_up else None
        if step_up and (subordinated or not step_up.subordinated):
            rate = _rate(books, at, step_up, index, "step-up ")
        else:
            rate = _rate(books, at, note, index)
        floor, cap = note.bounds(stepped_up)
        if floor is None:
            rate = greatest(rate, 0)
        else:
            what = "step-up floor" if step_up and step_up.floor is not None else "floor"
            rate = greatest(rate, books.inputs.cell(at, what, floor, "rate"), 0)
        if isinstance(cap, float):
            what = "step-up cap" if step_up and step_up.cap is not None else "cap"
            rate = least(rate, books.inputs.cell(at, what, cap, "rate"))
        return rate

    return _by_phase(books, note, rate)


def _rate(books: Books, at: Place, terms: Interest, index: Formula, prefix: str = "") -> Formula:
    if terms.margin is None:
        return books.inputs.cell(at, f"{prefix}coupon", terms.coupon or 0.0, "rate")
    return index + books.inputs.cell(at, f"{prefix}margin", terms.margin, "rate")


def accrue_fees(books: Books) -> dict[str, Line]:
    """Accrue the fees, and give each one's amount for the period."""
    if books.terms.fees:
        books.sheet.heading("Fees")
    accrued = {}
    for fee in books.terms.fees:
        at = place("Fee", fee.name)
        rate = books.inputs.cell(at, "yearly rate", fee.rate, "rate", "On the opening performing balance")
        yearly = greatest(rate * books.performing.before, books.money(at, "yearly minimum", fee.minimum) * books.live)
        how = "Rate × opening pool, or the minimum, × months / 12"
        accrued[fee.name] = books.sheet.line(f"{at[1]}: accrued", yearly * books.dates.fee_months / 12, note=how)
        books.owed["fees"][fee.name].add(accrued[fee.name])
    return accrued


def accrue_facilities(books: Books) -> None:
    """Add each liquidity facility's limit and costs for the period."""
    sheet = books.sheet
    if books.terms.liquidity_facilities:
        sheet.heading("Liquidity facilities")
    for line in books.terms.liquidity_facilities:
        at = place("Facility", line.name)
        drawn = books.drawn[line.name].before
        limit = books.limits[line.name] = sheet.line(f"{at[1]}: limit", books.size(at, "limit", line.limit), "money")
        rate = sheet.line(f"{at[1]}: rate", greatest(_rate(books, at, line, books.dates.accounts_index), 0), "rate")
        fee = books.inputs.cell(at, "commitment fee", line.commitment_fee, "rate", "Yearly, on what is not drawn")
        cost = (drawn * rate + greatest(limit - drawn, 0) * fee) * books.dates.fraction
        how = "Interest on what is drawn, and the fee on the rest"
        books.owed["repay"][line.name].add(sheet.line(f"{at[1]}: costs accrued", cost, note=how))


def cash_interest(books: Books, collected: Formula) -> Formula:
    """Add the rows for interest on the issuer's cash, and give the period's amount."""
    if (terms := books.terms.cash_interest) is None:
        return ZERO
    sheet = books.sheet
    accounts = [*books.reserves.values(), *filter(None, [books.prefunding])]
    sheet.heading("Interest on cash")
    held = total(account.before for account in accounts) + (collected / 2 if terms.on_collections else ZERO)
    how = "The accounts' opening balances"
    if terms.on_collections:
        how += ", and half the collections"
    held = sheet.line("Cash held", held, "money", how)
    rate = sheet.line(
        "Rate on cash", greatest(_rate(books, ("Cash", "Cash"), terms, books.dates.accounts_index), 0), "rate"
    )
    return sheet.line("Interest on cash", held * rate * books.dates.fraction, key=True)


def accrue_swap(books: Books, swap: Swap, interest: Line, fees: dict[str, Line], note_rates: dict[str, Line]) -> Line:
    """Accrue a swap, and give what it pays to the issuer after netting what the issuer still owes it."""
    sheet = books.sheet
    owed = books.owed["swap"][swap.name]
    sheet.heading(f"Swap {swap.name}")
    notional = sheet.line("Notional", _notional(books, swap), "money", "As the period opens")
    fraction, share_of_period = _swap_fraction(books, swap)
    if swap.guaranteed_spread is None:
        receives, pays = _legs(books, swap, notional, fraction)
    else:
        passed_on = _interest_after(swap.covers, interest, fees) * share_of_period
        receives, pays = _guaranteed_legs(books, swap, notional, fraction, passed_on, note_rates)
    net = sheet.line("Net for the period", receives - pays, note="Positive when the issuer receives")
    received = sheet.line("Received", greatest(net - owed.before, 0), note="After what the issuer still owes", key=True)
    owed.formula = sheet.line("Owed by the issuer", greatest(owed.before - net, 0), "money")
    return received


def _swap_fraction(books: Books, swap: Swap) -> tuple[Formula, Formula]:
    """The fraction of a year that a swap accrues in each period, and the share of the period that this is."""
    sheet = books.sheet
    dates = books.dates
    day_count = swap.day_count or books.terms.day_count
    if not (swap.start or swap.until or swap.day_count):
        return dates.fraction, ONE
    label = "Its day count fraction"
    how = f"{day_count}, for the part of the period in which it runs"
    if not day_count.startswith("ACT"):
        fractions, shares = swap_fractions(books.deal, swap)
        fraction = sheet.given(label, fractions, "factor", how)
        return fraction, ONE if swap.guaranteed_spread is None else sheet.given(
            "Share of the period", shares, "rate", ""
        )
    at = place("Swap", swap.name)
    note = "Moved with the payment date, if it is one"
    first: Formula = dates.moved_start
    last: Formula = sheet.axis
    if swap.start:
        first = greatest(first, books.inputs.cell(at, "starts", dates.calendar.moved(swap.start), "date", note))
    if swap.until:
        last = least(last, books.inputs.cell(at, "ends", dates.calendar.moved(swap.until), "date", note))
    days = sheet.line("Days for which it runs", greatest(last - first, 0), "whole")
    fraction = sheet.line(label, days / int(day_count[-3:]), "factor", how)
    return fraction, ratio(days, sheet.axis - dates.moved_start)


def _legs(books: Books, swap: Swap, notional: Line, fraction: Formula) -> tuple[Formula, Formula]:
    at = place("Swap", swap.name)
    inputs = books.inputs
    indices = books.dates.indices
    sheet = books.sheet
    rate = indices[swap.index] + inputs.cell(at, "margin received", swap.margin, "rate", "Over the index")
    if swap.cap_strike is not None:
        above = greatest(rate - inputs.cell(at, "strike", swap.cap_strike, "rate"), 0)
        return sheet.line("The cap pays", notional * above * fraction, note="On the index above the strike"), ZERO
    if swap.pay_fixed is None:
        paid = indices[swap.pay_index]
    else:
        paid = inputs.cell(at, "fixed rate paid", swap.pay_fixed, "rate")
    return (
        sheet.line("Leg received", notional * rate * fraction, note="Notional × index × day count fraction"),
        sheet.line("Leg paid", notional * paid * fraction, note="Notional × rate × day count fraction"),
    )


def _guaranteed_legs(
    books: Books, swap: Swap, notional: Line, fraction: Formula, interest: Formula, note_rates: dict[str, Line]
) -> tuple[Formula, Formula]:
    sheet = books.sheet
    pool = books.performing.before
    names = (swap.notional.notes if isinstance(swap.notional, Notional) else ()) or _swapped_notes(books)
    notes = sheet.line("Notes covered", books.notes_total(names), "money", ", ".join(names))
    yearly = total(books.notes_total([name]) * note_rates[name] for name in names)
    rate = sheet.line("Their mean rate", ratio(yearly, notes), "rate")
    covered = least(notional, pool) * flag(notes >= CENT)
    covered = sheet.line("Pool covered", covered, "money", "None once they are repaid")
    spread = books.inputs.cell(place("Swap", swap.name), "guaranteed spread", swap.guaranteed_spread or 0.0, "rate")
    how = "The pool's interest, less the fees covered," if swap.covers else "The pool's interest"
    return (
        sheet.line("Leg received", covered * (rate + spread) * fraction, note="The notes' rate + the spread"),
        sheet.line("Leg paid", covered * ratio(interest, pool), note=f"{how} on the part covered"),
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
