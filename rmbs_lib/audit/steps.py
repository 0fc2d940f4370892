"""The rows of one step of a waterfall: what is due, what each source gives, what is paid and what is short."""

from dataclasses import dataclass

from rmbs_lib.report.phrases import LISTS, action_words, condition_words, step_words
from rmbs_lib.schema.waterfall import ShareOfPool, Step

from .books import Books, place
from .formula import ONE, ZERO, Formula, choose, flag, greatest, least, ratio, total
from .sheets import Line

_DUE = {
    "fees": "Accrued, with any unpaid",
    "swap": "What the issuer owes",
    "repay": "Costs and drawings",
    "interest": "Accrued, with any unpaid",
    "step_up_interest": "Accrued, with any unpaid",
    "redeem": "The balance",
    "clear_pdl": "The PDL beyond the notes below, up to the balance",
    "top_up": "Target − balance",
    "reinvest": "What would refill the pool, while the deal revolves",
    "residual": "All that is left",
}


@dataclass(frozen=True, eq=False)
class Payment:
    """The rows of one step that other sheets refer to."""

    listed_in: str
    number: int
    step: Step
    due: Line
    paid: Line
    sources: dict[str | None, Line]  # None is the list's own cash


def pay_step(books: Books, listed_in: str, number: int, step: Step, running: Formula) -> Payment:
    """Add one step's rows. `running` is 1 on the dates on which its list runs."""
    sheet = books.sheet
    cash = books.cash[listed_in]
    sheet.heading(f"{LISTS[listed_in]} {number}. {step_words(step)}", major=False)
    if step.when or step.unless:
        note = f"1 for yes: {condition_words(step.when, step.unless)}"
        running = sheet.line("Runs", books.condition(step.when, step.unless) * running, "whole", note)
    claims: dict[tuple[str, str], Formula] = {}  # by action and name
    for part in step.parts:
        claims |= {(part.action, name): x * running for name, x in _claims(books, listed_in, number, part).items()}
    labels = {(action, name): action_words(action, [name]) if step.pari_passu else name for action, name in claims}
    notes = {key: "What is above the target; all on the final date" if step.down_to else _DUE[key[0]] for key in claims}
    if len(claims) > 1:
        claims = {key: sheet.line(f"Due: {labels[key]}", claim, "money", notes[key]) for key, claim in claims.items()}
    how = "" if len(claims) > 1 else next(iter(notes.values()))
    due = sheet.line("Due", total(claims.values()), "money", how)
    sources = _draw(books, listed_in, step, due)
    paid = (
        sheet.line("Paid", total(sources.values()), note="From all sources", key=True)
        if step.shortfall_from
        else sources[None]
    )
    shares = dict.fromkeys(claims, paid)
    if len(claims) > 1:
        shares = {
            key: sheet.line(f"Paid: {labels[key]}", claim * ratio(paid, due), note="Pro rata")
            for key, claim in claims.items()
        }
    if step.action not in ("redeem", "residual") or step.down_to:
        sheet.line("Short", due - paid, "money", "Due − paid")
    cash.show(f"{cash.label} left")
    for (action, name), amount in shares.items():
        _settle(books, action, name, amount)
    return Payment(listed_in, number, step, due, paid, sources)


def _claims(books: Books, listed_in: str, number: int, step: Step) -> dict[str, Formula]:
    names = step.names
    match step.action:
        case "clear_pdl":
            return {"": books.pdl_part(names[0])[0]}
        case "top_up":
            return {name: greatest(books.targets[name] - books.reserves[name].now, 0) for name in names}
        case "reinvest":
            return {"": _room_to_reinvest(books)}
        case "residual":
            return {"": books.cash[listed_in].now}
        case "repay":
            return {name: books.owed["repay"][name].now + books.drawn[name].now for name in names}
        case "redeem" if step.down_to:
            above = _above_target(books, ("Targets for redemption", f"{LISTS[listed_in]} step {number}"), step)
            return {name: choose(books.dates.final, books.notes_total([name]), above[name]) for name in names}
    owed = books.owed[step.action]
    return {name: owed[name].formula if name in owed else ZERO for name in names}


