"""Figures, tables and sentences for the notebook on Scope's cash flows: the pool, the notes, and their ratings.

`runs` holds the cash flows of a few scenarios, by title. `scope` supplies only the setting: the deal's notes, its scale
and the rates to mark.
"""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.months import months_after
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.scope import ScopeResult
from rmbs_lib.scope.benchmark import idealised_losses
from rmbs_lib.wording import listed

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
from .text import Html, bullets, callout, say, stack, strong

Runs = Mapping[str, CashFlows]

_SOURCES = {
    "scheduled_principal": ("Scheduled principal", BLUE),
    "prepayments": ("Prepayments", SKY),
    "interest": ("Interest", GREEN),
    "recoveries": ("Recoveries", ORANGE),
}
_SMALLEST_LOSS = 1e-6  # the lowest that the log axis goes
_TITLE_CHARACTERS = 96  # that fit across a figure's panels


def central_case(scope: ScopeResult, cpr: float | None = None) -> Html | None:
    """The assumptions that every scenario shares. `cpr` is the reader's own, in place of the deal's."""
    model = scope.model
    terms = model.deal.terms
    prepayments = f"Loans prepay at {share(model.central.cpr)} a year"
    if cpr is not None:
        prepayments = f"Loans prepay at your {share(fraction('cpr', cpr))} a year, not {share(model.central.cpr)}"
    by_month = model.central.recovery_timing[1:]
    by_year = np.add.reduceat(by_month, range(0, len(by_month), 12))
    senior_fees = [fee for fee in terms.fees if fee.name in terms.waterfall.senior_fees]
    minimum = money(sum(model.deal.amount(fee.minimum) for fee in senior_fees), terms.currency)
    lines = [
        f"{prepayments}, and default at a constant monthly rate.",
        f"Year by year after a default, {listed(percent(part, 0) for part in by_year)} of its recovery comes in.",
        f"Senior fees, after Scope's stress, are {percent(sum(fee.rate for fee in senior_fees))} of the pool a year, "
        f"with a minimum of {minimum}.",
    ]
    if model.revolving:
        lines.append(f"Time is counted from the end of the revolving period, {date(terms.cut_off_date)}.")
    return bullets(lines)


def two_cases(
    scope: ScopeResult, default_rate: float | None = None, recovery_rate: float | None = None
) -> dict[str, tuple[float, float]]:
    """The default and recovery rates of the base case, or of the reader's own, and of the distressed case, by name."""
    pool = scope.summary
    name = "Base" if default_rate is None and recovery_rate is None else "Yours"
    defaults = pool["base_default_rate"] if default_rate is None else fraction("default_rate", default_rate)
    recoveries = pool["base_recovery_rate"] if recovery_rate is None else fraction("recovery_rate", recovery_rate)
    return {
        name: (defaults, recoveries),
        "Distressed": (pool["distressed_default_rate"], pool["distressed_recovery_rate"]),
    }


def title(name: str, default_rate: float, recovery_rate: float) -> str:
    """A scenario's name with its rates, to head a panel or a column."""
    return f"{name}: {percent(default_rate)} defaults, {percent(recovery_rate, 0)} recovered"


def pool_chart(runs: Runs, scope: ScopeResult) -> Chart:
    """A panel for each run: the pool's cash by source and year, with its defaults below the axis."""
    chart, panels = _panels("What the pool pays each year", runs)
    for axes, flows in zip(panels, runs.values(), strict=True):
        # By the year of collection: payment dates that lag it would make the first year look short.
        year = np.ceil(flows.calendar.collected / 12).clip(1)
        yearly = flows.table[[*_SOURCES, "defaults"]].groupby(year).sum()
        edges = [0, *yearly.index]
        below = np.zeros(len(yearly))
        for column, (label, colour) in _SOURCES.items():
            above = below + yearly[column].to_numpy()
            axes.stairs(above, edges, baseline=below, fill=True, color=colour, label=label)
            below = above
        axes.stairs(-yearly["defaults"], edges, fill=True, color=RED, label="Defaults")
        axes.use_sticky_edges = False
    money_axis(panels[0].yaxis, "Cash", scope.model.deal.terms.currency)
    legend(panels[0])
    return chart


