"""The chapter on base cases: how each was reached, and the judgement behind it."""

import pandas as pd

from rmbs_lib import Deal, Results
from rmbs_lib.history import judgement
from rmbs_lib.history.vintages import VintageAnalysis
from rmbs_lib.schema.scope import ScopeParameters

from . import vintages
from .formats import number, percent, share, small_percent, years
from .style import BLUE, GREY, INK, Chart, figure, legend, percent_axis
from .tables import Column, table
from .text import Html, Outputs, Tone, badge, bullets, element, findings, heading, nothing, say, stack, strong, together
from .vintage_inputs import histories, named_base_cases

Columns = dict[str, Column]

_VIEWS: dict[str, Tone] = {"strength": "good", "neutral": "note", "weakness": "bad"}


def overview(results: Results) -> Html:
    """Every base case of every methodology, and the route by which it was reached."""
    rows = [
        {"methodology": result.title, "base_case": label, "value": case.value, "route": case.route}
        for result in results.methodologies.values()
        for label, case in result.base_cases.items()
    ]
    columns: Columns = {"methodology": str, "base_case": str, "value": percent, "route": "How it was reached"}
    return table(pd.DataFrame(rows, columns=list(columns)), columns)


def steps(results: Results) -> Html:
    """Each derived or adjusted base case, a row for each step, with the analyst's reason beside an adjustment."""
    blocks = []
    for label, case in named_base_cases(results):
        if len(case.steps) > 1:
            rows = pd.DataFrame(
                {
                    "step": [step.label for step in case.steps],
                    "result": [step.value for step in case.steps],
                    "reason": [_reason(results.deal, step.adjustment) for step in case.steps],
                }
            )
            columns: Columns = {"step": str, "result": percent}
            columns |= {"reason": str} if rows["reason"].any() else {}
            blocks.append(table(rows, columns, title=label, total=True))
    notes = findings(finding for _, case in named_base_cases(results) for finding in case.findings)
    return (
        stack(*blocks, notes) if blocks or notes else nothing("No base case is adjusted or takes more than one step.")
    )


def default_curves(results: Results) -> Outputs:
    """The curves and the cohorts of each history of defaults."""
    outputs = together()
    for title, analysis in _histories(results):
        outputs += [
            title,
            vintages.curves_figure(analysis.curves, analysis.seasoning / 12),
            vintages.cohorts_table(analysis),
        ]
    return outputs or together(say("No default rate of this deal is extrapolated from vintages."))


def marginal_rates(results: Results) -> Outputs:
    """The marginal rates of each history of defaults."""
    outputs = together()
    for title, analysis in _histories(results):
        outputs += [title, vintages.marginal_figure(analysis.triangle, analysis.curves.settings.no_trend_in)]
    return outputs


def methods(results: Results) -> Outputs:
    """The four methods side by side, for each history of defaults."""
    outputs = together()
    for title, analysis in _histories(results):
        outputs += [title, vintages.methods_figure(analysis), vintages.methods_table(analysis)]
    return outputs


def other_routes(results: Results) -> Outputs:
    """The working of default rates that come from marginal rates, delinquencies or scores."""
    outputs = together()
    for label, case in named_base_cases(results):
        tables = case.tables
        if "term_structure" in tables:
            columns = {"rate": ("Marginal rate", small_percent)}
            outputs.append(table(tables["term_structure"], columns, index="Age", title=label))
        if "delinquencies" in tables:
            arrears = tables["delinquencies"]["rate"]
            outputs.append(_series_figure(f"{label}, from arrears", arrears, "Of the book", arrears.mean(), {}))
        if "bands" in tables:
            columns = {"share": ("Of the balance", share), "rate": ("Default rate", small_percent)}
            outputs.append(table(tables["bands"], columns, index="Score band", title=label))
        if "coefficients" in tables:
            outputs += _scoring_model(label, tables)
    return outputs


def recoveries(results: Results) -> Outputs:
    """The working of recovery rates that come from vintages or from the sale of the properties."""
    outputs = together()
    for label, case in named_base_cases(results):
        tables = case.tables
        if case.vintages and "timing" in tables:
            outputs += [
                vintages.curves_figure(case.vintages.curves, what="recovery"),
                _timing(results.deal, label, tables["timing"]),
            ]
        if "by_ltv" in tables:
            columns = {"share": ("Of the balance", share), "rate": ("Recovery rate", percent)}
            outputs.append(table(tables["by_ltv"], columns, index="Indexed LTV", title=f"{label}, by borrowers' LTV"))
        if "physical_risk" in tables:
            columns = {
                "share": ("Of the balance", share),
                "at_risk": ("Recovery at risk", share),
                "haircut": ("Lost after insurance", percent),
            }
            outputs.append(table(tables["physical_risk"], columns, index="Region", title=f"{label}, physical risk"))
    return outputs or together(say("No recovery rate of this deal is derived from history or from the properties."))


