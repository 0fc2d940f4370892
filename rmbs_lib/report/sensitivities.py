"""The notebook on how far Scope's ratings move."""

import numpy as np
import pandas as pd

from rmbs_lib.errors import listed
from rmbs_lib.notches import notch
from rmbs_lib.scope import ScopeResult

from .distributions import mark_cases
from .formats import number, percent, share, small_percent
from .rate_paths import paths
from .style import Chart, figure, note_colours, percent_axis, short
from .tables import table
from .text import Html, Outputs, badge, element, say, together


def cases(scope: ScopeResult) -> dict[str, pd.DataFrame]:
    """The central case and each one beside it, by a label that gives its size."""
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
    beside = scope.sensitivities | scope.variants
    return {"Central case": scope.notes} | {labels[name]: notes for name, notes in beside.items()}


def ratings(scope: ScopeResult) -> Html:
    central = scope.notes["rating"].dropna()
    if central.empty:
        return say("No note is rated.")
    rows = {
        label: {name: _moved(notes["rating"][name], rating) for name, rating in central.items()}
        for label, notes in cases(scope).items()
    }
    note = f"On {scope.scale.name}, before any cap. Brackets give the change in notches."
    return table(pd.DataFrame(rows).T, str, index="Case", title="Each note's rating", note=note)


def expected_losses(scope: ScopeResult) -> Html:
    frame = pd.DataFrame({label: notes["expected_loss"] for label, notes in cases(scope).items()}).T
    return table(frame, small_percent, index="Case", title="Each note's expected loss")


def break_evens(scope: ScopeResult) -> Chart:
    notes, colours = scope.notes, list(note_colours(scope.model.deal).values())
    rows, recovered = np.arange(len(notes)), percent(scope.summary["base_recovery_rate"], 0)
    chart, axes = figure("The default rate that each note can bear", height=1.7 + 0.42 * len(notes))
    for column, shift, alpha, words in (
        ("break_even_default_rate", -0.2, 1, f"with {recovered} recovered"),
        ("break_even_default_rate_no_recovery", 0.2, 0.45, "with none"),
    ):
        bars = axes.barh(rows + shift, notes[column], 0.38, color=colours, alpha=alpha)
        labels = [share(rate) + f" {words}" * (row == 0) for row, rate in enumerate(notes[column])]
        axes.bar_label(bars, labels, padding=3, fontsize=8, bbox={"color": "white", "pad": 0.5})
    end = 1.32 * max(notes["break_even_default_rate"].max(), scope.summary["distressed_default_rate"])
    axes.set(xlim=(0, end), ylim=(len(notes) - 0.4, -0.5 - 0.2 * (len(notes) + 1.5)))
    axes.set_yticks(rows, map(short, notes.index))
    axes.grid(False)
    percent_axis(axes.xaxis, "Break-even lifetime default rate")
    axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(end, 1)])
    mark_cases(axes, scope, "default")
    return chart


def break_even_reading(scope: ScopeResult) -> Html:
    rates, distressed = scope.notes["break_even_default_rate"], scope.summary["distressed_default_rate"]
    safe, never = rates.index[rates >= distressed], rates.index[rates == 0]
    return say(
        f"With base recoveries, {_notes(safe) if len(safe) else 'no note'} would be repaid at the distressed default "
        f"rate of {percent(distressed)}.",
        f" There is no margin at all for {_notes(never)}." if len(never) else "",
    )


def rate_stress(scope: ScopeResult) -> Html | Outputs:
    if scope.rate_stress is None or scope.stresses is None:
        return say("This deal has no open exposure to interest rates, so no such stress applies.")
    stressed, central = scope.rate_stress, scope.notes["rating"]
    columns = {"up": "Rates up", "down": "Rates down", "rating": "The lower"}
    rows = {
        name: {"Central case": central[name]}
        | {words: _moved(row[key], central[name]) for key, words in columns.items()}
        for name, row in stressed.iterrows()
    }
    grid = table(pd.DataFrame(rows).T, str, index="Note", note=f"On {scope.scale.name}, before any cap.")
    shown_later = scope.model.deal.terms.creditreform is not None  # that chapter draws the same paths
    return together(
        say("This deal is not fully hedged."), None if shown_later else paths(scope.model.deal), grid if rows else None
    )


def _moved(rating: str, central: str) -> Html:
    notches = notch(central) - notch(rating)
    if not notches:
        return element("span", rating)
    return badge(f"{rating} ({number(notches, signed=True)})", "good" if notches > 0 else "bad")


def _notes(names: pd.Index) -> str:
    return f"note{'s' * (len(names) > 1)} {listed(names)}"
