"""How much of the pool is exposed to set-off, and how much to exchange rates."""

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError


def set_off_exposure(deal: Deal) -> float:
    """Money that borrowers could set off: each one's deposits above the guarantee, up to their debt."""
    terms = deal.terms.set_off
    pool = deal.pool
    if terms is None:
        return 0.0
    if figures := deal.terms.pool:
        if figures.set_off_exposure is None:
            raise InputError(
                f"{deal.where('set_off')} needs the borrowers' deposits, and the deal has no tape. Give the amount "
                "that could be set off as `pool.set_off_exposure`, or remove the section."
            )
        exposure = figures.set_off_exposure
        return exposure.value * pool.balance if exposure.of_pool else exposure.value
    deposits = pool.loans["deposits"]
    if deposits.isna().all() or ("deposits" in pool.missing and pool.missing["deposits"].all()):
        raise InputError(
            f"{deal.where('set_off')} needs the borrowers' deposits (RREL77), and the tape gives none. "
            "Add them to the tape, or remove the section."
        )
    borrowers = pool.by_borrower(pool.property_counts) if pool.lines else 1
    # ESMA has a borrower's deposits shared out over their loans, so they add up.
    exposed = np.bincount(pool.loans["borrower"], deposits.fillna(0)) - terms.deposit_guarantee * borrowers
    return float(np.clip(exposed, 0, pool.borrower_balances).sum())


def foreign_shares(deal: Deal) -> dict[str, float]:
    """Each foreign currency's unhedged share of the pool at cut-off."""
    if (terms := deal.terms.foreign_currency) is None:
        return {}
    currencies = deal.pool.loans["currency"]
    shares = {code: deal.pool.share(currencies == code) * (1 - terms.hedged) for code in sorted(terms.spot)}
    return {code: share for code, share in shares.items() if share > 0 and code != deal.terms.currency}
