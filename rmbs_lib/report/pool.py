"""The pool notebook's tables and figures: what is in the pool, what was left out, and what is not known.

The notebook works its figures out and passes them to the functions of the first half. Those of the second half take
a deal's results and do both.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rmbs_lib import Results
from rmbs_lib.analysis.strata import NOT_GIVEN, stratify
from rmbs_lib.tape.pool import Pool, weighted_mean
from rmbs_lib.wording import counted, uncapitalised

from .formats import money, number, percent, share, years
from .no_tape import assumed, given
from .style import BLUE, GREY, Chart, figure, money_axis, percent_axis, short
from .tables import Column, table
from .text import Html, element, facts, findings, say, stack, strong

_MOST_GROUPS = 13
# By column of the loans: its label, and the key of a deal's `pool` that gives it.
_MEASURES = {
    "original_ltv": ("Original LTV", "original_ltv"),
    "current_ltv": ("Current LTV", "current_ltv"),
    "rate": ("Interest rate", "rate"),
    "age_months": ("Seasoning", "seasoning_years"),
    "remaining_months": ("Remaining term", "remaining_years"),
}


def totals(pool: Pool, currency: str) -> Html:
    """The pool's size. With no tape, it shows only the counts that were given."""
    size = {"Balance": money(pool.balance, currency)}
    if pool.loan_count:
        size["Loans"] = number(pool.loan_count)
    if pool.borrower_count:
        size["Borrowers"] = number(pool.borrower_count)
    if pool.lines:
        return facts(size | {"Loan tape": "None seen"})
    size["Effective borrowers"] = number(pool.effective_borrowers)
    return facts(size | {"Mean loan": money(pool.balance / len(pool.loans), currency)})


def averages(means: Mapping[str, float], pool: Pool) -> Html:
    """Means by column of the loans. With no tape, one that rests on bands says so, and one on nothing is left out."""
    figures = pool.lines.figures if pool.lines else {}
    shown = {}
    for column, mean in means.items():
        label, key = _MEASURES.get(column, (column, column))
        if figures and key not in figures:
            continue
        if figures and figures[key].mean is None:
            label += ", from bands"
        if column.endswith("_months"):
            shown[label] = f"{years(mean / 12)} years"
        elif column in _MEASURES:
            shown[label] = percent(mean, 2 if column == "rate" else 1)
        else:
            shown[label] = number(mean, 2)
    return facts(shown)


def from_tape_to_pool(pool: Pool, currency: str) -> Html | None:
    """What was left out of the pool, by reason. Nothing for a pool built from summary figures."""
    if pool.lines and pool.lines.figures:
        return None
    row_is = "line" if pool.lines else "loan"
    left_out = pool.left_out[pool.left_out["loans"] > 0]
    if left_out.empty:
        whole = "file" if pool.lines else "tape"
        return say(f"The pool is the whole {whole}: {counted(len(pool.loans), row_is)}, none of them left out.")
    kept = pd.Series({"loans": len(pool.loans), "balance": pool.balance})
    rows = {"On the tape": kept + left_out[kept.index].sum()}
    rows |= {f"Left out: {reason}": -row for reason, row in left_out[kept.index].iterrows()}
    columns: dict[str, Column] = {
        "loans": (f"{row_is}s".capitalize(), number),
        "balance": (f"Balance ({currency})", number),
    }
    frame = pd.DataFrame(rows | {"The pool": kept}).T
    return table(frame, columns, index="", title="From the tape to the pool", total=True)


