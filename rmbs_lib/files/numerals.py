"""One number, as people write it: 1,234.50, 1.234,50 €, (1 234), 3,5 %."""

import math
import re
from typing import NamedTuple

from .text import SPACES

_CURRENCY = r"[£€$¥]|US\$|EUR|GBP|USD|CHF|SEK|NOK|DKK|PLN|HUF|CZK|RON|ISK|kr\.?|zł|Kč|Ft"
_NUMERAL = re.compile(
    rf"(?P<open>\()?(?P<before>[-+])? ?(?P<lead>{_CURRENCY})? ?(?P<sign>[-+(])? ?"
    r"(?P<digits>[0-9][0-9.,' ]*?|[.,][0-9]+)(?P<exponent>e[-+]?[0-9]{1,3})?"
    rf" ?(?P<percent>%)?(?P<trail>{_CURRENCY})? ?(?P<after>[-)])?",
    re.IGNORECASE,
)
_FULL_WIDTH = dict(zip("０１２３４５６７８９．，％＋－（）", "0123456789.,%+-()", strict=True))
_TIDY = str.maketrans(dict.fromkeys(SPACES, " ") | dict.fromkeys("−–", "-") | {"’": "'"} | _FULL_WIDTH)
_DIGITS = {
    ".": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([,' ])[0-9]{3}(\2[0-9]{3})*)(\.[0-9]*)?"),
    ",": re.compile(r"([0-9]*|[1-9][0-9]{0,2}([.' ])[0-9]{3}(\2[0-9]{3})*)(,[0-9]*)?"),
}


class Numeral(NamedTuple):
    """A number as written, before its decimal mark is decided. A reading that makes no sense is NaN."""

    with_point: float
    with_comma: float
    percent: bool = False
    currency: str = ""

    def read(self, decimal: str) -> float:
        """The number, given that its decimal mark is "." or ","."""
        return self.with_point if decimal == "." else self.with_comma

    @property
    def readable(self) -> bool:
        """Whether it is a number under either decimal mark."""
        return not (math.isnan(self.with_point) and math.isnan(self.with_comma))

    @property
    def small(self) -> float:
        """The reading for a number that cannot run to thousands, in which the mark of 2,875 is a decimal one."""
        return min(self.with_point, self.with_comma, key=abs) if self.ambiguous else self.read(self.decimal or ".")

    @property
    def decimal(self) -> str | None:
        """The decimal mark, if only one makes sense."""
        if math.isnan(self.with_point) == math.isnan(self.with_comma):
            return None
        return "," if math.isnan(self.with_point) else "."

    @property
    def ambiguous(self) -> bool:
        """Whether its value depends on which mark is the decimal one, as that of 1,234 does."""
        return abs(self.with_point - self.with_comma) > 0


NOT_A_NUMBER = Numeral(math.nan, math.nan)


def numeral(text: str) -> Numeral:
    """What a cell may mean as a number; NOT_A_NUMBER if it is none."""
    match = _NUMERAL.fullmatch(text.translate(_TIDY).strip()) if len(text) < 80 else None
    if not match:
        return NOT_A_NUMBER
    signs = "".join(filter(None, match.group("open", "before", "sign", "after")))
    if signs not in ("", "+", "-", "()"):
        return NOT_A_NUMBER
    sign = 1 if signs in ("", "+") else -1
    point, comma = (sign * _value(match["digits"].strip(), match["exponent"] or "", mark) for mark in ".,")
    return Numeral(point, comma, bool(match["percent"]), (match["lead"] or match["trail"] or "").upper())


def _value(digits: str, exponent: str, decimal: str) -> float:
    match = _DIGITS[decimal].fullmatch(digits)
    if not match or (exponent and match[2]):
        return math.nan
    value = float((digits.replace(match[2], "") if match[2] else digits).replace(",", ".") + exponent)
    return value if math.isfinite(value) else math.nan
