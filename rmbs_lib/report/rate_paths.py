"""The interest rate stresses, shown. Every methodology uses the same paths."""

import numpy as np

from rmbs_lib.cashflow.market.rates import base_index
from rmbs_lib.cashflow.market.stress import DIRECTIONS, MONTHS, rate_stresses
from rmbs_lib.deal.load import Deal
from rmbs_lib.notches import NOTCHES

from .formats import number
from .style import INK, Chart, figure, legend, percent_axis
from .text import Outputs, say, together

# The darker the line, the better the rating.
RATING_SHADES = {"AAA": "#00395a", "A": "#0072b2", "BBB": "#56b4e9", "B": "#b4d9ef"}
_LEAST_YEARS, _MOST_YEARS = 10, 30


def paths_figure(deal: Deal) -> Chart | None:
    """The index on the up and down paths of four ratings. None if nothing in the deal follows an index."""
    stresses = rate_stresses(deal)
    rates = deal.terms.rates
    if not stresses.paths:
        return None
    moving = np.flatnonzero(np.diff(stresses.paths["up"]).any(axis=0)).max(initial=0)
    months = MONTHS[: int(np.clip(moving + 36, 12 * _LEAST_YEARS, 12 * _MOST_YEARS)) + 1]
    index = base_index(deal, len(MONTHS))[months]
    chart, axes = figure("Interest rates are stressed up and down, by more at better ratings")
    for rating, colour in RATING_SHADES.items():
        for direction in DIRECTIONS:
            path = index + stresses.paths[direction][NOTCHES.index(rating), months]
            axes.step(months / 12, path, where="post", color=colour, label=rating if direction == "up" else None)
    axes.plot(months / 12, index, color=INK, linestyle="--", linewidth=1.2, label="No stress")
    axes.set(xlabel="Years from cut-off", xlim=(0, months[-1] / 12))
    percent_axis(axes.yaxis, rates.index[:40] if rates else "Change in the index")
    legend(axes)
    return chart


def paths(deal: Deal) -> Outputs:
    """The figure of the interest rate paths, and a sentence on their size and source."""
    stresses = rate_stresses(deal)
    reach = ""
    if stresses.paths:
        rise, fall = (number(100 * np.abs(stresses.paths[direction][0]).max(), 2) for direction in DIRECTIONS)
        reach = f"At AAA the index rises by up to {rise} points, or falls by up to {fall}. "
    return together(paths_figure(deal), say(reach, stresses.description))
