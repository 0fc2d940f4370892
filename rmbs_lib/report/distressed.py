"""Figures, tables and sentences for the notebook on Scope's distressed default rate."""

import numpy as np
import pandas as pd

from rmbs_lib.history.judgement import justification
from rmbs_lib.schema.scope import ScopeParameters
from rmbs_lib.scope import ScopeResult
from rmbs_lib.scope.distressed import moving_steps, stages

from .formats import number, percent, share
from .pool import histogram
from .style import BLUE, GREEN, GREY, INK, RED, Chart, figure, percent_axis
from .tables import Column, table
from .text import Html, callout, say, stack, strong


def headline(scope: ScopeResult) -> Html:
    """The distressed default rate that the ratings use, and where it comes from."""
    model = scope.model
    bridge = model.analysis.bridge
    used = scope.summary["distressed_default_rate"]
    if model.section.default_cov is not None:
        return say(
            "The deal file gives the coefficient of variation (CoV) of defaults, so the distressed default rate is not "
            f"worked out loan by loan. With a base case of {percent(scope.summary['base_default_rate'])}, the given "
            f"CoV of {share(scope.summary['default_cov'])} puts it at ",
            strong(percent(used)),
            ".",
            " That base case is the pool's when it stops revolving." if model.revolving else "",
        )
    if model.section.distressed_default_rate is not None:
        why = "the deal file holds it there"
    elif any(one.part.setting("default_cov") for one in model.segments):
        why = "the deal file gives a segment's coefficient of variation, from which that segment's rate follows"
    elif model.revolving:
        why = (
            f"the pool revolves: it is taken to move {percent(model.revolving.migration, 0)} of the way to the worst "
            f"that its limits allow. That also makes the base case {percent(scope.summary['base_default_rate'])}"
        )
    else:
        why = ""
    return say(
        f"Loan by loan, the country's {percent(bridge.iloc[0])} becomes ",
        strong(percent(bridge.iloc[-1])),
        " for this pool.",
        f" The analysis goes on with {percent(used)}, because {why}." if abs(used - bridge.iloc[-1]) > 1e-9 else "",
        " Here each loan is a representative line, which stands for many." if model.deal.pool.lines else "",
    )


def step_table(rates: pd.DataFrame, weights: pd.Series, country: ScopeParameters) -> Html:
    """For each step: its setting, how much of the pool it moves, and the pool's rate after it.

    `rates` has each loan's rate (rows) after each step (columns). The first column is the starting point.
    """
    moved = rates.diff(axis=1).iloc[:, 1:].abs() > 1e-12
    steps = pd.DataFrame(index=rates.columns)
    steps["setting"] = pd.Series(_settings(country)).reindex(moved.columns)
    steps["moved"] = weights @ moved.astype(float)
    steps["rate"] = weights @ rates
    if rates.columns[0] != "Country rate":
        steps = steps.rename(index={rates.columns[0]: "So far"})
    columns: dict[str, Column] = {
        "setting": "Setting",
        "moved": ("Pool affected", share),
        "rate": ("Rate after", percent),
    }
    return table(steps, columns, index="Step")


def region_table(tested: pd.DataFrame, country: ScopeParameters) -> Html:
    """The share, benchmark, limit and penalty of each region that is tested."""
    if tested["benchmark"].isna().all():
        return say("None of this pool's largest regions has a benchmark, so none can take a penalty.")
    columns: dict[str, Column] = {"share": share, "benchmark": share, "limit": share, "penalty": percent}
    note = f"The country's penalty is {percent(country.region_penalty, 0)}."
    return table(tested, columns, index="Region", note=note)


def origination(scope: ScopeResult) -> Html:
    """The deal's origination adjustment, and the analyst's reasons for it."""
    segments = scope.model.segments
    if not any(segment.origination_adjustment for segment in segments):
        return say("This deal makes no adjustment: its origination is taken to be the market's standard.")
    sizes = [percent(segment.origination_adjustment, 1, signed=True) for segment in segments]
    if len(segments) > 1:
        sizes = [f"{size} for {segment.name}" for size, segment in zip(sizes, segments, strict=True)]
    reasons = justification(scope.model.deal, "scope.origination_adjustment")
    why = say("The deal file records no assessment behind it.") if reasons.empty else table(reasons)
    return stack(say(f"This deal's adjustment is {'; '.join(sizes)}."), why)


def bridge_chart(bridge: pd.Series) -> Chart:
    """A bar for each step that moves the pool's rate. `bridge` is that rate after each step, by the step's name."""
    rates = moving_steps(bridge)
    steps = rates.diff().dropna()
    labels = [rates.index[0], *steps.index, "This pool"]
    widths = [rates.iloc[0], *steps, rates.iloc[-1]]
    starts = np.array([0, *rates.iloc[:-1], 0])
    texts = [percent(widths[0]), *map(_points, steps), percent(widths[-1])]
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


