"""The DBRS chapter: its sentences, tables and figures."""

import numpy as np
import pandas as pd

from rmbs_lib import Results
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.dbrs import DbrsResult
from rmbs_lib.dbrs.multiples import LABELS
from rmbs_lib.errors import InputError, listed
from rmbs_lib.methodology import vasicek
from rmbs_lib.methodology.ladder import marked_ratings
from rmbs_lib.schema.dbrs import DbrsParameters

from . import ladder
from .formats import money, number, percent, share, small_percent, years
from .style import GREY, INK, ORANGE, PALE, SKY, Chart, figure, percent_axis, short
from .tables import table
from .text import Html, Outputs, callout, facts, findings, say, stack, together

_CATEGORIES = ["AAA", "AA", "A", "BBB", "BB"]  # few enough to label
_TAPE_CODES = ("dbrs_missing_field", "dbrs_no_figure", "dbrs_high_ltv")


def opening(results: Results) -> Html:
    dbrs = _dbrs(results)
    ratings = marked_ratings(dbrs.notes)
    return stack(facts({f"Note {name}": rating for name, rating in ratings.items()}), callout(dbrs.basis))


def benchmark(results: Results) -> Html:
    start = _dbrs(results).collateral.benchmark
    if "vintages" not in start.tables:
        return say(f"The deal file gives the benchmark as {percent(start.value)}.")
    vintages = start.tables["vintages"].query("pool_share > 0")
    vintages.loc["Pool"] = start.value, vintages["pool_share"].sum()
    columns = {"pool_share": ("Share of the pool", share), "two_year_pd": ("Two-year PD", percent)}
    return stack(
        say(f"The {start.route} give a benchmark of {percent(start.value)}."),
        table(vintages, columns, index="Made in", total=True),
    )


def multiples_table(results: Results) -> Html:
    """Each multiple that some loan takes, those that matter most first."""
    collateral = _dbrs(results).collateral
    effects = collateral.multiple_effects().rename(index=LABELS).sort_values("effect", ascending=False, kind="stable")
    summary = say(
        f"The multiples take the pool's two-year PD from {percent(collateral.benchmark.value)} to "
        f"{percent(collateral.two_year_default_rate)}."
    )
    columns = {
        "share": ("Share of the pool", share),
        "multiple": ("Mean multiple", lambda value: number(value, 2)),
        "effect": ("Adds to the lifetime PD (points)", lambda value: number(100 * value, 2, signed=True)),
    }
    note = "The last column is what the mean lifetime PD would lose without the multiple. These effects overlap."
    return stack(summary, None if effects.empty else table(effects, columns, index="Multiple", note=note))


def tape_notes(results: Results) -> Html:
    """What the tape could not say, and what has no published figure."""
    found = [finding for finding in _dbrs(results).findings if finding.code in _TAPE_CODES]
    complete = not any(finding.code == _TAPE_CODES[0] for finding in found)
    return stack(say("The tape has every field that these tests need.") if complete else None, findings(found))


def base_case(results: Results) -> Html:
    dbrs = _dbrs(results)
    collateral = dbrs.collateral
    figures = {
        "Benchmark two-year PD": collateral.benchmark.value,
        "After the multiples": collateral.two_year_default_rate,
        "Over the loans' lives": collateral.mean_lifetime_pd,
        "Base case": dbrs.base_default_rate,
    }
    codes = ("dbrs_floor", "dbrs_base_case_set", "dbrs_reasonableness")
    return stack(
        facts({label: percent(value) for label, value in figures.items()}),
        findings(finding for finding in dbrs.findings if finding.code in codes),
    )


