"""Scope's step notebooks: their working is `rate`'s, they take their parameters, and an edit reaches what follows."""

import math

import numpy as np
import pytest
from pytest import approx

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.report import cash_flows, distressed, distributions, sensitivities
from rmbs_lib.report.text import Html
from rmbs_lib.resources import EXAMPLES
from tests.helpers import CASES
from tests.notebooks.cells import EXAMPLE_DEALS, run_cells

APPENDIX = str(CASES / "appendix" / "deal.yaml")
UK = EXAMPLES / "uk-prime" / "deal.yaml"
LET = {"name": "Let", "where": {"occupancy": "TLET"}, "base_default_rate": "6%", "origination_adjustment": "25%"}
GUARANTEE = {"share": "50%", "strength": "100%", "guarantor_efficiency": "60%", "stability": "100%"}
EVERY_MODIFIER = {
    "scope.segments": [LET | {"guarantee": GUARANTEE}],
    "scope.servicer_adjustment": "10%",
    "scope.overrides": {
        "adverse_record_weight": "30%",
        "benchmark_floating_share": "50%",
        "borrower_limit": "0.1%",
        "region_limit_multiple": 1,
        "arrears_exponent": 2,
        "rating_horizon": "principal",
    },
}
GIVEN = {"scope.default_cov": "90%", "scope.distressed_recovery_rate": "45%"}
DEALS = {
    f"{path.parent.name}/{path.stem}": (path, {})
    for path in EXAMPLE_DEALS
    if "\nscope:" in path.read_text(encoding="utf-8")
}
DEALS |= {"segmented": (UK, EVERY_MODIFIER), "given": (UK, GIVEN), "foreign": (UK, None)}


def text(cells):
    return " ".join(output.text for output in cells.shown if isinstance(output, Html))


@pytest.fixture(scope="module", params=DEALS.values(), ids=DEALS)
def deal(request, tmp_path_factory):
    """A notebook's `deal_file` and `changes`."""
    path, changes = request.param
    if changes is None:  # every fifth loan is in euros
        tape = tmp_path_factory.mktemp("foreign") / "loans.csv"
        lines = path.with_name("loans.csv").read_text(encoding="utf-8").splitlines()
        lines[1::5] = [line.replace("GBP", "EUR") for line in lines[1::5]]
        tape.write_text("\n".join(lines), encoding="utf-8")
        changes = {"tape": str(tape), "foreign_currency": {"spot": {"EUR": 0.85}}}
    return {"deal_file": str(path), "changes": changes}


def test_the_loans_rates_are_rates(deal):
    cells = run_cells("04_", **deal)
    analysis = cells.scope.model.analysis
    assert cells.bridge.to_dict() == approx(analysis.bridge.to_dict(), rel=1e-12)
    assert cells.rates["Cap at 100%"].to_numpy() == approx(analysis.loans["distressed_default_rate"].to_numpy())
    assert "edited cell" not in text(cells)


def test_the_distributions_are_rates(deal):
    cells = run_cells("05_", **deal)
    np.testing.assert_allclose(cells.outcomes, cells.scope.model.scenarios, rtol=1e-9)
    assert cells.pool_loss == approx(cells.scope.summary["pool_expected_loss"], rel=1e-3)
    assert "its own distributions" not in text(cells)
    for defaults in cells.segments["defaults"]:
        assert cells.chance_of_distress(defaults, defaults.cov) == approx(0.0026, rel=1e-4)


def test_the_cash_flows_and_central_ratings_are_rates(deal):
    cells = run_cells("06_", **deal)
    own = cells.scope.notes
    figures = ["expected_loss", "wal", "risk_horizon", "probability_not_repaid", "loss_limit"]
    np.testing.assert_allclose(cells.notes[figures], own[figures], rtol=1e-9, atol=1e-15)
    assert cells.notes["rating"].equals(own["central_rating"])
    assert next(iter(cells.runs.values())).table.equals(cells.scope.cash_flows().table)
    assert "your own inputs" not in text(cells)


def test_the_sensitivities_are_rates(deal):
    cells = run_cells("07_", **deal)
    own = sensitivities.cases(cells.scope)
    assert list(cells.tested) == list(own)
    for label, notes in cells.tested.items():
        assert notes["expected_loss"].tolist() == approx(own[label]["expected_loss"].tolist(), rel=1e-9)
        assert notes["rating"].equals(own[label]["rating"])
    break_evens = cells.scope.notes[["break_even_default_rate", "break_even_default_rate_no_recovery"]]
    np.testing.assert_array_equal(list(cells.break_evens.values()), break_evens.T)


def test_the_worked_example_gives_the_printed_figure_and_shows_the_erratum():
    assert list(run_cells("ddr_worked_example").readings.values()) == approx([0.2168, 0.1753, 0.1977], abs=5e-5)


def test_the_worked_example_varies_as_the_library_does():
    settings = {"benchmark_ltv": 0.6, "ltv_sensitivity": 1.5, "floating_modifier": 1, "benchmark_floating_share": 0.1}
    changes = {f"scope.overrides.{name}": value for name, value in settings.items()}
    deal = load_deal(APPENDIX).change(changes | {"scope.origination_adjustment": "-20%"})
    cells = run_cells("ddr_worked_example", origination_adjustment=-0.2, **settings)
    assert cells.pool_rate == approx(rate(deal, detail=False).scope.summary["distressed_default_rate"])
    assert "The text prints 21.68%" in text(cells)


