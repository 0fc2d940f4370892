"""The clauses of real prospectuses, by hand. The loan earns 6,000 a month, and 1% a year on it is 1,000."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from rmbs_lib import InputError, rate
from rmbs_lib.cashflow.actuals import replay
from rmbs_lib.cashflow.engine import with_minimum_fees
from rmbs_lib.cashflow.market.rates import rate_exposure
from rmbs_lib.cli import app
from tests.helpers import CASES, flows, loan, month, steps, waterfall

COMMANDS = json.loads((CASES / "terms" / "commands.json").read_text("utf-8"))  # by the file of expected cash flows
RATES = {"index": "SONIA", "level": "2%"}
LINEAR = [loan(kind="FIXE")]  # 100,000 of principal a month
AB = [{"name": "A", "balance": "75%", "coupon": "0%"}, {"name": "B", "balance": "25%", "coupon": "0%"}]
SEQUENTIAL = waterfall([], ["redeem: A", "redeem: B"])
FEES = [{"name": "senior", "rate": "1%"}, {"name": "other", "rate": "0.5%"}]
STATE = {"original_pool_balance": 2_000_000, "defaults_to_date": 100_000, "notes": {"A": {"balance": 1_200_000}}}


def note(**terms):
    return [{"name": "A", "balance": "100%", **terms}]


def warnings(deal):
    return [finding.code for finding in deal.findings if finding.severity == "warning"]


def breaches(result, name):
    return result.books[f"breached: {name}"].astype(int).tolist()


def reported(defaults):
    columns = dict.fromkeys(("interest", "scheduled_principal", "prepayments", "recoveries"), 0)
    return pd.DataFrame({"date": [month(3 * n + 3) for n in range(len(defaults))], "defaults": defaults, **columns})


@pytest.mark.parametrize("file", COMMANDS)
def test_whole_deals_match_an_independent_implementation(file):
    deal, *flags = COMMANDS[file].split()
    done = CliRunner().invoke(app, ["cashflow", str(CASES / "terms" / deal), *flags, "--csv"])
    expected, found = pd.read_csv(CASES / "terms" / file), pd.read_csv(io.StringIO(done.stdout))
    pd.testing.assert_frame_equal(found[expected.columns], expected, rtol=0, atol=0.01)


def test_a_step_up_replaces_only_the_bounds_that_it_names(build):
    step_up = {"from": month(2), "margin": "2%", "cap": "5%"}
    deal = build(notes=note(margin="1%", floor="2.5%", cap="8%", step_up=step_up), rates=RATES)
    paid = flows(deal, index_shift=np.array([0.03, -0.03, 0.03, -0.03])).table.A_interest
    assert paid[:4].tolist() == approx([6000, 2500, 5000, 2500])


def test_the_net_wac_leaves_out_senior_fees_only_and_its_excess_bears_no_interest(build):
    order = ["fees: senior", "pari_passu: [fees: other, interest: A]", "step_up_interest: A"]
    deal = build(notes=note(coupon="7%", cap="net WAC"), fees=FEES, waterfall=waterfall(order, ["redeem: A"]))
    result = flows(deal)
    assert result.books["rate: A"][0] == approx(0.05)
    assert result.books["unpaid step_up_interest: A"][:3].tolist() == approx([2000, 4000, 6000])


def test_a_note_under_the_net_wac_is_discounted_at_that_rate_and_passes(build):
    order = waterfall(["interest: A", "step_up_interest: A"], ["redeem: A"])
    deal = build(notes=note(coupon="9%", cap="net_wac"), waterfall=order)
    assert flows(deal).outcome.passes[0, 0]
    stressed = flows(deal, 0.02)  # the 98% that pays gives 5.88% of the opening pool, and then the note is short
    cash = stressed.table.A_interest + stressed.table.A_principal
    assert stressed.outcome.loss[0, 0] == approx(1 - (cash / (1 + 0.005 * 0.98) ** np.arange(1, 13)).sum() / 1_200_000)


def test_the_net_wac_lapses_once_the_pool_is_empty(build):
    result = flows(build(notes=note(coupon="9%", cap="net_wac")), lag=1)
    assert result.books["rate: A"][11:].tolist() == approx([0.06, 0.09])
    assert "net_wac_forgone" in warnings(build(notes=note(coupon="9%", cap="net_wac")))


def test_beside_a_net_wac_cap_only_the_step_up_bears_interest(build):
    notes = note(coupon="3%", cap="net_wac", step_up={"from": month(0), "coupon": "9%", "subordinated": True})
    order = waterfall(["interest: A"], ["redeem: A", "step_up_interest: A"])
    owed = flows(build(notes=notes, waterfall=order)).books["unpaid step_up_interest: A"]
    assert owed[:2].tolist() == approx([3000 + 3000, 12_000 + 3000 * 0.005])


def test_a_note_is_measured_at_its_own_maturity_though_cash_still_reaches_it(build):
    notes = [AB[0] | {"coupon": "3%", "legal_maturity": "2027-04-15"}, AB[1]]
    result = flows(build(LINEAR, notes=notes, waterfall=waterfall(["interest: A"], ["redeem: A", "redeem: B"])))
    assert result.outcome.owed[:, 0] == approx([300_000, 0])
    assert result.outcome.loss[0, 0] == approx(300_000 / 1.0025**6 / 900_000)
    assert result.outcome.wal[0, 0] == approx((21 + 3 * 6) / 12 / 9)
    assert result.table.A_principal.sum() == approx(900_000)


def test_a_stepped_level_is_not_tested_before_its_first_date_and_joint_triggers_need_all(build):
    levels = {month(2): "95%", "2027-01-15": "10%", month(5): "60%"}
    triggers = [
        {"name": "small", "measure": "pool_factor", "below": levels, "curable": True},
        {"name": "late", "measure": "date", "from": month(3)},
        {"name": "now", "all_of": ["small", "late"], "curable": True},
        {"name": "ever", "all_of": ["small", "late"]},
    ]
    result = flows(build(LINEAR, triggers=triggers))
    assert breaches(result, "small")[:5] == [0, 1, 1, 0, 1]
    assert breaches(result, "now")[:5] == [0, 0, 1, 0, 1]
    assert breaches(result, "ever")[:5] == [0, 0, 1, 1, 1]


def test_net_defaults_count_the_periods_recoveries_and_those_of_the_state(build):
    triggers = [{"name": "net", "measure": "net_defaults", "above": "1.5%", "curable": True}]
    assert breaches(flows(build(triggers=triggers), 0.01, recovery=0.6, lag=1), "net")[:3] == [0, 0, 1]  # 1, 1.39, 1.78
    assert breaches(flows(build(triggers=triggers, state=STATE | {"recoveries_to_date": 71_000})), "net")[0] == 0
    assert breaches(flows(build(triggers=triggers, state=STATE | {"recoveries_to_date": 69_000})), "net")[0] == 1
    assert "no_recoveries_to_date" in warnings(build(triggers=triggers, state=STATE))


@pytest.mark.parametrize(("days", "over", "expected"), [(90, None, 4), (89, None, 0), (90, "original", 0)])
def test_an_arrears_trigger_counts_the_tapes_late_loans_at_first(build, days, over, expected):
    loans = [loan(1_100_000, kind="FIXE"), loan(100_000, RREL68=days, RREL69="ARRE")]  # 8.3% of the first pool
    trigger = {"name": "late", "measure": "arrears", "above": "8.5%", "curable": True, "over": over}
    result = flows(build(loans, triggers=[trigger], arrears={"months": 4, "cure_rate": 0}))
    assert breaches(result, "late")[:12] == [1] * expected + [0] * (12 - expected)


def test_reserves_on_the_pool_net_of_another_held_and_released_to_principal(build):
    reserves = [
        {"name": "inner", "balance": 12_000, "target": {"share": "1%", "of": "pool", "hold_when": "late"}},
        {"name": "outer", "balance": 12_000, "target": {"share": "2%", "of": "A", "floor": 21_000, "less": "inner"}},
    ]
    reserves[0]["release_to"] = "principal"
    triggers = [{"name": "late", "measure": "date", "from": month(4)}]
    result = flows(build(LINEAR, reserves=reserves, triggers=triggers))
    assert result.books["target: inner"][:5].tolist() == approx([12_000, 11_000, 10_000, 10_000, 10_000])
    assert result.books["target: outer"][:5].tolist() == approx([12_000, 11_000, 11_000, 11_000, 11_000])
    assert result.table.A_principal[:4].tolist() == approx([100_000, 101_000, 101_000, 100_000])


def test_a_held_target_starts_from_the_opening_balance_or_the_states(build):
    terms = {
        "reserves": [{"name": "r", "balance": 5000, "target": {"share": "1%", "of": "pool", "hold_when": "t"}}],
        "triggers": [{"name": "t", "measure": "date", "from": month(1)}],
    }
    assert flows(build(**terms)).books["target: r"][0] == 5000
    state = STATE | {"reserves": {"r": 0}, "reserve_targets": {"r": 7000}}
    assert flows(build(**terms, state=state)).books["target: r"][0] == 7000


def test_no_reserve_is_topped_up_from_principal_on_the_final_date(build):
    order = waterfall(["top_up: r, shortfall_from: principal"], ["redeem: A"])
    reserves = [{"name": "r", "balance": 0, "target": 500_000}]
    table = flows(build(notes=note(coupon="0%"), reserves=reserves, waterfall=order)).table
    assert table.pdl.iloc[-1] == 0


def test_defaults_are_debited_in_stages_and_the_rest_on_the_final_date(build):
    order = waterfall([], ["redeem: A"], pdl_records={2: "30%", 4: "60%", 36: "100%"})
    table = flows(build(notes=note(coupon="0%"), waterfall=order), 0.01).table
    assert table.pdl[:5].tolist() == approx([0, 0, 3600, 3600 * 1.99, 3600 * (2.9701 + 1)])
    assert len(table) == 12
    assert table.pdl.iloc[-1] == approx(table.defaults.sum())


def test_a_combined_waterfall_redeems_defaults_only_as_they_are_provided_for(build):
    order = {"combined": steps("redeem: A, down_to: pool"), "pdl_records": {1: "25%", 24: "100%"}}
    table = flows(build(notes=note(coupon="0%"), waterfall=order), 0.01).table
    assert table.A_principal[:3].tolist() == approx([0, 3000, 2970])


def test_reported_defaults_and_a_states_pending_ones_are_debited_in_stages(build):
    order = waterfall([], ["redeem: A"], pdl_records={4: "50%", 6: "100%"})
    terms = {"notes": note(coupon="0%"), "waterfall": order, "payment_frequency": "quarterly"}
    assert replay(build(**terms), reported([6000, 0, 0])).table.pdl.tolist() == approx([0, 2000, 6000])
    assert replay(build(**terms), reported([6000, 0]).assign(provisions=[1, 2])).table.pdl.tolist() == [1, 3]
    seasoned = build(**terms, state=STATE | {"pending_provisions": {month(4): 700}})
    assert flows(seasoned).table.pdl.tolist() == replay(seasoned, reported([0] * 4)).table.pdl.tolist()
    assert flows(seasoned).table.pdl.tolist() == [0, 700, 700, 700]
    assert "no_pending_provisions" in warnings(build(**terms, state=STATE))


def test_pari_passu_steps_share_the_cash_and_the_support(build):
    order = waterfall(["pari_passu: [fees: [senior, other], swap: s, interest: A], shortfall_from: r"], ["redeem: A"])
    swaps = [{"name": "s", "pay_fixed": "4.5%", "notional": "pool"}]
    reserves = [{"name": "r", "balance": 1500}]
    deal = build(notes=note(coupon="6%"), fees=FEES, swaps=swaps, reserves=reserves, rates=RATES, waterfall=order)
    first = flows(deal).explain(month(1)).iloc[:4]
    assert first.step.tolist() == ["fees", "fees", "swap", "interest"]
    assert first.paid.tolist() == approx([750, 375, 1875, 4500])  # 7,500 for claims of 10,000


def test_only_senior_fees_are_raised_to_a_minimum(build):
    def rates(*order):
        deal = build(fees=FEES, waterfall=waterfall(order, ["redeem: A"]))
        return {fee.name: fee.rate for fee in with_minimum_fees(deal, (0.02, 0)).terms.fees}

    assert rates("fees: other", "interest: A", "fees: senior") == {"senior": 0.01, "other": 0.02}
    assert rates("fees: other", "fees: senior", "interest: A") == {"senior": 0.015, "other": 0.005}
    assert rates("pari_passu: [fees: [senior, other], interest: A]")["stressed senior"] == 0.02


def hedged(build, swap, **terms):
    order = waterfall(["fees: [senior, other]", "swap: s", "interest: A"], ["redeem: A"])
    return build(swaps=[{"name": "s", "notional": "pool"} | swap], fees=FEES, rates=RATES, waterfall=order, **terms)


def test_a_swap_accrues_between_its_dates_by_its_own_day_count(build):
    swap = {"pay_fixed": "1%", "from": "2026-11-20", "until": month(4), "day_count": "ACT/360"}
    deal = hedged(build, swap, business_day="following")  # 31 January 2027 is a Sunday
    assert flows(deal).table.s_net[:5].tolist() == approx(np.array([0, 10, 31, 32, 0]) * 12_000 / 360)


def test_a_forward_starting_swap_is_no_hedge_for_life(build):
    floating = note(margin="1%")
    assert rate_exposure(hedged(build, {"pay_fixed": "1%"}, notes=floating)) == "hedged"
    assert rate_exposure(hedged(build, {"pay_fixed": "1%", "from": month(3)}, notes=floating)) == "open"


def test_a_guaranteed_spread_covers_fees_for_the_part_of_a_period_that_it_runs(build):
    swap = {"guaranteed_spread": "0.5%", "covers": "senior", "until": "2026-11-15", "day_count": "30E/360"}
    assert flows(hedged(build, swap)).table.s_net[:3].tolist() == approx([3500 - 5000, -750, 0])


def test_notes_and_swaps_compound_an_overnight_index_and_cash_does_not(build, tmp_path):
    (tmp_path / "curve.csv").write_text(f"date,rate\n{month(0)},2%\n{month(1)},5.1%\n", encoding="utf-8")
    terms = {"reserves": [{"name": "r", "balance": 36_500}], "cash_interest": {"margin": 0}, "day_count": "ACT/365"}
    deal = hedged(build, {"pay_fixed": 0}, notes=note(margin=0), **terms)
    deal = deal.change({"rates": {"index": "SONIA", "curve": "curve.csv", "compounded": True}})
    table = flows(deal, index_shift=np.array([0, 0.01])).table
    october = np.prod(1 + (0.02 + 0.001 * np.arange(31)) / 365) - 1
    november = (1 + 0.061 / 365) ** 30 - 1
    for column in ("A_interest", "s_net"):
        assert table[column][:2].tolist() == approx([1.2e6 * october, 1.2e6 * november])
    assert table.cash_interest[0] == approx(2 * 31)


def test_a_call_needs_cash_for_the_rated_notes_and_pays_them_first(build):
    notes = [AB[0] | {"rated": False}, AB[1]]
    calls = [{"name": "c", "from": month(1), "price": "30%", "exercise": True}]
    table = flows(build(notes=notes, calls=calls, waterfall=SEQUENTIAL)).table
    assert (len(table), table.B_principal[0], table.A_principal[0]) == approx((1, 300_000, 66_000))


def test_a_note_that_a_call_leaves_short_is_measured_on_that_date(build):
    """The sale brings 1,080,000 and the month 6,000. After A's 900,000, B has 186,000 of its 303,000."""
    notes = [AB[0], AB[1] | {"coupon": "12%", "rated": False}]
    calls = [{"name": "c", "from": month(1), "price": "90%", "exercise": True}]
    order = waterfall(["interest: B"], ["redeem: A", "redeem: B"])
    junior = flows(build(notes=notes, calls=calls, waterfall=order)).notes.loc["B"]
    assert junior[["Left owing", "WAL (years)", "Loss"]].tolist() == approx([117_000, 1 / 12, 117 / 303])


