"""A base CPR from the originator's own prepayments (Scope 3.4; Creditreform 3.3.1)."""

import re

from rmbs_lib.cashflow.pool.timing import monthly_rate
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.schema.base_cases import PrepaymentHistory, PrepaymentRate

from .peers import beside_peers, typed_or_from_peers
from .result import BaseCase, Step
from .segment import Segment
from .series import read_rates, span


def derive_prepayment_rate(segment: Segment, spec: PrepaymentRate) -> BaseCase:
    return beside_peers(
        _from_history(segment, spec.history) if spec.history else typed_or_from_peers(spec), segment, spec
    )


def _from_history(segment: Segment, spec: PrepaymentHistory) -> BaseCase:
    place = segment.where("history")
    series = read_rates(spec, place)
    named = set(re.findall("cpr|smm", str(series.name).lower()))
    measure = spec.measure or (named.pop() if len(named) == 1 else None)
    if measure is None:
        raise InputError(
            f'{place} reads "{series.name}" of {spec.file.name}, which may hold yearly or monthly rates. '
            "Set measure to cpr or smm."
        )
    smm = monthly_rate(series, 12 if measure == "cpr" else 1)
    table = series.to_frame("cpr").assign(cpr=1 - (1 - smm) ** 12)
    step = Step(f"Average monthly prepayment {span(series)}, as a yearly rate", float(1 - (1 - smm.mean()) ** 12))
    case = BaseCase("prepayment history", (step,), tables={"prepayments": table})
    if (series.index[-1] - series.index[0]).days < 330:
        message = f"{segment.name} rests on less than a year of data, and prepayments vary with the season."
        return case.noting(Finding("warning", "short_history", message))
    return case
