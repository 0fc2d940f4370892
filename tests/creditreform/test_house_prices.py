"""The house price model, on made-up series whose true model is known."""

import subprocess
import sys
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression import linear_model
from statsmodels.tsa.arima.model import ARIMA

from rmbs_lib.creditreform.arima import Arima, burg, fit
from rmbs_lib.creditreform.house_prices import worst_fall
from rmbs_lib.errors import InputError
from tests.creditreform.series import autoregression, dated, house_prices, modelled

PROBABILITIES = np.array([0.005, 0.05, 0.3])
PRICES = house_prices()


@pytest.fixture
def haircuts(rated):
    return lambda series, *loans, **section: (
        rated(*loans, **modelled(series, **section)).collateral.house_prices.haircuts
    )


@pytest.mark.parametrize("differences", [0, 1])
def test_the_fit_recovers_a_known_model(differences):
    cycle = autoregression((1.2, -0.4), 0.01, 6000)
    model = fit(tuple(0.008 * np.arange(6000) + (cycle.cumsum() if differences else cycle)), 3, differences)
    assert model.coefficients == pytest.approx((1.2, -0.4), abs=0.03)
    assert (model.trend, model.shock) == pytest.approx((0.008, 0.01), rel=0.1)


@pytest.mark.parametrize("differences", [0, 1])
def test_the_spread_of_prices_is_that_of_a_state_space_forecast(differences):
    other = ARIMA(np.log(PRICES.to_numpy()), order=(2, differences, 0), trend="n").filter([1.2, -0.4, 0.01**2])
    spread = np.sqrt(np.cumsum(Arima((1.2, -0.4), differences, 0, 0.01, 3).responses(40) ** 2))
    assert spread == pytest.approx(other.get_forecast(40).se_mean, rel=1e-4)


@pytest.mark.parametrize("series", [np.log(PRICES.to_numpy()), autoregression((0.5, 0.2, -0.3), 0.02, 40)])
def test_burgs_recursion_agrees_with_statsmodels(series):
    fits = list(burg(series, 8))
    assert len(fits) == 8
    for order, (coefficients, variance) in enumerate(fits, 1):
        expected, expected_variance = linear_model.burg(series, order)
        assert coefficients == pytest.approx(expected, abs=1e-9)
        assert variance == pytest.approx(expected_variance, rel=1e-9)


def test_the_fit_does_not_wait_for_statsmodels():
    code = "import sys; from rmbs_lib.creditreform.arima import fit; fit([n % 7 for n in range(80)], 3, 0); "
    subprocess.run([sys.executable, "-c", code + "assert 'statsmodels' not in sys.modules"], check=True)


def test_a_random_walks_deepest_fall_obeys_the_reflection_principle():
    """It passes a level twice as often as it ends beyond it. 0.5826 is the usual correction for steps."""
    expected = [0.02 * (NormalDist().inv_cdf(1 - p / 2) * 60**0.5 - 0.5826) for p in PROBABILITIES]
    assert Arima((0.0,), 1, 0.0, 0.02, 3).falls(15, PROBABILITIES) == pytest.approx(expected, rel=0.015)


def test_probabilities_too_small_to_simulate_still_give_deeper_falls():
    falls = Arima((0.9,), 0, 0.0, 0.02, 3).falls(2, np.array([1e-11, 1e-9, 1e-3]))
    assert falls[0] > falls[1] > falls[2]


def test_expected_growth_gets_no_credit_but_an_expected_decline_counts(haircuts):
    plain = {"overrides": {"worst_fall_cover": "0%"}}
    slow, fast, falling = (haircuts(house_prices(growth=growth), **plain) for growth in (0.02, 0.08, -0.03))
    assert fast == pytest.approx(slow, abs=1e-4)
    assert (falling > slow).all()


@pytest.mark.parametrize("differences", [0, 1])
def test_the_path_from_the_last_gaps_is_that_of_a_state_space_forecast(differences):
    series = np.cumsum([0, 0.02, 0.1, 0.15]) if differences else np.array([0, 0.02, 0.1, 0.15])
    other = ARIMA(series, order=(2, differences, 0), trend="n").filter([1.2, -0.4, 0.01**2])
    model = Arima((1.2, -0.4), differences, 0.01, 0.01, 3, last_gaps=(0.1, 0.15))
    assert model.expected_path(20, from_last_gaps=True) == pytest.approx(other.forecast(20) - series[-1], abs=1e-6)


def test_prices_above_their_trend_fall_back_to_it():
    """With next to no shock, a gap of 0.3 that halves every quarter is gone within ten years."""
    model = Arima((0.5,), 0, 0.01, 1e-6, 3, last_gaps=(0.3,))
    assert model.falls(10, PROBABILITIES, from_last_gaps=True) == pytest.approx([0.3] * 3, abs=1e-4)
    assert model.falls(10, PROBABILITIES) == pytest.approx([0] * 3, abs=1e-4)


