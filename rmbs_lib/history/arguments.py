"""The plain arguments of the vintage steps, checked as the same keys are in a deal file."""

import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import Document
from rmbs_lib.schema.fields import Model
from rmbs_lib.schema.history import HistoryParameters
from rmbs_lib.schema.parameters import Overridable, Parameters, load_parameters
from rmbs_lib.schema.validation import explain

from .triangle import Triangle

M = TypeVar("M", bound=Model)

_KEY = re.compile(r"^arguments: (?:amortisation\.)?(\w+)")
_OLDEST_YEARS = 100


def checked(kind: type[M], keys: Mapping[str, Any]) -> M:
    """Settings from arguments or flags. A message names the key at fault in backticks."""
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        problems = explain(error, Document(Path("arguments"), dict(keys)))
        raise InputError(*(_KEY.sub(r"`\1`", text) for text in problems)) from None


def in_months(name: str, years: object, triangle: Triangle) -> float:
    """An age that is given in years, for a history whose own ages must then have a unit."""
    if not isinstance(years, Real) or not 0 <= float(years) <= _OLDEST_YEARS:
        raise InputError(f"`{name}` is {years!r}. Give a number of years from 0 to {_OLDEST_YEARS}.")
    if years and not triangle.in_months:
        raise InputError(f"{triangle.name}: does not show the unit of its ages, which `{name}` needs. Set `age_unit`.")
    return round(12 * float(years), 10)


def shipped_parameters() -> Parameters[HistoryParameters]:
    """The parameters for a history that is studied with no deal."""
    return load_parameters(HistoryParameters, Overridable(), "", Document(Path("arguments"), {}))