def balance_chart(runs: Runs, scope: ScopeResult) -> Chart:
    """A panel for each run: the notes' balances, stacked, against the performing pool's."""
    deal = scope.model.deal
    colours = dict(reversed(note_colours(deal).items()))  # junior at the bottom
    chart, panels = _panels("How the notes are repaid", runs)
    for axes, flows in zip(panels, runs.values(), strict=True):
        times = [0, *months_after(deal.terms.cut_off_date, flows.table["date"]) / 12]
        balances = np.vstack([deal.note_balances[::-1], flows.table[[f"{name}_balance" for name in colours]]])
        axes.stackplot(times, balances.T, colors=colours.values(), labels=map(short, colours), step="post")
        pool = [deal.pool.balance, *flows.table["performing_balance"]]
        axes.plot(times, pool, color=INK, linewidth=1, linestyle="--", label="Performing pool")
    money_axis(panels[0].yaxis, "Balance", deal.terms.currency)
    legend(panels[0], reverse=True)
    return chart


def totals_table(runs: Runs, scope: ScopeResult) -> Html:
    """A column for each run, with its totals over the deal's life."""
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
    frame = pd.DataFrame(index=[*rows, "Principal never repaid"])
    for heading, flows in runs.items():
        paid = [flows.table[columns].to_numpy().sum() for columns in rows.values()]
        left = flows.table[[f"{name}_balance" for name in names]].iloc[-1].sum()
        frame[heading] = [*paid, left]
    return table(frame, number, index=f"Lifetime totals ({scope.model.deal.terms.currency})")


def runs_reading(runs: Runs) -> Html | None:
    """For each run, the notes that are not repaid in full, and what they lose."""
    lines = []
    for heading, flows in runs.items():
        notes = zip(flows.note_names, flows.outcome.loss[:, 0], flows.outcome.repaid[:, 0], strict=True)
        losses = [f"{name} loses {share(max(loss, 0))}" for name, loss, repaid in notes if not repaid]
        outcome = f"In present value, note {listed(losses)}." if losses else "Every note is repaid."
        lines.append(f"{heading}. {outcome}")
    return bullets(lines)


def loss_chart(default_rates: pd.Series, losses: pd.DataFrame, scope: ScopeResult) -> Chart:
    """A line for each note: its loss (a column of `losses`) against the scenarios' default rates."""
    pool = scope.summary
    reach = max(1.5 * pool["distressed_default_rate"], 1.4 * scope.notes["break_even_default_rate"].max())
    chart, axes = figure("Each note's loss, by the pool's default rate", height=3.5)
    for name, colour in note_colours(scope.model.deal).items():
        axes.plot(default_rates, losses[name], color=colour, label=short(name))
    axes.set(xlim=(0, min(reach, default_rates.max())), ylim=(-0.02, 1.2))
    mark_cases(axes, pool["base_default_rate"], pool["distressed_default_rate"])
    percent_axis(axes.xaxis, "Lifetime default rate, with the recovery rate that goes with it")
    percent_axis(axes.yaxis, "Loss, in present value")
    axes.set_yticks(np.linspace(0, 1, 6))
    legend(axes)
    return chart


def rating_table(notes: pd.DataFrame, scope: ScopeResult) -> Html:
    """Each note's central `rating`, with the expected figures behind it."""
    columns: dict[str, Column] = {
        "rating": ("Central rating", strong),
        "expected_loss": small_percent,
        "loss_limit": ("Rating's limit", small_percent),
        "headroom": share,
        "risk_horizon": ("Risk horizon (years)", years),
        "wal": ("WAL (years)", years),
        "probability_not_repaid": ("Chance of not being repaid", small_percent),
    }
    note = (
        f"On {scope.scale.name}, before any rate stress or cap. Headroom is the share of the limit left before the "
        "next notch down."
    )
    return table(notes.fillna({"rating": "not rated"}), columns, index="Note", note=note)


