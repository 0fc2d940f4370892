"""From scenarios to ratings, and what the result says of itself."""

import json
from itertools import product

import pandas as pd
import pytest

from rmbs_lib import creditreform
from rmbs_lib.errors import InputError
from rmbs_lib.report import creditreform as report
from rmbs_lib.report import rate_paths
from tests.creditreform.series import house_prices, modelled


def note(balance, **terms):
    return [{"name": "A", "balance": f"{balance * 100:.6f}%", "coupon": "0%", **terms}]


def test_each_rating_has_twelve_scenarios_with_its_own_stresses(rated):
    cases = rated(creditreform={"prepayment_rate": "10%"}).cases
    names = {", ".join(words) for words in product(("slow", "fast"), ("front", "even", "back"), ("up", "down"))}
    assert len(cases) == 17
    assert all(set(row) == names for row in cases.values())
    for rating, expected in {"AAAsf": (0.05, 0.15, 36, 0.0025), "Bsf": (0.09, 0.11, 24, 0)}.items():
        slow, fast = cases[rating]["slow, back, up"], cases[rating]["fast, front, down"]
        assert (slow.cpr, fast.cpr, fast.recovery_timing.index(1), fast.yield_cut) == pytest.approx(expected)
        assert (slow.timing.yearly[0], fast.timing.yearly[0]) == (0.02, 0.25)


@pytest.mark.parametrize(("rating", "next_down"), [("AAAsf", "AA+sf"), ("A-sf", "BBB+sf"), ("CCCsf", "below CCCsf")])
def test_with_no_interest_a_note_passes_just_when_its_subordination_covers_the_loss(rated, rating, next_down):
    loss = rated().levels.at[rating, "loss_rate"]
    passed = rated(notes=note(1 - loss - 1e-5)).notes.at["A", "rating"]
    assert passed == ("Bsf" if rating == "CCCsf" else rating)  # the three lowest share the base case and one haircut
    assert rated(notes=note(1 - loss + 1e-5)).notes.at["A", "rating"] == next_down


@pytest.mark.parametrize(("deferrable", "rating"), [(False, "below CCCsf"), (True, "AAAsf")])
def test_late_interest_fails_a_note_unless_it_may_be_deferred(rated, deferrable, rating):
    principal = [{"interest": "A"}, {"redeem": "A"}, {"residual": "seller"}]
    waterfall = {"revenue": [{"interest": "A"}, {"residual": "seller"}], "principal": principal}
    notes = rated(notes=note(0.3, coupon="1%", deferrable=deferrable), waterfall=waterfall).notes
    assert notes.at["A", "rating"] == rating


def test_sensitivities_rate_the_note_on_shocked_losses(rated):
    result = rated(notes=note(0.85))
    defaults, recoveries = result.levels["default_rate"], result.levels["recovery_rate"]
    shocks = {"Defaults × 1.25": (1.25, 1), "Recoveries × 0.75": (1, 0.75), "Recoveries 12 months later": (1, 1)}
    expected = {label: (defaults * d * (1 - recoveries * r) <= 0.15).idxmax() for label, (d, r) in shocks.items()}
    assert len(set(expected.values())) == 3
    assert result.sensitivities.loc[list(shocks), "A"].to_dict() == expected


def test_the_sensitivities_are_in_the_results_unless_detail_is_off(make):
    deal = make(notes=note(0.85))
    full, quick = creditreform.rate(deal), creditreform.rate(deal, detail=False)
    rates = full.levels
    expected = (1.5 * rates["default_rate"] * (1 - rates["recovery_rate"]) <= 0.15).idxmax()
    assert full.to_dict()["sensitivities"]["Defaults × 1.5"] == {"A": expected}
    assert "default_shocks" in {used.name for used in full.parameters}
    assert "sensitivities" not in quick.to_dict()
    assert "default_shocks" not in {used.name for used in quick.parameters}


