"""The way in to the cash flow engine."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import Fee
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.waterfall import Step

from .case import Case, Outcome
from .waterfall.collections import Collections, collect, joined
from .waterfall.payments import Waterfall
from .waterfall.record import CashFlows, Recorder

MinimumFees = tuple[float, float]  # a yearly rate, and yearly money


def run(deal: Deal, cases: Sequence[Case], *, minimum_fees: MinimumFees | None = None) -> list[Outcome]:
    """How the notes fare in each case. Cases with the same final date share one pass through the waterfall."""
    deal = with_minimum_fees(deal, minimum_fees)
    groups: dict[int, dict[int, Collections]] = defaultdict(dict)
    for number, case in enumerate(cases):
        collections = collect(deal, case)
        groups[len(collections.calendar)][number] = collections
    outcomes = {}
    for group in groups.values():
        outcome, start = Waterfall(deal, joined(list(group.values()))).run(), 0
        for number, collections in group.items():
            outcomes[number] = outcome[start : (start := start + len(collections.recovery_rate))]
    return [outcomes[number] for number in range(len(cases))]


def project(deal: Deal, case: Case, *, minimum_fees: MinimumFees | None = None) -> CashFlows:
    """Every payment of a case that has one scenario."""
    if len(case.rates[0]) != 1:
        raise ValueError("project takes a case with one scenario; run takes many.")
    deal = with_minimum_fees(deal, minimum_fees)
    return record(deal, collect(deal, case))


def record(deal: Deal, collections: Collections) -> CashFlows:
    recorder = Recorder(deal, collections.calendar)
    return recorder.cash_flows(Waterfall(deal, collections, recorder).run())


def with_minimum_fees(deal: Deal, minimum_fees: MinimumFees | None) -> Deal:
    """The deal with its first senior fee raised until the senior fees together reach a rate and a minimum.

    A deal with no senior fee gains one, which is paid first.
    """
    if minimum_fees is None:
        return deal
    if (key := ("minimum fees", minimum_fees)) in deal.cache:
        return deal.cache[key]
    terms = deal.terms if deal.terms.waterfall.senior_fees else _with_a_senior_fee(deal.terms)
    first, *others = (fee for fee in terms.fees if fee.name in terms.waterfall.senior_fees)
    rate, minimum = minimum_fees
    rate = max(first.rate, rate - sum(fee.rate for fee in others))
    minimum = max(deal.amount(first.minimum), minimum - sum(deal.amount(fee.minimum) for fee in others))
    raised = first.model_copy(update={"rate": rate, "minimum": AmountValue(minimum)})
    fees = tuple(raised if fee is first else fee for fee in terms.fees)
    deal.cache[key] = replace(deal, terms=terms.model_copy(update={"fees": fees}))
    return deal.cache[key]


def _with_a_senior_fee(terms: Terms) -> Terms:
    """With a fee of nothing, which is paid first."""
    name = "senior"
    while any(fee.name == name for fee in terms.fees):
        name = f"stressed {name}"
    waterfall, step = terms.waterfall, Step(fees=(name,))
    listed_in = "combined" if waterfall.combined else "revenue"
    changes: dict[str, object] = {listed_in: (step, *waterfall.lists[listed_in])}
    if enforcement := waterfall.post_enforcement:
        changes["post_enforcement"] = enforcement.model_copy(update={"steps": (step, *enforcement.steps)})
    fees = Fee(name=name), *terms.fees
    return terms.model_copy(update={"fees": fees, "waterfall": waterfall.model_copy(update=changes)})
