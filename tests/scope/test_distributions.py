"""Against the independent implementation's figures, and against scipy.stats, which the library does not use."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmbs_lib.scope.dependence import SCORES, probabilities
from rmbs_lib.scope.distributions import (
    NoFit,
    distressed_recovery_rate,
    fit_defaults,
    fit_recoveries,
    greatest_ratio,
)

TAIL = 0.0026


@pytest.mark.parametrize(
    ("base", "distressed", "cov"),
    [(0.035, 0.31, 1.2271513), (0.02, 0.16, 1.1291586), (0.005, 0.16, 3.5811320), (0.1, 0.16, 0.1758281)],
)
def test_inverse_gaussian(base, distressed, cov):
    fitted = fit_defaults(base, distressed)
    assert fitted.cov == approx(cov, abs=1e-7)
    reference, scores = stats.invgauss(cov**2, scale=base / cov**2), np.array([-3, 0, 1.5, 4])
    assert fitted.quantile(scores) == approx(reference.isf(stats.norm.sf(scores)), rel=1e-5)
    assert fitted.density([base, distressed]) == approx(reference.pdf([base, distressed]), rel=1e-5)


def test_a_base_case_too_low_names_the_lowest_that_works():
    assert greatest_ratio(TAIL) == approx(78.24, abs=0.005)
    with pytest.raises(NoFit, match=r"lowest base case that works is 0\.2045%"):
        fit_defaults(0.002, 0.16)
    assert fit_defaults(0.002045, 0.16).exceedance(0.16) == approx(TAIL)
    for base in (0, 0.16, 0.5):
        with pytest.raises(NoFit):
            fit_defaults(base, 0.16)


@pytest.mark.parametrize(
    ("base", "low", "shape"), [(0.65, 0.39, (18.256758, 9.830562)), (0.95, 0.57, (7.780593, 0.409505))]
)
def test_beta(base, low, shape):
    fitted = fit_recoveries(base, low)
    assert (fitted.alpha, fitted.beta) == approx(shape, abs=1e-6)
    assert fitted.density([0.5, 0.9]) == approx(stats.beta(*shape).pdf([0.5, 0.9]), rel=1e-5)


def test_recoveries_with_no_haircut_are_certain_and_a_full_one_cannot_fit():
    assert fit_recoveries(0.7, 0.7).quantile([-3, 3]).tolist() == [0.7, 0.7]
    for base, low in ((1, 0.6), (0.999, 0.6), (0.7, 0)):
        with pytest.raises(NoFit):
            fit_recoveries(base, low)


def test_the_pool_loss_of_scopes_figure_3():
    defaults = np.minimum(fit_defaults(0.035, 0.31).quantile(SCORES), 1)
    recoveries = fit_recoveries(0.65, 0.39).quantile(-SCORES)
    assert probabilities(SCORES) @ (defaults * (1 - recoveries)) == approx(0.015396958, rel=2e-5)


def test_dampening_and_the_servicer_move_the_haircut():
    assert distressed_recovery_rate(0.65, 0.4, dampening=0.6) == approx(0.65 * 0.84)
    assert distressed_recovery_rate(0.65, 0.4, servicer_adjustment=0.25) == approx(0.325)
