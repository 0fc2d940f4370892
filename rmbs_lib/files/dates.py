"""One date, as people write it: 2026-09-30, 30/09/2026, 30 Sept 26, 202609, Q3 2026, a spreadsheet's 46295."""

import calendar
import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from .text import plain

ORDERS = {"dmy": "DD/MM/YYYY", "mdy": "MM/DD/YYYY", "ymd": "YY-MM-DD"}

_MONTH_NAMES = (  # English, French, German, Spanish, Portuguese, Italian and Dutch
    "january janvier januar enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz marzo marco maart mrt mrz",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
_TIME = re.compile(r"(,? |t)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?$|(?<=\d)(z|\+\d\d:\d\d)$")
_WEEKDAY = r"^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b"
_ORDINAL = r"(?<=\d)(st|nd|rd|th|er|e|\.?º)\b"
_FILLER = re.compile(rf"{_WEEKDAY}|{_ORDINAL}|\b(of|de)\b")
_QUARTER = ("q", "qtr", "quarter", "t", "trim", "trimestre", "quartal", "kw", "kwartaal")
_FORMAT_WORDS = {"YYYY": "%Y", "YY": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "DD": "%d"}
_SERIAL_ZERO = dt.date(1899, 12, 30)


class Period(NamedTuple):
    """The days that a spelling may mean: one day, or a whole month, quarter or year."""

    first: dt.date
    last: dt.date

    @property
    def middle(self) -> dt.date:
        """The day itself, or the 15th of the middle month."""
        if self.first == self.last:
            return self.first
        return self.first.replace(month=(self.first.month + self.last.month) // 2, day=15)


def readings(text: str, latest_year: int = 2069) -> dict[str, Period]:
    """What `text` may mean, keyed by each of `ORDERS` under which it makes sense. Empty if it is no date.

    A two-digit year is the one within the century that ends with `latest_year`.
    """
    text = _FILLER.sub("", _TIME.sub("", " ".join(text[:60].lower().split()))).strip()
    found = {}
    for order in ORDERS:
        with suppress(ValueError):
            found[order] = _period(text, order, latest_year)
    return found


def is_placeholder(text: str) -> bool:
    """Whether `text` would be a date but for its year, as 9999-12-31 is, or is a filler such as 0000-00-00."""
    digits = re.sub(r"[-/. ]", "", text)
    if re.fullmatch(r"0{6,8}|9{6,8}|2958465(0*)", digits):  # the last is a spreadsheet's 31 December 9999
        return True
    in_range = re.sub(r"(?<![0-9])[0-9]{4}(?![0-9])|^[0-9]{4}(?=[0-9]{4}$)", "2001", text, count=1)
    return len(text) > 4 and not readings(text) and bool(readings(in_range))


def by_format(text: str, date_format: str, latest_year: int = 2069) -> Period | None:
    """Read `text` by a format such as DD/MM/YYYY or %d/%m/%Y. None if it does not fit."""
    pattern = strptime_pattern(date_format)
    try:
        date = dt.datetime.strptime(text, pattern)
        year = _year(f"{date.year % 100:02}" if "%y" in pattern else str(date.year), latest_year)
        return _day(year, date.month, date.day) if "%d" in pattern else _months(year, date.month, date.month)
    except (ValueError, re.error):
        return None


def strptime_pattern(date_format: str) -> str:
    """A format such as DD/MM/YYYY in the spelling of `strptime`: %d/%m/%Y."""
    if "%" in date_format:
        return date_format
    return re.sub("|".join(_FORMAT_WORDS), lambda word: _FORMAT_WORDS[word[0]], date_format.upper())


def order_of(date_format: str) -> str | None:
    """Which of `ORDERS` a format follows."""
    order = "".join(re.findall("%([dmy])", strptime_pattern(date_format).lower().replace("%b", "%m")))
    return order if order in ORDERS else None


def _period(text: str, order: str, latest_year: int) -> Period:
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        day = _SERIAL_ZERO + dt.timedelta(int(text[:5]))
        return _day(_year(str(day.year), latest_year), day.month, day.day)
    if re.fullmatch(r"[0-9]{6}([0-9]{2})?(\.0)?", text):
        text = f"{text[:4]}-{text[4:6]}-{text.removesuffix('.0')[6:]}"
    text = re.sub(r"^([qt][1-4])(?=[0-9]{2}([0-9]{2})?$)", r"\1 ", text)  # Q32026
    if re.search(r"[^\w ,./'-]|^-", text):
        raise ValueError(text)
    parts = re.findall(r"[0-9]+|[^\W0-9_]+", text)
    words = [plain(part) for part in parts if not part.isdigit()]
    digits = [part for part in parts if part.isdigit()]
    if words == ["jj"] and digits[1:] == ["00"]:  # a whole year, beside 2026KW03 and 2026MM09
        return _from_digits(digits[:1], order, text, latest_year)
    if len(words) == 1 and words[0] in _QUARTER and len(digits) == 2:
        quarter, year = sorted(digits, key=lambda part: (len(part) == 4, len(part)))
        return _months(_year(year, latest_year), 3 * int(quarter) - 2, 3 * int(quarter))
    if len(words) == 1 and words[0] in _MONTHS and len(digits) in (1, 2):
        *days, year = digits[::-1] if len(digits[0]) == 4 else digits
        month = _MONTHS[words[0]]
        number = _year(year, latest_year)
        return _day(number, month, int(days[0])) if days else _months(number, month, month)
    if words not in ([], ["m"], ["mm"]):
        raise ValueError(text)
    return _from_digits(digits, order, text, latest_year)


def _from_digits(digits: list[str], order: str, text: str, latest_year: int) -> Period:
    lengths = [len(part) for part in digits]
    if lengths == [4]:
        return _months(_year(digits[0], latest_year), 1, 12)
    if len(digits) == 2 and 4 in lengths:
        month, year = sorted(digits, key=len)
        return _months(_year(year, latest_year), int(month), int(month))
    if len(digits) != 3:
        raise ValueError(text)
    if lengths[0] == 4:
        order = "ymd"
    elif (order == "ymd" and "-" not in text) or (order == "mdy" and "." in text and int(digits[1]) <= 12):
        raise ValueError(text)  # nobody writes these
    part = dict(zip(order, digits, strict=True))
    if len(part["d"]) > 2 or len(part["m"]) > 2:
        raise ValueError(text)
    return _day(_year(part["y"], latest_year), int(part["m"]), int(part["d"]))


def _year(digits: str, latest_year: int) -> int:
    if len(digits) == 2:
        return latest_year - (latest_year - int(digits)) % 100
    if len(digits) != 4 or not 1800 <= int(digits) <= 2200:
        raise ValueError(digits)
    return int(digits)


def _day(year: int, month: int, day: int) -> Period:
    return Period(dt.date(year, month, day), dt.date(year, month, day))


def _months(year: int, first: int, last: int) -> Period:
    if not 1 <= first <= last <= 12:
        raise ValueError(first)
    return Period(dt.date(year, first, 1), dt.date(year, last, calendar.monthrange(year, last)[1]))
