"""Figures and tables of one vintage analysis."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rmbs_lib.errors import listed
from rmbs_lib.history.vintages import VintageAnalysis
from rmbs_lib.schema.history import METHODS

from .formats import number, percent, share, years
from .style import BLUE, GREY, INK, PALETTE, Chart, figure, legend, percent_axis, short
from .tables import table
from .text import Html, say, stack, strong

_MOST_NAMED = 6  # cohorts in a legend or on an axis
_MOST_ROWS = 20  # beyond this, cohorts are tabled by year


def curves_figure(analysis: VintageAnalysis, what: str = "default") -> Chart:
    """Each cohort's curve, solid where observed and dashed where extrapolated. `what` is "default" or "recovery"."""
    curves, triangle = analysis.curves, analysis.triangle
    chart, axes = figure(f"Cumulative {what} rate by cohort, completed by the {curves.method} method", height=3.6)
    ages = _ages(analysis)
    rates = pd.DataFrame({age: curves.at(age) for age in ages})
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.88, len(rates)))
    points = [np.column_stack([ages / 12, row]) for row in rates.to_numpy()]
    last = triangle.last_ages.to_numpy()
    observed = [line[ages <= age] for line, age in zip(points, last, strict=True)]
    extrapolated = [line[ages >= age] for line, age in zip(points, last, strict=True)]
    axes.add_collection(LineCollection(observed, colors=colours, linewidths=1.3))
    axes.add_collection(LineCollection(extrapolated, colors=colours, linewidths=0.9, linestyles=(0, (3, 2.5))))
    for place in np.unique(np.linspace(0, len(rates) - 1, _MOST_NAMED).round().astype(int)):
        axes.plot([], [], color=colours[place], label=short(rates.index[place], 12))
    axes.plot(ages / 12, rates.apply(curves.mean), color=INK, linewidth=2.6, label="Average")
    if analysis.seasoning:
        axes.axvline(analysis.seasoning / 12, color=GREY, linewidth=0.8)
        axes.text(analysis.seasoning / 12, 0.98, " The pool's age", va="top", transform=axes.get_xaxis_transform())
    axes.set(xlabel=_age_label(what), xlim=(0, max(ages[-1], 1) / 12), ylim=(0, None))
    percent_axis(axes.yaxis, "Of the volume originated" if what == "default" else "Of the volume that defaulted")
    legend(axes, ncols=_MOST_NAMED + 1)
    return chart


def marginal_figure(analysis: VintageAnalysis) -> Chart | None:
    """The observed marginal rates, as yearly rates, by age and by cohort; and apc's period effects if it can run."""
    triangle, apc = analysis.triangle, analysis.methods.get("apc")
    yearly = 1 - (1 - triangle.marginal) ** (12 / triangle.widths)
    if yearly.isna().all(axis=None):
        return None
    chart, panels = figure("What the marginal default rate depends on", columns=3 if apc else 2, height=2.9)
    by_age, by_cohort = panels[:2]
    weights = yearly.notna().mul(triangle.weights, axis=0)
    by_age.plot(np.tile(triangle.ages / 12, len(yearly)), yearly.to_numpy().ravel(), ".", color=GREY, alpha=0.3, ms=3)
    by_age.plot(triangle.ages / 12, (yearly * weights).sum() / weights.sum(), color=BLUE)
    by_age.set(title="Age: each cohort, and their mean", xlabel=_age_label("default"))
    _bars(by_cohort, yearly.mean(axis=1))
    by_cohort.set(title="Cohort: its mean over the ages seen", xlabel="Cohort")
    percent_axis(by_age.yaxis, "Marginal rate, a year")
    percent_axis(by_cohort.yaxis)
    if apc and apc.effects:
        _bars(panels[2], apc.effects.period)
        panels[2].axhline(1, color=INK, linewidth=0.8)
        panels[2].set(title="Period: its effect in apc", xlabel="Period", ylabel="Multiple of the average")
    return chart


