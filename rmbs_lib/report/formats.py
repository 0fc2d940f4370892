"""Numbers as readers write them. A missing value is a dash."""

import datetime as dt
import math
from typing import Any

import pandas as pd

from rmbs_lib.wording import capitalised

MISSING = "–"


def is_missing(value: Any) -> bool:
    """Whether a value is None, NaN or the like. A list never is."""
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def number(value: float, digits: int = 0, signed: bool = False) -> str:
    """1,234.5, with a true minus sign, and no sign on what rounds to zero."""
    if is_missing(value):
        return MISSING
    text = "∞" if math.isinf(value) else f"{abs(value):,.{digits}f}"
    if not text.strip("0.,"):
        return text
    if value < 0:
        return f"−{text}"
    return f"+{text}" if signed else text


def percent(value: float, digits: int = 2, signed: bool = False) -> str:
    """A fraction as a percentage: 0.035 is 3.50%."""
    return MISSING if is_missing(value) else number(value * 100, digits, signed) + "%"


def share(value: float) -> str:
    """A share of a pool, to one decimal. One that is there at all never reads as zero."""
    return "<0.1%" if not is_missing(value) and 0 < value < 0.0005 else percent(value, 1)


def small_percent(value: float) -> str:
    """An expected loss or a probability, which may be of any size: three significant digits, down to 0.0001%."""
    if is_missing(value):
        return MISSING
    if abs(value) < 1e-12:  # what the arithmetic leaves of zero
        return "0%"
    if abs(value) < 1e-6:
        return "<0.0001%"
    return percent(value, min(4, max(1, -math.floor(math.log10(abs(value))))))


def money(value: float, currency: str = "") -> str:
    """An amount in a sentence: GBP 251.3 million."""
    if is_missing(value):
        return MISSING
    for size, word, digits in ((1e9, "billion", 2), (1e6, "million", 1)):
        if abs(value) >= size:
            return f"{currency} {number(value / size, digits)} {word}".strip()
    return f"{currency} {number(value)}".strip()


def years(value: float) -> str:
    """A time in years, for a column whose header gives the unit."""
    return number(value, 1)


def date(value: dt.date) -> str:
    """A date in a sentence: 30 September 2026."""
    return MISSING if is_missing(value) else f"{value.day} {value:%B %Y}"


def words(name: str) -> str:
    """A variable's name as a header: `default_rate` as "Default rate"."""
    capitals = {"cdr", "cpr", "dbrs", "epc", "lgd", "lti", "ltv", "mvd", "pd", "pdl", "wal"}
    text = " ".join(word.upper() if word in capitals else word for word in name.split("_"))
    return capitalised(text)


def plain(value: Any) -> str:
    """Any value, for a column with no format of its own."""
    if is_missing(value):
        return MISSING
    if pd.api.types.is_bool(value):
        return "Yes" if value else "No"
    if pd.api.types.is_number(value):
        return number(value, 0 if pd.api.types.is_integer(value) else 2)
    if isinstance(value, dt.date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, dict):
        return "; ".join(f"{key}: {plain(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list | tuple):
        return ", ".join(f"({plain(item)})" if isinstance(item, dict) else plain(item) for item in value) or "none"
    return str(value)
