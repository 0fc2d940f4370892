"""A step's plain arguments, checked as the same keys are in a deal file."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, SupportsFloat

from pydantic import ValidationError

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import Document
from rmbs_lib.wording import percentage

from .fields import parse_rate
from .validation import M, explain

_KEY = re.compile(r"^arguments: (?:amortisation\.)?(\w+)")


def fraction(name: str, value: object, most: float = 1.0) -> float:
    """A rate from 0 to `most`, written as in a deal file: 0.035 or "3.5%". `name` starts the message if it is not."""
    try:
        rate = parse_rate(float(value) if isinstance(value, SupportsFloat) else value, largest_bare=most)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} {error}") from None
    if not 0 <= rate <= most:
        raise InputError(f"{name} is {percentage(rate)}. It must be from 0% to {most:.0%}.")
    return rate


def checked(kind: type[M], keys: Mapping[str, Any]) -> M:
    """Settings from arguments or flags. A message names the key at fault in backticks."""
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        problems = explain(error, Document(Path("arguments"), dict(keys)))
        raise InputError(*(_KEY.sub(r"`\1`", text) for text in problems)) from None
