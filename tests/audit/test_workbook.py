"""The workbook as it is written, with no recalculation."""

import io
import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from rmbs_lib import load_deal, rate
from rmbs_lib.audit import records, write_audit
from rmbs_lib.audit.check import AGREES, DIFFERS, Check
from rmbs_lib.audit.formula import ONE, ZERO, choose, greatest, term
from rmbs_lib.audit.model import Model
from rmbs_lib.audit.sheets import Sheet
from rmbs_lib.audit.workbook import workbook
from rmbs_lib.errors import InputError
from rmbs_lib.report.stressed import stressed_scenario
from rmbs_lib.resources import EXAMPLES
from tests.audit.deals import crowded, scenario_from, written
from tests.audit.spreadsheet import assert_matches, by_date, read, row
from tests.helpers import loan

PORTABLE = {"ABS", "AND", "EXP", "IF", "INDEX", "LN", "MATCH", "MAX", "MIN", "POWER", "SUM", "SUMPRODUCT"}


@pytest.fixture(scope="module")
def portugal():
    """It names all three methodologies."""
    return rate(load_deal(EXAMPLES / "portugal" / "deal.yaml"), detail=False)


def content_of(results, folder, **options):
    write_audit(results, folder / "audit.xlsx", **options)
    return (folder / "audit.xlsx").read_bytes()


def cells(content):
    return [cell for sheet in openpyxl.load_workbook(io.BytesIO(content)) for line in sheet.rows for cell in line]


@pytest.mark.parametrize("seed", range(36))
def test_the_formulas_give_every_payment_of_the_engine(tmp_path, seed):
    model = Model(scenario := scenario_from(seed, tmp_path))
    assert set(scenario.flows.table) - set(model.columns) == {"date"}
    assert Check(model).largest_difference.value(0) < 1e-4
    assert model.cash_lost.values == approx([0] * len(model.cash_lost.values), abs=1e-6)
    assert [one.late_dates.value(0) == 0 for one in model.outcomes.values()] == list(
        scenario.flows.outcome.timely[:, 0]
    )


@pytest.mark.parametrize("seed", [1, 17, 30])
def test_the_stored_values_are_the_engines(tmp_path, seed):
    assert_matches(read(written(scenario := scenario_from(seed, tmp_path))), scenario)


def test_a_first_date_worked_by_hand(build, tmp_path):
    deal = build(
        fees=[{"name": "f", "minimum": 1200}],
        waterfall={"combined": [{"fees": "f"}, {"interest": "A"}, {"redeem": "A"}, {"residual": "s"}]},
    )
    scenario = stressed_scenario(results := rate(deal))
    sheets = read(workbook(results, replace(scenario, case=replace(scenario.case, default_rate=0, cpr=0))))
    labels = "Interest", "Fee f: accrued", "Note A: interest accrued", "Note A: principal paid", "Note A: balance"
    assert [by_date(sheets["Waterfall"], label)[0] for label in labels] == approx([6000, 100, 3000, 2900, 1_197_100])
    assert "names no methodology" in sheets["Read me"][4][0]


def test_a_note_that_a_call_leaves_short_is_measured_as_the_engine_measures_it(build):
    notes = [
        {"name": "A", "balance": "75%", "coupon": "0%"},
        {"name": "B", "balance": "25%", "coupon": "12%", "rated": False},
    ]
    order = {"combined": [{"interest": "B"}, {"redeem": "A"}, {"redeem": "B"}, {"residual": "s"}]}
    calls = [{"name": "c", "from": "2026-12-31", "price": "90%", "exercise": True}]
    scenario = stressed_scenario(rate(build(notes=notes, waterfall=order, calls=calls)))
    scenario = replace(scenario, case=replace(scenario.case, default_rate=0, cpr=0))
    assert scenario.flows.outcome.owed[1, 0] > 0
    assert_matches(read(written(scenario)), scenario)


def test_a_difference_from_the_engine_is_announced(build):
    scenario = stressed_scenario(results := rate(build()))
    assert AGREES in [line[0] for line in read(workbook(results, scenario))["Scenario"]]
    steps = scenario.flows.steps
    steps.loc[3, "paid"] += 0.02
    vars(scenario)["flows"] = replace(scenario.flows, steps=steps)
    sheet = read(workbook(results, scenario))["Scenario"]
    assert DIFFERS in [line[0] for line in sheet]
    assert row(sheet, "Largest difference from the engine")[0] == approx(0.02)