@pytest.mark.parametrize(("ends_on", "erosion"), [("net", 0.02), ("gross", 0.1 * 0.3), ("both", 0.03)])
def test_scope_erodes_a_revolving_pool_by_what_stepped_and_joint_triggers_allow(build, ends_on, erosion):
    triggers = [
        {"name": "net", "measure": "net_defaults", "above": {month(1): "1%", month(3): "2%", month(4): "9%"}},
        {"name": "gross", "measure": "cumulative_defaults", "above": "10%"},
        {"name": "both", "all_of": ["net", "gross"]},
    ]
    scope = {"base_default_rate": "2%", "base_recovery_rate": "70%", "revolving": {"erosion": "triggers"}}
    order = waterfall(["interest: A"], ["reinvest: pool", "redeem: A"])
    revolving = {"until": month(3), "early_amortisation": ends_on}
    deal = build(LINEAR, triggers=triggers, scope=scope, revolving=revolving, waterfall=order)
    assert rate(deal, detail=False).scope.model.revolving.erosion == approx(erosion)


@pytest.mark.parametrize(("clearing", "leaks"), [([], True), (["clear_pdl: A"], False)])
def test_a_reserve_that_borrows_principal_leaks_unless_the_pdl_is_cleared(build, clearing, leaks):
    order = waterfall(["interest: A", "top_up: r, shortfall_from: principal", *clearing], ["redeem: A"])
    deal = build(LINEAR, waterfall=order, reserves=[{"name": "r", "balance": 0, "target": {"share": "5%", "of": "A"}}])
    assert (flows(deal).outcome.owed[0, 0] > 1) == leaks
    assert ("reserve_leaks_principal" in [one.code for one in deal.findings]) == leaks


