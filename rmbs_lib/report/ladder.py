"""A pass-or-fail rating, shown: the grid of scenarios, and what binds each note."""

import math

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from rmbs_lib.methodology.ladder import INTEREST, PASS, PRINCIPAL, Ladder, marked_ratings

from .formats import number, share
from .style import INK, ORANGE, Chart, figure, short
from .tables import table
from .text import Html

# Light, middle and dark, so that they differ in black and white too.
_CELLS = {PASS: ("#d5ebe3", "Passes"), INTEREST: (ORANGE, "Interest is late"), PRINCIPAL: ("#7a3500", "Not repaid")}
_PANELS_IN_A_ROW = 4


def grid_figure(ladder: Ladder) -> Chart | None:
    """A panel for each rated note, with a row for each rating and a column for each scenario."""
    rated = ladder.notes["rating"].dropna()
    if rated.empty:
        return None
    rows = math.ceil(len(rated) / _PANELS_IN_A_ROW)
    title = "Each note's passes and failures, by rating and scenario"
    chart, panels = figure(title, rows, math.ceil(len(rated) / rows), 0.7 + 2.9 * rows, squeeze=False, sharey=True)
    colours = ListedColormap([colour for colour, _ in _CELLS.values()])
    for axes, (name, rating) in zip(panels.flat, rated.items(), strict=False):
        cells = ladder.grid.loc[name]
        codes = cells.map(list(_CELLS).index).to_numpy(int)
        axes.pcolormesh(codes, cmap=colours, vmin=-0.5, vmax=len(_CELLS) - 0.5, edgecolors="white", linewidth=0.5)
        axes.axhline([*cells.index, rating].index(rating), color=INK, linewidth=1.2, clip_on=False)
        axes.set(title=f"{short(name, 14)}: {rating}", ylim=(len(cells), 0), xlabel="Scenario")
        axes.set_xticks(np.arange(codes.shape[1]) + 0.5, range(1, codes.shape[1] + 1), fontsize=7)
        axes.set_yticks(np.arange(len(cells)) + 0.5, cells.index, fontsize=8)
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.grid(False)
    for axes in panels.flat[len(rated) :]:
        axes.set_visible(False)
    handles = [Patch(color=colour, label=label) for colour, label in _CELLS.values()]
    chart.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return chart


def verdict_table(ladder: Ladder) -> Html:
    """Each note's rating, what keeps it from the next one, and its cushion."""
    notes = ladder.notes.assign(rating=marked_ratings(ladder.notes))
    notes["binding_scenario"] = notes["binding_scenario"].map(_numbered(ladder))
    columns = {
        "rating": "Rating",
        "fails_at": "First fails at",
        "binding_scenario": "Binding scenario",
        "fails_first": "What fails first",
        "break_even_default_rate": ("Break-even default rate", share),
        "cushion": ("Cushion (points)", lambda value: number(100 * value, 1, signed=True)),
    }
    note = (
        "The break-even is the highest default rate that the note survives in every scenario of its own rating, or of "
        "the lowest if it has none. The cushion is that, less the rating's default rate. For a note that never "
        "fails, the binding scenario is the one with the lowest break-even."
    )
    return table(notes, columns, index="Note", note=note)  # type: ignore[arg-type]


def break_even_table(ladder: Ladder) -> Html:
    """The scenarios by number, with each note's break-even default rate in each."""
    frame = ladder.break_evens.T.rename(index=_numbered(ladder))
    return table(frame, share, index="Scenario", title="Break-even default rate of each note, at its own rating")


def _numbered(ladder: Ladder) -> dict[str, str]:
    return {name: f"{place}: {name}" for place, name in enumerate(ladder.grid.columns, 1)}
