"""The four methods, against hand calculations and against simulated cohorts whose effects are known."""

import numpy as np
import pandas as pd
import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.history.extrapolate import extrapolate
from rmbs_lib.history.triangle import Triangle, scheduled_share
from rmbs_lib.history.vintages import back_test
from rmbs_lib.schema.history import METHODS, Amortisation

NAN = np.nan
AGE = np.array([2, 6, 10, 12, 10, 8, 6, 5, 4, 3]) / 1000
COHORT = np.array([0.8, 1.0, 1.3, 0.9, 1.1, 1.1, 0.9, 1.3, 1.0, 0.8])  # symmetric, so it has no trend
CRISIS = np.array([1, 1, 1, 1, 2, 3, 1.5, 1, 1, 1])
FLAT = np.ones(10)


def triangle(rows, ages=(12, 24, 36), **more):
    return Triangle(pd.DataFrame(rows, [str(2020 + n) for n in range(len(rows))], list(ages)), **more)


def simulate(age, cohort, period, balances=FLAT):
    """The whole square of cumulative rates, one cell at a time. Periods after the tenth have an effect of 1."""
    square = np.zeros((10, 10))
    for c in range(10):
        alive, total = 1.0, 0.0
        for a in range(10):
            rate = age[a] * cohort[c] * (period[c + a] if c + a < 10 else 1)
            total += alive * balances[a] * rate
            alive *= 1 - rate
            square[c, a] = total
    return square


def observe(square, **more):
    seen = np.add.outer(range(10), range(10)) < 10
    return triangle(np.where(seen, square, NAN), range(12, 121, 12), **more)


SMALL = [[0.01, 0.03, 0.04], [0.02, 0.05, NAN], [0.03, NAN, NAN]]


def test_age_method_by_hand():
    second, third = (0.02 / 0.99 + 0.03 / 0.98) / 2, 0.01 / 0.97
    expected = [0.04, 1 - 0.95 * (1 - third), 1 - 0.97 * (1 - second) * (1 - third)]
    assert extrapolate(triangle(SMALL), "age").lifetime.tolist() == pytest.approx(expected)


def test_cohort_method_by_hand():
    expected = [0.04, 1 - 0.95 * (1 - (0.02 + 0.03 / 0.98) / 2), 1 - 0.97**3]
    assert extrapolate(triangle(SMALL), "cohort").lifetime.tolist() == pytest.approx(expected)


def test_chain_ladder_by_hand():
    curves = extrapolate(triangle(SMALL), "chain-ladder")
    assert curves.factors.tolist() == pytest.approx([8 / 3, 4 / 3])
    assert curves.lifetime.tolist() == pytest.approx([0.04, 0.05 * 4 / 3, 0.03 * 32 / 9])


def test_weights_set_both_the_marginal_rates_and_the_average():
    weights = pd.Series([1.0, 3.0, 0.0], ["2020", "2021", "2022"])
    curves = extrapolate(triangle(SMALL, cohort_weights=weights), "age")
    assert curves.at(24)["2022"] == pytest.approx(0.03 + 0.97 * (0.02 / 0.99 + 3 * 0.03 / 0.98) / 4)
    assert curves.mean(curves.at(12)) == pytest.approx((0.01 + 3 * 0.02) / 4)


def test_a_zero_counts_and_a_blank_does_not():
    zero = triangle([[0.0, 0.02], [0.0, 0.0], [0.0, NAN]], (12, 24))
    blank = triangle([[0.0, 0.02], [0.0, NAN], [0.0, NAN]], (12, 24))
    assert extrapolate(zero, "age").lifetime["2022"] == pytest.approx(0.01)
    assert extrapolate(blank, "age").lifetime["2022"] == pytest.approx(0.02)


def test_a_missing_early_cell_gives_no_marginal_rate():
    rows = triangle([[NAN, 0.10, 0.19], [0.01, 0.0298, NAN], [0.0, NAN, NAN]])
    assert rows.marginal.loc["2020"].tolist() == pytest.approx([NAN, NAN, 0.1], nan_ok=True)
    assert extrapolate(rows, "age").lifetime["2022"] == pytest.approx(1 - 0.98 * 0.9)
    assert extrapolate(rows, "cohort").lifetime["2020"] == 0.19


