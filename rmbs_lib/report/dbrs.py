"""The DBRS chapter: its sentences, tables and figures, each made from the result of one cell."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib import Results
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.dbrs import DbrsResult
from rmbs_lib.dbrs.benchmark import two_year_pds
from rmbs_lib.dbrs.collateral import Collateral
from rmbs_lib.dbrs.multiples import LABELS, effects
from rmbs_lib.dbrs.result import section_of
from rmbs_lib.dbrs.severity import Security
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import InputError
from rmbs_lib.methodology import vasicek
from rmbs_lib.schema.dbrs import DbrsParameters, DbrsSection
from rmbs_lib.wording import listed

from . import ladder
from .formats import money, number, percent, share, small_percent, years
from .style import GREY, INK, ORANGE, PALE, SKY, Chart, figure, percent_axis, short
from .tables import table
from .text import Html, Outputs, facts, findings, nothing, say, stack, strong, together

if TYPE_CHECKING:
    from rmbs_lib.history.vintages import VintageAnalysis

_CATEGORIES = ["AAA", "AA", "A", "BBB", "BB"]  # few enough to label
_TAPE_CODES = ("dbrs_missing_field", "dbrs_no_figure", "dbrs_high_ltv", "dbrs_investment_homes")
_SECURITY_CODES = ("dbrs_indexation", "index_gap", "dbrs_insurance", "dbrs_unknown_region", "dbrs_values_fallen")


class Replaced(NamedTuple):
    """For each part of the working, a sentence if the deal's typed figures replace it; else None."""

    pds: Html | None  # the benchmark, the multiples and the base case
    levels: Html | None  # the default rates and LGDs by rating


def replaced(section: DbrsSection) -> Replaced:
    """What a chapter shows in place of the steps that play no part in this deal's ratings."""
    if section.levels:
        return Replaced(ladder.replaced("dbrs.levels"), ladder.replaced("dbrs.levels"))
    if section.benchmark_default_rate is None:
        return Replaced(ladder.replaced("dbrs.base_default_rate"), None)
    return Replaced(None, None)


def given(result: DbrsResult) -> Html:
    """The figures that the deal types in place of some of the working."""
    section = result.deal.terms.dbrs
    assert section is not None
    if section.levels:
        return ladder.given_levels(section.levels, result)
    figures = {"Base case default rate": section.base_default_rate, "LGD at B": section.base_lgd}
    typed = {label: percent(value) for label, value in figures.items() if value is not None}
    if not typed:
        return nothing("The deal types none of DBRS's figures, so all are worked out below.")
    if section.benchmark_default_rate is not None:
        return facts(typed)
    sentence = "With no benchmark, no loan's PD is worked out. The multiples only weigh the loans' LGDs."
    return stack(facts(typed), say(sentence))


def benchmark_table(vintages: pd.DataFrame, benchmark: float) -> Html:
    """The vintages' two_year_pd and pool_share, and the benchmark that they give."""
    if vintages.index.name != "vintage":
        return say(f"The benchmark is typed as {percent(benchmark)}.")
    vintages = vintages.query("pool_share > 0")
    vintages.loc["Pool"] = benchmark, vintages["pool_share"].sum()
    columns = {"pool_share": ("Share of the pool", share), "two_year_pd": ("Two-year PD", percent)}
    sentence = say("Weighted by when the pool's loans were made, the benchmark is ", strong(percent(benchmark)), ".")
    return stack(table(vintages, columns, index="Made in", total=True), sentence)


def multiple_effects(multiples: pd.DataFrame, benchmark: float, two_year_pds: ArrayLike, weights: ArrayLike) -> Html:
    """Each multiple that some loan takes, those that matter most first."""
    taken = effects(multiples, benchmark, weights).rename(index=LABELS)
    taken = taken.sort_values("effect", ascending=False, kind="stable")
    columns = {
        "share": ("Share of the pool", share),
        "multiple": ("Mean multiple", lambda value: number(value, 2)),
        "effect": ("Adds to the two-year PD (points)", lambda value: number(100 * value, 2, signed=True)),
    }
    note = "The last column is what the pool's two-year PD would lose without the multiple. These effects overlap."
    mean = strong(percent(np.average(np.asarray(two_year_pds), weights=np.asarray(weights))))
    sentence = say(f"The multiples take the pool's two-year PD from {percent(benchmark)} to ", mean, ".")
    return stack(None if taken.empty else table(taken, columns, index="Multiple", note=note), sentence)


