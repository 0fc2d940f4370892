"""When a notebook, or one of its cells, applies to a deal."""

from collections.abc import Mapping
from typing import Any

from rmbs_lib.schema.methodologies import METHODOLOGIES
from rmbs_lib.wording import listed


def unmet(needs: str, deal: Mapping[str, Any]) -> str:
    """What a deal file's data lacks, in words; empty if it lacks nothing.

    `needs` is a key ("dbrs", "scope.segments"), several of which one is enough ("scope or dbrs"), "a methodology" or
    "two methodologies". "no scope.default_cov" asks for the opposite, and "and" joins needs that must all be met.
    """
    if " and " in needs:
        return listed(filter(None, (unmet(part, deal) for part in needs.split(" and "))))
    if needs.startswith("no "):
        present = [key for key in needs.removeprefix("no ").split(" or ") if _has(deal, key)]
        return listed(f"no `{key}`" for key in present)
    if least := {"a methodology": 1, "two methodologies": 2}.get(needs):
        named = sum(_has(deal, key) for key in METHODOLOGIES)
        return "" if named >= least else f"{needs} (the sections are {listed(METHODOLOGIES)})"
    keys = needs.split(" or ")
    return "" if not needs or any(_has(deal, key) for key in keys) else listed((f"`{key}`" for key in keys), "or")


def _has(data: Any, key: str) -> bool:
    if key in METHODOLOGIES:
        return key in data  # an empty section still asks for that methodology
    return _holds(data, key.split("."))


def _holds(data: Any, path: list[str]) -> bool:
    """In a list, such as the segments, it is enough that one item has the rest of the path."""
    if path and isinstance(data, list):
        return any(_holds(item, path) for item in data)
    if path:
        return isinstance(data, Mapping) and _holds(data.get(path[0]), path[1:])
    return data not in (None, [])
