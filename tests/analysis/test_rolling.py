"""A deal restarted from its own projected state gives the rest of the same cash flows."""

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import InputError, load_deal
from rmbs_lib.analysis.rolling import roll_forward
from rmbs_lib.cashflow.case import Case, CdrTiming, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.cashflow.waterfall.calendar import calendar
from rmbs_lib.resources import EXAMPLES
from tests.helpers import CASES, loan, month, waterfall

MILD = {"cdr": 0.01, "recovery_rate": 0.7, "cpr": 0.1, "recovery_lag": 7}
HARSH = {"cdr": 0.35, "recovery_rate": 0.2, "cpr": 0.05, "recovery_lag": 20}

LOANS = [
    loan(900_000, 5, 120, "FRXX", RREL68=120, RREL69="ARRE"),
    loan(800_000, 4.5, 100, "FRXX", RREL42="FLIF"),
    loan(700_000, 3, 90, "FIXE", RREL42="FLCF", RREL50="2%", RREL51=month(10)),
    loan(600_000, 3.5, 110, "FRXX", RREL42="FLCF", RREL50="2%", RREL51=month(40), RREL52="1%", RREL53=month(60)),
    loan(500_000, 4, 80, "FRXX", RREL42="FXPR", RREL51=month(45)),
    loan(400_000, 4, 70, "FRXX", RREL42="DISC", RREL50="3%", RREL51=month(5), RREL41=150_000),
    loan(300_000, 6, 96, "FRXX", RREL36=month(30)),
    loan(200_000, 6, 84, "BLLT", RREL42="FLIF"),
    loan(100_000, 6, 4, "BLLT"),
]
SOURCES = "shortfall_from: [general, line]"
REVENUE = [f"fees: senior, {SOURCES}", f"swap: hedge, {SOURCES}", "repay: line", f"interest: A, {SOURCES}"]
REVENUE += ["top_up: general", "clear_pdl: A", "interest: B", "clear_pdl: B", "step_up_interest: B"]
PRINCIPAL = ["redeem: [A, B], unless: [defaults, ledger]", "redeem: A", "interest: B", "redeem: B"]
STEP_UP = {"from": month(9), "margin": "4%", "subordinated": True}
TERMS = {
    "payment_frequency": "quarterly",
    "day_count": "ACT/360",
    "rates": {"index": "SONIA", "curve": "curve.csv"},
    "notes": [
        {"name": "A", "balance": "85%", "margin": "1%"},
        {"name": "B", "balance": "15%", "margin": "2%", "deferrable": True, "step_up": STEP_UP},
    ],
    "fees": [{"name": "senior", "rate": "0.3%", "minimum": 30_000}],
    "reserves": [{"name": "general", "balance": "0.5%", "target": {"share": "0.6%", "of": "A", "floor": "0.2%"}}],
    "liquidity_facilities": [{"name": "line", "limit": "0.5%", "margin": "1%", "commitment_fee": "0.5%"}],
    "swaps": [{"name": "hedge", "pay_fixed": "6%", "notional": "fixed_rate_loans"}],
    "cash_interest": {"margin": "-0.5%"},
    "triggers": [
        {"name": "defaults", "measure": "cumulative_defaults", "above": "3%"},
        {"name": "ledger", "measure": "pdl_balance", "above": "0.1%", "curable": True},
    ],
    "waterfall": waterfall(REVENUE, PRINCIPAL),
}
CALENDAR = {"closing_date": "2026-10-14", "first_payment_date": "2027-02-20", "collection_lag_months": 1}
HELD = {"share": "1%", "of": "pool", "less": "other", "hold_when": ["net", "ledger"]}
VARIANTS = {
    "defaults": {},
    "losses": {"waterfall": waterfall(REVENUE, PRINCIPAL, pdl_records="losses")},
    "own calendar": CALENDAR | {"business_day": "modified_following"},
    "business days": {"business_day": "following", "payment_frequency": "monthly", "day_count": "30E/360"},
    "call": {"calls": [{"name": "clean-up", "pool_factor_below": "15%", "exercise": True}]},
    "iberian": {
        "payment_day": 28,
        "first_payment_date": "2027-02-28",
        "legal_maturity": "2035-01-10",
        "reserves": [
            {"name": "other", "balance": "0.1%", "release_to": "principal"},
            {"name": "general", "balance": "1%", "target": HELD},
        ],
        "triggers": [
            {"name": "ledger", "measure": "reserve_level", "reserve": "general", "below": "90%", "curable": True},
            {"name": "net", "measure": "net_defaults", "above": {month(6): "0.5%", month(30): "9%"}, "curable": True},
            {"name": "defaults", "all_of": ["ledger", "net"]},
        ],
        "waterfall": waterfall(REVENUE, PRINCIPAL, pdl_records={6: "30%", 18: "60%", 30: "100%"}),
    },
    "net WAC": {
        "rates": {"index": "SONIA", "curve": "curve.csv", "compounded": True},
        "notes": [TERMS["notes"][0], TERMS["notes"][1] | {"cap": "net_wac", "margin": "0.5%"}],
        "swaps": [
            {
                "name": "hedge",
                "guaranteed_spread": "0%",
                "notional": "pool",
                "covers": "senior",
                "from": month(26),
            }
        ],
    },
    "late loans": {
        "arrears": {"months": 3, "cure_rate": 0},
        "triggers": [TERMS["triggers"][0], {"name": "ledger", "measure": "arrears", "above": "1%", "curable": True}],
    },
    "events": {
        "commingling": {"months": 4, "from_month": 23},
        "servicer_interruption": {"months": 2, "from_month": 31},
        "margin_compression": {"by": "0.5%", "over_months": 3},
    },
}


