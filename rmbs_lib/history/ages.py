"""Ages as lenders write them: `year 1`, `12m`, `0-12m`, `Year 2 Q1`, or inside a measure's name, as in `dr_12m`."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rmbs_lib.files.dates import readings

from .headers import TIME_UNITS, WORDS_OF_AGES, unit_of_age, without_scale, words

_NUMBER = r"\d+(?:[.,]\d+)?"
_UNIT = rf"(?<![a-z])(?:{'|'.join(sorted(TIME_UNITS, key=len, reverse=True))})(?![a-z])"
_TO = r"[ _]*(?:[-–—_]|to|, )[ _]*"
_SPAN = rf"{_NUMBER}(?:(?:[ _]*{_UNIT})?{_TO}{_NUMBER})?"
_OPEN = re.compile(r"(?i)\d[ a-z]*\+|(>|≥|over|above|beyond|more than)\W*[a-z ]*\d")
_IN_A_NAME = (  # the likeliest first: the 90 of `dr90_12m` is no age, nor a range's start
    re.compile(rf"{_UNIT}[ _]*\d+[ _]+{_UNIT}[ _]*\d+$"),
    re.compile(rf"(?<![a-z\d]){_SPAN}[ _-]*{_UNIT}(?![ _]*\d)"),
    re.compile(rf"{_UNIT}[ _-]*{_SPAN}"),
    re.compile(rf"{_NUMBER}[ _-]*{_UNIT}"),
    re.compile(rf"{_SPAN}(?=\W*$)"),
    re.compile(rf"^{_SPAN}"),
)
_OLDEST = 1200


class Age(NamedTuple):
    """An age in the unit of its label."""

    number: float
    months: int | None  # in one unit of it, if the label tells
    since: float | None = None  # where the label is a range, its start


def read_age(label: str) -> Age | None:
    """The age in a label such as `year 1`, `12m`, `MOB_3` or `24`. A range such as `13-24m` gives its end."""
    label = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", without_scale(label)).lower()  # "1st year (£m)"
    if label.lstrip().startswith("-") or not words(label) <= WORDS_OF_AGES:
        return None
    numbers = [float(number.replace(",", ".")) for number in re.findall(_NUMBER, label)]
    if not numbers or max(numbers) > _OLDEST or len(numbers) > 2:
        return None
    if len(numbers) == 1:
        return None if is_open(label) else Age(numbers[0], unit_of_age(label))
    units = [TIME_UNITS[unit] for unit in re.findall(_UNIT, label)]
    if len(units) == 2 and units[0] == 12 > units[1] and re.match(_UNIT, label):  # "year 2 Q1", or "year 2 Q5"
        within = numbers[1] * units[1]
        return Age(within + 12 * (numbers[0] - 1) if within <= 12 else within, 1)
    if re.search(rf"\d[ a-z]*{_TO}[ a-z<≤]*\d", label) and numbers[0] < numbers[1] and len(set(units)) < 2:
        return Age(numbers[1], unit_of_age(label), numbers[0])
    return None


def is_open(label: str) -> bool:
    """Whether a label is a range with no end, such as `36m+`."""
    return bool(_OPEN.search(label)) and len(re.findall(_NUMBER, label)) == 1 and words(label) <= WORDS_OF_AGES


def split_age(header: str) -> tuple[str, str] | None:
    """A header's age, as a label that `read_age` takes, and the rest of it, which names the measure."""
    if is_open(header):
        return None
    text = re.sub("(?<=[a-z])(?=[A-Z])", " ", header).lower()
    for pattern in _IN_A_NAME:
        for found in pattern.finditer(text):
            if read_age(found[0]) and not re.match(r" ?\+", text[found.end() :]):
                return found[0], " ".join(f"{text[: found.start()]} {text[found.end() :]}".replace("_", " ").split())
    return None


def read_ages(labels: Sequence[str]) -> list[Age | None]:
    """The age in each label. It may stand in a measure's name, if that is the same in all."""
    ages = [read_age(label) for label in labels]
    split = [parts for parts in map(split_age, labels) if parts]
    measures = {measure for _, measure in split}
    named = len(split) == len(labels) and len(measures) == 1 and not re.search(r"\d{4}|^fy", "".join(measures))
    if not all(ages) and named and not any(map(readings, labels)):
        return [read_age(age) for age, _ in split]
    return ages


def ends(ages: list[Age]) -> list[float]:
    """Where each age ends. Months that count from 0, as in 0-11 and 12-23, end one later than they say."""
    from_zero = len(ages) > 1 and all(
        age.since is not None and age.months in (None, 1) and age.since % 3 == 0 and age.number % 3 == 2 for age in ages
    )
    return [age.number + 1 if from_zero else age.number for age in ages]


def are_bands(ages: list[Age]) -> bool:
    """Whether these are ranges that follow one another, so that each may hold only its own period's figure."""
    return any(age.since is not None and age.since > 1 for age in ages) or len({age.since for age in ages} - {None}) > 1