def test_a_pool_too_small_for_its_statistics_is_warned(make):
    limit = {"overrides": {"granular_borrowers": 2}}
    lumpy = make({}, {"RREL30": 10_000}, {"RREL30": 10_000}, creditreform=limit)  # 1.26 effective borrowers
    (finding,) = (one for one in creditreform.check(lumpy) if one.code == "creditreform_small_pool")
    assert finding.severity == "warning"
    assert "creditreform_small_pool" not in {
        one.code for one in creditreform.check(make({}, {}, {}, creditreform=limit))
    }


def test_a_deal_can_size_the_shocks(rated):
    deal = rated(notes=note(0.85)).deal.change({"creditreform.overrides.default_shocks": [3]})
    result = creditreform.rate(deal)
    expected = (
        (3 * result.levels["default_rate"]).clip(upper=1) * (1 - result.levels["recovery_rate"]) <= 0.15
    ).idxmax()
    assert result.sensitivities.at["Defaults × 3", "A"] == expected != result.notes.at["A", "rating"]


def test_the_result_names_its_edition_the_stand_in_scale_and_the_assumed_curves(rated):
    result = rated()
    for text in (result._repr_html_(), json.dumps(result.to_dict(), allow_nan=False)):
        assert all(words in text for words in ("January 2024", "stand-in scale", "assumed timing curves"))


def test_only_parameters_that_were_used_are_listed_and_each_assumed_one_has_a_range(rated):
    typed, fitted = ({used.name: used for used in rated(**way).parameters} for way in ({}, modelled(house_prices())))
    assert set(fitted) - set(typed) == {
        "house_price_years",
        "house_price_differences",
        "worst_fall_cover",
        "share_of_rises",
    }
    assert all(used.range for used in fitted.values() if used.status == "assumed")


def test_both_ends_of_every_range_are_valid_values(make):
    deal = make({"RREL42": "FLIF"}, rates={"index": "Euribor", "level": "3%"})
    result = creditreform.rate(deal, detail=False)
    for used in filter(lambda used: used.range, result.parameters):
        section = "rate_stresses" if used in result.rate_stresses.parameters else "creditreform"
        for value in used.range:
            changed = deal.change({f"{section}.overrides.{used.name}": value})
            assert [one.code for one in creditreform.check(changed)] == [one.code for one in creditreform.check(deal)]


def test_faults_in_several_files_come_at_once(make):
    options = modelled(house_prices(years=3))
    options["files"]["paths.csv"] = "month,up\n12,2%\n"
    deal = make({"RREL42": "FLIF"}, rate_stresses={"paths": "paths.csv"}, **options)
    with pytest.raises(InputError, match=r"(?s)needs 10 years.*no down path"):
        creditreform.check(deal)


def test_the_figures_show_the_results(rated):
    options = modelled(house_prices()) | {"rates": {"index": "Euribor", "level": "3%"}}
    result = rated({"RREL42": "FLIF"}, {"RREL30": 40_000}, **options)
    bars = report.house_prices(result)[0].axes[1].patches
    assert [bar.get_height() for bar in bars] == result.levels["house_price_haircut"].tolist()
    sales = result.collateral.recoveries
    by_loan = pd.DataFrame(sales.rates.T, columns=result.levels.index)
    bands = report.ltv_bands(by_loan, sales.ltvs, result.collateral.default_weights)
    assert bands["share"].to_dict() == pytest.approx({"Up to 40%": 0.2, "70–80%": 0.8})
    assert bands["share"] @ bands["AAAsf"] == pytest.approx(result.levels.at["AAAsf", "recovery_rate"])
    up, down = (line.get_ydata() for line in rate_paths.paths_figure(result.deal).axes[0].lines[:2])
    assert (up.max(), down.min()) == pytest.approx((0.09, -0.01))


def test_the_report_works_with_typed_declines_and_no_rated_note(rated):
    result = rated(notes=note(0.8, rated=False))
    assert "no model is fitted" in repr(report.house_prices(result)[1])
    assert report.sensitivities(result) is None
    assert rate_paths.paths_figure(result.deal) is None
