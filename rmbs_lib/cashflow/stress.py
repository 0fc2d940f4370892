"""Another address of `rate_stresses`, which users' programs import."""

from .market.stress import rate_stresses

__all__ = ["rate_stresses"]
