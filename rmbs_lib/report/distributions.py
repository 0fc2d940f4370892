"""The notebook on Scope's default and recovery distributions."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rmbs_lib.history.judgement import justification
from rmbs_lib.scope import ScopeResult

from .formats import number, percent, share
from .style import BLUE, GREY, INK, ORANGE, PALETTE, Chart, figure, legend, percent_axis, short
from .tables import Column, table
from .text import Html, say, stack, strong

_SCORES = np.linspace(-3.5, 3.5, 401)  # standard normal: all but 0.05% of a distribution


def calibration(scope: ScopeResult) -> Html:
    """A row for each segment."""
    frame = pd.DataFrame(
        [segment.to_dict() for segment in scope.model.segments], [s.name for s in scope.model.segments]
    )
    columns: dict[str, Column] = {
        "share": ("Of the pool", share),
        "base_default_rate": percent,
        "distressed_default_rate": percent,
        "default_cov": ("CoV", lambda value: number(value, 3)),
        "base_recovery_rate": share,
        "distressed_recovery_rate": share,
        "recovery_alpha": ("α", lambda value: number(value, 2)),
        "recovery_beta": ("β", lambda value: number(value, 2)),
    }
    note = f"Here p is {percent(scope.model.parameters.values.distress_probability)}."
    if len(frame) == 1:
        return table(frame, {name: column for name, column in columns.items() if name != "share"}, note=note)
    note += " Segments are fully dependent: each scenario takes the same quantile of them all."
    return table(frame, columns, index="Segment", note=note)


def densities(scope: ScopeResult) -> Chart:
    segments = scope.model.segments
    chart, (left, right) = figure("The two distributions, each fitted to a mean and a distressed rate", 1, 2)
    end = min(1, 1.25 * max(segment.distressed_default_rate for segment in segments))
    for place, segment in enumerate(segments):
        colour, defaults, recoveries = PALETTE[place % len(PALETTE)], segment.defaults, segment.recoveries
        rates = np.union1d(defaults.quantile(_SCORES), np.linspace(0, end, 100))
        _density(left, rates, defaults.density(rates), colour, segment.name)
        if recoveries.alpha is None:
            right.axvline(recoveries.mean, color=colour)
        else:
            rates = np.union1d(recoveries.quantile(_SCORES), np.linspace(0, 1, 100))
            rates = rates[(rates > 0.005) & (rates < 0.995)]  # a Beta density can be infinite at its ends
            _density(right, rates, recoveries.density(rates), colour, segment.name)
    for axes, kind, limit in ((left, "default", end), (right, "recovery", 1)):
        axes.set(xlim=(0, limit), ylim=(0, 1.3 * axes.get_ylim()[1]), yticks=[], ylabel="Probability density")
        percent_axis(axes.xaxis, f"Lifetime {kind} rate")
        if len(segments) == 1:
            mark_cases(axes, scope, kind)
    if len(segments) > 1:
        legend(left)
    return chart


def haircuts(scope: ScopeResult) -> Html:
    """How the distressed recovery rate follows from the base case, with the analyst's reasons for any adjustment."""
    model = scope.model
    servicer = {inputs.part.name: inputs.part.setting("servicer_adjustment") for inputs in model.analysis.inputs}
    sentences = [
        say(
            f"{one.name}: " * (len(model.segments) > 1),
            f"The country's haircut is {share(model.parameters.values.recovery_haircut)}.",
            f" The servicer changes it by {percent(servicer[one.name], 1, signed=True)}." * bool(servicer[one.name]),
            f" Guarantees take {share(one.dampening)} off it." * bool(one.dampening),
            f" So recoveries of {share(one.recoveries.mean)} fall to {share(one.distressed_recovery_rate)}.",
        )
        for one in model.segments
    ]
    reasons = (justification(model.deal, f"scope.{key}") for key in ("servicer_adjustment", "guarantee_dampening"))
    return stack(*sentences, *(table(frame) for frame in reasons if not frame.empty))


def dependence(scope: ScopeResult) -> Chart:
    """As in Scope's figure 3: the chance of each default rate, with the recovery rate that goes with it."""
    scenarios, end = scope.scenarios, default_axis_end(scope)
    edges = np.linspace(0, end, 61)
    below = scenarios["probability"].cumsum() - scenarios["probability"] / 2
    chances = np.diff(np.interp(edges, scenarios["default_rate"], below))
    chart, axes = figure("Recoveries fall as defaults rise")
    axes.stairs(chances, edges, fill=True, color=BLUE)
    axes.vlines(edges, 0, chances.max(), color="white", linewidth=0.6)
    axes.set(xlim=(0, end), ylim=(0, 1.25 * chances.max()))
    axes.grid(False)
    percent_axis(axes.xaxis, "Lifetime default rate")
    percent_axis(axes.yaxis, "Probability (bars)")
    recovery = axes.twinx()
    recovery.plot(scenarios["default_rate"], scenarios["recovery_rate"], color=ORANGE)
    recovery.set_ylim(0, 1)
    recovery.grid(False)
    recovery.spines["right"].set_visible(True)
    percent_axis(recovery.yaxis, "Recovery rate (line)")
    mark_cases(recovery, scope, "default")
    return chart


def expected_loss(scope: ScopeResult) -> Html:
    pool = scope.summary
    at_means = pool["base_default_rate"] * (1 - pool["base_recovery_rate"])
    return say(
        "Over all scenarios, the pool's expected loss is ",
        strong(percent(pool["pool_expected_loss"])),
        f". At the two base cases alone it would be {percent(at_means)}.",
    )


def default_axis_end(scope: ScopeResult) -> float:
    return min(1, 1.3 * scope.summary["distressed_default_rate"])


def mark_cases(axes: Axes, scope: ScopeResult, kind: str) -> None:
    """Upright lines at the base and the distressed rate, labelled at two heights so that they never collide."""
    low, high = axes.get_xlim()
    for case, height in (("base", 0.99), ("distressed", 0.91)):
        rate = scope.summary[f"{case}_{kind}_rate"]
        axes.axvline(rate, color=GREY, linewidth=0.8, linestyle="--", zorder=1.5)
        room = 0.4 if (case, kind) == ("distressed", "recovery") else 0.76 if case == "base" else 0.62
        side = "right" if rate - low > room * (high - low) else "left"
        label = f" {case.capitalize()} {percent(rate, 2 if kind == 'default' else 1)} "
        axes.text(rate, height, label, transform=axes.get_xaxis_transform(), ha=side, va="top", color=INK)


def _density(axes: Axes, rates: np.ndarray, density: np.ndarray, colour: str, name: str) -> None:
    axes.plot(rates, density, color=colour, label=short(name))
    axes.fill_between(rates, density, color=colour, alpha=0.12, linewidth=0)
