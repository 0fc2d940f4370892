"""Checks that a deal's keys make sense together, and with its pool."""

from collections.abc import Callable, Iterator

from rmbs_lib.errors import Finding
from rmbs_lib.files.document import Document, Keys
from rmbs_lib.months import months_between
from rmbs_lib.schema.notes import ShareOfNotes
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.waterfall import Step
from rmbs_lib.tape.pool import Pool
from rmbs_lib.wording import listed

from .leaks import leak_findings

Faults = Iterator[tuple[Keys, str]]


def _dates(terms: Terms) -> Faults:
    closing = terms.closing_date or terms.cut_off_date
    first = terms.first_payment_date
    if closing < terms.cut_off_date and terms.state is None:
        yield (
            ("closing_date",),
            f"is before the cut-off date, {terms.cut_off_date}. Correct it, or give a seasoned `state`.",
        )
    closed_earlier = terms.state is not None and terms.closing_date is None
    if first and first <= closing and not closed_earlier:
        yield ("first_payment_date",), f"must be after {closing}, when the notes start to accrue."
    elif first and terms.state is None and months_between(terms.cut_off_date, first) < terms.collection_lag_months:
        yield ("first_payment_date",), "has a collection period that ends before cut-off. Make it later."
    if months_between(terms.cut_off_date, terms.legal_maturity) > 1200:
        yield ("legal_maturity",), "is over 100 years after cut-off. Correct it."
    for n, note in enumerate(terms.notes if "notes" in terms.model_fields_set else ()):
        if note.legal_maturity and note.legal_maturity > terms.legal_maturity:
            yield ("notes", n, "legal_maturity"), f"is after the deal's, {terms.legal_maturity}. Correct one of them."
    if terms.holidays and not terms.business_day:
        yield ("holidays",), "has no effect without a business_day rule. Add one, or remove the holidays."


def _steps(terms: Terms) -> Iterator[tuple[Keys, Step]]:
    for name, steps in terms.waterfall.lists.items():
        place = (name, "steps") if name == "post_enforcement" else (name,)
        for position, step in enumerate(steps):
            yield ("waterfall", *place, position), step


def _either_way(steps: tuple[Step, ...]) -> bool:
    """Two residual steps, of which one runs when the other does not."""
    one, other = steps[0], steps[-1]
    opposite = (set(one.when), set(one.unless)) == (set(other.unless), set(other.when))
    return bool(one.residual and other.residual) and opposite and not (one.when and one.unless)


def _lists(terms: Terms) -> Faults:
    for keys, step in _steps(terms):
        name = keys[1]
        last = keys[-1] == len(terms.waterfall.lists[str(keys[1])]) - 1
        places_all = step.residual and not (step.when or step.unless)
        if last and not places_all and not _either_way(terms.waterfall.lists[str(name)][-2:]):
            yield keys[:-1], "does not end by placing its cash. End it with `residual: NAME`, with no condition."
        if places_all and not last:
            yield keys, "pays out all that is left, so the steps after it get nothing. Move it to the end."
        if step.clear_pdl and name != "revenue":
            yield keys, "clears the PDL, which moves revenue to principal. It belongs in the revenue steps."
        if step.reinvest and name not in ("principal", "combined"):
            yield keys, "reinvests, which belongs in the principal or combined steps."
    ledger = list(dict.fromkeys(frozenset(step.clear_pdl) for step in terms.waterfall.revenue if step.clear_pdl))
    if sum(map(len, ledger)) > len(frozenset().union(*ledger)):
        yield ("waterfall", "revenue"), "puts a note in two different clear_pdl steps. Give it one part of the ledger."


def _payees(terms: Terms) -> Faults:
    def unpaid(action: str, name: str) -> bool:
        return not terms.waterfall.pays(action, name)

    for n, note in enumerate(terms.notes):
        if unpaid("redeem", note.name):
            yield ("notes", n), f'is "{note.name}", which no step repays. Add `redeem: {note.name}`.'
        if (note.coupon != 0 or note.step_up) and unpaid("interest", note.name):
            yield ("notes", n), f"bears interest, which no step pays. Add `interest: {note.name}`."
        if note.has_subordinated_step_up and unpaid("step_up_interest", note.name):
            yield ("notes", n), f"has a subordinated step-up, which no step pays. Add `step_up_interest: {note.name}`."
    for n, fee in enumerate(terms.fees):
        if unpaid("fees", fee.name):
            yield ("fees", n), f'is "{fee.name}", which no step pays. Add `fees: {fee.name}`.'
    for n, swap in enumerate(terms.swaps):
        if unpaid("swap", swap.name) and swap.cap_strike is None:
            yield ("swaps", n), f'is "{swap.name}", which no step pays. Add `swap: {swap.name}`.'
    for n, line in enumerate(terms.liquidity_facilities):
        if unpaid("repay", line.name):
            yield ("liquidity_facilities", n), f'is "{line.name}", which no step pays. Add `repay: {line.name}`.'
    unscheduled = {note.name for note in terms.notes if not note.schedule}
    for keys, step in _steps(terms):
        if step.down_to == "schedule" and (lacking := [name for name in step.redeem if name in unscheduled]):
            yield keys, f"redeems to a schedule, but {listed(lacking)} has none. Give the note a `schedule`."
    on_ledger = {name for step in terms.waterfall.revenue for name in step.clear_pdl}
    for n, trigger in enumerate(terms.triggers):
        if trigger.measure == "note_pdl" and trigger.note not in on_ledger:
            yield ("triggers", n), f"measures the PDL of {trigger.note}, which no clear_pdl step names. Add one."


