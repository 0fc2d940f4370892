"""Checks that every name in a deal file names something, and only one thing.

They read the file's raw data as readily as its validated terms, so they run even when other keys are at fault.
"""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from rmbs_lib.files.document import Document, Keys
from rmbs_lib.schema.waterfall import ACTIONS
from rmbs_lib.wording import listed

_DEFINED_IN = {
    "note": ("notes.*.name",),
    "fee": ("fees.*.name",),
    "reserve": ("reserves.*.name",),
    "facility": ("liquidity_facilities.*.name",),
    "swap": ("swaps.*.name",),
    "trigger": ("triggers.*.name",),
    "call": ("calls.*.name",),
    "segment": ("scope.segments.*.name",),
    "index": ("rates.index", "rates.others.*.name"),
}
_PLURALS = {"facility": "facilities", "index": "indices"}
_LISTS = ("waterfall.revenue", "waterfall.principal", "waterfall.combined", "waterfall.post_enforcement.steps")
_STEPS = tuple(f"{steps}.{step}" for steps in _LISTS for step in ("*", "*.pari_passu.*"))
_USED_IN = {
    "note": (
        *("reserves.*.target.of", "liquidity_facilities.*.limit.of", "triggers.*.note", "swaps.*.notional.notes"),
        *(f"{step}.down_to.of" for step in _STEPS),
        "state.notes",
        "caps.*.notes",
    ),
    "fee": ("swaps.*.covers", "state.unpaid_fees"),
    "reserve": (
        *("triggers.*.reserve", "reserves.*.target.less", "commingling.reserve", "set_off.reserve"),
        *("state.reserves", "state.reserve_targets"),
    ),
    "facility": ("state.facilities",),
    "swap": ("state.unpaid_swaps",),
    "trigger": (
        *(f"{place}.{key}" for place in (*_STEPS, "notes.*.deferrable") for key in ("when", "unless")),
        *("waterfall.post_enforcement.when", "revolving.early_amortisation", "state.breached"),
        *("triggers.*.all_of", "reserves.*.target.hold_when"),
    ),
    "index": ("notes.*.index", "swaps.*.index", "swaps.*.pay_index"),
}
_VERBS = {"interest": "pays interest on", "redeem": "redeems", "top_up": "tops up", "clear_pdl": "clears the PDL of"}
_RESERVED = {  # they would clash with a column of the cash flows, or with a list of steps as a source of cash
    "note": ("performing", "prefunding", "scheduled", "cash"),
    "reserve": ("performing", "prefunding", "revenue", "principal", "combined", "post_enforcement", "call"),
}
_RESERVED["facility"] = _RESERVED["reserve"]


def check_references(terms: Any, document: Document) -> Iterator[str]:
    """A message for each name that names nothing, or that two things share."""
    defined = {kind: list(_names(terms, *places)) for kind, places in _DEFINED_IN.items()}
    yield from _repeats(defined, document)
    known = {kind: [name for _, name in names] for kind, names in defined.items()}
    for kind, places in _USED_IN.items():
        steps = [f"{step}.{action}" for step in _STEPS for action, named in ACTIONS.items() if named == kind]
        for keys, name in _names(terms, *places, *steps):
            of_pool = name == "pool" and keys[-2:] in (("target", "of"), ("limit", "of"))
            if name not in known[kind] and not of_pool:
                plural = _PLURALS.get(kind, f"{kind}s")
                choices = f"The {plural} are {listed(known[kind])}." if known[kind] else f"The deal has no {plural}."
                verb = _VERBS.get(str(keys[-1]))
                place = f"{document.where(*keys[:-1])} {verb}" if verb else f"{document.where(*keys)} names"
                yield f'{place} "{name}", which is not {"an" if kind == "index" else "a"} {kind}. {choices}'
    for keys, name in _names(terms, *(f"{step}.shortfall_from" for step in _STEPS)):
        sources = known["reserve"] + known["facility"] + (["principal"] if keys[1] in ("revenue", "principal") else [])
        if name not in sources:
            way_out = f"Use {listed(sources, 'or')}." if sources else "Add a reserve, or remove the key."
            yield f'{document.where(*keys)} names "{name}", which this step cannot draw on. {way_out}'


def _repeats(defined: dict[str, list[tuple[Keys, str]]], document: Document) -> Iterator[str]:
    seen: set[tuple[str, str]] = set()
    for kind, names in defined.items():
        group = "balance" if kind in ("note", "reserve", "facility") else kind  # these share the table's columns
        for keys, name in names:
            if (group, name) in seen:
                yield f'{document.where(*keys)} is "{name}", which is already taken. Give each its own name.'
            elif name in _RESERVED.get(kind, ()):
                yield f'{document.where(*keys)} is "{name}", which the cash flows use. Choose another name.'
            seen.add((group, name))


def _names(terms: Any, *places: str) -> Iterator[tuple[Keys, str]]:
    for place in places:
        for keys, value in _walk(terms, place.split("."), ()):
            for name in value if isinstance(value, list | tuple | dict) else [value]:
                if isinstance(name, str):
                    yield keys, name.strip()


def _walk(value: Any, path: list[str], keys: Keys) -> Iterator[tuple[Keys, Any]]:
    if not path:
        yield keys, value
    elif path[0] == "*":
        for position, item in enumerate(value if isinstance(value, list | tuple) else ()):
            yield from _walk(item, path[1:], (*keys, position))
    elif isinstance(value, dict | BaseModel):
        inner = value.get(path[0]) if isinstance(value, dict) else getattr(value, path[0], None)
        yield from _walk(inner, path[1:], (*keys, path[0]))
