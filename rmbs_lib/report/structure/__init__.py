"""The figures and tables of the chapter on a deal's structure."""

from .drawings import capital_structure, waterfalls
from .explain import one_date
from .exposures import counterparties, purchases
from .terms import costs_and_support, notes, provisioning, swaps, triggers_and_calls

__all__ = [
    "capital_structure",
    "costs_and_support",
    "counterparties",
    "notes",
    "one_date",
    "provisioning",
    "purchases",
    "swaps",
    "triggers_and_calls",
    "waterfalls",
]
