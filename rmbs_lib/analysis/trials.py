"""What every analysis does with a variant of a deal: rate it quickly, and say how its ratings moved."""

from html import escape
from importlib import import_module
from typing import Any

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError, listed
from rmbs_lib.notches import notch

TITLES = {"scope": "Scope", "dbrs": "DBRS", "creditreform": "Creditreform"}


def rate_by(deal: Deal, methodology: str) -> Any:
    """One methodology's result, with nothing that only stands beside the ratings."""
    return import_module(f"rmbs_lib.{methodology}").rate(deal, detail=False)


def chosen(deal: Deal, methodology: str | None = None) -> tuple[str, ...]:
    """That one methodology, or else all that the deal names."""
    named = deal.terms.methodologies
    if not named:
        raise InputError(f"{deal.path.name}: names no methodology. Add a scope, dbrs or creditreform section.")
    if methodology is None:
        return named
    if (name := methodology.strip().lower()) not in named:
        raise InputError(
            f'{deal.path.name}: has no section for a methodology "{methodology}". Use {listed(named, "or")}.'
        )
    return (name,)


def with_cap(rating: Any, cap: Any = None) -> str:
    """A rating as it is shown: "AAA (cap AA+)"."""
    return "not rated" if pd.isna(rating) else rating if pd.isna(cap) else f"{rating} (cap {cap})"


def shown_ratings(result: Any) -> pd.Series:
    """A methodology's ratings by note, each with any cap."""
    return result.notes.apply(lambda note: with_cap(note["rating"], note.get("cap")), axis=1)


def notches(old: Any, new: Any) -> int | None:
    """How far a rating rose; negative if it fell. None if either is missing."""
    return None if pd.isna(old) or pd.isna(new) else notch(old) - notch(new)


class Shown:
    """A result that shows itself as sentences and tables, in a terminal and in a notebook alike."""

    def _blocks(self) -> list[str | pd.DataFrame]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n\n".join(block if isinstance(block, str) else _as_text(block) for block in self._blocks())

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{escape(one)}</p>" if isinstance(one, str) else one.to_html(index=False) for one in self._blocks()
        )
        return f"<div class='mathjax_ignore'>{''.join(parts)}</div>"


def _as_text(table: pd.DataFrame) -> str:
    columns = [[str(cell) for cell in (header, *cells)] for header, cells in table.items()]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))
