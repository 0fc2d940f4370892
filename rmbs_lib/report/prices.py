"""Tables, figures and sentences for the notebook on average lives and prices.

`flows` is as from `analysis.pricing.note_cash_flows`, and `lives` has a row for each horizon, note and CPR.
"""

import statistics
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from rmbs_lib.analysis.pricing import Rate, read_speeds
from rmbs_lib.deal.load import Deal
from rmbs_lib.plausibility import price_slips
from rmbs_lib.results import Results
from rmbs_lib.schema.notes import Note
from rmbs_lib.wording import listed

from .formats import MISSING, date, number, percent
from .style import Chart, figure, legend, note_colours, percent_axis, short
from .tables import Column, table
from .text import Html, callout, element, findings, say, stack, strong

TO_CALL = "To call"
TO_MATURITY = "To maturity"


def pricing_speed(results: Results, cpr: Rate | None, speeds: Iterable[Rate]) -> float:
    """The yearly CPR to price at: `cpr`, or else the first methodology's base case, or else the middle speed."""
    if cpr is None:
        first = next(iter(results.methodologies.values()), None)
        cpr = statistics.median_low(read_speeds(speeds)) if first is None else first.expected_case().cpr
    return read_speeds([cpr])[0]


def _speed(cpr: float) -> str:
    return f"{100 * cpr:.4g}%"


def paydown_chart(deal: Deal, flows: pd.DataFrame, cpr: float) -> Chart:
    """Each note's balance over time at one speed: to maturity, and dotted to call where the deal has one."""
    chart, axes = figure(f"How the notes are repaid at a CPR of {_speed(cpr)}")
    colours = note_colours(deal)
    at_speed = flows[flows["cpr"] == cpr]
    for (horizon, note), rows in at_speed.groupby(["horizon", "note"], sort=False):
        line = {"label": short(note)} if horizon == TO_MATURITY else {"linestyle": ":", "linewidth": 1.3}
        axes.step([0, *rows["years"]], [1, *rows["balance"] / 100], where="post", color=colours[note], **line)
    if TO_CALL in at_speed["horizon"].to_numpy():
        axes.plot([], [], linestyle=":", color="black", linewidth=1.3, label=TO_CALL)
    outstanding = at_speed.loc[at_speed["balance"] > 0, "years"]
    axes.set(xlim=(0, 1.03 * outstanding.max() + 1 if len(outstanding) else 1), ylim=(0, 1.04))
    axes.set_xlabel("Years from settlement")
    percent_axis(axes.yaxis, "Balance, as a share of today's")
    legend(axes)
    return chart


def life_tables(lives: pd.DataFrame) -> Html:
    """For each horizon, a row for each note and a column for each speed, with the window under the average life."""
    blocks = []
    for horizon, rows in lives.groupby("horizon", sort=False):
        cells: dict[str, dict[str, Html]] = {}
        for (_, note, cpr), life in rows.iterrows():
            cells.setdefault(f"{_speed(cpr)} CPR", {})[note] = _life_cell(life)
        title = f"{horizon}: average life in years, and the months of first and last principal"
        blocks.append(table(pd.DataFrame(cells), str, title=title, index="Note"))
    return stack(*blocks)


def _life_cell(life: pd.Series) -> Html:
    if pd.isna(life["wal"]):
        return element("span", MISSING)
    # One under the other, so that a dozen speeds fit across the page.
    window = [element("div", element("small", f"{life[end]:%b %Y}")) for end in ("first_principal", "last_principal")]
    return element("span", strong(number(life["wal"], 2)), *window, between=" ")


def life_reading(deal: Deal, lives: pd.DataFrame, flows: pd.DataFrame) -> Html:
    """How far the speed moves the senior note's life, what becomes of the calls, and which notes are left unpaid."""
    senior = flows["note"].iloc[0]
    wal = lives["wal"].xs((TO_MATURITY, senior), level=["horizon", "note"]).dropna().sort_index()
    sentences = []
    if len(wal) > 1:
        sentences.append(
            f"Held to maturity, note {senior} lasts {number(wal.iloc[0], 1)} years on average at a CPR of "
            f"{_speed(wal.index[0])}, and {number(wal.iloc[-1], 1)} at {_speed(wal.index[-1])}. "
        )
    if deal.terms.calls:
        calls = listed((call.name for call in deal.terms.calls), "or")
        sentences.append(f"To call, the pool is sold as soon as a call ({calls}) is open and repays the rated notes.")
    else:
        sentences.append("The deal has no call, so the notes run to maturity.")
    left = flows.groupby(["horizon", "note", "cpr"], sort=False)["owed"].last()
    worst = left[left > 0].groupby("note", sort=False).max()
    unpaid = listed(f"{percent(share / 100)} of note {note}" for note, share in worst.items())
    warning = f"At some speeds up to {unpaid} is never paid. The figures count only what a note receives."
    return stack(say(*sentences), callout(warning, tone="warning") if unpaid else None)


def value_table(deal: Deal, values: pd.DataFrame, priced: pd.DataFrame) -> Html:
    """Each note's price, yield, discount margin and duration. `priced` is the cash flows that they rest on."""
    first = priced.iloc[0]
    interest = {note.name: _interest(note) for note in deal.terms.notes}
    columns: dict[str, Column] = {
        "interest": "Interest",
        "price": lambda price: number(price, 3),
        "yield": lambda rate: percent(rate, 3),
        "discount_margin": ("Discount margin (bp)", lambda margin: number(10_000 * margin, 1)),
        "modified_duration": ("Modified duration (years)", lambda years: number(years, 2)),
    }
    settlement = first["date"] - pd.Timedelta(days=first["days"])
    title = f"{first['horizon']} at a CPR of {_speed(first['cpr'])}, for settlement on {date(settlement)}"
    note = "" if deal.terms.rates else "The deal names no index, so there is no discount margin."
    grid = table(values.assign(interest=pd.Series(interest)), columns, title=title, index="Note", note=note)
    return stack(grid, findings(price_slips(deal, values["price"].to_dict())))


def _interest(note: Note) -> str:
    if note.margin is None:
        words = f"{percent(note.coupon or 0)} fixed"
    else:
        words = f"Index {'−' if note.margin < 0 else '+'} {abs(10_000 * note.margin):g} bp"
    terms = {"step-up": note.step_up, "floor": note.floor, "cap": note.cap}
    further = listed(name for name, term in terms.items() if term)
    return f"{words}, with a {further}" if further else words


def price_chart(deal: Deal, shifts: np.ndarray, prices: Mapping[str, list[float]]) -> Chart:
    """Each note's price as its yield moves by `shifts`, which are fractions."""
    chart, axes = figure("The longer a note, the more its price moves with the yield that buyers ask", height=2.9)
    colours = note_colours(deal)
    for note, curve in prices.items():
        axes.plot(10_000 * shifts, curve, color=colours[note], label=short(note))
    axes.set(xlabel="Change in yield (basis points)", ylabel="Price, per 100 of balance")
    axes.margins(x=0)
    legend(axes)
    return chart
