"""An executed notebook as one web page: no code, no script, and nothing to fetch."""

import re
from html import escape
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt

from rmbs_lib import __version__

from .chapters import Notebook, tagged
from .text import Html, element

GENERATOR = '<meta name="generator" content="rmbs">'
DISCLAIMER = "A model's output, not a rating by any agency."

_CODE_OR_FORMULA = re.compile(r"(`+).+?\1|\$\$(?P<block>.+?)\$\$|(?<!\\)\$(?P<inline>[^$]+?)\$", re.DOTALL)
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


def report_page(notebook: Notebook, title: str) -> str:
    """The report: the first chapter, the contents, and the other chapters."""
    sections: list[str] = [""]
    titles: list[str] = []
    for cell in _worth_showing(notebook["cells"]):
        if cell["cell_type"] == "markdown":
            html = _markdown(cell["source"])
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
    return page(title, "\n".join([top, preface, *chapters[:1], contents, *chapters[1:]]), "report")


def header(kind: str, title: str) -> Html:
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


def _markdown(source: str) -> str:
    """Formulas are set aside as MathML, which browsers draw themselves, while the rest is rendered."""
    formulas: list[str] = []

    def set_aside(found: re.Match[str]) -> str:
        if not (kind := found.lastgroup):
            return found[0]
        formula = convert(" ".join(found[kind].split()), display=kind)
        formulas.append(formula.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))
        return f"\ue000{len(formulas) - 1}\ue000"

    html = MarkdownIt("js-default").render(_CODE_OR_FORMULA.sub(set_aside, source))
    return re.sub("\ue000(\\d+)\ue000", lambda found: formulas[int(found[1])], html)


def _output(output: dict[str, Any]) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        title = escape(data.get("text/plain", "").removeprefix("Figure: "))
        return f'<figure><img alt="{title}" src="data:image/png;base64,{data["image/png"].strip()}"></figure>\n'
    if "text/html" in data:
        return data["text/html"] + "\n"
    if "text/markdown" in data:
        return _markdown(data["text/markdown"])
    text = data.get("text/plain") or output.get("text")
    return f"<pre>{escape(text)}</pre>\n" if text else ""