def tape_notes(results: Results) -> Html:
    """What the tape could not say, and what has no published figure."""
    found = [finding for finding in _dbrs(results).findings if finding.code in _TAPE_CODES]
    section = section_of(_dbrs(results).deal)
    checked = section.base_default_rate is None and section.levels is None
    complete = (
        checked
        and results.deal.pool.lines is None
        and not any(finding.code == "dbrs_missing_field" for finding in found)
    )
    return stack(say("The tape has every field that these tests need.") if complete else None, findings(found))


def base_case_steps(
    benchmark: float, two_year_pd: float, lifetime_pd: float, base: float, section: DbrsSection
) -> Html:
    """From the benchmark to the base case, by way of the pool's mean PDs."""
    figures = {
        "Benchmark two-year PD": benchmark,
        "After the multiples": two_year_pd,
        "Over the loans' lives": lifetime_pd,
        "Base case": base,
    }
    reason = ", the loans' mean lifetime PD."
    if base == section.base_default_rate:
        reason = f", which the deal types in place of the {percent(lifetime_pd)} that the loans give."
    elif not np.isclose(base, lifetime_pd):
        reason = f", {'lifted' if base > lifetime_pd else 'cut'} from the loans' mean of {percent(lifetime_pd)}."
    return stack(
        facts({label: percent(value) for label, value in figures.items()}),
        say("The base case is ", strong(percent(base)), reason),
    )


def vintage_check(base: float, result: DbrsResult) -> Outputs:
    """The reasonableness check: a base case beside the lender's vintages, or why there is no such check."""
    if result.vintages is None:
        reasons = findings(finding for finding in result.findings if finding.code == "dbrs_reasonableness")
        return together(reasons or nothing("The deal gives no vintages to check the base case against."))
    implied = result.vintages.rebased_rate
    sentence = say(
        f"The base case of {percent(base)} is ",
        strong("below" if base < implied else "at or above"),
        f" the {percent(implied)} that the vintages imply for a pool of this age. The worst vintage reaches "
        f"{percent(result.vintages.curves.lifetime.max())} over its life.",
        " DBRS would consider raising it, as dbrs.base_default_rate does." if base < implied else "",
    )
    return together(_vintage_bars(base, result.vintages), sentence)


