"""A pool typed into the deal file becomes lines that keep its figures, and that count as many small loans."""

import itertools
import json

import numpy as np
import pytest

from rmbs_lib import InputError, compare, load_deal, rate, save_deal
from rmbs_lib.analysis.assumptions import which_assumptions_matter
from rmbs_lib.cashflow.pool.exposures import set_off_exposure
from rmbs_lib.cashflow.pool.revolving import criteria_tests
from rmbs_lib.history.properties import recovery_by_borrower
from rmbs_lib.resources import EXAMPLES
from rmbs_lib.tape.lines.lattice import lay_out
from tests.helpers import loan, make_deal, rmbs
from tests.lines.pools import SCOPE, mean, messages, no_tape, shares

approx = pytest.approx
EXAMPLE = EXAMPLES / "uk-no-tape" / "deal.yaml"


def distressed(deal):
    return rate(deal, detail=False).to_dict()["scope"]["distressed_default_rate"]


def test_a_benchmark_pool_takes_the_countrys_rate_and_a_little_for_its_spread(tmp_path):
    """The mean of exp(0.94 x) for x even over ±0.2 is sinh(0.188) / 0.188."""
    assert distressed(no_tape(tmp_path, scope=SCOPE)) == approx(0.16 * np.sinh(0.188) / 0.188, rel=1e-4)
    assert distressed(no_tape(tmp_path, {"overrides": {"ltv_spread": 0}}, scope=SCOPE)) == approx(0.16)


def test_bands_and_shares_are_independent(tmp_path):
    pool = {"original_ltv": {"50% to 60%": "50%", "80% to 90%": "50%"}, "occupancy": {"FOWN": "75%", "TLET": "25%"}}
    by_hand = 0.16 * np.mean(np.exp(0.94 * np.array([-0.2, 0.1]))) * (1 + 0.8 * 0.25)
    assert distressed(no_tape(tmp_path, pool, scope=SCOPE)) == approx(by_hand, rel=0.001)


def test_every_pair_of_axes_is_independent_and_every_share_exact():
    split = np.array([0.2, 0.7997, 0.0003])
    weights, taken = lay_out({str(axis): split for axis in range(28)}, {str(axis): axis for axis in range(28)})
    for positions in taken.values():
        assert np.bincount(positions, weights) == approx(split, abs=1e-9)
    for one, other in itertools.combinations(taken.values(), 2):
        assert weights[(one == 0) & (other == 0)].sum() == approx(0.04, abs=0.006)


def test_a_mean_alone_is_kept_and_the_lines_are_the_same_every_time(tmp_path):
    figures = {"seasoning_years": 3.48, "remaining_years": 25.95, "rate": "0.4%"}
    deal = no_tape(tmp_path, figures)
    means = [mean(deal, column) for column in ("age_months", "remaining_months", "rate", "original_ltv")]
    assert means == approx([3.48 * 12, 25.95 * 12, 0.004, 0.75], rel=1e-6)
    assert deal.pool.balance == approx(200e6)
    assert deal.pool.loans.equals(no_tape(tmp_path, figures).pool.loans)


def test_the_assumed_spread_of_terms_ends_before_legal_maturity(tmp_path):
    deal = no_tape(tmp_path).change({"legal_maturity": "2056-09-30"})
    assert 26 * 12 < deal.pool.loans["remaining_months"].max() <= 27 * 12
    assert mean(deal, "remaining_months") == approx(300)


def test_a_stated_mean_shifts_the_bands(tmp_path):
    bands = {"up to 50%": "20%", "50% to 70%": "50%", "over 70%": "30%"}  # 50%, 60% and 70%, with a mean of 61%
    deal = no_tape(tmp_path, {"original_ltv": bands | {"mean": "63%"}})
    assert shares(deal, "original_ltv") == approx({0.52: 0.2, 0.62: 0.5, 0.72: 0.3})
    assert not messages(deal, "mean_outside_bands")
    far = no_tape(tmp_path, {"original_ltv": {"50% to 60%": "100%", "mean": "80%"}})
    assert "allow only 50% to 60%" in messages(far, "mean_outside_bands")


def test_a_shift_keeps_the_mean_when_a_band_meets_the_floor(tmp_path):
    deal = no_tape(tmp_path, {"seasoning_years": {"0 to 1": "50%", "1 to 9": "50%", "mean": 1}})
    assert shares(deal, "age_months") == approx({0: 0.5, 24: 0.5})


