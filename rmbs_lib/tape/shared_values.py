"""Valuations that a tape has shared out among a home's loan parts, as the ECB's template allows, made whole again.

Nothing marks a share, so the stated LTV decides: it fits the sum of the shares, and not any one of them.
"""

import numpy as np
import pandas as pd

CLOSE = 0.05  # the furthest that a stated LTV may lie from the one that the shares give
ROUNDING = 0.01  # two readings that miss a stated LTV by amounts this near each other fit it equally well

# Each valuation, with the balance and the LTV that go with it.
VALUED = {"original_value": ("original_balance", "original_ltv"), "current_value": ("balance", "current_ltv")}


def whole_values(parts: pd.DataFrame) -> tuple[dict[str, pd.Series], pd.Series]:
    """By valuation, the home's whole value on each part that carries a share; and the parts where that is in doubt.

    `parts` has a row for each loan on a home with several: `home`, `lien`, `prior_balance`, `pari_passu_balance` and
    the fields of `VALUED`, all in one currency.
    """
    evidence = {
        name: _evidence(parts.assign(value=parts[name], debt=parts[balance].fillna(0), ltv=parts[ltv]))
        for name, (balance, ltv) in VALUED.items()
    }
    wholes = {}
    in_doubt = pd.Series(False, parts.index)
    for (name, homes), other in zip(evidence.items(), reversed(evidence.values()), strict=True):
        # With no LTV of its own, a valuation is read like the other.
        shared = homes["shared"].fillna(other["shared"]).fillna(False).astype(bool)
        on_part = parts["home"].isin(shared.index[shared])
        wholes[name] = parts["home"].map(homes["total"])[on_part]
        in_doubt |= parts["home"].isin(homes.index[homes["in_doubt"]])
    return wholes, in_doubt


def _evidence(parts: pd.DataFrame) -> pd.DataFrame:
    """By home: the `total` of its parts' values, and whether they are `shared` (NA if nothing tells)."""
    parts = parts[parts["value"].notna()]
    home, value, debt, ltv = (parts[name] for name in ("home", "value", "debt", "ltv"))
    debts = _debts(parts)

    def miss(value: pd.Series, *debts: pd.Series) -> pd.Series:
        """How far each home's stated LTVs lie, on average, from the nearest that some debts give."""
        nearest = np.min([(ltv - debt / value).abs() for debt in debts], axis=0)
        return pd.Series(nearest, parts.index).groupby(home).mean()

    values = value.groupby(home)
    ltvs = (debt / value).groupby(home)
    as_shares = miss(values.transform("sum"), *debts)
    as_whole = miss(value, *debts)
    by_part = miss(value, debt, debt + parts["prior_balance"])  # the whole value, but an LTV for the part alone

    equal = values.max() - values.min() <= 1
    fits = (as_shares <= CLOSE) & (as_shares < as_whole) & (as_shares <= by_part + ROUNDING)
    # Equal parts with equal values read both ways, so they go the way of the tape's other homes.
    either = fits & equal & (by_part <= as_shares + ROUNDING)
    clearly_shared = fits & ~either
    clearly_by_part = (by_part <= CLOSE) & (by_part + ROUNDING < np.minimum(as_shares, as_whole))
    shared = clearly_shared if clearly_by_part.sum() > clearly_shared.sum() else fits
    # Unequal values in proportion to the balances are shares too, even if the LTV holds debt that the tape omits.
    pro_rata = ~equal & (ltvs.max() - ltvs.min() <= ROUNDING * ltvs.max()) & ~(as_whole <= CLOSE)
    return pd.DataFrame(
        {
            "total": values.sum(),
            "shared": (shared | pro_rata).astype("boolean").mask(as_shares.isna() & ~pro_rata),
            "in_doubt": either & (clearly_shared.any() == clearly_by_part.any()),
        }
    )


def _debts(parts: pd.DataFrame) -> list[pd.Series]:
    """The debts that a home's LTV may count: its loans on the tape; all up to a part's own rank; and all."""
    by_rank = parts.groupby(["home", "lien"])["debt"].sum()
    ranks = pd.MultiIndex.from_frame(parts[["home", "lien"]])
    senior = (by_rank.groupby("home").cumsum() - by_rank).reindex(ranks).to_numpy()
    equal = by_rank.reindex(ranks).to_numpy()
    up_to_rank = parts["prior_balance"].clip(lower=senior) + equal + parts["pari_passu_balance"]
    on_tape = parts.groupby("home")["debt"].transform("sum")
    return [on_tape, up_to_rank, up_to_rank.groupby(parts["home"]).transform("max")]
