"""Sentences built from results. Every string is escaped, so a name from a deal file can never become markup."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

from rmbs_lib.errors import Finding
from rmbs_lib.shown import for_jupyter

Tone = Literal["good", "bad", "warning", "note"]

LEFT = "text-align:left"  # the style of a cell of words
_LONGEST_UNBROKEN = 14  # rows: a longer table may run over a printed page's end

# Inline, so that they hold in JupyterLab too; translucent, so that they suit its dark theme.
_TONES = {"good": "#009e73", "bad": "#d55e00", "warning": "#e69f00", "note": "#0072b2"}


@dataclass(frozen=True)
class Html:
    """Markup that is safe to show, and the same content as plain text."""

    html: str
    text: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return for_jupyter(self.html)


def element(tag: str, *parts: object, between: str = "", **attributes: object) -> Html:
    """An element around `parts`, of which all but Html are escaped. Write `class_` for the attribute `class`."""
    inner = [part if isinstance(part, Html) else Html(escape(str(part)), str(part)) for part in parts]
    given = "".join(f' {name.rstrip("_")}="{escape(str(value))}"' for name, value in attributes.items() if value)
    html = f"<{tag}{given}>{''.join(part.html for part in inner)}</{tag}>"
    return Html(html, between.join(part.text for part in inner))


def say(*parts: object) -> Html:
    """A paragraph: `say("Note ", strong(name), f" loses {percent(loss)}.")`."""
    return element("p", *parts)


def nothing(sentence: str) -> Html:
    """Says that a section has nothing for this deal. A report's page then leaves the section out."""
    return element("p", sentence, class_="nothing")


def strong(*parts: object) -> Html:
    """Words in bold."""
    return element("strong", *parts)


def code(*parts: object) -> Html:
    """A key or a file's name."""
    return element("code", *parts)


def heading(title: str, level: int = 3) -> Html:
    """A heading that depends on the deal. Fixed ones belong in Markdown cells."""
    return element(f"h{level}", title)


def badge(text: object, tone: Tone) -> Html:
    """A tinted word, such as "pass" in a table's cell. The word carries the meaning, not the colour."""
    return element("span", text, class_="badge", style=f"background:{_TONES[tone]}30;padding:0 .4em")


def bullets(items: Iterable[object]) -> Html | None:
    """A list, or nothing if it is empty. An item is text, Html, or a tuple of them."""
    rows = [element("li", *(item if isinstance(item, tuple) else (item,))) for item in items]
    return element("ul", *rows, between="\n") if rows else None


def callout(*parts: object, tone: Tone = "note") -> Html:
    """Something that a reader must not miss."""
    style = f"border-left:3px solid {_TONES[tone]};background:{_TONES[tone]}14;padding:.4em .8em;margin:.4em 0"
    return element("div", *parts, class_="callout", style=style)


def facts(items: dict[str, str]) -> Html:
    """A row of key figures, each under its label."""
    tiles = [
        element("div", element("small", label), element("div", strong(value)), between=": ")
        for label, value in items.items()
    ]
    return element("div", *tiles, between="\n", class_="facts", style="display:flex;flex-wrap:wrap;gap:.6em 2.2em")


def grid(rows: Iterable[Iterable[Html]], *, title: str = "", total: bool = False, note: str = "") -> Html:
    """A table from rows of `th` and `td` elements, headers first. `tables.table` makes one from a DataFrame."""
    head, *body = (element("tr", *cells, between=" | ") for cells in rows)
    caption = [element("caption", title, style=f"{LEFT};font-weight:600")] if title else []
    parts = [*caption, element("thead", head), element("tbody", *body, between="\n")]
    table = element("table", *parts, between="\n", class_="total" if total else "")
    footnote = [element("p", element("small", note), class_="footnote")] if note else []
    kind = "table long" if len(body) > _LONGEST_UNBROKEN else "table"
    return element("div", table, *footnote, between="\n", class_=kind)


def findings(items: Iterable[Finding]) -> Html | None:
    """Warnings as callouts, then notes as a list; nothing if there are none."""
    messages = dict.fromkeys((item.severity, item.message) for item in items)
    warnings = [callout(message, tone="warning") for severity, message in messages if severity == "warning"]
    notes = bullets(message for severity, message in messages if severity != "warning")
    return stack(*warnings, notes) if messages else None


def stack(*blocks: Html | None) -> Html:
    """Blocks one under another, as a single output. None is skipped."""
    return element("div", *filter(None, blocks), between="\n")


class Outputs(list[Any]):
    """Several outputs of one cell, figures among them. None is skipped, so a part can depend on the deal."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        display(*(output for output in self if output is not None))


def together(*outputs: object) -> Outputs:
    """Sentences, tables and figures, as the outputs of one cell."""
    return Outputs(outputs)
