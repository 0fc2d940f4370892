"""Each rating's default and recovery rates, and the agency's own where a deal types them under `levels`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.notches import notch
from rmbs_lib.schema.by_rating import Level
from rmbs_lib.wording import listed

from .controls import Control
from .review import Rebasing, written_rate


@dataclass(frozen=True, eq=False, kw_only=True)
class PoolStress(Frozen):
    """What the pool suffers at each rating. A methodology that works it out adds its working in a subclass."""

    levels: pd.DataFrame  # by rating: probability, default_rate, recovery_rate, loss_rate, and the agency's own
    base_default_rate: float  # of typed levels, the lowest rating's default rate
    correlation: float | None  # None for typed levels
    horizon: float  # years
    weights: np.ndarray  # each loan's balance, in today's pool or in the worst that a revolving deal allows
    findings: tuple[Finding, ...]


def interpolated(typed: Mapping[str, Level], ratings: Sequence[str]) -> pd.DataFrame:
    """Every rating's default_rate, recovery_rate and loss_rate: linear in the notch, and flat beyond those typed.

    >>> typed = {"AAA": Level(default_rate=0.3, recovery_rate=0.5), "AA": Level(default_rate=0.2, recovery_rate=0.6)}
    >>> interpolated(typed, ["AAA", "AA (high)", "AA", "AA (low)"])["default_rate"].round(2).tolist()
    [0.3, 0.25, 0.2, 0.2]
    """
    wanted = [notch(rating) for rating in ratings]
    given = [notch(rating) for rating in typed]
    default_rates = np.interp(wanted, given, [level.default_rate for level in typed.values()])
    recovery_rates = np.interp(wanted, given, [level.recovery_rate for level in typed.values()])
    columns = {
        "default_rate": default_rates,
        "recovery_rate": recovery_rates,
        "loss_rate": default_rates * (1 - recovery_rates),
    }
    return pd.DataFrame(columns, pd.Index(ratings, name="rating"))


def typed_findings(
    name: str, typed: Mapping[str, Level], ratings: Sequence[str], replaced: Iterable[str]
) -> Iterator[Finding]:
    """Where the levels under the section `name` stop, and the section's keys that they have `replaced`."""
    spelt = [ratings[min(notch(rating), len(ratings) - 1)] for rating in typed]
    best, lowest = spelt[0], spelt[-1]
    message = f"The default and recovery rates under {name}.levels are taken as given, and nothing checks them."
    if keys := [f"{name}.{key}" for key in replaced]:
        message += f" They leave no part to {listed(keys, 'or')}."
    yield Finding("note", "typed_levels", message)
    if best != ratings[0]:
        message = (
            f"{name}.levels stops at {best}, so better ratings take the same default and recovery rates, and any "
            f"rating above {best} is too kind. Add a level for {ratings[0]}, or hold the notes to {best} under caps."
        )
        yield Finding("warning", "typed_levels_top", message)
    if notch(lowest) < notch("B"):
        message = (
            f"{name}.levels has nothing under {lowest}, so lower ratings and the base case take the same default and "
            f"recovery rates, and any rating under {lowest} is too harsh. Add a level for B, such as the base case."
        )
        yield Finding("warning", "typed_levels_bottom", message)


def typed_controls(deal: Deal, name: str, typed: Mapping[str, Level]) -> Iterator[Control]:
    """The best rating's two rates, each as far as keeps it at least as severe as the next rating's."""
    written = min(deal.document.data[name]["levels"], key=notch)
    best, *lower = typed.values()
    least_defaults = lower[0].default_rate if lower else 0.0
    most_recovered = lower[0].recovery_rate if lower else 1.0
    key = f"{name}.levels.{written}"
    yield Control(
        "defaults", f"{written} default rate", f"{key}.default_rate", best.default_rate, least_defaults, 1, 0.001
    )
    yield Control(
        "recoveries", f"{written} recovery rate", f"{key}.recovery_rate", best.recovery_rate, 0, most_recovered, 0.005
    )


def rebased_levels(name: str, typed: Mapping[str, Level], factor: float) -> Rebasing:
    """For a review: every typed default rate times `factor`. The lowest rating's stands for them all."""
    scaled = {
        rating: {
            "default_rate": written_rate(min(level.default_rate * factor, 1)),
            "recovery_rate": written_rate(level.recovery_rate, digits=10),
        }
        for rating, level in typed.items()
    }
    lowest = list(typed)[-1]
    rate = typed[lowest].default_rate
    return Rebasing(f"typed level at {lowest}", rate, rate, min(rate * factor, 1), {f"{name}.levels": scaled})