def test_the_current_ltv_stands_in_with_a_warning(tmp_path):
    deal = no_tape(tmp_path, {"original_ltv": None, "current_ltv": "60%", "seasoning_years": 8})
    assert mean(deal, "original_ltv") == approx(0.6)
    assert np.average(deal.pool.borrowers["ltv"], weights=deal.pool.borrower_balances) == approx(0.6)
    assert "current LTV stands in" in messages(deal, "current_ltv_stands_in")


def test_seasoned_loans_have_repaid_by_their_schedule(tmp_path):
    """Ten years into 30 of equal principal, two thirds of a 75% LTV is left."""
    pool = {"amortisation": "FIXE", "seasoning_years": {"10": "100%"}, "remaining_years": {"20": "100%"}}
    deal = no_tape(tmp_path, pool | {"original_ltv": {"75%": "100%"}})
    assert deal.pool.borrowers["ltv"].to_numpy() == approx(0.5)


def test_loans_fixed_for_a_period_reset(tmp_path):
    assumed = no_tape(tmp_path, {"rate_type": "FLCF"})
    assert mean(assumed, "revision_months_1") == approx(36)
    assert "years_to_reset" in [parameter.name for parameter in assumed.pool.lines.parameters]
    given = no_tape(tmp_path, {"rate_type": "FLCF", "years_to_reset": 2, "reversion_margin": "2.5%"})
    assert [mean(given, "revision_months_1"), mean(given, "revision_margin_1")] == approx([24, 0.025])


@pytest.mark.parametrize(
    ("pool", "words"),
    [
        ({"occupancy": {"FOWN": "75%", "TLET": "5%"}}, "pool.occupancy adds up to 80%"),
        ({"original_ltv": {"0% to 50%": "60%", "50% to 90%": "60%"}}, "pool.original_ltv adds up to 120%"),
        ({"original_ltv": {"0% to 60%": "50%", "50% to 90%": "50%"}}, "overlap"),
        ({"original_ltv": {"high": "100%"}}, "cannot be read as a band"),
        ({"original_ltv": 75}, "ambiguous"),
        ({"rate": 0.9}, "ambiguous"),
        ({"remaining_years": 300}, "must be from"),
        ({"remaining_years": {"240 to 300": "100%"}}, "check its unit"),
        ({"amortisation": {"FRX": "100%"}}, 'Did you mean "FRXX"'),
        ({"days_in_arrears": 5}, "Give shares"),
        ({"rate": None}, "pool.rate is missing"),
        ({"ocupancy": "FOWN"}, 'Did you mean "occupancy"'),
        ({"overrides": {"ltv_sprad": "5%"}}, 'Did you mean "ltv_spread"'),
    ],
)
def test_faults_are_refused_by_name(tmp_path, pool, words):
    with pytest.raises(InputError, match=words):
        no_tape(tmp_path, pool)


def test_a_status_in_arrears_with_no_days_says_what_it_takes(tmp_path):
    deal = no_tape(tmp_path, {"status": {"Performing": "98%", "In arrears": "2%"}})
    assert shares(deal, "days_in_arrears") == approx({0: 0.98, 90: 0.02})
    assert "90 days late if its status is in arrears" in messages(deal, "no_tape")


def test_a_deal_needs_a_tape_or_a_pool_but_not_both(tmp_path):
    with pytest.raises(InputError, match="has both"):
        no_tape(tmp_path, tape="loans.csv")
    with pytest.raises(InputError, match="tape is missing"):
        make_deal(tmp_path, tape=None)


def test_few_borrowers_pass_scopes_limit(tmp_path):
    """Each of 100 owes 1%, so half of each loan takes 100%."""
    deal = no_tape(tmp_path, {"borrowers": 100, "overrides": {"ltv_spread": 0}}, scope=SCOPE)
    assert distressed(deal) == approx(0.16 * 0.5 + 0.5)
    assert "at most 100 borrowers" in messages(deal, "granularity")


def test_a_small_balance_with_no_count_is_still_granular(tmp_path):
    deal = no_tape(tmp_path, {"balance": 1_000_000, "overrides": {"ltv_spread": 0}}, scope=SCOPE)
    assert distressed(deal) == approx(0.16)


@pytest.mark.parametrize(("borrowers", "debt"), [(4000, 50_000), (None, 150_000)])
def test_a_fixed_cost_falls_on_each_borrower(tmp_path, borrowers, debt):
    pool = no_tape(tmp_path, {"borrowers": borrowers}).pool
    half_the_debt = pool.loans["balance"].to_numpy() / 2
    assert recovery_by_borrower(pool, half_the_debt, 0, 2500) == approx(0.5 - 2500 / debt)


