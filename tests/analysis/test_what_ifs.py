import io

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from rmbs_lib import InputError, rate, rating_grid
from rmbs_lib.analysis.assumptions import SCALES, which_assumptions_matter
from rmbs_lib.analysis.trials import rate_by, shown_ratings
from rmbs_lib.deal.scale import load_scale
from rmbs_lib.report import assumptions, what_ifs
from rmbs_lib.report.explorer import STRESSES, Explorer, stressed_flows
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import TableFile
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, loans, paying

TERMS = paying(A="88%", B="7%", Z="5%")


@pytest.fixture
def deal(build):
    return build(loans(5), **TERMS, scope=SCOPE, dbrs=DBRS, creditreform=CREDITREFORM)


def test_each_cell_of_a_grid_is_that_deals_rating_and_the_tape_is_not_read(deal):
    rows = ["60%", "30%"]
    inputs = {"scope.base_recovery_rate": rows, "notes.A.balance": ["90%", "80%"]}
    expected = {
        (row, size): rate(deal.change(dict(zip(inputs, (row, size), strict=True))), detail=False)
        for row in rows
        for size in inputs["notes.A.balance"]
    }
    (deal.path.parent / "loans.csv").write_text("no longer a tape", encoding="utf-8")
    grid = rating_grid(deal, inputs)
    for (row, size), results in expected.items():
        for name, result in results.methodologies.items():
            assert grid.table("B", name).loc[row, size] == result.notes["rating"]["B"]
    assert grid.table("B").index.tolist() == rows
    drawn = [text.get_text().replace("\n", " ") for text in what_ifs.grid_figure(grid).axes[1].texts]
    assert drawn == grid.table("B").to_numpy().ravel().tolist()
    assert len(set(drawn)) > 2
    assert "stand-in" in repr(grid)


def test_a_cell_that_cannot_be_rated_is_blank_and_explained(deal):
    grid = rating_grid(deal, {"scope.base_default_rate": np.array([0.0001, 0.04]), "fees": [None]}, "scope")
    assert grid.table("A").isna().to_numpy().ravel().tolist() == [True, False]
    assert grid.problems[0].startswith("With scope.base_default_rate 0.0001")


@pytest.mark.parametrize(
    ("inputs", "words"),
    [
        ({"scope.base_default_rate": ["2%"]}, "needs two keys"),
        ({"scope.base_default_rate": "2%", "name": ["x"]}, "needs two keys"),
        ({"scope.base_defualt_rate": ["2%"], "name": ["x"]}, 'Did you mean "base_default_rate"'),
    ],
)
def test_a_faulty_grid_is_refused(deal, inputs, words):
    with pytest.raises(InputError, match=words):
        rating_grid(deal, inputs)


@pytest.mark.parametrize(("file", "power"), list(zip(SCALES.values(), (0.5, 2), strict=True)))
def test_the_other_scales_halve_and_double_the_default_intensity(file, power):
    table = load_scale(TableFile(file=PARAMETERS / "scales" / file)).table
    assert np.allclose(table, 1 - (1 - load_scale(None).table) ** power, rtol=1e-8, atol=0)


def test_each_assumption_that_is_used_is_moved_to_both_ends(build):
    deal = build(loans(5), **TERMS, creditreform=CREDITREFORM | {"overrides": {"variable_cost": "4%"}})
    found, base = which_assumptions_matter(deal), rate(deal, detail=False).creditreform
    assert set(found.parameters["name"]) == {"scale"} | {one.name for one in base.parameters if one.status == "assumed"}
    assert "variable_cost" not in set(found.parameters["name"])
    assert found.untested == {}
    key = "creditreform.overrides.quick_sale_discount"
    for end in found.parameters["range"][key]:
        trials = found.trials[(found.trials["key"] == key) & (found.trials["end"] == end)]
        assert (
            trials["after"].tolist()
            == rate(deal.change({key: end}), detail=False).indicated_ratings["Creditreform"].tolist()
        )
    scale = found.trials[found.trials["key"] == "scale"].groupby("end")["notches"].sum()
    assert scale["half its default intensity"] < 0 < scale["twice its default intensity"]
    moving = found.parameters[found.parameters["moves"]]
    assert [bar.get_width() for bar in assumptions.swing_figure(found).axes[0].containers[1]] == moving["up"].tolist()
    assert f"{len(moving)} move a rating" in repr(assumptions.verdict(found))