def _above_target(books: Books, at: tuple[str, str], step: Step) -> dict[str, Formula]:
    sheet = books.sheet
    balances = {name: books.notes_total([name]) for name in step.names}
    if step.down_to == "schedule":
        above = {}
        dates = books.dates.calendar.scheduled
        for note in books.terms.notes:
            if balance := balances.get(note.name):
                target = books.scheduled(place("Note", note.name), "target balance", note.schedule, dates, balance)
                above[note.name] = greatest(
                    balance - sheet.line(f"Target: {note.name}", target, "money", "By its schedule"), 0
                )
        return above
    share = ONE
    measured = books.pool_backed
    if isinstance(step.down_to, ShareOfPool):
        share = books.inputs.cell(at, "share of the pool", step.down_to.share, "share")
        measured = list(step.down_to.of)
    excess = greatest(books.notes_total(measured) - share * books.assets(), 0)
    excess = sheet.line("Notes above the target", excess, "money", ", ".join(measured))
    if len(balances) == 1:
        return {name: least(excess, balance) for name, balance in balances.items()}
    part = sheet.line("Share to redeem", least(ratio(excess, total(balances.values())), 1), "rate")
    return {name: balance * part for name, balance in balances.items()}


def _room_to_reinvest(books: Books) -> Formula:
    if (terms := books.terms.revolving) is None:
        return ZERO
    until = books.inputs.cell(
        ("Purchases", "Revolving"), "until", terms.until, "date", "It sets the final date", free=False
    )
    revolves = flag(until >= books.dates.date) * (1 - books.dates.final) * books.condition((), terms.early_amortisation)
    revolves = books.sheet.line("Revolving", revolves, "whole", "1 until its end, or early amortisation")
    return greatest(books.original + books.prefunded - books.assets(), 0) * revolves


def _draw(books: Books, listed_in: str, step: Step, due: Line) -> dict[str | None, Line]:
    """Take what is due from the list's own cash, then from each other source in turn."""
    sheet = books.sheet
    cash = books.cash[listed_in]
    label = f"From {cash.label.lower()}" if step.shortfall_from else "Paid"
    own = sheet.line(
        label, least(due, cash.now), note="The lesser of what is due and what is left", key=not step.shortfall_from
    )
    cash.take(own)
    sources: dict[str | None, Line] = {None: own}
    wanted = due - own
    for name in dict.fromkeys(step.shortfall_from):
        if name in books.drawn:
            undrawn = greatest(books.limits[name] - books.drawn[name].now, 0)
            taken = sheet.line(
                f"From facility {name}", least(wanted, undrawn), note="What is still due, up to the limit"
            )
            books.drawn[name].add(taken)
            books.moved["drawn", name].append(taken)
        elif name in books.reserves:
            held = books.reserves[name].now
            taken = sheet.line(f"From reserve {name}", least(wanted, held), note="What is still due, up to its balance")
            books.reserves[name].take(taken)
        else:
            lent = books.cash["principal"].now * (1 - books.dates.final if step.top_up else ONE)
            taken = sheet.line("From principal", least(wanted, lent), note="Debited to the PDL")
            books.cash["principal"].take(taken)
            books.pdl.add(taken)
        sources[name] = taken
        wanted -= taken
    return sources


def _settle(books: Books, action: str, name: str, paid: Line) -> None:
    books.moved[action, name].append(paid)
    match action:
        case "clear_pdl":
            books.pdl.take(paid)
            books.cash["principal"].add(paid)
        case "top_up":
            books.reserves[name].add(paid)
        case "reinvest":
            books.performing.add(paid)
        case "repay":
            costs = books.owed["repay"][name]
            for_costs = books.sheet.line(f"Of which costs: {name}", least(paid, costs.now), note="Paid before drawings")
            costs.take(for_costs)
            books.drawn[name].take(paid - for_costs)
        case _ if name in books.owed[action]:
            books.owed[action][name].take(paid)
