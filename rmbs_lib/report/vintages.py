"""Figures and tables of one vintage analysis."""

import math
from contextlib import suppress
from functools import partial

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rmbs_lib.errors import InputError
from rmbs_lib.history.apc import fit_effects
from rmbs_lib.history.extrapolate import Curves
from rmbs_lib.history.triangle import Triangle
from rmbs_lib.history.vintages import VintageAnalysis
from rmbs_lib.results import Results
from rmbs_lib.schema.history import METHODS
from rmbs_lib.wording import listed

from .formats import number, percent, share, years
from .style import BLUE, GREY, INK, PALETTE, Chart, figure, legend, percent_axis, short, styled
from .tables import Column, table
from .text import Html, Outputs, findings, heading, nothing, say, stack, strong, together
from .vintage_inputs import Inputs, histories

_MOST_NAMED = 6  # cohorts in a legend or on an axis
_MOST_ROWS = 20  # beyond this, cohorts are tabled by year
_MOST_YEARS_SHOWN = 14


@styled
def curves_figure(curves: Curves, seasoning_years: float = 0.0, what: str = "default") -> Chart:
    """Each cohort's curve, solid where observed and dashed where extrapolated. `what` is "default" or "recovery"."""
    triangle = curves.triangle
    chart, axes = figure(f"Cumulative {what} rate by cohort, completed by the {curves.method} method", height=3.6)
    ages = _ages(curves)
    rates = curves.at_ages(ages)
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(rates)))
    points = [np.column_stack([ages / 12, row]) for row in rates.to_numpy()]
    last = triangle.last_ages.to_numpy()
    observed = [line[ages <= age] for line, age in zip(points, last, strict=True)]
    extrapolated = [line[ages >= age] for line, age in zip(points, last, strict=True)]
    axes.add_collection(LineCollection(observed, colors=colours, linewidths=1.3))
    axes.add_collection(LineCollection(extrapolated, colors=colours, linewidths=0.9, linestyles=(0, (3, 2.5))))
    for position in np.unique(np.linspace(0, len(rates) - 1, _MOST_NAMED).round().astype(int)):
        axes.plot([], [], color=colours[position], label=short(rates.index[position], 12))
    axes.plot(ages / 12, rates.apply(curves.mean), color=INK, linewidth=2.6, label="Average")
    if seasoning_years:
        axes.axvline(seasoning_years, color=GREY, linewidth=0.8)
        axes.text(seasoning_years, 0.98, " The pool's age", va="top", transform=axes.get_xaxis_transform())
    axes.set(xlabel=_age_label(what), xlim=(0, max(ages[-1], 1) / 12), ylim=(0, None))
    percent_axis(axes.yaxis, "Of the volume originated" if what == "default" else "Of the volume that defaulted")
    legend(axes, ncols=_MOST_NAMED + 1)
    return chart


def observed_table(history: Triangle) -> Html:
    """The history as it was read, a year of age to a column, and what a reader should know of the file."""
    grid = history.cumulative
    whole_years = [age for age in history.ages if age and age % 12 == 0]
    ages = whole_years if len(whole_years) > 1 else list(history.ages)
    shown = grid[ages[:: math.ceil(len(ages) / _MOST_YEARS_SHOWN)]].dropna(how="all")
    shown = shown.iloc[:: math.ceil(len(shown) / _MOST_ROWS)]
    note = f"{len(shown)} of its {len(grid)} cohorts are shown." if len(shown) < len(grid) else ""
    title = "Cumulative default rate, by years since origination"
    grid_in_years = shown.rename(columns=lambda months: f"{months / 12:.3g}")
    return stack(table(grid_in_years, percent, index="Cohort", title=title, note=note), findings(history.findings))


