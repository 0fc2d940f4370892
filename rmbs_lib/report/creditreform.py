"""The Creditreform chapter: its sentences, tables and figures, each made from the result of one cell."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator
from numpy.typing import ArrayLike

from rmbs_lib.creditreform import CreditreformResult
from rmbs_lib.creditreform.collateral import Collateral
from rmbs_lib.creditreform.currency import CurrencyStress
from rmbs_lib.creditreform.defaults import ADJUSTMENTS
from rmbs_lib.creditreform.house_prices import HousePrices
from rmbs_lib.creditreform.result import section_of
from rmbs_lib.deal.scale import Scale
from rmbs_lib.history.judgement import justification
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.schema.creditreform import CreditreformSection
from rmbs_lib.wording import listed

from . import ladder
from .formats import number, percent, share, small_percent, years
from .rate_paths import RATING_SHADES
from .style import GREEN, GREY, INK, PALE, RED, Chart, figure, legend, percent_axis, styled
from .tables import table
from .text import Html, Outputs, badge, facts, findings, nothing, say, stack, strong, together

_LTV_EDGES = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0])


def replaced(section: CreditreformSection) -> Html | None:
    """What a chapter shows in place of the working, if the deal types its own levels; else None."""
    return ladder.replaced("creditreform.levels") if section.levels else None


def given(result: CreditreformResult) -> Html:
    """The levels that the deal types in place of the working."""
    if typed := section_of(result.deal).levels:
        return ladder.given_levels(typed, result)
    return nothing("The deal types none of Creditreform's levels, so all are worked out below.")


def base_case_steps(annual_rate: float, cpr: float, horizon: float, base: float, result: CreditreformResult) -> Html:
    """From the annual default rate to the base case, with that rate's derivation and the reasons for any adjustment."""
    figures = {
        "Annual default rate": percent(annual_rate),
        "Base CPR": percent(cpr, 1),
        "Horizon": f"{years(horizon)} years",
        "Base case default rate": percent(base),
    }
    collateral = _collateral(result)
    steps = [(label, case.value) for label, case in collateral.sub_pools.items()]
    steps += [(step.label, step.value) for step in collateral.annual_default_rate.steps]
    working = pd.DataFrame(steps, columns=["step", "rate"])
    reasons = justification(result.deal, ADJUSTMENTS)
    codes = ("horizon_capped", "creditreform_worst_pool", "creditreform_small_pool")
    return stack(
        facts(figures),
        say(
            f"At {percent(annual_rate)} a year for {years(horizon)} years, ",
            strong(percent(base)),
            " of the pool defaults.",
        ),
        table(working, {"step": "Step", "rate": percent}, total=True) if len(steps) > 1 else None,
        table(reasons, title="The analyst's reasons for the adjustments") if len(reasons) else None,
        findings(finding for finding in result.findings if finding.code in codes),
    )


def haircuts(haircut: pd.Series, result: CreditreformResult) -> Outputs:
    """Each rating's haircut to house prices, beside the worst fall on record, and where it comes from."""
    prices = _collateral(result).house_prices
    source = "The deal types its own declines, so no model is fitted. "
    record = f" The worst fall on record is {prices.worst_fall}." if prices.worst_fall else ""
    if prices.model and prices.fitted_to:
        source = (
            f"The model is {prices.model.name} with a trend, fitted to {prices.fitted_to.span}, and it looks "
            f"{years(prices.horizon)} years ahead. "
        )
        record = f" The worst fall on record within such a term is {prices.worst_fall}."
    highest, lowest = percent(haircut.iloc[0], 1), percent(haircut.iloc[-1], 1)
    sentence = say(source, "The haircut is ", strong(highest), f" at AAAsf and {lowest} at CCCsf.", record)
    # These findings quote the deal's own haircuts, so they would mislead beside others.
    codes = ("haircuts_scaled_up", "haircuts_from_today") if np.allclose(haircut, prices.haircuts) else ()
    notes = findings(finding for finding in result.findings if finding.code in codes)
    return together(haircut_figure(haircut, prices), sentence, notes)


