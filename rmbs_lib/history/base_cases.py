"""The three base cases of a deal or a segment, typed or derived.

`keys` is the place of `spec` in the deal file, and `chosen` marks a segment's loans. The routes are imported late, so
that a typed number costs nothing.
"""

from typing import TYPE_CHECKING

import numpy as np

from rmbs_lib.files.document import Keys
from rmbs_lib.schema.base_cases import DefaultRate, PrepaymentRate, RecoveryRate
from rmbs_lib.schema.history import DefaultVintages

from .result import BaseCase

if TYPE_CHECKING:
    from rmbs_lib.deal.load import Deal

__all__ = ["BaseCase", "annual_default_rate", "base_default_rate", "base_prepayment_rate", "base_recovery_rate"]


def base_default_rate(
    deal: "Deal", spec: float | DefaultRate, keys: Keys, chosen: np.ndarray | None = None
) -> BaseCase:
    """Defaults from cut-off to the end of the loans' lives, as a share of their cut-off balance."""
    if not isinstance(spec, DefaultRate):
        return BaseCase.typed(spec)
    from .defaults import derive_default_rate
    from .segment import Segment

    return derive_default_rate(Segment(deal, keys, chosen), spec)


def annual_default_rate(
    deal: "Deal", vintages: DefaultVintages, keys: Keys, cpr: float, chosen: np.ndarray | None = None
) -> BaseCase:
    """The constant yearly default rate, on the balance outstanding, that the vintages imply for these loans."""
    from .pool_vintages import as_annual_rate
    from .segment import Segment

    to_come = base_default_rate(deal, DefaultRate(vintages=vintages, prepayment_rate=cpr), keys, chosen)
    return as_annual_rate(to_come, Segment(deal, keys, chosen), cpr)


def base_recovery_rate(
    deal: "Deal", spec: float | RecoveryRate, keys: Keys, chosen: np.ndarray | None = None
) -> BaseCase:
    """The share of defaulted principal that is recovered."""
    if not isinstance(spec, RecoveryRate):
        return BaseCase.typed(spec)
    from .recoveries import derive_recovery_rate
    from .segment import Segment

    return derive_recovery_rate(Segment(deal, keys, chosen), spec)


def base_prepayment_rate(
    deal: "Deal", spec: float | PrepaymentRate, keys: Keys, chosen: np.ndarray | None = None
) -> BaseCase:
    """A constant yearly prepayment rate (CPR)."""
    if not isinstance(spec, PrepaymentRate):
        return BaseCase.typed(spec)
    from .segment import Segment
    from .series import derive_prepayment_rate

    return derive_prepayment_rate(Segment(deal, keys, chosen), spec)
