"""Expected values over the distribution, and break-even default rates. Both need a second, closer look at the notes.

Each is a generator: it yields the cases that it wants run, is sent their outcomes, and returns its answer. `together`
steps many of them through the engine side by side, since a pass of the waterfall costs little more for more scenarios.
"""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, Outcome
from rmbs_lib.frozen import Frozen

from .dependence import COLUMNS, SCORES, probabilities

K = TypeVar("K")

_STRIDE = 8  # a first look runs one scenario in so many
_MOST_GAPS_FILLED = 40
_GAP_ERROR = 1e-4  # of a note's expected loss


@dataclass(frozen=True, eq=False)
class Expectation(Frozen):
    """The notes in each scenario of a distribution that was run, from the mildest to the worst."""

    probability: np.ndarray
    default_rate: np.ndarray
    recovery_rate: np.ndarray
    outcome: Outcome

    def mean(self, figure: np.ndarray) -> np.ndarray:
        """The expected value of a figure whose last axis runs over the scenarios."""
        return (figure * self.probability).sum(axis=-1)


def expectation(
    case: Case, scenarios: pd.DataFrame, enough: Callable[[Expectation], bool] | None = None
) -> Generator[Case, Outcome, Expectation]:
    """The case over a table of scenarios, with its columns probability, default_rate and recovery_rate.

    Of the usual fine grid it runs every eighth row, and then the rows between wherever a note's loss bends or jumps.
    `enough` may settle for the first look, as when it only matters on which side of a limit a loss falls. Any other
    table is run in full.
    """
    probability, defaults, recoveries = (scenarios[name].to_numpy(float) for name in COLUMNS)

    def at(rows: np.ndarray | slice) -> Case:
        return replace(case, default_rate=defaults[rows], recovery_rate=recoveries[rows])

    def weighed(rows: np.ndarray, outcome: Outcome) -> Expectation:
        """By the trapezoid rule: each row that was run stands for half of the gap on either side."""
        gaps = np.diff(rows)
        weights = probability[rows] * (np.append(gaps, 0) + np.append(0, gaps))
        return Expectation(weights / weights.sum(), defaults[rows], recoveries[rows], outcome)

    if not np.array_equal(probability, probabilities(SCORES)):
        return Expectation(probability, defaults, recoveries, (yield at(slice(None))))
    rows = np.arange(0, len(scenarios), _STRIDE)
    first_look = weighed(rows, (yield at(rows)))
    gaps = _rough_gaps(first_look)
    if not len(gaps) or (enough and enough(first_look)):
        return first_look
    more_rows = (rows[gaps, None] + np.arange(1, _STRIDE)).ravel()
    looks = first_look.outcome, (yield at(more_rows))
    rows = np.append(rows, more_rows)
    order = np.argsort(rows)
    figures = (np.hstack([getattr(look, field.name) for look in looks])[:, order] for field in fields(Outcome))
    return weighed(rows[order], Outcome(*figures))


def _rough_gaps(look: Expectation) -> np.ndarray:
    """The gaps between scenarios, by number, in which a note's figures bend enough to matter to their means."""
    roughness = np.zeros(len(look.probability))
    for figure in (look.outcome.loss, look.outcome.wal, ~look.outcome.repaid * 1.0, ~look.outcome.passes * 1.0):
        bend = np.abs(np.diff(figure, 2, prepend=figure[:, :1], append=figure[:, -1:])) * look.probability
        relative = bend / np.maximum(look.mean(figure), 1e-14)[:, None]
        roughness = np.maximum(roughness, relative.max(axis=0))
    left, right = roughness[:-1], roughness[1:]
    by_gap = np.minimum(left, right) + np.maximum(left, right) / 4  # a jump bends both of its ends
    roughest = np.argsort(-by_gap, kind="stable")[:_MOST_GAPS_FILLED]
    return roughest[by_gap[roughest] > 4 * _GAP_ERROR]


def break_even(case: Case) -> Generator[Case, Outcome, np.ndarray]:
    """For each note, the last default rate before it first fails to be repaid, rising from 0, to 0.01%."""
    coarse = np.arange(0, 10_001, 25)  # in basis points
    fine = np.arange(1, 26)
    repaid = (yield replace(case, default_rate=coarse / 1e4)).repaid
    last = np.where(repaid.all(axis=1), 10_000, coarse[np.maximum(repaid.argmin(axis=1) - 1, 0)])
    between = np.flatnonzero(repaid[:, 0] & ~repaid.all(axis=1))
    if len(between):
        repaid = (yield replace(case, default_rate=(last[between, None] + fine).ravel() / 1e4)).repaid
        for row, note in enumerate(between):
            last[note] += np.append(repaid[note].reshape(len(between), -1)[row], False).argmin()
    return last / 1e4


def once(case: Case) -> Generator[Case, Outcome, Outcome]:
    """A task that runs one case, and wants no second look."""
    return (yield case)


def together(
    run: Callable[[list[Case]], list[Outcome]], tasks: Mapping[K, Generator[Case, Outcome, Any]]
) -> dict[K, Any]:
    """Each task's answer. In each round, the cases that all of them want go to `run` at once."""
    answers = {}
    wanted = {name: next(task) for name, task in tasks.items()}
    while wanted:
        outcomes = dict(zip(wanted, run(list(wanted.values())), strict=True))
        wanted = {}
        for name, outcome in outcomes.items():
            try:
                wanted[name] = tasks[name].send(outcome)
            except StopIteration as finished:
                answers[name] = finished.value
    return {name: answers[name] for name in tasks}
