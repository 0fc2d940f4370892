"""DBRS: loan-level PDs and LGDs give each rating a stress, and a note must pass twelve scenarios under it."""

from .rating import check, rate
from .result import DbrsResult

__all__ = ["DbrsResult", "check", "rate"]
