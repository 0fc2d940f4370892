"""Figures, tables and sentences for the notebook on Scope's default and recovery distributions.

Most take `segments`, a table with a row for each segment of the pool: its inputs, as from `segment_inputs`, and its
fitted distributions in the columns `defaults` and `recoveries`.
"""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rmbs_lib.errors import InputError
from rmbs_lib.history.judgement import justification
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.schema.scope import common_rate
from rmbs_lib.scope import ScopeResult
from rmbs_lib.scope.collateral import Segment
from rmbs_lib.wording import listed

from .formats import number, percent, share, words
from .style import BLUE, GREY, INK, ORANGE, PALETTE, Chart, figure, legend, percent_axis, short
from .tables import Column, table
from .text import Html, callout, say, stack, strong

_SCORES = np.linspace(-3.5, 3.5, 401)  # standard normal: all but 0.05% of a distribution
_HAIRCUT = ["haircut", "servicer_adjustment", "dampening"]


def segment_inputs(scope: ScopeResult | None, typed: dict[str, float | None]) -> pd.DataFrame:
    """A row for each segment: its share, its rates, the terms of its recovery haircut, and the tail probability `p`.

    A rate in `typed` replaces the deal's in every segment. With no deal, all four are needed. `default_cov` and
    `given_recovery_rate` are NaN unless they are given, and a given CoV leaves `distressed_default_rate` NaN.
    """
    rates = {name: fraction(name, rate) for name, rate in typed.items() if rate is not None}
    if "distressed_default_rate" in rates:
        rates["default_cov"] = np.nan
    if "distressed_recovery_rate" in rates:
        rates["given_recovery_rate"] = rates.pop("distressed_recovery_rate")
    if scope is not None:
        rows = {segment.name: _inputs(segment, scope) | rates for segment in scope.model.segments}
    elif lacking := [name for name, rate in typed.items() if rate is None]:
        raise InputError(f"With no deal_file, this notebook needs {listed(lacking)} too. Give them, or a deal_file.")
    else:
        no_haircut = dict.fromkeys(_HAIRCUT, np.nan)
        rows = {"Whole pool": {"share": 1.0, "p": common_rate("distress_probability")} | no_haircut | rates}
    return pd.DataFrame.from_dict(rows, "index", dtype=float)


def whose_rates(scope: ScopeResult | None, typed: dict[str, float | None]) -> Html | None:
    """Says which rates are the reader's own; nothing if all are the deal's."""
    names = [words(name).lower() for name, rate in typed.items() if rate is not None]
    if scope is None:
        return callout("These distributions rest on the four rates typed above. No deal is read.")
    if not names:
        return None
    everywhere = ", in every segment" if len(scope.model.segments) > 1 else ""
    message = f"This uses your {listed(names)} in place of the deal's{everywhere}."
    return callout(message, tone="warning")


def haircut_reading(segments: pd.DataFrame, scope: ScopeResult | None = None) -> Html:
    """How each `distressed_recovery_rate` follows from its base case, with the deal's reasons for any adjustment."""
    paragraphs = []
    for name, one in segments.iterrows():
        base = share(one["base_recovery_rate"])
        distressed = share(one["distressed_recovery_rate"])
        sentences = [f"{name}:"] if len(segments) > 1 else []
        if pd.notna(one["given_recovery_rate"]):
            sentences.append(f"The distressed recovery rate is given as {distressed}, against a base case of {base}.")
        else:
            sentences.append(f"The country's haircut is {share(one['haircut'])}.")
            if one["servicer_adjustment"]:
                sentences.append(f"The servicer changes it by {percent(one['servicer_adjustment'], 1, signed=True)}.")
            if one["dampening"]:
                sentences.append(f"Guarantees take {share(one['dampening'])} off it.")
            sentences.append(f"In distress, recoveries of {base} fall to {distressed}.")
        paragraphs.append(say(" ".join(sentences)))
    adjustments = ("scope.servicer_adjustment", "scope.guarantee_dampening")
    reasons = [justification(scope.model.deal, name) for name in adjustments] if scope else []
    return stack(*paragraphs, *(table(frame) for frame in reasons if not frame.empty))


