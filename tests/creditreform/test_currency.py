"""The value at risk of loans in foreign currencies."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from rmbs_lib.errors import InputError
from tests.creditreform.series import dated

# Monthly log returns of exactly ±2% around the drift, over 120 months.
SWINGS = 0.02 * (np.arange(121) % 2)
DEVIATION = 0.02 * (120 / 119) ** 0.5
AAA_FACTOR = NormalDist().inv_cdf(1 - 0.0026)
FRANCS, DOLLARS = {"RREL28": "CHF"}, {"RREL28": "USD"}


def quoted(hedged="0%", **log_quotes):
    quotes = pd.DataFrame({code: dated(np.exp(path - path[-1]), months=1) for code, path in log_quotes.items()})
    terms = {"spot": dict.fromkeys(log_quotes, 1), "history": "fx.csv", "hedged": hedged}
    return {"foreign_currency": terms, "files": {"fx.csv": quotes.to_csv()}}


def test_the_haircut_grows_with_the_root_of_time_on_the_unhedged_share(rated):
    result = rated({}, FRANCS, **quoted(hedged="40%", CHF=SWINGS))
    fall = 1 - np.exp(-AAA_FACTOR * DEVIATION * np.sqrt([0, 36, 120]))
    assert result.cases["AAAsf"]["slow, front, up"].cash_haircut[[0, 36, -1]] == pytest.approx(0.3 * fall)
    assert result.levels["currency_haircut"].is_monotonic_decreasing


@pytest.mark.parametrize(("drift", "counted"), [(0.001, 0.12), (-0.001, 0)])
def test_only_a_weakening_trend_adds_to_the_devaluation(rated, drift, counted):
    """A rising quote means more francs for a euro."""
    stress = rated(FRANCS, **quoted(CHF=SWINGS + drift * np.arange(121))).collateral.currency
    at_risk = AAA_FACTOR * DEVIATION * 120**0.5
    assert stress.devaluation[0, -1] == pytest.approx(1 - np.exp(-counted - at_risk))
    assert stress.appreciation[0, -1] == pytest.approx(np.exp(0.12 - counted + at_risk) - 1)


def test_currencies_that_move_against_each_other_offset_in_the_basket(rated):
    stress = rated(FRANCS, FRANCS, FRANCS, DOLLARS, **quoted(CHF=SWINGS, USD=-SWINGS)).collateral.currency
    assert stress.volatility == pytest.approx(0.5 * DEVIATION * 12**0.5)


def test_typed_declines_reach_the_notes(rated):
    """With no defaults, the 80% note survives a decline of up to 20%: A+sf's is 21%, and Asf's is 19%."""
    section = {"annual_default_rate": "0%", "currency_declines": {"AAA": "29%", "BBB": "13%"}}
    result = rated(FRANCS, creditreform=section, foreign_currency={"spot": {"CHF": 1}})
    assert result.notes.at["A", "rating"] == "Asf"


def test_unhedged_loans_need_a_history_and_hedged_ones_do_not(rated):
    with pytest.raises(InputError, match=r"foreign_currency has no history.*100\.0% of the pool is in CHF"):
        rated(FRANCS, foreign_currency={"spot": {"CHF": 1}})
    assert rated(FRANCS, foreign_currency={"spot": {"CHF": 1}, "hedged": "100%"}).collateral.currency is None


def test_quotes_against_another_base_are_crossed(rated):
    """Francs and euros, each for one dollar."""
    dollar = 0.03 * (np.arange(121) % 3)
    options = quoted(CHF=SWINGS + dollar, EUR=dollar)
    options["foreign_currency"]["spot"] = {"CHF": 1}
    result = rated(FRANCS, **options)
    assert result.collateral.currency.volatility == pytest.approx(DEVIATION * 12**0.5)
    assert "quotes_crossed" in {finding.code for finding in result.findings}
