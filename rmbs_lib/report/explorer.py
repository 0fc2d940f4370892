"""Sliders that change a deal, and redraw its ratings and cash flows."""

import json
from typing import Any

import ipywidgets as widgets
import pandas as pd

from rmbs_lib import Deal, InputError, Results
from rmbs_lib.analysis.capital import STEP, balances, pool_backed, resizing
from rmbs_lib.analysis.trials import chosen, notches, rate_by, shown_ratings
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.waterfall.record import CashFlows
from rmbs_lib.methodology.controls import Control
from rmbs_lib.methodology.protocol import Result
from rmbs_lib.schema.methodologies import TITLES

from .formats import percent, small_percent, years
from .style import GREY, INK, PALE, RED, WIDTH, Chart, figure, legend, money_axis, note_colours, short
from .tables import table
from .text import Html, badge, bullets, callout, code, say, stack

STRESSES = ("Base case", "BB", "BBB", "A", "AA", "AAA")

_STILL = "Run this notebook in JupyterLab to get the sliders and the cash flows."


class Explorer:
    """`deal` is the deal as the sliders leave it, and `changes` is what they have changed.

    One methodology is rated at a time, which keeps a redraw well within a second.
    """

    def __init__(self, results: Results) -> None:
        self._start = results
        self.deal = results.deal
        deal = results.deal
        names = chosen(results.deal)
        self._paused = False
        self._backed = pool_backed(deal)
        self._junior = self._backed[-1] if len(self._backed) > 1 else None  # it takes up any change in the others
        self.methodology = widgets.Dropdown(options=[(TITLES[name], name) for name in names], description="Methodology")
        self.stress = widgets.Dropdown(options=STRESSES, value="A", description="Cash flows at")
        self._controls = {name: list(results.methodologies[name].controls()) for name in names}
        self.sliders = {control.key: _slider(control) for group in self._controls.values() for control in group}
        shares = {name: size / deal.pool.balance for name, size in balances(deal).items() if size > 0}
        self.sizes = {
            name: _slider(Control("size", f"Note {name}", "", share, *_size_range(share), STEP))
            for name, share in shares.items()
            if name != self._junior
        }
        self._opening = {slider: slider.value for slider in (*self.sliders.values(), *self.sizes.values())}
        self.ratings = widgets.HTML().add_class("jp-RenderedHTMLCommon")
        self.picture = widgets.Image(format="png", layout={"width": f"{WIDTH * 100:.0f}px", "max_width": "100%"})
        self.reset = widgets.Button(description="Reset")
        self.reset.on_click(self._reset)
        self._inputs = widgets.VBox()
        wrapping = {"flex_flow": "row wrap"}
        self.widget = widgets.VBox(
            [
                widgets.Box([self.methodology, self.stress, self.reset], layout=wrapping),
                widgets.Box([self._inputs, widgets.VBox(list(self.sizes.values()))], layout=wrapping),
                self.ratings,
                self.picture,
            ]
        )
        for control in (self.methodology, self.stress, *self._opening):
            control.style.description_width = "12.5em"
            control.observe(self._redraw, "value")
        self._redraw()

    @property
    def changes(self) -> dict[str, Any]:
        """The changes for the sliders that have moved. So a derived base case stays derived until its own does."""
        deal = self._start.deal
        changes = {}
        for control in (control for group in self._controls.values() for control in group):
            if (value := self.sliders[control.key].value) != self._opening[self.sliders[control.key]]:
                changes[control.key] = control.written(value)
        sizes = before = balances(deal)
        for name, slider in self.sizes.items():
            if slider.value != self._opening[slider]:
                sizes = sizes | {name: slider.value * deal.pool.balance}
        junior = self._junior
        if junior is not None:
            left = before[junior] + sum(before[name] - sizes[name] for name in self._backed)
            if left < 0.01:
                raise InputError(f"These sizes leave nothing for note {junior}. Make another note smaller.")
            sizes = sizes | {junior: left}
        return changes | resizing(deal, sizes)

    def _redraw(self, _: object = None) -> None:
        if self._paused:
            return
        name = self.methodology.value
        self._inputs.children = [self.sliders[control.key] for control in self._controls[name]]
        try:
            changes = self.changes
            deal = self._start.deal.change(changes)
            result = rate_by(deal, name)
            flows, scenario = stressed_flows(result, self.stress.value)
        except InputError as error:
            self.ratings.value = stack(*(callout(problem, tone="bad") for problem in error.problems))._repr_html_()
            self.picture.layout.display = "none"
            return
        self.deal = deal
        self.ratings.value = self._ratings(result, changes)._repr_html_()
        self.picture.value = cash_flow_figure(deal, flows, scenario).png()
        self.picture.layout.display = None

    def _ratings(self, result: Result, changes: dict[str, Any]) -> Html:
        before = self._start.methodologies[self.methodology.value]
        moves = map(notches, before.notes["indicated_rating"], result.notes["indicated_rating"])
        notes = result.notes.assign(
            size=self.deal.note_balances / self.deal.pool.balance,
            was=shown_ratings(before),
            now=[
                badge(f"{rating} ({move:+d})", "good" if move > 0 else "bad") if move else rating
                for rating, move in zip(shown_ratings(result), moves, strict=True)
            ],
        )
        columns: dict[str, Any] = {"size": percent, "was": "As in the file", "now": "Now"}
        if result.rates_by_loss:
            columns |= {"expected_loss": small_percent, "wal": ("WAL (years)", years)}
        else:
            columns |= {"fails_at": "First fails at", "binding_scenario": "In the scenario"}
        line = say(code(f"deal.change({json.dumps(changes, ensure_ascii=False)})")) if changes else None
        caps = bullets(f"{name}: {reason}" for name, reason in notes["cap_reason"].dropna().items())
        return stack(table(notes, columns, index="Note", note=self._start.caveat), caps, line)

    def _reset(self, _: object) -> None:
        self._paused = True
        for slider, value in self._opening.items():
            slider.value = value
        self._paused = False
        self._redraw()

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget, and a still of it for wherever no kernel runs."""
        still = {"text/plain": "The explorer", "text/html": self.ratings.value + say(_STILL).html}
        return self.widget._repr_mimebundle_(**options) | still


def stressed_flows(result: Result, stress: str) -> tuple[CashFlows, str]:
    """The cash flows at one of STRESSES, and words for the scenario."""
    deal, case, name = result.scenario(None if stress == STRESSES[0] else stress)
    rates = f"{case.rates[0][0]:.1%} defaults, {case.rates[1][0]:.0%} recovered, {case.cpr:.0%} CPR"
    return project(deal, case), f"{rates} ({name})"


def _size_range(share: float) -> tuple[float, float]:
    """Fine enough to move by hand: 20 points either way for a large note, and up to three times a small one."""
    reach = min(0.2, 2 * share + 0.02)
    return min(max(round(share - reach, 2), STEP), share), max(min(round(share + reach, 2), 1), share)


def _slider(control: Control) -> widgets.FloatSlider:
    return widgets.FloatSlider(
        value=control.value,
        min=min(control.low, control.value),
        max=max(control.high, control.value),
        step=control.step,
        description=control.label,
        tooltip=control.key or control.label,
        readout_format=".2%" if control.is_rate else ".2f",
        continuous_update=False,
        layout={"width": "33em"},
    )


def cash_flow_figure(deal: Deal, flows: CashFlows, scenario: str) -> Chart:
    """The notes' balances against the pool, and the pool's losses against the PDL."""
    chart, (stacked, losses) = figure(f"Cash flows at {scenario}", columns=2, height=2.9)
    rows = flows.table
    times = flows.calendar.years
    currency = deal.terms.currency
    colours = note_colours(deal)
    names = list(reversed(colours))
    layers = [rows[f"{name}_balance"] for name in names]
    stacked.stackplot(times, *layers, colors=[colours[name] for name in names], labels=map(short, names), linewidth=0)
    stacked.plot(times, rows["performing_balance"], color=INK, linewidth=1.2, label="Pool")
    money_axis(stacked.yaxis, "Balance", currency)
    lines = {"Defaults": (flows.books["cumulative_defaults"], GREY), "PDL": (rows["pdl"], RED)}
    lines["Reserves"] = (
        sum((rows[f"{one.name}_balance"] for one in deal.terms.reserves), pd.Series(0.0, rows.index)),
        INK,
    )
    losses.fill_between(times, flows.books["cumulative_losses"], color=PALE, label="Losses")
    for label, (values, colour) in lines.items():
        losses.plot(
            times, values, color=colour, linewidth=1.2, linestyle="--" if label == "Reserves" else "-", label=label
        )
    money_axis(losses.yaxis, "To date", currency)
    for axes in (stacked, losses):
        axes.set(xlim=(0, times[-1]), ylim=(0, None), xlabel="Years")
    legend(stacked, loc="outside lower left", ncols=min(len(names) + 1, 6), columnspacing=1, handlelength=1.2)
    legend(losses, loc="outside lower right", columnspacing=1, handlelength=1.2)
    return chart
