"""Writes a changed deal back as a file, with its comments and layout: only the values that differ are touched."""

import os
import re
import textwrap
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any

import yaml

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import parse_document
from rmbs_lib.files.hashes import digest
from rmbs_lib.files.writing import holds, write_files

Edit = tuple[int, int, str]  # the start and end of some text, and what replaces it

_MOST_EDITS = 2000


def save_deal(deal: Deal, path: str | os.PathLike[str]) -> Path:
    """Write the deal, with the changes made to it, to a file. Its other files are named from the new folder.

    A tape that came as a DataFrame is written beside it, under a name that no other file has. Any file at `path` but
    the deal's own, as it was loaded, is kept as `NAME.1.bak`.
    """
    path = Path(path).expanduser().absolute()
    check_writable(deal, path)
    data = relocated(deal, path.parent)
    files: dict[Path, bytes | str] = {}
    if deal.frame is not None:
        content = deal.frame.to_csv(index=False, lineterminator="\n").encode()
        loans = _name_for_loans(path, content)
        files[loans] = content
        tape = data.get("tape")
        data["tape"] = tape | {"loans": loans.name} if isinstance(tape, dict) else loans.name
    text = rewritten(deal.document.text, data)
    windows = deal.path.is_file() and b"\r\n" in deal.path.read_bytes()
    files[path] = text.replace("\n", "\r\n") if windows else text
    own = path.is_file() and path.resolve() == deal.path.resolve() and digest(path) == deal.as_read.get(deal.path)
    write_files(files, replace=own)
    return path


def _name_for_loans(deal_file: Path, content: bytes) -> Path:
    """A file that holds other loans is left alone, since a deal may name it."""
    endings = chain([""], (f"-{number}" for number in count(2)))
    names = (deal_file.with_name(f"{deal_file.stem}-loans{ending}.csv") for ending in endings)
    return next(name for name in names if not os.path.lexists(name) or holds(name, content))


def check_writable(deal: Deal, path: Path) -> None:
    """The deal file may be written over, but nothing that it reads."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file, such as {path / 'sized.yaml'}.")
    if path.resolve() in {file.resolve() for file in deal.files[1:]}:
        raise InputError(f"{path}: is one of the deal's inputs. Give another name.")


def with_files(deal: Deal, rename: Callable[[str, Path], Any]) -> dict[str, Any]:
    """The deal file's data, all as text, with each file's name replaced by `rename(name, file)`."""
    files = set(deal.files[1:])

    def leaf(text: str) -> Any:
        file = deal.path.parent / text.strip().replace("\\", "/")
        return rename(text, file) if file in files else text

    return as_text(deal.document.data, leaf)


def relocated(deal: Deal, folder: Path) -> dict[str, Any]:
    """The deal file's data, as it must read in another folder."""
    stays = folder.resolve() == deal.path.parent.resolve()
    return with_files(deal, lambda name, file: name if stays or Path(name).is_absolute() else name_from(folder, file))


def name_from(folder: Path, file: Path) -> str:
    """A file's name as seen from a folder: relative, unless they share no folder but the root."""
    folder = folder.resolve()
    file = file.parent.resolve() / file.name
    if folder.parts[:2] != file.parts[:2]:
        return file.as_posix()
    name = Path(os.path.relpath(file, folder)).as_posix()
    return name if "." in name else f"./{name}"  # a bare word would be a layout's or a country's name


def as_text(value: Any, leaf: Callable[[str], Any] = str) -> Any:
    """Data as a file gives it back: dicts, lists, text and None."""
    if isinstance(value, dict):
        return {str(key): as_text(item, leaf) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_text(item, leaf) for item in value]
    return None if value is None else leaf(str(value).lower() if isinstance(value, bool) else str(value))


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
        place = next(n for n in range(len(old)) if old[n] != new[n])
        return _first_edit(text, span.items[place], old[place], new[place])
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


def _line_end(text: str, place: int) -> int:
    return end if (end := text.find("\n", place)) >= 0 else len(text)
