"""What differs between two deal files, or between two results."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from rmbs_lib.deal.load import Deal
from rmbs_lib.files.editing import as_text, inline
from rmbs_lib.files.hashes import file_hash
from rmbs_lib.schema.fields import parse_date
from rmbs_lib.schema.methodologies import TITLES

from .saving import with_files

POOL = "pool"
ASSUMPTIONS = "assumptions"
STRUCTURE = "structure"
OTHER = "other"
GROUPS = (POOL, ASSUMPTIONS, STRUCTURE)

_KEYS = {  # every other key of the deal file is structure
    POOL: ("tape", "pool", "cut_off_date", "country", "currency", "foreign_currency"),
    ASSUMPTIONS: (
        *TITLES,
        "caps",
        "history",
        "rates",
        "rate_stresses",
        "arrears",
        "defaulted_loans",
        "margin_compression",
    ),
    OTHER: (
        "format",
        "name",
        "description",
        "made_up",
        "checks",
        "assessments",
        "counterparties",
        "monitoring",
        "published",
    ),
}
_PER_RATING = ("notes", "ratings", "sensitivities", "variants", "rate_stress", "bridge", "base_cases", "basis")


class Difference(NamedTuple):
    """One key whose value differs. `old` or `new` is None where that side lacks the key."""

    group: str
    key: str
    old: Any
    new: Any


def group_of(key: str) -> str:
    """Which group a top-level key of the deal file is in: pool, assumptions, structure or other."""
    return next((group for group, keys in _KEYS.items() if key in keys), STRUCTURE)


def between_deals(old: Deal, new: Deal) -> list[Difference]:
    """The keys in which two deals differ. A file counts by its content, not its name, and 3.5% is 0.035."""
    before, after = _data(old), _data(new)
    found = []
    for key in dict.fromkeys([*before, *after]):
        found += [Difference(group_of(key), *one) for one in _differences(key, before.get(key), after.get(key))]
    if not any(one.group == POOL for one in found) and not old.pool.loans.equals(new.pool.loans):
        found.insert(0, Difference(POOL, "tape", "as first read", "as read again"))  # the file was edited in between
    return found


def between_results(old: dict[str, Any], new: dict[str, Any]) -> list[Difference]:
    """The differences between two results.json files, in the figures that the ratings start from."""
    before, after = _figures(old), _figures(new)
    found = []
    for group, key in dict.fromkeys([*before, *after]):
        differing = _differences(key, before.get((group, key)), after.get((group, key)))
        found += [Difference(group, *one) for one in differing]
    return found


class _File(str):
    """A file's name and the start of its hash."""

    content: str

    @classmethod
    def of(cls, name: str, content: str) -> "_File":
        file = cls(f"{name} ({content[:8]})")
        file.content = content
        return file


def _data(deal: Deal) -> dict[str, Any]:
    as_rated = {(deal.path.parent / name).resolve(): content for name, content in deal.hashes.items()}
    data = with_files(deal, lambda _, file: _File.of(file.name, as_rated.get(file.resolve()) or file_hash(file)))
    tape = data.get("tape")
    if deal.terms.tape:
        data["tape"] = tape if isinstance(tape, dict) else {"loans": tape}
    if deal.frame is not None:
        data["tape"]["loans"] = _File.of("a DataFrame", deal.hashes["(the DataFrame)"])
    return data | {"country": deal.terms.country}


def _figures(results: dict[str, Any]) -> dict[tuple[str, str], Any]:
    figures = {(group_of(key), key): value for key, value in results["deal"].items()}
    figures |= {(POOL, "pool"): results["pool"], (STRUCTURE, "notes"): results["notes"]}
    for name in TITLES:
        if found := results.get(name):
            figures[ASSUMPTIONS, name] = {key: value for key, value in found.items() if key not in _PER_RATING}
            used = results["parameters"].get(name, {})
            figures[ASSUMPTIONS, f"{name}.parameters"] = {key: one["value"] for key, one in used.items()}
    inputs = {name: content[:8] + "…" for name, content in results["inputs"].items()}
    return figures | {(OTHER, "version"): results["version"], (OTHER, "inputs"): inputs}


def _differences(key: str, old: Any, new: Any) -> Iterator[tuple[str, Any, Any]]:
    if _meaning(old) == _meaning(new):
        return
    if (before := _by_name(old)) is not None and (after := _by_name(new)) is not None:
        for name in dict.fromkeys([*before, *after]):
            yield from _differences(f"{key}.{name}", before.get(name), after.get(name))
        if isinstance(old, list) and [n for n in before if n in after] != [n for n in after if n in before]:
            yield f"{key} (order)", inline(list(before)), inline(list(after))
    elif isinstance(old, list) and isinstance(new, list) and all(isinstance(item, dict) for item in old + new):
        matcher = SequenceMatcher(None, list(map(_meaning, old)), list(map(_meaning, new)), autojunk=False)
        for verdict, old_start, old_end, new_start, new_end in matcher.get_opcodes():
            if verdict != "equal":
                removed = "; ".join(map(_shown, old[old_start:old_end]))
                added = "; ".join(map(_shown, new[new_start:new_end]))
                yield f"{key}[{new_start}]", removed or None, added or None
    else:
        yield key, _shown(old), _shown(new)


def _by_name(value: Any) -> dict[str, Any] | None:
    if isinstance(value, list) and value and all(isinstance(item, dict) and "name" in item for item in value):
        named = {str(item["name"]): item for item in value}
        return named if len(named) == len(value) else None
    return value if isinstance(value, dict) else None


def _meaning(value: Any) -> Any:
    """A hashable form in which different spellings of a value are equal."""
    if isinstance(value, dict):
        return frozenset((key, _meaning(item)) for key, item in value.items() if item is not None)
    if isinstance(value, list):
        return _meaning(value[0]) if len(value) == 1 else tuple(map(_meaning, value))
    if isinstance(value, _File):
        return value.content
    if not isinstance(value, str):
        return float(f"{value:.10g}") if isinstance(value, float) and abs(value) < 1e6 else value
    text = value.strip()
    with suppress(ArithmeticError):
        if (number := Decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)).is_finite():
            return number
    with suppress(ValueError):
        return parse_date(text)
    return {"true": "yes", "yes": "yes", "false": "no", "no": "no"}.get(text.lower(), text)


def _shown(value: Any) -> Any:
    if isinstance(value, dict | list):
        return inline(as_text(value))
    return str(value) if isinstance(value, str) else value  # a _File becomes plain text
