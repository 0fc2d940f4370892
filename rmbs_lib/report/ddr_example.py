"""Tables and sentences for the notebook on Scope's worked example (appendix III).

`loans` has a row for each loan of the example, with the columns that the notebook's cells have added so far.
"""

from collections.abc import Mapping
from numbers import Real

import pandas as pd

from rmbs_lib.errors import Problems
from rmbs_lib.wording import counted

from .formats import number, percent, share
from .tables import Column, table
from .text import Html, badge, say, strong

PRINTED = "21.68%"

_COUNTS = ("fixed_loans", "floating_loans", "defaulted_loans")
_RANGES = {
    **dict.fromkeys(_COUNTS, (0, 1_000_000)),
    "original_ltv": (0, 2),
    "seasoning_years": (0, 100),
    "risky_usage_share": (0, 1),
    "origination_adjustment": (-1, 5),
    "country_rate": (0, 1),
    "benchmark_ltv": (0, 2),
    "ltv_sensitivity": (0, 20),
    "benchmark_floating_share": (0, 1),
    "floating_modifier": (0, 5),
    "usage_modifier": (0, 5),
    "yearly_seasoning_haircut": (0, 1),
    "greatest_seasoning_haircut": (0, 1),
}


def check_inputs(variables: Mapping[str, object]) -> None:
    """Refuse any of the notebook's parameters that is no number or out of range, such as an LTV of 80 for 0.8."""
    problems = Problems()
    for name, (low, high) in _RANGES.items():
        value = variables[name]
        if name in _COUNTS:
            if not isinstance(value, int) or not low <= value <= high:
                problems.append(f"{name} is {value}. Give a whole number from {low} to {high:,}.")
        elif not isinstance(value, Real) or not low <= float(value) <= high:
            problems.append(f"{name} is {value}. Give a number from {low} to {high}, with a rate of 10% as 0.1.")
    if not any(variables[name] for name in _COUNTS):
        problems.append("The pool has no loans. Raise fixed_loans, floating_loans or defaulted_loans.")
    problems.raise_any()


def pool_reading(loans: pd.DataFrame) -> Html:
    """The pool's size, and its shares of floating and defaulted loans."""
    weights = loans["weight"]
    return say(
        f"The pool has {counted(len(loans), 'loan')}, of at most {percent(weights.max())} each. "
        f"{share(weights @ loans['floating'])} of it floats, and {share(weights @ loans['defaulted'])} has defaulted."
    )


def modifier_table(loans: pd.DataFrame) -> Html:
    """Each group's mean modifiers."""
    columns: dict[str, Column] = {
        "ltv_modifier": ("LTV modifier", lambda value: number(value, 3)),
        "interest": ("Interest modifier", lambda value: number(value, 3)),
        "usage": ("Usage modifier", lambda value: number(value, 3)),
        "seasoning": ("Seasoning haircut", share),
    }
    note = "The text prints 1.046, 0.06 for floating loans, 0 and 10%."
    return table(loans.groupby("group", sort=False)[list(columns)].mean(), columns, index="Group", note=note)


def sum_table(loans: pd.DataFrame) -> Html:
    """What each group adds to the pool's rate."""
    sums = loans.assign(loans=1).groupby("group", sort=False)[["loans", "weight", "contribution"]].sum()
    sums.loc["The pool"] = sums.sum()
    sums["rate"] = sums["contribution"] / sums["weight"]
    columns: dict[str, Column] = {
        "loans": number,
        "weight": ("Of the pool", share),
        "rate": ("Rate", percent),
        "contribution": ("Adds to the pool's rate", percent),
    }
    return table(sums, columns, index="Group", total=True)


def sum_reading(pool_rate: float) -> Html:
    """The pool's rate, and whether it is the one that the text prints."""
    verdict = ", as the text prints." if percent(pool_rate) == PRINTED else f". The text prints {PRINTED}."
    return say("The pool's distressed default rate is ", strong(percent(pool_rate)), verdict)


def erratum_table(readings: Mapping[str, float]) -> Html:
    """The pool's rate under each reading of the text, against the printed one."""
    frame = pd.Series(readings).to_frame("rate")
    agrees = frame["rate"].map(percent) == PRINTED
    frame["check"] = [badge("agrees", "good") if same else badge("differs", "bad") for same in agrees]
    columns: dict[str, Column] = {"rate": ("Distressed default rate", percent), "check": f"With the printed {PRINTED}"}
    return table(frame, columns, index="Reading")
