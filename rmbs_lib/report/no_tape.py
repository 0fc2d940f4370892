"""For a pool with no tape: what was given, apart from what was assumed."""

import pandas as pd

from rmbs_lib.files.text import plain
from rmbs_lib.tape.fields import FIELDS
from rmbs_lib.tape.lines.provenance import Figure
from rmbs_lib.tape.lines.vocabulary import LABELS, MEASURES
from rmbs_lib.tape.pool import Pool
from rmbs_lib.wording import capitalised, listed

from .formats import percent, share
from .tables import parameter_table, table
from .text import Html, callout, element, say, stack


def given(pool: Pool) -> Html | None:
    """The means and tables of a deal's `pool`, as they were written. Nothing if the deal has a tape."""
    if not pool.lines or not pool.lines.figures:
        return None
    figures = pool.lines.figures
    means = [
        f"{figure.label} {MEASURES[name].show(figure.mean)}"
        for name, figure in figures.items()
        if figure.mean is not None
    ]
    tables = [_rows(name, figure) for name, figure in figures.items() if figure.labels]
    return stack(
        say(f"Stated means: {listed(means)}.") if means else None,
        element("div", *tables, between="\n", class_="columns") if tables else None,
    )


def assumed(pool: Pool) -> Html | None:
    """All that the representative lines had to assume, and the parameters behind it. Nothing for a loan tape."""
    if not pool.lines:
        return None
    rows = {capitalised(subject): sentence for subject, sentence in pool.lines.assumptions.items()}
    figures = pool.lines.figures
    if figures:
        both_ltvs = {"original_ltv", "current_ltv"} <= figures.keys()
        exception = ", except that the two LTVs rise together" if both_ltvs else ""
        rows = {"How fields go together": f"Each is independent of the others{exception}."} | rows
        blank = [label for name, label in LABELS.items() if name not in figures and capitalised(label) not in rows]
        rows["Left blank"] = f"{capitalised(listed(blank))}. Each methodology treats these as gaps in a tape."
    return stack(
        table(pd.Series(rows).to_frame("assumed"), {"assumed": "What the lines take"}, index=""),
        parameter_table(pool.lines.parameters, "The parameters behind these") if pool.lines.parameters else None,
    )


def reminder(pool: Pool) -> Html | None:
    """For a chapter that quotes shares of the pool. Nothing for a loan tape."""
    if not pool.lines:
        return None
    return callout(
        "No loan tape was seen, so the shares of the pool in this chapter are those of its representative lines. Where "
        "a field was not given, a share shows what was assumed: 0% may only mean that nothing is known."
    )


def _rows(name: str, figure: Figure) -> Html:
    """One field's shares. A label is followed by the code that it was read as, if that says something else."""
    labels = [_with_reading(name, label, value) for label, value in zip(figure.labels, figure.values, strict=True)]
    frame = pd.DataFrame({"share": figure.shares}, labels)
    columns = {"share": ("Share", percent if name == "days_in_arrears" else share)}
    return table(frame, columns, index=capitalised(figure.label), note=f"From {figure.source}.")


def _with_reading(name: str, label: str, code: float | str | None) -> str:
    codes = FIELDS[name].codes if name in FIELDS else None
    if not codes or not isinstance(code, str):
        return label
    words = codes[code][0]
    if label == code:
        return words
    return label if plain(label) == plain(words) else f"{label} → {words.lower()}"
