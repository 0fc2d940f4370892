"""Bands as reports print them: `> 50% <= 60%`, `50.01 - 60.00`, `180 days >`, `12 to 24 months`, `2019`."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from rmbs_lib.files.dates import readings
from rmbs_lib.files.text import shown
from rmbs_lib.months import months_between
from rmbs_lib.wording import listed

from .vocabulary import MEASURES, says_unknown, words_of

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?|(?<!\w)\.\d+)\s*\+?\s*(%|[a-z]*)")
_BELOW = r"<|≤|up to|less|under|below|until|max"
_ABOVE = r">|≥|\+|over(?!due)|more|above|greater|from|min\b|longer|^-|-$"
_BEFORE_OR_AFTER = r"later|after|earlier|before|prior|^(pre|post)\b"
_UP_TO_DATE = r"^(performing|current|none|nil|zero|up to date|(no|not|non|without)( in)? (arrears?|delinquen\w+))\b"
_MONTH = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\b"
_NO_RESET = r"^(floating|variable|fixed for life|(already )?reverted)"
_UNITS = {"%": "percent", "bps?": "points", "d|days?": "days", "y|yrs?|years?": "years"}
_UNITS["m|mos?|mths?|months?|instal+ments?|payments?"] = "months"
_FACTORS = {
    "percent": {"percent": 0.01, "points": 0.0001, "fraction": 1.0},
    "years": {"years": 1.0, "months": 1 / 12},
    "days": {"days": 1.0, "months": 30.0, "years": 360.0},
    "multiple": {"multiple": 1.0},
}


class Band(NamedTuple):
    """A range in its measure's unit. An open band has its one bound at both ends."""

    low: float
    high: float
    is_open: bool = False

    @property
    def middle(self) -> float:
        """The midpoint of the range, or an open band's one bound."""
        return (self.low + self.high) / 2


UP_TO_DATE = Band(0.0, 0.0)
DEFAULTED = Band(math.inf, math.inf)  # a row of a table of arrears


def read_bands(name: str, labels: Sequence[str], heading: str, cut_off_date: dt.date) -> list[Band | None]:
    """Each label's band of a measure, or None for a row of loans with no value. Raises ValueError.

    `heading` is what stands above the labels, which may give their unit.
    """
    dated = {label: band for label in labels if (band := _part_of_a_year(name, label, cut_off_date))}
    written = [[] if label in dated else _numbers(label) for label in labels]
    numbers = [number for label in written for number in label]
    by_calendar = MEASURES[name].unit == "years" and all(1950 < value < 2150 for value, _ in numbers)
    usual_unit = "years" if by_calendar else _unit(name, numbers, heading)
    bands: list[Band | None] = []
    unreadable = []
    for label, found in zip(labels, written, strict=True):
        words = words_of(label)
        if name == "days_in_arrears" and not any(value for value, _ in found) and re.search(_UP_TO_DATE, words):
            bands.append(UP_TO_DATE)
        elif name == "days_in_arrears" and re.match(r"(in )?(default|foreclos|repossess|possession)", words):
            bands.append(DEFAULTED)
        elif says_unknown(label) or (name == "years_to_reset" and re.search(_NO_RESET, words)):
            bands.append(None)
        elif label in dated:
            bands.append(dated[label])
        elif re.search(_MONTH, words) and not by_calendar:
            raise ValueError(f"has {shown(label)}, a band that a spreadsheet has made a date. Write it as 6 to 12.")
        elif band := _band(name, label, found, usual_unit):
            bands.append(_from_calendar(name, band, label, cut_off_date) if by_calendar else band)
        else:
            unreadable.append(shown(label))
    if unreadable:
        raise ValueError(
            f"has {listed(unreadable[:3])}, which cannot be read as a band of {MEASURES[name].label}. "
            "Write a range with its unit, such as 50% to 60%, 12 to 24 months or over 90 days. "
            f"For a row of loans that have no such value, translate its label to unknown under `pool.codes.{name}`."
        )
    _check(name, [(band, label) for band, label in zip(bands, labels, strict=True) if band and band != DEFAULTED])
    return bands


def _part_of_a_year(name: str, label: str, cut_off_date: dt.date) -> Band | None:
    """A month, a quarter or a fiscal year, as the years since then (for seasoning) or until then."""
    if MEASURES[name].unit != "years" or not re.search(r"(19|20)\d\d", label):
        return None
    fiscal = re.fullmatch(r"(?:FY ?)?(\d{4}) ?/ ?(\d\d)", label)
    if fiscal and int(fiscal[2]) == (int(fiscal[1]) + 1) % 100 > 12:  # 2011/12 may be a month, which is much the same
        new_year = months_between(cut_off_date, dt.date(int(fiscal[1]), 12, 31)) / 12
        return _ahead_or_behind(name, new_year - 0.5, new_year + 0.5)
    period = next(iter(readings(label).values()), None)
    if period is None or not 27 <= (period.last - period.first).days < 200:
        return None
    start = (months_between(cut_off_date, period.first) - 1) / 12
    end = months_between(cut_off_date, period.last) / 12
    return _ahead_or_behind(name, start, end)