def test_the_worked_example_runs_with_a_group_left_empty():
    cells = run_cells("ddr_worked_example", floating_loans=0, defaulted_loans=0)
    assert cells.pool_rate == approx(1.1 * 0.2 * math.exp(0.045) * 0.9)


def test_four_numbers_need_no_deal():
    rates = {"base_default_rate": 0.035, "distressed_default_rate": "31%", "base_recovery_rate": 0.65}
    cells = run_cells("05_", distressed_recovery_rate=0.39, **rates)
    assert cells.results is None
    assert cells.pool_loss == approx(0.015396958, rel=2e-5)
    with pytest.raises(InputError, match="needs distressed_recovery_rate too"):
        run_cells("05_", deal_file=None, **rates)


def test_one_typed_rate_replaces_the_deals():
    cells = run_cells("05_", deal_file=APPENDIX, distressed_default_rate=0.31)
    assert "1.227" in text(cells) and "your distressed default rate in place of the deal's" in text(cells)


def test_the_readers_scenario_and_cpr_are_run():
    cells = run_cells("06_", deal_file=APPENDIX, default_rate=0.1, recovery_rate=0.5, cpr=0)
    totals = cells.runs["Yours: 10.00% defaults, 50% recovered"].table.sum(numeric_only=True)
    assert totals[["defaults", "recoveries", "prepayments"]].tolist() == approx([10e6, 5e6, 0])
    assert "These figures follow your own inputs" in text(cells)


def test_the_readers_shifts_are_those_of_a_deal_that_overrides_them():
    shifts = {"default_rate_shift": 1.0, "recovery_rate_shift": 0.25}
    tested = run_cells("07_", deal_file=APPENDIX, **shifts).tested
    own = rate(load_deal(APPENDIX).change({"scope.overrides.recovery_rate_shift": "25%"})).scope.sensitivities
    assert "Defaults +3.50 points" in tested
    losses = tested["Recoveries −25 points"]["expected_loss"]
    assert losses.tolist() == approx(own["recovery_rate_down"]["expected_loss"].tolist())


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("ddr_worked_example", {"original_ltv": 80}, "original_ltv is 80"),
        ("ddr_worked_example", {"fixed_loans": 2.5}, "whole number"),
        ("05_", {"deal_file": APPENDIX, "base_default_rate": 3.5}, r"base_default_rate is 3\.5, which is ambiguous"),
        ("05_", {"deal_file": APPENDIX, "distressed_recovery_rate": 0.9}, "above the base recovery rate"),
        ("06_", {"deal_file": APPENDIX, "cpr": -0.1}, "cpr is -10%"),
        ("07_", {"deal_file": APPENDIX, "recovery_rate_shift": 25}, "recovery_rate_shift is 25"),
    ],
)
def test_a_parameter_out_of_range_is_refused_by_name(name, parameters, message):
    with pytest.raises(InputError, match=message):
        run_cells(name, **parameters)


def test_an_edited_formula_reaches_the_figure_and_is_called_edited():
    """With no adjustment the example's 21.68% is 19.77%."""
    cells = run_cells("04_", {"(1 + adjustment)": "1"}, deal_file=APPENDIX)
    last_bar = next(output for output in cells.shown if hasattr(output, "png")).axes[0].containers[-1][-1]
    assert last_bar.get_width() == approx(0.1977, abs=5e-5)
    assert "The deal's own loans give 21.68%" in text(cells)


def test_an_edited_haircut_reaches_the_scenarios():
    """With no haircut, 65% is recovered for certain, so the pool loses 35% of its 3.5%."""
    cells = run_cells("05_", {"(1 - haircut)": "1"}, deal_file=APPENDIX)
    assert cells.pool_loss == approx(0.035 * 0.35, rel=1e-4)
    assert "The deal's ratings rest on its own distributions" in text(cells)


def test_an_edited_expected_loss_reaches_the_ratings():
    cells = run_cells("06_", {'outcomes["probability"] @ losses': "0.9"}, deal_file=APPENDIX)
    assert set(cells.notes["rating"].dropna()) == {"below CCC"}


def test_given_figures_are_shown_as_given():
    deal = {"deal_file": str(UK), "changes": GIVEN}
    assert "the given CoV of 90.0%" in text(run_cells("04_", **deal))
    shown = text(run_cells("05_", **deal))
    assert "is given as 45.0%" in shown and "The CoV is given" in shown and "haircut" not in shown


def test_the_viewers_show_what_the_notebooks_do():
    def shown(name):
        return text(run_cells(name, deal_file=APPENDIX))

    cells = run_cells("04_", deal_file=APPENDIX)
    scope = cells.scope
    assert "Cap at 100% | – | 0.6% | 21.68%" in distressed.modifiers(scope, cells.loans["balance"]).text
    assert distressed.regions(scope).text in text(cells)
    for name, viewers in {
        "05_": (distributions.haircuts, distributions.calibration, distributions.expected_loss),
        "06_": (cash_flows.totals, cash_flows.ratings),
        "07_": (sensitivities.ratings, sensitivities.expected_losses, sensitivities.break_even_reading),
    }.items():
        page = shown(name)
        assert all(viewer(scope).text in page for viewer in viewers)
