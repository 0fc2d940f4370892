"""The kinds of value in a deal or parameter file: rates, amounts, dates, names and files."""

import datetime as dt
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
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

from rmbs_lib.errors import suggest
from rmbs_lib.files.dates import strptime_pattern

T = TypeVar("T")


class Model(BaseModel):
    """A part of a file. Frozen, and strict about keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="wrap")
    @classmethod
    def _name_the_nearest_key(cls, value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError as error:
            keys = [field.alias or name for name, field in cls.model_fields.items()]
            faults = [_with_nearest_key(fault, keys) for fault in error.errors()]
            raise ValidationError.from_exception_data(error.title, faults) from None


def _with_nearest_key(fault: Any, keys: list[str]) -> Any:
    if fault["type"] == "extra_forbidden":
        fault["msg"] = f"is not a known key. {suggest(str(fault['loc'][-1]), keys)}"
    if fault["type"] in ("extra_forbidden", "unknown_key"):
        fault["type"] = PydanticCustomError("unknown_key", "{text}", {"text": fault["msg"]})
    return fault


def _decimal(text: str, what: str) -> Decimal:
    try:
        number = Decimal(text.strip())
    except InvalidOperation:
        number = Decimal("nan")
    if not number.is_finite() or not math.isfinite(number):
        raise ValueError(f'is "{text}", which is not {what}.')
    return number


def parse_rate(value: Any, largest_bare: float = 1.0) -> float:
    """A fraction from `3.5%` or `0.035`. A bare number above `largest_bare` may be either, so it is refused."""
    text, what = str(value).strip(), "a rate. Write it as 3.5% or 0.035"
    if text.endswith("%"):
        return float(_decimal(text[:-1], what) / 100)
    number = _decimal(text, what)
    if abs(number) > largest_bare:
        raise ValueError(f"is {text}, which is ambiguous. Write {text}% or {number / 100:f}.")
    return float(number)


def _within(low: float, high: float) -> AfterValidator:
    def check(rate: float) -> float:
        if not low <= rate <= high:
            raise ValueError(f"is {rate * 100:g}%. It must be from {low:.0%} to {high:.0%}.")
        return rate

    return AfterValidator(check)


@dataclass(frozen=True)
class AmountValue:
    """Money, or a share of the pool's balance. `Deal.amount` turns it into money."""

    value: float
    of_pool: bool = False

    def __str__(self) -> str:
        return f"{self.value * 100:g}% of the pool" if self.of_pool else f"{self.value:,.2f}"


def parse_amount(value: Any) -> AmountValue:
    if isinstance(value, AmountValue):
        return value
    text = str(value).strip()
    if text.endswith("%"):
        amount = AmountValue(parse_rate(text), of_pool=True)
    else:
        amount = AmountValue(float(_decimal(text, "an amount. Write it as 1500000, or as 1.5% of the pool")))
    if not 0 <= amount.value <= 1e15:
        raise ValueError(f"is {text}. An amount must be from 0 to 1e15.")
    return amount


def parse_date(value: Any) -> dt.date:
    if isinstance(value, dt.datetime):
        return value.date()
    try:
        date = value if isinstance(value, dt.date) else dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f'is "{value}", which is not a date. Write it as 2026-09-30.') from None
    if not 1900 <= date.year <= 2200:
        raise ValueError(f"is {date}. The year must be from 1900 to 2200.")
    return date


def _existing_file(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path):
        raise ValueError("must be the name of a file.")
    folder: Path = (info.context or {}).get("folder", Path())
    path = value if isinstance(value, Path) else folder / value.replace("\\", "/")
    try:
        exists = path.is_file()
    except OSError:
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


def one_of(*choices: str) -> BeforeValidator:
    """Accept a word from `choices` in any letter case: `Annotated[str, one_of("up", "down")]`."""

    def parse(value: Any) -> str:
        for choice in choices:
            if str(value).strip().lower() == choice.lower():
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


def _known_format(version: int) -> int:
    if version != 1:
        raise ValueError(f"is {version}, but this version of rmbs reads format 1. Upgrade rmbs, or correct the file.")
    return version


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else () if value is None else [value]


Rate = Annotated[float, BeforeValidator(lambda value: parse_rate(value))]
Share = Annotated[Rate, _within(0, 1)]
Adjustment = Annotated[Rate, _within(-1, 10)]  # a relative change
# A bare 0.6 is far likelier to mean 0.6% than 60%.
InterestRate = Annotated[float, BeforeValidator(lambda value: parse_rate(value, 0.2)), _within(-0.2, 1)]
Cost = Annotated[InterestRate, _within(0, 1)]  # a yearly rate that cannot be negative
Amount = Annotated[AmountValue, PlainValidator(parse_amount)]
Number = Annotated[float, Field(ge=0)]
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
