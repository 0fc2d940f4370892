"""Expected values over the distribution, and break-even default rates. Both need a second, closer look at the notes.

Each is a generator: it yields the cases that it wants run, is sent their outcomes, and returns its answer. `together`
steps many of them through the engine side by side, since a pass of the waterfall costs little more for more scenarios.
"""

from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from rmbs_lib.cashflow.case import Case, Outcome

K = TypeVar("K")
Rates = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]  # scores to default and recovery rates

# Even steps in the score reach the far tail, where a senior note's losses lie. Each gap can then be cut in eight.
SCORES = np.linspace(-4.5, 7.5, 241)
_CUTS = np.arange(1, 8) / 8
_MOST_GAPS_CUT = 40
_GAP_ERROR = 1e-4  # of a note's expected loss


@dataclass(frozen=True, eq=False)
class Expectation:
    """The notes in each scenario of a distribution, from the mildest to the worst."""

    probability: np.ndarray
    default_rate: np.ndarray
    recovery_rate: np.ndarray
    outcome: Outcome

    def mean(self, figure: np.ndarray) -> np.ndarray:
        return (figure * self.probability).sum(axis=-1)


def probabilities(scores: np.ndarray) -> np.ndarray:
    """Trapezoid weights under the standard normal density."""
    gaps = np.diff(scores)
    weights = (np.append(gaps, 0) + np.append(0, gaps)) * np.exp(-(scores**2) / 2)
    return weights / weights.sum()


def expectation(
    case: Case, rates: Rates, enough: Callable[[Expectation], bool] | None = None
) -> Generator[Case, Outcome, Expectation]:
    """The case over the whole distribution, with more scenarios wherever a note's loss bends or jumps.

    `enough` may settle for the first look, as when it only matters on which side of a limit a loss falls.
    """
    defaults, recoveries = rates(SCORES)
    outcome = yield replace(case, default_rate=defaults, recovery_rate=recoveries)
    weights = probabilities(SCORES)
    rough = np.zeros(len(SCORES))
    for figure in (outcome.loss, outcome.wal, ~outcome.repaid * 1.0):
        bend = np.abs(np.diff(figure, 2, prepend=figure[:, :1], append=figure[:, -1:])) * weights
        rough = np.maximum(rough, (bend / np.maximum((figure * weights).sum(axis=1, keepdims=True), 1e-14)).max(axis=0))
    rough = np.minimum(rough[:-1], rough[1:]) + np.maximum(rough[:-1], rough[1:]) / 4  # a jump bends both of its ends
    gaps = np.argsort(-rough, kind="stable")[:_MOST_GAPS_CUT]
    gaps = gaps[rough[gaps] > 4 * _GAP_ERROR]
    first_look = Expectation(weights, defaults, recoveries, outcome)
    if not len(gaps) or (enough and enough(first_look)):
        return first_look
    extra = (SCORES[gaps, None] + _CUTS * (SCORES[1] - SCORES[0])).ravel()
    more_defaults, more_recoveries = rates(extra)
    more = yield replace(case, default_rate=more_defaults, recovery_rate=more_recoveries)
    order = np.argsort(np.append(SCORES, extra))

    def merged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.concatenate([first, second], axis=-1)[..., order]

    return Expectation(
        probabilities(merged(SCORES, extra)),
        merged(defaults, more_defaults),
        merged(recoveries, more_recoveries),
        Outcome(*(merged(getattr(outcome, field.name), getattr(more, field.name)) for field in fields(Outcome))),
    )


def break_even(case: Case) -> Generator[Case, Outcome, np.ndarray]:
    """For each note, the last default rate before it first fails to be repaid, rising from 0, to 0.01%."""
    coarse, fine = np.arange(0, 10_001, 25), np.arange(1, 26)  # in basis points
    repaid = (yield replace(case, default_rate=coarse / 1e4)).repaid
    last = np.where(repaid.all(axis=1), 10_000, coarse[np.maximum(repaid.argmin(axis=1) - 1, 0)])
    if len(between := np.flatnonzero(repaid[:, 0] & ~repaid.all(axis=1))):
        repaid = (yield replace(case, default_rate=(last[between, None] + fine).ravel() / 1e4)).repaid
        for place, note in enumerate(between):
            last[note] += np.append(repaid[note].reshape(len(between), -1)[place], False).argmin()
    return last / 1e4


def once(case: Case) -> Generator[Case, Outcome, Outcome]:
    return (yield case)


def together(
    run: Callable[[list[Case]], list[Outcome]], tasks: Mapping[K, Generator[Case, Outcome, Any]]
) -> dict[K, Any]:
    answers, wanted = {}, {name: next(task) for name, task in tasks.items()}
    while wanted:
        outcomes, wanted = dict(zip(wanted, run(list(wanted.values())), strict=True)), {}
        for name, outcome in outcomes.items():
            try:
                wanted[name] = tasks[name].send(outcome)
            except StopIteration as finished:
                answers[name] = finished.value
    return {name: answers[name] for name in tasks}
