"""YAML files, read with the line of every key.

Every scalar stays text, and the schema gives it a type. So Norway's NO is not false, and 2024.10 keeps its zero.
"""

import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from rmbs_lib.errors import InputError
from rmbs_lib.frozen import Frozen

from .limits import MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from .text import decode

Keys = tuple[str | int, ...]

_ODD_SPACES = str.maketrans(dict.fromkeys("\u00a0\u2007\u2009\u202f", " ") | dict.fromkeys("\u200b\ufeff\x1a"))
# A value in straight quotes, which is left alone, or a whole value in curly ones.
_QUOTED = re.compile(
    r"""(?m)(?P<before>(?:^|[-:,\[{])[ \t]{0,200})"""
    r"""(?:"[^"\n]*"|'[^'\n]*'|[“„‘«](?P<inside>[^\n]{0,500}?)[”“’»](?=[ \t]*(?:$|[,:\]}#])))"""
)
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Document(Frozen):
    """A YAML file as dicts, lists, text and None."""

    path: Path
    data: dict[str, Any]
    text: str = ""
    lines: dict[Keys, int] = field(default_factory=dict)
    problems: tuple[str, ...] = ()  # faults that left the rest readable, such as repeated keys

    def where(self, *keys: str | int) -> str:
        """The place of a key, as a message starts: "deal.yaml:21: waterfall.revenue[3]"."""
        lines = self.lines
        line = next((lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in lines), None)
        name = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        return f"{self.path.name}{f':{line}' if line else ''}: {name or 'the file'}"


def read_document(path: Path) -> Document:
    """A YAML file of `key: value` lines, in any common encoding. Raises InputError for anything else."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_YAML_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the name.") from None
    if len(data) > MAX_YAML_BYTES:
        raise InputError(
            f"{path.name}: is over the limit of {MAX_YAML_BYTES / 1e6:g} MB. Check that it is the YAML file."
        )
    return parse_document(path, decode(data))


def parse_document(path: Path, text: str) -> Document:
    """The document that `path` would be if it held `text`."""
    text = _as_typed(text)
    return _with_tabs(path, text) if "\t" in text else _parse(path, text)


def _as_typed(text: str) -> str:
    """Undoes what word processors, mail and chat programs do to text."""

    def straight(match: re.Match[str]) -> str:
        return (
            match[0] if match["inside"] is None else match["before"] + json.dumps(match["inside"], ensure_ascii=False)
        )

    text = unicodedata.normalize("NFC", re.sub(r"(?m)^```\w*$", "", text))
    text = re.sub(r"(?m)^([ \t]*)[–—•](?=[ \t])", r"\1-", text.translate(_ODD_SPACES))
    return _QUOTED.sub(straight, text) if re.search("[“„‘«]", text) else text


def _with_tabs(path: Path, text: str) -> Document:
    """YAML forbids tabs, but they are harmless if every width at which the file parses gives the same content."""
    documents = []
    errors = []
    for width in (2, 4, 8):
        try:
            documents.append(_parse(path, text.expandtabs(width)))
        except InputError as error:
            errors.append(error)
    if not documents:
        raise errors[0]
    if any(_squeezed(other.data) != _squeezed(documents[0].data) for other in documents):
        line = text.count("\n", 0, text.index("\t")) + 1
        raise InputError(f"{path.name}:{line}: the meaning depends on how wide a tab is. Indent with spaces.")
    return documents[0]


def _squeezed(data: dict[str, Any]) -> str:
    return repr(data).replace(" ", "")


def _parse(path: Path, text: str) -> Document:
    builder = _Builder(path.name, yaml.parse(text, Loader=_LOADER))
    try:
        data = builder.document()
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path.name}:{mark.line + 1}" if mark else path.name
        cause = getattr(error, "problem", None) or "a character is not allowed"
        raise InputError(f"{place}: not valid YAML: {cause}. Check the indentation, brackets and quotes.") from None
    if not isinstance(data, dict):
        raise InputError(f"{path.name}: expected lines of `key: value`, but the file has none.")
    return Document(path, data, text, builder.lines, tuple(builder.problems))


def _splits_a_number(before: Any, after: Any) -> bool:
    """Whether two items are digits with just a comma between them, as brackets make of 1,000 or 3,5%."""
    if not all(isinstance(event, yaml.ScalarEvent) and not event.style for event in (before, after)):
        return False
    touching = (after.start_mark.line, after.start_mark.column) == (before.end_mark.line, before.end_mark.column + 1)
    return bool(touching and re.fullmatch(r"\W{0,2}[\d. ]*\d", before.value) and after.value[:1].isdigit())


class _Builder:
    """Builds values from parser events, which lets it stop at a limit before doing the work."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self.name = name
        self.events = events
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
        place = f"{self.name}:{event.start_mark.line + 1}"
        before = self.size
        if len(keys) > MAX_YAML_DEPTH:
            raise InputError(f"{place}: nested more than {MAX_YAML_DEPTH} levels deep. Check the brackets.")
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
        if self.size > MAX_YAML_VALUES:
            raise InputError(f"{place}: more than {MAX_YAML_VALUES:,} values, counting aliases. Use fewer.")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = value, self.size - before
        return value

    def sequence(self, keys: Keys) -> list[Any]:
        items: list[Any] = []
        previous = None
        splits = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            self.lines[*keys, len(items)] = event.start_mark.line + 1
            if _splits_a_number(previous, event):
                splits.append(event)
            items.append(self.value(event, (*keys, len(items))))
            previous = event
        # [60,15,25] is three numbers, but [0,5%, 1,5%] and [100,000] are not what they seem.
        if splits and (len(splits) < len(items) - 1 or any(re.match(r"0\d", split.value) for split in splits)):
            self.problems.append(
                f"{self.name}:{splits[0].start_mark.line + 1}: a comma between digits may part two items or stand in "
                "one number. Put a space after it, or quotes around the number."
            )
        return items

    def mapping(self, keys: Keys) -> dict[str, Any]:
        items: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        previous = None
        last_key = ""
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(f"{self.name}:{line}: a key must be plain text. Check the brackets.")
            key = event.value.strip()
            after = next(self.events)
            value = self.value(after, (*keys, key))
            if value is None and last_key in items and _splits_a_number(previous, event):
                items[last_key] = f"{items[last_key]},{key}"
                previous = event
                continue
            previous = after
            last_key = key
            if key == "<<" and all(isinstance(v, dict) for v in (value if isinstance(value, list) else [value])):
                for other in value if isinstance(value, list) else [value]:
                    merged = other | merged
            elif key in items:
                first = self.lines[*keys, key]
                self.problems.append(f'{self.name}:{line}: "{key}" is repeated from line {first}. Keep one of them.')
            else:
                items[key] = value
                self.lines[*keys, key] = line
        return merged | items
