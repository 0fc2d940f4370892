"""Notes, triggers and priorities of payment, by hand. The loan earns 6,000 a month, and 1% a year on it is 1,000."""

import numpy as np
import pytest
from pytest import approx

from rmbs_lib import InputError
from rmbs_lib.cashflow.engine import with_minimum_fees
from tests.helpers import flows, loan, month, steps, waterfall

RATES = {"index": "SONIA", "level": "2%"}
LINEAR = [loan(kind="FIXE")]  # 100,000 of principal a month
AB = [{"name": "A", "balance": "75%", "coupon": "0%"}, {"name": "B", "balance": "25%", "coupon": "0%"}]


def note(**terms):
    return [{"name": "A", "balance": "100%", **terms}]


def test_loss_is_one_less_the_present_value_at_the_notes_rate(build):
    result = flows(build(), 0.02, recovery=0.3, lag=3)
    cash = result.table.A_interest + result.table.A_principal
    value = (cash / 1.0025 ** np.arange(1, 16)).sum()
    assert result.outcome.loss[0, 0] == approx(1 - value / 1_200_000)
    assert result.outcome.cash_years[0, 0] == approx((cash * np.arange(1, 16) / 12).sum())


def test_a_step_up_applies_to_periods_that_start_on_or_after_its_date(build):
    deal = build(notes=note(margin="1%", step_up={"from": month(2), "margin": "2%"}), rates=RATES)
    assert flows(deal).table.A_interest[:4].tolist() == approx([3000, 3000, 4000, 4000])


def test_caps_and_floors_and_never_below_zero(build):
    shift = np.array([0, 0.05, -0.05])
    bounded = build(notes=note(margin="1%", floor="1.5%", cap="5%"), rates=RATES)
    assert flows(bounded, index_shift=shift).table.A_interest[:3].tolist() == approx([3000, 5000, 1500])
    assert flows(build(notes=note(margin="1%"), rates=RATES), index_shift=-shift).table.A_interest[1] == 0


def test_a_subordinated_step_up_is_paid_last_and_not_rated(build):
    notes = note(coupon="3%", step_up={"from": month(1), "coupon": "9%", "subordinated": True})
    result = flows(build(notes=notes, waterfall=waterfall(["interest: A", "step_up_interest: A"], ["redeem: A"])))
    assert result.table.A_interest[:2].tolist() == approx([3000, 6000])
    assert result.books["unpaid step_up_interest: A"][:3].tolist() == approx([0, 3000, 3000 * 1.0075 + 3000])
    assert result.outcome.passes[0, 0]


def test_scheduled_amortisation(build):
    notes = [AB[0] | {"schedule": {month(2): 850_000, month(3): 600_000}}, AB[1]]
    order = waterfall([], ["redeem: A, down_to: schedule", "redeem: B", "redeem: A"])
    table = flows(build(LINEAR, notes=notes, waterfall=order)).table
    assert table.A_principal[:4].tolist() == approx([0, 50_000, 100_000, 100_000])
    assert table.B_principal[:4].tolist() == approx([100_000, 50_000, 0, 0])


def test_target_amortisation_holds_a_share_of_the_pool(build):
    order = waterfall([], ["redeem: A, down_to: {share: 70%, of: A}", "redeem: B"])
    table = flows(build(LINEAR, notes=AB, waterfall=order)).table
    assert table.A_balance[:3].tolist() == approx([800_000, 700_000, 630_000])
    assert table.B_principal[2] == approx(30_000)


def test_a_combined_waterfall_redeems_to_the_performing_balance(build):
    combined = {"combined": steps("redeem: A, down_to: pool", "redeem: B, down_to: pool")}
    first = flows(build(notes=AB, waterfall=combined), 0.001).table.iloc[0]
    assert (first.A_principal, first.B_principal, first.residual) == approx((1200, 0, 5994 - 1200))
    first = flows(build(notes=AB, waterfall=combined), 0.01).table.iloc[0]
    assert (first.A_principal, first.residual, first.pdl) == approx((5940, 0, 12_000 - 5940))