def test_a_criterion_on_size_tests_one_loan_and_not_the_line():
    pool = {"balance": 9e9, "borrowers": 45_000, "rate": "3%", "original_ltv": "70%", "remaining_years": 25}
    deal = load_deal(EXAMPLES / "dutch-revolving" / "deal.yaml").change({"tape": None, "pool": pool})
    assert criteria_tests(deal).set_index("test").loc["Largest loan", "met"]
    assert not criteria_tests(deal.change({"pool.borrowers": 4500})).set_index("test").loc["Largest loan", "met"]


def test_set_off_needs_its_exposure(tmp_path):
    deal = no_tape(tmp_path, set_off={"deposit_guarantee": 85000})
    with pytest.raises(InputError, match=r"pool\.set_off_exposure"):
        set_off_exposure(deal)
    assert set_off_exposure(deal.change({"pool.set_off_exposure": "0.5%"})) == approx(1e6)


def test_results_hold_no_made_up_counts(tmp_path):
    dbrs = {"parameters_from": "PT", "benchmark_default_rate": "1%"}
    found = json.loads(rate(no_tape(tmp_path, scope=SCOPE, dbrs=dbrs), detail=False).to_json())
    assert [found["pool"][key] for key in ("loans", "borrowers", "effective_borrowers")] == [None] * 3
    assert found["findings"][0]["code"] == "no_tape"
    assert not [one for one in found["findings"] if "count" in one or "rows" in one]
    assert not [one for one in found["findings"] if "largest borrower is" in one["message"]]
    assert "dbrs_small_pool" not in [one["code"] for one in found["findings"]]
    assert found["parameters"]["pool"]["ltv_spread"]["status"] == "assumed"


def test_the_assumed_spreads_are_tested_with_the_other_assumptions(tmp_path):
    found = which_assumptions_matter(no_tape(tmp_path, {"remaining_years": 3}, scope=SCOPE, payment_frequency="annual"))
    tried = set(found.trials["key"])
    assert {f"pool.overrides.{name}" for name in ("ltv_spread", "rate_spread", "term_spread", "mean_debt")} <= tried
    assert "pool.overrides.years_to_reset" not in tried


def test_the_tables_are_an_input_that_saving_and_comparing_follow(tmp_path):
    deal = load_deal(EXAMPLE).change({"payment_frequency": "annual"})
    assert list(deal.hashes) == ["deal.yaml", "investor_report.csv", "(changes)"]
    saved = load_deal(save_deal(deal.change({"pool.rate": "4%"}), tmp_path / "deal.yaml"))
    assert mean(saved, "rate") == approx(0.04)
    assert "pool.rate" in repr(compare(deal, saved))


def test_check_prints_no_count_that_was_not_given(tmp_path):
    done = rmbs("check", no_tape(tmp_path).path)
    assert done.returncode == 0
    assert done.stdout.startswith("No loan tape; balance 200,000,000.00")


def own_lines(folder, value, **tape):
    rows = [loan(40_000_000, months=300, kind="FRXX", RREC17=value, RREL16=value / 4, RREC6="ND5") for _ in range(5)]
    return make_deal(folder, rows, tape={"loans": "loans.csv", "rep_lines": True} | tape, scope=SCOPE)


@pytest.mark.parametrize("value", [40e6 / 0.75, 250_000], ids=["the line's", "one loan's"])
def test_a_users_own_lines_are_not_five_huge_borrowers(tmp_path, value):
    deal = own_lines(tmp_path, value)
    assert distressed(deal) == approx(0.16)
    assert deal.pool.borrowers["ltv"].to_numpy() == approx(0.75)
    assert (deal.pool.loans["balance"] / deal.pool.loans["primary_income"]).to_numpy() == approx(3)
    assert bool(messages(deal, "typical_amounts")) == (value == 250_000)
    assert messages(deal, "no_tape")
    assert not messages(deal, "granularity")
    assert "5 loans" not in messages(deal, "filled")


def test_a_users_own_lines_take_their_count_from_expect(tmp_path):
    deal = own_lines(tmp_path, 40e6 / 0.75, expect={"borrowers": 2000})
    assert deal.pool.property_counts == approx(400)
    assert not messages(deal, "not_reconciled")


def test_a_reset_that_no_loan_takes_is_named(tmp_path):
    reset = {"years_to_reset": 3, "reversion_margin": "2%"}
    assert "`pool.years_to_reset` or `pool.reversion_margin`" in messages(no_tape(tmp_path, reset), "no_loan_resets")
    assert not messages(no_tape(tmp_path, reset | {"rate_type": "FLCF"}), "no_loan_resets")
