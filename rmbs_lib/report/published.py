"""Our ratings beside published ones, shown."""

from collections.abc import Sequence
from urllib.parse import urlsplit

import numpy as np
import pandas as pd

from rmbs_lib import Deal
from rmbs_lib.notches import NOTCHES, in_notches, notch
from rmbs_lib.schema.published import published_notch
from rmbs_lib.wording import capitalised, counted, listed

from .formats import date, number, percent, years
from .style import BLUE, GREY, INK, PALE, Chart, figure, legend, short
from .tables import Column, table
from .text import Html, badge, code, element, say, stack, strong


def verdict(notes: pd.DataFrame) -> Html:
    """The comparison in a sentence. `notes` has the rows of `beside_published`."""
    gaps = notes["gap"]
    side = "kinder" if gaps.mean() > 0 else "harsher"
    return say(
        f"On {counted(notes['deal'].nunique(), 'deal')}, ",
        strong(f"{(gaps.abs() <= 1).sum()} of {len(gaps)} notes are within a notch"),
        f" of the published rating. On average ours are {abs(gaps.mean()):.1f} notches {side}, and they miss by "
        f"{gaps.abs().mean():.1f} either way. The widest gap is {in_notches(gaps.abs().max())}.",
    )


def by_agency(scores: pd.DataFrame) -> Html:
    """A row for each agency, and the method by which its deals are rated here."""
    columns: dict[str, Column] = {
        "agency": "Published by",
        "method": "Rated here by the method of",
        "notes": number,
        "within_a_notch": number,
        "mean_gap": ("Mean gap (notches)", lambda gap: number(gap, 1, signed=True)),
    }
    return table(scores.reset_index(), columns, note="A positive gap means that our rating is the kinder.")


def gap_figure(notes: pd.DataFrame) -> Chart:
    """Each note's published rating and ours, on one scale, with a panel for each agency."""
    groups = dict(list(notes.groupby("agency", sort=False)))
    sizes = [len(rows) + 0.6 for rows in groups.values()]
    chart, grid = figure(
        "Each note's published rating, and ours",
        len(groups),
        height=1 + 0.3 * len(groups) + 0.19 * sum(sizes),
        sharex=True,
        squeeze=False,
        height_ratios=sizes,
    )
    for axes, (agency, rows) in zip(grid.flat, groups.items(), strict=True):
        places = np.arange(len(rows))
        theirs = rows["published"].map(published_notch)
        ours = rows["ours"].map(notch)
        axes.hlines(places, theirs, ours, color=GREY, linewidth=1.2, zorder=1)
        axes.scatter(theirs, places, s=70, facecolor="white", edgecolor=INK, label="Published", zorder=2)
        axes.scatter(ours, places, s=24, color=BLUE, label="Ours", zorder=3)
        axes.set_yticks(places, [f"{short(deal)} {short(note, 8)}" for deal, note in rows[["deal", "note"]].to_numpy()])
        axes.set_ylim(len(rows) - 0.3, -0.7)
        axes.set_title(f"{agency}, rated here by the method of {listed(rows['method'].unique())}")
        axes.tick_params(axis="y", length=0)
        axes.grid(False, axis="y")
        axes.grid(True, axis="x", color=PALE)
    axes.set_xticks(range(len(NOTCHES) + 1), [*NOTCHES, "lower"])
    axes.set(xlim=(-0.5, len(NOTCHES) + 0.5), xlabel="Rating")
    legend(axes)
    return chart


def weakness_table(notes: pd.DataFrame) -> Html:
    """Notes that Scope's method rates too kindly, by deal and note, with their horizons and their weakest ratings."""
    columns: dict[str, Column] = {"deal": "Deal", "note": "Note", "published": "Published", "ours": "Ours"}
    columns |= {"risk_horizon": ("Risk horizon (years)", years), "probability_of_default": percent}
    return table(notes.reset_index(), columns | {"worst_tested": "Worst tested"})


def note_tables(notes: pd.DataFrame, deals: Sequence[Deal]) -> Html:
    """Every note beside its published rating and the source, with a table for each agency."""
    sources = {deal.terms.name: _source(deal) for deal in deals}
    rows = notes.assign(source=notes["deal"].map(sources).mask(notes["deal"].duplicated(), ""))
    columns: dict[str, Column] = {"deal": "Deal", "note": "Note", "published": "Published", "ours": "Ours"}
    columns |= {"gap": ("Gap (notches)", _gap), "source": "Source"}
    return stack(*(table(own, columns, title=str(agency)) for agency, own in rows.groupby("agency", sort=False)))


def inputs_table(deals: Sequence[Deal]) -> Html:
    """What is published about each deal, and its main guess."""
    rows = []
    for deal in deals:
        published = deal.terms.published
        assert published is not None
        figures = "; ".join(f"{name} {value}" for name, value in published.figures.items()) or "Only the ratings"
        borrowed = [
            f"The country's parameters are borrowed from {section.parameters_from}."
            for key, section in deal.terms
            if key in deal.terms.methodologies and section.parameters_from not in (None, deal.terms.country)
        ]
        rows.append(
            {
                "deal": f"{deal.terms.name} ({deal.terms.country})",
                "figures": " ".join(filter(None, [f"{capitalised(figures)}.", published.remarks, *borrowed])),
                "guess": code(published.main_guess.key) if published.main_guess else None,
            }
        )
    return table(pd.DataFrame(rows), {"deal": "Deal", "figures": "Published, and remarks", "guess": "Main guess"})


def closing_table(closing: pd.DataFrame) -> Html:
    """For each larger miss, the value of the main guess that closes it. `closing` is from `closing_values`."""
    if closing.empty:
        return say("Every note is within a notch.")
    rows = closing.assign(outcome=[_outcome(row) for _, row in closing.iterrows()])
    columns: dict[str, Column] = {"deal": "Deal", "note": "Note", "published": "Published", "ours": "Ours"}
    columns |= {"key": ("Main guess", code), "guessed": percent, "outcome": "What closes the gap"}
    closed = say(f"Moving the main guess alone closes {closing['closes'].sum()} of these {len(closing)} gaps.")
    return stack(table(rows, columns), closed)


def _outcome(miss: pd.Series) -> str:
    if pd.isna(miss["value"]):
        return "The deal file names no main guess"
    if miss["then"] == miss["ours"]:
        return "Nothing: neither end of its range helps"
    gives = f"{percent(miss['value'])} gives {miss['then']}"
    return gives if miss["closes"] else f"Nothing in its range: {gives}"


def _gap(gap: int) -> Html | str:
    text = number(gap, signed=True)
    return badge(text, "warning") if abs(gap) > 1 else text


def _source(deal: Deal) -> Html:
    published = deal.terms.published
    assert published is not None
    links = [
        element("a", urlsplit(source).netloc.removeprefix("www."), href=source)
        if source.startswith(("https://", "http://"))
        else source
        for source in published.source
    ]
    parts = [part for link in links for part in (", ", link)]
    return element("span", date(published.date) if published.date else "Undated", *parts)