def test_post_enforcement_takes_all_cash_and_the_reserves(build):
    enforcement = {"when": "event", "steps": steps("redeem: A", "redeem: B")}
    deal = build(
        LINEAR,
        notes=AB,
        reserves=[{"name": "general", "balance": 20_000}],
        triggers=[{"name": "event", "measure": "date", "from": month(2)}],
        waterfall=waterfall(["top_up: general"], ["redeem: [A, B]"], post_enforcement=enforcement),
    )
    table = flows(deal).table
    assert table.A_principal[:3].tolist() == approx([75_000, 125_500, 105_000])
    assert (table.residual[1], table.general_balance[1], table.B_principal[1]) == (0, 0, 0)


def test_a_reserve_is_not_refilled_on_an_enforced_final_date(build):
    enforcement = {"when": "t", "steps": steps("interest: A", "top_up: r", "redeem: A")}
    deal = build(
        reserves=[{"name": "r", "balance": 10_000}],
        triggers=[{"name": "t", "measure": "date", "from": month(12)}],
        waterfall=waterfall(["interest: A"], ["redeem: A"], post_enforcement=enforcement),
    )
    assert flows(deal).table.residual.iloc[-1] == approx(3000 + 10_000)


def test_a_call_on_a_payment_date_pays_once_and_only_when_asked(build):
    deal = build(LINEAR, calls=[{"name": "first", "from": month(3)}], reserves=[{"name": "general", "balance": 500}])
    assert len(flows(deal).table) == 12
    result = flows(deal.change({"calls.first.exercise": True}))
    assert result.table.A_principal.tolist() == approx([100_000, 100_000, 1_000_000])
    assert result.table.A_interest.tolist() == approx([3000, 2750, 2500])
    assert (result.table.sale_proceeds[2], result.table.residual[2]) == approx((900_000, 2500 + 500))
    assert result.outcome.cash[0, 0] == approx(1_208_250)
    assert result.outcome.wal[0, 0] == approx((100 + 200 + 3000) / 1200 / 12)


def test_a_clean_up_call_waits_for_its_pool_factor_and_for_enough_money(build):
    call = {"name": "clean-up", "pool_factor_below": "25%", "exercise": True}
    assert len(flows(build(LINEAR, calls=[call])).table) == 10  # 25% itself, on date 9, is not below
    assert len(flows(build(LINEAR, calls=[call | {"price": "98.5%"}])).table) == 12


@pytest.mark.parametrize(
    ("trigger", "first"),
    [
        ({"measure": "cumulative_defaults", "above": "1%"}, 2),  # 1% exactly on date 1
        ({"measure": "cumulative_losses", "above": "0.9%"}, 4),  # half of them, two months late
        ({"measure": "pool_factor", "below": "97.1%"}, 3),
        ({"measure": "pdl_balance", "above": "1.5%"}, 3),  # as date 2 left it
        ({"measure": "note_pdl", "note": "B", "above": "10%"}, 4),  # 35,641 of 300,000
        ({"measure": "credit_enhancement", "note": "A", "below": "23%"}, 3),  # 1 − 900 / 1,164.4
        ({"measure": "arrears", "above": "1.9%"}, 1),
        ({"measure": "date", "from": "2027-02-01"}, 5),
    ],
)
def test_the_date_on_which_a_trigger_is_first_breached(build, trigger, first):
    order = waterfall(["residual: x, unless: never", "clear_pdl: A", "clear_pdl: B"], ["redeem: A", "redeem: B"])
    never = {"name": "never", "measure": "cumulative_defaults", "above": "100%"}
    arrears = {"months": 1, "cure_rate": "50%"}
    deal = build(notes=AB, triggers=[{"name": "t"} | trigger, never], waterfall=order, arrears=arrears)
    assert flows(deal, 0.01, recovery=0.5, lag=2).books["breached: t"].argmax() + 1 == first


def test_a_reserve_trigger_cures_only_if_it_may(build):
    triggers = [{"name": "low", "measure": "reserve_level", "reserve": "r", "below": "100%", "curable": True}]
    triggers.append(triggers[0] | {"name": "lasting", "curable": False})
    books = flows(
        build(
            reserves=[{"name": "r", "balance": 1000, "target": 7000}],
            triggers=triggers,
            waterfall=waterfall(["interest: A", "top_up: r"], ["redeem: A"]),
        )
    ).books
    assert books["breached: low"][:3].tolist() == [True, True, False]
    assert books["breached: lasting"][:3].all()


