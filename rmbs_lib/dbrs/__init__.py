"""DBRS: loan-level PDs and LGDs give each rating a stress, and a note must pass twelve scenarios under it."""

from rmbs_lib.methodology.levels import interpolated
from rmbs_lib.schema.dbrs import RATINGS, DbrsParameters

from .benchmark import two_year_pds
from .defaults import base_cases_up_to, correlation, curve_share, floored
from .multiples import loan_multiples
from .rating import check, rate
from .result import DbrsResult
from .scenarios import cases
from .severity import security

__all__ = [
    "RATINGS",
    "DbrsParameters",
    "DbrsResult",
    "base_cases_up_to",
    "cases",
    "check",
    "correlation",
    "curve_share",
    "floored",
    "interpolated",
    "loan_multiples",
    "rate",
    "security",
    "two_year_pds",
]
