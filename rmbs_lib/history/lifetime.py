"""From marginal default rates to a lifetime rate (Scope 2022, appendix III)."""

import numpy as np
from numpy.typing import ArrayLike


def lifetime_default_rate(marginal: ArrayLike, balance: ArrayLike, prepaid: float = 0.0) -> float:
    """Σ marginal rate × survival × scheduled opening balance, as a share of the first balance.

    `marginal` is one rate or one for each period, and `balance` is the scheduled balance before each period. `prepaid`
    is the share that prepays in a period, which the appendix leaves at zero.
    """
    opening = np.asarray(balance, dtype=float)
    rates = np.broadcast_to(marginal, opening.shape)
    survival = np.cumprod(np.append(1, np.maximum(1 - rates[:-1] - prepaid, 0)))
    return float(np.sum(rates * survival * opening) / opening[0])