def rating_chart(notes: pd.DataFrame, scope: ScopeResult) -> Chart:
    """The notes among the scale's limits. A note earns the rating of the first line above it."""
    colours = note_colours(scope.model.deal)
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


def rating_reading(notes: pd.DataFrame, scope: ScopeResult) -> Html:
    """The note nearest to a lower rating, and a warning if the working no longer gives the deal's own figures."""
    headroom = notes["headroom"].dropna()
    nearest = None
    if len(headroom):
        name = headroom.idxmin()
        nearest = say(
            f"Note {name} is the nearest to a lower central rating: it uses {share(1 - headroom[name])} of the loss "
            f"that {notes['rating'][name]} allows."
        )
    own = _central(scope)
    same_loss = np.allclose(notes["expected_loss"], own["expected_loss"], rtol=1e-6, atol=1e-12)
    if same_loss and notes["rating"].equals(own["rating"]):
        return stack(nearest)
    message = "These figures follow your own inputs, and the steps below do not."
    if own["rating"].notna().any():
        ratings = listed(f"{rating} for {name}" for name, rating in own["rating"].dropna().items())
        message += f" The deal's own central ratings are {ratings}."
    return stack(nearest, callout(message, tone="warning"))


def caps(scope: ScopeResult) -> Html:
    """Liquidity cover, and each note whose indicated rating is under its central one."""
    notes = scope.notes
    cover = [f"{number(months, 2)} for note {name}" for name, months in notes["liquidity_months"].dropna().items()]
    liquidity = say(f"Months of senior fees and interest that liquidity covers: {'; '.join(cover)}.")
    lowered = []
    for name, note in notes.dropna(subset="rating").iterrows():
        sentences = []
        if note["rating"] != note["central_rating"]:
            sentences.append(f" Interest rate stresses hold it to {note['rating']}.")
        if pd.notna(note["cap"]):
            sentences.append(f" It is capped at {note['cap']}. {note['cap_reason']}")
        if sentences:
            start = f"Note {name}'s central {note['central_rating']} becomes an indicated "
            lowered.append((start, strong(note["indicated_rating"]), ".", *sentences))
    unchanged = say("No rate stress or cap is below a central rating, so the indicated ratings are the central ones.")
    return stack(liquidity if cover else None, bullets(lowered) or unchanged)


def pool_flows(scope: ScopeResult) -> Chart:
    """`pool_chart` for a rated deal."""
    return pool_chart(_two_runs(scope), scope)


def note_balances(scope: ScopeResult) -> Chart:
    """`balance_chart` for a rated deal."""
    return balance_chart(_two_runs(scope), scope)


def totals(scope: ScopeResult) -> Html:
    """`totals_table` for a rated deal."""
    return totals_table(_two_runs(scope), scope)


def loss_curves(scope: ScopeResult) -> Chart:
    """`loss_chart` for a rated deal."""
    losses = pd.DataFrame(scope.central.outcome.loss.T, columns=scope.notes.index)
    return loss_chart(scope.scenarios["default_rate"], losses, scope)


def ratings(scope: ScopeResult) -> Html:
    """`rating_table` for a rated deal."""
    return rating_table(_central(scope), scope)


def rating_map(scope: ScopeResult) -> Chart:
    """`rating_chart` for a rated deal."""
    return rating_chart(_central(scope), scope)


def _two_runs(scope: ScopeResult) -> Runs:
    return {title(name, *rates): scope.cash_flows(*rates) for name, rates in two_cases(scope).items()}


def _central(scope: ScopeResult) -> pd.DataFrame:
    return scope.notes.assign(rating=scope.notes["central_rating"])


def _panels(heading: str, runs: Runs) -> tuple[Chart, np.ndarray]:
    chart, (panels,) = figure(heading, 1, len(runs), height=3.4, sharex=True, sharey=True, squeeze=False)
    for axes, name in zip(panels, runs, strict=True):
        axes.set(title=textwrap.fill(name, _TITLE_CHARACTERS // len(runs)), xlabel="Years", xmargin=0)
    return chart, panels
