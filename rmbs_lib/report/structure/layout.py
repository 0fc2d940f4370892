"""Tables and sections that show only what a deal has."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from rmbs_lib.report.formats import words
from rmbs_lib.report.tables import Column, table
from rmbs_lib.report.text import Html, nothing, stack


def rows_table(rows: Sequence[Mapping[str, Any]], title: str = "", note: str = "", **formats: Column) -> Html | None:
    """A table of rows, without the columns that none of them fills; None if there are no rows."""
    if not rows:
        return None
    frame = pd.DataFrame([{key: value if value != "" else None for key, value in row.items()} for row in rows])
    columns = {name: formats.get(name, words(name)) for name in frame.dropna(axis=1, how="all")}
    return table(frame, columns, title=title, note=note)


def section(subject: str, *parts: Html | None) -> Html:
    """The parts that the deal has, or a sentence if it has none."""
    return stack(*parts) if any(parts) else nothing(f"The deal has no {subject}.")
