import numpy as np
import pytest
from pytest import approx

from rmbs_lib import InputError
from rmbs_lib.cashflow.pool.revolving import criteria_findings, criteria_tests, worst_weights, worst_yield_cut
from tests.helpers import flows, loan, month, waterfall

LINEAR = [loan(kind="FIXE")]  # repays a twelfth of its first balance each month
REINVESTING = waterfall(["interest: A", "clear_pdl: A"], ["reinvest: pool", "redeem: A"])


def test_purchases_are_fresh_copies_of_the_cut_off_pool(build):
    table = flows(build(LINEAR, revolving={"until": month(2)}, waterfall=REINVESTING)).table
    second = 100_000 * 13 / 12
    assert table.purchases[:3].tolist() == approx([100_000, second, 0])
    assert table.performing_balance[:2].tolist() == approx([1_200_000] * 2)
    assert table.interest[:3].tolist() == approx([6000] * 3)
    assert table.A_principal[:3].tolist() == approx([0, 0, second * 13 / 12])
    assert (len(table), table.A_principal[13]) == (14, approx(second / 12))


def test_bought_floating_loans_follow_the_index_by_date_not_by_age(build):
    deal = build([loan(kind="FIXE", RREL42="FLIF")], revolving={"until": month(6)}, waterfall=REINVESTING)
    assert flows(deal, index_shift=np.array([0, 0.01, 0.02, -0.03])).table.interest[:4].tolist() == approx(
        [6000, 7000, 8000, 3000]
    )


def test_early_amortisation_ends_the_purchases(build):
    deal = build(
        LINEAR,
        revolving={"until": month(6), "early_amortisation": "t"},
        triggers=[{"name": "t", "measure": "cumulative_defaults", "above": "0.25%"}],
        waterfall=REINVESTING,
    )
    table = flows(deal, 0.001).table
    assert table.purchases[0] == approx(1200 + 1_198_800 / 12)
    assert (table.purchases > 0).tolist()[:4] == [True, True, False, False]


@pytest.mark.parametrize("monthly", [0.3, 0.9, 1])
def test_heavy_defaults_never_make_it_negative(build, monthly):
    table = flows(build(LINEAR, revolving={"until": month(9)}, waterfall=REINVESTING), monthly, 0.6, 2).table
    assert table.drop(columns="date").min().min() >= 0
    gone = table[["defaults", "scheduled_principal", "prepayments"]].sum().sum()
    assert gone == approx(1_200_000 + table.purchases.sum())


def test_prefunding_buys_loans_and_returns_the_rest(build):
    notes = [{"name": "A", "balance": 1_500_000, "coupon": "3%"}]
    table = flows(build(notes=notes, prefunding={"amount": 300_000, "until": month(2), "used": "80%"})).table
    assert table.prefunding_balance[:2].tolist() == [300_000, 0]
    assert table.interest[:3].tolist() == approx([6000, 6000, 7200])
    assert table.A_principal[[1, 11, 13]].tolist() == approx([60_000, 1_200_000, 240_000])


@pytest.fixture
def limited(build):
    loans = [loan(100_000, 5, RREC7="TLET"), loan(600_000, 4), loan(200_000, 4), loan(100_000, 4, RREC16="95%")]

    def make(*limits, eligibility=()):
        revolving = {"until": month(6), "limits": list(limits), "eligibility": list(eligibility)}
        return build(loans, revolving=revolving, waterfall=REINVESTING)

    return make


LET = {"name": "let", "where": {"occupancy": "TLET"}, "max_share": "28%"}
RISK = np.array([2.0, 1, 1, 1])


def test_criteria_are_tested_against_the_tape(limited):
    ltv = {"name": "LTV", "where": {"original_ltv": {"max": "90%"}}}
    deal = limited(LET, {"name": "yield", "average": "rate", "min": "3.5%"}, eligibility=[ltv])
    tests = criteria_tests(deal)
    assert (tests.level.tolist(), tests.met.tolist()) == (approx([0.1, 0.1, 0.041]), [False, True, True])
    assert ['fails "LTV"' in finding.message for finding in criteria_findings(deal)] == [True]
    assert worst_yield_cut(deal) == approx(0.006)


def test_the_worst_pool_fills_the_limits_that_add_risk_and_keeps_the_rest_in_proportion(limited):
    assert worst_weights(limited(LET), RISK) == approx([280_000, 480_000, 160_000, 80_000], rel=1e-5)
    assert worst_weights(limited(LET), 3 - RISK) == approx([100_000, 600_000, 200_000, 100_000])
    average = limited({"name": "LTV", "average": "original_ltv", "max": "80%"})
    assert worst_weights(average, RISK[::-1])[3] == approx(250_000, rel=1e-5)  # a quarter at 95%, the rest at 75%


def test_limits_that_no_pool_can_meet(limited):
    with pytest.raises(InputError, match="cannot all be met"):
        worst_weights(limited({"name": "LTV", "average": "original_ltv", "max": "50%"}), RISK)
