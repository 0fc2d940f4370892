"""The most items that a deal file may list. The limits lie well above real deals, and keep a run's time in bounds."""

from collections.abc import Iterator
from typing import Any

from rmbs_lib.files.document import Document, Keys

MOST_STEPS = 1_000  # in all the lists of the waterfall, with each member of a group counted
MOST_ENTRIES = 2_500  # in any other list or table: a century of monthly dates is 1,200
MOST_ITEMS = {
    "notes": 100,
    "fees": 50,
    "reserves": 25,
    "liquidity_facilities": 25,
    "swaps": 25,
    "triggers": 100,
    "calls": 25,
    "rates.others": 25,
    "revolving.eligibility": 100,
    "revolving.limits": 100,
    "scope.segments": 50,
    "dbrs.further_multiples": 100,
    "dbrs.insurance": 50,
    "creditreform.sub_pools": 50,
}


def check_limits(document: Document) -> Iterator[str]:
    """A refusal for each list that is too long. It reads the file's raw data, so it can come before all other work."""
    steps = 0
    for keys, items in _collections(document.data, ()):
        most = MOST_ITEMS.get(".".join(map(str, keys)), MOST_ENTRIES)
        if keys[:1] == ("waterfall",) and isinstance(items, list) and any(isinstance(one, dict) for one in items):
            steps += len(items)
        elif len(items) > most:
            yield f"{document.where(*keys)} has {len(items):,} entries, and the limit is {most:,}. Merge some."
    if steps > MOST_STEPS:
        yield (
            f"{document.where('waterfall')} has {steps:,} steps, and the limit is {MOST_STEPS:,}. "
            "Name the payees that rank together in one step."
        )


def _collections(value: Any, keys: Keys) -> Iterator[tuple[Keys, list[Any] | dict[Any, Any]]]:
    if isinstance(value, tuple):
        value = list(value)
    if isinstance(value, list | dict):
        yield keys, value
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            if not isinstance(item, str):
                yield from _collections(item, (*keys, key))