def marginal_figure(triangle: Triangle, no_trend_in: str = "cohort") -> Chart | None:
    """The observed marginal rates, as yearly rates, by age and by cohort; and apc's period effects if it can run."""
    yearly = 1 - (1 - triangle.marginal) ** (12 / triangle.widths)
    if yearly.isna().all(axis=None):
        return None
    effects = None
    with suppress(InputError):
        effects = fit_effects(triangle, no_trend_in)
    chart, panels = figure("What the marginal default rate depends on", columns=3 if effects else 2, height=2.9)
    by_age, by_cohort = panels[:2]
    weights = yearly.notna().mul(triangle.weights, axis=0)
    by_age.plot(np.tile(triangle.ages / 12, len(yearly)), yearly.to_numpy().ravel(), ".", color=GREY, alpha=0.3, ms=3)
    by_age.plot(triangle.ages / 12, (yearly * weights).sum() / weights.sum(), color=BLUE)
    by_age.set(title="Age: each cohort, and their mean", xlabel=_age_label("default"))
    _bars(by_cohort, yearly.mean(axis=1))
    by_cohort.set(title="Cohort: its mean over the ages seen", xlabel="Cohort")
    percent_axis(by_age.yaxis, "Marginal rate, a year")
    percent_axis(by_cohort.yaxis)
    if effects:
        _bars(panels[2], effects.period)
        panels[2].axhline(1, color=INK, linewidth=0.8)
        panels[2].set(title="Period: its effect in apc", xlabel="Period", ylabel="Multiple of the average")
    return chart


def methods_figure(analysis: VintageAnalysis) -> Chart:
    """The average cohort's curve, and each cohort's lifetime rate, by each method that can run."""
    chart, (average, by_cohort) = figure("The methods side by side", columns=2, height=3.1)
    ages = _ages(analysis.curves)
    for method, curves in analysis.methods.items():
        used = method == analysis.curves.method
        style = {"color": PALETTE[METHODS.index(method)], "linewidth": 2.4 if used else 1.2}
        rates = curves.at_ages(ages).apply(curves.mean)
        average.plot(ages / 12, rates, label=f"{method} (used)" if used else method, **style)
        by_cohort.plot(curves.lifetime.to_numpy(), marker="o", markersize=2.5, **style)
    average.set(title="The average cohort", xlabel=_age_label("default"), xlim=(0, None), ylim=(0, None))
    by_cohort.set(title=f"Each cohort at {years(analysis.curves.horizon / 12)} years", xlabel="Cohort", ylim=(0, None))
    _name_ticks(by_cohort, analysis.triangle.cumulative.index)
    percent_axis(average.yaxis, "Cumulative default rate")
    percent_axis(by_cohort.yaxis)
    legend(average)
    return chart


