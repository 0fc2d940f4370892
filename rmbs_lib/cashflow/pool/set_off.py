"""What borrowers could set off against their loans if the originator failed."""

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError


def set_off_exposure(deal: Deal) -> float:
    """Money that borrowers could set off: each one's deposits above the guarantee, up to their debt."""
    terms, pool = deal.terms.set_off, deal.pool
    if terms is None:
        return 0.0
    deposits = pool.loans["deposits"]
    if deposits.isna().all() or ("deposits" in pool.missing and pool.missing["deposits"].all()):
        raise InputError(
            f"{deal.where('set_off')} needs the borrowers' deposits (RREL77), and the tape gives none. "
            "Add them to the tape, or remove the section."
        )
    # ESMA has a borrower's deposits shared out over their loans, so they add up.
    exposed = np.bincount(pool.loans["borrower"], deposits.fillna(0)) - terms.deposit_guarantee
    return float(np.clip(exposed, 0, pool.borrower_balances).sum())
