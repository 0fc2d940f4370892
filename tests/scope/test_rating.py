from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmbs_lib import load_deal, rate
from rmbs_lib.cashflow.market.stress import rate_stresses
from rmbs_lib.notches import notch
from rmbs_lib.scope.benchmark import note_table
from rmbs_lib.scope.integration import expectation, together
from tests.helpers import CASES, loan, month, waterfall

FREE = {"borrower_limit": "100%", "region_penalty": "0%", "senior_fee_rate": "0%", "senior_fee_minimum": 0}
SCOPE = {"base_default_rate": "2%", "base_recovery_rate": "70%", "overrides": FREE}
SHORT = [loan(months=60, kind="FRXX")]
AZ = [{"name": "A", "balance": "80%", "coupon": "3%"}, {"name": "Z", "balance": "20%", "coupon": "0%"}]
SEQUENTIAL = waterfall(
    ["interest: A, shortfall_from: principal", "clear_pdl: A", "clear_pdl: Z"], ["redeem: A", "redeem: Z"]
)


def codes(result):
    return {finding.code: finding.message for finding in result.findings}


@pytest.mark.parametrize(
    "changes", [{}, {"notes.A1.balance": "22%", "notes.C.balance": "33%"}], ids=["triggers", "far tail"]
)
def test_expected_loss_is_within_half_a_percent_of_brute_force(changes):
    deal = load_deal(CASES / "uk-pro-rata" / "deal.yaml").change(changes | {"payment_frequency": "semiannual"})
    result = rate(deal, detail=False).scope
    model, cov, base = result.model, result.summary["default_cov"], 0.045
    edges = np.concatenate([[0], np.geomspace(1e-3, 1, 6000)])
    above = stats.invgauss(cov**2, scale=base / cov**2).sf(edges)
    weights, middle = np.append(-np.diff(above), above[-1]), np.append((edges[1:] + edges[:-1]) / 2, 1)
    tail = np.append((above[1:] + above[:-1]) / 2, above[-1] / 2)
    recoveries = stats.beta(result.summary["recovery_alpha"], result.summary["recovery_beta"]).ppf(tail)
    (outcome,) = model.run([replace(model.central, default_rate=middle, recovery_rate=recoveries)])
    assert result.notes.expected_loss.to_numpy() == approx(outcome.loss @ weights, rel=0.005, abs=1e-12)
    assert result.notes.wal.to_numpy() == approx(outcome.wal @ weights, rel=0.002)
    assert result.notes.probability_not_repaid.to_numpy() == approx(~outcome.repaid @ weights, rel=0.02, abs=1e-9)


def test_break_evens_and_headroom_of_a_note_with_only_subordination(build):
    notes = [AZ[0] | {"coupon": "0%"}, AZ[1] | {"rated": False}]
    steps = waterfall([], ["redeem: A", "redeem: Z"], pdl_records="losses")
    result = rate(build(SHORT, notes=notes, waterfall=steps, scope=SCOPE)).scope
    senior, junior = result.notes.loc["A"], result.notes.loc["Z"]
    assert (senior.break_even_default_rate, senior.break_even_default_rate_no_recovery) == (0.6666, 0.2)
    assert junior.break_even_default_rate == 0
    assert 0.8 * senior.expected_loss + 0.2 * junior.expected_loss == approx(
        result.summary["pool_expected_loss"], rel=1e-3
    )
    years = senior.risk_horizon
    aaa = np.interp(years, [1, 2, 3], [1 - 0.9974 ** (t**2 / 100) for t in (1, 2, 3)]) / 2
    assert (senior.rating, senior.headroom) == ("AAA", approx(1 - senior.expected_loss / aaa))
    assert result.notes.rating.isna().tolist() == [False, True]
    assert result.levels.loc["AAA"].tolist() == approx([0.16, 0.42, 0.16 * 0.58], rel=1e-4)


def test_a_deal_can_choose_the_principal_wal_as_its_horizon(build):
    deal = build(SHORT, notes=AZ, waterfall=SEQUENTIAL, scope=SCOPE)
    notes = rate(deal.change({"scope.overrides.rating_horizon": "principal"}), detail=False).scope.notes
    assert notes.risk_horizon.tolist() == notes.wal.tolist()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"scope.overrides.senior_fee_minimum": 60_000}, "minimum fees of GBP 60,000 a year"),
        ({"legal_maturity": month(55)}, "mature after the notes"),
        ({"notes.Z.balance": "30%"}, "do not cover it"),
        ({"notes.A.coupon": "12%"}, "does not cover what the deal costs"),
    ],
)
def test_a_loss_with_no_defaults_is_explained(build, changes, reason):
    deal = build(SHORT, notes=AZ, waterfall=SEQUENTIAL, scope=SCOPE)
    assert reason in codes(rate(deal.change(changes)).scope)["loss_without_defaults"]