def calibration_table(segments: pd.DataFrame) -> Html:
    """Each segment's two distributions: their means, distressed rates and shapes."""
    rows = [
        {
            "share": one.share,
            "base_default_rate": one.defaults.mean,
            "distressed_default_rate": one.defaults.distressed,
            "default_cov": one.defaults.cov,
            "base_recovery_rate": one.recoveries.mean,
            "distressed_recovery_rate": one.recoveries.distressed,
            "recovery_alpha": one.recoveries.alpha,
            "recovery_beta": one.recoveries.beta,
        }
        for one in segments.itertuples()
    ]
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
    frame = pd.DataFrame(rows, segments.index)
    note = f"Here p is {percent(segments['p'].iloc[0])}."
    given = segments.index[segments["default_cov"].notna()]
    if len(given):
        whose = f" of {listed(given)}" if len(given) < len(segments) else ""
        note += f" The CoV{whose} is given, and the distressed default rate follows from it."
    if len(frame) == 1:
        del columns["share"]
        return table(frame, columns, note=note)
    note += " Segments are fully dependent: each scenario takes the same quantile of them all."
    return table(frame, columns, index="Segment", note=note)


def condition_chart(chances: pd.DataFrame, segments: pd.DataFrame) -> Chart:
    """The chance of passing the distressed default rate, by CoV (rows) and segment (columns), with each fit marked."""
    p = segments["p"].iloc[0]
    chart, axes = figure("The chance of passing the distressed default rate, as the distribution widens", height=2.8)
    for colour, (name, defaults) in zip(cycle(PALETTE), segments["defaults"].items()):
        axes.plot(chances.index, chances[name], color=colour, label=f"{short(name)}: CoV {number(defaults.cov, 3)}")
        axes.plot(defaults.cov, p, "o", color=colour)
    axes.axhline(p, color=GREY, linewidth=0.8, linestyle="--", label=f"p = {percent(p)}")
    axes.set(xscale="log", xlabel="Coefficient of variation (log scale)", xmargin=0, ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    percent_axis(axes.yaxis, "Chance")
    legend(axes)
    return chart


def density_chart(segments: pd.DataFrame) -> Chart:
    """The densities of each segment's default and recovery rates."""
    chart, (left, right) = figure("The two distributions, each fitted to a mean and a distressed rate", 1, 2)
    end = min(1, 1.25 * max(defaults.distressed for defaults in segments["defaults"]))
    for colour, (name, defaults, recoveries) in zip(cycle(PALETTE), segments[["defaults", "recoveries"]].itertuples()):
        rates = np.union1d(defaults.quantile(_SCORES), np.linspace(0, end, 100))
        _density(left, rates, defaults.density(rates), colour, name)
        if recoveries.alpha is None:
            right.axvline(recoveries.mean, color=colour)
        else:
            rates = np.union1d(recoveries.quantile(_SCORES), np.linspace(0, 1, 100))
            rates = rates[(rates > 0.005) & (rates < 0.995)]  # a Beta density can be infinite at its ends
            _density(right, rates, recoveries.density(rates), colour, name)
    for axes, kind, limit in ((left, "default", end), (right, "recovery", 1)):
        axes.set(xlim=(0, limit), ylim=(0, 1.3 * axes.get_ylim()[1]), yticks=[], ylabel="Probability density")
        percent_axis(axes.xaxis, f"Lifetime {kind} rate")
    if len(segments) == 1:
        mark_cases(left, defaults.mean, defaults.distressed)
        mark_cases(right, recoveries.mean, recoveries.distressed, digits=1)
    else:
        legend(left)
    return chart


def density_reading(segments: pd.DataFrame) -> Html:
    """How long the tail of the largest segment's defaults is."""
    name = segments["share"].idxmax()
    defaults = segments["defaults"][name]
    whose = f"For {name}, the" if len(segments) > 1 else "The"
    return say(
        f"{whose} distressed default rate is {number(defaults.distressed / defaults.mean, 1)} times the base case, and "
        f"{percent(1 - float(defaults.exceedance(defaults.mean)), 0)} of outcomes are milder than the base case."
    )


def dependence_chart(scenarios: pd.DataFrame, segments: pd.DataFrame) -> Chart:
    """As in Scope's figure 3: the chance of each default rate, with the recovery rate that goes with it."""
    base = sum(one.share * one.defaults.mean for one in segments.itertuples())
    distressed = sum(one.share * one.defaults.distressed for one in segments.itertuples())
    end = min(1, 1.3 * distressed)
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
    mark_cases(recovery, base, distressed)
    return chart


def loss_reading(pool_loss: float, segments: pd.DataFrame, scope: ScopeResult | None = None) -> Html:
    """The pool's expected loss, beside the loss at the two base cases, and the deal's own if that differs."""
    at_means = sum(one.share * one.defaults.mean * (1 - one.recoveries.mean) for one in segments.itertuples())
    reading = say(
        "Over all scenarios, the pool's expected loss is ",
        strong(percent(pool_loss)),
        f". At the two base cases alone it would be {percent(at_means)}.",
    )
    own = scope.summary["pool_expected_loss"] if scope else pool_loss
    if np.isclose(pool_loss, own, rtol=0.005):  # the rating integrates over fewer of the scenarios
        return reading
    edited = f"The deal's ratings rest on its own distributions, which give {percent(own)}."
    return stack(reading, callout(edited, tone="warning"))


def mark_cases(axes: Axes, base: float, distressed: float, digits: int = 2) -> None:
    """Upright lines at the base and the distressed rate, labelled at two heights so that they never collide."""
    low, high = axes.get_xlim()
    # A label turns to the left of its line past this share of the axis. A low distressed rate keeps clear of the base.
    turn = 0.33 if distressed < base else 0.62
    for case, rate, height, room in (("Base", base, 0.99, 0.76), ("Distressed", distressed, 0.91, turn)):
        axes.axvline(rate, color=GREY, linewidth=0.8, linestyle="--", zorder=1.5)
        side = "right" if rate - low > room * (high - low) else "left"
        label = f" {case} {percent(rate, digits)} "
        axes.text(rate, height, label, transform=axes.get_xaxis_transform(), ha=side, va="top", color=INK)


def haircuts(scope: ScopeResult) -> Html:
    """`haircut_reading` for a rated deal."""
    return haircut_reading(_fitted(scope), scope)


def calibration(scope: ScopeResult) -> Html:
    """`calibration_table` for a rated deal."""
    return calibration_table(_fitted(scope))


def densities(scope: ScopeResult) -> Chart:
    """`density_chart` for a rated deal."""
    return density_chart(_fitted(scope))


def dependence(scope: ScopeResult) -> Chart:
    """`dependence_chart` for a rated deal."""
    return dependence_chart(scope.scenarios, _fitted(scope))


def expected_loss(scope: ScopeResult) -> Html:
    """`loss_reading` for a rated deal."""
    return loss_reading(scope.summary["pool_expected_loss"], _fitted(scope))


def _inputs(segment: Segment, scope: ScopeResult) -> dict[str, Any]:
    country = scope.model.parameters.values
    cov = segment.part.setting("default_cov")
    return {
        "share": segment.share,
        "base_default_rate": segment.defaults.mean,
        "distressed_default_rate": segment.defaults.distressed if cov is None else None,
        "default_cov": cov,
        "base_recovery_rate": segment.recoveries.mean,
        "given_recovery_rate": segment.part.setting("distressed_recovery_rate"),
        "haircut": country.recovery_haircut,
        "servicer_adjustment": segment.part.setting("servicer_adjustment"),
        "dampening": segment.dampening,
        "p": country.distress_probability,
    }


def _fitted(scope: ScopeResult) -> pd.DataFrame:
    segments = scope.model.segments
    return segment_inputs(scope, {}).assign(
        distressed_recovery_rate=[one.recoveries.distressed for one in segments],
        defaults=pd.array([one.defaults for one in segments], dtype=object),
        recoveries=pd.array([one.recoveries for one in segments], dtype=object),
    )


def _density(axes: Axes, rates: np.ndarray, density: np.ndarray, colour: str, name: str) -> None:
    axes.plot(rates, density, color=colour, label=short(name))
    axes.fill_between(rates, density, color=colour, alpha=0.12, linewidth=0)
