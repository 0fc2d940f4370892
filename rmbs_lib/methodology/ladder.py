"""Rating by pass or fail: a note climbs from the lowest rating until one of a rating's scenarios breaks it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.cashflow import engine
from rmbs_lib.cashflow.case import Case, Outcome
from rmbs_lib.deal.load import Deal
from rmbs_lib.frozen import Frozen
from rmbs_lib.shown import Block, Shown

from .protocol import marked_ratings

PASS, INTEREST, PRINCIPAL = "pass", "interest", "principal"

_POINTS, _ROUNDS = 33, 2  # of the search for a break-even: it ends within 0.1 of a percentage point


@dataclass(frozen=True, eq=False, repr=False)
class Ladder(Frozen, Shown):
    """How each note fares at each rating.

    `grid` has a row for each note and rating, and a column for each scenario. A cell is "pass", or what fails first:
    "interest" (late) or "principal" (money is still owed after the final date).

    `notes` has a row for each note:

        rating                    the best at which it passes every scenario, as it does at all lower ones;
                                  missing for a note that is not rated
        ultimate_interest         its terms allow deferral, so deferred interest does not fail it
        fails_at                  the lowest rating at which it fails; missing if there is none
        binding_scenario          there, the one that misses interest soonest, or else leaves the most owed; for a
                                  note that never fails, the one with the lowest break-even
        fails_first               interest or principal, in that scenario
        break_even_default_rate   the highest that it survives in every scenario of its own rating (or of the lowest)
        cushion                   that, less the rating's default rate; negative below the lowest rating

    `break_evens` has those default rates by note and scenario. Without detail, no break-even is searched for.
    """

    notes: pd.DataFrame
    grid: pd.DataFrame
    break_evens: pd.DataFrame

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Each note's row, with the scenarios that it fails at each rating."""
        notes = self.notes.astype(object).where(self.notes.notna(), None).to_dict("index")
        for (note, rating), cells in self.grid.to_dict("index").items():
            failures = notes[note].setdefault("failures", {})
            if failed := {scenario: cell for scenario, cell in cells.items() if cell != PASS}:
                failures[rating] = failed
        return notes

    def _blocks(self) -> list[Block]:
        notes = self.notes
        shown = {
            "Rating": marked_ratings(notes),
            "Fails at": notes["fails_at"],
            "Binding scenario": notes["binding_scenario"],
            "Fails first": notes["fails_first"],
            "Cushion": notes["cushion"].map("{:+.1%}".format, na_action="ignore"),
        }
        return [pd.DataFrame(shown).astype(object).fillna("").rename_axis("Note")]


def climb(deal: Deal, cases: Mapping[str, Mapping[str, Case]], below: str, detail: bool = True) -> Ladder:
    """Rate the deal's notes. `cases` is by rating, best first, then by scenario; every rating has the same scenarios.

    Each case has one default rate and one recovery rate. `below` is the rating of a note that fails at the lowest.
    """
    notes = deal.terms.notes
    names, ratings, scenarios = [note.name for note in notes], list(cases), list(next(iter(cases.values())))
    outcome = run_merged(deal, [cases[rating][scenario] for rating in ratings for scenario in scenarios])
    shape = len(names), len(ratings), len(scenarios)
    verdicts, missed, owed = (
        values.reshape(shape) for values in (_verdicts(outcome), outcome.first_missed, outcome.owed)
    )

    # The number of ratings from the best down to the lowest that fails, which is also the place of the note's own.
    fails = (verdicts != PASS).any(axis=2)
    places = np.max(fails * np.arange(1, len(ratings) + 1), axis=1)

    break_evens = np.full((len(names), len(scenarios)), np.nan)
    own = np.minimum(places, len(ratings) - 1)
    if detail:
        tested = [[cases[ratings[place]][scenario] for scenario in scenarios] for place in own]
        break_evens, causes = _break_evens(deal, tested, verdicts[np.arange(len(names)), own])

    rows = []
    for n, (note, place) in enumerate(zip(notes, places, strict=True)):
        binding = cause = None
        if place:
            worst = np.lexsort((-owed[n, place - 1].round(2), missed[n, place - 1]))[0]
            binding, cause = scenarios[worst], verdicts[n, place - 1, worst]
        elif detail and causes[n, worst := break_evens[n].argmin()] != PASS:
            binding, cause = scenarios[worst], causes[n, worst]
        stressed = np.array([case.default_rate for case in (cases[ratings[own[n]]][name] for name in scenarios)])
        rows.append(
            {
                "rating": [*ratings, below][place] if deal.rated[n] else None,
                "ultimate_interest": bool(note.deferrable),
                "fails_at": ratings[place - 1] if place else None,
                "binding_scenario": binding,
                "fails_first": cause and str(cause),
                "break_even_default_rate": break_evens[n].min(),
                "cushion": (break_evens[n] - stressed).min(),
            }
        )
    index = pd.Index(names, name="note")
    levels = pd.MultiIndex.from_product([names, ratings], names=["note", "rating"])
    return Ladder(
        notes=pd.DataFrame(rows, index),
        grid=pd.DataFrame(verdicts.reshape(-1, len(scenarios)), levels, scenarios),
        break_evens=pd.DataFrame(break_evens, index, scenarios),
    )


