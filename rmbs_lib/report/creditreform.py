"""The figures, tables and sentences of the Creditreform notebook."""

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator

from rmbs_lib.creditreform import CreditreformResult
from rmbs_lib.creditreform.defaults import ADJUSTMENTS
from rmbs_lib.history.judgement import justification
from rmbs_lib.notches import NOTCHES, notch

from .formats import number, percent, share, small_percent, years
from .ladder import break_even_table, marked_ratings, verdict_table
from .rate_paths import RATING_SHADES
from .style import GREEN, GREY, INK, PALE, RED, Chart, figure, legend, percent_axis
from .tables import table
from .text import Html, Outputs, badge, callout, facts, findings, say, stack, strong, together

_LTV_EDGES = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])


def opening(result: CreditreformResult) -> Html:
    ratings = marked_ratings(result.notes)
    return stack(facts({f"Note {name}": rating for name, rating in ratings.items()}), callout(result.basis))


def base_case(result: CreditreformResult) -> Html:
    """From the annual default rate to the base case, with the reasons for any adjustment."""
    collateral, annual = result.collateral, result.collateral.annual_default_rate
    figures = {
        "Annual default rate": percent(annual.value),
        "Base CPR": percent(collateral.prepayment_rate.value, 1),
        "Horizon": f"{years(result.horizon)} years",
        "Base case default rate": percent(result.base_default_rate),
        "Correlation": percent(result.correlation, 0),
    }
    steps = [(label, case.value) for label, case in collateral.sub_pools.items()]
    steps += [(step.label, step.value) for step in annual.steps]
    working = pd.DataFrame(steps, columns=["step", "rate"])
    reasons = justification(result.deal, ADJUSTMENTS)
    codes = ("horizon_capped", "creditreform_worst_pool")
    return stack(
        facts(figures),
        table(working, {"step": "Step", "rate": percent}, total=True) if len(steps) > 1 else None,
        table(reasons, title="The analyst's reasons for the adjustments") if len(reasons) else None,
        findings(finding for finding in result.findings if finding.code in codes),
    )


def house_price_figure(result: CreditreformResult) -> Chart:
    """The index with its worst fall, and each rating's haircut beside that fall."""
    prices, title = result.collateral.house_prices, "The house price haircut at each rating"
    if prices.series is None or prices.worst_fall is None:
        chart, right = figure(title)
    else:
        chart, (left, right) = figure(f"{title}, beside the worst fall on record", columns=2, height=3.4)
        series, worst = prices.series / prices.series.iloc[-1] * 100, prices.worst_fall
        left.plot(series.index, series, color=INK, linewidth=1.2)
        if prices.fitted_to:
            left.axvspan(*prices.fitted_to.values.index[[0, -1]], color=PALE, alpha=0.6, label="Years fitted")
        if worst.depth:
            fall = series.loc[worst.peak : worst.trough]
            left.plot(fall.index, fall, color=RED, linewidth=2.4, label="Worst fall")
            right.axhline(worst.depth, color=RED, linewidth=1.4)
            right.annotate(
                "Worst fall",
                (len(NOTCHES) - 1, worst.depth),
                (0, -11),
                textcoords="offset points",
                ha="right",
                color=RED,
            )
        left.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))
        left.set_ylabel("House prices (latest = 100)")
        if series.max() > 10 * series.min():  # or an early fall would not show
            left.set_yscale("log")
            left.yaxis.set_major_formatter("{x:g}")
        if left.get_legend_handles_labels()[1]:
            left.legend(loc="upper left")
    right.bar(NOTCHES, prices.haircuts, color=GREEN, width=0.7)
    right.tick_params(axis="x", labelrotation=90, labelsize=8)
    percent_axis(right.yaxis, "Fall in house prices")
    return chart


def house_prices(result: CreditreformResult) -> Outputs:
    prices = result.collateral.house_prices
    if prices.model and prices.fitted_to:
        source = f"The model is {prices.model.name} with a trend, fitted to {prices.fitted_to.span}, and it looks "
        source += f"{years(prices.horizon)} years ahead. "
    else:
        source = "The deal types its own declines, so no model is fitted. "
    highest, lowest = (percent(prices.haircuts[place], 1) for place in (0, -1))
    record = f" The worst fall on record within such a term is {prices.worst_fall}." if prices.model else ""
    if prices.worst_fall and not prices.model:
        record = f" The worst fall on record is {prices.worst_fall}."
    sentence = say(source, "The haircut is ", strong(highest), f" at AAAsf and {lowest} at CCCsf.", record)
    scaled = findings(finding for finding in result.findings if finding.code == "haircuts_scaled_up")
    return together(house_price_figure(result), sentence, scaled)


def ltv_bands(result: CreditreformResult) -> pd.DataFrame:
    """By band of indexed LTV: its share of the defaults, then its recovery rate at each rating, before adjustments."""
    sales, weights = result.collateral.recoveries, result.collateral.default_weights
    bands, edges = np.digitize(sales.ltvs, _LTV_EDGES, right=True), [f"{edge * 100:.0f}" for edge in _LTV_EDGES]
    names = [f"Up to {edges[0]}%", *map("{}–{}%".format, edges, edges[1:]), f"Over {edges[-1]}%"]
    rows = {
        name: [weights[inside].sum(), *np.average(sales.rates[:, inside], axis=1, weights=weights[inside])]
        for band, name in enumerate(names)
        if weights[inside := bands == band].sum()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["share", *NOTCHES])


