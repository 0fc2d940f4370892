"""Creditreform: Vasicek defaults and house price haircuts give each rating a stress, which a note must pass."""

from .rating import check, rate
from .result import CreditreformResult

__all__ = ["CreditreformResult", "check", "rate"]
