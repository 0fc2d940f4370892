"""Writes YAML: a value on one line, or new data into old text, of which only the values that differ are touched."""

import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from rmbs_lib.errors import InputError

from .document import parse_document

Edit = tuple[int, int, str]  # the start and end of some text, and what replaces it

_MOST_EDITS = 2000


def as_text(value: Any, leaf: Callable[[str], Any] = str) -> Any:
    """Data as a file gives it back: dicts, lists, text and None."""
    if isinstance(value, dict):
        return {str(key): as_text(item, leaf) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(item, leaf) for item in value]
    if value is None:
        return None
    return leaf(str(value).lower() if isinstance(value, bool) else str(value))


def inline(value: Any) -> str:
    """Data as YAML on one line."""
    return yaml.dump([value], Dumper=_Dumper, default_flow_style=True, width=10**9, **_STYLE).strip()[1:-1]


def rewritten(text: str, data: dict[str, Any]) -> str:
    """YAML text, edited until it reads as `data`. It is read again after each edit, which may move an alias."""
    for _ in range(_MOST_EDITS):
        try:
            now = parse_document(Path("The new file"), text).data
        except InputError as error:  # an edit has removed an anchor
            raise InputError(f"{error} Write that value out in the deal file, in place of its alias.") from None
        events = yaml.parse(text, Loader=yaml.SafeLoader)
        root = _span(next(event for event in events if isinstance(event, yaml.MappingStartEvent)), events, text)
        edit = _first_edit(text, root, now, data)
        if edit is None:
            return text
        text = text[: edit[0]] + edit[2] + text[edit[1] :]
    raise RuntimeError("The deal file's text could not be brought to its new content.")


class _Dumper(yaml.SafeDumper):
    """The reader gives text a type by its key, so numbers and dates need no quotes."""

    yaml_implicit_resolvers: Any = {}  # noqa: RUF012

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


_Dumper.add_implicit_resolver("tag:yaml.org,2002:null", re.compile(r"(?i)^(~|null|)$"), [*"~nN", ""])
_Dumper.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, '"' if "\n" in text else None)
)
_STYLE: dict[str, Any] = {"allow_unicode": True, "sort_keys": False}


@dataclass
class _Span:
    """Where a value stands in the text."""

    start: int
    end: int
    anchor: str | None = None
    kind: type | None = None  # dict or list, unless it is a scalar or an alias
    block: bool = False
    key: "_Span | None" = None
    items: dict[Any, "_Span"] = field(default_factory=dict)


def _span(event: Any, events: Iterator[Any], text: str) -> _Span:
    start, end = event.start_mark.index, event.end_mark.index
    anchor = None if isinstance(event, yaml.AliasEvent) else event.anchor
    span = _Span(start, start + len(text[start:end].rstrip()), anchor)
    if isinstance(event, yaml.CollectionStartEvent):
        span.kind = dict if isinstance(event, yaml.MappingStartEvent) else list
        span.block = not event.flow_style
        while not isinstance(event := next(events), yaml.CollectionEndEvent):
            if span.kind is dict:
                key = _span(event, events, text)
                item = _span(next(events), events, text)
                item.key = key
                span.items[event.value] = item
            else:
                item = _span(event, events, text)
                span.items[len(span.items)] = item
            span.end = item.end
        if not span.block:
            span.end = event.end_mark.index
    return span


def _first_edit(text: str, span: _Span, old: Any, new: Any, in_block: bool = False) -> Edit | None:
    if old == new:
        return None
    if span.kind is list and isinstance(new, list) and len(old) == len(new):
        position = next(n for n in range(len(old)) if old[n] != new[n])
        return _first_edit(text, span.items[position], old[position], new[position])
    if span.kind is dict and isinstance(new, dict) and span.items and new:
        for name, item in span.items.items():
            if name in new and old[name] != new[name]:
                return _first_edit(text, item, old[name], new[name], span.block)
        for name in new:
            if name not in old or old[name] != new[name]:  # it may be inherited through `<<`
                return _addition(text, span, name, new[name])
        gone = span.items.get(next(name for name in old if name not in new))
        if gone and gone.key and span.block:
            line = text.rfind("\n", 0, gone.key.start) + 1
            if not text[line : gone.key.start].strip():
                return line, _line_end(text, gone.end) + 1, ""
    anchor = f"&{span.anchor} " if span.anchor else ""
    if span.key is None:
        return span.start, span.end, anchor + inline(new)
    if in_block and span.block and not anchor:
        return span.key.start, span.end, _block(text, span.key, {text[span.key.start : span.key.end]: new}).lstrip()
    if span.block or span.start == span.end:
        return span.key.end, span.end, f": {anchor}{inline(new)}"
    return span.start, span.end, anchor + inline(new)


def _addition(text: str, span: _Span, name: str, value: Any) -> Edit:
    *_, last = span.items.values()
    if not span.block:
        return last.end, last.end, f", {inline({name: value})[1:-1]}"
    end = _line_end(text, last.end)
    return end, end, "\n" + _block(text, last.key or last, {name: value})


def _block(text: str, beside: _Span, entry: dict[str, Any]) -> str:
    """One key and its value as lines, indented like the key `beside`."""
    nested = any(isinstance(value, dict | list) for value in entry.values())
    lines = yaml.dump(entry, Dumper=_Dumper, default_flow_style=None if nested else False, width=10**9, **_STYLE)
    return textwrap.indent(lines.rstrip("\n"), " " * (beside.start - text.rfind("\n", 0, beside.start) - 1))


def _line_end(text: str, position: int) -> int:
    return end if (end := text.find("\n", position)) >= 0 else len(text)
