"""How a result displays itself: as sentences and tables, in a terminal and in a notebook alike."""

import re
from html import escape
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

Block: TypeAlias = "str | pd.DataFrame"

_FIGURE = re.compile(r"[-−+<>]?\d[\d,.]*%?|[–-]?")  # or the blank that stands for a missing one


class Shown:
    """The base of a result that displays itself. Under `@dataclass`, it needs `repr=False`."""

    def _blocks(self) -> list[Block]:
        """Sentences, and tables whose cells are already text. A table's index is shown if it has a name."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(block if isinstance(block, str) else _as_text(block) for block in self._blocks())

    def _repr_html_(self) -> str:
        parts = (f"<p>{escape(block)}</p>" if isinstance(block, str) else _as_html(block) for block in self._blocks())
        return for_jupyter("".join(parts))


def for_jupyter(html: str) -> str:
    """Markup, inside the classes that stop Jupyter from reading a pair of dollar signs as a formula."""
    return f'<div class="rmbs tex2jax_ignore mathjax_ignore">{html}</div>'


def _columns(table: "pd.DataFrame") -> list[list[str]]:
    """Each column's header, then its cells."""
    labels = [(table.index.name, table.index)] if table.index.name else []
    return [[str(cell) for cell in (header, *cells)] for header, cells in [*labels, *table.items()]]


def _holds_figures(column: list[str]) -> bool:
    return all(_FIGURE.fullmatch(cell) for cell in column[1:])


def _as_text(table: "pd.DataFrame") -> str:
    padded = []
    for column in _columns(table):
        pad = str.rjust if _holds_figures(column) else str.ljust
        width = max(map(len, column))
        padded.append([pad(cell, width) for cell in column])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _as_html(table: "pd.DataFrame") -> str:
    columns = []
    for column in _columns(table):
        style = "" if _holds_figures(column) else ' style="text-align:left"'
        header, *cells = map(escape, column)
        columns.append([f"<th{style}>{header}</th>", *(f"<td{style}>{cell}</td>" for cell in cells)])
    head, *body = [f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True)] or [""]
    return f'<div class="table"><table><thead>{head}</thead><tbody>{"".join(body)}</tbody></table></div>'