def prepayments(results: Results) -> Outputs:
    """Each history of prepayments, beside the addendum's three speeds where Scope rates the deal."""
    speeds = {}
    outputs = together()
    shown = set()
    if results.deal.terms.scope:
        addendum = results.deal.parameters(ScopeParameters).values
        speeds = {"Scope's low": addendum.low_cpr, "Scope's mid": addendum.mid_cpr, "Scope's high": addendum.high_cpr}
    for label, case in named_base_cases(results):
        if "prepayments" in case.tables and case.steps not in shown:
            shown.add(case.steps)
            history = case.tables["prepayments"]["cpr"]
            outputs.append(_series_figure(f"{label}, from history", history, "CPR", case.steps[0].value, speeds))
            if speeds:
                low, mid, high = speeds.values()
                side = "within" if low <= case.value <= high else "outside"
                against = f" is {side} Scope's range of {share(low)} to {share(high)}, whose mid case is {share(mid)}."
                outputs.append(say("The base CPR of ", strong(share(case.value)), against))
    return outputs or together(say("No prepayment rate of this deal is derived from history."))


def peers(results: Results) -> Html:
    """Each base case beside the peers that the deal file lists for it."""
    columns: Columns = {
        "rate": ("Base case", percent),
        "weight": ("Weight", "{:g}".format),
        "original_ltv": ("Original LTV", share),
        "seasoning_years": ("Seasoning (years)", years),
        "note": "Note",
    }
    tables = []
    for label, case in named_base_cases(results):
        if "peers" in case.tables:
            listing = case.tables["peers"].dropna(axis=1, how="all")
            shown = {key: column for key, column in columns.items() if key in listing}
            tables.append(table(listing, shown, index="Deal", title=label, total=True))
    return stack(*tables) if tables else say("The deal file lists no peers.")


def assessments(results: Results) -> Html:
    """The analyst's notes, and the areas that have none."""
    notes = judgement.assessments(results.deal)
    if notes.empty:
        return say("The deal file has no assessments, so no view of the originator, servicer, law or ESG is on record.")
    notes["View"] = [badge(view, _VIEWS[view]) if view else "" for view in notes["View"]]
    gaps = [
        (strong(subject), f": {', '.join(areas).lower()}.")
        for subject, areas in judgement.not_assessed(results.deal).items()
    ]
    return stack(
        table(notes), say("The agencies also review these areas, which have no note:") if gaps else None, bullets(gaps)
    )


def _histories(results: Results) -> list[tuple[Html | None, VintageAnalysis]]:
    """Each history of defaults once, as the first base case to use it does, under a heading if there are several."""
    found = vintages.distinct(histories(results))
    return [(heading(label) if len(found) > 1 else None, analysis) for label, analysis in found]


def _reason(deal: Deal, adjustment: str | None) -> Html | str:
    notes = judgement.justification(deal, adjustment)["Note"] if adjustment else ()
    return element("small", " ".join(notes)) if len(notes) else ""


def _timing(deal: Deal, label: str, timing: pd.DataFrame) -> Html:
    rows = {"Recovered by the year's end": timing["cumulative"], "Share of all recoveries": timing["share"]}
    if deal.terms.scope:
        standard = deal.parameters(ScopeParameters).values.recovery_timing
        rows["Scope's standard share, without history"] = pd.Series(dict(enumerate(standard, start=1)))
    grid = pd.DataFrame(rows)
    return table(grid, share, index="Year after default", title=f"{label}, level and timing")


def _series_figure(title: str, series: pd.Series, label: str, average: float, marks: dict[str, float]) -> Chart:
    chart, axes = figure(title, height=2.9)
    axes.plot(series.index, series, color=BLUE, linewidth=1.2, label="Observed")
    axes.axhline(average, color=INK, linewidth=1.4, label=f"Average, {percent(average)}")
    for name, level in marks.items():
        axes.axhline(level, color=GREY, linewidth=0.8, linestyle="--")
        axes.text(1.005, level, f"{name}, {share(level)}", va="center", transform=axes.get_yaxis_transform())
    axes.set_ylim(0)
    axes.margins(x=0)
    percent_axis(axes.yaxis, label)
    legend(axes)
    return chart


def _scoring_model(label: str, tables: dict[str, pd.DataFrame]) -> list[Html | Chart]:
    figures = {
        "coefficient": ("Coefficient", "{:.4g}".format),
        "error": ("Standard error", "{:.2g}".format),
        "p_value": ("p-value", lambda value: number(value, 3)),
    }
    coefficients = tables["coefficients"]
    outputs: list[Html | Chart] = [
        table(coefficients, {key: figures[key] for key in coefficients}, index="Term", title=label)
    ]
    if "calibration" not in tables:
        return outputs
    columns = {
        "loans": ("Loans", number),
        "defaults": ("Defaults", number),
        "auc": ("Area under the ROC curve", lambda value: number(value, 3)),
        "gini": ("Gini", lambda value: number(value, 3)),
    }
    note = "An area of 0.5 ranks loans no better than chance, and 1 ranks them perfectly."
    outputs.append(table(tables["discrimination"], columns, index="Scored on", title="Discrimination", note=note))
    calibration = tables["calibration"]
    chart, axes = figure("Calibration: past loans in tenths, by their score", height=2.9)
    axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8, linestyle="--")
    axes.plot(calibration["predicted"], calibration["observed"], "o", color=BLUE)
    percent_axis(axes.xaxis, "Default rate that the model gives")
    percent_axis(axes.yaxis, "Default rate observed")
    return [*outputs, chart]
