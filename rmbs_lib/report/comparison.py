"""The comparison chapter: its sentences, tables and figures."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
import pandas as pd

from rmbs_lib import Results
from rmbs_lib.analysis import agencies, enhancement
from rmbs_lib.methodology.protocol import marked_ratings
from rmbs_lib.notches import in_notches
from rmbs_lib.wording import listed

from .formats import number, percent, share
from .style import INK, METHODOLOGY_COLOURS, Chart, figure, legend, percent_axis
from .tables import table
from .text import Html, Outputs, bullets, say, stack, strong, together

_CATEGORIES = ["AAA", "AA", "A", "BBB", "BB", "B"]
_MEASURES = {"default_rate": "Default rate", "recovery_rate": "Recovery rate", "loss_rate": "Loss"}
_CAUSES = {
    "base_case": "Base case",
    "tail": "Tail",
    "severity": "Severity",
    "cash_flows": "Cash flows",
    "rate_stress": "Rate stress",
    "test": "Test",
}
_MARKERS = "os^Dv"


def ratings(results: Results) -> Html:
    """Each rated note's ratings, and where they are furthest apart."""
    apart = agencies.ratings(results)["notches"]
    if apart.empty:
        return say("No note is rated.")
    shown = pd.DataFrame({result.title: marked_ratings(result.notes) for result in results.methodologies.values()})
    shown = shown.loc[apart.index].assign(**{"Notches apart": apart})
    widest = apart.index[apart == apart.max()]
    summary = (
        f"They are furthest apart on {listed(widest)}, by {in_notches(int(apart.max()))}."
        if apart.any()
        else "The methodologies agree on every rated note."
    )
    return stack(table(shown, index="Note", note=results.caveat), say(summary))


def methods(results: Results) -> Html:
    """The methodologies' approaches, side by side."""
    rows = ["A rating measures", "Defaults", "Recoveries", "Cash flows"]
    approaches = {result.title: list(result.approach) for result in results.methodologies.values()}
    return table(pd.DataFrame(approaches, rows), str, index="")


def levels_figure(results: Results) -> Chart:
    """Default rate, recovery rate and loss at each rating, a line for each methodology."""
    levels = agencies.levels(results).loc[:"B"]
    chart, panels = figure("The stress that each methodology ties to each rating", 1, len(_MEASURES))
    for axes, (measure, label) in zip(panels, _MEASURES.items(), strict=True):
        for (name, title), marker in zip(_titles(results).items(), cycle(_MARKERS)):
            style = {"color": METHODOLOGY_COLOURS[name], "marker": marker, "markersize": 3}
            axes.plot(range(len(levels)), levels[measure, name], label=title, clip_on=False, **style)
        axes.set_xticks(levels.index.get_indexer(_CATEGORIES), _CATEGORIES)
        axes.set(title=label, ylim=(0, 1 if measure == "recovery_rate" else None))
        percent_axis(axes.yaxis)
    legend(panels[0])
    return chart


def losses(results: Results) -> Html:
    """The pool's loss at each rating category, by methodology."""
    shown = agencies.levels(results)["loss_rate"].loc[_CATEGORIES].rename(columns=_titles(results))
    note = " ".join(
        f"{result.title} rates by expected loss and sets no stress for a rating. Its figures are the points of its "
        "distribution that are passed with each rating's probability, so that AAA is its distressed case."
        for result in results.methodologies.values()
        if result.rates_by_loss
    )
    return table(shown, percent, index="Rating", title="Pool loss at each rating", note=note)


def needs(results: Results, targets: Sequence[str] = (), parts: pd.DataFrame | None = None) -> Html:
    """The enhancement that the senior note needs for each of `targets`, or else for AAA by `agencies.build_up`."""
    deal = results.deal
    least = enhancement.least_tested(deal)
    needed = agencies.enhancement_needed(results, targets) if targets else _parts(results, parts)[["enhancement"]].T

    def show(value: float) -> str:
        if np.isinf(value):
            return "none is enough"
        return f"{share(value)} or less" if value <= least else share(value)

    shown = needed.fillna(np.inf).rename(index={"enhancement": "AAA"}, columns=_titles(results))
    has = f" has {share(enhancement.enhancement(deal))} of credit enhancement. It needs:"
    return stack(say("Note ", strong(enhancement.senior(deal)), has), table(shown, show, index="For a rating of"))


