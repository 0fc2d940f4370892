"""The way in to the cash flow engine."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import Fee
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
    """The deal with its first fee raised until all fees together reach a rate and a minimum.

    A deal with no fees gains one, which is paid first.
    """
    if minimum_fees is None:
        return deal
    if (key := ("minimum fees", minimum_fees)) in deal.cache:
        return deal.cache[key]
    terms, (rate, minimum) = deal.terms, minimum_fees
    first, *others = terms.fees or [Fee(name="senior")]
    rate = max(first.rate, rate - sum(fee.rate for fee in others))
    minimum = max(deal.amount(first.minimum), minimum - sum(deal.amount(fee.minimum) for fee in others))
    fees = (first.model_copy(update={"rate": rate, "minimum": AmountValue(minimum)}), *others)
    waterfall = terms.waterfall
    if not terms.fees:
        step, name = Step(fees=(first.name,)), "combined" if waterfall.combined else "revenue"
        waterfall = waterfall.model_copy(update={name: (step, *waterfall.lists[name])})
        if enforcement := waterfall.post_enforcement:
            enforcement = enforcement.model_copy(update={"steps": (step, *enforcement.steps)})
            waterfall = waterfall.model_copy(update={"post_enforcement": enforcement})
    deal.cache[key] = replace(deal, terms=terms.model_copy(update={"fees": fees, "waterfall": waterfall}))
    return deal.cache[key]
