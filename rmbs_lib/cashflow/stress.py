"""Interest rate paths, up and down, that grow with the rating. All methodologies use the same ones."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from rmbs_lib.deal.parameters import Parameter
from rmbs_lib.deal.scale import NOTCHES
from rmbs_lib.deal.sections.rate_stresses import RateStressParameters
from rmbs_lib.errors import Finding

from .rates import base_index, rate_exposure

if TYPE_CHECKING:
    from rmbs_lib.deal.load import Deal

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, ...] = ("up", "down")
MONTHS = np.arange(601)  # from cut-off; a path is flat after the last


@dataclass(frozen=True, eq=False)
class RateStresses:
    """What each rating adds to the deal's index."""

    paths: dict[Direction, np.ndarray]  # a row for each notch, a column for each month; empty if nothing floats
    description: str
    parameters: tuple[Parameter, ...] = ()
    findings: tuple[Finding, ...] = ()

    def shift(self, notch: int, direction: Direction) -> np.ndarray | None:
        """A path for `Case.index_shift`, cut at its last change. None if nothing in the deal follows the index."""
        if not self.paths:
            return None
        path = self.paths[direction][notch]
        return path[: np.flatnonzero(np.diff(path)).max(initial=-1) + 2]


def rate_stresses(deal: "Deal") -> RateStresses:
    """The deal's up and down paths."""
    if rate_exposure(deal) == "none":
        return RateStresses({}, "Nothing in the deal follows an index, so interest rates are not stressed.")
    parameters = deal.parameters(RateStressParameters)
    values = parameters.values
    months = MONTHS - MONTHS % values.step_months  # loans are rescheduled at each move, so moves are few
    shape = rise_hold_settle(months, values)
    rise, fall = np.outer(by_notch(values.rate_rise), shape), np.outer(by_notch(values.rate_fall), shape)
    room = np.maximum(base_index(deal, len(MONTHS))[: len(MONTHS)] - values.index_floor, 0)
    description = (
        f"The index moves to its peak or trough in {values.months_to_peak} months, holds for {values.months_at_peak} "
        f"and settles at {values.settled_share:.0%} of the move. The shape and sizes are assumed, not an agency's."
    )
    paths: dict[Direction, np.ndarray] = {"up": rise, "down": 0.0 - np.minimum(fall, room)}
    return RateStresses(paths, description, tuple(parameters.used), parameters.findings)


def rise_hold_settle(months: np.ndarray, values: RateStressParameters) -> np.ndarray:
    """The share of its peak that a path has reached in each month."""
    turns = np.cumsum([0, values.months_to_peak, values.months_at_peak, values.months_to_settle])
    return np.interp(months, turns, [0, 1, 1, values.settled_share])


def by_notch(by_rating: dict[str, float]) -> np.ndarray:
    """A figure for every notch: linear between the ratings given, and flat below the last."""
    return np.interp(range(len(NOTCHES)), [NOTCHES.index(rating) for rating in by_rating], list(by_rating.values()))