def test_own_scales_and_files_and_a_cap_that_moves(build, tmp_path):
    entry = "{value: 40%, source: Ours, status: assumed"
    own = f"extends: GB\nrecovery_haircut: {entry}}}\nbenchmark_ltv: {entry}, range: [50%, 900%]}}\n"
    (tmp_path / "own.yaml").write_text(own, encoding="utf-8")
    scope = SCOPE | {"scale": str(PARAMETERS / "scales" / "stand-in.csv"), "parameters_from": "own.yaml"}
    deal = build(loans(5), **paying(A="50%", Z="50%"), scope=scope, reserves=[{"name": "general", "balance": "0.7%"}])
    deal = deal.change({"notes.A.deferrable": False, "waterfall.revenue.0.shortfall_from": "general"})
    found = which_assumptions_matter(deal)
    assert "scale" not in found.parameters.index
    assert "no `range`" in found.untested["scope.overrides.recovery_haircut"]
    assert "At 900%, Scope cannot rate" in found.untested["scope.overrides.benchmark_ltv"]
    capped = found.moves[found.moves["key"] == "scope.overrides.liquidity_months_aaa"]
    assert capped[["before", "after", "notches"]].to_numpy().tolist() == [["AAA", "AA+", -1]]


def shown(explorer):
    return pd.read_html(io.StringIO(explorer.ratings.value))[0]["Now"].str.replace(r" \([+-]\d+\)", "", regex=True)


def test_every_slider_changes_its_key_and_the_ratings_follow(deal):
    explorer = Explorer(rate(deal, detail=False))
    assert explorer.changes == {}
    for key, slider in explorer.sliders.items():
        explorer.methodology.value = name = key.partition(".")[0]
        picture = explorer.picture.value
        slider.value += slider.step * 10
        assert key in explorer.changes
        assert key in explorer.ratings.value
        assert explorer.picture.value != picture or key.endswith("mid_cpr")
        assert shown(explorer).tolist() == shown_ratings(rate_by(explorer.deal, name)).tolist()
    explorer.reset.click()
    assert (explorer.changes, explorer.deal.terms) == ({}, deal.terms)
    assert Image.open(io.BytesIO(explorer.picture.value)).format == "PNG"


def test_the_junior_note_takes_up_a_size_until_nothing_is_left(deal):
    explorer = Explorer(rate(deal, detail=False))
    explorer.sizes["A"].value = 0.9
    assert explorer.changes == {"notes.A.balance": "90%", "notes.Z.balance": "3%"}
    explorer.sizes["B"].value = 0.12
    assert "leave nothing for note Z" in explorer.ratings.value
    assert explorer.picture.layout.display == "none"
    explorer.sizes["A"].value = 0.8
    assert explorer.picture.layout.display is None
    assert explorer.deal.note_balances.tolist() == pytest.approx([80e6, 12e6, 8e6])


def test_the_cash_flows_are_those_of_the_chosen_rating(deal):
    for name, result in rate(deal, detail=False).methodologies.items():
        defaults = [stressed_flows(result, stress)[0].table["defaults"].sum() / 1e8 for stress in STRESSES]
        assert defaults[0] == pytest.approx(0.04 if name == "scope" else result.base_default_rate)
        assert defaults[-1] == pytest.approx(result.levels["default_rate"].iloc[0])
        assert defaults == sorted(defaults)