def _ahead_or_behind(name: str, start: float, end: float, is_open: bool = False) -> Band:
    """A span of years from cut-off. Seasoning counts them backwards."""
    if name == "seasoning_years":
        return Band(max(-end, 0), max(-start, 0), is_open)
    return Band(max(start, 0), max(end, 0), is_open)


def _numbers(label: str) -> list[tuple[float, str | None]]:
    """A label's numbers, each with the unit that follows it."""
    text = re.sub(r"(?<=\S)\s*\(\d\)$", "", label.casefold())  # a footnote's mark
    text = re.sub(r"^([\[\](]\d+),(?=\d+%?[\[\])])", r"\1 to ", text)  # the comma of [50,60) is no decimal mark
    text = re.sub(r"^(19|20)(\d\d) ?[-–] ?(\d\d)$", r"\1\2 to \1\3", text)  # 2019-21
    return [(float(digits.replace(",", ".")), _unit_named(word)) for digits, word in _NUMBER.findall(text)]


def _unit_named(word: str) -> str | None:
    return next((unit for pattern, unit in _UNITS.items() if re.fullmatch(pattern, word)), None)


def _unit(name: str, numbers: list[tuple[float, str | None]], heading: str) -> str:
    """The unit of numbers that have none: that of the other labels, of the heading, or the only one that fits."""
    measure = MEASURES[name]
    possible = _FACTORS[measure.unit]
    in_labels = {unit for _, unit in numbers if unit in possible}
    in_heading = {_unit_named(word) for word in words_of(heading).split() if len(word) > 1} & possible.keys()
    for stated in (in_labels, in_heading):
        if len(stated) == 1:
            return str(stated.pop())
    largest = max((value for value, unit in numbers if unit is None), default=0)
    if measure.unit == "percent":
        return "fraction" if largest <= measure.highest else "percent"
    if measure.unit == "days":
        return "days" if largest >= 29 else "months"
    if measure.unit == "multiple":
        return "multiple"
    if largest > 50:
        return "months"
    if name == "remaining_years" or largest < 12:
        return "years"
    raise ValueError("does not say whether it is in months or years. Add the unit to its title or its bands.")


def _band(name: str, label: str, numbers: list[tuple[float, str | None]], usual_unit: str) -> Band | None:
    if len(numbers) not in (1, 2):
        return None
    factors = _FACTORS[MEASURES[name].unit]
    units = [unit or numbers[-1][1] or usual_unit for _, unit in numbers]
    if any(unit not in factors for unit in units):
        return None
    ends = [value * factors[unit] for (value, _), unit in zip(numbers, units, strict=True)]
    if len(ends) == 2:
        return Band(min(ends), max(ends))
    text = label.casefold().strip()
    bound = ends[0]
    # The methodologies' tests start at 30, 60 and 90 days, so the day that a strict bound leaves out matters.
    if name == "days_in_arrears" and bound % 30 == 0 and re.match(r"(<(?!\s*=)|less than|under|below)", text):
        bound = max(bound - 1, 0)
    return Band(bound, bound, is_open=re.search(f"{_BELOW}|{_ABOVE}|{_BEFORE_OR_AFTER}", text) is not None)


def _from_calendar(name: str, years: Band, label: str, cut_off_date: dt.date) -> Band:
    """Calendar years, first to last, as the time since then (for seasoning) or until then."""
    now = cut_off_date.year + cut_off_date.month / 12
    start = years.low - now
    end = years.high + 1 - now
    if years.is_open and re.match(r"<(?!\s*=)|before|pre\b|prior to", label.casefold()):
        end = start
    elif years.is_open and re.match(r">(?!\s*=)|after|post\b", label.casefold()):
        start = end
    return _ahead_or_behind(name, start, end, years.is_open)


def _check(name: str, bands: list[tuple[Band, str]]) -> None:
    """Refuse what no pool can hold, and bands that count some loans twice."""
    measure = MEASURES[name]
    for band, label in bands:
        if band.middle > measure.highest:
            raise ValueError(
                f"has {shown(label)}, which reads as {measure.show(band.middle)}. "
                f"The most for {measure.label} is {measure.show(measure.highest)}: check its unit."
            )
    in_order = sorted(bands)
    overlaps = [(first, second) for (one, first), (other, second) in pairwise(in_order) if other.low < one.high - 1e-9]
    open_ended = [label for band, label in in_order if band.is_open]
    # A report may print each band by its upper end alone, but rows of "30+", "60+" and "90+" days are cumulative.
    upward = [label for label in open_ended if re.search(r">|≥|\+|over|more", label.casefold())]
    if name == "days_in_arrears" and len(upward) > 1:
        overlaps.append((upward[0], upward[1]))
    if overlaps:
        first, second = overlaps[0]
        raise ValueError(f"has {shown(first)} and {shown(second)}, which overlap. Put each loan in one band.")
