"""From what is given about each field to the values that the lines take, and what that had to assume."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rmbs_lib.schema.summary_pool import PoolParameters

from .provenance import Figure
from .vocabulary import MEASURES

STEPS = 20  # of equal share, over which a mean alone is spread


class Marginal(NamedTuple):
    """One field's values, and the share of the pool's balance that takes each."""

    values: np.ndarray
    shares: np.ndarray


@dataclass
class Spreader:
    """Gives each field its values, and notes what it assumes and the parameters that it reads."""

    parameters: PoolParameters
    years_to_legal_maturity: float
    assumptions: dict[str, str] = field(default_factory=dict)
    used: list[str] = field(default_factory=list)

    def marginal(self, name: str, figure: Figure) -> Marginal:
        """One field's values and their shares, from its codes, its bands, or else its mean."""
        if name not in MEASURES:
            return Marginal(np.array(figure.values, object), np.array(figure.shares))
        if not figure.labels:
            assert figure.mean is not None
            return self._around(name, figure.mean)
        return self._from_bands(name, figure)

    def assumed_reset(self) -> Marginal:
        """For loans that are fixed for a period that is not given."""
        self.used.append("years_to_reset")
        marginal = self._around("years_to_reset", self.parameters.years_to_reset)
        self.assumptions["years_to_reset"] = (
            f"Not given. Taken as {self.parameters.years_to_reset:g} years on average. "
            + self.assumptions.get("years_to_reset", "")
        ).strip()
        return marginal

    def _around(self, name: str, mean: float) -> Marginal:
        """An even spread that keeps the mean, narrowed if it would leave what is possible."""
        measure = MEASURES[name]
        reach = min(self._reach(name, mean), mean - measure.lowest)
        if reach <= 0:
            self.assumptions[name] = "Every loan takes the mean."
            return Marginal(np.array([mean]), np.ones(1))
        self.assumptions[name] = f"Spread evenly from {measure.show(mean - reach)} to {measure.show(mean + reach)}."
        middles = (np.arange(STEPS) + 0.5) / STEPS
        return Marginal(mean + reach * (2 * middles - 1), np.full(STEPS, 1 / STEPS))

    def _reach(self, name: str, mean: float) -> float:
        """How far the assumed spread goes on either side of a mean, in the measure's unit."""
        values = self.parameters
        match name:
            case "original_ltv" | "current_ltv":
                self.used.append("ltv_spread")
                return values.ltv_spread
            case "rate":
                self.used.append("rate_spread")
                return values.rate_spread
            case "seasoning_years":
                self.used.append("seasoning_spread")
                return values.seasoning_spread * mean
            case "years_to_reset":
                self.used.append("reset_spread")
                return values.reset_spread * mean
            case "loan_to_income":
                self.used.append("loan_to_income_spread")
                return values.loan_to_income_spread * mean
            case "remaining_years":
                self.used += ["term_spread", "years_before_legal_maturity"]
                longest = self.years_to_legal_maturity - values.years_before_legal_maturity
                return min(values.term_spread * mean, longest - mean)
        return 0.0

    def _from_bands(self, name: str, figure: Figure) -> Marginal:
        measure = MEASURES[name]
        rows: list[Any] = sorted(row for row in zip(figure.values, figure.shares, strict=True) if row[0] is not None)
        values, shares = np.array(rows, float).T
        sentences = ["Each band takes its middle, and an open band its bound."]
        if (unknown := 1 - shares.sum()) > 1e-9:
            sentences.append(f"The {unknown:.1%} of the pool in no band is taken to be like the rest.")
        shares = shares / shares.sum()
        values = np.maximum(values, measure.lowest)
        if figure.mean is not None and math.isfinite(values[-1]):
            shift = _shift(values, shares, figure.mean, measure.lowest)
            values = np.maximum(values + shift, measure.lowest)
            size = f"{abs(shift) * 100:.2f} points" if measure.unit == "percent" else measure.show(abs(shift))
            sentences.append(f"All then move {'up' if shift > 0 else 'down'} by {size} to match the stated mean.")
        self.assumptions[name] = " ".join(sentences)
        return Marginal(values, shares)


def _shift(values: np.ndarray, shares: np.ndarray, mean: float, lowest: float) -> float:
    """What to add to every value for the mean to be met, when none may fall under `lowest`."""
    # The mean is piecewise linear in the shift, with a corner wherever a value reaches the floor.
    shifts = np.append(np.sort(lowest - values), mean)
    means = np.maximum(values + shifts[:, None], lowest) @ shares
    return float(np.interp(mean, means, shifts))
