"""An executed notebook as one web page: no code, no script, and nothing to fetch."""

import re
from html import escape
from pathlib import Path
from typing import Any

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt

from rmbs_lib import __version__

from .chapters import Notebook, tagged
from .pictures import attachment_name, data_address
from .text import Html, callout, element

GENERATOR = '<meta name="generator" content="rmbs">'
DISCLAIMER = "A model's output, not a rating by any agency."

_CODE_OR_FORMULA = re.compile(
    r"(`+).+?\1|<!--.*?-->|\$\$(?P<block>.+?)\$\$|(?<!\\)\$(?P<inline>(?:(?!<!--)[^$])+?)\$", re.DOTALL
)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")
_PICTURES = ("image/png", "image/jpeg", "image/gif", "image/svg+xml")
_SCHEMES = {"http", "https", "mailto", "attachment", "data"}
_ATTRIBUTES = nh3.ALLOWED_ATTRIBUTES | {"*": {"style", "title", "align", "hidden"}}
_HEADING = re.compile(r"<h([1-5])>(.*?)</h\1>", re.DOTALL)


def page(title: str, body: str, kind: str) -> str:
    """A whole page around `body`. The policy makes the browser itself refuse scripts and the network."""
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
{GENERATOR}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{escape(title)}</title>
<style>
{style}</style>
</head>
<body class="{kind}">
{body}
<footer>{DISCLAIMER} Made by rmbs {__version__}.</footer>
</body>
</html>
"""


def report_page(notebook: Notebook, title: str, changes: str = "") -> str:
    """The report: the first chapter, the contents, and the other chapters.

    `changes` says how the deal differs from its file. It goes at the top, unless the first chapter says it.
    """
    sections: list[str] = [""]
    titles: list[str] = []
    for cell in _worth_showing(notebook["cells"]):
        if cell["cell_type"] == "markdown":
            html = _markdown(cell["source"], cell.get("attachments"))
            if chapter := re.match(r"<h1>(.*?)</h1>", html):
                titles.append(chapter[1])
                sections.append("")
            sections[-1] += html
        elif not tagged(cell, "setup"):
            sections[-1] += "".join(map(_output, cell.get("outputs", ())))
    preface, *chapters = (_HEADING.sub(_one_level_down, html) for html in sections)  # the deal's name is the h1
    chapters = [f'<section id="chapter-{place}">\n{html}</section>' for place, html in enumerate(chapters, 1)]
    links = "".join(f'<li><a href="#chapter-{place}">{name}</a></li>' for place, name in enumerate(titles, 1))
    contents = f'<nav aria-label="Contents"><p>Contents</p><ol>{links}</ol></nav>'
    top = header("RMBS credit analysis", title).html
    if changes and escape(changes) not in "".join([preface, *chapters[:1]]):
        top += callout(changes, tone="warning").html
    return page(title, "\n".join([top, preface, *chapters[:1], contents, *chapters[1:]]), "report")


def header(kind: str, title: str) -> Html:
    """The top of a page: what kind of page it is, over its title."""
    return element("header", element("p", kind), element("h1", title))


def _worth_showing(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The cells, less each step whose outputs all say that it has nothing for this deal (see `text.nothing`)."""
    steps: list[list[dict[str, Any]]] = []
    for cell in cells:
        if not steps or (cell["cell_type"] == "markdown" and re.search("^##? ", cell["source"], re.MULTILINE)):
            steps.append([])
        steps[-1].append(cell)
    return [cell for step in steps if not _is_empty(step) for cell in step]


def _is_empty(step: list[dict[str, Any]]) -> bool:
    outputs = [output.get("data", {}).get("text/html", "") for cell in step for output in cell.get("outputs", ())]
    return (
        step[0]["source"].startswith("## ") and bool(outputs) and all('<p class="nothing">' in one for one in outputs)
    )


def _one_level_down(heading: re.Match[str]) -> str:
    level = int(heading[1]) + 1
    return f"<h{level}>{heading[2]}</h{level}>"


def _markdown(source: str, attachments: dict[str, Any] | None = None) -> str:
    """Markdown as JupyterLab shows it: its HTML counts, less comments and scripts.

    Formulas are set aside as MathML, which browsers draw themselves, while the rest is rendered.
    """
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        kind = found.lastgroup
        if kind is None:  # code or a comment
            return found[0]
        formula = convert(" ".join(found[kind].split()), display=kind)
        formulas.append(formula.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))
        return f"\ue000{len(formulas) - 1}\ue000"

    def embedded(tag: str, attribute: str, value: str) -> str | None:
        if (tag, attribute) != ("img", "src") or value.startswith("data:"):
            return value
        bundle = (attachments or {}).get(attachment_name(value))
        return data_address(bundle) if bundle else None

    html = MarkdownIt("js-default", {"html": True}).render(_CODE_OR_FORMULA.sub(set_aside, source))
    html = nh3.clean(html, attributes=_ATTRIBUTES, attribute_filter=embedded, url_schemes=_SCHEMES).lstrip()
    return re.sub("\ue000(\\d+)\ue000", lambda found: formulas[int(found[1])], html)


def _output(output: dict[str, Any]) -> str:
    data = output.get("data", {})
    if kind := next((kind for kind in _PICTURES if kind in data), None):
        title = escape(data.get("text/plain", "").removeprefix("Figure: "))
        return f'<figure><img alt="{title}" src="{data_address({kind: data[kind]})}"></figure>\n'
    if "text/html" in data:
        return data["text/html"] + "\n"
    if text := data.get("text/markdown") or data.get("text/latex"):
        return _markdown(text)
    text = data.get("text/plain") or output.get("text")
    return f"<pre>{escape(_COLOUR_CODE.sub('', text))}</pre>\n" if text else ""
