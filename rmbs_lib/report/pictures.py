"""The pictures in a chapter's Markdown. Each travels in its cell, so that a report needs no other file."""

import base64
import logging
import mimetypes
import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from lxml import html
from markdown_it import MarkdownIt

ATTACHED = "attachment:"
ADDRESS = re.compile(r"""(?<=]\()[^)\s]+|(?<=src=["'])[^"']+""")  # of a picture or a link, in Markdown or HTML

_log = logging.getLogger(__name__)


def with_pictures(cell: dict[str, Any], chapter: Path) -> dict[str, Any]:
    """A Markdown cell with the picture files that it shows attached, as if they had been pasted into it."""
    source = cell["source"]
    attachments = dict(cell.get("attachments", {}))
    for address in _addresses(source):
        if address.startswith("data:") or attachment_name(address) in attachments:
            continue
        bundle = _read_picture(chapter.parent / attachment_name(address))
        if bundle is None:
            _log.warning("%s: the picture %s is left out. Paste it in, or give its path from there.", chapter, address)
            continue
        attachments[attachment_name(address)] = bundle
        # So that JupyterLab finds it from the report's folder too.
        source = re.sub(rf"""(?<=]\(){re.escape(address)}|(?<=src=["']){re.escape(address)}""", _attached, source)
    return cell | {"source": source, "attachments": attachments} if attachments else cell


def embed_in_outputs(cells: list[dict[str, Any]], folder: Path) -> None:
    """Put each picture file that an output's HTML or Markdown shows into that output."""

    def embedded(address: re.Match[str]) -> str:
        bundle = _read_picture(folder / unquote(address[0]))
        return data_address(bundle) if bundle else address[0]

    for output in (output for cell in cells for output in cell.get("outputs", ())):
        data = output.get("data", {})
        for kind in data.keys() & {"text/html", "text/markdown"}:
            data[kind] = ADDRESS.sub(embedded, data[kind])


def attachment_name(address: str) -> str:
    """The name under which a cell holds the picture at an address."""
    return unquote(address.removeprefix(ATTACHED))


def data_address(bundle: dict[str, Any]) -> str:
    """An attachment as an address that holds the picture itself."""
    kind, content = next(iter(bundle.items()))
    text = "".join(content).strip()
    if text.startswith("<"):  # Jupyter keeps the SVG of an output as text
        text = base64.b64encode(text.encode()).decode()
    return f"data:{kind};base64,{''.join(text.split())}"


def _read_picture(file: Path) -> dict[str, str] | None:
    kind = mimetypes.guess_type(file.name)[0] or ""
    if not kind.startswith("image/") or not os.path.isfile(file):  # noqa: PTH113 - takes any text
        return None
    return {kind: base64.b64encode(file.read_bytes()).decode()}


def _attached(address: re.Match[str]) -> str:
    return ATTACHED + address[0]


def _addresses(source: str) -> list[str]:
    if "![" not in source and "<img" not in source.lower():
        return []
    page = html.fragment_fromstring(MarkdownIt("commonmark").enable("table").render(source), create_parent=True)
    return list(dict.fromkeys(page.xpath("//img/@src")))
