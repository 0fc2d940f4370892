"""The logistic scoring model."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from rmbs_lib import InputError
from rmbs_lib.history.logistic import area_under_curve

MODEL = "source: Made up\nintercept: -5\ncoefficients: {original_ltv: 3, occupancy: {TLET: 0.7}}\n"
LOANS = {}, {"RREC7": "TLET", "RREC17": 160_000}
TRUTH = expit(np.array([-5 + 3 * 0.8, -5 + 3 * 0.5 + 0.7]))
FITTED = {"history": "past.csv", "variables": ["original_ltv", "occupancy"], "over": "lifetime"}


@pytest.fixture(scope="module")
def past():
    random = np.random.default_rng(3)
    ltv, let = random.uniform(0.3, 1, 30_000).round(3), random.random(30_000) < 0.3
    defaulted = random.random(30_000) < expit(-5 + 3 * ltv + 0.7 * let)
    return pd.DataFrame({"original_ltv": ltv, "occupancy": np.where(let, "TLET", "FOWN"), "defaulted": defaulted})


def test_given_coefficients(default_rate):
    spec, files = {"coefficients": "model.yaml", "over": "lifetime"}, {"model.yaml": MODEL}
    case = default_rate({"scoring_model": spec}, *LOANS, files=files)
    assert case.value == pytest.approx(TRUTH.mean())
    assert [finding.code for finding in case.findings] == ["own_coefficients", "untested_model"]
    over_five_years = default_rate({"scoring_model": spec | {"over": "5 years"}}, *LOANS, files=files)
    assert over_five_years.value == pytest.approx((1 - (1 - TRUTH) ** 2).mean())


def test_many_different_scores_are_grouped_with_little_error(default_rate):
    values = np.linspace(80_000, 300_000, 150).round()
    spec = {"scoring_model": {"coefficients": "model.yaml", "over": "1 year"}}
    case = default_rate(spec, *({"RREC17": value} for value in values), files={"model.yaml": MODEL})
    assert case.value == pytest.approx((1 - (1 - expit(-5 + 3 * 80_000 / values)) ** 10).mean(), rel=1e-3)


def test_a_fit_recovers_the_model_that_made_the_history(default_rate, past):
    case = default_rate({"scoring_model": FITTED}, *LOANS, files={"past.csv": past.to_csv(index=False)})
    fit, calibration = case.tables["coefficients"], case.tables["calibration"]
    assert fit.index.tolist() == ["Intercept", "original_ltv", "occupancy is TLET"]
    assert (np.abs(fit["coefficient"] - [-5, 3, 0.7]) < 3 * fit["error"]).all()
    assert case.value == pytest.approx(TRUTH.mean(), rel=0.06)
    true_auc = area_under_curve(3 * past["original_ltv"] + 0.7 * (past["occupancy"] == "TLET"), past["defaulted"])
    assert case.tables["discrimination"]["auc"].tolist() == pytest.approx([true_auc] * 2, abs=0.005)
    assert calibration["observed"].tolist() == pytest.approx(calibration["predicted"].tolist(), abs=0.015)
    assert not case.findings


def test_a_history_shows_up_coefficients_that_are_wrong(default_rate, past):
    spec = {"coefficients": "model.yaml", "history": "past.csv", "over": "lifetime"}
    files = {"model.yaml": MODEL.replace("-5", "-6"), "past.csv": past[:3000].to_csv(index=False)}
    case = default_rate({"scoring_model": spec}, *LOANS, files=files)
    assert case.findings[-1].code == "miscalibrated"


def test_area_under_the_curve_counts_pairs():
    assert area_under_curve(np.array([0.1, 0.2, 0.2, 0.4]), np.array([0, 1, 0, 1])) == 3.5 / 4


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda past: past.assign(original_ltv=past["original_ltv"] * 100), "Check its unit"),
        (lambda past: past.assign(defaulted=past["original_ltv"] > 0.7), "cannot be fitted"),
        (lambda past: past.assign(defaulted="maybe"), "neither yes nor no"),
        (lambda past: past.assign(defaulted=0), "loans that defaulted and"),
        (lambda past: past.drop(columns="occupancy"), 'no column "occupancy"'),
    ],
)
def test_histories_that_cannot_be_fitted(default_rate, past, change, message):
    with pytest.raises(InputError, match=message):
        default_rate({"scoring_model": FITTED}, *LOANS, files={"past.csv": change(past[:1000]).to_csv(index=False)})


def test_a_variable_that_the_pool_lacks_is_never_filled_silently(default_rate):
    spec = {"coefficients": "model.yaml", "over": "lifetime"}
    files = {"model.yaml": "source: Made up\nintercept: -4\ncoefficients: {debt_to_income: 2}\n"}
    with pytest.raises(InputError, match=r"needs debt_to_income, which 100\.0% of the balance lacks"):
        default_rate({"scoring_model": spec}, files=files)
    case = default_rate({"scoring_model": spec | {"fill": {"debt_to_income": "25%"}}}, files=files)
    assert (case.value, case.findings[0].code) == (pytest.approx(expit(-3.5)), "filled")