@pytest.fixture
def rich(build, tmp_path):
    (tmp_path / "curve.csv").write_text("date,rate\n2026-09-30,3%\n2028-06-30,5%\n2032-01-31,2%\n", encoding="utf-8")
    return lambda **terms: build(LOANS, **TERMS | terms)


def run(deal, cdr, recovery_rate, cpr, recovery_lag):
    return project(deal, Case(cdr, recovery_rate, cpr, recovery_after(recovery_lag), CdrTiming()))


def assert_same_rest(deal, rolled, scenario, done):
    whole, rest = run(deal, **scenario), run(load_deal(rolled.deal.path), **scenario)
    for name in ("table", "books"):
        expected, found = getattr(whole, name).iloc[done:].reset_index(drop=True), getattr(rest, name)
        assert not expected.drop(columns=found.columns).any(axis=None)  # the columns of an event that has passed
        pd.testing.assert_frame_equal(found, expected[found.columns], rtol=0, atol=0.001)
    assert "to the cent" in repr(rolled)


@pytest.mark.parametrize("scenario", [MILD, HARSH], ids=["mild", "harsh"])
@pytest.mark.parametrize("variant", VARIANTS)
def test_restart(rich, tmp_path, variant, scenario):
    deal = rich(**VARIANTS[variant])
    for done in (1, 8):
        rolled = roll_forward(deal, calendar(deal).dates[done - 1], tmp_path / "later", **scenario)
        assert_same_rest(deal, rolled, scenario, done)


def test_every_part_of_the_state_is_carried(rich, tmp_path):
    deal = rich(**VARIANTS["losses"]).change({"fees.senior.minimum": 60_000})
    rolled = roll_forward(deal, month(48), tmp_path / "later", **HARSH)
    state = rolled.deal.terms.state
    assert state.breached == ("defaults", "ledger")
    owed = state.notes["B"].unpaid_interest, state.notes["B"].unpaid_step_up, state.facilities["line"].drawn
    assert min(*owed, state.facilities["line"].unpaid_costs, state.unpaid_fees["senior"], state.pdl) > 0
    assert state.unpaid_swaps["hedge"] > 0
    to_come = sum(one.recovery + one.loss for one in state.pending_recoveries)
    assert state.losses_to_date / 0.8 + to_come == pytest.approx(state.defaults_to_date)
    assert_same_rest(deal, rolled, HARSH, 16)


def test_a_seasoned_deal_rolls_on(rich, tmp_path):
    deal = rich(**VARIANTS["own calendar"])
    dates = calendar(deal).dates
    first = roll_forward(deal, dates[2], tmp_path / "one", **HARSH)
    assert_same_rest(deal, roll_forward(first.deal, dates[5], tmp_path / "two", **HARSH), HARSH, 6)


@pytest.mark.parametrize(
    "folder", [EXAMPLES / "uk-buy-to-let", EXAMPLES / "french-combined", CASES / "uk-pro-rata", CASES / "pt-loan-parts"]
)
def test_restart_of_a_whole_deal_keeps_its_loans(folder, tmp_path):
    deal, scenario = load_deal(folder / "deal.yaml"), MILD | {"cdr": 0.04}
    rolled = roll_forward(deal, calendar(deal).dates[7], tmp_path, **scenario)
    assert_same_rest(deal, rolled, scenario, 8)
    after = rolled.deal.pool.loans.set_index("loan_id")
    before = deal.pool.loans.set_index("loan_id").loc[after.index]
    for name in ("borrower_id", "region", "occupancy", "purpose", "lien", "credit_impaired", "days_in_arrears"):
        assert after[name].astype(object).equals(before[name].astype(object))
    assert np.allclose(after["original_ltv"], before["original_ltv"])


