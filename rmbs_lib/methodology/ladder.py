"""Rating by pass or fail: a note earns the best rating whose scenarios it passes, with those of every lower one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.cashflow import engine
from rmbs_lib.cashflow.case import Case, Outcome, recovery_after
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.notches import notch
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .protocol import marked_ratings

PASS, INTEREST, PRINCIPAL = "pass", "interest", "principal"

Cases = Mapping[str, Mapping[str, Case]]  # by rating, best first, then by scenario

_COLUMNS = ("default_rate", "recovery_rate", "cpr", "recovery_lag")
# Two rounds of 33 points find a break-even to within 0.1 of a percentage point.
_POINTS = 33
_ROUNDS = 2
DIGITS = 10  # of a scenario's rates: the same rates, worked out in another order, then make the same scenario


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


def pass_or_fail(deal: Deal, cases: Cases | pd.DataFrame, detail: bool = True) -> Ladder:
    """Rate each note by the scenarios that it passes (DBRS, Cash Flow Analysis; Creditreform 3.4.3), before any cap.

    A note passes a scenario if it is repaid and, unless it is deferrable, misses no interest. Its rating is the best
    at which it passes every scenario, as it does at all lower ratings. Without `detail` there are no break-evens.

    `cases` comes from `dbrs.cases` or `creditreform.cases`. Or it is a table of one scenario for each rating, best
    first: a lifetime default_rate, recovery_rate and yearly cpr as fractions, and a recovery_lag in months. Defaults
    then come at a constant rate, and interest rates are not stressed.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> deal = load_deal(EXAMPLES / "portugal" / "deal.yaml")
    >>> levels = pd.DataFrame({"default_rate": {"AAA": 0.9, "BBB": 0.05}})
    >>> ladder = pass_or_fail(deal, levels.assign(recovery_rate=0.5, cpr=0.1, recovery_lag=24))
    >>> ladder.notes.loc["A", ["rating", "fails_at"]].tolist()
    ['BBB', 'AAA']
    """
    if isinstance(cases, pd.DataFrame):
        cases = _one_for_each_row(cases)
    ratings = _ratings(cases)
    _check_rates(cases)
    scenarios = list(cases[ratings[0]])
    notes = deal.terms.notes
    outcome = run_merged(deal, [cases[rating][scenario] for rating in ratings for scenario in scenarios])
    shape = len(notes), len(ratings), len(scenarios)
    verdicts = _verdicts(outcome).reshape(shape)
    missed = outcome.first_missed.reshape(shape)
    owed = outcome.owed.reshape(shape)

    earned = highest_passed(verdicts == PASS)
    own = np.minimum(earned, len(ratings) - 1)  # a note that is below them all is measured at the lowest
    own_cases = [[cases[ratings[row]][scenario] for scenario in scenarios] for row in own]
    break_evens = np.full((len(notes), len(scenarios)), np.nan)
    if detail:
        break_evens, causes = _break_evens(deal, own_cases, verdicts[np.arange(len(notes)), own])

    rows = []
    for n, note in enumerate(notes):
        fails_at = binding = cause = None
        if earned[n]:
            failed = earned[n] - 1
            worst = np.lexsort((-owed[n, failed].round(2), missed[n, failed]))[0]
            fails_at, binding, cause = ratings[failed], scenarios[worst], str(verdicts[n, failed, worst])
        elif detail:
            worst = break_evens[n].argmin()
            if causes[n, worst] != PASS:
                binding, cause = scenarios[worst], str(causes[n, worst])
        stressed = np.array([case.default_rate for case in own_cases[n]])
        rows.append(
            {
                "rating": _with_below(ratings)[earned[n]] if deal.rated[n] else None,
                "ultimate_interest": bool(note.deferrable),
                "fails_at": fails_at,
                "binding_scenario": binding,
                "fails_first": cause,
                "break_even_default_rate": break_evens[n].min(),
                "cushion": (break_evens[n] - stressed).min(),
            }
        )
    names = pd.Index([note.name for note in notes], name="note")
    levels = pd.MultiIndex.from_product([names, ratings], names=["note", "rating"])
    return Ladder(
        notes=pd.DataFrame(rows, names),
        grid=pd.DataFrame(verdicts.reshape(-1, len(scenarios)), levels, scenarios),
        break_evens=pd.DataFrame(break_evens, names, scenarios),
    )


def highest_passed(passes: np.ndarray) -> np.ndarray:
    """The row of the best rating at which every scenario is passed, as at all lower ones; one past the last if none.

    The last two axes of `passes` are the ratings, best first, and the scenarios.
    """
    fails = ~passes.all(axis=-1)
    next_row = np.arange(1, fails.shape[-1] + 1)
    return np.where(fails, next_row, 0).max(axis=-1)


def ratings_under(deal: Deal, variants: Mapping[str, Cases]) -> pd.DataFrame:
    """Each rated note's rating (a column) under several variants (rows) of the same ratings' scenarios."""
    if not variants:
        return pd.DataFrame()
    ratings = _ratings(next(iter(variants.values())))
    notes = deal.terms.notes
    # One run for them all, since the waterfall's cost lies in its dates far more than in its scenarios.
    outcome = run_merged(deal, [case for cases in variants.values() for row in cases.values() for case in row.values()])
    earned = highest_passed(outcome.passes.reshape(len(notes), len(variants), len(ratings), -1))
    spelt = np.array(_with_below(ratings), dtype=object)[earned]
    return pd.DataFrame({note.name: row for note, row in zip(notes, spelt, strict=True) if note.rated}, [*variants])


def _with_below(ratings: Sequence[str]) -> list[str]:
    return [*ratings, f"below {ratings[-1]}"]


def _ratings(cases: Cases) -> list[str]:
    ratings = list(cases)
    try:
        notches = [notch(str(rating)) for rating in ratings]
    except ValueError as error:
        raise InputError(f"The scenarios must be named by rating, but one {error}") from None
    if not ratings or notches != sorted(set(notches)):
        raise InputError(f"The scenarios are for {listed(ratings) or 'no rating'}. Give each rating once, best first.")
    return ratings


def _check_rates(cases: Cases) -> None:
    for rating, scenarios in cases.items():
        for case in scenarios.values():
            rates = {"default rate": case.default_rate, "recovery rate": case.recovery_rate, "CPR": case.cpr}
            for name, rate in rates.items():
                if not (isinstance(rate, Real) and 0 <= float(rate) <= 1):
                    raise InputError(f"The {name} at {rating} is {rate}. Give a fraction from 0 to 1, such as 0.15.")


def _one_for_each_row(levels: pd.DataFrame) -> Cases:
    if lacking := [name for name in _COLUMNS if name not in levels]:
        raise InputError(f"The table of scenarios has no {listed(lacking, 'or')}. Give it {listed(_COLUMNS)}.")
    if levels.index.has_duplicates:
        raise InputError("The table of scenarios repeats a rating. Give each rating once, best first.")
    cases = {}
    for rating, default_rate, recovery_rate, cpr, lag in levels[list(_COLUMNS)].itertuples():
        if not (pd.api.types.is_number(lag) and lag >= 0):
            raise InputError(f"The recovery_lag at {rating} is {lag}. Give a number of months, from 0 up.")
        cases[rating] = {"constant": Case(default_rate, recovery_rate, cpr, recovery_after(round(lag)))}
    return cases


def run_merged(deal: Deal, cases: Sequence[Case]) -> Outcome:
    """One outcome for all the cases' scenarios, in order."""
    return Outcome.side_by_side(engine.run(deal, cases))


