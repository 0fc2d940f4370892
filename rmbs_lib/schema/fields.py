"""The kinds of value in a deal or parameter file: rates, amounts, dates, names and files."""

import datetime as dt
import json
import math
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_core import PydanticCustomError

from rmbs_lib.files.dates import readings, strptime_pattern
from rmbs_lib.files.numerals import Numeral, numeral
from rmbs_lib.files.text import plain, shown
from rmbs_lib.frozen import ReadOnlyDict, detached
from rmbs_lib.wording import listed, percentage, suggest

T = TypeVar("T")


class Model(BaseModel):
    """A part of a file. Frozen, and strict about keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False, str_strip_whitespace=True
    )

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_nearest_key(cls, value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError as error:
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            faults = [_with_nearest_key(fault, keys) for fault in error.errors()]
            raise ValidationError.from_exception_data(error.title, faults) from None

    def model_post_init(self, context: Any) -> None:
        """Freezing a model leaves its dicts open to edits, so they are closed here."""
        fields = vars(self)
        fields.update({name: ReadOnlyDict(detached(value)) for name, value in fields.items() if type(value) is dict})


def instances(kind: type[T], value: Any) -> Iterator[T]:
    """Every value of one type, at any depth in a model or in a file's data."""
    if isinstance(value, kind):
        yield value
    elif isinstance(value, BaseModel):
        yield from instances(kind, vars(value))
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from instances(kind, item)


def _with_nearest_key(fault: Any, keys: list[str]) -> Any:
    if fault["type"] == "extra_forbidden":
        fault["msg"] = f"is not a known key. {suggest(str(fault['loc'][-1]), keys)}"
    if fault["type"] in ("extra_forbidden", "unknown_key"):
        fault["type"] = PydanticCustomError("unknown_key", "{text}", {"text": fault["msg"]})
    return fault


def _numeral(value: Any, what: str) -> Numeral:
    if isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < math.inf:
        return Numeral(float(value), float(value))
    number = numeral(str(value).replace("_", ""))
    if not number.readable:
        raise ValueError(f"is {shown(str(value))}, which is not {what}.")
    return number


def parse_rate(value: Any, largest_bare: float = 1.0) -> float:
    """A fraction from `3.5%` or `0.035`. A bare number above `largest_bare` may be either, so it is refused."""
    what = "a rate. Write it as 3.5% or 0.035"
    if points := re.fullmatch(r"(?i)\s*([-+]?[0-9]+(?:\.[0-9]{1,2})?)\s*bps?\s*", str(value)):
        return float(Decimal(points[1]) / 10_000)
    number = _numeral(value, what)
    exact = Decimal(repr(number.small))
    if number.currency:
        raise ValueError(f'is "{value}", which is not {what}.')
    if number.percent:
        return float(exact / 100)
    if abs(number.small) > largest_bare:
        text = str(value).strip()
        raise ValueError(f"is {text}, which is ambiguous. Write {_spellings(text, exact, largest_bare)}.")
    return number.small


def _spellings(text: str, exact: Decimal, largest_bare: float) -> str:
    """The likely meanings of a bare number, each in a form that is accepted."""
    hundredth = f"{(exact / 100).normalize():f}"
    is_interest = largest_bare < 1
    if abs(exact / 100) > largest_bare:
        return f"{text}bps or {hundredth}%" if is_interest else f"{text}%"
    if is_interest and abs(exact) >= 10 and exact % 1 == 0:
        return f"{text}%, or {text}bps for {hundredth}%"
    return f"{text}% or {hundredth}"


def parse_number(value: Any, money: bool = False) -> float:
    """A number with any usual separators. In `money`, the comma of 100,000 cannot be a decimal one."""
    what = "an amount. Write it in digits, as 1500000" if money else "a number. Write it in digits, as 1.5"
    number = _numeral(value, what)
    text = str(value).strip()
    if number.percent:
        raise ValueError(f'is "{text}", which is not {what}.')
    if not number.ambiguous:
        return number.small
    thousands = max(number.with_point, number.with_comma, key=abs)
    sure = money or bool(number.currency)
    round_figure = thousands % 1000 == 0 and abs(thousands) >= 10_000
    if "," in text and (sure or round_figure):
        return thousands
    if "." in text and not (sure or round_figure):
        return number.small
    raise ValueError(f"is {text}, which is ambiguous. Write {thousands:.0f} or {number.small:.4f}.")


