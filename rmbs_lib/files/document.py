"""YAML files, read with the line of every key.

Every scalar stays text, and the schema gives it a type. So Norway's NO is not false, and 2024.10 keeps its zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from rmbs_lib.errors import InputError

Keys = tuple[str | int, ...]

MAX_DEPTH = 50
MAX_VALUES = 200_000  # with aliases expanded
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Document:
    """A YAML file as dicts, lists, text and None."""

    path: Path
    data: dict[str, Any]
    text: str = ""
    lines: dict[Keys, int] = field(default_factory=dict)
    problems: tuple[str, ...] = ()  # faults that left the rest readable, such as repeated keys

    def where(self, *keys: str | int) -> str:
        """The place of a key, as a message starts: "deal.yaml:21: waterfall.revenue[3]"."""
        line = next((self.lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self.lines), None)
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        return f"{self.path.name}{f':{line}' if line else ''}: {name or 'the file'}"


def read_document(path: Path) -> Document:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}.") from None
    builder = _Builder(path.name, yaml.parse(text, Loader=_LOADER))
    try:
        data = builder.document()
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path.name}:{mark.line + 1}" if mark else path.name
        cause = getattr(error, "problem", None) or "a character is not allowed"
        raise InputError(f"{place}: not valid YAML: {cause}. Check the indentation, brackets and quotes.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path.name}: expected lines of `key: value`, but the file has none.")
    return Document(path, data, text, builder.lines, tuple(builder.problems))


class _Builder:
    """Builds values from parser events, which lets it stop at a limit before doing the work."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self.name, self.events = name, events
        self.lines: dict[Keys, int] = {}
        self.problems: list[str] = []
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Any:
        values = [self.value(event, ()) for event in self.events if isinstance(event, yaml.NodeEvent)]
        values = [value for value in values if value is not None]
        if len(values) > 1:
            raise InputError(f"{self.name}: holds {len(values)} documents, parted by `---`. Keep one to a file.")
        return values[0] if values else None

    def value(self, event: Any, keys: Keys) -> Any:
        place, before = f"{self.name}:{event.start_mark.line + 1}", self.size
        if len(keys) > MAX_DEPTH:
            raise InputError(f"{place}: nested more than {MAX_DEPTH} levels deep. Check the brackets.")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise InputError(f"{place}: *{event.anchor} has no complete &{event.anchor} above it.")
            value, size = self.anchors[event.anchor]
            self.size += size
        elif isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value.lower() in ("", "~", "null") else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(keys)
        else:
            value = self.mapping(keys)
        self.size += 1
        if self.size > MAX_VALUES:
            raise InputError(f"{place}: more than {MAX_VALUES:,} values, counting aliases. Use fewer.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def sequence(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.lines[*keys, len(items)] = event.start_mark.line + 1
            items.append(self.value(event, (*keys, len(items))))
        return items

    def mapping(self, keys: Keys) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{self.name}:{line}: a key must be plain text. Check the brackets.")
            key = event.value
            value = self.value(next(self.events), (*keys, key))
            if key == "<<" and all(isinstance(v, dict) for v in (value if isinstance(value, list) else [value])):
                for other in value if isinstance(value, list) else [value]:
                    merged = other | merged
            elif key in items:
                first = self.lines[*keys, key]
                self.problems.append(f'{self.name}:{line}: "{key}" is repeated from line {first}. Keep one of them.')
            else:
                items[key], self.lines[*keys, key] = value, line
        return merged | items