@styled
def haircut_figure(haircut: pd.Series, prices: HousePrices) -> Chart:
    """The index with its worst fall, and each rating's haircut beside that fall."""
    title = "The house price haircut at each rating"
    if prices.series is None or prices.worst_fall is None:
        chart, right = figure(title)
    else:
        chart, (left, right) = figure(f"{title}, beside the worst fall on record", columns=2, height=3.4)
        series = prices.series / prices.series.iloc[-1] * 100
        worst = prices.worst_fall
        left.plot(series.index, series, color=INK, linewidth=1.2)
        if prices.fitted_to:
            left.axvspan(*prices.fitted_to.values.index[[0, -1]], color=PALE, alpha=0.6, label="Years fitted")
        if worst.depth:
            fall = series.loc[worst.peak : worst.trough]
            left.plot(fall.index, fall, color=RED, linewidth=2.4, label="Worst fall")
            right.axhline(worst.depth, color=RED, linewidth=1.4, label="Worst fall")
            right.legend(loc="upper right")
        left.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=7))
        left.set_ylabel("House prices (latest = 100)")
        if series.max() > 10 * series.min():  # or an early fall would not show
            left.set_yscale("log")
            left.yaxis.set_major_formatter("{x:g}")
        if left.get_legend_handles_labels()[1]:
            left.legend(loc="upper left")
    right.bar(NOTCHES, haircut, color=GREEN, width=0.7)
    right.margins(y=0.15)
    right.tick_params(axis="x", labelrotation=90, labelsize=8)
    percent_axis(right.yaxis, "Fall in house prices")
    return chart


def ltv_bands(by_loan: pd.DataFrame, ltvs: np.ndarray, default_shares: ArrayLike) -> pd.DataFrame:
    """By band of LTV: its share of the defaults, then the mean of its loans' recovery rates at each rating."""
    edges = [f"{edge * 100:.0f}" for edge in _LTV_EDGES]
    names = [f"Up to {edges[0]}%", *(f"{low}–{high}%" for low, high in pairwise(edges)), f"Over {edges[-1]}%"]
    bands = np.digitize(ltvs, _LTV_EDGES, right=True)
    rows = {}
    for band, name in enumerate(names):
        weights = np.asarray(default_shares) * (bands == band)
        if weights.any():
            rows[name] = [weights.sum(), *(weights @ by_loan.to_numpy() / weights.sum())]
    return pd.DataFrame.from_dict(rows, orient="index", columns=["share", *by_loan.columns])


def recovery_rates(
    recovery_rate: pd.Series, by_loan: pd.DataFrame, default_shares: ArrayLike, result: CreditreformResult
) -> Outputs:
    """The pool's recovery rate at each rating, and its loans' (a column for each rating) by their indexed LTV."""
    collateral = _collateral(result)
    bands = ltv_bands(by_loan, collateral.recoveries.ltvs, default_shares)
    chart, axes = figure("Recoveries by the borrower's indexed LTV")
    axes.bar(bands.index, bands["share"], color=PALE, width=0.6, label="Share of the defaults")
    for rating, colour in RATING_SHADES.items():
        label = f"Recovery at {rating}sf"
        axes.plot(bands.index, bands[f"{rating}sf"], color=colour, marker="o", markersize=4, label=label)
    axes.set(xlabel="Debt, with prior ranks, over indexed value", ylim=(0, 1.04))
    percent_axis(axes.yaxis, "Recovery rate, or share")
    legend(axes)

    valued = "Values are the original ones. "
    if collateral.house_prices.series is not None:
        indexation = percent(collateral.recoveries.indexation, 1, signed=True)
        valued = f"Indexing changes the properties' original values by {indexation}. "
    changes = section_of(result.deal).adjustments.recovery_rate
    adjusted = [f"{reason.replace('_', ' ')} {percent(change, 1, signed=True)}" for reason, change in changes if change]
    sentence = say(
        f"{valued}The pool recovers ",
        strong(percent(recovery_rate.iloc[0], 1)),
        f" at AAAsf and {percent(recovery_rate.iloc[-1], 1)} at CCCsf",
        f", after the analyst's adjustments ({'; '.join(adjusted)})." if adjusted else ".",
    )
    return together(chart, sentence)


def default_rates(
    rates: pd.Series, probabilities: pd.Series, base: float, correlation: float, horizon: float, scale: Scale
) -> Html:
    """The default rates of the whole categories, and what they rest on. `horizon` is in years."""
    categories = {rating: percent(rates[rating], 1) for rating in rates.index if rating.isalpha()}
    sentence = say(
        f"The correlation is {percent(correlation, 0)}. On {scale.name}, a AAAsf bond's chance of default within "
        f"{years(horizon)} years is {small_percent(probabilities.iloc[0])}. The AAAsf default rate is ",
        strong(percent(rates.iloc[0])),
        f", against a base case of {percent(base)}.",
    )
    return stack(facts(categories), sentence)


def loss_table(levels: pd.DataFrame) -> Html:
    """Each rating's default, recovery and loss rates, and its probability and haircut if it has them."""
    columns = {
        "probability": ("Idealised PD", small_percent),
        "default_rate": ("Default rate (RDR)", percent),
        "house_price_haircut": ("House price haircut", share),
        "recovery_rate": ("Recovery rate (RRR)", share),
        "loss_rate": ("Loss rate (RLR)", percent),
    }
    return ladder.levels_table(levels, columns)


