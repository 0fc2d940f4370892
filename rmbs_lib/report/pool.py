"""The pool notebook: what is in the pool, what was left out, and what the tape lacks."""

from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rmbs_lib import Results
from rmbs_lib.tape import codes
from rmbs_lib.tape.pool import Pool

from .formats import count, money, number, percent, share, years
from .style import BLUE, GREY, Chart, figure, money_axis, percent_axis, short
from .tables import Column, table
from .text import Html, element, facts, findings, say, stack, strong

NOT_GIVEN = "Not given"

_PRODUCTS = {
    "Repayment": ("amortisation", codes.AMORTISATION),
    "Occupancy": ("occupancy", codes.OCCUPANCY),
    "Interest": ("rate_type", codes.RATE_TYPE),
    "Purpose": ("purpose", codes.PURPOSE),
    "Income": ("income_verification", codes.INCOME_VERIFICATION),
}
_MOST_GROUPS = 13


def average(pool: Pool, column: str) -> float:
    """Weighted by balance, over the loans that have a value."""
    values, weights = pool.loans[column].to_numpy(float), pool.loans["balance"].to_numpy()
    known = ~np.isnan(values)
    return float(np.average(values[known], weights=weights[known])) if known.any() else np.nan


def key_figures(results: Results) -> Html:
    pool, currency = results.deal.pool, results.deal.terms.currency
    size = {
        "Balance": money(pool.balance, currency),
        "Loans": number(len(pool.loans)),
        "Borrowers": number(len(pool.borrower_balances)),
        "Effective borrowers": number(pool.effective_borrowers),
        "Mean loan": money(pool.balance / len(pool.loans), currency),
    }
    averages = {
        "Original LTV": percent(average(pool, "original_ltv"), 1),
        "Current LTV": percent(average(pool, "current_ltv"), 1),
        "Interest rate": percent(average(pool, "rate")),
        "Seasoning": f"{years(average(pool, 'age_months') / 12)} years",
        "Remaining term": f"{years(average(pool, 'remaining_months') / 12)} years",
    }
    return stack(facts(size), facts(averages))


def reconciliation(results: Results) -> Html:
    """From the tape to the pool."""
    pool = results.deal.pool
    left_out = pool.left_out[pool.left_out["loans"] > 0]
    if left_out.empty:
        return say(f"The pool is the whole tape: {count(len(pool.loans), 'loan')}, none of them left out.")
    kept = pd.Series({"loans": len(pool.loans), "balance": pool.balance})
    rows = {"On the tape": kept + left_out[kept.index].sum()}
    rows |= {f"Left out: {reason}": -row for reason, row in left_out[kept.index].iterrows()}
    columns: dict[str, Column] = {"loans": number, "balance": (f"Balance ({results.deal.terms.currency})", number)}
    frame = pd.DataFrame(rows | {"The pool": kept}).T
    return table(frame, columns, index="", title="From the tape to the pool", total=True)


def profile(results: Results) -> Chart:
    """Histograms of the pool's balance."""
    pool = results.deal.pool
    loans = pool.loans
    panels = {
        "Original LTV": loans["original_ltv"],
        "Current LTV": loans["current_ltv"],
        "Interest rate": loans["rate"],
        "Loan size": loans["balance"],
        "Seasoning (years)": loans["age_months"] / 12,
        "Remaining term (years)": loans["remaining_months"] / 12,
    }
    chart, grid = figure("How the pool's balance is spread", 2, 3, height=4.4)
    for axes, (label, series) in zip(grid.flat, panels.items(), strict=True):
        values = series.to_numpy(float)
        if not (known := np.isfinite(values)).any():
            axes.text(0.5, 0.5, f"{label}\nis not on the tape", ha="center", va="center")
            axes.set_axis_off()
            continue
        histogram(axes, values[known], loans["balance"].to_numpy()[known] / pool.balance)
        percent_axis(axes.yaxis, "Share of the pool" if axes in grid[:, 0] else "")
        if label == "Loan size":
            money_axis(axes.xaxis, label, results.deal.terms.currency)
        elif label.endswith("(years)"):
            axes.set_xlabel(label)
        else:
            percent_axis(axes.xaxis, label)
        axes.locator_params(nbins=5)
    return chart


def histogram(axes: Axes, values: np.ndarray, weights: np.ndarray, bars: int = 20, tail: float = 0.005) -> None:
    """Bars with round edges. Each end bar takes in a `tail` of the weight, so that no outlier flattens the rest."""
    low, high = np.quantile(values, [tail, 1 - tail], weights=weights, method="inverted_cdf")
    if high - low <= 1e-6 * abs(high):
        low, high = sorted((0, 2 * high or 1))
    edges = np.asarray(MaxNLocator(bars, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high))
    places = np.searchsorted(edges[1:-1].round(9), values.round(9))  # a loan at 80% is in the bar that ends there
    heights = np.bincount(places, weights, len(edges) - 1)
    axes.stairs(heights, edges, fill=True, color=BLUE)
    axes.vlines(edges[1:], 0, heights, color="white", linewidth=0.6)


