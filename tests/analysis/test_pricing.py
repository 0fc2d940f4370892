"""Average lives and prices, against hand calculations, closed forms and the recorded cash flows."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import InputError, load_deal, price
from rmbs_lib.cashflow.case import Case, CdrTiming, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.resources import EXAMPLES
from tests.helpers import loan, make_deal, rmbs, waterfall
from tests.notebooks.cells import EXAMPLE_DEALS, run_cells

INDEX = {"index": "SONIA", "level": "4%"}
YEARLY = {"payment_frequency": "annual", "loans": [loan(rate=12, months=36)]}


def one_note(folder, note, quote=100, cpr=0, **terms):
    deal = make_deal(folder, notes=[{"name": "A", "balance": "100%"} | note], **terms)
    return price(deal, cpr, {"A": quote}).table.iloc[0]


def test_a_one_year_bullet_by_hand(tmp_path):
    """It pays 103 in 365 days. At 98 that yields 103 / 98 − 1, which is the index of 4% and 1.102% more."""
    row = one_note(tmp_path, {"coupon": "3%"}, 98, payment_frequency="annual", rates=INDEX)
    assert row["wal"] == 1
    assert row["first_principal"] == row["last_principal"] == pd.Timestamp("2027-09-30")
    assert row["yield"] == pytest.approx(103 / 98 - 1, abs=1e-12)
    assert row["discount_margin"] == pytest.approx(103 / 98 - 1.04, abs=1e-12)
    assert row["modified_duration"] == pytest.approx(98 / 103)


def test_prepayments_shorten_the_life_by_hand(tmp_path):
    """At 10% a year, a three-year bullet repays 10%, 9% and 81%."""
    row = one_note(tmp_path, {"coupon": "3%"}, cpr=0.1, **YEARLY)
    assert row["wal"] == pytest.approx(0.1 + 2 * 0.09 + 3 * 0.81)
    assert np.isnan(row["discount_margin"])  # the deal has no index


@pytest.mark.parametrize(
    ("terms", "coupons"),
    [
        ({}, [5, 5, 5]),
        ({"floor": "6%"}, [6, 6, 6]),
        ({"cap": "4.5%"}, [4.5, 4.5, 4.5]),
        ({"step_up": {"from": "2028-09-30", "margin": "3%"}}, [5, 5, 7]),
        ({"step_up": {"from": "2028-09-30", "margin": "3%", "cap": "6%"}}, [5, 5, 6]),
    ],
)
def test_the_margin_is_the_root_of_a_polynomial(tmp_path, terms, coupons):
    row = one_note(tmp_path, {"margin": "1%"} | terms, 99, rates=INDEX, **YEARLY)
    growth = max(np.roots([-99, coupons[0], coupons[1], 100 + coupons[2]]).real)
    assert row["discount_margin"] == pytest.approx(growth - 1.04, abs=1e-10)


def test_a_subordinated_step_up_counts_when_it_is_paid(tmp_path):
    note = {"margin": "1%", "step_up": {"from": "2026-09-30", "margin": "3%", "subordinated": True}}
    steps = waterfall(["interest: A", "step_up_interest: A"], ["redeem: A"])
    assert one_note(tmp_path, note, rates=INDEX, waterfall=steps, **YEARLY)["discount_margin"] == pytest.approx(0.03)


@pytest.mark.parametrize(("compounded", "index"), [(False, "SONIA"), (True, "SONIA"), (True, "Other")])
@pytest.mark.parametrize("day_count", ["ACT/360", "ACT/365", "30E/360"])
def test_at_par_the_margin_is_the_notes_own_on_any_calendar_and_index(tmp_path, day_count, compounded, index):
    (tmp_path / "curve.csv").write_text("date,rate\n2026-09-30,2%\n2029-09-30,5%\n", encoding="utf-8")
    rates = {"index": "SONIA", "curve": "curve.csv", "compounded": compounded}
    rates["others"] = [{"name": "Other", "level": "3%"}]
    dates = {"closing_date": "2026-10-14", "first_payment_date": "2027-02-20", "business_day": "following"}
    terms = {"loans": [loan(rate=24, months=60)], "payment_frequency": "quarterly", "day_count": day_count}
    row = one_note(tmp_path, {"margin": "0.7%", "index": index}, cpr=0.2, rates=rates, **dates, **terms)
    assert row["discount_margin"] == pytest.approx(0.007, abs=1e-10)


def xirr(quote, settlement, dates, cash):
    """Newton's method, as a spreadsheet's XIRR has it."""
    years, rate = np.array([(date - settlement).days for date in dates]) / 365, 0.05
    for _ in range(50):
        rate += (np.sum(cash / (1 + rate) ** years) - quote) / np.sum(years * cash / (1 + rate) ** (years + 1))
    return rate


@pytest.mark.parametrize(
    ("name", "settlement"),
    [("uk-buy-to-let", "2026-10-22"), ("uk-seasoned", "2026-09-30"), ("dutch-revolving", "2026-10-23")],
)
def test_all_speeds_in_one_pass_agree_with_each_scenario_recorded_alone(name, settlement):
    deal = load_deal(EXAMPLES / name / "deal.yaml")
    quotes = {"A": 99.25, "B": 101}
    stress = {"cdr": "1%", "recovery_rate": "60%", "recovery_lag": 12}
    table = price(deal, [0.05, 0.25], quotes, **stress).table
    for cpr in (0.05, 0.25):
        flows = project(deal, Case(0.01, 0.6, cpr, recovery_after(12), CdrTiming()))
        for number, (note, quote) in enumerate(quotes.items()):
            row, principal = table.loc[note, cpr], flows.table[f"{note}_principal"]
            cash = (principal + flows.table[f"{note}_interest"]).to_numpy() * 100 / deal.note_balances[number]
            timing = dt.date.fromisoformat(settlement), flows.calendar.dates
            assert row["yield"] == pytest.approx(xirr(quote, *timing, cash), abs=1e-9)
            slope = 0.002 / (xirr(quote - 0.001, *timing, cash) - xirr(quote + 0.001, *timing, cash))
            assert row["modified_duration"] == pytest.approx(slope / quote, rel=1e-6)
            assert row["wal"] == pytest.approx(flows.outcome.wal[number, 0])
            assert row["last_principal"] == flows.table["date"][principal > 0.01].max()


def test_to_call_and_to_maturity(tmp_path):
    deal = make_deal(tmp_path, calls=[{"name": "early", "from": "2028-09-30", "exercise": True}], **YEARLY)
    lives = [price(deal, 0, calls=calls).table["wal"].item() for calls in (True, None, False)]
    assert lives == pytest.approx([2, 2, 3])


def test_an_unpaid_note_is_named_and_counts_only_what_it_receives(tmp_path):
    """The pool repays 100 in a year. B gets 20 of its 40, and C nothing."""
    notes = [{"name": name, "balance": size, "coupon": 0} for name, size in (("A", "80%"), ("B", "40%"), ("C", "5%"))]
    steps = waterfall([], ["redeem: A", "redeem: B", "redeem: C"])
    found = price(make_deal(tmp_path, notes=notes, waterfall=steps), 0)
    assert found.table.loc["B", ["wal", "yield", "unpaid"]].iloc[0].tolist() == pytest.approx([1, -0.5, 0.5])
    unpaid = json.loads(json.dumps(found.to_dict(), allow_nan=False))["notes"]["C"][0]
    assert [unpaid[key] for key in ("wal", "first_principal", "yield", "modified_duration")] == [None] * 4
    assert [one.message[:6] for one in found.findings if one.code == "note_not_repaid"] == ["Note B", "Note C"]


def test_interest_that_is_never_paid_lowers_the_yield_and_is_named(tmp_path):
    """The pool earns 6 of the 10 that the note is owed."""
    deal = make_deal(tmp_path, notes=[{"name": "A", "balance": "100%", "coupon": "10%"}], payment_frequency="annual")
    found = price(deal, 0)
    assert found.table[["yield", "unpaid"]].iloc[0].tolist() == pytest.approx([0.06, 0.04])
    assert "note_not_repaid" in [finding.code for finding in found.findings]


def test_a_repaid_note_is_left_out():
    deal = load_deal(EXAMPLES / "uk-seasoned" / "deal.yaml").change({"state.notes.A.balance": 0})
    assert list(price(deal, 0.1).to_dict()["notes"]) == ["B", "C", "Z"]
    with pytest.raises(InputError, match="note A, which is repaid"):
        price(deal, 0.1, {"A": 99})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"cpr": "5,10"}, "A CPR is 5, which is ambiguous"),
        ({"cpr": []}, "at least 1"),
        ({"prices": {"B": 99}}, '"B", which is not a note'),
        ({"prices": {"A": "-99"}}, "per 100 of the balance"),
        ({"calls": True}, "no call to exercise"),
        ({"cdr": "1%"}, "need a recovery rate and a recovery lag"),
        ({"recovery_rate": "50%"}, "Recoveries need defaults"),
        ({"cdr": "1%", "default_rate": "3%"}, "not both"),
    ],
)
def test_refusals(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        price(make_deal(tmp_path), **{"cpr": 0} | arguments)


def test_a_price_that_looks_like_a_fraction_draws_a_warning(tmp_path):
    assert "note_price" in [finding.code for finding in price(make_deal(tmp_path), 0, {"A": 0.995}).findings]


def test_the_command_takes_speeds_prices_and_changes(tmp_path):
    path = make_deal(tmp_path, payment_frequency="annual").path
    run = rmbs("price", path, "--cpr", "0%,0.2", "--price", "A=99,5", "--set", "notes.A.coupon=5%", "--json")
    found = json.loads(run.stdout)
    assert found["changes"] == {"notes.A.coupon": "5%"}
    assert [row["cpr"] for row in found["notes"]["A"]] == [0, 0.2]
    assert found["notes"]["A"][0]["yield"] == pytest.approx(105 / 99.5 - 1)
    assert found["notes"]["A"][0]["last_principal"] == "2027-09-30"


@pytest.mark.parametrize("path", EXAMPLE_DEALS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_notebooks_working_is_the_librarys(path):
    deal = load_deal(path)
    quotes = {deal.terms.notes[0].name: 99.5}
    cells = run_cells("13_prices", deal_file=path, speeds=[0, 0.2], prices=quotes)
    table = price(deal, cells.speeds, quotes, calls=bool(deal.terms.calls)).table
    pd.testing.assert_frame_equal(cells.lives.loc[cells.horizon], table[cells.lives.columns])
    expected = table.xs(cells.cpr, level="cpr")[cells.values.columns]
    pd.testing.assert_frame_equal(cells.values, expected, check_names=False)


def test_the_notebook_runs_with_no_methodology_no_index_and_an_unpaid_note(tmp_path):
    notes = [{"name": name, "balance": size, "coupon": 0} for name, size in (("A", "100%"), ("B", "5%"))]
    deal = make_deal(tmp_path, notes=notes, waterfall=waterfall([], ["redeem: A", "redeem: B"]))
    cells = run_cells("13_prices", deal_file=deal.path)
    assert cells.cpr == 0.15
    assert "100.00% of note B is never paid" in "".join(map(repr, cells.shown))
