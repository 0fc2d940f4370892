"""A deal's ratings over any two of its inputs."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.frozen import Frozen
from rmbs_lib.results import Results
from rmbs_lib.schema.methodologies import TITLES
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .trials import Progress, chosen, rate_by, unwatched, with_cap


@dataclass(frozen=True, eq=False, repr=False)
class RatingGrid(Frozen, Shown):
    """A deal's indicated ratings over the values of two keys.

    Both tables have a row for each pair of values, as text, and a column for each methodology and rated note.
    """

    ratings: pd.DataFrame  # indicated; missing where the pair cannot be rated
    shown: pd.DataFrame  # the same, each marked if it is capped
    problems: tuple[str, ...]  # why some pairs cannot be rated
    caveat: str

    def table(self, note: str, methodology: str | None = None, caps: bool = False) -> pd.DataFrame:
        """One note's indicated ratings, with the first input down the side. The methodology is the first by default.

        With `caps`, those that a cap holds down are marked.
        """
        ratings = self.shown if caps else self.ratings
        if (key := (methodology or ratings.columns[0][0], note)) not in ratings:
            known = listed((f"{name} by {by}" for by, name in ratings), "or")
            raise InputError(f"The grid has no ratings of {note} by {key[0]}. Use {known}.")
        rows, columns = (ratings.index.unique(level) for level in range(2))
        return pd.DataFrame(ratings[key].to_numpy().reshape(len(rows), len(columns)), rows, columns, "str")

    def _blocks(self) -> list[Block]:
        blocks: list[Block] = []
        for methodology, note in self.ratings:
            blocks.append(f"Note {note} by {TITLES[methodology]}. Across: {self.ratings.index.names[1]}")
            blocks.append(self.table(note, methodology, caps=True).fillna("–").rename_axis(columns=None).reset_index())
        return [*blocks, *self.problems, self.caveat]


def rating_grid(
    deal: Deal, inputs: Mapping[str, Iterable[Any]], methodology: str | None = None, progress: Progress = unwatched
) -> RatingGrid:
    """Rate the deal at every pair of values of two keys, which are named as for `Deal.change`.

    `rating_grid(deal, {"scope.base_default_rate": ["2%", "4%"], "notes.A.balance": ["85%", "90%"]})`
    """
    methodologies = chosen(deal, methodology)
    axes = _axes(inputs)
    problems = Problems()
    variants = {}
    for pair in product(*axes.values()):
        with problems.gather():
            variants[pair] = deal.change({key: axes[key][label] for key, label in zip(axes, pair, strict=True)})
    problems.raise_any()

    ratings: dict[tuple[str, str], dict[tuple[str, ...], str]] = defaultdict(dict)
    shown: dict[tuple[str, str], dict[tuple[str, ...], str]] = defaultdict(dict)
    results: dict[tuple[str, ...], Any] = {}
    for (pair, variant), name in progress(list(product(variants.items(), methodologies)), "Rating the grid"):
        # Another methodology's keys cannot move this one's ratings.
        others = set(TITLES) - {name}
        bearing = [label for key, label in zip(axes, pair, strict=True) if key.split(".")[0] not in others]
        run = (name, *bearing)
        try:
            if run not in results:
                results[run] = rate_by(variant, name)
        except InputError as error:
            values = listed(f"{key} {label}" for key, label in zip(axes, pair, strict=True))
            problems.extend(f"With {values}: {problem}" for problem in error.problems)
            continue
        for note, row in results[run].notes[variant.rated].iterrows():
            ratings[name, note][pair] = row["indicated_rating"]
            shown[name, note][pair] = with_cap(row["indicated_rating"], row["cap"])
    if not ratings:
        raise InputError(*problems or [f"{deal.where('notes')} has no rated note. Remove `rated: false` from one."])
    index = pd.MultiIndex.from_tuples(list(variants), names=list(axes))
    columns = pd.MultiIndex.from_tuples(list(ratings), names=["methodology", "note"])
    plain, capped = (
        pd.DataFrame([[cells[column].get(pair) for column in ratings] for pair in variants], index, columns, "str")
        for cells in (ratings, shown)
    )
    rested_on = {run[0]: result for run, result in results.items()}
    return RatingGrid(plain, capped, tuple(problems), Results(deal, {}, (), rested_on).caveat)


def _axes(inputs: Mapping[str, Iterable[Any]]) -> dict[str, dict[str, Any]]:
    """Each key's values, by their labels."""
    example = '{"scope.base_default_rate": ["2%", "4%"], "notes.A.balance": ["85%", "90%"]}'
    lists = isinstance(inputs, Mapping) and all(
        isinstance(values, Iterable) and not isinstance(values, str) for values in inputs.values()
    )
    axes = {key: {_label(value): value for value in values} for key, values in inputs.items()} if lists else {}
    if len(axes) != 2 or not all(axes.values()):
        raise InputError(f"A grid needs two keys, each with a list of values, such as {example}.")
    return axes


def _label(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)
