"""Swaps, facilities and interest on cash, by hand. 1% a year on the 1,200,000 loan is 1,000 a month."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from rmbs_lib import InputError
from rmbs_lib.cashflow.actuals import read_actuals, replay
from tests.helpers import flows, loan, month, rmbs, waterfall

RATES = {"index": "SONIA", "level": "2%", "others": [{"name": "Base", "level": "2.5%", "pass_through": "50%"}]}
UP_THEN_DOWN = np.array([0, 0.03, -0.01])
SWAPPED = waterfall(["swap: s", "interest: A"], ["redeem: A"])


@pytest.mark.parametrize(
    ("swap", "net"),
    [
        ({"pay_fixed": "3%"}, [-1000, 2000, -2000]),
        ({"pay_fixed": "3%", "until": month(2)}, [-1000, 2000, 0]),
        ({"pay_index": "Base", "margin": "0.2%"}, [-300, 1200, -800]),
        ({"cap_strike": "4%"}, [0, 1000, 0]),
        ({"guaranteed_spread": "0.5%"}, [-2500, -2500, -2500]),  # 3% + 0.5% against the pool's 6%
        ({"pay_fixed": "3%", "notional": {"schedule": {month(0): 600_000, month(2): "25%"}}}, [-500, 1000, -500]),
    ],
)
def test_swaps_in_both_directions(build, swap, net):
    deal = build(rates=RATES, swaps=[{"name": "s", "notional": "pool"} | swap], waterfall=SWAPPED)
    table = flows(deal, index_shift=UP_THEN_DOWN).table
    assert table.s_net[:3].tolist() == approx(net)
    assert table.residual[:3].tolist() == approx([3000 + amount for amount in net])


@pytest.mark.parametrize(
    ("notional", "balances"),
    [("pool", [1200, 1150, 1100]), ("fixed_rate_loans", [600, 600, 0]), ({"notes": "A"}, [900, 850, 800])],
)
def test_notionals_are_the_opening_balances(build, notional, balances):
    loans = [loan(600_000, RREL42="FLCF", RREL51=month(2)), loan(600_000, kind="FIXE", RREL42="FLIF")]
    swaps = [{"name": "s", "pay_fixed": "0.8%", "notional": notional}]  # nets 1.2% a year, or 1 in 1,000 a month
    notes = [{"name": "A", "balance": "75%", "coupon": "3%"}]
    assert flows(build(loans, notes=notes, rates=RATES, swaps=swaps, waterfall=SWAPPED)).table.s_net[:3].tolist() == (
        approx(balances)
    )


def test_what_a_swap_is_still_owed_is_netted_against_its_next_payment(build):
    deal = build(rates=RATES, swaps=[{"name": "s", "pay_fixed": "10%", "notional": "pool"}], waterfall=SWAPPED)
    assert flows(deal, index_shift=np.array([0, 0.13])).table.s_net[:2].tolist() == approx([-6000, 5000 - 2000])


def test_a_facility_is_drawn_to_its_limit_costs_money_and_is_repaid(build):
    deal = build(
        liquidity_facilities=[{"name": "line", "limit": 4800, "coupon": "12%", "commitment_fee": "1%"}],
        servicer_interruption={"months": 2},
        waterfall=waterfall(["repay: line", "interest: A, shortfall_from: line"], ["redeem: A"]),
    )
    table = flows(deal).table
    assert table.line_drawn[:3].tolist() == approx([3000, 1800, 0])
    assert table.line_balance[:3].tolist() == approx([3000, 4800, 0])
    assert table.line_repaid[:4].tolist() == approx([0, 0, 4800 + 4 + (30 + 1.5) + 48, 4])


def test_interest_on_cash(build):
    terms = {"rates": RATES, "reserves": [{"name": "r", "balance": 120_000}]}
    assert flows(build(**terms, cash_interest={"margin": "-1%"})).table.cash_interest[0] == approx(100)
    with_collections = build(**terms, cash_interest={"coupon": "1%", "on_collections": True})
    first = flows(with_collections).table.iloc[0]
    assert (first.cash_interest, first.residual) == approx((102.5, 3102.5))


@pytest.fixture
def reported(build, tmp_path):
    """A made-up quarter of a deal whose swap legs are reported gross, and which keeps an expense account."""
    revenue = ["fees: costs", "swap: s", "interest: A", "clear_pdl: A", "top_up: expenses"]
    deal = build(
        [loan(months=120)],
        payment_frequency="quarterly",
        day_count="ACT/360",
        closing_date="2026-10-23",
        first_payment_date="2027-01-23",
        rates=RATES,
        notes=[{"name": "A", "balance": 1_000_000, "margin": "0.5%"}],
        fees=[{"name": "costs", "rate": "1%"}],
        reserves=[{"name": "expenses", "balance": 500}],
        swaps=[{"name": "s", "pay_fixed": "3%", "notional": "pool"}],
        waterfall=waterfall(revenue, ["redeem: A"]),
    )
    (tmp_path / "actuals.csv").write_text(
        "date,interest,scheduled_principal,prepayments,defaults,recoveries,index,cash_interest,costs_due,"
        "s_received,s_due,expenses_spent\n2027-01-23,15000,2000,3000,400,100,3.1%,50,800,9200,8000,120\n",
        encoding="utf-8",
    )
    return deal, tmp_path / "actuals.csv"


def test_actual_collections_take_the_place_of_projected_ones(reported):
    deal, path = reported
    first = replay(deal, read_actuals(path)).table.iloc[0]
    assert first.A_interest == approx(9200)  # 3.6% for 92 days
    assert first.residual == approx(15_000 + 100 + 50 + 9200 - 800 - 8000 - 9200 - 400 - 120)
    assert (first.A_principal, first.performing_balance, first.expenses_balance) == approx((5400, 1_194_600, 500))
    assert "5830.0" in rmbs("cashflow", deal.path, "--actuals", path, "--csv").stdout


def test_actuals_may_have_headers_in_words_and_remarks(reported):
    path = reported[1]
    clean, (header, row) = read_actuals(path), path.read_text(encoding="utf-8").splitlines()
    header = header.replace("scheduled_principal", "Scheduled Principal").replace("date", "Payment date")
    path.write_text(f"{header},Remarks\n{row},checked\n", encoding="utf-8")
    pd.testing.assert_frame_equal(read_actuals(path), clean)


def test_faulty_actuals_are_refused(reported):
    deal, path = reported
    actuals = read_actuals(path)
    with pytest.raises(InputError) as error:
        replay(deal, actuals.rename(columns={"s_due": "s_dew"}).assign(defaults=-1))
    assert len(error.value.problems) == 3
    with pytest.raises(InputError, match="the deal's is 2027-01-23"):
        replay(deal, actuals.assign(date=pd.Timestamp("2027-04-23")))
