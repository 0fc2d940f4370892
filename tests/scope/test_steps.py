"""The steps, called one after another as an analyst would, and with input that they must refuse."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rmbs_lib import (
    InputError,
    distressed_default_rate,
    expected_loss,
    fit_defaults,
    fit_recoveries,
    implied_rating,
    load_deal,
    project,
    rate,
    scenarios,
)
from rmbs_lib.analysis.monitoring import review
from rmbs_lib.resources import EXAMPLES
from tests.helpers import CASES


@pytest.fixture(scope="module")
def deal():
    return load_deal(CASES / "appendix" / "deal.yaml")


def test_the_chain_of_steps_gives_rates_central_ratings(deal):
    distressed = distressed_default_rate(deal)
    table = scenarios(fit_defaults(0.035, distressed), fit_recoveries(0.65, 0.39))
    found = expected_loss(deal, table)
    rated = implied_rating(found.notes["expected_loss"], found.notes["risk_horizon"], deal)
    notes = rate(deal, detail=False).scope.notes
    assert found.notes["expected_loss"].tolist() == approx(notes["expected_loss"].tolist(), rel=1e-6)
    assert rated["rating"].equals(notes["central_rating"])
    assert "21.68%" in repr(distressed) and "Risk horizon" in found._repr_html_()


def test_a_table_of_ones_own_is_run_in_full(deal):
    table = pd.DataFrame({"probability": [0.7, 0.3], "default_rate": [0.02, 0.6], "recovery_rate": [0.6, 0.3]})
    mild, severe = project(deal, 0.02, 0.6).notes["Loss"], project(deal, 0.6, 0.3).notes["Loss"]
    assert expected_loss(deal, table).notes["expected_loss"].tolist() == approx((0.7 * mild + 0.3 * severe).tolist())


def test_a_probability_moved_onto_one_row_of_the_grid_is_not_passed_over(deal):
    table = scenarios(fit_defaults(0.035, 0.31), fit_recoveries(0.65, 0.39))
    row = table.iloc[1301]
    found = expected_loss(deal, table.assign(probability=(table.index == row.name) * 1.0))
    alone = project(deal, row["default_rate"], row["recovery_rate"]).notes["Loss"]
    assert found.notes["expected_loss"].tolist() == approx(alone.tolist())


def test_what_a_model_has_run_before_changes_no_answer(deal):
    model = rate(deal).scope.model
    first = expected_loss(model, cpr=0.05)
    losses = first.losses
    losses.iloc[:, :] = 1
    pd.testing.assert_frame_equal(expected_loss(model, cpr=0.05).notes, expected_loss(deal, cpr=0.05).notes)
    assert not expected_loss(model).notes.equals(first.notes)


def test_a_rating_needs_no_deal():
    """The stand-in's three-year PDs are 0.25% at A and 1% at BBB, and its losses are half of them."""
    found = implied_rating([0, 0.00124, 0.00126, 0.00499, 0.5], 3)
    assert found["rating"].tolist() == ["AAA", "A", "A-", "BBB", "below CCC"]


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda _: fit_defaults(3.5, 31), "base_default_rate is 3.5, which is ambiguous"),
        (lambda _: fit_defaults(0.035), "either a distressed default rate or a cov"),
        (lambda _: fit_defaults(0.035, 0.31, cov=1), "either a distressed default rate or a cov"),
        (lambda _: fit_defaults(0.035, cov=85), "default_cov is 85"),
        (lambda _: fit_recoveries(0.4, 0.6), "above the base recovery rate"),
        (lambda _: fit_recoveries(np.nan, 0.6), "base_recovery_rate"),
        (lambda _: scenarios([fit_defaults(0.035, 0.31)], [fit_recoveries(0.65, 0.39)], [0.5]), "add up to 1"),
        (lambda _: implied_rating(np.nan, 3), "an expected loss"),
        (lambda deal: project(deal, 10), "default_rate is 10"),
        (lambda deal: project(deal.change({"scope": None})), "scope is missing"),
        (lambda deal: expected_loss(deal, pd.DataFrame({"default_rate": [0.1]})), "no probability or recovery_rate"),
        (lambda deal: expected_loss(deal, rows(probability=0.9)), "add up to 0.9"),
        (lambda deal: expected_loss(deal, rows(recovery_rate=-0.1)), "recovery_rate must be fractions"),
    ],
)
def test_bad_input_is_refused(deal, step, message):
    with pytest.raises(InputError, match=message):
        step(deal)


def rows(**columns):
    return pd.DataFrame([{"probability": 1, "default_rate": 0.1, "recovery_rate": 0.5} | columns])


def test_a_review_keeps_a_given_cov_and_holds_no_distressed_rate():
    deal = load_deal(EXAMPLES / "uk-seasoned" / "deal.yaml").change({"scope.default_cov": "80%", "creditreform": None})
    found = review(deal)
    assert found.results.scope.summary["default_cov"] == 0.8
    assert "default_cov_kept" in [finding.code for finding in found.findings]
