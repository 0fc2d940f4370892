"""How much of the pool pays in another currency."""

from rmbs_lib.deal.load import Deal


def foreign_shares(deal: Deal) -> dict[str, float]:
    """Each foreign currency's unhedged share of the pool at cut-off."""
    if (terms := deal.terms.foreign_currency) is None:
        return {}
    currencies = deal.pool.loans["currency"]
    shares = {code: deal.pool.share(currencies == code) * (1 - terms.hedged) for code in sorted(terms.spot)}
    return {code: share for code, share in shares.items() if share > 0 and code != deal.terms.currency}
