"""What-ifs, grids and sizing, shown."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap

from rmbs_lib import Results
from rmbs_lib.analysis.capital import pool_backed
from rmbs_lib.analysis.comparison import PARTS, Comparison
from rmbs_lib.analysis.grid import RatingGrid
from rmbs_lib.analysis.sizing import Sizing
from rmbs_lib.analysis.trials import shown_ratings
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.schema.methodologies import TITLES

from .formats import MISSING, number, percent
from .style import INK, ORANGE, SKY, Chart, figure, legend, note_colours, percent_axis, short
from .tables import table
from .text import Html, bullets, findings, say, stack

_SHADES = LinearSegmentedColormap.from_list("ratings", [(0, SKY), (0.35, "#f3f1ea"), (0.7, ORANGE), (1, "#e8804a")])


def example_inputs(results: Results) -> dict[str, list[str]]:
    """Two keys that this deal has, each with values around its own: its default rate, and its prepayment rate."""
    result = next(iter(results.methodologies.values()))
    inputs = {control.role: control for control in reversed(list(result.controls()))}
    defaults = inputs["defaults"]
    rates = [defaults.value * factor for factor in (0.75, 1, 1.5, 2)] if defaults.value > 0 else [0, 0.01, 0.02]
    return {
        defaults.key: [defaults.written(float(f"{min(rate, defaults.high):.2g}")) for rate in rates],
        inputs["prepayments"].key: ["5%", "10%", "15%"],
    }


def example_change(results: Results) -> dict[str, str]:
    """Twice the deal's default rate."""
    key, values = next(iter(example_inputs(results).items()))
    return {key: values[-1]}


def example_targets(results: Results) -> dict[str, str]:
    """The last rated note above the junior one, with its lowest rating today: how large could it be and keep that?"""
    ratings = results.indicated_ratings.loc[pool_backed(results.deal)[:-1] or slice(None)].dropna()
    lowest = {str(note): max(notch(rating) for rating in row) for note, row in ratings.iterrows()}
    reached = {note: NOTCHES[worst] for note, worst in lowest.items() if worst <= notch("B")}
    return dict(list(reached.items())[-1:])


def comparison(found: Comparison, keys: bool = True) -> Html:
    """The moves with their split, after the `keys` that changed."""
    changes = table(found.change_table(), title="What changed") if len(found.changes) else say("Nothing changed.")
    ratings = found.rating_table()
    losses = found.loss_table()
    in_notches = {name: (name, _signed if name in ("Notches", *PARTS) else str) for name in ratings}
    in_points = {name: (name, partial(percent, digits=4, signed=name not in ("Old", "New"))) for name in losses}
    note = "A positive number is an upgrade."
    if not found.split.empty:
        note += " The last three columns add up to it."
    return stack(
        changes if keys else None,
        table(ratings, in_notches, title="How the ratings moved", note=f"{note} {found.caveat}"),
        table(losses, in_points | {"Note": ("Note", str)}, title="Scope's expected losses") if len(losses) else None,
        findings(found.findings),
    )


def _signed(notches: float) -> str:
    return number(notches, signed=True)


def grid_figure(grid: RatingGrid) -> Chart:
    """A panel for each methodology and rated note. A star marks a rating that is capped."""
    count = len(grid.ratings.columns)
    (down, across) = grid.ratings.index.names
    rows = math.ceil(count / 4)
    height = 1 + rows * (0.6 + 0.35 * len(grid.ratings.index.unique(0)))
    title = "Indicated ratings at each pair of inputs"
    if "stand-in" in grid.caveat:
        title += ", on the stand-in scale"
    if not grid.shown.equals(grid.ratings):
        title += " (* is capped)"
    chart, panels = figure(title, rows, math.ceil(count / rows), height, squeeze=False, sharey=True)
    for axes, (methodology, note) in zip(panels.flat, grid.ratings, strict=False):
        cells = grid.table(note, methodology)
        capped = grid.table(note, methodology, caps=True)
        numbers = cells.map(notch, na_action="ignore").to_numpy(float)
        axes.pcolormesh(numbers, cmap=_SHADES, vmin=0, vmax=len(NOTCHES), edgecolors="white", linewidth=1)
        for (row, column), rating in np.ndenumerate(cells.to_numpy(object)):
            label = MISSING if pd.isna(rating) else capped.iat[row, column].replace(" (capped)", "*").replace(" ", "\n")
            axes.text(column + 0.5, row + 0.5, label, ha="center", va="center", fontsize=8, color=INK)
        axes.set(title=f"{short(note, 12)}, by {TITLES[methodology]}", ylim=(len(cells), 0))
        axes.set_xticks(np.arange(cells.shape[1]) + 0.5, [short(label, 10) for label in cells.columns])
        axes.set_yticks(np.arange(len(cells)) + 0.5, [short(label, 14) for label in cells.index])
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.grid(False)
    for axes in panels.flat[count:]:
        axes.set_visible(False)
    chart.supxlabel(short(across, 70), fontsize=9)
    chart.supylabel(short(down, 40), fontsize=9)
    return chart


def sizing_table(sizing: Sizing) -> Html:
    """Each note's target, old and new size and ratings, and what limits its size."""
    deal = sizing.deal
    ratings = {result.title: shown_ratings(result) for result in sizing.results.methodologies.values()}
    notes = sizing.notes.assign(was=sizing.notes["old_balance"] / deal.pool.balance, **ratings)
    columns = {"target": "Target", "was": percent, "share": ("Now", percent)}
    columns |= {"balance": (f"Balance ({deal.terms.currency})", number)} | {title: title for title in ratings}
    return stack(
        table(notes, columns, index="Note", note=sizing.results.caveat),  # type: ignore[arg-type]
        bullets(sizing.notes["limit"].dropna()),
        findings(sizing.findings),
    )


def sizing_figure(sizing: Sizing) -> Chart:
    """The junior end of the capital structure, where the sizes differ."""
    deal = sizing.deal
    shares = sizing.notes[["balance", "old_balance"]].iloc[::-1] / deal.pool.balance
    chart, axes = figure("The notes before and after sizing, from the most junior up", height=2.1)
    for (name, row), start in zip(shares.iterrows(), (shares.cumsum() - shares).to_numpy(), strict=True):
        axes.barh(
            ["Sized", "As it was"], row, left=start, color=note_colours(deal)[name], label=short(name), height=0.6
        )
    axes.set_xlim(0, min(shares.sum().max(), max(2 * shares.iloc[:-1].sum().max(), 0.05)) if len(shares) > 1 else None)
    axes.grid(False)
    percent_axis(axes.xaxis, "Share of the pool; the senior note runs on beyond the edge" if len(shares) > 1 else "")
    legend(axes)
    return chart
