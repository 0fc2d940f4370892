"""Waterfalls that can let the loans' principal out of the deal while notes are outstanding."""

from collections.abc import Iterator, Mapping
from itertools import product

from rmbs_lib.errors import Finding
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.waterfall import Step
from rmbs_lib.wording import listed

_MOST_TRIGGERS = 12  # on one note's steps; every mix of their states is tried
_COVERED = 0.995  # notes this close to the pool leave no principal over


def leak_findings(terms: Terms, balances: Mapping[str, float], pool_balance: float) -> Iterator[Finding]:
    """A warning for each way out. `balances` are the notes' at closing, and `pool_balance` is the pool's then."""
    for reserve in terms.reserves:
        if reserve.release_to == "revenue" and _filled_from_principal(terms, reserve.name):
            message = (
                f"Reserve {reserve.name} is topped up from principal but released to revenue, so principal leaks "
                "whenever its target falls. Give it `release_to: principal`, or top it up from revenue."
            )
            yield Finding("warning", "reserve_leaks_principal", message)
    for name, steps in terms.waterfall.lists.items():
        if name != "revenue" and (passed := _notes_passed_over(terms, name, balances, pool_balance)):
            receiver = next(step.residual for step in steps if step.residual)
            message = (
                f"In the {name.replace('_', '-')} steps, principal can reach the residual ({receiver}) while "
                f"{listed(passed)} {'is' if len(passed) == 1 else 'are'} outstanding. Unless the deal means that, add "
                f"`redeem: {passed[0]}`, with no target or condition, before the residual."
            )
            yield Finding("warning", "principal_leaks", message)


def _filled_from_principal(terms: Terms, reserve: str) -> bool:
    """Principal that a revenue step borrows counts only if no step clears the PDL, which would give it back."""
    waterfall = terms.waterfall
    borrows = any(reserve in step.top_up and "principal" in step.shortfall_from for step in waterfall.revenue)
    given_back = any(step.clear_pdl for step in waterfall.revenue)
    return (borrows and not given_back) or any(reserve in step.top_up for step in waterfall.principal)


def _notes_passed_over(terms: Terms, listed_in: str, balances: Mapping[str, float], pool_balance: float) -> list[str]:
    """The outstanding notes that a list need not redeem before it pays the residual."""
    steps = terms.waterfall.lists[listed_in]
    enforcement = terms.waterfall.post_enforcement
    names = [name for name in balances if terms.state is None or terms.state.notes[name].balance > 0]
    redeemed = {name for step in steps for name in step.redeem}
    covered = sum(balances[name] for name in redeemed) >= _COVERED * pool_balance
    if covered and listed_in == "principal":  # any other note is an excess-spread note, which revenue repays
        names = [name for name in names if name in redeemed]

    def keeps_principal(step: Step) -> bool:
        """A target that follows the pool takes all its principal. In a combined list, what it leaves is revenue."""
        if listed_in == "combined":
            return step.down_to != "schedule"
        return step.down_to is None or (step.down_to == "pool" and covered and listed_in == "principal")

    passed = []
    for name in names:
        bearing = [step for step in steps if step.residual or (name in step.redeem and keeps_principal(step))]
        enforcing = set(enforcement.when if enforcement else ())
        for breached in _states(bearing, enforcing):
            list_runs = bool(breached & enforcing) == (listed_in == "post_enforcement")
            first = next((step for step in bearing if _runs(step, breached)), None)
            if list_runs and first and first.residual:
                passed.append(name)
                break
    return passed


def _states(steps: list[Step], others: set[str]) -> Iterator[set[str]]:
    """Every set of breached triggers that the steps can tell apart."""
    triggers = sorted(others.union(*((*step.when, *step.unless) for step in steps)))[:_MOST_TRIGGERS]
    for flags in product((False, True), repeat=len(triggers)):
        yield {trigger for trigger, breached in zip(triggers, flags, strict=True) if breached}


def _runs(step: Step, breached: set[str]) -> bool:
    return (not step.when or not breached.isdisjoint(step.when)) and breached.isdisjoint(step.unless)
