"""Tables with merged cells: headers that take several rows, and labels that are written once for the rows below."""

from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd
import pyarrow as pa

from .table import Table
from .text import SPACES

Rows = list[list[str]]


def first_cells(table: Table, count: int) -> Rows:
    """The table's first rows of data, with a cell under each header."""
    columns = {position: cells[:count].to_pylist() for position, cells in table.text.items()}
    return [
        [columns[position][row].strip(SPACES) if position in columns else "" for position in range(len(table.headers))]
        for row in range(min(count, len(table)))
    ]


def header_rows(table: Table) -> tuple[Rows, Rows]:
    """The rows that stand directly over the header row, and those between it and the data."""
    if table.headers not in table.above:
        return [], []
    header = table.above.index(table.headers)
    over = list(takewhile(any, table.above[:header][::-1]))[::-1]
    return over, [row for row in table.above[header + 1 :] if any(row)]


def headings(rows: Rows, width: int) -> list[list[str]]:
    """Each column's words in these header rows, from the top. A merged cell counts for each column that it spans.

    An empty cell is taken as merged with the one on its left if a lower row names its column and no higher row starts
    a new group there. The first column labels the rows, so it spans nothing.
    """
    grid = [[*row, *[""] * width][:width] for row in rows]
    found: list[list[str]] = [[] for _ in range(width)]
    for number, row in enumerate(grid):
        spanning = ""
        cells = _at_start_of_groups(row, grid[number + 1]) if number + 1 < len(grid) else row
        grid[number] = cells
        for position, cell in enumerate(cells):
            named_below = any(lower[position] for lower in grid[number + 1 :])
            new_group = any(higher[position] for higher in grid[:number])
            word = cell or (spanning if named_below and not new_group else "")
            spanning = word if position else ""
            if word and word not in found[position]:
                found[position].append(word)
    return found


def _at_start_of_groups(row: list[str], below: list[str]) -> list[str]:
    """Where the headers below repeat in groups, a name anywhere over a group, as when centred, is the whole group's."""
    groups: list[list[int]] = []
    for position, header in enumerate(below):
        if header and below.count(header) > 1:
            if not groups or header in (below[other] for other in groups[-1]):
                groups.append([])
            groups[-1].append(position)
    names = [[row[position] for position in group if row[position]] for group in groups]
    if not groups or any(len(name) != 1 for name in names):
        return row
    moved = list(row)
    for group, (name,) in zip(groups, names, strict=True):
        for position in group:
            moved[position] = name if position == group[0] else ""
    return moved


def with_column(table: Table, position: int, cells: object) -> Table:
    """The table with other text in one column. None is an empty cell."""
    text = pa.array(cells, pa.string(), from_pandas=True).fill_null("")
    return replace(table, text=table.text | {position: pa.chunked_array([text])})


def filled_down(table: Table, position: int, in_runs: bool = False) -> Table:
    """The table with a column's labels copied to the empty cells under them, if they look like merged cells.

    They do if none is written twice in a row, and most have empty cells under them or are known to come `in_runs`.
    """
    cells = pd.Series(table.text[position].to_pandas()).str.strip(SPACES)
    labelled = (cells != "").to_numpy()
    heads_a_run = labelled[:-1] & ~labelled[1:]
    repeated = labelled[1:] & (cells.to_numpy()[1:] == cells.to_numpy()[:-1])
    if not heads_a_run.any() or np.any(repeated) or not (in_runs or heads_a_run.sum() >= labelled.sum() / 2):
        return table
    return with_column(table, position, cells.where(labelled).ffill())