def cash_flow_stresses(stresses: pd.DataFrame) -> Html:
    """The prepayment speeds, recovery lags and cuts in yield, for the whole categories."""
    columns = {
        "slow_cpr": ("Slow CPR", share),
        "fast_cpr": ("Fast CPR", share),
        "recovery_lag": ("Recovery lag (months)", number),
        "yield_cut": ("Yield cut", percent),
    }
    return table(stresses[stresses.index.str.isalpha()], columns, index="Rating")


def currency_figure(stress: CurrencyStress) -> Chart | None:
    """The basket's stressed moves over time. None without a value at risk."""
    if stress.appreciation is None:
        return None
    chart, axes = figure("The foreign currencies' stressed fall (solid, and applied) and rise (dotted)")
    for rating, colour in RATING_SHADES.items():
        fall, rise = stress.devaluation[notch(rating)], stress.appreciation[notch(rating)]
        axes.plot(np.arange(len(fall)) / 12, -fall, color=colour, label=f"{rating}sf")
        axes.plot(np.arange(len(rise)) / 12, rise, color=colour, linestyle=":")
    axes.axhline(0, color=GREY, linewidth=0.6)
    axes.set(xlabel="Years from cut-off", xmargin=0)
    percent_axis(axes.yaxis, "Change in value")
    legend(axes)
    return chart


def devaluation(stress: CurrencyStress | None) -> Outputs:
    """What the collections in unhedged currencies lose."""
    if stress is None:
        return together(nothing("No loan is in an unhedged foreign currency."))
    basis = " The deal types these declines."
    if stress.volatility is not None and stress.mean_return is not None:
        basis = (
            f" The basket's yearly return has a mean of {percent(stress.mean_return, 1, signed=True)} and a volatility "
            f"of {share(stress.volatility)}. What a rise would do to borrowers is left to the analyst's adjustments."
        )
    sentence = say(
        f"{share(sum(stress.shares.values()))} of the pool is in {listed(stress.shares)} and not hedged. At AAAsf its "
        "collections are cut by up to ",
        strong(percent(stress.devaluation[0].max(), 1)),
        f".{basis}",
    )
    return together(currency_figure(stress), sentence)


def shocked_ratings(shocked: pd.DataFrame, ratings: pd.Series) -> Html | None:
    """The notes' ratings (columns) under each shock (rows), marked where they differ from their own `ratings`."""
    own = ratings.dropna()
    if own.empty or shocked.empty:
        return None
    lost = shocked.map(notch) - own.map(notch)
    cells = pd.concat([own.to_frame("No shock").T, shocked]).astype(object)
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
    return stack(table(cells, str, index="Shock, in every scenario", note="These ratings are before any cap."), reading)


# The same, of a rated deal. Copies of the first release's notebook call these.

opening = ladder.opening


def base_case(result: CreditreformResult) -> Html:
    """From the annual default rate to the base case."""
    if section_of(result.deal).levels:
        return given(result)
    annual_rate = _collateral(result).annual_default_rate.value
    return base_case_steps(annual_rate, result.base_cpr, result.horizon, result.base_default_rate, result)


def house_prices(result: CreditreformResult) -> Html | Outputs:
    """Each rating's haircut to house prices."""
    return replaced(section_of(result.deal)) or haircuts(result.levels["house_price_haircut"], result)


def recoveries(result: CreditreformResult) -> Html | Outputs:
    """Recovery rates by rating and LTV."""
    if skipped := replaced(section_of(result.deal)):
        return skipped
    collateral = _collateral(result)
    by_loan = pd.DataFrame(collateral.recoveries.rates.T, columns=result.levels.index)
    return recovery_rates(result.levels["recovery_rate"], by_loan, collateral.default_weights, result)


def levels_table(result: CreditreformResult) -> Html:
    """Each rating's default, recovery and loss rates."""
    return loss_table(result.levels)


def stress_table(result: CreditreformResult) -> Html:
    """The prepayment speeds, recovery lags and cuts in yield."""
    return cash_flow_stresses(result.levels)


def currency(result: CreditreformResult) -> Outputs:
    """What the collections in unhedged currencies lose."""
    return devaluation(result.collateral.currency)


def verdicts(result: CreditreformResult) -> Html:
    """Each note's rating, what binds it and its break-evens."""
    return ladder.verdicts(result.ladder, result)


def sensitivities(result: CreditreformResult) -> Html | None:
    """The ratings under each shock."""
    return shocked_ratings(result.sensitivities, result.notes["rating"])


def _collateral(result: CreditreformResult) -> Collateral:
    assert isinstance(result.collateral, Collateral)
    return result.collateral