def run_merged(deal: Deal, cases: Sequence[Case]) -> Outcome:
    """One outcome for all the cases' scenarios, in order. Cases on the same path are merged, and repeats run once."""
    paths: dict[Hashable, tuple[Case, dict[tuple[float, float], int]]] = {}
    wanted = []
    for case in cases:
        _, points = paths.setdefault(path := _path(case), (case, {}))
        pairs = np.broadcast(case.default_rate, case.recovery_rate)
        wanted += [(path, points.setdefault(pair, len(points))) for pair in pairs]
    merged = []
    for case, points in paths.values():
        default_rates, recovery_rates = np.array(list(points), dtype=float).T
        merged.append(replace(case, default_rate=default_rates, recovery_rate=recovery_rates))
    outcomes = engine.run(deal, merged)
    starts = dict(zip(paths, np.cumsum([0, *(len(points) for _, points in paths.values())]), strict=False))
    columns = [starts[path] + point for path, point in wanted]
    joined = (np.hstack([getattr(outcome, field.name) for outcome in outcomes]) for field in fields(Outcome))
    return Outcome(*(values[:, columns] for values in joined))


def _path(case: Case) -> Hashable:
    """All of a case but its default and recovery rates."""
    values = (
        getattr(case, field.name) for field in fields(case) if field.name not in ("default_rate", "recovery_rate")
    )
    return tuple(np.asarray(v, float).tobytes() if isinstance(v, np.ndarray | list) else v for v in values)


def _verdicts(outcome: Outcome) -> np.ndarray:
    return np.select([~outcome.timely, ~outcome.repaid], [INTEREST, PRINCIPAL], PASS)


def _break_evens(deal: Deal, cases: list[list[Case]], verdicts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By note and scenario: the last default rate before the note first fails, and what fails then.

    The search rises from the case's own rate where the note passes it, and from 0 where it does not. A trigger can
    save a note at a higher rate, so each round scans its bracket and keeps the first failure; bisection could skip it.
    """
    stressed = np.array([[case.default_rate for case in row] for row in cases], dtype=float)
    low, high = np.where(verdicts == PASS, stressed, 0.0), np.where(verdicts == PASS, 1.0, stressed)
    notes, scenarios = np.indices(low.shape)
    for _ in range(_ROUNDS):
        rates = np.linspace(low, high, _POINTS, axis=-1)
        trials = [replace(cases[n][s], default_rate=rates[n, s]) for n, s in np.ndindex(low.shape)]
        found = _verdicts(run_merged(deal, trials)).reshape(len(cases), *rates.shape)[notes, notes, scenarios]
        failed = found != PASS
        first = np.where(failed.any(axis=-1), failed.argmax(axis=-1), _POINTS)
        before, at = np.maximum(first - 1, 0), np.minimum(first, _POINTS - 1)
        low, high, causes = rates[notes, scenarios, before], rates[notes, scenarios, at], found[notes, scenarios, at]
    return low, causes