def test_a_reserve_filled_from_principal_must_go_back_to_it(build):
    order = waterfall(["interest: A"], ["top_up: r", "redeem: A"])
    reserve = {"name": "r", "balance": 0, "target": {"share": "1%", "of": "A"}}
    assert "reserve_leaks_principal" in warnings(build(reserves=[reserve], waterfall=order))
    tight = build(LINEAR, reserves=[reserve | {"release_to": "principal"}], waterfall=order)
    assert "reserve_leaks_principal" not in warnings(tight)
    assert flows(tight).outcome.repaid.all()


@pytest.mark.parametrize(
    ("leaks", "lists"),
    [
        (False, SEQUENTIAL),
        (False, waterfall([], ["redeem: [A, B], unless: t", "redeem: A, when: t", "redeem: B, when: t"])),
        (False, waterfall([], ["redeem: [A, B], down_to: pool"])),
        (False, {"combined": steps("redeem: A, down_to: pool", "redeem: B, down_to: pool")}),
        (True, waterfall([], ["redeem: A", "redeem: B, unless: t"])),
        (True, waterfall([], ["redeem: A, down_to: schedule", "redeem: B"])),
        (True, waterfall([], ["residual: seller, when: t", "redeem: A", "redeem: B"])),
        (True, waterfall(["redeem: B"], ["redeem: A"])),
        (True, {"combined": steps("redeem: A, down_to: schedule", "redeem: B")}),
        (True, SEQUENTIAL | {"post_enforcement": {"when": "t", "steps": steps("redeem: A")}}),
    ],
)
def test_principal_that_can_pass_a_note_draws_a_warning(build, leaks, lists):
    notes = [AB[0] | {"schedule": {month(6): 0}}, AB[1]]
    deal = build(notes=notes, triggers=[{"name": "t", "measure": "date", "from": month(3)}], waterfall=lists)
    assert ("principal_leaks" in warnings(deal)) == leaks