def _within(low: float, high: float) -> AfterValidator:
    def check(rate: float) -> float:
        if not low <= rate <= high:
            raise ValueError(f"is {percentage(rate)}. It must be from {low:.0%} to {high:.0%}.")
        return rate

    return AfterValidator(check)


@dataclass(frozen=True)
class AmountValue:
    """Money, or a share of the pool's balance. `Deal.amount` turns it into money."""

    value: float
    of_pool: bool = False

    def __str__(self) -> str:
        return f"{percentage(self.value)} of the pool" if self.of_pool else f"{self.value:,.2f}"


def parse_amount(value: Any) -> AmountValue:
    """An amount that is written as money, or as a percentage of the pool."""
    if isinstance(value, AmountValue):
        return value
    if _numeral(value, "an amount. Write it as 1500000, or as 1.5% of the pool").percent:
        amount = AmountValue(parse_rate(value), of_pool=True)
    else:
        amount = AmountValue(parse_number(value, money=True))
    if not 0 <= amount.value <= 1e15:
        raise ValueError(f"is {value}. An amount must be from 0 to 1e15.")
    return amount


def parse_date(value: Any) -> dt.date:
    """A day in any spelling that has one reading."""
    text = str(value).strip()
    periods = (
        set() if re.fullmatch(r"[\d.,]{1,7}", text) and text.count(".") < 2 else set(readings(text, 2099).values())
    )
    if len(periods) > 1:
        raise ValueError(f"is {text}, which is ambiguous. Write {listed(sorted(one.first for one in periods), 'or')}.")
    if not periods:
        raise ValueError(f"is {shown(text)}, which is not a date. Write it as 2026-09-30.")
    first, last = periods.pop()
    if first != last:
        raise ValueError(f"is {text}, which names no day. Write it as {last}.")
    if first.year < 1900:
        raise ValueError(f"is {first}. The year must be from 1900 to 2200.")
    return first


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError("must be the name of a file.")
    if isinstance(value, str):  # a cluster's worker has its own copies of files named by absolute paths
        value = json.loads(os.environ.get("RMBS_MOVED_FILES", "{}")).get(value, value)
    folder: Path = (info.context or {}).get("folder", Path())
    path = value if isinstance(value, Path) else folder / value.strip().replace("\\", "/")
    try:
        exists = path.is_file()
    except (OSError, ValueError):
        exists = False
    if not exists:
        raise ValueError(f'names "{value}", but there is no such file. Paths are relative to the file that names them.')
    return path


def _name_or_file(value: Any, info: ValidationInfo) -> str | Path:
    return value if isinstance(value, str) and re.fullmatch(r"[\w-]+", value) else _existing_file(value, info)


def _code(letters: int, example: str) -> Callable[[Any], str]:
    def parse(value: Any) -> str:
        code = str(value).strip().upper()
        if not re.fullmatch(f"[A-Z]{{{letters}}}", code):
            raise ValueError(f'is "{value}". Use the {letters}-letter ISO code, such as {example}.')
        return "GB" if code == "UK" else code

    return parse


def _name(value: Any) -> str:
    if isinstance(value, dict | list) or value is None or not str(value).strip():
        raise ValueError("must be a name.")
    return str(value).strip()


def _signs(word: str) -> str:
    return "".join(re.findall(r"^[-+]|[-+]$|\+", word.strip()))  # AA- is not AA


_SAME_WORDS = {"actual360": "act360"} | dict.fromkeys(
    ("actual365", "act365f", "actual365f", "act365fixed", "actual365fixed"), "act365"
)


def one_of(*choices: str) -> BeforeValidator:
    """Accept a word from `choices` however it is cased or spaced: `Annotated[str, one_of("up", "down")]`."""

    def parse(value: Any) -> str:
        word = _SAME_WORDS.get(plain(str(value)), plain(str(value)))
        for choice in choices:
            if word == plain(choice) and _signs(str(value)) == _signs(choice):
                return choice
        raise ValueError(f'is "{value}". {suggest(str(value), choices)}')

    return BeforeValidator(parse)


