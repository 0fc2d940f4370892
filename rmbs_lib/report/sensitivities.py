"""Figures, tables and sentences for the notebook on how far Scope's ratings move.

`tested` holds a table of the notes for each case, by the case's label. The first is the central case.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rmbs_lib.notches import in_notches, notch
from rmbs_lib.schema.arguments import fraction
from rmbs_lib.scope import ScopeResult
from rmbs_lib.wording import listed

from .distributions import mark_cases
from .formats import number, percent, share, small_percent
from .rate_paths import paths
from .style import Chart, figure, note_colours, percent_axis, short
from .tables import table
from .text import Html, Outputs, badge, element, say, together

Tested = Mapping[str, pd.DataFrame]


def shifts(scope: ScopeResult, default_rate: float | None, recovery_rate: float | None) -> tuple[float, float]:
    """The shifts in the default and the recovery rate: the reader's own, checked, or else the deal's."""
    country = scope.model.parameters.values
    return (
        fraction("default_rate_shift", country.default_rate_shift if default_rate is None else default_rate, most=100),
        fraction("recovery_rate_shift", country.recovery_rate_shift if recovery_rate is None else recovery_rate),
    )


def rating_table(tested: Tested, scope: ScopeResult) -> Html:
    """Each note's `rating` in each case, with its change from the central case."""
    ratings = _ratings(tested)
    if ratings.empty:
        return say("No note is rated.")
    moved = {name: [_moved(rating, column.iloc[0]) for rating in column] for name, column in ratings.items()}
    note = f"On {scope.scale.name}, before any rate stress or cap. Brackets give the change in notches."
    return table(pd.DataFrame(moved, ratings.index), str, index="Case", title="Each note's rating", note=note)


def rating_reading(tested: Tested) -> Html | None:
    """The largest fall from a central rating, and the case that brings it."""
    ratings = _ratings(tested)
    if ratings.empty:
        return None
    notches = ratings.map(notch)
    falls = (notches - notches.iloc[0]).stack()
    if not falls.max():
        return say("None of these cases lowers a central rating.")
    label, name = falls.idxmax()
    return say(
        f"The largest fall is note {name}'s: {in_notches(falls.max())}, from a central {ratings[name].iloc[0]} to "
        f"{ratings[name][label]}, under “{label}”."
    )


def loss_table(tested: Tested) -> Html:
    """Each note's `expected_loss` in each case."""
    frame = pd.DataFrame({label: notes["expected_loss"] for label, notes in tested.items()}).T
    return table(frame, small_percent, index="Case", title="Each note's expected loss")


def break_even_chart(rates: Mapping[float, pd.Series], scope: ScopeResult) -> Chart:
    """Bars for each note's break-even default rate. `rates` has a Series by note for each recovery rate."""
    pool = scope.summary
    colours = note_colours(scope.model.deal)
    rows = np.arange(len(colours))
    thickness = 0.8 / len(rates)
    chart, axes = figure("The default rate that each note can bear", height=1.7 + 0.21 * len(rates) * len(rows))
    for bar, (recovery_rate, by_note) in enumerate(rates.items()):
        centres = rows - 0.4 + thickness * (bar + 0.5)
        bars = axes.barh(centres, by_note, 0.95 * thickness, color=list(colours.values()), alpha=1 / (1 + 1.2 * bar))
        labels = [share(rate) for rate in by_note]
        labels[0] += f" with {percent(recovery_rate, 0)} recovered" if recovery_rate else " with none"
        axes.bar_label(bars, labels, padding=3, fontsize=8, bbox={"color": "white", "pad": 0.5})
    end = 1.32 * max(*(by_note.max() for by_note in rates.values()), pool["distressed_default_rate"])
    axes.set(xlim=(0, end), ylim=(len(rows) - 0.4, -0.5 - 0.2 * (len(rows) + 1.5)))
    axes.set_yticks(rows, map(short, colours))
    axes.grid(False)
    percent_axis(axes.xaxis, "Break-even lifetime default rate")
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(end, 1)])
    mark_cases(axes, pool["base_default_rate"], pool["distressed_default_rate"])
    return chart