def test_every_number_in_the_waterfall_is_a_formula_or_is_marked_as_a_value(tmp_path):
    sheet = openpyxl.load_workbook(io.BytesIO(written(scenario_from(17, tmp_path))))["Waterfall"]
    lines = [line for line in sheet.iter_rows(min_row=5) if line[4].value is not None]
    given = [line for line in lines if line[4].data_type != "f"]
    assert all(line[1].value.startswith("Values.") and line[4].font.italic for line in given)
    assert len(given) <= 12 and len(lines) > 200  # the calendar, the indices and 30/360 fractions
    assert sheet.freeze_panes == "B5"


def test_names_never_become_formulas_links_or_markup(tmp_path):
    content = content_of(rate(crowded(tmp_path, 12)), tmp_path, loan_level=True)
    every = cells(content)
    for name in ("=1+1", "{=A1}", "https://example.com", "=A deal", "=2+2", "<r>&</r> "):
        found = [cell for cell in every if cell.value == name]
        assert found and all(cell.data_type == "s" and cell.quotePrefix for cell in found), name
    assert not any(cell.hyperlink for cell in every)
    formulas = " ".join(cell.value for cell in every if cell.data_type == "f")
    assert set(re.findall(r"([A-Z]+)\(", formulas)) <= PORTABLE
    assert "Class" not in formulas and "example" not in formulas
    assert not any("worksheets/_rels" in part for part in zipfile.ZipFile(io.BytesIO(content)).namelist())


def test_the_same_inputs_give_the_same_bytes(build, tmp_path):
    first = content_of(rate(build()), tmp_path)
    assert content_of(rate(build()), tmp_path) == first
    archive = zipfile.ZipFile(io.BytesIO(first))
    assert b">2026-09-30T00:00:00Z<" in archive.read("docProps/core.xml")  # the cut-off date, not the clock's
    assert {part.date_time[0] for part in archive.infolist()} == {1980}


def test_results_parameters_and_inputs_are_recorded_and_loans_only_on_request(portugal, tmp_path):
    sheets, loans = read(content_of(portugal, tmp_path)), portugal.deal.pool.loans
    assert next(line for line in sheets["Results"] if line[0] == "A")[2:5] == portugal.ratings.loc["A"].tolist()
    assert sheets["Results"][2][0] == portugal.caveat
    listed = {(line[0], *line[2:4]) for line in sheets["Parameters"]}
    for result in portugal.methodologies.values():
        assert {(one.name, one.status, one.source) for one in result.parameters} <= listed
    assert row(sheets["Deal file"], "deal.yaml")[0] == portugal.inputs["deal.yaml"]
    assert "Loans" not in sheets and loans["loan_id"][0] not in str(sheets)

    header, *lines = read(content_of(portugal, tmp_path, loan_level=True))["Loans"][3:]
    assert [line[0] for line in lines] == loans["loan_id"].tolist()
    balance, pd = header.index("Balance"), header.index("Lifetime PD")
    mean = sum(line[balance] * line[pd] for line in lines) / portugal.deal.pool.balance
    assert mean == approx(portugal.dbrs.collateral.mean_lifetime_pd)


def test_too_many_loans_for_a_sheet_are_refused(build, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "_MOST_ROWS", 5)
    with pytest.raises(InputError, match="2 loans do not fit on a worksheet"):
        content_of(rate(build([loan(), loan()])), tmp_path, loan_level=True)


def test_the_scenario_comes_from_the_first_methodology(portugal):
    assert stressed_scenario(portugal).case.default_rate == portugal.scope.summary["distressed_default_rate"]
    for names in (["dbrs", "creditreform"], ["creditreform"]):
        kept = {name: portugal.methodologies[name] for name in names}
        result, scenario = kept[names[0]], stressed_scenario(replace(portugal, methodologies=kept))
        assert scenario.case.default_rate == approx(result.levels.loc[result.notes["rating"]["A"], "default_rate"])
        assert result.title in scenario.description
        assert Check(Model(scenario)).largest_difference.value(0) < 1e-3


def test_formulas_have_the_brackets_that_they_need_and_no_more():
    two, three, five = map(term, (2, 3, 5))
    for formula, text, value in (
        (five - (three - two), "5-(3-2)", 4),
        ((five - three) * two / (two * five), "(5-3)*2/(2*5)", 0.4),
        (five * ONE + ZERO * two - three * two, "5-3*2", -1),
        (choose(two + three > 4, greatest(two, 0.5), 0), "IF(2+3>4,MAX(2,0.5),0)", 2),
    ):
        assert (formula.text(Sheet("Any")), formula.value(0)) == (text, value)