def _order(terms: Terms) -> Faults:
    """A trigger or reserve can build only on those above it, which rules out circles."""
    triggers = [trigger.name for trigger in terms.triggers]
    for n, trigger in enumerate(terms.triggers):
        if later := [name for name in trigger.all_of if name in triggers[n:]]:
            yield ("triggers", n, "all_of"), f"names {listed(later)}, which is not listed above it. Reorder them."
    reserves = [reserve.name for reserve in terms.reserves]
    for n, reserve in enumerate(terms.reserves):
        if reserve.less in reserves[n:]:
            text = f"names {reserve.less}, which is not listed above it. Reorder them."
            yield ("reserves", n, "target", "less"), text


def _shares(terms: Terms) -> Faults:
    sizes = {("reserves", n, "target"): reserve.target for n, reserve in enumerate(terms.reserves)}
    limits = {("liquidity_facilities", n, "limit"): line.limit for n, line in enumerate(terms.liquidity_facilities)}
    for keys, size in (sizes | limits).items():
        if not isinstance(size, ShareOfNotes) or "pool" not in size.of:
            continue
        if any(note.name == "pool" for note in terms.notes):
            yield (*keys, "of"), "could mean the pool or the note of that name. Rename the note."
        elif not size.of_pool:
            yield (*keys, "of"), "names both the pool and notes. Give one or the other."


def _index(terms: Terms) -> Faults:
    if terms.rates is not None:
        return
    users = [f"note {note.name}" for note in terms.notes if note.floats]
    users += [f"swap {swap.name}" for swap in terms.swaps]
    users += [f"facility {line.name}" for line in terms.liquidity_facilities if line.margin is not None]
    users += ["cash_interest"] if terms.cash_interest and terms.cash_interest.margin is not None else []
    if users:
        yield ("rates",), f"is missing, but {listed(users)} needs an index. Add `rates: {{index: NAME, level: 3%}}`."


def _purchases(terms: Terms) -> Faults:
    reinvesting = [keys for keys, step in _steps(terms) if step.reinvest]
    if reinvesting and not terms.revolving:
        yield reinvesting[0], "reinvests, but the deal does not revolve. Add `revolving: {until: DATE}`."
    if terms.revolving and not reinvesting:
        yield ("revolving",), "needs a step that buys loans. Add `reinvest: pool` to the principal steps."
    for key, period in (("revolving", terms.revolving), ("prefunding", terms.prefunding)):
        if period is None:
            continue
        if period.until >= terms.legal_maturity:
            yield (key, "until"), "is not before legal maturity. Correct it."
        elif period.until <= terms.cut_off_date and terms.state is None:
            yield (key, "until"), "is not after the cut-off date. Correct it, or remove the section."


def _state(terms: Terms) -> Faults:
    if terms.state is None:
        return
    lacking = {
        "notes": [note.name for note in terms.notes if note.name not in terms.state.notes],
        "reserves": [reserve.name for reserve in terms.reserves if reserve.name not in terms.state.reserves],
    }
    for key, absent in lacking.items():
        if absent:
            yield ("state", key), f"gives no balance for {listed(absent)}. Give each one, even if it is 0."
    for note in terms.notes:
        if (owed := terms.state.notes.get(note.name)) is None:
            continue
        keys = "state", "notes", note.name
        if owed.unpaid_step_up and not note.has_subordinated_interest:
            yield keys, "has an unpaid_step_up, but no subordinated step-up or net WAC cap. Remove it."
        if owed.of_which_net_wac and not note.has_net_wac_cap:
            yield keys, "has of_which_net_wac, but no net WAC cap. Remove it."
        elif owed.of_which_net_wac > owed.unpaid_step_up:
            yield keys, "has more in of_which_net_wac than in unpaid_step_up, which includes it. Correct one of them."
    if terms.prefunding and terms.prefunding.until > terms.cut_off_date:
        yield ("state",), "cannot describe a deal that is still prefunded. Start from a later date."
    for n, pending in enumerate(terms.state.pending_recoveries):
        if months_between(terms.cut_off_date, pending.date) < 1:
            yield ("state", "pending_recoveries", n), "is not in a month after cut-off. Correct its date."


