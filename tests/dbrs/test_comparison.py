import numpy as np
import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.analysis import agencies, enhancement
from rmbs_lib.report import comparison, dbrs
from rmbs_lib.resources import EXAMPLES

CREDITREFORM = {
    "annual_default_rate": "1%",
    "prepayment_rate": "5%",
    "house_price_declines": {"AAA": "45%", "B": "20%"},
}
RISKY = {"RREL30": 180_000, "RREL16": 90_000}


@pytest.fixture(scope="module")
def portugal():
    return rate(load_deal(EXAMPLES / "portugal" / "deal.yaml"))


def test_shapley_shares_by_hand():
    """1 × 2 × 3 becomes 2 × 4 × 3. Each factor that moves is weighed at the midpoint of the other."""
    start, end = (dict(zip(agencies.FACTORS, values, strict=True)) for values in ((1, 2, 3), (2, 4, 3)))
    assert agencies.shapley(start, end) == pytest.approx({"base_case": 1 * 3 * 3, "tail": 1.5 * 2 * 3, "severity": 0})


def test_without_excess_spread_the_enhancement_needed_is_the_loss(make):
    results = rate(make(RISKY, creditreform=CREDITREFORM), detail=False)
    needed = agencies.enhancement_needed(results, ["AAA", "BBB (high)"])
    losses = agencies.levels(results)["loss_rate"].loc[["AAA", "BBB+"]]
    assert needed.to_numpy() == pytest.approx(np.ceil(losses.to_numpy() * 1000) / 1000)
    parts = agencies.build_up(results)
    assert parts[list(agencies.STEPS)].to_numpy() == pytest.approx(0, abs=0.001)


def test_a_note_that_no_size_saves_leaves_only_the_loss_to_split(make):
    """Its interest is paid only once it is redeemed."""
    waterfall = {
        "revenue": [{"residual": "seller"}],
        "principal": [{"fees": "senior"}, {"redeem": "A"}, {"interest": "A"}, {"residual": "seller"}],
    }
    terms = {"notes": [{"name": "A", "balance": "80%", "coupon": "3%"}], "fees": [{"name": "senior", "minimum": 1e6}]}
    results = rate(make(RISKY, creditreform=CREDITREFORM, waterfall=waterfall, **terms))
    assert "none is enough" in comparison.needs(results).text
    losses = agencies.levels(results).loc["AAA", "loss_rate"]
    split = agencies.differences(agencies.build_up(results))
    assert split.loc["creditreform"].sum() == pytest.approx(losses["creditreform"] - losses["dbrs"])
    assert "AAA loss differs" in comparison.differences(results)[0].get_suptitle()


def test_a_rating_that_one_agency_lacks_is_refused(portugal):
    with pytest.raises(InputError, match="not a rating that all these agencies have"):
        agencies.factors(portugal, "CCC")


def test_the_enhancement_found_earns_aaa_and_a_little_less_does_not(portugal):
    parts = agencies.build_up(portugal)
    assert enhancement.enhancement(portugal.deal) == pytest.approx(1 + 0.015 - 0.86)
    for name, needed in parts["enhancement"].items():
        for less, earns in ((0, True), (0.001, False)):
            senior = 1.015 - needed + less
            sizes = {"A": senior} | {n: (1 - senior) * x / 14 for n, x in {"B": 6, "C": 4, "D": 2, "Z": 2}.items()}
            changes = {f"notes.{note}.balance": f"{100 * size:.8f}%" for note, size in sizes.items()}
            changes |= {other: None for other in parts.index if other != name}
            rating = rate(portugal.deal.change(changes), detail=False).indicated_ratings.iloc[0, 0]
            assert rating.startswith("AAA") == earns, name

    split = agencies.differences(parts)
    assert split.sum(axis=1).tolist() == pytest.approx(
        (parts["enhancement"] - parts["enhancement"].iloc[0])[1:].tolist()
    )
    bars = comparison.differences(portugal, parts)[0].axes[0].patches
    assert [bar.get_width() / 100 for bar in bars[:-1]] == pytest.approx(split.loc["dbrs"].tolist())


def test_the_levels_chart_draws_each_agencys_own_figures(portugal):
    for line, result in zip(
        comparison.levels_figure(portugal).axes[2].lines, portugal.methodologies.values(), strict=True
    ):
        assert list(line.get_ydata()) == result.levels["loss_rate"].tolist()[:15]


def test_the_grid_figure_draws_the_grid(portugal):
    cells = dbrs.grid_figure(portugal).axes[2].collections[0].get_array()
    assert ((cells == 0) == (portugal.dbrs.ladder.grid.loc["C"] == "pass").to_numpy()).all()


def test_the_portuguese_example_labels_scopes_parameters_as_its_own(portugal):
    assert list(portugal.methodologies) == ["scope", "dbrs", "creditreform"]
    assert "own_parameters" in {finding.code for finding in portugal.findings}
    own = [one for one in portugal.scope.parameters if one.own]
    assert {one.status for one in own} == {"assumed"}


def test_the_french_example_uses_the_optional_keys():
    results = rate(load_deal(EXAMPLES / "france" / "deal.yaml"))
    assert results.deal.terms.made_up
    assert results.dbrs.collateral.loans["income_estimated"].any()
    assert "Caution" in dbrs.severity(results).text
    assert "French" in dbrs.opening(results).text
