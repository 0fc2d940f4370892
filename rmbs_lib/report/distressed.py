"""The notebook on Scope's distressed default rate: from the country's rate to the pool's."""

import numpy as np
import pandas as pd

from rmbs_lib.history.judgement import justification
from rmbs_lib.scope import ScopeResult

from .formats import number, percent, share
from .pool import histogram
from .style import BLUE, GREEN, GREY, INK, RED, Chart, figure, percent_axis
from .tables import Column, table
from .text import Html, say, stack, strong


def headline(scope: ScopeResult) -> Html:
    bridge, used = scope.model.analysis.bridge, scope.summary["distressed_default_rate"]
    why = "the deal file holds it there"
    if (revolving := scope.model.revolving) and not scope.model.section.distressed_default_rate:
        why = (
            f"the pool revolves: it is taken to move {percent(revolving.migration, 0)} of the way to the worst that "
            f"its limits allow. That also makes the base case {percent(scope.summary['base_default_rate'])}"
        )
    return say(
        f"Loan by loan, the country's {percent(bridge.iloc[0])} becomes ",
        strong(percent(bridge.iloc[-1])),
        " for this pool.",
        f" The analysis goes on with {percent(used)}, because {why}." if abs(used - bridge.iloc[-1]) > 1e-9 else "",
    )


def bridge(scope: ScopeResult) -> Chart:
    rates = scope.model.analysis.bridge
    rates = rates[~(rates.diff().abs() < 1e-12)]  # a step that changes nothing gets no bar
    steps = rates.diff().dropna()
    labels = [rates.index[0], *steps.index, "This pool"]
    widths, starts = [rates.iloc[0], *steps, rates.iloc[-1]], np.array([0, *rates.iloc[:-1], 0])
    texts = [
        percent(widths[0]),
        *(f"{number(100 * step, 2, signed=True)} points" for step in steps),
        percent(widths[-1]),
    ]
    chart, axes = figure("From the country's distressed default rate to the pool's", height=1 + 0.28 * len(labels))
    rows = np.arange(len(labels))
    axes.barh(rows, widths, 0.7, starts, color=[BLUE, *np.where(steps > 0, RED, GREEN), BLUE])
    axes.vlines(rates, rows[:-1] - 0.35, rows[1:] + 0.35, color=GREY, linewidth=0.6)
    for row, text, end in zip(rows, texts, np.maximum(starts, starts + widths), strict=True):
        axes.annotate(text, (end, row), (5, 0), textcoords="offset points", va="center")
    axes.set_yticks(rows, labels)
    axes.set(xlim=(0, 1.18 * rates.max() or 1), ylim=(len(rows) - 0.4, -0.6))
    axes.grid(False)
    percent_axis(axes.xaxis, "Distressed default rate")
    return chart


def modifiers(scope: ScopeResult, balances: pd.Series) -> Html:
    """For each modifier: its setting, how much of the pool it touches, and the pool's rate after it."""
    analysis, country = scope.model.analysis, scope.model.parameters.values
    loans, weights = analysis.loans, balances / balances.sum()
    steps = {
        "Original LTV": (
            loans["ltv_modifier"] - 1,
            f"k = {country.ltv_sensitivity:g}, with a benchmark of {percent(country.benchmark_ltv, 0)}",
        ),
        "Interest type": (
            loans["interest_modifier"],
            f"{percent(country.floating_modifier, 0)} of the floating share above "
            f"{percent(country.benchmark_floating_share, 0)}",
        ),
        "Property usage": (loans["usage_modifier"], f"+{percent(country.usage_modifier, 0)} if let or commercial"),
        "Seasoning": (
            loans["seasoning_haircut"],
            f"Up to −{percent(country.seasoning_haircut, 0)} at {country.seasoning_years:g} years, if fully amortising",
        ),
        "Regional concentration": (loans["region_penalty"], f"+{percent(country.region_penalty, 0)} on the excess"),
        "Borrower concentration": (loans["borrower_excess"], f"Above {share(country.borrower_limit)} of the pool"),
        "Arrears": (loans["arrears_weight"], f"Rises to 100% at {country.days_to_default} days"),
        "Restructuring": (loans["restructuring_weight"], f"Fades over {country.restructured_months} months"),
        "Origination adjustment": (
            loans["origination_adjustment"],
            ", ".join(percent(value, 1, signed=True) for value in loans["origination_adjustment"].unique()),
        ),
    }
    rows = {name: (setting, weights[effect.abs() > 1e-12].sum()) for name, (effect, setting) in steps.items()}
    frame = pd.DataFrame(rows.values(), list(rows), ["setting", "touched"]).reindex(analysis.bridge.index)
    columns: dict[str, Column] = {
        "setting": "Setting",
        "touched": ("Pool affected", share),
        "rate": ("Rate after", percent),
    }
    return table(frame.assign(rate=analysis.bridge), columns, index="Step", total=True)


def spread(scope: ScopeResult, balances: pd.Series) -> Chart:
    rates, mean = scope.model.analysis.loans["distressed_default_rate"], scope.model.analysis.bridge.iloc[-1]
    chart, axes = figure("The pool's balance, by each loan's distressed default rate", height=2.6)
    histogram(axes, rates.to_numpy(), (balances / balances.sum()).to_numpy(), bars=50, tail=0)
    axes.axvline(mean, color=INK, linewidth=1, linestyle="--")
    axes.text(mean, 0.97, f"  Mean {percent(mean)}", transform=axes.get_xaxis_transform(), va="top")
    axes.margins(y=0.15)
    percent_axis(axes.xaxis, "Distressed default rate")
    percent_axis(axes.yaxis, "Share of the pool")
    return chart


def regions(scope: ScopeResult) -> Html:
    """The regions that are tested."""
    tested = scope.model.analysis.regions.head(scope.model.parameters.values.regions_tested)
    if tested["benchmark"].isna().all():
        return say("None of this pool's largest regions has a benchmark, so none can take a penalty.")
    columns: dict[str, Column] = {"share": share, "benchmark": share, "limit": share, "penalty": percent}
    return table(tested, columns, index="Region")


def origination(scope: ScopeResult) -> Html:
    """The adjustment, and the analyst's reasons for it."""
    segments = scope.model.segments
    if not any(segment.origination_adjustment for segment in segments):
        return say("This deal makes no adjustment: its origination is taken to be the market's standard.")
    sizes = (
        percent(one.origination_adjustment, 1, signed=True) + f" for {one.name}" * (len(segments) > 1)
        for one in segments
    )
    reasons = justification(scope.model.deal, "scope.origination_adjustment")
    why = say("The deal file records no assessment behind it.") if reasons.empty else table(reasons)
    return stack(say(f"This deal's adjustment is {'; '.join(sizes)}."), why)
