"""The notebook on Scope's cash flows: the pool, the notes, and from their losses to their ratings."""

from functools import lru_cache

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.errors import listed
from rmbs_lib.notches import NOTCHES
from rmbs_lib.scope import ScopeResult
from rmbs_lib.scope.benchmark import idealised_losses

from .distributions import mark_cases
from .formats import date, money, number, percent, share, small_percent, years
from .style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    RED,
    SKY,
    Chart,
    figure,
    legend,
    money_axis,
    note_colours,
    percent_axis,
    short,
)
from .tables import Column, table
from .text import Html, bullets, say, stack, strong

_SOURCES = {
    "scheduled_principal": ("Scheduled principal", BLUE),
    "prepayments": ("Prepayments", SKY),
    "interest": ("Interest", GREEN),
    "recoveries": ("Recoveries", ORANGE),
}
_SMALLEST_LOSS = 1e-6  # the lowest that the log axis goes


def central_case(scope: ScopeResult) -> Html | None:
    model, terms = scope.model, scope.model.deal.terms
    timing = np.add.reduceat(model.central.recovery_timing[1:], range(0, len(model.central.recovery_timing) - 1, 12))
    minimum = money(sum(model.deal.amount(fee.minimum) for fee in terms.fees), terms.currency)
    lines = [
        f"Loans prepay at {share(model.central.cpr)} a year, and default at a constant monthly rate.",
        f"Year by year after a default, {listed(percent(part, 0) for part in timing)} of its recovery comes in.",
        f"Fees, after Scope's stress, are {percent(sum(fee.rate for fee in terms.fees))} of the pool a year, "
        f"with a minimum of {minimum}.",
    ]
    if model.revolving:
        lines.append(f"Time is counted from the end of the revolving period, {date(terms.cut_off_date)}.")
    return bullets(lines)


@lru_cache(maxsize=1)
def two_scenarios(scope: ScopeResult) -> dict[str, pd.DataFrame]:
    """The cash flows at the base and at the distressed rates, by title, each indexed by years from the start."""
    start, found = pd.Timestamp(scope.model.deal.terms.cut_off_date), {}
    for case in ("base", "distressed"):
        defaults, recoveries = (scope.summary[f"{case}_{kind}_rate"] for kind in ("default", "recovery"))
        flows = scope.cash_flows(defaults, recoveries).table
        months = 12 * (flows["date"].dt.year - start.year) + flows["date"].dt.month - start.month
        title = f"{case.capitalize()}: {percent(defaults)} defaults, {percent(recoveries, 0)} recovered"
        found[title] = flows.set_axis(months / 12)
    return found


def pool_flows(scope: ScopeResult) -> Chart:
    chart, panels = figure("What the pool pays each year", 1, 2, height=3.4, sharex=True, sharey=True)
    for axes, (title, flows) in zip(panels, two_scenarios(scope).items(), strict=True):
        # By the year of collection: payment dates that lag it would make the first year look short.
        collected = calendar(scope.model.deal).collected[: len(flows)]
        yearly = flows[[*_SOURCES, "defaults"]].groupby(np.ceil(collected / 12).clip(1)).sum()
        edges, below = [0, *yearly.index], np.zeros(len(yearly))
        for column, (label, colour) in _SOURCES.items():
            above = below + yearly[column].to_numpy()
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, label=label)
            below = above
        axes.stairs(-yearly["defaults"], edges, fill=True, color=RED, label="Defaults")
        axes.set(title=title, xlabel="Years", xmargin=0)
        axes.use_sticky_edges = False
    money_axis(panels[0].yaxis, "Cash", scope.model.deal.terms.currency)
    legend(panels[0])
    return chart


def note_balances(scope: ScopeResult) -> Chart:
    deal = scope.model.deal
    colours = dict(reversed(note_colours(deal).items()))  # junior at the bottom
    chart, panels = figure("How the notes are repaid", 1, 2, height=3.4, sharex=True, sharey=True)
    for axes, (title, flows) in zip(panels, two_scenarios(scope).items(), strict=True):
        times = [0, *flows.index]
        balances = np.vstack([deal.note_balances[::-1], flows[[f"{name}_balance" for name in colours]]])
        axes.stackplot(times, balances.T, colors=colours.values(), labels=map(short, colours), step="post")
        pool = [deal.pool.balance, *flows["performing_balance"]]
        axes.plot(times, pool, color=INK, linewidth=1, linestyle="--", label="Performing pool")
        axes.set(title=title, xlabel="Years", xmargin=0)
    money_axis(panels[0].yaxis, "Balance", deal.terms.currency)
    legend(panels[0], reverse=True)
    return chart