def _provisions(terms: Terms) -> Faults:
    pending = terms.state.pending_provisions if terms.state else None
    if pending and not terms.waterfall.stages:
        yield ("state", "pending_provisions"), "needs a PDL that is debited in stages. Remove it, or see pdl_records."
    if early := [date for date in pending or () if months_between(terms.cut_off_date, date) < 1]:
        yield ("state", "pending_provisions"), f"has {listed(early)}, not in a month after cut-off. Correct the date."


_CHECKS: dict[Callable[[Terms], Faults], set[str]] = {  # and the keys that each reads
    _dates: {"cut_off_date", "closing_date", "first_payment_date", "legal_maturity", "business_day", "state"},
    _lists: {"waterfall"},
    _payees: {"waterfall", "notes"},
    _order: set(),
    _shares: {"notes"},
    _provisions: {"waterfall", "cut_off_date"},
    _index: {"rates", "notes"},
    _purchases: {"waterfall", "revolving", "cut_off_date", "legal_maturity", "state"},
    _state: {"notes", "cut_off_date"},
}


def check_terms(terms: Terms, document: Document, faulty: set[str]) -> Iterator[str]:
    """Every fault that can be judged without the `faulty` keys."""
    for check, reads in _CHECKS.items():
        if not reads & faulty:
            yield from (f"{document.where(*keys)} {text}" for keys, text in check(terms))


def check_sizes(terms: Terms, pool: Pool, document: Document) -> Iterator[str]:
    """Notes that all look like shares with no % sign would be rated AAA as a few units of money."""
    if pool.balance > 10_000 and all(not note.balance.of_pool and note.balance.value <= 100 for note in terms.notes):
        yield (
            f"{document.where('notes')} all have balances of 100 or less, which are read as money. "
            "For a share of the pool, write it with a % sign: 88%."
        )


def _gaps(terms: Terms) -> Iterator[Finding]:
    """What a term needs, and the file leaves out."""
    for note in terms.notes:
        if note.has_net_wac_cap and not terms.waterfall.pays("step_up_interest", note.name):
            message = (
                f"No step pays the interest that the net WAC cap takes from {note.name}, so it is forgone. If it is "
                f"carried forward, add `step_up_interest: {note.name}`."
            )
            yield Finding("warning", "net_wac_forgone", message)
    if terms.state is None or not terms.state.defaults_to_date:
        return
    netting = [trigger.name for trigger in terms.triggers if trigger.measure == "net_defaults"]
    if netting and terms.state.recoveries_to_date is None:
        message = f"The state has no recoveries_to_date, so trigger {listed(netting)} nets none off the past defaults."
        yield Finding("warning", "no_recoveries_to_date", message)
    if terms.waterfall.stages and terms.state.pending_provisions is None:
        message = (
            "The state has no pending_provisions, so past defaults are taken as debited to the PDL in full. "
            "Give what is still to be debited, or {} for nothing."
        )
        yield Finding("warning", "no_pending_provisions", message)


def structure_findings(terms: Terms, pool: Pool, amount: Callable[..., float]) -> Iterator[Finding]:
    """What the terms allow, but a reader of the results should know. Figures out of range are `plausibility`'s."""
    balances = {note.name: amount(note.balance) for note in terms.notes}
    loans = terms.state.original_pool_balance if terms.state else pool.balance
    loans += amount(terms.prefunding.amount) if terms.prefunding else 0
    yield from leak_findings(terms, balances, loans)
    yield from _gaps(terms)
    if terms.arrears is None and (idle := [trigger.name for trigger in terms.triggers if trigger.measure == "arrears"]):
        message = f"The deal has no `arrears` assumption, so trigger {listed(idle)} counts none, not even the tape's."
        yield Finding("warning", "no_arrears", message)
    if excessive := [party.name for party in terms.counterparties if party.materiality == "excessive"]:
        message = f"The exposure to {listed(excessive)} is assessed as excessive. The ratings do not reflect that."
        yield Finding("warning", "excessive_counterparty", message)
    if called := [call.name for call in terms.calls if call.exercise]:
        yield Finding("warning", "call_exercised", f"The results assume that call {listed(called)} is exercised.")
    closing = terms.closing_date or terms.cut_off_date
    first = terms.first_payment_date or terms.cut_off_date
    if terms.day_count == "30/360" and min(closing.day, 28) != min(first.day, 28) and terms.state is None:
        message = "30/360 counts whole months, so the first period's odd days are ignored. 30E/360 counts them."
        yield Finding("warning", "odd_days", message)
