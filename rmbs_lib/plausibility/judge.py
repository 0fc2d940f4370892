"""Holds each check's readings against its bounds, and words the warnings."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import PlainValidator, create_model

from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import Share, parse_rate
from rmbs_lib.schema.parameters import Values
from rmbs_lib.wording import listed

from .inputs import Inputs, Reading
from .reported import Reported
from .table import CHECKS, PRICE_CHECKS, REPORTED_CHECKS, Check

_MOST_NAMED = 8  # further keys in one warning
_ROUNDING = 1e-9  # a figure on a bound is within it


def slips(deal: Deal) -> tuple[Finding, ...]:
    """A warning for each figure of the deal file that is outside its usual range. It names the key and the likely slip.

    The bounds are in parameters/checks/, and a deal changes them under `checks.overrides`.
    """
    bounds = _bounds(deal)
    findings = _judge(CHECKS, Inputs(deal, bounds["token_share"]), bounds)
    return (*findings, *_own_bounds(deal))


def reported_slips(deal: Deal, actuals: pd.DataFrame, flows: CashFlows) -> tuple[Finding, ...]:
    """The likely slips in reported collections. `flows` is what `replay` made of `actuals`."""
    return tuple(_judge(REPORTED_CHECKS, Reported(deal, actuals, flows), _bounds(deal)))


def price_slips(deal: Deal, prices: dict[str, float]) -> tuple[Finding, ...]:
    """The likely slips in the notes' prices, each per 100 of its balance."""
    return tuple(_judge(PRICE_CHECKS, prices, _bounds(deal)))


def _judge(checks: Sequence[Check], subject: object, bounds: dict[str, Any]) -> Iterator[Finding]:
    """A key draws one warning at most, from the first check that it fails."""
    named: set[str] = set()
    for check in checks:
        low, high = bounds[check.name]
        too_low: dict[str, Reading] = {}
        too_high: dict[str, Reading] = {}
        with suppress(InputError):  # a file that cannot be read is refused by the step that needs it
            for reading in check.read(subject):
                if reading.key not in named and not low - _ROUNDING <= reading.figure <= high + _ROUNDING:
                    named.add(reading.key)
                    (too_low if reading.figure < low else too_high)[reading.key] = reading
        if too_low:
            yield _warning(check, too_low.values(), low, high, check.if_low or check.slip)
        if too_high:
            yield _warning(check, too_high.values(), low, high, check.slip)


def _warning(check: Check, readings: Iterable[Reading], low: float, high: float, slip: str) -> Finding:
    first, *others = readings
    show = _percent if "{percent}" in check.says else _number
    figure = show(first.figure)
    sentence = check.says.format(percent=figure, number=figure, detail=first.detail)
    if "{percent}" in check.says or "{number}" in check.says:
        sentence += f"; {_usual(show(low), show(high), low, high)}"
    if check.says == "is {percent}" and first.figure < 0 and low <= -first.figure <= high:
        slip = "A negative figure is likely a slip of sign."
    keys = [reading.key for reading in others[:_MOST_NAMED]]
    if len(others) > _MOST_NAMED:
        keys.append(f"{len(others) - _MOST_NAMED} more")
    also = f" The same goes for {listed(keys)}." if keys else ""
    return Finding("warning", check.name, f"{first.key} {sentence}. {slip}{also} (Check: {check.name}.)", first.key)


def _usual(lowest: str, highest: str, low: float, high: float) -> str:
    if low == -math.inf:
        return f"at most {highest} is usual"
    return f"at least {lowest} is usual" if high == math.inf else f"{lowest} to {highest} is usual"


def _number(figure: float) -> str:
    if abs(figure) >= 1000:
        return f"{figure:,.0f}"
    return np.format_float_positional(figure + 0.0, precision=4, fractional=False, trim="-")


def _percent(figure: float) -> str:
    return f"{_number(100 * figure)}%"


def _own_bounds(deal: Deal) -> Iterator[Finding]:
    section = deal.terms.checks
    if section and section.overrides:
        yield Finding("note", "own_bounds", f"The deal sets its own bounds for the checks {listed(section.overrides)}.")
    if section and section.parameters_from:
        source = Path(section.parameters_from).name
        yield Finding("note", "own_bounds", f"The bounds of the plausibility checks are from {source}.")


def _range(value: Any) -> tuple[float, float]:
    """Bounds from `[low, high]`, in which `none` leaves an end open, or from `off`."""
    if str(value).strip().lower() in ("off", "false"):
        return -math.inf, math.inf
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("must be [low, high], with `none` for an open end, or `off`.")
    low, high = (
        open_end if str(end).strip().lower() == "none" else parse_rate(end, largest_bare=math.inf)
        for end, open_end in zip(value, (-math.inf, math.inf), strict=True)
    )
    if low > high:
        raise ValueError("has its low end above its high end. Write [low, high].")
    return low, high


class _Bounds(Values):
    folder = "checks"
    title = "The checks"
    needs_country = False

    token_share: Share


@cache
def bounds_type() -> type[Values]:
    """The type of the files in parameters/checks/: a pair of bounds for each check in the table."""
    ends = Annotated[tuple[float, float], PlainValidator(_range)]
    fields: dict[str, Any] = {check.name: (ends, ...) for check in (*CHECKS, *REPORTED_CHECKS, *PRICE_CHECKS)}
    return create_model("CheckParameters", __base__=_Bounds, **fields)


def _bounds(deal: Deal) -> dict[str, Any]:
    if deal.terms.checks is None:
        return _shipped_bounds(deal.terms.country)
    return vars(deal.parameters(bounds_type()).values)


@cache
def _shipped_bounds(country: str) -> dict[str, Any]:
    """Read without `bounds_type`, which takes longer to build than all the checks take to run."""
    written: dict[str, Any] = {}
    for file in (PARAMETERS / "checks" / "common.yaml", PARAMETERS / "checks" / f"{country}.yaml"):
        if file.is_file():
            written |= {name: entry["value"] for name, entry in read_document(file).data.items() if name != "format"}
    token_share = parse_rate(written.pop("token_share"))
    return {name: _range(ends) for name, ends in written.items()} | {"token_share": token_share}