def margin_reading(rates: Mapping[float, pd.Series], scope: ScopeResult) -> Html:
    """The notes that bear the distressed default rate at the first recovery rate, and those that bear no defaults."""
    recovery_rate, by_note = next(iter(rates.items()))
    distressed = scope.summary["distressed_default_rate"]
    safe = by_note.index[by_note >= distressed]
    never = by_note.index[by_note == 0]
    return say(
        f"With {percent(recovery_rate, 0)} recovered, {_notes(safe)} would be repaid at the distressed default rate of "
        f"{percent(distressed)}.",
        f" There is no margin at all for {_notes(never)}." if len(never) else "",
    )


def rate_stress(scope: ScopeResult) -> Html | Outputs:
    """Each note's rating with the index moved up and down, and the paths unless a later chapter draws them."""
    if scope.rate_stress is None or scope.stresses is None:
        return say("This deal has no open exposure to interest rates, so no such stress applies.")
    central = scope.notes["central_rating"]
    columns = {"up": "Rates up", "down": "Rates down", "rating": "Rating (the lower)"}
    rows = {
        name: {"Central rating": central[name]}
        | {words: _moved(row[key], central[name]) for key, words in columns.items()}
        for name, row in scope.rate_stress.iterrows()
    }
    grid = table(pd.DataFrame(rows).T, str, index="Note", note=f"On {scope.scale.name}, before any cap.")
    shown_later = scope.model.deal.terms.creditreform is not None  # that chapter draws the same paths
    return together(
        say("This deal is not fully hedged."), None if shown_later else paths(scope.model.deal), grid if rows else None
    )


def cases(scope: ScopeResult) -> dict[str, pd.DataFrame]:
    """A rated deal's central case and each one beside it, by a label that gives its size."""
    country = scope.model.parameters.values
    more_defaults = country.default_rate_shift * scope.summary["base_default_rate"]
    labels = {
        "default_rate_up": f"Defaults +{number(100 * more_defaults, 2)} points",
        "recovery_rate_down": f"Recoveries −{100 * country.recovery_rate_shift:g} points",
        "front_loaded": "Defaults early (years {:g} to {:g})".format(*country.front_loaded_years),
        "back_loaded": "Defaults late (years {:g} to {:g})".format(*country.back_loaded_years),
        "low_cpr": f"Low prepayments ({percent(country.low_cpr, 0)})",
        "high_cpr": f"High prepayments ({percent(country.high_cpr, 0)})",
    }
    central = scope.notes.assign(rating=scope.notes["central_rating"])
    beside = scope.sensitivities | scope.variants
    return {"Central case": central} | {labels[name]: notes for name, notes in beside.items()}


def ratings(scope: ScopeResult) -> Html:
    """`rating_table` for a rated deal."""
    return rating_table(cases(scope), scope)


def expected_losses(scope: ScopeResult) -> Html:
    """`loss_table` for a rated deal."""
    return loss_table(cases(scope))


def break_evens(scope: ScopeResult) -> Chart:
    """`break_even_chart` for a rated deal."""
    return break_even_chart(_break_evens(scope), scope)


def break_even_reading(scope: ScopeResult) -> Html:
    """`margin_reading` for a rated deal."""
    return margin_reading(_break_evens(scope), scope)


def _break_evens(scope: ScopeResult) -> dict[float, pd.Series]:
    return {
        scope.summary["base_recovery_rate"]: scope.notes["break_even_default_rate"],
        0: scope.notes["break_even_default_rate_no_recovery"],
    }


def _ratings(tested: Tested) -> pd.DataFrame:
    """A row for each case, and a column for each rated note."""
    return pd.DataFrame({label: notes["rating"].dropna() for label, notes in tested.items()}).T


def _moved(rating: str, central: str) -> Html:
    notches = notch(central) - notch(rating)
    if not notches:
        return element("span", rating)
    return badge(f"{rating} ({number(notches, signed=True)})", "good" if notches > 0 else "bad")


def _notes(names: pd.Index) -> str:
    if names.empty:
        return "no note"
    return f"notes {listed(names)}" if len(names) > 1 else f"note {names[0]}"
