"""Changes to a deal file's data, addressed as `notes.A.balance`."""

import copy
from collections.abc import Mapping
from typing import Any

from rmbs_lib.errors import InputError, suggest
from rmbs_lib.files.document import Keys


def locate(data: Any, address: str) -> Keys:
    """The keys of a dotted address. An item of a list goes by its name, or by its position from 0."""
    keys: list[str | int] = []
    rest = address
    while rest:
        key: str | int
        if isinstance(data, list):
            names = {str(n): n for n in range(len(data))}
            named = {str(item["name"]): n for n, item in enumerate(data) if isinstance(item, dict) and "name" in item}
            matches = [name for name in names | named if f"{rest}.".startswith(f"{name}.")]  # a name may hold a dot
            if not matches:
                word = rest.partition(".")[0]
                raise InputError(f'{address}: there is no "{word}" in {keys[-1]}. {suggest(word, named or names)}')
            word = max(matches, key=len)
            key, rest = (names | named)[word], rest[len(word) + 1 :]
            data = data[key]
        else:
            key, _, rest = rest.partition(".")
            data = data.get(key) if isinstance(data, dict) else None
        keys.append(key)
    if not keys:
        raise InputError("A change needs the name of a key, such as scope.base_default_rate.")
    return tuple(keys)


def changed(data: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the data with each address set to its value. None removes it."""
    data = copy.deepcopy(data)
    for address, value in changes.items():
        keys: tuple[Any, ...] = locate(data, address)
        *parents, last = keys
        holder: Any = data
        for key in parents:
            inner = holder[key] if isinstance(holder, list) else holder.get(key)
            if inner is not None and not isinstance(inner, dict | list):
                raise InputError(f"{address}: {key} is a plain value, with no keys. Set {key} as a whole.")
            holder[key] = copy.copy(inner) if inner is not None else {}  # a YAML alias may share it
            holder = holder[key]
        if value is not None:
            holder[last] = copy.deepcopy(value)
        elif isinstance(holder, list) or last in holder:
            del holder[last]
    return data