def histograms(pool: Pool, currency: str) -> Chart:
    """How the balance is spread over each measure. With no tape, a spread that we assumed is grey, and says so."""
    loans = pool.loans
    figures = pool.lines.figures if pool.lines else {}
    columns = [column for column, (_, key) in _MEASURES.items() if key in figures or not figures]
    if not pool.lines:
        columns.insert(3, "balance")
    rows = 1 if len(columns) < 5 else 2
    title = "How the representative lines are spread" if pool.lines else "How the pool's balance is spread"
    chart, grid = figure(title, rows, len(columns) if rows == 1 else 3, height=0.4 + 2 * rows, squeeze=False)
    for axes in grid.flat[len(columns) :]:
        axes.set_axis_off()
    for axes, column in zip(grid.flat, columns, strict=False):
        label, key = _MEASURES.get(column, ("Loan size", ""))
        values = loans[column].to_numpy(float) / (12 if column.endswith("_months") else 1)
        known = np.isfinite(values)
        if not known.any():
            axes.text(0.5, 0.5, f"{label}\nis not on the tape", ha="center", va="center")
            axes.set_axis_off()
            continue
        is_assumed = bool(figures) and not figures[key].labels
        weights = loans["balance"].to_numpy()[known] / pool.balance
        if is_assumed and np.ptp(values) > 0:
            # An even spread is one flat block. Narrower bars would only show where its steps happen to fall.
            axes.stairs([1], [values.min(), values.max()], fill=True, color=GREY)
            axes.margins(x=0.3)
        else:
            histogram(axes, values[known], weights, colour=GREY if is_assumed else BLUE)
        percent_axis(axes.yaxis, "Share of the pool" if axes in grid[:, 0] else "")
        if figures:
            axes.set_title("Assumed spread" if is_assumed else "Given bands")
        if column == "balance":
            money_axis(axes.xaxis, label, currency)
        elif column.endswith("_months"):
            axes.set_xlabel(f"{label} (years)")
        else:
            percent_axis(axes.xaxis, label)
        axes.locator_params(nbins=4 if figures else 5)
    return chart