def revenue(*order, **more):
    return {"waterfall": waterfall([*order, "interest: A"], ["redeem: A"], **more), "fees": []}


def reserve(**target):
    return {"reserves": [{"name": "r", "balance": 0, "target": {"share": "1%", "of": "A"} | target}]}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"notes": note(coupon="3%", cap="wac")}, "Write a rate, such as 8%, or net_wac"),
        ({"notes": note(coupon="3%", floor="2%", step_up={"from": month(1), "coupon": 0, "cap": "1%"})}, "step-up"),
        ({"notes": note(coupon="3%", legal_maturity="2080-01-01")}, "legal_maturity is after the deal's"),
        ({"notes": note(coupon="3%", legal_maturity="2026-10-01")}, "is before the first payment date"),
        ({"triggers": [{"name": "t", "all_of": "t"}]}, "all_of names t, which is not listed above it"),
        ({"triggers": [{"name": "t", "all_of": "u"}]}, '"u", which is not a trigger'),
        ({"triggers": [{"name": "t", "measure": "pool_factor", "below": {month(1): 5}}]}, "below.*ambiguous"),
        ({"triggers": [{"name": "t", "measure": "pool_factor", "below": "5%", "over": "original"}]}, "no `over`"),
        (reserve(less="r"), "less names r, which is not listed above it"),
        (reserve(hold_when="t"), '"t", which is not a trigger'),
        (reserve(of=["pool", "A"]), "names both the pool and notes"),
        (revenue(pdl_records={12: "30%", 24: "70%"}), "pdl_records must rise to 100%"),
        (revenue(pdl_records={12: "60%", 24: "30%", 36: "100%"}), "pdl_records must rise to 100%"),
        (revenue("pari_passu: [redeem: A]"), "takes fees, swap and interest"),
        (revenue("pari_passu: [interest: A, interest: A]"), "names the same payee twice"),
        (revenue("pari_passu: [{interest: A, shortfall_from: principal}]"), "Put it beside pari_passu"),
        (revenue("pari_passu: [interest: Q]"), 'pays interest on "Q", which is not a note'),
        ({"swaps": [{"name": "s", "notional": "pool", "pay_fixed": 0, "covers": "f"}]}, "belongs to a guaranteed"),
        ({"swaps": [{"name": "s", "notional": "pool", "pay_fixed": 0, "from": month(2), "until": month(1)}]}, "end"),
        ({"state": STATE | {"pending_provisions": {month(2): 1}}}, "needs a PDL that is debited in stages"),
    ],
)
def test_refusals(build, terms, message):
    with pytest.raises(InputError, match=message):
        flows(build(**terms))
