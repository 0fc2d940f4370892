"""The notebook on vintages does its own working, which must be `rate`'s."""

import json

import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.report.needs import unmet
from rmbs_lib.report.vintage_inputs import WITH_VINTAGES, histories
from rmbs_lib.resources import NOTEBOOKS
from tests.notebooks.cells import EXAMPLE_DEALS, run_cells

NAME = "vintage_analysis"
WITH = [path for path in EXAMPLE_DEALS if not unmet(WITH_VINTAGES, read_document(path).data)]


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "v.csv").write_text("cohort,y1,y2,y3\n2021,1%,2%,3%\n2022,1.7%,3.4%,\n2023,2.5%,,\n")
    return str(path)


def text(ran):
    return " ".join(map(repr, ran.shown))


def test_it_is_a_chapter_for_the_deals_that_have_vintages():
    (path,) = NOTEBOOKS.glob(f"*{NAME}.ipynb")
    assert json.loads(path.read_text(encoding="utf-8"))["metadata"]["rmbs"]["needs"] == WITH_VINTAGES
    assert {"france", "portugal", "uk-prime"} <= {deal.parent.name for deal in WITH}
    segments = [{"base_default_rate": "3%"}, {"base_default_rate": {"vintages": "v.csv"}}]
    assert not unmet(WITH_VINTAGES, {"scope": {"segments": segments}})
    assert unmet(WITH_VINTAGES, {"scope": {"segments": segments[:1]}})


@pytest.mark.parametrize("deal", WITH, ids=lambda path: path.parent.name)
def test_its_working_is_the_ratings(deal):
    ran = run_cells(NAME, deal_file=str(deal))
    _, rated = histories(ran.results)[0]
    assert ran.default_rate == pytest.approx(rated.rebased_rate, rel=1e-10)
    assert ran.curves.cumulative.to_numpy() == pytest.approx(rated.curves.cumulative.to_numpy(), rel=1e-10)
    assert "the deal's figure" in text(ran)


def test_it_runs_on_a_file_alone(file):
    """The chain ladder doubles year 1 and adds a half to year 2."""
    ran = run_cells(NAME, vintage_file=file, method="chain-ladder", seasoning_years=1)
    assert ran.results is None
    assert ran.curves.lifetime.tolist() == pytest.approx([0.03, 0.051, 0.075])
    assert ran.default_rate == pytest.approx((0.02 / 0.99 + 0.034 / 0.983 + 0.05 / 0.975) / 3)


def test_an_edit_changes_what_follows(file):
    edit = {"with_marginal(marginal)": "with_marginal(marginal * 0 + 0.02)"}
    ran = run_cells(NAME, edit, vintage_file={"file": file, "exclude": 2023}, horizon_years=5)
    assert ran.default_rate == pytest.approx(1 - 0.98**5)
    assert "9.61%" in text(ran)


def test_a_file_is_rebased_for_a_deals_pool(make, file):
    deal = make({"RREL23": "2025-09-15", "RREL24": "2028-09-15"})
    ran = run_cells(NAME, deal_file=str(deal.path), vintage_file=file, method="chain-ladder")
    assert (ran.given.seasoning_years, ran.given.horizon_years) == (1, 3)


def test_a_faulty_parameter_is_named(file):
    with pytest.raises(InputError, match='Did you mean "chain-ladder"'):
        run_cells(NAME, vintage_file=file, method="chain-lader")
