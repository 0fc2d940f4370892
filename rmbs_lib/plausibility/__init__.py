"""Plausibility checks: warnings about input that is allowed, but is likelier to be a slip than meant."""

from .judge import bounds_type, price_slips, reported_slips, slips

__all__ = ["bounds_type", "price_slips", "reported_slips", "slips"]
