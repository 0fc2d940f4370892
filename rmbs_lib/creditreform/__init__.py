"""Creditreform: Vasicek defaults and house price haircuts give each rating a stress, which a note must pass."""

from .rating import CreditreformResult, check, rate

__all__ = ["CreditreformResult", "check", "rate"]
