"""The DBRS and Creditreform notebooks work out, in their own cells, what `rate` does."""

import numpy as np
import pandas as pd
import pytest

from rmbs_lib.files.document import read_document
from rmbs_lib.resources import EXAMPLES
from tests.notebooks.cells import EXAMPLE_DEALS, run_cells

NOTEBOOKS = {"dbrs": "08_dbrs", "creditreform": "09_creditreform"}
PORTUGAL = EXAMPLES / "portugal" / "deal.yaml"
LEVELS = {"AAA": {"default_rate": "45%", "recovery_rate": "40%"}, "B": {"default_rate": "3%", "recovery_rate": "80%"}}
REVOLVING = EXAMPLES / "dutch-revolving" / "deal.yaml"
TYPED_DECLINES = {"annual_default_rate": "0.3%", "prepayment_rate": "7%", "house_price_declines": {"AAA": "45%"}}


def run(name, deal_file=PORTUGAL, changes=None, edits=None):
    """One methodology alone, and without the closing cell's second rating."""
    others = {key: None for key in ("scope", *NOTEBOOKS) if key != name and key in read_document(deal_file).data}
    edits = {f"{name}.rate(": "("} | (edits or {})
    return run_cells(NOTEBOOKS[name], edits, deal_file=str(deal_file), changes=others | (changes or {}))


def text(cells):
    return " ".join(repr(output) for output in cells.shown)


def assert_same_as_rate(cells):
    result = cells.result
    for column in cells.levels:
        assert cells.levels[column].to_numpy() == pytest.approx(
            result.levels[column].to_numpy(), abs=1e-10, nan_ok=True
        )
    pd.testing.assert_frame_equal(cells.outcome.grid, result.ladder.grid)
    pd.testing.assert_frame_equal(cells.outcome.notes, result.ladder.notes)
    if result.name == "creditreform":
        pd.testing.assert_frame_equal(cells.shocked, result.sensitivities)
    assert "have been changed" not in text(cells)


@pytest.mark.parametrize(
    ("name", "deal_file"),
    [(name, file) for name in NOTEBOOKS for file in EXAMPLE_DEALS if name in read_document(file).data],
    ids=lambda value: value if isinstance(value, str) else value.parent.name,
)
def test_the_working_is_rates_on_every_example(name, deal_file):
    assert_same_as_rate(run(name, deal_file))


@pytest.mark.parametrize(
    ("name", "deal_file", "changes"),
    [
        ("dbrs", PORTUGAL, {"dbrs.base_default_rate": "8%", "dbrs.mvd_adjustments": {"property_types": {"RFLT": 2}}}),
        ("dbrs", REVOLVING, {"dbrs": {"benchmark_default_rate": "0%", "parameters_from": "FR", "worst_pool": True}}),
        ("creditreform", REVOLVING, {"creditreform": TYPED_DECLINES}),
        (
            "creditreform",
            PORTUGAL,
            {
                "creditreform.sub_pools": [
                    {"name": "Let", "where": {"occupancy": "TLET"}, "annual_default_rate": "3%"}
                ],
                "creditreform.adjustments": {"default_rate": {"trend": "10%"}, "recovery_rate": {"data": "-5%"}},
                "creditreform.overrides": {"base_case_form": "simple"},
            },
        ),
    ],
)
def test_the_working_is_rates_with_the_optional_keys(name, deal_file, changes):
    assert_same_as_rate(run(name, deal_file, changes))


def test_the_working_is_rates_with_loans_in_another_currency(tmp_path):
    tape = pd.read_csv(PORTUGAL.parent / "loans.csv", dtype=str, keep_default_na=False)
    tape.loc[tape["RREL5"].isin(tape["RREL5"].unique()[::4]), "RREL28"] = "CHF"
    tape.to_csv(tmp_path / "loans.csv", index=False)
    quotes = np.exp(0.02 * (np.arange(121) % 2) + 0.001 * np.arange(-120, 1))
    dates = pd.date_range(end="2026-06-30", periods=121, freq="ME", name="date")
    pd.DataFrame({"CHF": quotes}, dates).to_csv(tmp_path / "fx.csv")
    currency = {"spot": {"CHF": 1}, "history": str(tmp_path / "fx.csv")}
    cells = run("creditreform", changes={"tape": str(tmp_path / "loans.csv"), "foreign_currency": currency})
    assert cells.currency.devaluation == pytest.approx(cells.collateral.currency.devaluation)
    assert_same_as_rate(cells)


@pytest.mark.parametrize(
    ("name", "section", "given", "skipped"),
    [
        ("dbrs", {"base_default_rate": "7.1%", "base_lgd": "25.5%"}, "LGD at B: 25.50%", "Mean multiple"),
        ("dbrs", {"levels": LEVELS}, "AAA | 45.00% | 40.00%", "correlation"),
        ("creditreform", {"levels": LEVELS, "prepayment_rate": "7%"}, "AAAsf | 45.00% | 40.00%", "haircut"),
    ],
)
def test_typed_figures_are_shown_as_given_and_their_working_is_not(name, section, given, skipped):
    cells = run(name, changes={name: section})
    assert_same_as_rate(cells)
    assert given in text(cells)
    assert skipped not in text(cells)
    assert "nan" not in text(cells).split()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("dbrs", "benchmark * multiple", "5 * benchmark * multiple"),
        ("dbrs", "costs = values.variable_cost", "costs = 0.5"),
        ("creditreform", "annual = min(1, ", "annual = min(1, 5 * "),
        ("creditreform", "np.maximum(on_trend, from_today)", "2 * from_today"),
    ],
)
def test_an_edit_to_a_cell_runs_through_to_the_notes(name, old, new):
    cells = run(name, edits={old: new})
    assert cells.outcome.notes.at["B", "rating"] != cells.result.notes.at["B", "rating"]
    assert "have been changed" in text(cells)


def test_a_cap_is_shown_beside_the_rating_that_it_holds_down():
    cells = run("dbrs", changes={"caps": [{"rating": "AA", "reason": "Sovereign."}]})
    assert "Note A is held to AA. Analyst's cap: Sovereign." in text(cells)