@pytest.mark.parametrize(("quarters", "rise"), [(4, 1.2), (12, 1.4), (24, 2)])
def test_a_boom_does_not_lower_the_loss(rated, quarters, rise):
    boom = PRICES.copy()
    boom.iloc[-quarters:] *= rise ** (np.arange(1, quarters + 1) / quarters)
    loan = {"RREL23": "2020-09-30", "RREC19": "2020-09-30", "RREC17": 160_000}
    calm, booming = (rated(loan, **modelled(series)) for series in (PRICES, boom))
    # Part of a long boom passes for trend, and the mildest ratings' haircuts do not take that part back.
    assert (booming.levels["loss_rate"] >= calm.levels["loss_rate"])[:"Bsf"].all()
    assert "haircuts_from_today" in {finding.code for finding in booming.findings}


def test_a_slump_does_not_lower_the_haircuts_of_the_same_model(rated):
    slump = PRICES.copy()
    slump.iloc[-12:] *= [*np.linspace(1, 0.75, 8), 0.75, 0.76, 0.77, 0.78]
    result = rated(**modelled(slump, overrides={"worst_fall_cover": "0%"}))
    prices = result.collateral.house_prices
    on_trend = 1 - np.exp(-prices.model.falls(10, result.scale.at(10)))
    assert prices.haircuts == pytest.approx(on_trend, abs=1e-4)


def test_haircuts_grow_with_the_rating_and_the_term(haircuts):
    ten_years, two_years = haircuts(PRICES), haircuts(PRICES, {"RREL24": "2028-09-30"})
    assert (np.diff(ten_years) < 0).all()
    assert 0 < ten_years[-1] < ten_years[0] < 1
    assert two_years[-1] < ten_years[-1]


def test_prices_after_cut_off_are_ignored(haircuts):
    crash = dated([50, 40, 30, 20], end="2027-09-30")
    assert (haircuts(pd.concat([PRICES, crash])) == haircuts(PRICES)).all()


def test_a_monthly_series_is_read_by_quarters_and_a_yearly_one_by_years(haircuts):
    monthly = PRICES.resample("ME").last().interpolate()
    assert haircuts(monthly) == pytest.approx(haircuts(PRICES), abs=1e-4)
    assert haircuts(PRICES.iloc[::4]) == pytest.approx(haircuts(PRICES), abs=0.06)


def test_the_worst_fall_is_from_peak_to_trough_within_the_horizon():
    series = dated([100, 120, 110, 90, 84, 130, 104], months=12)
    worst = worst_fall(series, 15)
    assert (worst.depth, worst.peak.year, worst.trough.year) == (pytest.approx(0.3), 2021, 2024)
    assert worst_fall(series, 2).depth == pytest.approx(0.25)


def test_aaa_covers_a_crash_from_before_the_years_fitted(rated):
    crash = dated(PRICES.iloc[0] * np.linspace(2.5, 1, 21)[:-1], end="1996-06-30")
    result = rated(**modelled(pd.concat([crash, PRICES.iloc[:1], PRICES.iloc[1:].clip(lower=PRICES.iloc[0])])))
    assert result.levels.at["AAAsf", "house_price_haircut"] == pytest.approx(0.6)
    assert "haircuts_scaled_up" in {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    ("series", "message"),
    [
        (PRICES.iloc[-21:], "covers only September 2021 to September 2026 .* needs 10 years"),
        (PRICES.iloc[-1:], "one observation"),
        (dated([1, 2, 3], end="2030-09-30"), "no observations up to the cut-off"),
        (PRICES.drop(PRICES["2009":"2011"].index), "nothing between December 2008 and March 2012"),
        (PRICES.mask(np.arange(len(PRICES)) % 4 == 1), "lacks 25% of its observations"),
        (dated(100 * 1.01 ** np.arange(80)), "never leaves its trend"),
        (dated([100] * 80), "never leaves its trend"),
    ],
)
def test_a_series_that_cannot_be_modelled_is_refused(warned, series, message):
    with pytest.raises(InputError, match=rf"house_prices \(prices.csv\) .*{message}.*type house_price_declines"):
        warned(**modelled(series))


@pytest.mark.parametrize(
    ("series", "code", "words"),
    [
        (PRICES.iloc[-49:], "short_history", "September 2014 to September 2026"),
        (PRICES.drop(PRICES["2009-03":"2009-06"].index), "gaps_in_history", "December 2008 and September 2009"),
        (PRICES.where(PRICES.index.year < 2015, PRICES / 2), "break_in_history", "March 2015"),
        (house_prices(growth=0.25), "mild_haircuts", "no downturn"),
    ],
)
def test_a_doubtful_series_is_reported(warned, series, code, words):
    assert words in warned(**modelled(series))[code]
    assert code not in warned(**modelled(PRICES))


def test_typed_declines_are_set_beside_the_record(warned):
    options = modelled(dated([100, 80, 60], months=12), house_price_declines={"AAA": "30%"})
    assert "30.0%, is milder than the worst on record (40.0%" in warned(**options)["mild_haircuts"]
