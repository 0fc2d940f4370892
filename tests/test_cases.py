"""Whole deals against the values of an independent implementation, through the command line."""

import io
import json

import pandas as pd
import pytest

from tests.helpers import CASES, rmbs

EXPECTED = {path.parent.name: json.loads(path.read_text("utf-8")) for path in sorted(CASES.glob("*/expected.json"))}
TOLERANCE = {
    "expected_loss": {"rel": 0.005, "abs": 1e-7},
    "pool_expected_loss": {"rel": 0.001},
    "wal": {"rel": 0.002},
    "risk_horizon": {"rel": 0.002},
    "break_even_default_rate": {"abs": 0.001},
}


def agree(expected, found, place=()):
    if isinstance(expected, dict):
        for key, value in expected.items():
            # The cases' Scope ratings bear no interest rate stress.
            ours = "central_rating" if key == "rating" and "central_rating" in found else key
            agree(value, found[ours], (*place, key))
    elif isinstance(expected, str):
        assert found == expected, place
    else:
        assert found == pytest.approx(expected, **TOLERANCE.get(place[-1], {"rel": 1e-5})), place


@pytest.mark.parametrize("name", [name for name, expected in EXPECTED.items() if "rate" in expected])
def test_ratings(name):
    agree(EXPECTED[name]["rate"], json.loads(rmbs("rate", CASES / name / "deal.yaml", "--json").stdout))


@pytest.mark.parametrize(("name", "file"), [(name, file) for name in EXPECTED for file in EXPECTED[name]["cashflows"]])
def test_cash_flows(name, file):
    done = rmbs("cashflow", CASES / name / "deal.yaml", *EXPECTED[name]["cashflows"][file].split(), "--csv")
    expected, found = pd.read_csv(CASES / name / file), pd.read_csv(io.StringIO(done.stdout))
    pd.testing.assert_frame_equal(found, expected, rtol=0, atol=0.02)


def test_the_same_inputs_give_the_same_bytes():
    first, second = (rmbs("rate", CASES / "pt-loan-parts" / "deal.yaml", "--json").stdout for _ in range(2))
    assert first == second
    assert list(json.loads(first)["inputs"]) == ["deal.yaml", "loans.csv", "collateral.csv", "house_prices.csv"]
