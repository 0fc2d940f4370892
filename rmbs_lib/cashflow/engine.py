"""The way in to the cash flow engine."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import fields

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.schema.fields import AmountValue
from rmbs_lib.schema.notes import Fee
from rmbs_lib.schema.terms import Terms
from rmbs_lib.schema.waterfall import Step

from .case import Case, Outcome
from .memory import Memory
from .pool.projection import likeness
from .waterfall.collections import Collections, collect, joined, repeated
from .waterfall.payments import Waterfall
from .waterfall.record import CashFlows, Recorder

MinimumFees = tuple[float, float]  # a yearly rate, and yearly money

_COLLECTION_BYTES = 30_000_000
_OUTCOME_BYTES = 30_000_000
_OVERHEAD_BYTES = 3000  # of an outcome's key and objects


def run(deal: Deal, cases: Sequence[Case], *, minimum_fees: MinimumFees | None = None) -> list[Outcome]:
    """How the notes fare in each case. Cases with the same final date share one pass through the waterfall."""
    deal = with_minimum_fees(deal, minimum_fees)
    structure = deal.note_balances.tobytes(), repr(deal.terms.fees)
    remembered: Memory[Outcome] = deal.cache.setdefault("outcomes", Memory(_OUTCOME_BYTES))
    keys = [case.contents() for case in cases]
    outcomes: dict[Hashable, Outcome] = {}
    new: dict[Hashable, Case] = {}
    for key, case in zip(keys, cases, strict=True):
        known = remembered.get((structure, key))
        if known is None:
            new[key] = case
        else:
            outcomes[key] = known
    for new_key, outcome in _run(deal, new).items():
        remembered.keep((structure, new_key), outcome, _OVERHEAD_BYTES + len(fields(outcome)) * outcome.loss.nbytes)
        outcomes[new_key] = outcome
    return [outcomes[key] for key in keys]


def passes_at_sizes(deal: Deal, cases: Sequence[Case], balances: np.ndarray) -> np.ndarray:
    """Whether each note (a row) passes every case in each of many trial structures (a column), all in one pass.

    `balances` has the notes' sizes in money, in the same shape.
    """
    notes, trials = balances.shape
    passes = np.ones((notes, trials), dtype=bool)
    for _, collections in _by_final_date(deal, {case.contents(): case for case in cases}):
        for_each_scenario = np.repeat(balances, len(collections.recovery_rate), axis=1)
        outcome = Waterfall(deal, repeated(collections, trials), balances=for_each_scenario).run()
        passes &= outcome.passes.reshape(notes, trials, -1).all(axis=2)
    return passes


def _run(deal: Deal, cases: Mapping[Hashable, Case]) -> dict[Hashable, Outcome]:
    outcomes = {}
    for keys, collections in _by_final_date(deal, cases):
        outcome = Waterfall(deal, collections).run()
        start = 0
        for key in keys:
            end = start + cases[key].scenarios
            outcomes[key] = outcome[start:end]
            start = end
    return outcomes


def _by_final_date(deal: Deal, cases: Mapping[Hashable, Case]) -> Iterator[tuple[list[Hashable], Collections]]:
    """The collections of the cases that end on one date, side by side, with those cases' keys in the same order."""
    alike: dict[Hashable, dict[Hashable, Case]] = defaultdict(dict)
    for key, case in cases.items():
        alike[likeness(case)][key] = case
    keys: dict[int, list[Hashable]] = defaultdict(list)
    parts: dict[int, list[Collections]] = defaultdict(list)
    for group in alike.values():
        collections = _collections(deal, group)
        keys[len(collections.calendar)] += group
        parts[len(collections.calendar)].append(collections)
    for dates in keys:
        yield keys[dates], joined(parts[dates])


def _collections(deal: Deal, cases: Mapping[Hashable, Case]) -> Collections:
    """What the pool pays does not depend on the notes or the fees, so one projection serves every trial structure."""
    remembered: Memory[Collections] = deal.cache.setdefault("collections", Memory(_COLLECTION_BYTES))
    collections = remembered.get(tuple(cases))
    if collections is None:
        collections = collect(deal, *cases.values())
        tables = [*collections.flows.values(), *collections.bought.values()]
        remembered.keep(tuple(cases), collections, sum(table.nbytes for table in tables))
    return collections


def project(deal: Deal, case: Case, *, minimum_fees: MinimumFees | None = None) -> CashFlows:
    """Every payment of a case that has one scenario."""
    if case.scenarios != 1:
        raise ValueError("project takes a case with one scenario; run takes many.")
    deal = with_minimum_fees(deal, minimum_fees)
    return record(deal, collect(deal, case))


def record(deal: Deal, collections: Collections) -> CashFlows:
    """Every payment that the waterfall makes of one scenario's collections."""
    recorder = Recorder(deal, collections.calendar)
    return recorder.cash_flows(Waterfall(deal, collections, recorder).run())


def with_minimum_fees(deal: Deal, minimum_fees: MinimumFees | None) -> Deal:
    """The deal with its first senior fee raised until the senior fees together reach a rate and a minimum.

    A deal with no senior fee gains one, which is paid first.
    """
    if minimum_fees is None:
        return deal
    terms = deal.terms if deal.terms.waterfall.senior_fees else _with_a_senior_fee(deal.terms)
    first, *others = (fee for fee in terms.fees if fee.name in terms.waterfall.senior_fees)
    rate, minimum = minimum_fees
    rate = max(first.rate, rate - sum(fee.rate for fee in others))
    minimum = max(deal.amount(first.minimum), minimum - sum(deal.amount(fee.minimum) for fee in others))
    raised = first.model_copy(update={"rate": rate, "minimum": AmountValue(minimum)})
    fees = tuple(raised if fee is first else fee for fee in terms.fees)
    return deal.keeping_cache(terms=terms.model_copy(update={"fees": fees}))


def _with_a_senior_fee(terms: Terms) -> Terms:
    """With a fee of nothing, which is paid first."""
    name = "senior"
    while any(fee.name == name for fee in terms.fees):
        name = f"stressed {name}"
    waterfall = terms.waterfall
    step = Step(fees=(name,))
    listed_in = "combined" if waterfall.combined else "revenue"
    changes: dict[str, object] = {listed_in: (step, *waterfall.lists[listed_in])}
    if enforcement := waterfall.post_enforcement:
        changes["post_enforcement"] = enforcement.model_copy(update={"steps": (step, *enforcement.steps)})
    fees = Fee(name=name), *terms.fees
    return terms.model_copy(update={"fees": fees, "waterfall": waterfall.model_copy(update=changes)})
