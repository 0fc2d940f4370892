"""What the notebook on vintages starts from: a deal's own history, a file, or a file for a deal's pool."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmbs_lib.errors import InputError
from rmbs_lib.history.pool_vintages import vintages_for_pool
from rmbs_lib.history.result import BaseCase
from rmbs_lib.history.segment import Segment
from rmbs_lib.history.vintages import VintageAnalysis
from rmbs_lib.results import Results
from rmbs_lib.schema.arguments import checked
from rmbs_lib.schema.fields import instances
from rmbs_lib.schema.history import DefaultVintages, HistoryParameters, RecoveryVintages, Vintages
from rmbs_lib.schema.parameters import shipped_parameters
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import uncapitalised

WITH_VINTAGES = (  # as in the notebook's metadata
    "scope.base_default_rate.vintages or scope.segments.base_default_rate.vintages or dbrs.vintages or "
    "dbrs.benchmark_default_rate.vintages or creditreform.annual_default_rate.vintages or "
    "creditreform.sub_pools.annual_default_rate.vintages"
)


@dataclass(frozen=True, repr=False)
class Inputs(Shown):
    """The arguments of the three vintage steps. Where the notebook's parameter is None, each is the deal's own."""

    file: Vintages  # with the settings for reading it
    cut_off: dt.date | None
    method: str
    seasoning_years: float
    horizon_years: float | None  # None for the oldest age observed
    options: dict[str, Any]  # the other arguments of `extrapolate`
    used_for: str = ""  # the base case that the deal takes from this history

    def _blocks(self) -> list[Block]:
        horizon = f"an age of {self.horizon_years:.1f} years" if self.horizon_years else "the oldest age observed"
        rebased = f", and rebased for a pool {self.seasoning_years:.1f} years old" if self.seasoning_years else ""
        sentence = (
            f"The cohorts of {self.file.file.name} are completed to {horizon} by the {self.method} method{rebased}."
        )
        return [f"{sentence} They stand behind this figure: {self.used_for}." if self.used_for else sentence]


def inputs(
    results: Results | None,
    vintage_file: str | Path | Mapping[str, Any] | None = None,
    method: str | None = None,
    seasoning_years: float | None = None,
    horizon_years: float | None = None,
) -> Inputs:
    """`vintage_file` is a path, or a mapping with the keys that a deal file takes under `vintages`."""
    typed = {"method": method, "seasoning_years": seasoning_years, "horizon_years": horizon_years}
    typed = {key: value for key, value in typed.items() if value is not None}
    label = ""
    analysis = None
    if vintage_file:
        keys = vintage_file if isinstance(vintage_file, Mapping) else {"file": Path(vintage_file).expanduser()}
        spec: Vintages = checked(DefaultVintages, {**keys, **typed})
        if results:
            analysis = vintages_for_pool(Segment(results.deal, ()), spec, 0.0, "vintage_file")
    elif results and (found := histories(results)):
        label, analysis = found[0]
        assert analysis.spec is not None
        spec = analysis.spec
    elif results and (unused := _first_default_history(results)):
        spec = unused.model_copy(update={"method": "age", "horizon_years": None})  # the deal's own did not run
    else:
        raise InputError("There is no history to analyse. Give a vintage_file, or a deal_file that has vintages.")

    own = {"file": spec.file, "method": spec.method, "horizon_years": spec.horizon_years}
    own["seasoning_years"] = spec.seasoning_years if isinstance(spec, DefaultVintages) else None
    chosen = checked(DefaultVintages, own | typed)
    seasoning = chosen.seasoning_years
    horizon = chosen.horizon_years
    if analysis:
        seasoning = analysis.seasoning / 12 if seasoning is None else seasoning
        horizon = horizon or analysis.curves.horizon / 12
    parameters = results.deal.parameters(HistoryParameters) if results else shipped_parameters(HistoryParameters)
    options = {
        "tail_months": parameters.values.tail_months,
        "no_trend_in": spec.no_trend_in,
        "future_periods": spec.future_periods,
    }
    cut_off = results.deal.terms.cut_off_date if results else None
    return Inputs(spec, cut_off, chosen.method, seasoning or 0.0, horizon, options, "" if typed else label)


def histories(results: Results) -> list[tuple[str, VintageAnalysis]]:
    """Each analysis of default vintages in a rated deal, with the name of the figure that it stands behind."""
    found = [
        (name, case.vintages)
        for name, case in named_base_cases(results)
        if case.vintages and not isinstance(case.vintages.spec, RecoveryVintages)
    ]
    for result in results.methodologies.values():
        if check := getattr(result, "vintages", None):
            found.append((f"{result.title}, the check of its base case", check))
    return found


def named_base_cases(results: Results) -> Iterator[tuple[str, BaseCase]]:
    """Each base case of a rated deal, with a name such as "Scope, base default rate"."""
    for result in results.methodologies.values():
        for label, case in result.base_cases.items():
            yield f"{result.title}, {uncapitalised(label)}", case


def _first_default_history(results: Results) -> Vintages | None:
    named = instances(Vintages, results.deal.terms)
    return next((spec for spec in named if not isinstance(spec, RecoveryVintages)), None)
