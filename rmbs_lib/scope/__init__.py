"""Scope's methodology: expected loss over a distribution of default and recovery rates."""

from .rating import check, rate
from .result import ScopeResult

__all__ = ["ScopeResult", "check", "rate"]
