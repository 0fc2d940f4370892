"""The pool's projection, by hand. The loan is 1,200,000 at 6% for a year, so it earns 6,000 a month."""

import numpy as np
import pytest
from pytest import approx

from rmbs_lib import InputError
from rmbs_lib.cashflow.case import Case, MarginalTiming, ShareTiming, recovery_after, recovery_by_year
from rmbs_lib.cashflow.pool.projection import project_pool
from tests.helpers import flows, loan, waterfall

NOW = recovery_after(0)


def test_the_standard_formulas(build):
    first = flows(build([loan(kind="FIXE")]), 0.01, cpr=1 - 0.98**12).table.iloc[0]
    assert first.defaults == approx(12_000)
    assert first.interest == approx(1_188_000 * 0.005)
    assert first.scheduled_principal == approx(99_000)
    assert first.prepayments == approx(1_100_000 * 0.02)


@pytest.mark.parametrize("timing", [MarginalTiming(), MarginalTiming(2, 0, 5), MarginalTiming(2, 10, 15)])
@pytest.mark.parametrize("cpr", [0, 0.03, 0.25, 0.9, 1])
def test_realised_defaults_equal_the_target_at_any_cpr(build, timing, cpr):
    targets = np.append(np.linspace(0, 1, 41), [1e-9, 0.9999])
    deal = build([loan(months=360, kind="FRXX"), loan(months=-3, age=60), loan(rate=0, months=100, kind="FIXE")])
    defaults = project_pool(deal, Case(targets, 0.5, cpr, NOW, timing))["defaults"]
    assert defaults.sum(axis=0) / 3_600_000 == approx(targets, abs=1e-11)


def test_a_default_rate_of_100_percent_falls_in_the_first_month(build):
    assert project_pool(build([loan(months=300)]), Case(1, 0, 0, NOW))["defaults"][0, 0] == approx(1_200_000)


def test_loaded_timing_doubles_the_rate_in_its_years(build):
    pool = project_pool(build([loan(months=240)]), Case(0.2, 0, 0, NOW, MarginalTiming(2, 10, 15)))
    rates = pool["defaults"][1:, 0] / pool["performing_balance"][:-1, 0]  # from month 2
    assert rates[[118, 119, 178, 179]] / rates[0] == approx([1, 2, 2, 1])


def test_timing_by_shares_sets_the_defaulters_aside(build):
    pool = project_pool(build([loan(months=24, kind="FIXE")]), Case(0.1, 0, 0, NOW, ShareTiming((0.3, 0.1, 0.6))))
    # The curve is cut at two years, so 120,000 defaults at 7,500 a month and then 2,500.
    assert pool["defaults"][[0, 11, 12, 23], 0] == approx([7500, 7500, 2500, 2500])
    assert pool["scheduled_principal"][0, 0] == approx(45_000)
    assert pool["interest"][0, 0] == approx((1_080_000 + 112_500) * 0.005)
    assert pool["performing_balance"][0, 0] == approx(1_035_000 + 112_500)


def test_yearly_recovery_shares_start_the_month_after(build):
    pool = project_pool(build([loan(months=1)]), Case(1, 0.5, 0, recovery_by_year([0.6, 0.4])))
    assert pool["recoveries"][:, 0] == approx([0] + [30_000] * 12 + [20_000] * 12)
    assert pool["losses"] == approx(pool["recoveries"])


def test_margin_compression_and_a_yield_cut(build):
    deal = build(margin_compression={"by": "1%", "over_months": 2})
    assert flows(deal).table.interest[:3].tolist() == approx([5500, 5000, 5000])
    assert flows(deal, yield_cut=0.1).table.interest.sum() == 0


def test_arrears_come_before_defaults_and_cures_pay_late(build):
    table = flows(build(arrears={"months": 1, "cure_rate": "75%"}), 0.01).table
    first, second = 4 * 11_880, 4 * 11_761.2  # four times the next month's defaults
    assert table.arrears[:2].tolist() == approx([first, second])
    assert table.interest[0] == approx((1_188_000 - first) * 0.005)
    assert table.interest[1] == approx((1_176_120 - second + 0.75 * first) * 0.005)


def test_loans_already_in_default_recover_no_more_than_the_scenario(build):
    deal = build([loan(), loan(100_000, RREL69="DFLT")], defaulted_loans={"recovery_rate": "40%", "lag_months": 15})
    table = flows(deal, recovery=0.6).table
    assert (len(table), table.recoveries[14], table.pdl.max()) == (15, approx(40_000), 0)
    assert flows(deal, recovery=0.3).table.recoveries.sum() == approx(30_000)


def test_commingled_principal_goes_to_the_pdl_unless_a_reserve_meets_it(build):
    loans, steps = [loan(kind="FIXE")], waterfall(["interest: A"], ["redeem: A"])
    bare = flows(build(loans, waterfall=steps, commingling={"months": 1, "from_month": 2})).table.iloc[1]
    assert (bare.commingling_principal_lost, bare.commingling_revenue_lost) == approx((100_000, 5500))
    assert (bare.pdl, bare.A_principal, bare.A_interest) == approx((100_000, 0, 0))
    reserves = [{"name": "cover", "balance": 102_000}]
    met = flows(build(loans, waterfall=steps, reserves=reserves, commingling={"months": 1, "reserve": "cover"}))
    first = met.table.iloc[0]
    assert (first.pdl, first.A_principal, first.A_interest, first.cover_balance) == approx((0, 100_000, 2000, 0))


def test_set_off_is_deposits_above_the_guarantee_up_to_the_debt(build):
    loans = [loan(500_000, RREL5="X", RREL77=70_000), loan(500_000, RREL5="X", RREL77=60_000)]
    loans += [loan(50_000, RREL77=400_000), loan(150_000, RREL77=99_000)]
    terms = {"set_off": {"deposit_guarantee": 100_000}, "waterfall": waterfall(["interest: A"], ["redeem: A"])}
    first = flows(build(loans, **terms)).table.iloc[0]
    assert (first.pdl, first.performing_balance, first.interest) == approx((80_000, 1_120_000, 5600))
    terms["set_off"]["reserve"] = "cover"
    first = flows(build(loans, reserves=[{"name": "cover", "balance": 50_000}], **terms)).table.iloc[0]
    assert (first.pdl, first.A_principal) == approx((30_000, 50_000))


def test_set_off_needs_deposits_on_the_tape(build):
    with pytest.raises(InputError, match="RREL77"):
        flows(build(set_off={"deposit_guarantee": 100_000}))


def test_an_interrupted_servicer_leaves_a_date_with_no_cash(build):
    result = flows(build(servicer_interruption={"from_month": 2, "months": 2}))
    assert result.table.interest[:5].tolist() == approx([6000, 0, 0, 18_000, 6000])
    assert result.table.A_interest[:4].tolist() == approx([3000, 0, 0, 3000 * (1 + 1.0025 + 1.0025**2)])
    assert (result.outcome.first_missed[0, 0], result.outcome.loss[0, 0]) == (approx(2 / 12), 0)
    assert result.outcome.repaid[0, 0]
    assert not result.outcome.passes[0, 0]


def test_an_exchange_rate_haircut_loses_principal_too(build):
    first = flows(build([loan(kind="FIXE")]), cash_haircut=0.1).table.iloc[0]
    assert (first.interest, first.scheduled_principal) == approx((5400, 90_000))
    assert first.pdl == approx(10_000 - 2400)