def _verdicts(outcome: Outcome) -> np.ndarray:
    return np.select([~outcome.timely, ~outcome.repaid], [INTEREST, PRINCIPAL], PASS)


def _break_evens(deal: Deal, cases: list[list[Case]], verdicts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By note and scenario: the last default rate before the note first fails, and what fails then.

    The search rises from the case's own rate where the note passes it, and from 0 where it does not. A trigger can
    save a note at a higher rate, so each round scans its bracket and keeps the first failure; bisection could skip it.
    """
    stressed = np.array([[case.default_rate for case in row] for row in cases], dtype=float)
    low = np.where(verdicts == PASS, stressed, 0.0)
    high = np.where(verdicts == PASS, 1.0, stressed)
    notes, scenarios = np.indices(low.shape)
    for _ in range(_ROUNDS):
        rates = np.linspace(low, high, _POINTS, axis=-1)
        trials = [replace(cases[n][s], default_rate=rates[n, s]) for n, s in np.ndindex(low.shape)]
        found = _verdicts(run_merged(deal, trials)).reshape(len(cases), *rates.shape)[notes, notes, scenarios]
        failed = found != PASS
        first = np.where(failed.any(axis=-1), failed.argmax(axis=-1), _POINTS)
        last_passed = np.maximum(first - 1, 0)
        first_failed = np.minimum(first, _POINTS - 1)
        low, high = rates[notes, scenarios, last_passed], rates[notes, scenarios, first_failed]
        causes = found[notes, scenarios, first_failed]
    return low, causes
