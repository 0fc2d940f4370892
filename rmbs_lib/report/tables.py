"""Tables for readers: words for headers, aligned digits, and every cell escaped."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

from rmbs_lib.schema.parameters import Parameter

from .formats import MISSING, is_missing, plain, words
from .text import LEFT, Html, badge, element, grid

CellFormat = Callable[[Any], str | Html]
Column = str | CellFormat | tuple[str, CellFormat]  # a header, a format, or both


def table(
    frame: pd.DataFrame,
    columns: Mapping[Any, Column] | CellFormat | None = None,
    *,
    title: str = "",
    index: str | None = None,
    total: bool = False,
    note: str = "",
) -> Html:
    """A DataFrame as a table.

    `columns` picks the columns, in order: `{"wal": ("WAL (years)", years), "default_rate": percent}`. One format alone
    applies to every column, under its own label. `index` is the header of the row labels, which are otherwise left
    out. `total` sets off the last row. Columns of numbers are aligned right, and others left.
    """
    if columns is None:
        columns = dict.fromkeys(frame.columns, plain)
    elif callable(columns):
        columns = {name: (str(name), columns) for name in frame.columns}
    shown = [] if index is None else [_column(index, frame.index.to_series(), _label, "th", LEFT)]
    for name, column in columns.items():
        header, show = _header_and_format(name, column)
        values = frame[name]
        numeric = any(pd.api.types.is_number(value) and not is_missing(value) for value in values)
        shown.append(_column(header, values, show, "td", "" if numeric else LEFT))
    return grid(zip(*shown, strict=True), title=title, total=total, note=note)


def parameter_table(parameters: Iterable[Parameter], title: str = "") -> Html:
    """Parameters with their values, statuses and sources."""
    rows = [
        {
            "parameter": element("span", item.meaning, element("div", element("code", item.name)), between=" "),
            "value": plain(item.value),
            "status": item.status if item.status == "published" else badge(item.status, "warning"),
            "source": item.source,
        }
        for item in parameters
    ]
    shown = table(pd.DataFrame(rows, columns=["parameter", "value", "status", "source"]), title=title)
    return element("div", shown, class_="parameters")


def _header_and_format(name: Any, column: Column) -> tuple[str, CellFormat]:
    if isinstance(column, tuple):
        return column
    return (column, plain) if isinstance(column, str) else (words(str(name)), column)


def _label(value: Any) -> str:
    return str(value) if pd.api.types.is_integer(value) else plain(value)  # a year takes no comma


def _column(header: str, values: pd.Series, show: CellFormat, tag: str, style: str) -> list[Html]:
    cells = [_cell(value, show) for value in values]
    return [element("th", header, style=style), *(element(tag, cell, style=style) for cell in cells)]


def _cell(value: Any, show: CellFormat) -> str | Html:
    if isinstance(value, Html):
        return value
    return MISSING if is_missing(value) else show(value)