def stratify(pool: Pool, groups: pd.Series) -> pd.DataFrame:
    """For each group that has loans: their number, balance, share of the pool, and mean original LTV and rate."""
    loans, means = pool.loans, ["original_ltv", "rate"]
    groups = groups.astype("category")
    if groups.isna().any():
        groups = groups.cat.set_categories(groups.cat.categories.union([NOT_GIVEN], sort=False)).fillna(NOT_GIVEN)
    balance = loans["balance"].groupby(groups, observed=True)
    strata = pd.DataFrame({"loans": balance.size(), "balance": balance.sum(), "share": balance.sum() / pool.balance})
    weighted = loans[means].mul(loans["balance"], axis=0).groupby(groups, observed=True).sum()
    weights = loans[means].notna().mul(loans["balance"], axis=0).groupby(groups, observed=True).sum()
    return strata.join(weighted / weights).set_axis(strata.index.astype(str))


def by_ltv(results: Results) -> Html:
    pool = results.deal.pool
    edges = [0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
    labels = ["Up to 50%", *(f"Over {low:.0%}, to {high:.0%}" for low, high in pairwise(edges)), "Over 100%"]
    strata = stratify(pool, pd.cut(pool.loans["original_ltv"].round(9), [-np.inf, *edges, np.inf], labels=labels))
    strata.loc["The pool"] = len(pool.loans), pool.balance, 1, average(pool, "original_ltv"), average(pool, "rate")
    columns: dict[str, Column] = {
        "loans": number,
        "balance": (f"Balance ({results.deal.terms.currency})", number),
        "share": share,
        "original_ltv": ("Mean LTV", share),
        "rate": ("Mean rate", percent),
    }
    return table(strata, columns, index="Original LTV", title="The pool by original LTV", total=True)


def by_product(results: Results) -> Html:
    """Small tables, side by side."""
    pool = results.deal.pool
    loans = pool.loans
    groups = {title: _in_words(loans[column], labels) for title, (column, labels) in _PRODUCTS.items()}
    part_bullet = (loans["bullet"] > 0) & ~loans["amortisation"].isin(["BLLT", "OTHR"])
    groups["Repayment"] = groups["Repayment"].mask(part_bullet, "With a balloon")
    strata = {title: stratify(pool, values).sort_values("balance", ascending=False) for title, values in groups.items()}
    bands = ["Current", "1 to 29 days", "30 to 59 days", "60 to 89 days", "90 days or more"]
    strata["Arrears"] = stratify(pool, pd.cut(loans["days_in_arrears"], [-np.inf, 0, 29, 59, 89, np.inf], labels=bands))
    columns: dict[str, Column] = {"loans": number, "share": share, "original_ltv": ("Mean LTV", share)}
    known = {title: frame for title, frame in strata.items() if list(frame.index) != [NOT_GIVEN]}
    tables = (table(frame, columns, index=title) for title, frame in known.items())
    return element("div", *tables, between="\n", class_="columns")


def regions(results: Results) -> Chart | Html:
    pool = results.deal.pool
    if pool.loans["region"].isna().all():
        return say("The tape gives no regions.")
    shares = stratify(pool, pool.loans["region"])["share"].sort_values(ascending=False, kind="stable")
    if others := len(shares) > _MOST_GROUPS:
        rest = shares.iloc[_MOST_GROUPS - 1 :]
        shares = pd.concat([shares.iloc[: _MOST_GROUPS - 1], pd.Series({f"{len(rest)} others": rest.sum()})])
    chart, axes = figure("The pool by region", height=1 + 0.2 * len(shares))
    bars = axes.barh(
        range(len(shares)), shares, color=[BLUE] * (_MOST_GROUPS - 1) + [GREY if others else BLUE], height=0.72
    )
    axes.bar_label(bars, [share(value) for value in shares], padding=3)
    axes.set_yticks(range(len(shares)), [short(name, 30) for name in shares.index])
    axes.margins(x=0.08, y=0.02)
    axes.invert_yaxis()
    axes.grid(False)
    percent_axis(axes.xaxis, "Share of the pool")
    return chart


def concentration(results: Results) -> Html:
    pool = results.deal.pool
    largest = np.sort(pool.borrower_balances)[::-1] / pool.balance
    top = f", and the 20 largest owe {share(largest[:20].sum())}" if len(largest) > 20 else ""
    return say(
        f"The largest borrower owes {percent(largest[0])} of the pool{top}. The pool is as diverse as one of ",
        strong(count(round(pool.effective_borrowers), "equal borrower")),
        ".",
    )


def tape_findings(results: Results) -> Html:
    return findings(results.deal.pool.findings) or say("The checks found nothing to report on this tape.")


def _in_words(values: pd.Series, labels: codes.Codes) -> pd.Series:
    return values.map(lambda code: labels.get(code, [code])[0], na_action="ignore").astype(object)