def totals(scope: ScopeResult) -> Html:
    """The two scenarios over the deal's life."""
    names = list(scope.notes.index)
    rows = {
        "Interest collected": ["interest"],
        "Principal collected": ["scheduled_principal", "prepayments"],
        "Defaults": ["defaults"],
        "Recoveries": ["recoveries"],
        "Fees": ["fees_paid"],
        "Interest paid on the notes": [f"{name}_interest" for name in names],
        "Principal paid on the notes": [f"{name}_principal" for name in names],
        "Released as residual": ["residual"],
    }
    frame = pd.DataFrame(
        {
            title: {label: flows[columns].to_numpy().sum() for label, columns in rows.items()}
            | {"Principal never repaid": flows[[f"{name}_balance" for name in names]].iloc[-1].sum()}
            for title, flows in two_scenarios(scope).items()
        }
    )
    return table(frame, number, index=f"Lifetime totals ({scope.model.deal.terms.currency})")


def loss_curves(scope: ScopeResult) -> Chart:
    scenarios, colours = scope.scenarios, note_colours(scope.model.deal)
    reach = max(1.5 * scope.summary["distressed_default_rate"], 1.4 * scope.notes["break_even_default_rate"].max())
    chart, axes = figure("Each note's loss, by the pool's default rate", height=3.5)
    for name, colour in colours.items():
        axes.plot(scenarios["default_rate"], scenarios[f"{name}_loss"], color=colour, label=short(name))
    axes.set(xlim=(0, min(reach, scenarios["default_rate"].max())), ylim=(-0.02, 1.2))
    mark_cases(axes, scope, "default")
    percent_axis(axes.xaxis, "Lifetime default rate, with the recovery rate that goes with it")
    percent_axis(axes.yaxis, "Loss, in present value")
    axes.set_yticks(np.linspace(0, 1, 6))
    legend(axes)
    return chart


def ratings(scope: ScopeResult) -> Html:
    columns: dict[str, Column] = {
        "rating": ("Rating", strong),
        "expected_loss": small_percent,
        "loss_limit": ("Rating's limit", small_percent),
        "headroom": share,
        "risk_horizon": ("Risk horizon (years)", years),
        "wal": ("WAL (years)", years),
        "probability_not_repaid": ("Chance of not being repaid", small_percent),
    }
    note = f"On {scope.scale.name}, before any cap. Headroom is the share of the limit left before the next notch down."
    return table(scope.notes.fillna({"rating": "not rated"}), columns, index="Note", note=note)


def rating_map(scope: ScopeResult) -> Chart:
    """The notes among the scale's limits. A note earns the rating of the first line above it."""
    notes, colours = scope.notes, note_colours(scope.model.deal)
    horizons = np.linspace(0, max(10, 1.15 * notes["risk_horizon"].max()), 120)
    limits = np.array([idealised_losses(scope.model, horizon) for horizon in horizons]).T
    foot = max(_SMALLEST_LOSS, min(limits.min(), notes["expected_loss"].min()) / 2)
    chart, axes = figure(f"Each note's expected loss, against the limits of {short(scope.scale.name, 40)}", height=4.3)
    for rating, limit in zip(NOTCHES, limits, strict=True):
        whole = rating.isalpha()
        axes.plot(horizons, limit, color=GREY, linewidth=0.9 if whole else 0.3)
        crowded = rating == "B" and limits[-1, -1] < 2.5 * limits[NOTCHES.index("BB"), -1]
        if whole and limit[-1] > foot and not crowded:
            axes.annotate(
                rating,
                (horizons[-1], limit[-1]),
                (3, 0),
                textcoords="offset points",
                va="bottom" if rating == "CCC" else "center",
                fontsize=7,
            )
    for name, note in notes.iterrows():
        off_scale = note["expected_loss"] < foot
        point = note["risk_horizon"], max(note["expected_loss"], foot)
        label = f"{short(name, 14)}: {note['rating'] if pd.notna(note['rating']) else 'not rated'}"
        axes.plot(*point, "v" if off_scale else "o", color=colours[name], markersize=8, label=label, clip_on=False)
    axes.set(yscale="log", ylim=(foot, 1), xlim=(0, horizons[-1]), xlabel="Risk horizon (years)")
    axes.grid(False)
    percent_axis(axes.yaxis, "Expected loss (log scale)")
    legend(axes)
    return chart


def caps(scope: ScopeResult) -> Html:
    """Liquidity cover, and any cap."""
    notes = scope.notes
    cover = [f"{number(months, 2)} for note {name}" for name, months in notes["liquidity_months"].dropna().items()]
    capped = bullets(
        (f"Note {name}'s {note['rating']} is ", strong(f"capped at {note['cap']}"), f". {note['cap_reason']}")
        for name, note in notes[notes["cap"].notna()].iterrows()
    )
    liquidity = say(f"Months of fees and interest that reserves and facilities cover: {'; '.join(cover)}.")
    return stack(liquidity if cover else None, capped or say("No cap is below a note's rating."))
