"""What a methodology answers when a seasoned deal is reviewed."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rmbs_lib.errors import Finding


@dataclass(frozen=True)
class Rebasing:
    """A methodology's default input, re-based on performance to date. Rates are fractions."""

    label: str  # which input it is: "lifetime", "two-year benchmark"
    at_closing: float
    as_expected: float  # for today's pool, had defaults been as expected
    rebased: float
    changes: dict[str, Any]  # for `Deal.change`
    distressed: dict[str, float] = field(default_factory=dict)  # any distressed rate: at_closing, by the tape, and used
    findings: tuple[Finding, ...] = ()


def written_rate(value: float, digits: int = 4) -> str:
    """A fraction as a deal file's percentage, to so many significant digits."""
    return f"{np.format_float_positional(100 * value, digits, unique=False, fractional=False, trim='-')}%"