@pytest.mark.parametrize(("reserve", "cap"), [(4000, "A+"), (6000, "AA+"), (9590, "AA+"), (9600, "AAA")])
def test_liquidity_caps_stand_beside_the_rating(build, reserve, cap):
    steps = waterfall(["interest: A, shortfall_from: [r, principal]", "clear_pdl: A"], ["redeem: A", "redeem: Z"])
    deal = build(SHORT, notes=AZ, reserves=[{"name": "r", "balance": reserve}], waterfall=steps, scope=SCOPE)
    senior = rate(deal, detail=False).scope.notes.loc["A"]
    assert (senior.rating, senior.liquidity_months, senior.capped_rating) == ("AAA", approx(reserve / 2400), cap)
    assert "covers 4.0" not in str(senior.cap_reason)


def test_a_governance_cap_gives_its_reason(build):
    scope = SCOPE | {"governance_cap": {"rating": "BBB", "reason": "No back-up servicer."}}
    senior = rate(build(SHORT, notes=AZ, waterfall=SEQUENTIAL, scope=scope), detail=False).scope.notes.loc["A"]
    assert (senior.rating, senior.cap) == ("AAA", "BBB")
    assert senior.cap_reason.startswith("Governance: No back-up servicer.")


def test_a_stressed_rating_is_the_best_that_survives_its_own_stress(build):
    notes = [{"name": "A", "balance": "96%", "margin": "1%"}, AZ[1] | {"balance": "4%"}]
    terms = {"rates": {"index": "SONIA", "level": "3.5%"}, "payment_frequency": "quarterly", "scope": SCOPE}
    result = rate(build([loan(months=120, kind="FRXX")], notes=notes, waterfall=SEQUENTIAL, **terms)).scope
    model, stresses = result.model, rate_stresses(result.model.deal)
    every = {
        n: expectation(replace(model.central, index_shift=stresses.shift(n, "up")), model.scenarios) for n in range(17)
    }
    earned = {n: notch(note_table(model, found).rating["A"]) for n, found in together(model.run, every).items()}
    best = min(n for n in range(notch(result.notes.central_rating["A"]), 17) if earned[n] <= n)
    assert notch(result.rate_stress.loc["A", "up"]) == best > notch(result.notes.central_rating["A"])
    assert notch(result.notes.rating["A"]) == best
    assert "scope_rate_stress" in codes(result)


def test_foreign_loans_take_the_haircut(build):
    loans = [loan(600_000), loan(1_200_000, RREL28="CHF")]
    deal = build(loans, foreign_currency={"spot": {"CHF": 2}, "hedged": "20%"}, scope=SCOPE)
    table = rate(deal, detail=False).scope.cash_flows(0).table
    assert table.interest[0] == approx(6000 * (1 - 0.5 * 0.8 * 0.3))


def test_a_revolving_deal_is_measured_from_a_migrated_and_eroded_pool(build):
    limit = {"name": "let", "where": {"occupancy": "TLET"}, "max_share": "50%"}
    deal = build(
        [loan(900_000, kind="FIXE"), loan(100_000, kind="FIXE", RREC7="TLET")],
        revolving={"until": month(24), "limits": [limit], "early_amortisation": "t"},
        triggers=[{"name": "t", "measure": "cumulative_defaults", "above": "5%"}],
        waterfall=waterfall(["interest: A", "clear_pdl: A"], ["reinvest: pool", "redeem: A"]),
        scope=SCOPE | {"revolving": {"erosion": "triggers"}},
    )
    result = rate(deal, detail=False).scope
    # All loans are replaced, and move half way from 10% to 50% buy-to-let. The trigger allows 5% × 30% of losses.
    assert result.summary["distressed_default_rate"] == approx(0.16 * 1.24, rel=1e-5)
    assert result.summary["base_default_rate"] == approx(0.02 * 1.24 / 1.08, rel=1e-5)
    first = result.cash_flows(0).table.iloc[0]
    assert (str(first.date.date()), first.interest) == (month(25), approx(985_000 * 0.005))
    assert first.pdl == approx(15_000 - (4925 - 2500))
    assert result.notes.wal["A"] < 1