def histogram(
    axes: Axes, values: np.ndarray, weights: np.ndarray, bars: int = 20, tail: float = 0.005, colour: str = BLUE
) -> None:
    """Bars with round edges. Each end bar takes in a `tail` of the weight, so that no outlier flattens the rest."""
    low, high = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    if high - low <= 1e-6 * abs(high):
        low, high = sorted((0, 2 * high or 1))
    edges = np.asarray(MaxNLocator(bars, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    places = np.searchsorted(edges[1:-1].round(9), values.round(9))  # a loan at 80% is in the bar that ends there
    heights = np.bincount(places, weights, len(edges) - 1)
    axes.stairs(heights, edges, fill=True, color=colour)
    axes.vlines(edges[1:], 0, heights, color="white", linewidth=0.6)


def strata_table(strata: pd.DataFrame, index: str, currency: str) -> Html:
    """A result of `stratify`, with a row for the whole pool. `index` says what it is by."""
    means = ["original_ltv", "rate"]
    whole = strata.drop(columns=means).sum()
    for name in means:
        whole[name] = weighted_mean(strata[name], strata["balance"])
    columns: dict[str, Column] = {
        "loans": number,
        "balance": (f"Balance ({currency})", number),
        "share": share,
        "original_ltv": ("Mean LTV", share),
        "rate": ("Mean rate", percent),
    }
    frame = pd.concat([strata, whole.to_frame("The pool").T])
    title = f"The pool by {uncapitalised(index)}"
    return table(frame, _present(columns, strata), index=index, title=title, total=True)


def side_by_side(strata: Mapping[str, pd.DataFrame]) -> Html:
    """Results of `stratify` as small tables, by their titles. One whose field is not given at all is left out."""
    columns: dict[str, Column] = {"loans": number, "share": share, "original_ltv": ("Mean LTV", share)}
    known = {title: frame for title, frame in strata.items() if list(frame.index) != [NOT_GIVEN]}
    tables = (table(frame, _present(columns, frame), index=title) for title, frame in known.items())
    return element("div", *tables, between="\n", class_="columns")


def region_bars(shares: pd.Series) -> Chart | Html:
    """Each region's share of the pool, largest first."""
    if list(shares.index) == [NOT_GIVEN]:
        return say("No regions are given.")
    shares = shares.sort_values(ascending=False, kind="stable")
    colours = [BLUE] * len(shares)
    if len(shares) > _MOST_GROUPS:
        rest = shares.iloc[_MOST_GROUPS - 1 :]
        shares = pd.concat([shares.iloc[: _MOST_GROUPS - 1], pd.Series({f"{len(rest)} others": rest.sum()})])
        colours = [BLUE] * (_MOST_GROUPS - 1) + [GREY]
    chart, axes = figure("The pool by region", height=1 + 0.2 * len(shares))
    bars = axes.barh(range(len(shares)), shares, color=colours, height=0.72)
    axes.bar_label(bars, [share(value) for value in shares], padding=3)
    axes.set_yticks(range(len(shares)), [short(name, 30) for name in shares.index])
    axes.margins(x=0.08, y=0.02)
    axes.invert_yaxis()
    axes.grid(False)
    percent_axis(axes.xaxis, "Share of the pool")
    return chart


def diversity(shares: np.ndarray, effective_borrowers: float, pool: Pool) -> Html:
    """The largest borrowers, from each one's share of the pool. With no tape, it says that they are not known."""
    if pool.lines:
        known = pool.borrower_count or pool.loan_count
        taken = "All are taken to owe the same" if known else "None is taken to be large enough to matter"
        return say("With no tape, ", strong("the largest borrowers are not known"), f". {taken}.")
    largest = np.sort(shares)[::-1]
    top = f", and the 20 largest owe {share(largest[:20].sum())}" if len(largest) > 20 else ""
    return say(
        f"The largest borrower owes {percent(largest[0])} of the pool{top}. The pool is as diverse as one of ",
        strong(counted(round(effective_borrowers), "equal borrower")),
        ".",
    )


def checks(pool: Pool) -> Html:
    """What was found in reading the pool."""
    return findings(pool.findings) or say("The checks found nothing to report on this tape.")


def average(pool: Pool, column: str) -> float:
    """A column's mean, weighted by balance, over the loans that have a value."""
    return weighted_mean(pool.loans[column], pool.loans["balance"])


def _present(columns: dict[str, Column], frame: pd.DataFrame) -> dict[str, Column]:
    return {name: column for name, column in columns.items() if name in frame}


# The same, straight from a deal's results.


def key_figures(results: Results) -> Html:
    """The pool's size and its means."""
    pool = results.deal.pool
    means = {column: average(pool, column) for column in _MEASURES}
    return stack(totals(pool, results.deal.terms.currency), averages(means, pool))


def reconciliation(results: Results) -> Html:
    """From the tape to the pool; or, with no tape, what was given and what was assumed."""
    pool = results.deal.pool
    return stack(from_tape_to_pool(pool, results.deal.terms.currency), given(pool), assumed(pool))


def profile(results: Results) -> Chart:
    """Histograms of the pool's balance."""
    return histograms(results.deal.pool, results.deal.terms.currency)


def by_ltv(results: Results) -> Html | None:
    """The pool by original LTV. Summary figures do not say how fields go together, so they get no such table."""
    if results.deal.terms.tape is None:
        return None
    strata = stratify(results.deal, "original_ltv", edges=[0.5, 0.6, 0.7, 0.8, 0.9, 1.0])
    return strata_table(strata, "Original LTV", results.deal.terms.currency)


def by_product(results: Results) -> Html | None:
    """The pool by repayment, occupancy, interest, purpose, income check and arrears, if there is a tape."""
    if results.deal.terms.tape is None:
        return None
    pool = results.deal.pool
    groups = {"Repayment": repayment(pool), "Occupancy": "occupancy", "Interest": "rate_type"}
    groups |= {"Purpose": "purpose", "Income": "income_verification"}
    strata = {title: stratify(pool, by).sort_values("balance", ascending=False) for title, by in groups.items()}
    return side_by_side(strata | {"Arrears": stratify(pool, arrears(pool))})


def repayment(pool: Pool) -> pd.Series:
    """Each loan's amortisation type, with loans that only partly amortise set apart."""
    loans = pool.loans
    has_balloon = (loans["bullet"] > 0) & (loans["bullet"] < loans["balance"])
    return loans["amortisation"].astype(object).mask(has_balloon, "With a balloon")


def arrears(pool: Pool) -> pd.Series:
    """Each loan's band of days in arrears."""
    bands = ["Current", "1 to 29 days", "30 to 59 days", "60 to 89 days", "90 days or more"]
    return pd.cut(pool.loans["days_in_arrears"], [-np.inf, 0, 29, 59, 89, np.inf], labels=bands)


def regions(results: Results) -> Chart | Html:
    """Each region's share of the pool."""
    return region_bars(stratify(results.deal, "region")["share"])


def concentration(results: Results) -> Html:
    """The largest borrowers, and the effective number."""
    pool = results.deal.pool
    return diversity(pool.borrower_shares, pool.effective_borrowers, pool)


def tape_findings(results: Results) -> Html:
    """What the checks found in the tape."""
    return checks(results.deal.pool)