def build_up(results: Results, parts: pd.DataFrame | None = None) -> Html:
    """From each base case to the enhancement needed for AAA."""
    parts = _parts(results, parts)
    least = enhancement.least_tested(results.deal)
    columns = {
        "base_case": ("Base case", percent),
        "tail": ("× tail", lambda value: number(value, 2)),
        "severity": ("× severity", share),
        "loss_rate": ("= AAA loss", share),
        **{step: (f"+ {_CAUSES[step].lower()}", lambda value: percent(value, 1, True)) for step in agencies.STEPS},
        "enhancement": ("= enhancement", share),
    }
    stopped = (np.fmin(parts["loss_rate"] + parts["cash_flows"], parts["enhancement"]) < least + 1e-9).any()
    note = f"A search stops at {share(least)}, where the senior note has replaced the others. One or more did here."
    return table(parts.rename(index=_titles(results)), columns, index="Methodology", note=note if stopped else "")


def differences(results: Results, parts: pd.DataFrame | None = None) -> Outputs:
    """The causes of the differences, drawn and in words."""
    split = agencies.differences(_parts(results, parts))
    measure = "enhancement" if "test" in split else "loss"
    titles = _titles(results)
    return together(_differences_figure(split, measure, titles), _explanations(split, measure, titles))


def _differences_figure(split: pd.DataFrame, measure: str, titles: dict[str, str]) -> Chart:
    """For each methodology after the first, what each cause adds to the first's figure."""
    causes = list(split)
    title = f"Why the AAA {measure} differs from {next(iter(titles.values()))}'s"
    chart, panels = figure(title, 1, len(split), 2.8, squeeze=False, sharex=True, sharey=True)
    for axes, (name, row) in zip(panels.flat, split.iterrows(), strict=True):
        points = 100 * np.append(row[causes], row[causes].sum())
        colours = [METHODOLOGY_COLOURS[name]] * len(causes) + [INK]
        bars = axes.barh([*(_CAUSES[cause] for cause in causes), "In all"], points, color=colours, height=0.6)
        axes.bar_label(bars, [number(value, 1, signed=True) for value in points], padding=3)
        axes.axvline(0, color=INK, linewidth=0.6)
        axes.set(title=titles[name], xlabel="Points of the pool", ylim=(len(causes) + 0.6, -0.6))
        axes.use_sticky_edges = False
        axes.margins(x=0.2)
        axes.grid(False)
    return chart


def _explanations(split: pd.DataFrame, measure: str, titles: dict[str, str]) -> Html | None:
    first = next(iter(titles.values()))
    sentences = []
    for name, row in split.iterrows():
        causes = row * 100
        total = causes.sum()
        towards = causes if total >= 0 else -causes
        largest, against = towards.idxmax(), towards.idxmin()
        effects = {one: f"the {_CAUSES[one].lower()} ({number(causes[one], 1, signed=True)})" for one in causes.index}
        offset = f", and the largest offset {effects[against]}" if np.sign(total) * causes[against] <= -0.05 else ""
        gap = (
            f"{number(abs(total), 1)} points {'above' if total > 0 else 'below'}"
            if abs(total) >= 0.05
            else "level with"
        )
        sentences.append(
            f"{titles[name]}'s AAA {measure} is {gap} {first}'s. The main cause is {effects[largest]}{offset}."
        )
    return bullets(sentences)


def _parts(results: Results, given: pd.DataFrame | None) -> pd.DataFrame:
    return agencies.build_up(results) if given is None else given


def _titles(results: Results) -> dict[str, str]:
    return {name: result.title for name, result in results.methodologies.items()}