@pytest.mark.parametrize(
    ("deferrable", "missed"), [(False, 1), (True, np.inf), ("until_most_senior", 10), ({"unless": "late"}, 4)]
)
def test_when_unpaid_interest_counts_as_missed(build, deferrable, missed):
    deal = build(
        LINEAR,
        notes=[AB[0], AB[1] | {"coupon": "50%", "deferrable": deferrable}],
        triggers=[{"name": "late", "measure": "date", "from": month(4)}],
        waterfall=waterfall(["interest: B"], ["redeem: A", "redeem: B"]),
    )
    assert flows(deal).outcome.first_missed[1, 0] == approx(missed / 12)


def test_interest_can_become_senior_with_the_note(build):
    deal = build(
        LINEAR,
        notes=[AB[0], AB[1] | {"coupon": "4%"}],
        triggers=[
            {"name": "senior", "measure": "most_senior", "note": "B"},
            {"name": "unpaid", "measure": "unpaid_interest", "note": "B"},
        ],
        waterfall=waterfall(["interest: B, shortfall_from: principal, when: senior"], ["redeem: A", "redeem: B"]),
    )
    result = flows(deal)
    assert result.table.B_interest[8:10].tolist() == approx([0, 300_000 * ((1 + 0.04 / 12) ** 10 - 1)])
    assert result.books["breached: unpaid"][:2].tolist() == [False, True]


def test_explain_gives_each_step_with_its_sources(build):
    deal = build(
        LINEAR,
        notes=note(coupon="10%"),
        reserves=[{"name": "r", "balance": 1000}],
        waterfall=waterfall(["interest: A, shortfall_from: [r, principal]", "top_up: r"], ["redeem: A"]),
    )
    result = flows(deal)
    table = result.explain(month(1))
    assert table.source[0] == "revenue 6,000.00; r 1,000.00; principal 3,000.00"
    assert table[["due", "paid", "short"]].to_numpy()[[0, 1, 3]] == approx(
        np.array([[10_000, 10_000, 0], [1000, 0, 1000], [1_200_000, 97_000, 1_103_000]])
    )
    assert result.table.pdl[0] == approx(3000)
    with pytest.raises(InputError, match="The nearest is 2026-10-31"):
        result.explain("2026-10-28")


def test_unusual_but_workable_steps(build):
    revenue = steps("interest: A, shortfall_from: cash", "residual: bank, when: t", "residual: seller, unless: t")[:-1]
    deal = build(
        LINEAR,
        reserves=[{"name": "cash", "balance": 500}],
        triggers=[{"name": "t", "measure": "date", "from": month(2)}],
        waterfall={"revenue": revenue, "principal": steps("redeem: A, shortfall_from: [principal, cash]")},
    )
    table = flows(deal).table
    assert table.A_principal[:2].tolist() == approx([100_500, 100_000])
    assert (table.residual[:2].tolist(), table.pdl.max()) == (approx([3000, 5500 - 1_099_500 / 400]), 0)


def test_stressed_fees_raise_the_first_or_add_one(build):
    fees = [{"name": "one", "rate": "0.05%", "minimum": 20_000}, {"name": "two", "rate": "0.1%", "minimum": 30_000}]
    deal = build(fees=fees, waterfall=waterfall(["fees: [one, two]", "interest: A"], ["redeem: A"]))
    first = with_minimum_fees(deal, (0.003, 100_000)).terms.fees[0]
    assert (first.rate, first.minimum.value) == approx((0.002, 70_000))
    assert with_minimum_fees(deal, (0.001, 1000)).terms.fees == deal.terms.fees
    table = flows(with_minimum_fees(build(), (0.003, 48_000))).table
    assert (table.fees_paid[0], table.A_interest[0]) == approx((4000, 2000))


def test_a_seasoned_deal_starts_from_its_state(build):
    state = {"original_pool_balance": 2_000_000, "defaults_to_date": 50_000, "pdl": 1000}
    state["notes"] = {"A": {"balance": 1_000_000, "unpaid_interest": 2000}}
    state["pending_recoveries"] = [{"date": month(2), "recovery": 700}]
    triggers = [{"name": "t", "measure": "cumulative_defaults", "above": "2.4%"}]
    result = flows(build(state=state, triggers=triggers))
    assert (result.table.A_interest[0], result.table.A_principal[0]) == approx((2000 + 2505, 1000))
    assert (result.table.recoveries[1], result.books["breached: t"][0]) == (700, True)
