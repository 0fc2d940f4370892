"""Drawings of a deal's capital structure and its waterfalls."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

from rmbs_lib import Deal
from rmbs_lib.analysis.capital import backing, credit_enhancement
from rmbs_lib.report.formats import share
from rmbs_lib.report.phrases import LISTS, condition_words, step_words
from rmbs_lib.report.style import GREY, INK, PALE, WIDTH, Chart, figure, note_colours, percent_axis, short, styled
from rmbs_lib.schema.waterfall import ACTIONS, Step

_LINE = 0.139  # inches
_PADDING = 0.05  # inches
_GAP = 0.045  # inches
_GUTTER = 0.3  # inches
_LETTERS_PER_INCH = 15.5


def capital_structure(deal: Deal, enhancement: ArrayLike | None = None) -> Chart:
    """The notes stacked against the assets, and beside each its credit enhancement, as a share of the pool."""
    terms = deal.terms
    pool = deal.pool.balance
    colours = list(note_colours(deal).values())
    sizes = deal.note_balances / pool
    rows = np.arange(1.0, len(terms.notes) + 1)
    title = "The notes against the assets, and each note's credit enhancement"
    chart, (stack, cover) = figure(title, columns=2, height=1.45 + 0.27 * len(rows), sharey=True, width_ratios=(3, 2))
    stack.barh(rows, sizes, left=sizes.cumsum() - sizes, color=colours, height=0.62)
    for row, size, end in zip(rows, sizes, sizes.cumsum(), strict=True):
        _label_bar(stack, share(size) if size else "repaid", end, row)
    cash = deal.reserve_balances.sum() / pool
    loans = backing(deal) / pool
    stack.barh([0, 0], [loans, cash], left=[0, loans], color=[PALE, GREY], height=0.62)
    stack.text(0.01, 0, "Pool and prefunding" if loans > 1 else "Pool", va="center", fontsize=8)
    if cash:
        _label_bar(stack, f"Reserves {share(cash)}", loans + cash, 0)
    stack.set_xlim(0, max(loans + cash, sizes.sum()) * 1.32)
    stack.set_yticks([0, *rows], ["Assets", *(short(note.name, 32) for note in terms.notes)])
    stack.set_ylim(len(rows) + 0.6, -0.6)

    enhanced = np.maximum(credit_enhancement(deal) if enhancement is None else np.asarray(enhancement), 0) * (sizes > 0)
    from_cash = np.minimum(enhanced, cash)
    cover.barh(rows, from_cash, color=GREY, height=0.62)
    cover.barh(rows, enhanced - from_cash, left=from_cash, color=colours, height=0.62)
    for row, amount in zip(rows[sizes > 0], enhanced[sizes > 0], strict=True):
        _label_bar(cover, share(amount) if amount > 1e-9 else "none", amount, row)
    cover.set_xlim(0, max(enhanced.max() * 1.2, 0.01))
    for axes, label in ((stack, "Share of the pool, senior first"), (cover, "Credit enhancement")):
        percent_axis(axes.xaxis, label)
        axes.grid(False)
        axes.tick_params(axis="y", length=0)
    return chart


def _label_bar(axes: Axes, text: str, end: float, row: float) -> None:
    axes.annotate(text, (end, row), (4, 0), textcoords="offset points", va="center", fontsize=8)


@styled
def waterfalls(deal: Deal) -> Chart:
    """Each list of steps as a column of boxes, which cash runs down."""
    lists = deal.terms.waterfall.lists
    width = min((WIDTH - 0.1 - _GUTTER * (len(lists) - 1)) / len(lists), 5.5)
    letters = int((width - 0.36) * _LETTERS_PER_INCH)
    texts = {name: [_lines(step, letters) for step in steps] for name, steps in lists.items()}
    heads = {name: textwrap.wrap(_sources(deal, name), letters + 6, max_lines=4, placeholder="…") for name in lists}
    top = _LINE * (max(map(len, heads.values())) + 1) + 3 * _PADDING
    depth = top + max(sum(_height(*lines) + _GAP for lines in column) for column in texts.values())
    chart, axes = figure("The priorities of payment: cash runs down each column", height=depth + 0.42)
    chart.set_layout_engine("none")  # the axes are measured in inches
    chart.texts[0].set_y(1 - 0.08 / chart.get_figheight())
    axes.set_position((0.05 / WIDTH, 0.04 / (depth + 0.42), 1 - 0.1 / WIDTH, depth / (depth + 0.42)))
    axes.set(xlim=(0, WIDTH - 0.1), ylim=(depth, 0))
    axes.set_axis_off()

    colours = note_colours(deal)
    boxes = []
    for column, (name, steps) in enumerate(lists.items()):
        x = column * (width + _GUTTER)
        y = top + _GAP
        clears = []
        boxes.append(Rectangle((x, 0), width, top, facecolor=INK))
        axes.text(x + 0.08, _PADDING, LISTS[name], color="white", fontweight="bold", va="top")
        axes.text(x + 0.08, 2 * _PADDING + _LINE, "\n".join(heads[name]), color="white", fontsize=7, va="top")
        for number, (step, (main, small)) in enumerate(zip(steps, texts[name], strict=True), 1):
            height = _height(main, small)
            shades = [colours[payee] if ACTIONS[action] == "note" else GREY for action, payee in step.claims]
            boxes.append(
                Rectangle((x, y), width, height, facecolor=to_rgba(shades[0] if len(shades) == 1 else GREY, 0.17))
            )
            part = height / len(shades)
            boxes += [Rectangle((x, y + n * part), 0.05, part, facecolor=shade) for n, shade in enumerate(shades)]
            axes.text(x + 0.24, y + _PADDING, str(number), color=GREY, fontsize=8, ha="right", va="top")
            axes.text(x + 0.31, y + _PADDING, "\n".join(main), fontsize=8, va="top")
            if small:
                axes.text(
                    x + 0.31, y + _PADDING + _LINE * len(main), "\n".join(small), color=GREY, fontsize=7, va="top"
                )
            if step.clear_pdl:
                clears.append(y + height / 2)
            y += height + _GAP
        if clears:
            _to_principal(axes, x + width, clears, top / 2)
    axes.add_collection(PatchCollection(boxes, match_original=True, zorder=0))
    return chart


def _to_principal(axes: Axes, edge: float, steps: list[float], head: float) -> None:
    """A line from the steps that clear the PDL, up the gutter, to the head of the principal steps."""
    middle = edge + _GUTTER * 0.4
    axes.hlines(
        [*steps, head], [edge] * len(steps) + [middle], [middle] * len(steps) + [edge + _GUTTER - 0.05], GREY, lw=0.9
    )
    axes.vlines(middle, head, steps[-1], GREY, lw=0.9)
    axes.plot(edge + _GUTTER - 0.05, head, ">", color=GREY, markersize=4.5)


def _sources(deal: Deal, name: str) -> str:
    waterfall = deal.terms.waterfall
    if waterfall.post_enforcement and name == "post_enforcement":
        when = condition_words(waterfall.post_enforcement.when, ())
        return f"All cash and reserves, in place of the other steps, {when}"
    if name == "combined":
        return "All that is collected"
    sources = ["Interest"] if name == "revenue" else ["Repayments", "prepayments"]
    if (name == "principal") == (waterfall.pdl_records == "losses"):
        sources.append("recoveries")
    if name == "revenue" and deal.terms.swaps:
        sources.append("swap receipts")
    if any(reserve.release_to == name for reserve in deal.terms.reserves):
        sources.append("excess reserves")
    if name == "principal" and any(step.clear_pdl for step in waterfall.revenue):
        sources.append("cleared PDL")
    return ", ".join(sources)


def _lines(step: Step, letters: int) -> tuple[list[str], list[str]]:
    """A step's words, and its small print, wrapped to its box."""
    support = f"if short, from {', then '.join(step.shortfall_from)}" if step.shortfall_from else ""
    small = "; ".join(filter(None, [condition_words(step.when, step.unless), support]))
    return (
        textwrap.wrap(step_words(step), letters, max_lines=25, placeholder="…"),
        textwrap.wrap(small, letters * 8 // 7, max_lines=25, placeholder="…"),
    )


def _height(main: list[str], small: list[str]) -> float:
    return _LINE * (len(main) + len(small) * 7 / 8) + 1.6 * _PADDING
