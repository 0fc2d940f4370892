"""When defaults fall, and when their recoveries follow."""

from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.cashflow.case import CdrTiming, MarginalTiming, ShareTiming

_LEVELS = np.append(0, np.geomspace(1e-6, 1, 256))  # of a monthly default rate


def monthly_rate(rate: ArrayLike, months: float = 12) -> np.ndarray:
    """The monthly rate that compounds to `rate` over `months`: by default, the monthly form of a CPR or CDR."""
    return 1 - (1 - np.asarray(rate, dtype=float)) ** (1 / months)


def marginal_rates(
    timing: MarginalTiming | CdrTiming, target: np.ndarray, carried: np.ndarray, smm: float
) -> np.ndarray:
    """Monthly default rates: months × scenarios, or a single row if they are constant."""
    if isinstance(timing, CdrTiming):
        return monthly_rate(target)[None]
    years = np.arange(len(carried)) / 12
    shape = np.where((years >= timing.from_year) & (years < timing.to_year), timing.multiple, 1.0)
    shape = shape / shape.min()  # so that a level of 1 defaults everything at once
    level = _solve(target, shape, np.cumprod(np.append(1, carried[:-1])), smm)
    return level[None] if shape.max() == 1 else np.minimum(np.outer(shape, level), 1)


def _solve(target: np.ndarray, shape: np.ndarray, scheduled: np.ndarray, smm: float) -> np.ndarray:
    """The levels at which lifetime defaults meet their targets: a table brackets each, and secants close in."""
    totals = np.maximum.accumulate(_lifetime(_LEVELS, shape, scheduled, smm))
    above = np.clip(np.searchsorted(totals, target), 1, len(_LEVELS) - 1)
    low, high = _LEVELS[above - 1], _LEVELS[above]
    before, missed_before = high, totals[above] - target
    level = np.clip(np.interp(target, totals, _LEVELS), low, high)
    for _ in range(60):
        missed = _lifetime(level, shape, scheduled, smm) - target
        done = np.abs(missed) <= 1e-13
        if done.all():
            break
        low, high = np.where(missed < 0, level, low), np.where(missed > 0, level, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = level - missed * (level - before) / (missed - missed_before)
        before, missed_before = level, missed
        level = np.where(done, level, np.where((secant > low) & (secant < high), secant, (low + high) / 2))
    return np.where(target < 1, level, 1)  # with no amortisation, lower levels reach 100% to the last digit too


def _lifetime(level: np.ndarray, shape: np.ndarray, scheduled: np.ndarray, smm: float) -> np.ndarray:
    """Lifetime defaults as a share of the pool. Over a run of equal rates they are a polynomial in survival."""
    total = np.zeros_like(level)
    surviving = np.ones_like(level)
    edges = [0, *(np.flatnonzero(np.diff(shape)) + 1), len(shape)]
    for first, end in pairwise(edges):
        rate = np.minimum(shape[first] * level, 1)
        survival = np.maximum(1 - rate - smm, 0)
        total += surviving * rate * _polynomial(scheduled[first:end], survival)
        surviving *= survival ** (end - first)
    return total


def _polynomial(coefficients: np.ndarray, x: np.ndarray, block: int = 24) -> np.ndarray:
    """Σ coefficients[t] × x^t, by Horner's rule on blocks of terms, which is far quicker than term by term."""
    powers = np.vander(x, block + 1, increasing=True).T
    blocks = np.append(coefficients, np.zeros(-len(coefficients) % block)).reshape(-1, block)
    total = np.zeros_like(x)
    for row in np.einsum("bt,ts->bs", blocks, np.ascontiguousarray(powers[:block]))[::-1]:
        total = total * powers[block] + row
    return total


@cache
def monthly_shares(timing: ShareTiming, months: int) -> np.ndarray:
    """Each month's share of all defaults. A curve that outlasts the pool is cut, and rescaled to 100%."""
    shares = np.zeros(months)
    curve = np.repeat(timing.yearly, 12)[:months]
    shares[: len(curve)] = curve if curve.any() else 1
    return shares / shares.sum()


def delayed(flow: np.ndarray, timing: tuple[float, ...]) -> np.ndarray:
    """A monthly flow spread over later months: `timing[n]` of it arrives n months on."""
    weights = np.asarray(timing)
    result = np.zeros((len(flow) + len(weights) - 1, flow.shape[1]))
    if np.count_nonzero(weights) == 1:
        lag = weights.argmax()
        result[lag : lag + len(flow)] = flow * weights[lag]
        return result
    # The weights change in few places, so add up those changes and accumulate once.
    steps = np.diff(weights, prepend=0, append=0)
    for lag in np.flatnonzero(steps):
        rows = result[lag : lag + len(flow)]
        rows += steps[lag] * flow[: len(rows)]
    return np.maximum(accumulate(np.add, result), 0)


def accumulate(operation: np.ufunc, table: np.ndarray) -> np.ndarray:
    """`operation.accumulate` down a table, in place. For wide tables NumPy is several times quicker row by row."""
    if table.shape[1] < 200:
        return operation.accumulate(table, out=table)
    for previous, row in pairwise(table):
        operation(previous, row, out=row)
    return table
