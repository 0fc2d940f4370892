"""What a step does with its plain arguments: it checks those that are given, and looks up those that are not."""

from functools import cache
from typing import SupportsFloat

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import parse_rate


def fraction(name: str, value: object, most: float = 1.0) -> float:
    """A rate from 0 to `most`, written as in a deal file: 0.035 or "3.5%". `name` starts the message if it is not."""
    try:
        rate = parse_rate(float(value) if isinstance(value, SupportsFloat) else value, largest_bare=most)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} {error}") from None
    if not 0 <= rate <= most:
        raise InputError(f"{name} is {rate * 100:g}%. It must be from 0% to {most:.0%}.")
    return rate


@cache
def common_rate(name: str) -> float:
    """A rate from parameters/scope/common.yaml, for a step that is run with no deal."""
    return parse_rate(read_document(PARAMETERS / "scope" / "common.yaml").data[name]["value"])