def plain_or(model: type[BaseModel], parse: Callable[[Any], Any]) -> PlainValidator:
    """A value that is either plain or a mapping. Unlike a union, it reports only the faults of the form used."""

    def validate(value: Any, info: ValidationInfo) -> Any:
        return model.model_validate(value, context=info.context) if isinstance(value, dict | model) else parse(value)

    return PlainValidator(validate)


def exactly_one(model: BaseModel, *keys: str) -> None:
    """For a model validator: refuse unless just one of `keys` is given."""
    given = [key for key in keys if getattr(model, key) not in (None, ())]
    if len(given) != 1:
        found = f"has {' and '.join(given)}" if given else "is incomplete"
        raise ValueError(f"{found}. Give exactly one of: {', '.join(keys)}.")


def adds_up(shares: tuple[float, ...]) -> tuple[float, ...]:
    """For a timing curve: refuse yearly shares that are not the whole."""
    if abs(sum(shares) - 1) > 1e-6:
        raise ValueError(f"adds up to {percentage(sum(shares))}. The yearly shares must add up to 100%.")
    return shares


def _known_format(version: int) -> int:
    if version != 1:
        raise ValueError(f"is {version}, but this version of rmbs reads format 1. Upgrade rmbs, or correct the file.")
    return version


def _as_list(value: Any) -> Any:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else [value]


Rate = Annotated[float, BeforeValidator(lambda value: parse_rate(value))]
Share = Annotated[Rate, _within(0, 1)]
Adjustment = Annotated[Rate, _within(-1, 10)]  # a relative change
# A bare 0.6 is far likelier to mean 0.6% than 60%.
InterestRate = Annotated[float, BeforeValidator(lambda value: parse_rate(value, 0.2)), _within(-0.2, 1)]
Cost = Annotated[InterestRate, _within(0, 1)]  # a yearly rate that cannot be negative
Amount = Annotated[AmountValue, PlainValidator(parse_amount)]
Number = Annotated[float, Field(ge=0), BeforeValidator(lambda value: parse_number(value))]
Money = Annotated[float, Field(ge=0, le=1e15), BeforeValidator(lambda value: parse_number(value, money=True))]
Count = Annotated[int, Field(ge=0), BeforeValidator(lambda value: parse_number(value, money=True))]
Months = Annotated[int, Field(ge=0, le=600)]
Date = Annotated[dt.date, BeforeValidator(parse_date)]
Name = Annotated[str, BeforeValidator(_name)]
Many = Annotated[tuple[T, ...], BeforeValidator(_as_list)]  # one item, or a list of them
Country = Annotated[str, BeforeValidator(_code(2, "GB"))]
Currency = Annotated[str, BeforeValidator(_code(3, "EUR"))]
Format = Annotated[int, AfterValidator(_known_format)]
InputFile = Annotated[Path, PlainValidator(_existing_file)]  # every Path in a deal is hashed into its results
NameOrFile = Annotated[str | Path, PlainValidator(_name_or_file)]

NOTHING = AmountValue(0.0)


def _text_encoding(name: str) -> str:
    try:
        "a".encode(name).decode(name)
    except (LookupError, ValueError):
        raise ValueError(f'is "{name}", which is not an encoding. Use one such as utf-8, utf-16 or cp1252.') from None
    return name


def _date_format(text: str) -> str:
    if not re.search("%[Yy]", pattern := strptime_pattern(text)) or not re.search("%[mbB]", pattern):
        raise ValueError(f'is "{text}", which lacks a month or a year. Write one such as DD/MM/YYYY or YYYYMM.')
    return text


class Spellings(Model):
    """The settings that decide what a table itself leaves unclear."""

    encoding: Annotated[str, AfterValidator(_text_encoding)] | None = None
    decimal: Literal[".", ","] | None = None
    date_format: Annotated[str, AfterValidator(_date_format)] | None = None


class TableFile(Spellings):
    """A table, named alone or with its settings."""

    file: InputFile
    sheet: str | None = None  # also picks a file in a zip

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value


class SeriesFile(TableFile):
    """A table of dates and values."""

    column: str | None = None  # the values, where the file has several columns of them
    date_column: str | None = None
    where: dict[str, str] = Field(default_factory=dict)  # rows to keep: {country: PT}
    unit: Annotated[str, one_of("percent", "fraction")] | None = None  # of bare numbers in a series of rates
