"""Scenarios, in which high defaults meet low recoveries (Scope 3.3 and appendix II)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.errors import InputError

from .distributions import DefaultDistribution, RecoveryDistribution

COLUMNS = ["probability", "default_rate", "recovery_rate"]

# Even steps in the standard normal score reach the far tail, where a senior note's losses lie.
SCORES = np.linspace(-4.5, 7.5, 1921)


def scenarios(
    defaults: DefaultDistribution | Sequence[DefaultDistribution],
    recoveries: RecoveryDistribution | Sequence[RecoveryDistribution],
    shares: ArrayLike = 1.0,
) -> pd.DataFrame:
    """The probability, default_rate and recovery_rate of each scenario, from the mildest to the worst (Scope 3.3).

    The u-th quantile of defaults meets the (1 − u)-th of recoveries. All three columns are fractions, and the index is
    the standard normal score of u. For a pool in segments, give a list of each distribution and the segments' shares.

    >>> from rmbs_lib import fit_defaults, fit_recoveries
    >>> table = scenarios(fit_defaults(0.035, 0.31), fit_recoveries(0.65, 0.39))
    >>> pool_loss = table.default_rate * (1 - table.recovery_rate)
    >>> print(f"{table.probability @ pool_loss:.3%}")
    1.540%
    """
    defaults = [defaults] if isinstance(defaults, DefaultDistribution) else list(defaults)
    recoveries = [recoveries] if isinstance(recoveries, RecoveryDistribution) else list(recoveries)
    shares = np.atleast_1d(np.asarray(shares, dtype=float))
    if not len(defaults) == len(recoveries) == len(shares) or shares.min() < 0 or not np.isclose(shares.sum(), 1):
        raise InputError("scenarios takes two distributions and a share for each segment. The shares add up to 1.")
    columns = probabilities(SCORES), *pool_rates(defaults, recoveries, shares, SCORES)
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), pd.Index(SCORES, name="score"))


def pool_rates(
    defaults: Sequence[DefaultDistribution],
    recoveries: Sequence[RecoveryDistribution],
    shares: ArrayLike,
    scores: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """The pool's default and recovery rates. All segments stand at the same score, and recoveries at its mirror."""
    defaulted = np.asarray(shares)[:, None] * [np.minimum(one.quantile(scores), 1) for one in defaults]
    recovered = defaulted * [one.quantile(-scores) for one in recoveries]
    return np.minimum(defaulted.sum(axis=0), 1), recovered.sum(axis=0) / defaulted.sum(axis=0)


def probabilities(scores: np.ndarray) -> np.ndarray:
    """The weights of evenly spaced scores under the standard normal density. They add up to 1."""
    density = np.exp(-(scores**2) / 2)
    return density / density.sum()