def bridge_reading(bridge: pd.Series, scope: ScopeResult) -> Html:
    """The steps that move the rate most, and a warning if the working no longer ends at the deal's own figure."""
    steps = moving_steps(bridge).diff().dropna()
    sentences = [f"The steps end at {percent(bridge.iloc[-1])}."]
    if (steps > 0).any():
        sentences.append(f" {steps.idxmax()} adds the most ({_points(steps.max())}).")
    if (steps < 0).any():
        sentences.append(f" {steps.idxmin()} gives the most relief ({_points(steps.min())}).")
    if scope.model.section.default_cov is not None:
        sentences.append(" This is for comparison only, since the ratings rest on the given CoV.")
        return say(*sentences)
    own = scope.model.analysis.bridge.iloc[-1]
    if abs(bridge.iloc[-1] - own) < 1e-9:
        return say(*sentences)
    edited = (
        f"The deal's own loans give {percent(own)}, and its ratings do not follow an edited cell. To rate it on this "
        f'figure, set changes = {{"scope.distressed_default_rate": "{percent(bridge.iloc[-1])}"}}.'
    )
    return stack(say(*sentences), callout(edited, tone="warning"))


def spread_chart(rates: pd.Series, weights: pd.Series) -> Chart:
    """A histogram of the loans' distressed default rates. `weights` are the loans' shares of the pool."""
    mean = weights @ rates
    chart, axes = figure("The pool's balance, by each loan's distressed default rate", height=2.6)
    histogram(axes, rates.to_numpy(), weights.to_numpy(), bars=50, tail=0)
    axes.axvline(mean, color=INK, linewidth=1, linestyle="--")
    axes.text(mean, 0.97, f"  Mean {percent(mean)}", transform=axes.get_xaxis_transform(), va="top")
    axes.margins(y=0.15)
    percent_axis(axes.xaxis, "Distressed default rate")
    percent_axis(axes.yaxis, "Share of the pool")
    return chart


def spread_reading(rates: pd.Series, weights: pd.Series) -> Html:
    """How much of the pool's rate comes from the loans in the tail."""
    mean = weights @ rates
    weak = rates > 2 * mean
    if not weak.any():
        return say("No loan's rate is more than twice the mean.")
    return say(
        f"Loans at more than twice the mean are {share(weights[weak].sum())} of the pool, and give "
        f"{share(weights[weak] @ rates[weak] / mean)} of its distressed defaults."
    )


def bridge(scope: ScopeResult) -> Chart:
    """`bridge_chart` for a rated deal."""
    return bridge_chart(scope.model.analysis.bridge)


def modifiers(scope: ScopeResult, balances: pd.Series) -> Html:
    """`step_table` for a rated deal and its loans' balances."""
    country = scope.model.parameters.values
    rates = pd.DataFrame(stages(scope.model.analysis.loans, country.country_distressed_default_rate))
    return step_table(rates, balances / balances.sum(), country)


def spread(scope: ScopeResult, balances: pd.Series) -> Chart:
    """`spread_chart` for a rated deal and its loans' balances."""
    return spread_chart(scope.model.analysis.loans["distressed_default_rate"], balances / balances.sum())


def regions(scope: ScopeResult) -> Html:
    """`region_table` for a rated deal."""
    country = scope.model.parameters.values
    return region_table(scope.model.analysis.regions.head(country.regions_tested), country)


def _settings(country: ScopeParameters) -> dict[str, str]:
    """The figures behind each step, in words."""
    floating = f"of the floating share above {percent(country.benchmark_floating_share, 0)}"
    seasoned = f"at {country.seasoning_years:g} years, if fully amortising"
    return {
        "Original LTV": f"k = {country.ltv_sensitivity:g}, with a benchmark of {percent(country.benchmark_ltv, 0)}",
        "Interest type": f"{percent(country.floating_modifier, 0)} {floating}",
        "Property usage": f"+{percent(country.usage_modifier, 0)} if let or commercial",
        "Seasoning": f"Up to −{percent(country.seasoning_haircut, 0)} {seasoned}",
        "Regional concentration": f"+{percent(country.region_penalty, 0)} on the excess",
        "Borrower concentration": f"Above {share(country.borrower_limit)} of the pool",
        "Arrears": f"Rises to 100% at {country.days_to_default} days",
        "Restructuring": f"Fades over {country.restructured_months} months",
        "Adverse record": f"{percent(country.adverse_record_weight, 0)} of a credit-impaired borrower's loan",
    }


def _points(change: float) -> str:
    return f"{number(100 * change, 2, signed=True)} points"