@pytest.mark.parametrize("more", [{}, CALENDAR | {"legal_maturity": "2034-01-10"}], ids=["plain", "own calendar"])
def test_restart_after_purchases(rich, tmp_path, more):
    buying = waterfall(REVENUE, ["reinvest: pool", *PRINCIPAL], pdl_records={6: "50%", 18: "100%"})
    purchases = {"revolving": {"until": month(18)}, "prefunding": {"amount": "5%", "until": month(5)}}
    deal = rich(rates={"index": "SONIA", "level": "3%"}, waterfall=buying, **purchases | more)
    for done in (6, 9):
        rolled = roll_forward(deal, calendar(deal).dates[done - 1], tmp_path / "later", **MILD)
        assert_same_rest(deal, rolled, MILD, done)
    revolving = roll_forward(deal, calendar(deal).dates[1], tmp_path / "sooner", **MILD)
    assert revolving.deal.pool.balance == pytest.approx(run(deal, **MILD).table["performing_balance"][1])
    assert revolving.flows.table["purchases"][0] > 0
    assert "later purchases" in repr(revolving)


def test_bought_loans_are_younger_copies_on_the_index_of_the_day(build, tmp_path):
    (tmp_path / "curve.csv").write_text(f"date,rate\n{month(0)},3%\n{month(3)},5%\n", encoding="utf-8")
    deal = build(
        [loan(1_200_000, 6, 12, "FIXE", RREL42="FLIF")],
        rates={"index": "SONIA", "curve": "curve.csv"},
        revolving={"until": month(1)},
        waterfall=waterfall(["interest: A"], ["reinvest: pool", "redeem: A"]),
    )
    rolled = roll_forward(deal, month(3), tmp_path / "later", cdr=0, recovery_rate=0, cpr=0, recovery_lag=0)
    loans = rolled.deal.pool.loans
    assert loans["loan_id"].tolist() == ["L0", "L0-202610"]
    assert loans["balance"].tolist() == pytest.approx([900_000, 100_000 * 10 / 12])
    assert loans[["age_months", "remaining_months"]].to_numpy().tolist() == [[3, 9], [2, 10]]
    assert loans["rate"].tolist() == pytest.approx([0.08, 0.08])


def test_an_aged_loan_by_hand(build, tmp_path):
    deal = build([loan(1_200_000, 6, 12, "FIXE")])
    pool = roll_forward(
        deal, month(3), tmp_path / "later", cdr=0, recovery_rate=0, cpr=1 - 0.99**12, recovery_lag=0
    ).deal.pool
    assert pool.balance == pytest.approx(900_000 * 0.99**3)
    assert pool.borrowers["ltv"][0] == pytest.approx(0.75 * 0.75)
    assert pool.loans[["age_months", "remaining_months"]].iloc[0].tolist() == [3, 9]


def test_foreign_loans_and_kept_columns_survive(build, tmp_path):
    (tmp_path / "own.yaml").write_text("format: 1\nextends: esma\nfields: {score: S}\nkeep: {branch: BR}\n", "utf-8")
    rows = [loan(1_200_000, RREL28="EUR", S=700, BR="North"), loan(500_000, S=650, BR="South")]
    deal = build(rows, tape={"loans": "loans.csv", "layout": "own.yaml"}, foreign_currency={"spot": {"EUR": 1.2}})
    later = roll_forward(
        deal, month(3), tmp_path / "later", cdr=0, recovery_rate=0, cpr=0, recovery_lag=0
    ).deal.pool.loans
    assert later["balance"].tolist() == pytest.approx([1_000_000, 500_000])
    assert later[["currency", "score", "branch"]].to_numpy().tolist() == [["EUR", 700, "North"], ["GBP", 650, "South"]]


def test_what_a_tape_cannot_carry_is_measured_and_said(rich, tmp_path):
    rolled = roll_forward(rich(arrears={"months": 6, "cure_rate": "50%"}), month(12), tmp_path / "later", **MILD)
    assert rolled.difference > 1
    assert "cash flows differ by up to GBP" in repr(rolled)


def test_refusals(rich, tmp_path):
    deal, folder = rich(), tmp_path / "later"
    with pytest.raises(InputError, match="The nearest is 2027-09-30"):
        roll_forward(deal, "2027-10-01", folder, **MILD)
    with pytest.raises(InputError, match=r"holds the deal's own deal\.yaml"):
        roll_forward(deal, month(12), tmp_path, **MILD)
    with pytest.raises(InputError, match=r"cdr is 3, which is ambiguous.*\nrecovery_lag is -1"):
        roll_forward(deal, month(12), folder, **MILD | {"cdr": 3, "recovery_lag": -1})
    with pytest.raises(InputError, match=r"prefunding is not spent by 2026-12-31.*Give 2027-03-31"):
        roll_forward(rich(prefunding={"amount": "5%", "until": month(6)}), month(3), folder, **MILD)
    assert not folder.exists()
