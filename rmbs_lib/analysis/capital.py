"""The notes' sizes: what backs and protects each, and how to write new balances as the deal file writes its own."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np

from rmbs_lib.cashflow.waterfall.collections import prefunding_date
from rmbs_lib.deal.load import Deal
from rmbs_lib.wording import trimmed

STEP = 0.0005  # of the pool: the unit in which notes are sized, and the least that one can be


def balances(deal: Deal) -> dict[str, float]:
    """Each note's balance at cut-off, in money, senior first."""
    return {note.name: float(balance) for note, balance in zip(deal.terms.notes, deal.note_balances, strict=True)}


def backing(deal: Deal) -> float:
    """The money in loans, and in any account that is yet to buy them."""
    prefunding = deal.terms.prefunding if prefunding_date(deal) >= 0 else None
    return deal.pool.balance + (deal.amount(prefunding.amount) if prefunding else 0)


def ranks(deal: Deal) -> list[list[str]]:
    """The notes, senior first, with neighbours together if principal always repays them pro rata."""
    waterfall = deal.terms.waterfall
    steps = waterfall.combined or waterfall.principal
    repaid_at = {name: [n for n, step in enumerate(steps) if name in step.redeem] for name in balances(deal)}
    return [list(names) for _, names in groupby(repaid_at, key=lambda name: repaid_at[name] or name)]


def credit_enhancement(deal: Deal) -> np.ndarray:
    """For each note, the assets and reserves less the notes of its rank and above, as a share of the pool."""
    counts = [len(rank) for rank in ranks(deal)]
    owed = np.repeat(deal.note_balances.cumsum()[np.cumsum(counts) - 1], counts)
    return (backing(deal) + deal.reserve_balances.sum() - owed) / deal.pool.balance


def pool_backed(deal: Deal) -> list[str]:
    """The outstanding notes that the loans' principal repays, senior first.

    That leaves out an excess-spread note, which revenue repays out of turn, and a note that funds a reserve, which
    lies wholly beyond the pool.
    """
    waterfall = deal.terms.waterfall
    sizes = balances(deal)
    steps = waterfall.combined or waterfall.principal
    repaid = [name for name in sizes if any(name in step.redeem for step in steps)]
    if targeted := [name for name in repaid if any(name in step.redeem and step.down_to == "pool" for step in steps)]:
        repaid = repaid[: repaid.index(targeted[-1]) + 1]
    from_revenue = {name for step in waterfall.revenue if not step.when for name in step.redeem}
    if repaid and repaid[0] not in from_revenue:
        repaid = [name for name in repaid if name not in from_revenue]
    backed = []
    left = backing(deal)
    for name in repaid:
        if sizes[name] > 0 and left > STEP * deal.pool.balance / 2:
            backed.append(name)
            left -= sizes[name]
    return backed


def resizing(deal: Deal, sizes: Mapping[str, float]) -> dict[str, Any]:
    """The changes that give notes these balances, in money. One that the file has as a percentage stays one."""
    before = balances(deal)
    moved = {name: size for name, size in sizes.items() if abs(size - before[name]) >= 0.005}
    if moved and deal.terms.state:
        written = {str(name).strip(): note for name, note in deal.document.data["state"]["notes"].items()}
        resized = {name: written[name] | {"balance": trimmed(size, 2)} for name, size in moved.items()}
        return {"state.notes": written | resized}
    as_share = {note.name for note in deal.terms.notes if note.balance.of_pool}
    changes = {}
    for name, size in moved.items():
        percent_of_pool = f"{trimmed(100 * size / deal.pool.balance, 8)}%"
        changes[f"notes.{name}.balance"] = percent_of_pool if name in as_share else trimmed(size, 2)
    return changes
