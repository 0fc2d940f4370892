"""The Scope notebooks' figures, through their data, against the independent values of the test cases."""

import re

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import load_deal, rate, save_deal
from rmbs_lib.report import appendix, cash_flows, distressed, distributions, pool, sensitivities, structure, summary
from rmbs_lib.resources import EXAMPLES
from tests.notebooks.cells import run_cells
from tests.report.small import CASES


@pytest.fixture(scope="module")
def example():
    """Scope's worked example: 20% becomes 21.68%. Its notes are 85% and 15% of the pool."""
    return rate(load_deal(CASES / "appendix" / "deal.yaml"))


def bars(chart):
    return [(bar.get_x(), bar.get_x() + bar.get_width()) for bar in chart.axes[0].containers[-1]]


def test_the_bridge_leads_from_the_countrys_rate_to_the_pools(example):
    first, *steps, last = bars(distressed.bridge(example.scope))
    assert (first, last) == (pytest.approx((0, 0.20)), pytest.approx((0, 0.2168), abs=5e-5))
    assert [start for start, _ in steps] + [last[1]] == pytest.approx([end for _, end in (first, *steps)])


def test_the_densities_have_the_base_cases_as_means(example):
    left, right = distributions.densities(example.scope).axes
    for axes, mean in ((left, 0.035), (right, 0.65)):
        rates, density = axes.lines[0].get_data()
        assert np.trapezoid(density, rates) == pytest.approx(1, abs=0.002)
        assert np.trapezoid(rates * density, rates) == pytest.approx(mean, rel=0.01)


def test_figure_3_pairs_the_two_distressed_rates(example):
    chances, recovery = distributions.dependence(example.scope).axes
    assert np.interp(0.2168, *recovery.lines[0].get_data()) == pytest.approx(0.39, abs=0.001)
    assert 1 - 0.0026 < chances.patches[0].get_data().values.sum() < 1


def test_the_yearly_flows_add_up_to_the_scenarios_defaults(example):
    panels = cash_flows.pool_flows(example.scope).axes
    defaults = [-axes.patches[-1].get_data().values.sum() / example.deal.pool.balance for axes in panels]
    assert defaults == pytest.approx([0.035, 0.2168], abs=5e-5)


def test_a_year_holds_twelve_months_of_collections_though_payments_lag(example):
    def first_year(results):
        return cash_flows.pool_flows(results.scope).axes[0].patches[-2].get_data().values[0]

    lagging = example.deal.change({"first_payment_date": "2027-01-25", "collection_lag_months": 1})
    assert first_year(rate(lagging)) == pytest.approx(first_year(example))


def test_an_unhedged_deal_rated_by_scope_alone_draws_the_rate_paths(example):
    _, (chart, _), _ = sensitivities.rate_stress(example.scope)
    assert max(chart.axes[0].lines[0].get_ydata()) == pytest.approx(0.035 + 0.06)


def test_criteria_are_in_words():
    text = structure.purchases(load_deal(EXAMPLES / "dutch-revolving" / "deal.yaml")).text
    assert "Balance up to 1,500,000" in text
    assert "Amortisation is “Interest only”" in text


def test_the_summary_sets_losses_against_enhancement(example):
    assert "A | 85,000,000 | 15.0%" in summary.ratings(example).text
    assert bars(summary.protection(example))[1][1] == pytest.approx(0.2168 * (1 - 0.39), abs=5e-5)
    assert "stand-in" in summary.ratings(example).text
    assert "check for later ones" in summary.basis(example).text


def test_the_appendix_lists_overrides_but_not_published_figures(example):
    text = appendix.parameters(example).text
    assert "country_distressed_default_rate | 20% | overridden" in text
    assert "scale_loss_share | 50% | assumed" in text
    assert "recovery_haircut" not in text


def test_a_stratification_weighs_by_balance_and_keeps_what_is_missing(example):
    whole = example.deal.pool
    loans = pd.DataFrame({"balance": [100, 300, 600.0], "original_ltv": [0.5, 0.9, 1], "rate": [0.02, np.nan, 0.03]})
    small = type(whole)(loans, whole.properties, whole.links, whole.cut_off_date, whole.left_out, 0, whole.missing)
    strata = pool.stratify(small, pd.Series(["x", "x", None]))
    assert strata.loc["x"].tolist() == pytest.approx([2, 400, 0.4, 0.8, 0.02])
    assert strata.loc["Not given", "share"] == 0.6


NAMES = ["<b>$x^$</b>", *(f"Class {n} with a very long name indeed" for n in range(11))]
AWKWARD = {
    "twelve notes and segments": {
        "notes": [
            {"name": name, "balance": "8.3%", "coupon": "3%", "deferrable": n > 2, "rated": n < 10}
            for n, name in enumerate(NAMES)
        ],
        "waterfall": {
            "combined": [
                {"fees": "senior"},
                *({a: n} for a in ("interest", "redeem") for n in NAMES),
                {"residual": "seller"},
            ]
        },
        "scope.segments": [{"name": "$a$", "where": {"rate_type": "FXRL"}, "base_recovery_rate": "0%"}],
    },
    "one unrated note and certain recoveries": {
        "notes": [{"name": "A", "balance": "100%", "coupon": "0%", "rated": False}],
        "waterfall": {"combined": [{"fees": "senior"}, {"interest": "A"}, {"redeem": "A"}, {"residual": "seller"}]},
        "scope.overrides.recovery_haircut": "0%",
    },
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("changes", AWKWARD.values(), ids=AWKWARD)
def test_every_cell_shows_an_awkward_deal(example, changes, tmp_path):
    deal_file = tmp_path / "deal.yaml"
    save_deal(example.deal.change(changes), deal_file)
    chapters = ("00_", "01_", "04_", "05_", "06_", "07_", "19_")
    shown = [output for chapter in chapters for output in run_cells(chapter, deal_file=deal_file).shown]
    assert sum(hasattr(output, "png") and bool(output.png()) for output in shown) >= 12
    for chart in (output for output in shown if getattr(output, "legends", None)):
        assert chart.legends[0].get_window_extent().width <= chart.bbox.width
    html = "".join(getattr(output, "html", "") for output in shown)
    assert "<b>" not in html and not re.search(r"\b(nan|None)\b", html)
    assert html.count("not rated") >= 2