def cohorts_table(analysis: VintageAnalysis, to_come: pd.Series | None = None) -> Html:
    """Each cohort so far, at the horizon and rebased. `to_come` stands in for the analysis's own rebased rates."""
    cohorts = analysis.cohorts
    calendar = analysis.triangle.calendar
    if to_come is not None:
        cohorts["rebased"] = to_come
    cohorts["observed_age"] /= 12
    by_year = calendar is not None and len(cohorts) > _MOST_ROWS and calendar.months < 12
    if calendar and by_year:
        cohorts = cohorts.groupby((calendar.starts // 12).astype(str)).apply(_weighted)
    cohorts.loc["Average"] = _weighted(cohorts)[["weight", "lifetime", "rebased"]]
    columns = {
        "weight": ("Weight", share),
        "observed_age": ("Observed for (years)", years),
        "observed": ("So far", percent),
        "lifetime": (f"At {years(analysis.curves.horizon / 12)} years", percent),
    }
    if not np.allclose(cohorts["rebased"], cohorts["lifetime"]):
        columns["rebased"] = (f"Still to come at {years(analysis.seasoning / 12)} years", percent)
    note = "Each row is the average of that year's cohorts." if by_year else ""
    return table(
        cohorts, columns, index="Cohort", title=f"The cohorts of {analysis.triangle.name}", total=True, note=note
    )


def methods_table(analysis: VintageAnalysis) -> Html:
    """What each method gives, how it did in the back-test, and what that says of the one in use."""
    comparison = analysis.comparison
    test = analysis.back_test
    used = analysis.curves.method
    columns = {
        "lifetime": ("Lifetime rate", percent),
        "rebased": ("Rebased", percent),
        "error": ("Back-test error", lambda value: percent(value, 3)),
        "bias": ("Back-test bias", lambda value: percent(value, 3, signed=True)),
    }
    apc = analysis.methods.get("apc")
    notes = []
    if apc and apc.effects:
        notes.append(f"In apc: {apc.effects.assumptions}")
    if missing := [method for method in METHODS if method not in analysis.methods]:
        notes.append(f"This history is too thin for {listed(missing)}.")
    shown = {key: column for key, column in columns.items() if key in comparison}
    grid = table(comparison, shown, index="Method", note=" ".join(notes))
    if test is None:
        return stack(grid, say("The history is too short for a back-test, so the choice of method is a judgement."))
    setting = f"With the latest {number(test.hidden_months)} months hidden, "
    verdict = ", and it is the one used." if test.best == used else f". The curves above use the {used} method."
    return stack(grid, say(setting, "the ", strong(test.best), " method forecast them best", verdict))


def method_findings(curves: Curves) -> Html | None:
    """What the extrapolation found, beyond what the reading of the file did."""
    return findings(one for one in curves.findings if one not in curves.triangle.findings)


def verdict(rate: float, given: Inputs, results: Results | None) -> Html:
    """The notebook's result and, if the deal gives another, that one."""
    sentence = ["On average, ", strong(percent(rate)), " of the balance has still to default."]
    if results and (rated := [one for _, one in histories(results) if one.spec == given.file]):
        if np.isclose(rate, rated[0].rebased_rate, rtol=1e-9, atol=0):
            sentence.append(" That is the deal's figure, before any adjustment.")
        else:
            sentence.append(f" The deal's own settings give {percent(rated[0].rebased_rate)}.")
    return say(*sentence)


def other_histories(results: Results | None, given: Inputs) -> Outputs:
    """The deal's analyses besides the one that the notebook works through. A history is drawn only once."""
    found = histories(results) if results else []
    if len(found) < 2 and all(one.spec == given.file for _, one in found):
        return together(nothing("There is no other history of defaults."))
    rows = {
        label: {
            "file": one.triangle.name,
            "method": one.curves.method,
            "horizon": one.curves.horizon / 12,
            "seasoning": one.seasoning / 12,
            "rebased": one.rebased_rate,
        }
        for label, one in found
    }
    columns: dict[str, Column] = {
        "file": str,
        "method": str,
        "horizon": ("Extended to (years)", years),
        "seasoning": ("Rebased for (years)", years),
        "rebased": ("Still to come", percent),
    }
    outputs = together(table(pd.DataFrame.from_dict(rows, orient="index"), columns, index="Used for"))
    for label, one in distinct(found):
        if one.spec != given.file:
            outputs += [heading(label), curves_figure(one.curves, one.seasoning / 12), cohorts_table(one)]
            outputs.append(methods_table(one))
    return outputs


def distinct(found: list[tuple[str, VintageAnalysis]]) -> list[tuple[str, VintageAnalysis]]:
    """Each history once, as the first figure to use it does."""
    first: dict[bytes, tuple[str, VintageAnalysis]] = {}
    for label, analysis in found:
        first.setdefault(analysis.triangle.cumulative.to_numpy().tobytes(), (label, analysis))
    return list(first.values())


def _weighted(cohorts: pd.DataFrame) -> pd.Series:
    weights = cohorts["weight"]
    means = cohorts.mul(weights, axis=0).sum() / weights.sum() if weights.any() else cohorts.mean()
    return means.where(means.index != "weight", weights.sum())


def _ages(curves: Curves) -> np.ndarray:
    ages = curves.cumulative.columns
    return np.unique([0, *ages[ages < curves.horizon], curves.horizon])


def _age_label(what: str) -> str:
    return f"Years since {'origination' if what == 'default' else 'default'}"


def _bars(axes: Axes, values: pd.Series) -> None:
    axes.stairs(values.fillna(0), np.arange(len(values) + 1) - 0.5, fill=True, color=BLUE, alpha=0.75)
    _name_ticks(axes, values.index)


def _name_ticks(axes: Axes, names: pd.Index) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(FuncFormatter(partial(_name_at, [short(name, 8) for name in names])))


def _name_at(names: list[str], value: float, position: int) -> str:
    return names[int(value)] if 0 <= value < len(names) else ""
