"""Changes to a deal file's data, addressed as `notes.A.balance`."""

import copy
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from rmbs_lib.errors import InputError, Problems
from rmbs_lib.files.document import Keys, parse_document
from rmbs_lib.wording import suggest


def read_changes(changes: Any) -> dict[str, Any]:
    """A notebook's `changes`: None, a mapping, or the text of one, as `papermill -p` passes it."""
    if isinstance(changes, str) and changes.strip().startswith("{"):
        return _parsed("changes", changes)
    if changes is None or (isinstance(changes, Mapping) and all(isinstance(key, str) for key in changes)):
        return copy.deepcopy(dict(changes or {}))
    raise InputError(f'changes is {changes!r}. Give keys with their values, as in {{"notes.A.balance": "85%"}}.')


def read_settings(settings: Iterable[str]) -> dict[str, Any]:
    """The changes that `--set KEY=VALUE` asks for. A value is read as in a deal file, and `null` removes the key."""
    problems = Problems()
    changes: dict[str, Any] = {}
    for setting in settings:
        key, _, value = (part.strip() for part in setting.partition("="))
        if not key or not value:
            problems.append(f'--set is "{setting}". Write KEY=VALUE, as in notes.A.balance=85%. KEY=null removes one.')
        elif key in changes:
            problems.append(f"--set names {key} twice. Keep one.")
        elif value.startswith(("[", "{", '"', "'")) or value.lower() in ("null", "~"):
            with problems.gather():
                changes[key] = _parsed(f"--set {key}", f"value: {value}")["value"]
        else:
            changes[key] = value  # as it is, since YAML would cut it at a # or a colon
    problems.raise_any()
    return changes


def describe(changes: Iterable[tuple[str, Any]]) -> str:
    """A sentence that lists keys with their new values, or nothing if there are none."""
    settings = "; ".join(f"{key} removed" if value is None else f"{key} = {_typed(value)}" for key, value in changes)
    return f"Changed from the deal file: {settings}." if settings else ""


def _typed(value: Any) -> str:
    if isinstance(value, dict | list | tuple | bool):
        return json.dumps(value, default=str, ensure_ascii=False).replace('"', "")
    return str(value)


def _parsed(name: str, text: str) -> dict[str, Any]:
    document = parse_document(Path(name), text)
    Problems(document.problems).raise_any()
    return document.data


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
            key = (names | named)[word]
            rest = rest[len(word) + 1 :]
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
