"""Ratings under interest rate stresses that grow with the rating (Scope 4.1, 4.3 and 6)."""

from collections.abc import Collection, Generator, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, Outcome
from rmbs_lib.cashflow.market.stress import DIRECTIONS, Direction, RateStresses
from rmbs_lib.notches import NOTCHES, notch, rating_at

from .benchmark import earned_notches, idealised_losses, risk_horizons
from .integration import Expectation, expectation, together
from .model import ScopeModel

Path = tuple[int, Direction]  # a notch's own stress, one way

_COLUMNS: dict[str, tuple[Direction, ...]] = {"up": ("up",), "down": ("down",), "rating": DIRECTIONS}


def stressed_ratings(model: ScopeModel, stresses: RateStresses, central: pd.Series) -> pd.DataFrame:
    """For each rated note, the best notch, at most its central one, that it earns on that notch's own paths.

    The columns are `up` and `down` for one path alone, and `rating` for both.
    """
    starts = central.dropna().map(notch)
    earned: dict[Path, dict[str, int]] = {}
    while True:
        found: dict[str, dict[str, str]] = {column: {} for column in _COLUMNS}
        wanted: set[Path] = set()
        for column, directions in _COLUMNS.items():
            for note, start in starts.items():
                best, untried = _best_so_far(earned, str(note), start, directions)
                found[column][str(note)] = rating_at(best)
                wanted |= untried
        if not wanted:
            return pd.DataFrame(found, dtype="str").rename_axis("note")
        earned |= _earned(model, stresses, sorted(wanted))


def _best_so_far(
    earned: dict[Path, dict[str, int]], note: str, start: int, directions: tuple[Direction, ...]
) -> tuple[int, set[Path]]:
    """The best notch that the note has not yet failed, and the paths to run next; none once that notch is earned."""
    likely = start  # what it earned under a harsher stress, which is as low as it should have to go
    for candidate in range(start, len(NOTCHES)):
        run = [earned[candidate, way][note] for way in directions if (candidate, way) in earned]
        if run and max(run) > candidate:
            likely = max(run)
        elif len(run) == len(directions):
            return candidate, set()
        else:
            # One path may have several notches to try. Both are wanted together only at the notch that is left.
            last = min(max(likely, candidate), len(NOTCHES) - 1) if len(directions) == 1 else candidate
            paths = {(lower, way) for lower in range(candidate, last + 1) for way in directions}
            return candidate, paths - set(earned)
    return len(NOTCHES), set()


def _earned(model: ScopeModel, stresses: RateStresses, paths: Iterable[Path]) -> dict[Path, dict[str, int]]:
    """The notch that each note's expected loss earns on each path."""
    found = together(model.run, {path: on_path(model, stresses, path, model.deal.rated_notes) for path in paths})
    return {path: earned_notches(model, expected) for path, expected in found.items()}


def on_path(
    model: ScopeModel, stresses: RateStresses, path: Path, notes: Collection[str]
) -> Generator[Case, Outcome, Expectation]:
    """The distribution on a notch's path, run finely enough to tell whether some notes earn that notch."""
    tested = path[0]
    judged = [note.name in notes for note in model.deal.terms.notes]

    def is_clear(expected: Expectation) -> bool:
        """No loss is so near the notch's limit that a finer integration could put it on the other side."""
        limits = np.array([idealised_losses(model, years)[tested] for years in risk_horizons(model, expected)])
        return bool((np.abs(expected.mean(expected.outcome.loss) - limits) > 0.2 * limits)[judged].all())

    return expectation(replace(model.central, index_shift=stresses.shift(*path)), model.scenarios, is_clear)
