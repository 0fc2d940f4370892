"""Our ratings beside those that agencies published, and the value of a guess that would bring the two together."""

import os
from bisect import bisect_left
from functools import cache, reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.deal.changes import locate
from rmbs_lib.deal.load import Deal, load_deal
from rmbs_lib.errors import InputError, Problems
from rmbs_lib.notches import notch
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import parse_rate
from rmbs_lib.schema.published import Published, published_notch
from rmbs_lib.wording import suggest

from .trials import chosen, rate_by

PUBLISHED = PARAMETERS / "published"
STEPS = 16  # from a guess to each end of its range; halving them takes four trials


def published_deals(more: str | os.PathLike[str] | None = None) -> list[Deal]:
    """The deals that come with the workbook, and any `more`: a deal file with a `published` section, or a folder."""
    files = {path.name: path for path in sorted(PUBLISHED.glob("*.yaml"))}
    if more is not None:
        place = Path(more).expanduser()
        own = sorted([*place.glob("*.yaml"), *place.glob("*.yml")]) if place.is_dir() else [place]
        files |= {path.name: path for path in own}
    deals = []
    problems = Problems()
    for path in files.values():
        with problems.gather():
            deals.append(load_deal(path))
            _published(deals[-1])
    names = [deal.terms.name for deal in deals]
    problems.extend(
        f"{deal.where('name')} is that of another deal. Give each its own."
        for deal in deals
        if names.count(deal.terms.name) > 1
    )
    problems.raise_any()
    return deals


def beside_published(deal: Deal) -> pd.DataFrame:
    """A row for each note with a published rating: deal, agency, method, note, `published`, `ours` and `gap`.

    `ours` is the indicated rating, and `gap` the notches by which it is the kinder. The method is the agency's own if
    the deal names it, or else the deal's first.
    """
    published = _published(deal)
    names = chosen(deal)
    result = rate_by(deal, next((name for name in names if name in published.agency.casefold()), names[0]))
    rows = []
    for note, theirs in published.ratings.items():
        ours = result.notes.loc[note, "indicated_rating"]
        gap = published_notch(theirs) - notch(ours)
        rows.append((deal.terms.name, published.agency, result.title, note, theirs, ours, gap))
    return pd.DataFrame(rows, columns=["deal", "agency", "method", "note", "published", "ours", "gap"])


def closing_values(deal: Deal, misses: pd.DataFrame) -> pd.DataFrame:
    """For some rows of `beside_published`, the value of the deal's main guess that would close the gap.

    It adds the guess's `key` and the value `guessed`; the nearest `value` that closes the gap, or else the end of the
    range that comes closest; our rating `then`; and whether that `closes` it. Ratings move in steps, so the rating
    then may lie beyond the published one. The deal itself is not changed.
    """
    guess = _published(deal).main_guess
    if guess is None or misses.empty:
        return misses.assign(key=None, guessed=np.nan, value=np.nan, then=None, closes=False)
    guessed = _value_at(deal, guess.key)

    @cache
    def trial(value: float) -> pd.DataFrame:
        return beside_published(deal.change({guess.key: f"{value * 100:.4f}%"})).set_index("note")

    def closing(note: str, gap: int) -> tuple[float, str, bool]:
        def gap_left(value: float) -> int:
            return int(np.sign(gap) * trial(value).loc[note, "gap"])

        end = min(guess.range, key=gap_left)
        values = np.linspace(guessed, end, STEPS + 1)[1:].round(4).tolist()
        closes = gap_left(end) <= 0
        value = values[bisect_left(values, True, hi=STEPS - 1, key=lambda one: gap_left(one) <= 0)] if closes else end
        return value, trial(value).loc[note, "ours"], closes

    found = [closing(note, gap) for note, gap in zip(misses["note"], misses["gap"], strict=True)]
    return misses.assign(key=guess.key, guessed=guessed).join(
        pd.DataFrame(found, misses.index, ["value", "then", "closes"])
    )


def _published(deal: Deal) -> Published:
    """The deal's `published` section, checked against the rest of it."""
    published = deal.terms.published
    if published is None:
        raise InputError(f"{deal.where('published')} is missing. Add the agency, the source and its ratings.")
    rated = [note.name for note, is_rated in zip(deal.terms.notes, deal.rated, strict=True) if is_rated]
    Problems(
        f"{deal.where('published', 'ratings', note)} is not a rated note of the deal. {suggest(note, rated)}"
        for note in published.ratings
        if note not in rated
    ).raise_any()
    if published.main_guess:
        _value_at(deal, published.main_guess.key)
    return published


def _value_at(deal: Deal, key: str) -> float:
    data: Any = deal.document.data
    try:
        return parse_rate(reduce(lambda inner, part: inner[part], locate(data, key), data))
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f'{deal.where("published", "main_guess", "key")} is "{key}", which is not a rate in this deal file. '
            "Name one, such as pool.rate."
        ) from None
