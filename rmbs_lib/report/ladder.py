"""What the DBRS and Creditreform chapters share: their opening, their levels, and how each note fares."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from rmbs_lib.methodology.ladder import INTEREST, PASS, PRINCIPAL, Ladder
from rmbs_lib.methodology.pass_or_fail import PassOrFailResult
from rmbs_lib.methodology.protocol import marked_ratings
from rmbs_lib.schema.by_rating import Level
from rmbs_lib.wording import listed

from .formats import number, percent, share
from .style import INK, ORANGE, Chart, figure, short, styled
from .tables import Column, table
from .text import Html, callout, code, facts, findings, nothing, say, stack, strong

# Light, middle and dark, so that they differ in black and white too.
_CELLS = {PASS: ("#d5ebe3", "Passes"), INTEREST: (ORANGE, "Interest is late"), PRINCIPAL: ("#7a3500", "Not repaid")}
_PANELS_IN_A_ROW = 4


def opening(result: PassOrFailResult[Any]) -> Html:
    """Each note's indicated rating, and what the ratings rest on."""
    notes = result.notes
    ratings = {f"Note {name}": rating for name, rating in notes["indicated_rating"].fillna("not rated").items()}
    deferrable = notes.index[notes["ultimate_interest"] & notes["rating"].notna()]
    ultimate = (
        f" Only ultimate interest is rated for {listed(deferrable)}, which may defer it." if len(deferrable) else ""
    )
    return stack(facts(ratings), callout(result.basis, ultimate))


def replaced(key: str) -> Html:
    """Stands for a step that plays no part in the ratings, because the deal types `key`. A report leaves it out."""
    return nothing(f"The deal types {key}, so this step plays no part in its ratings.")


def given_levels(typed: Mapping[str, Level], result: PassOrFailResult[Any]) -> Html:
    """The default and recovery rates that a deal types for some ratings."""
    rows = pd.DataFrame([dict(level) for level in typed.values()], [result.spelt(rating) for rating in typed])
    sentence = say(
        "These come from ",
        code(f"{result.name}.levels"),
        ", and nothing is worked out from the loans. Notches between them are interpolated, and those beyond them "
        "take the nearest.",
    )
    return stack(
        table(rows, {"default_rate": percent, "recovery_rate": percent}, index="Rating"),
        sentence,
        findings(finding for finding in result.findings if finding.code.startswith("typed_levels_")),
    )


def levels_table(levels: pd.DataFrame, columns: Mapping[str, Column]) -> Html:
    """Those of `columns` that the levels have figures for, and a sentence on the best and the lowest rating's loss."""
    known = levels.dropna(axis=1, how="all")
    shown = {name: column for name, column in columns.items() if name in known}
    losses = levels["loss_rate"]
    sentence = say(
        "The pool loses ",
        strong(percent(losses.iloc[0])),
        f" of its balance at {losses.index[0]}, and {percent(losses.iloc[-1])} at {losses.index[-1]}.",
    )
    return stack(table(levels, shown, index="Rating"), sentence)


@styled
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
        if axes in panels[:, 0]:
            axes.set_yticks(np.arange(len(cells)) + 0.5, cells.index, fontsize=8)
        else:
            axes.yaxis.set_visible(False)  # even ticks with no labels are slow to make
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        axes.grid(False)
    for axes in panels.flat[len(rated) :]:
        axes.set_visible(False)
    handles = [Patch(color=colour, label=label) for colour, label in _CELLS.values()]
    chart.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    return chart


def verdicts(ladder: Ladder, result: PassOrFailResult[Any]) -> Html:
    """The ratings that a ladder gives under the caps of the deal's `result`, what binds each, and the break-evens."""
    notes = replace(result, ladder=ladder).notes.dropna(subset="rating")
    earned = listed(f"{rating} for note {name}" for name, rating in notes["rating"].items())
    blocks = [verdict_table(ladder)]
    if earned:
        blocks.append(say("The scenarios give ", strong(earned), "."))
    for name, note in notes.dropna(subset="cap").iterrows():
        blocks.append(say(f"Note {name} is held to ", strong(note["cap"]), f". {note['cap_reason']}"))
    moved = notes.index[notes["rating"] != result.notes["rating"][notes.index]]
    if len(moved):
        own = listed(f"{result.notes.at[name, 'rating']} for note {name}" for name in moved)
        blocks.append(callout(f"The cells above have been changed. The deal's own inputs give {own}.", tone="warning"))
    return stack(*blocks, break_even_table(ladder))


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
    return {name: f"{count}: {name}" for count, name in enumerate(ladder.grid.columns, 1)}