@pytest.mark.parametrize("method", METHODS)
def test_observations_are_never_changed(method):
    seen = observe(simulate(AGE, COHORT, CRISIS))
    completed = extrapolate(seen, method, horizon_years=15).cumulative
    pd.testing.assert_frame_equal(completed.iloc[:, :10].where(seen.observed), seen.cumulative)
    assert (completed.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)


@pytest.mark.parametrize(
    ("method", "age", "cohort"),
    [("age", AGE, FLAT), ("cohort", FLAT / 100, COHORT), ("apc", AGE, COHORT)],
)
@pytest.mark.parametrize("amortises", [False, True])
def test_each_method_recovers_the_truth_where_its_assumption_holds(method, age, cohort, amortises):
    balances = 1 - np.arange(10) / 20 if amortises else FLAT
    truth = simulate(age, cohort, FLAT, balances)
    seen = observe(truth, amortisation=Amortisation(years=20, rate=0) if amortises else None)
    assert extrapolate(seen, method).cumulative.to_numpy() == pytest.approx(truth, rel=1e-7)


def test_chain_ladder_recovers_cohorts_that_are_multiples_of_one_curve():
    truth = np.outer(COHORT * np.linspace(1, 2, 10), AGE.cumsum())
    assert extrapolate(observe(truth), "chain-ladder").cumulative.to_numpy() == pytest.approx(truth)


@pytest.mark.parametrize(("method", "age", "cohort"), [("age", FLAT / 100, COHORT), ("cohort", AGE, FLAT)])
def test_a_method_misses_where_its_assumption_fails(method, age, cohort):
    truth = simulate(age, cohort, FLAT)
    assert np.abs(extrapolate(observe(truth), method).lifetime / truth[:, -1] - 1).max() > 0.15


def test_apc_separates_a_crisis_from_age_and_cohort():
    truth = simulate(AGE, COHORT, CRISIS)
    curves = extrapolate(observe(truth), "apc", future_periods="latest")
    effects = curves.effects
    assert (effects.period / effects.period.iloc[0]).tolist() == pytest.approx(CRISIS, rel=1e-6)
    assert (effects.cohort / effects.cohort.iloc[1]).tolist() == pytest.approx(COHORT, rel=1e-6)
    assert effects.period.idxmax() == "2025"
    assert curves.cumulative.to_numpy() == pytest.approx(truth, rel=1e-6)
    # By default the future holds its share of crises.
    assert (extrapolate(observe(truth), "apc").lifetime.iloc[1:] > truth[1:, -1]).all()


def test_apc_gives_a_drift_to_the_effect_that_may_have_a_trend():
    drift = 1.1 ** np.arange(10)
    seen = observe(simulate(AGE, drift, FLAT))
    to_cohorts = extrapolate(seen, "apc", no_trend_in="period").effects
    to_periods = extrapolate(seen, "apc", no_trend_in="cohort").effects
    assert (to_cohorts.cohort / to_cohorts.cohort.iloc[0]).tolist() == pytest.approx(drift, rel=1e-6)
    assert to_periods.cohort.tolist() == pytest.approx(FLAT, rel=1e-6)
    assert (to_periods.period / to_periods.period.iloc[0]).tolist() == pytest.approx(drift, rel=1e-6)


def test_apc_finds_the_effects_through_sampling_noise():
    rises = np.diff(simulate(AGE, COHORT, CRISIS), prepend=0)
    noisy = np.random.default_rng(1).poisson(rises * 200_000).cumsum(axis=1) / 200_000
    lifetime = extrapolate(observe(noisy), "apc", future_periods="latest").lifetime
    assert lifetime.to_numpy() == pytest.approx(rises.sum(axis=1), rel=0.1)


def test_apc_copes_with_an_age_and_a_cohort_that_have_no_defaults():
    truth = simulate(np.append(0, AGE[1:]), FLAT, FLAT)
    curves = extrapolate(observe(truth), "apc")
    assert curves.lifetime.tolist() == pytest.approx(truth[:, -1], rel=1e-6)
    assert [finding.code for finding in curves.findings] == ["no_cohort_effect"]


