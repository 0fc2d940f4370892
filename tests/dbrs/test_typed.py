"""An agency's published figures, typed in place of the working: DBRS's base LGD, and either agency's levels."""

import json

import pytest

from rmbs_lib import InputError, dbrs, load_deal, rate
from rmbs_lib.resources import EXAMPLES

LEVELS = {
    "AA": {"default_rate": "40%", "recovery_rate": "40%"},
    "BBB": {"default_rate": "10%", "recovery_rate": "70%"},
}
WHOLE_SCALE = {"AAA": LEVELS["AA"], "B": LEVELS["BBB"]}
ALONE = {"dbrs": {}, "creditreform": {"prepayment_rate": "7%"}}  # all that a section needs beside its levels


@pytest.fixture(scope="module")
def portugal():
    return load_deal(EXAMPLES / "portugal" / "deal.yaml").change({"scope": None, "assessments": None})


def typed(deal, name, levels):
    return deal.change({"dbrs": None, "creditreform": None} | {name: ALONE[name] | {"levels": levels}})


def result(deal, name):
    return rate(deal, detail=False).methodologies[name]


def test_a_base_lgd_scales_the_property_values(collateral):
    """An LGD of 25% on 120,000 takes a sale at (90,000 + 2,500) / 0.97, after a fall of 35% at B and 55.3% at AAA."""
    found = collateral(dbrs={"base_lgd": "25%"})
    value = 92_500 / 0.97 / 0.65
    assert found.value_scale == pytest.approx(value / 200_000)
    assert found.levels.loc[["B", "AAA"], "lgd"].tolist() == pytest.approx(
        [0.25, 1 - (value * 0.447 * 0.97 - 2500) / 120_000]
    )
    assert found.base_default_rate == collateral().base_default_rate


def test_a_base_lgd_out_of_reach_is_refused(collateral):
    insurance = [{"name": "All", "cover": "100%", "claims_paid": "90%"}]
    with pytest.raises(InputError, match=r"dbrs.base_lgd is 25.00%.*between 0.00% and 10.00%"):
        collateral(dbrs={"base_lgd": "25%", "insurance": insurance})


def test_a_published_base_case_needs_no_benchmark_and_no_loan_level_data(make):
    deal = make(without=["RREL27", "RREL16", "RREC18"]).change({"dbrs": {"base_default_rate": "7%", "base_lgd": "25%"}})
    found = dbrs.rate(deal)
    assert found.levels.loc["B", ["default_rate", "lgd"]].tolist() == pytest.approx([0.07, 0.25])
    assert [found.to_dict()[key] for key in ("benchmark_default_rate", "mean_lifetime_pd")] == [None, None]
    assert [one.code for one in found.findings if one.severity == "warning"] == ["dbrs_small_pool"]


@pytest.mark.parametrize("name", ALONE)
def test_levels_are_linear_in_the_notch_and_flat_beyond(portugal, name):
    found = result(typed(portugal, name, LEVELS), name)
    rates = found.levels[["default_rate", "recovery_rate", "loss_rate"]].to_numpy()
    assert rates[[0, 2, 3, 5, 8, -1]].ravel() == pytest.approx(
        [0.4, 0.4, 0.24, 0.4, 0.4, 0.24, 0.35, 0.45, 0.1925, 0.25, 0.55, 0.1125, 0.1, 0.7, 0.03, 0.1, 0.7, 0.03]
    )
    assert {case.default_rate for case in next(iter(found.cases.values())).values()} == {0.4}
    assert {one.code for one in found.findings if one.severity == "warning"} == {
        "typed_levels_top",
        "typed_levels_bottom",
    }


@pytest.mark.parametrize("name", ALONE)
def test_the_models_own_levels_typed_in_give_its_ratings(portugal, name):
    model = result(portugal, name)
    levels = model.levels[["default_rate", "recovery_rate"]].to_dict("index")
    assert result(typed(portugal, name, levels), name).ladder.grid.equals(model.ladder.grid)


@pytest.mark.parametrize("name", ALONE)
def test_typed_levels_claim_no_working(portugal, name):
    results = rate(portugal.change({f"{name}.levels": WHOLE_SCALE}), detail=False)
    found = json.loads(results.to_json())
    assert found[name]["correlation"] is None
    assert "levels that the deal types" in found[name]["basis"]
    assert not {"default_curve", "quick_sale_discount"} & set(found["parameters"][name])
    (finding,) = (one for one in results.findings if one.code.startswith("typed_levels"))
    assert "_default_rate" in finding.message  # the key that now has no part
    assert results.methodologies[name].loan_figures().empty


@pytest.mark.parametrize("name", ALONE)
def test_a_review_scales_typed_levels_and_a_control_turns_them(portugal, name):
    deal = typed(portugal, name, WHOLE_SCALE)
    closing = result(deal, name)
    reviewed = result(deal.change(closing.rebase(deal, 1.5).changes), name)
    assert reviewed.levels["default_rate"].to_numpy() == pytest.approx(1.5 * closing.levels["default_rate"].to_numpy())
    assert reviewed.levels["recovery_rate"].equals(closing.levels["recovery_rate"])
    control = next(closing.controls())
    assert result(deal.change({control.key: control.written(0.5)}), name).levels["default_rate"].iloc[0] == 0.5


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({}, "must give two rates"),
        ({"AAA": {"default_rate": "40%"}}, "recovery_rate"),
        ({"Aaa1": LEVELS["AA"]}, "not a rating"),
        ({"AA+": LEVELS["AA"], "AA (high)": LEVELS["AA"]}, "two spellings"),
        ({"AAA": LEVELS["BBB"], "B": LEVELS["AA"]}, "A better rating needs one at least as high"),
        ({"AAA": LEVELS["AA"], "B": {"default_rate": "3%", "recovery_rate": "20%"}}, "If these are LGDs"),
    ],
)
def test_faulty_levels_are_refused(portugal, levels, message):
    with pytest.raises(InputError, match=f"dbrs.levels.*{message}"):
        portugal.change({"dbrs.levels": levels})


@pytest.mark.parametrize("name", ALONE)
def test_a_section_with_nothing_to_base_defaults_on_is_refused(portugal, name):
    with pytest.raises(InputError, match="nothing to base defaults on"):
        portugal.change({name: ALONE[name] | {"overrides": {}}})
