"""What the sale of a borrower's properties repays. Every methodology's loan-level recovery ends here."""

import numpy as np

from rmbs_lib.tape.pool import Pool


def recovery_by_borrower(
    pool: Pool, sale_prices: np.ndarray, variable_cost: float, fixed_cost: float, debt: np.ndarray | None = None
) -> np.ndarray:
    """Each borrower's recovery rate, 0 to 1, from a sale price for each property.

    Costs (a share of the price, and money for each property) and prior ranks come first, and pari passu debt shares
    the rest. `debt` replaces the borrowers' balances, as for flexible loans drawn to their limit.
    """
    borrowers = pool.borrowers
    proceeds = pool.by_borrower(sale_prices * (1 - variable_cost) - fixed_cost) - borrowers["prior_balance"].to_numpy()
    claims = (pool.borrower_balances if debt is None else debt) + borrowers["pari_passu_balance"].to_numpy()
    return np.clip(proceeds / claims, 0, 1)