def test_apc_refuses_too_small_a_triangle():
    with pytest.raises(InputError, match="at least three"):
        extrapolate(triangle([[0.01, 0.02], [0.01, NAN]], (12, 24)), "apc")


def test_the_tail_keeps_the_last_marginal_rates():
    one = triangle([[0.01, 1 - 0.99 * 0.96, 1 - 0.99 * 0.96 * 0.98]])
    for method in ("age", "chain-ladder"):
        lifetime = extrapolate(one, method, horizon_years=5, tail_months=24).lifetime.item()
        assert lifetime == pytest.approx(1 - 0.99 * 0.96 * 0.98 * 0.97**2)
    assert extrapolate(one, "age", horizon_years=1.5).lifetime.item() == pytest.approx((0.01 + 1 - 0.99 * 0.96) / 2)


def test_rebasing_divides_by_what_is_still_outstanding():
    rows = [[0.01, 0.03, 0.04]]
    assert extrapolate(triangle(rows)).rebased(12).item() == pytest.approx(0.03 / 0.99)
    amortising = extrapolate(triangle(rows, amortisation=Amortisation(balances=["80%", "50%", "20%"])))
    assert amortising.rebased(24).item() == pytest.approx(0.01 / (0.99 * (1 - 0.02 / (0.99 * 0.8)) * 0.5))
    assert amortising.rebased(0).item() == 0.04


def test_an_annuity_against_its_instalments():
    balance, instalment = 1.0, 0.005 / (1 - 1.005**-240)
    for _ in range(100):
        balance = balance * 1.005 - instalment
    plan = Amortisation(years=20, rate="6%", interest_only="25%")
    assert scheduled_share(plan, [0, 100, 240]).tolist() == pytest.approx([1, 0.25 + 0.75 * balance, 0])


def test_chain_ladder_says_where_zeros_defeat_it():
    curves = extrapolate(triangle([[0.0, 0.01, 0.02], [0.0, 0.0, NAN], [0.01, NAN, NAN]]), "chain-ladder")
    assert curves.lifetime.tolist() == pytest.approx([0.02, 0, (0.01 + 0.005) * 2])
    assert {finding.code for finding in curves.findings} == {"no_growth_factor", "cohorts_at_zero"}


def test_back_test_by_hand():
    test = back_test(triangle(SMALL), hidden_months=12)
    assert test.actual.to_dict() == {"2021": 0.05}
    assert test.forecasts.loc["2021"].to_dict() == pytest.approx(
        {"age": 0.02 + 0.98 * 0.02 / 0.99, "cohort": 1 - 0.98**2, "chain-ladder": 0.06}
    )
    assert test.errors.loc["chain-ladder"].tolist() == pytest.approx([0.01, 0.01])
    assert back_test(triangle(SMALL), hidden_months=24) is None


@pytest.mark.parametrize(("method", "age", "cohort"), [("age", AGE, FLAT), ("cohort", FLAT / 100, COHORT)])
def test_back_test_picks_the_method_whose_assumption_holds(method, age, cohort):
    test = back_test(observe(simulate(age, cohort, FLAT)))
    assert test.best == method
    assert test.errors.loc[method, "error"] == pytest.approx(0, abs=1e-12)


def test_apc_bridges_a_gap_that_no_cohort_spans():
    square = simulate(AGE, COHORT, FLAT)[:, :4]
    seen = np.where(np.add.outer(range(10), range(4)) < 10, square, NAN)
    years = [str(year) for year in (*range(2000, 2004), *range(2015, 2021))]
    result = extrapolate(Triangle(pd.DataFrame(seen, years, [12, 24, 36, 48])), "apc", no_trend_in="period")
    assert result.lifetime.to_numpy() == pytest.approx(square[:, -1], rel=1e-6)
    assert "cohorts_apart" in [finding.code for finding in result.findings]


def test_apc_does_not_take_ages_of_no_stated_unit_for_months():
    with pytest.raises(InputError, match="Set `age_unit`"):
        extrapolate(triangle([[0.01, 0.02, 0.03]] * 3, (1, 2, 3), in_months=False), "apc")