def methods_figure(analysis: VintageAnalysis) -> Chart:
    chart, (average, by_cohort) = figure("The methods side by side", columns=2, height=3.1)
    ages = _ages(analysis)
    for method, curves in analysis.methods.items():
        used = method == analysis.curves.method
        style = {"color": PALETTE[METHODS.index(method)], "linewidth": 2.4 if used else 1.2}
        rates = [curves.mean(curves.at(age)) for age in ages]
        average.plot(ages / 12, rates, label=f"{method} (used)" if used else method, **style)
        by_cohort.plot(curves.lifetime.to_numpy(), marker="o", markersize=2.5, **style)
    average.set(title="The average cohort", xlabel=_age_label("default"), xlim=(0, None), ylim=(0, None))
    by_cohort.set(title=f"Each cohort at {years(analysis.curves.horizon / 12)} years", xlabel="Cohort", ylim=(0, None))
    _name_ticks(by_cohort, analysis.triangle.cumulative.index)
    percent_axis(average.yaxis, "Cumulative default rate")
    percent_axis(by_cohort.yaxis)
    legend(average)
    return chart


def cohorts_table(analysis: VintageAnalysis) -> Html:
    cohorts, calendar = analysis.cohorts, analysis.triangle.calendar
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
    if analysis.seasoning:
        columns["rebased"] = (f"Still to come at {years(analysis.seasoning / 12)} years", percent)
    note = "Each row is the average of that year's cohorts." if by_year else ""
    return table(
        cohorts, columns, index="Cohort", title=f"The cohorts of {analysis.triangle.name}", total=True, note=note
    )


def methods_table(analysis: VintageAnalysis) -> Html:
    """What each method gives, how it did in the back-test, and what that says of the one in use."""
    comparison, test, used = analysis.comparison, analysis.back_test, analysis.curves.method
    columns = {
        "lifetime": ("Lifetime rate", percent),
        "rebased": ("Rebased", percent),
        "error": ("Back-test error", lambda value: percent(value, 3)),
        "bias": ("Back-test bias", lambda value: percent(value, 3, signed=True)),
    }
    apc, notes = analysis.methods.get("apc"), []
    if apc and apc.effects:
        notes.append(f"In apc: {apc.effects.assumptions}")
    if missing := [method for method in METHODS if method not in analysis.methods]:
        notes.append(f"This history is too thin for {listed(missing)}.")
    shown = {key: column for key, column in columns.items() if key in comparison}
    grid = table(comparison, shown, index="Method", note=" ".join(notes))
    if test is None:
        return stack(grid, say("The history is too short for a back-test, so the choice of method is a judgement."))
    setting = f"With the latest {number(test.hidden_months)} months hidden, "
    verdict = ", and it is the one used." if test.best == used else f". The base case uses the {used} method."
    return stack(grid, say(setting, "the ", strong(test.best), " method forecast them best", verdict))


def _weighted(cohorts: pd.DataFrame) -> pd.Series:
    weights = cohorts["weight"]
    means = cohorts.mul(weights, axis=0).sum() / weights.sum() if weights.any() else cohorts.mean()
    return means.where(means.index != "weight", weights.sum())


def _ages(analysis: VintageAnalysis) -> np.ndarray:
    ages, horizon = analysis.curves.cumulative.columns, analysis.curves.horizon
    return np.unique([0, *ages[ages < horizon], horizon])


def _age_label(what: str) -> str:
    return f"Years since {'origination' if what == 'default' else 'default'}"


def _bars(axes: Axes, values: pd.Series) -> None:
    axes.stairs(values.fillna(0), np.arange(len(values) + 1) - 0.5, fill=True, color=BLUE, alpha=0.75)
    _name_ticks(axes, values.index)


def _name_ticks(axes: Axes, names: pd.Index) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda at, _: short(names[int(at)], 8) if 0 <= at < len(names) else "")
    )
