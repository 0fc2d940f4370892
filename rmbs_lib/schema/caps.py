"""The `caps` key: the limits that an analyst puts on ratings."""

from typing import Annotated

from rmbs_lib.notches import Rating

from .fields import Many, Model, Name, one_of
from .methodologies import METHODOLOGIES


class AnalystCap(Model):
    """A sovereign, counterparty, data or governance limit. It holds every note and methodology unless it names some."""

    rating: Rating
    reason: Name
    notes: Many[Name] = ()
    methodologies: Many[Annotated[str, one_of(*METHODOLOGIES)]] = ()
