"""The first step of a vintage analysis: a file or a table of static pools, or of past loans, as a triangle."""

import datetime as dt
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.hashes import file_hash
from rmbs_lib.files.series_layouts import chosen_rows
from rmbs_lib.files.table import Table, read_table
from rmbs_lib.schema.arguments import checked
from rmbs_lib.schema.history import VintageFile, VintageLayout
from rmbs_lib.wording import listed, suggest

from .cohorts import read_calendar
from .layouts import read_cells
from .loans import holds_loans, triangle_from_loans
from .static_pools import triangle_from_cells
from .triangle import Triangle, listed_briefly

_READ: dict[tuple[object, ...], Triangle] = {}  # what-ifs rate a deal many times over the same files
_MOST_KEPT = 32


def read_vintages(
    source: str | Path | pd.DataFrame | VintageFile,
    place: str | None = None,
    *,
    cut_off: dt.date | None = None,
    recoveries: bool = False,
    strict: bool = True,
    **settings: Any,
) -> Triangle:
    """A lender's history as cumulative rates by cohort and age (Scope 2022, appendix II; Creditreform 3.3.1).

    `source` is a file or a DataFrame, of static pools or of past loans. `settings` are the keys of docs/vintages.md on
    reading and weighing, such as `unit="percent"` or `exclude=[2008]`. Unless `strict`, bare amounts and ages of no
    known unit will do. Ages that a cohort has not reached by `cut_off`, or else by today, are not read.
    `place`, for messages, is where a deal file names the history.
    The result's `cumulative` has fractions by cohort and age in months, and NaN where nothing was observed.

    >>> from rmbs_lib.resources import EXAMPLES
    >>> history = read_vintages(EXAMPLES / "france" / "vintages.csv", exclude=[2012])
    >>> history.cumulative.loc["2013", [12, 24]].tolist()
    [0.0025, 0.0075]
    """
    last_day = cut_off or dt.date.today()
    if isinstance(source, pd.DataFrame):
        layout = checked(VintageLayout, settings)
        return _read(read_table(_with_cohorts(source)), layout, place, last_day, recoveries, strict)
    if not isinstance(source, VintageFile):
        source = checked(VintageFile, {"file": source, **settings})
    elif settings:
        given = {key: value for key, value in source if key in VintageFile.model_fields}
        source = checked(VintageFile, given | settings)
    key = repr(source), file_hash(source.file), last_day, recoveries, strict
    if key not in _READ:
        if len(_READ) >= _MOST_KEPT:
            _READ.clear()
        _READ[key] = _read(read_table(source), source, place, last_day, recoveries, strict)
    return _READ[key]


def _with_cohorts(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with one row of headers, and with a name for its index if that holds the cohorts."""
    if isinstance(frame.columns, pd.MultiIndex):
        frame = frame.set_axis([" ".join(map(str, parts)) for parts in frame.columns], axis=1)
    if frame.index.names == [None] and (frame.index.dtype.kind != "i" or read_calendar(frame.index)):
        return frame.rename_axis("cohort")
    return frame


def _read(
    table: Table, spec: VintageLayout, place: str | None, last_day: dt.date, recoveries: bool, strict: bool
) -> Triangle:
    if holds_loans(table, spec, recoveries):
        triangle = triangle_from_loans(chosen_rows(table, spec.where), spec, last_day)
        triangle = replace(triangle, amortisation=spec.amortisation)
    else:
        strict = strict or spec.amortisation is not None
        triangle = triangle_from_cells(
            read_cells(table, spec, recoveries), spec, table.name, last_day, recoveries, strict
        )
    return _checked(_weighed(triangle, spec, place), recoveries)


def _weighed(triangle: Triangle, spec: VintageLayout, place: str | None) -> Triangle:
    """Applies the exclusions and weights, in which a year stands for all of its cohorts."""
    cohorts = triangle.cumulative.index
    problems = Problems()
    years = (triangle.calendar.starts // 12).astype(str) if triangle.calendar else cohorts
    in_name = cohorts.str.extract(r"(?<!\d)((?:19|20)\d\d)", expand=False)  # a fiscal year goes by its name
    years = np.where(in_name.isna(), years, in_name) if triangle.calendar else years

    def key_of(key: str) -> str:
        return f"{place}.{key}" if place else f"`{key}`"

    def named(cohort: str, key: str) -> np.ndarray:
        chosen = (
            (cohorts.str.casefold() == cohort.casefold()) | cohorts.str.startswith(f"{cohort}-") | (years == cohort)
        )
        if not chosen.any():
            problems.append(f'{key_of(key)} names "{cohort}", no cohort of {triangle.name}. {suggest(cohort, cohorts)}')
        return chosen

    weights = pd.Series(1.0, cohorts)
    keep = np.ones(len(cohorts), bool)
    if isinstance(spec.weights, dict):
        for cohort in sorted(spec.weights, key=len):  # years first, so that a cohort's own weight wins
            weights[named(cohort, "weights")] = spec.weights[cohort]
    elif spec.weights == "volume" and triangle.volumes is not None:
        weights = triangle.volumes[cohorts]
    elif spec.weights == "volume":
        problems.append(
            f"{key_of('weights')} is volume, but {triangle.name} has no one volume a cohort. Set `volume_column`."
        )
    for cohort in spec.exclude:
        keep &= ~named(cohort, "exclude")
    if not weights[keep].any():
        problems.append(f"{key_of('exclude')} and the weights leave no cohort of {triangle.name}. Keep at least one.")
    problems.raise_any()
    findings = triangle.findings
    if not keep.all():
        findings += (Finding("note", "excluded_cohorts", f"{triangle.name}: {listed(spec.exclude)} left out."),)
    return replace(triangle.keeping(triangle.observed & keep[:, None]), cohort_weights=weights, findings=findings)


def _checked(triangle: Triangle, recoveries: bool) -> Triangle:
    grid = triangle.cumulative
    name = triangle.name
    findings = list(triangle.findings)

    def cohorts(cells: np.ndarray | pd.DataFrame) -> str:
        return listed_briefly(grid.index[np.asarray(cells).any(axis=1)])

    if (grid < 0).any(axis=None):
        raise InputError(f"{name}: the cumulative figure is below zero in {cohorts(grid < 0)}. Correct it.")
    if triangle.is_rate and (over := grid > 1 + 1e-9).any(axis=None):
        # Recoveries can pass 100% by the interest on arrears; much more than that is a wrong unit.
        if not recoveries or (grid > 1.5).any(axis=None):
            raise InputError(
                f"{name}: the cumulative rate reaches {grid.max(axis=None):.0%}, in {cohorts(over)}. "
                "Check `unit`, `form` and the volumes."
            )
        findings.append(Finding("note", "capped_cohorts", f"{name}: recoveries are held at 100% in {cohorts(over)}."))
    if triangle.opening[-1] <= 0:
        raise InputError(
            f"{name}: runs to an age of {triangle.ages[-1] / 12:.1f} years, but its amortisation has repaid every loan "
            "by then. Lengthen the amortisation."
        )
    if triangle.falls.any():
        message = (
            f"{name}: the cumulative curve falls in {cohorts(triangle.falls)}, as when cures or corrections are "
            "netted off. The figures are used as they stand."
        )
        findings.append(Finding("warning", "curve_falls", message))
    return replace(triangle, cumulative=grid.clip(upper=1) if triangle.is_rate else grid, findings=tuple(findings))