def vintage_figure(results: Results) -> Chart | None:
    """The reasonableness check: each vintage's defaults so far and to come, under the base case."""
    dbrs = _dbrs(results)
    if dbrs.vintages is None:
        return None
    lifetime, to_come = dbrs.vintages.curves.lifetime, dbrs.vintages.curves.rebased(dbrs.vintages.seasoning)
    chart, axes = figure("The base case beside the default rates of the lender's vintages", height=2.6)
    axes.bar(range(len(lifetime)), lifetime, color=PALE, width=0.7, label="Over a whole life")
    axes.bar(range(len(lifetime)), to_come, color=SKY, width=0.45, label="From this pool's age on")
    axes.axhline(dbrs.base_default_rate, color=ORANGE, label=f"Base case: {percent(dbrs.base_default_rate)}")
    implied = dbrs.vintages.rebased_rate
    axes.axhline(implied, color=INK, linestyle=":", label=f"Mean from that age: {percent(implied)}")
    shown = range(0, len(lifetime), len(lifetime) // 13 + 1)
    axes.set_xticks(shown, [short(lifetime.index[place], 10) for place in shown])
    percent_axis(axes.yaxis, "Default rate, extrapolated")
    chart.legend(loc="outside lower center", ncols=4)
    return chart


def distribution(results: Results) -> Outputs:
    dbrs = _dbrs(results)
    top = dbrs.levels.iloc[0]
    return together(
        distribution_figure(results),
        say(
            f"The correlation is {percent(dbrs.correlation, 1)} and the horizon {years(dbrs.horizon)} years. On "
            f"{dbrs.scale.name}, a AAA bond's chance of default by then is {small_percent(top['probability'])}. "
            f"The AAA default rate is {percent(top['default_rate'])}, against a base case of "
            f"{percent(dbrs.base_default_rate)}."
        ),
    )


def distribution_figure(results: Results) -> Chart:
    dbrs = _dbrs(results)
    levels = dbrs.levels.dropna()
    rates = np.linspace(0, min(1, 1.15 * levels["default_rate"].max()), 200)[1:]
    chart, axes = figure("How likely the pool is to exceed each default rate, and where the ratings fall")
    axes.plot(rates, vasicek.exceedance(dbrs.base_default_rate, dbrs.correlation, rates), color=ORANGE)
    axes.plot(levels["default_rate"], levels["probability"], "o", color=INK, markersize=3)
    for rating, level in levels.loc[_CATEGORIES].iterrows():
        axes.annotate(rating, (level["default_rate"], level["probability"]), (4, 4), textcoords="offset points")
    axes.axvline(dbrs.base_default_rate, color=GREY, linestyle=":", linewidth=1)
    axes.annotate(
        "B: the base case", (dbrs.base_default_rate, 0.03), (4, 0), ("data", "axes fraction"), "offset points"
    )
    axes.set(yscale="log", xlim=(0, rates[-1]), ylim=(max(levels["probability"].min() / 4, 1e-9), 1))
    percent_axis(axes.xaxis, "Lifetime default rate")
    percent_axis(axes.yaxis, "Probability of exceeding it")
    return chart


def severity(results: Results) -> Html:
    """What goes into the LGD, in words."""
    dbrs, values, pool = _dbrs(results), _values(results), results.deal.pool
    loans, properties = dbrs.collateral.loans, dbrs.collateral.properties
    original = pool.properties["original_value"]
    haircut, mvd = (np.average(properties[name], weights=original) for name in ("valuation_haircut", "mvd_multiple"))
    undrawn = loans["exposure"].sum() / pool.balance - 1
    sentences = [
        f"Valuation haircuts take {percent(haircut, 1)} off the properties' value." if haircut else "",
        f"The deal's adjustments multiply the decline by {number(mvd, 2)} on average." if mvd != 1 else "",
        f"Undrawn limits add {share(undrawn)} to the exposure." if loans["flexible"].any() else "",
        f"Each sale costs {money(values.fixed_cost, results.deal.terms.currency)} and "
        f"{percent(values.variable_cost, 1)} of the price.",
    ]
    codes = ("dbrs_indexation", "index_gap", "dbrs_insurance", "dbrs_unknown_region")
    return stack(
        say(" ".join(filter(None, sentences))), findings(finding for finding in dbrs.findings if finding.code in codes)
    )


def levels_table(results: Results) -> Html:
    columns = {
        "probability": ("Exceeded with probability", small_percent),
        "default_rate": ("Default rate", percent),
        "mvd": ("Market value decline", percent),
        "lgd": ("LGD", percent),
        "loss_rate": ("Loss", percent),
    }
    return table(_dbrs(results).levels, columns, index="Rating", title="The stress at each rating")


def scenario_inputs(results: Results) -> Html:
    values = _values(results)
    speeds = (f"{percent(getattr(values, f'{speed}_cpr'), 1)} ({speed})" for speed in ("slow", "mid", "fast"))
    timings = pd.DataFrame([values.front_timing, values.back_timing], ["Front", "Back"]).rename(columns=lambda n: n + 1)
    return stack(
        say(
            f"Prepayments run at {listed(speeds, 'or')} a year, and recoveries come {values.recovery_lag} months "
            f"after default. {rate_stresses(results.deal).description}"
        ),
        table(timings, lambda value: percent(value, 0), index="Year", title="Share of defaults in each year"),
        findings(finding for finding in _dbrs(results).findings if finding.code == "dbrs_prepayments"),
    )


def grid_figure(results: Results) -> Chart | None:
    return ladder.grid_figure(_dbrs(results).ladder)


def verdicts(results: Results) -> Html:
    result = _dbrs(results).ladder
    return stack(ladder.verdict_table(result), ladder.break_even_table(result))


def _dbrs(results: Results) -> DbrsResult:
    if results.dbrs is None:
        raise InputError(f"{results.deal.path.name} has no dbrs section. Add one, with benchmark_default_rate.")
    return results.dbrs


def _values(results: Results) -> DbrsParameters:
    return results.deal.parameters(DbrsParameters).values
