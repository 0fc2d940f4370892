"""Creditreform: Vasicek defaults and house price haircuts give each rating a stress, which a note must pass."""

from rmbs_lib.methodology.levels import interpolated
from rmbs_lib.schema.creditreform import CreditreformParameters

from .collateral import RATINGS, default_shares
from .defaults import pool_life
from .house_prices import as_haircuts, covering
from .rating import check, rate
from .result import CreditreformResult
from .scenarios import Shock, cases, cash_flow_stresses, sensitivities, shocks

__all__ = [
    "RATINGS",
    "CreditreformParameters",
    "CreditreformResult",
    "Shock",
    "as_haircuts",
    "cases",
    "cash_flow_stresses",
    "check",
    "covering",
    "default_shares",
    "interpolated",
    "pool_life",
    "rate",
    "sensitivities",
    "shocks",
]