def recovery_figure(result: CreditreformResult) -> Chart:
    bands = ltv_bands(result)
    chart, axes = figure("Recoveries by the borrower's indexed LTV")
    axes.bar(bands.index, bands["share"], color=PALE, width=0.6, label="Share of the defaults")
    for rating, colour in RATING_SHADES.items():
        axes.plot(bands.index, bands[rating], color=colour, marker="o", markersize=4, label=f"Recovery at {rating}sf")
    axes.set(xlabel="Debt, with prior ranks, over indexed value", ylim=(0, 1.04))
    percent_axis(axes.yaxis, "Recovery rate, or share")
    legend(axes)
    return chart


def recoveries(result: CreditreformResult) -> Outputs:
    rates, section = result.levels["recovery_rate"], result.deal.terms.creditreform
    indexation = result.collateral.recoveries.indexation
    valued = f"Indexing changes the properties' original values by {percent(indexation, 1, signed=True)}. "
    changes = section.adjustments.recovery_rate if section else ()
    adjusted = [f"{reason.replace('_', ' ')} {percent(change, 1, signed=True)}" for reason, change in changes if change]
    return together(
        recovery_figure(result),
        say(
            valued if result.collateral.house_prices.series is not None else "Values are the original ones. ",
            "The pool recovers ",
            strong(percent(rates.iloc[0], 1)),
            f" at AAAsf and {percent(rates.iloc[-1], 1)} at CCCsf",
            f", after the analyst's adjustments ({'; '.join(adjusted)})." if adjusted else ".",
        ),
    )


def levels_table(result: CreditreformResult) -> Html:
    columns = {
        "probability": ("Idealised PD", small_percent),
        "default_rate": ("Default rate (RDR)", percent),
        "house_price_haircut": ("House price haircut", share),
        "recovery_rate": ("Recovery rate (RRR)", share),
        "loss_rate": ("Loss rate (RLR)", percent),
    }
    note = f"The idealised default probability is that of {result.scale.name} at {years(result.horizon)} years."
    return table(result.levels, columns, index="Rating", note=note)


def stress_table(result: CreditreformResult) -> Html:
    """The other stresses, for the whole categories."""
    columns = {
        "slow_cpr": ("Slow CPR", share),
        "fast_cpr": ("Fast CPR", share),
        "recovery_lag": ("Recovery lag (months)", number),
        "yield_cut": ("Yield cut", percent),
    }
    categories = result.levels.iloc[[place for place, name in enumerate(NOTCHES) if name.isalpha()]]
    return table(categories, columns, index="Rating")


def currency_figure(result: CreditreformResult) -> Chart | None:
    """The basket's stressed moves over time. None without a value at risk."""
    stress = result.collateral.currency
    if stress is None or stress.appreciation is None:
        return None
    chart, axes = figure("The foreign currencies' stressed fall (solid, and applied) and rise (dotted)")
    time = np.arange(stress.devaluation.shape[1]) / 12
    for rating, colour in RATING_SHADES.items():
        axes.plot(time, -stress.devaluation[notch(rating)], color=colour, label=f"{rating}sf")
        axes.plot(time, stress.appreciation[notch(rating)], color=colour, linestyle=":")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="Years from cut-off", xlim=(0, time[-1]))
    percent_axis(axes.yaxis, "Change in value")
    legend(axes)
    return chart


def currency(result: CreditreformResult) -> Outputs:
    stress = result.collateral.currency
    if stress is None:
        return together(say("No loan is in an unhedged foreign currency."))
    words = [finding.message for finding in result.findings if finding.code == "creditreform_currency"]
    if stress.volatility is not None and stress.mean_return is not None:
        mean = percent(stress.mean_return, 1, signed=True)
        words.append(
            f" The basket's yearly return has a mean of {mean} and a volatility of {share(stress.volatility)}."
        )
    return together(currency_figure(result), say(*words))


def verdicts(result: CreditreformResult) -> Html:
    return stack(verdict_table(result.ladder), break_even_table(result.ladder))


def sensitivities(result: CreditreformResult) -> Html | None:
    """The ratings under each shock, with those that fall marked."""
    shocked, own = result.sensitivities, result.notes["rating"].dropna()
    if own.empty:
        return None
    lost = shocked.map(notch) - own.map(notch)
    cells = pd.concat([own.to_frame("As rated").T, shocked]).astype(object)
    for (shock, note), notches in lost.stack().items():
        if notches:
            text = f"{shocked.at[shock, note]} ({number(-notches, signed=True)})"
            cells.at[shock, note] = badge(text, "bad" if notches > 0 else "good")
    shock, note = lost.stack().idxmax()
    reading = say("No shock lowers any rating.")
    if lost.at[shock, note] > 0:
        reading = say(
            "The largest fall is note ", strong(note), f"'s, to {shocked.at[shock, note]}, with {shock.lower()}."
        )
    return stack(table(cells, str, index="Shock, in every scenario"), reading)