def _vintage_bars(base: float, vintages: "VintageAnalysis") -> Chart:
    lifetime = vintages.curves.lifetime
    to_come = vintages.curves.rebased(vintages.seasoning)
    chart, axes = figure("The base case beside the default rates of the lender's vintages", height=2.6)
    axes.bar(range(len(lifetime)), lifetime, color=PALE, width=0.7, label="Over a whole life")
    axes.bar(range(len(lifetime)), to_come, color=SKY, width=0.45, label="From this pool's age on")
    axes.axhline(base, color=ORANGE, label=f"Base case: {percent(base)}")
    implied = vintages.rebased_rate
    axes.axhline(implied, color=INK, linestyle=":", label=f"Mean from that age: {percent(implied)}")
    shown = range(0, len(lifetime), len(lifetime) // 13 + 1)
    axes.set_xticks(shown, [short(lifetime.index[row], 10) for row in shown])
    percent_axis(axes.yaxis, "Default rate, extrapolated")
    chart.legend(loc="outside lower center", ncols=4)
    return chart


def default_rates(
    rates: pd.Series, probabilities: pd.Series, correlation: float, horizon: float, scale: Scale
) -> Outputs:
    """Each rating's default rate on the pool's distribution. The last, B's, is the base case. `horizon` is in years."""
    base = rates.iloc[-1]
    reading = say(
        f"The correlation is {percent(correlation, 1)} and the horizon {years(horizon)} years. On {scale.name}, a "
        f"AAA bond's chance of default by then is {small_percent(probabilities.iloc[0])}. The AAA default rate is ",
        strong(percent(rates.iloc[0])),
        f", against a base case of {percent(base)}.",
    )
    on_the_curve = vasicek.vasicek_default_rate(base, correlation, probabilities)
    lifted = None
    if rates.iloc[0] > on_the_curve.iloc[0] + 5e-5:
        lifted = say(f"The pool's own distribution, the curve, would give only {percent(on_the_curve.iloc[0])} at AAA.")
    return together(_distribution(rates[:-1], probabilities[:-1], base, correlation), stack(reading, lifted))


def _distribution(rates: pd.Series, probabilities: pd.Series, base: float, correlation: float) -> Chart:
    along = np.linspace(0, min(1, 1.15 * rates.max()) or 1, 200)[1:]
    chart, axes = figure("How likely the pool is to exceed each default rate, and where the ratings fall")
    axes.plot(along, vasicek.exceedance(base, correlation, along), color=ORANGE)
    axes.plot(rates, probabilities, "o", color=INK, markersize=3)
    for rating in _CATEGORIES:
        axes.annotate(rating, (rates[rating], probabilities[rating]), (4, 4), textcoords="offset points")
    axes.axvline(base, color=GREY, linestyle=":", linewidth=1)
    axes.annotate("B: the base case", (base, 0.03), (4, 0), ("data", "axes fraction"), "offset points")
    axes.set(yscale="log", xlim=(0, along[-1]), ylim=(max(probabilities.min() / 4, 1e-9), 1))
    percent_axis(axes.xaxis, "Lifetime default rate")
    percent_axis(axes.yaxis, "Probability of exceeding it")
    return chart


def lgds(lgd: pd.Series, security: Security, value_scale: float, result: DbrsResult) -> Html:
    """The pool's LGD for the whole categories, and what goes into it, in words."""
    deal = result.deal
    values = deal.parameters(DbrsParameters).values
    original = deal.pool.properties["original_value"]
    haircut = np.average(security.properties["valuation_haircut"], weights=original)
    multiple = np.average(security.properties["mvd_multiple"], weights=original)
    undrawn = security.exposures.sum() / deal.pool.balance - 1
    sentences = []
    if haircut:
        sentences.append(f"Valuation haircuts take {percent(haircut, 1)} off the properties' value.")
    if value_scale != 1:
        sentences.append(f"Values are multiplied by {number(value_scale, 2)}, so that the LGD at B is the typed one.")
    if multiple != 1:
        sentences.append(f"The deal's adjustments multiply the decline by {number(multiple, 2)} on average.")
    if undrawn > 1e-9:
        sentences.append(f"Undrawn limits add {share(undrawn)} to the exposure.")
    fixed_cost = money(values.fixed_cost, deal.terms.currency)
    sentences.append(f"Each sale costs {fixed_cost} and {percent(values.variable_cost, 1)} of the price.")
    return stack(
        facts({f"LGD at {rating}": percent(lgd[rating], 1) for rating in (*_CATEGORIES, "B")}),
        say(" ".join(sentences)),
        findings(finding for finding in result.findings if finding.code in _SECURITY_CODES),
    )


def stress_table(levels: pd.DataFrame) -> Html:
    """Each rating's default rate, LGD and loss, and its probability and market value decline if it has them."""
    columns = {
        "probability": ("Exceeded with probability", small_percent),
        "default_rate": ("Default rate", percent),
        "mvd": ("Market value decline", percent),
        "lgd": ("LGD", percent),
        "loss_rate": ("Loss", percent),
    }
    return ladder.levels_table(levels.assign(lgd=1 - levels["recovery_rate"]), columns)


def scenario_inputs(results: Results) -> Html:
    """The prepayment speeds, recovery lag, interest rate paths and default timings of the twelve scenarios."""
    values = results.deal.parameters(DbrsParameters).values
    speeds = {"slow": values.slow_cpr, "mid": values.mid_cpr, "fast": values.fast_cpr}
    named = listed((f"{percent(cpr, 1)} ({name})" for name, cpr in speeds.items()), "or")
    timings = pd.DataFrame(
        {"Front": dict(enumerate(values.front_timing, 1)), "Back": dict(enumerate(values.back_timing, 1))}
    ).T
    codes = ("dbrs_prepayments", "dbrs_recovery_lag")
    return stack(
        say(
            f"Prepayments run at {named} a year, and recoveries come {values.recovery_lag} months after default. "
            f"{rate_stresses(results.deal).description}"
        ),
        table(timings, lambda value: percent(value, 0), index="Year", title="Share of defaults in each year"),
        findings(finding for finding in _dbrs(results).findings if finding.code in codes),
    )


# The same, of a rated deal. Copies of the first release's notebook call these.


def opening(results: Results) -> Html:
    """The notes' ratings, and what they rest on."""
    return ladder.opening(_dbrs(results))


def benchmark(results: Results) -> Html:
    """The benchmark two-year PD, and any vintages behind it."""
    section = section_of(_dbrs(results).deal)
    return replaced(section).pds or benchmark_table(
        two_year_pds(results.deal, section), _dbrs(results).benchmark_default_rate or 0.0
    )


def multiples_table(results: Results) -> Html:
    """Each multiple that some loan takes."""
    if skipped := replaced(section_of(_dbrs(results).deal)).pds:
        return skipped
    collateral = _collateral(results)
    return multiple_effects(
        collateral.multiples,
        _dbrs(results).benchmark_default_rate or 0.0,
        collateral.loans["two_year_pd"],
        collateral.weights,
    )


def base_case(results: Results) -> Html:
    """From the benchmark to the base case, and the check against the vintages."""
    section = section_of(_dbrs(results).deal)
    if replaced(section).pds:
        return given(_dbrs(results))
    collateral = _collateral(results)
    means = collateral.two_year_default_rate or 0.0, collateral.mean_lifetime_pd or 0.0
    return stack(
        base_case_steps(
            _dbrs(results).benchmark_default_rate or 0.0,
            *means,
            collateral.base_default_rate,
            section,
        ),
        findings(finding for finding in _dbrs(results).findings if finding.code == "dbrs_reasonableness"),
    )


def vintage_figure(results: Results) -> Chart | None:
    """The base case beside the lender's vintages, if there are any."""
    result = _dbrs(results)
    return _vintage_bars(result.base_default_rate, result.vintages) if result.vintages else None


def distribution(results: Results) -> Outputs:
    """Each rating's default rate on the pool's distribution."""
    result = _dbrs(results)
    if result.correlation is None:
        return together(replaced(section_of(_dbrs(results).deal)).levels)
    probabilities = result.levels["probability"].ffill()  # B has none, and none is shown
    return default_rates(result.levels["default_rate"], probabilities, result.correlation, result.horizon, result.scale)


def severity(results: Results) -> Html:
    """The pool's LGD, and what goes into it."""
    if skipped := replaced(section_of(_dbrs(results).deal)).levels:
        return skipped
    collateral = _collateral(results)
    return lgds(collateral.levels["lgd"], collateral.security, collateral.value_scale, _dbrs(results))


def levels_table(results: Results) -> Html:
    """Each rating's default rate, LGD and loss."""
    return stress_table(_dbrs(results).levels)


def grid_figure(results: Results) -> Chart | None:
    """Each note's passes and failures."""
    return ladder.grid_figure(_dbrs(results).ladder)


def verdicts(results: Results) -> Html:
    """Each note's rating, what binds it and its break-evens."""
    return ladder.verdicts(_dbrs(results).ladder, _dbrs(results))


def _dbrs(results: Results) -> DbrsResult:
    if results.dbrs is None:
        raise InputError(f"{results.deal.path.name} has no dbrs section. Add one, with benchmark_default_rate.")
    return results.dbrs


def _collateral(results: Results) -> Collateral:
    collateral = _dbrs(results).collateral
    assert isinstance(collateral, Collateral)
    return collateral
