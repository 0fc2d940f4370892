"""Default and recovery rates, against hand calculations on pools of bullet loans."""

from statistics import NormalDist

import numpy as np
import pytest

from rmbs_lib.errors import InputError
from tests.creditreform.series import dated

NORMAL = NormalDist()
LET = {"RREC7": "TLET"}
LET_AT_3 = [{"name": "Let", "where": {"occupancy": "TLET"}, "annual_default_rate": "3%"}]


def recovery(debt, value, haircut, prior=0):
    """With a 20% quick-sale discount, and costs of 5% and 3,000."""
    return min(1, max(0, (value * (1 - haircut) * 0.8 * 0.95 - 3000 - prior) / debt))


def test_the_three_published_figures_are_the_texts(rated):
    published = {used.name: used.value for used in rated().parameters if used.status == "published"}
    assert published == {"correlation": "15%", "max_default_horizon": "15", "max_loss_horizon": "15"}


def test_the_base_case_compounds_the_annual_rate_over_the_pools_life(rated):
    result = rated()
    assert result.horizon == pytest.approx(10)
    assert result.base_default_rate == pytest.approx(1 - 0.99**10)


def test_prepayments_shorten_the_horizon(rated):
    kept = 0.9 ** (1 / 12)
    assert rated(creditreform={"prepayment_rate": "10%"}).horizon == pytest.approx((1 - kept**120) / (1 - kept) / 12)


@pytest.mark.parametrize(
    ("overrides", "base"),
    [
        ({"default_horizon": "scheduled_wal"}, 1 - 0.99 ** (121 / 24)),  # equal principal over 120 months
        ({"default_horizon": "remaining_term"}, 1 - 0.99**10),
        ({"default_horizon": "remaining_term", "base_case_form": "simple"}, 0.1),
    ],
)
def test_the_assumed_forms_can_be_overridden(rated, overrides, base):
    result = rated({"RREL35": "FIXE"}, creditreform={"prepayment_rate": "10%", "overrides": overrides})
    assert result.base_default_rate == pytest.approx(base)


def test_loans_in_arrears_are_reported_since_they_move_no_rate(warned):
    assert "50.0% of the pool" in warned({"RREL68": 0}, {"RREL68": 75, "RREL69": "ARRE"})["creditreform_arrears"]


def test_both_horizons_stop_at_fifteen_years(rated):
    result = rated({"RREL24": "2051-09-30"})
    assert (result.horizon, result.collateral.house_prices.horizon) == (15, 15)
    assert result.base_default_rate == pytest.approx(1 - 0.99**15)
    assert "horizon_capped" in {finding.code for finding in result.findings}


@pytest.mark.parametrize(("overrides", "correlation"), [({}, 0.15), ({"correlation": "24%"}, 0.24)])
def test_the_aaa_default_rate_is_basels_formula_at_the_scales_probability(rated, overrides, correlation):
    """AAA's default probability at ten years is 0.26%."""
    stressed = NORMAL.inv_cdf(1 - 0.99**10) + correlation**0.5 * NORMAL.inv_cdf(1 - 0.0026)
    rates = rated(creditreform={"overrides": overrides}).levels["default_rate"]
    assert rates["AAAsf"] == pytest.approx(NORMAL.cdf(stressed / (1 - correlation) ** 0.5))
    assert rates["CCCsf"] == pytest.approx(1 - 0.99**10)  # its quantile lies under the base case
    assert rates.is_monotonic_decreasing


def test_recoveries_follow_each_borrowers_ltv_and_prior_ranks(rated):
    levels = rated({}, {"RREL30": 40_000}, {"RREL30": 50_000, "RREL31": 60_000}).levels
    for rating, haircut in {"AAAsf": 0.5, "A+sf": 0.4, "BBBsf": 0.3, "CCCsf": 0.1}.items():
        loans = ((160_000, 0), (40_000, 0), (50_000, 60_000))
        expected = sum(debt * recovery(debt, 200_000, haircut, prior) for debt, prior in loans) / 250_000
        level = levels.loc[rating]
        assert level["recovery_rate"] == pytest.approx(expected)
        assert level["loss_rate"] == pytest.approx(level["default_rate"] * (1 - expected))


def test_splitting_a_loan_into_parts_changes_nothing(rated):
    part = {"RREL5": "B", "RREC4": "P", "RREL29": 80_000, "RREL30": 80_000}
    assert np.allclose(rated(part, part).levels, rated().levels)


@pytest.mark.parametrize(("now", "value"), [(140, 240_000), (90, 180_000)])
def test_indexing_counts_half_of_a_rise_and_all_of_a_fall(rated, now, value):
    files = {"prices.csv": dated([100, 100, now], months=12).to_csv()}
    result = rated({"RREC19": "2025-09-30"}, creditreform={"house_prices": "prices.csv"}, files=files)
    assert result.levels.at["AAAsf", "recovery_rate"] == pytest.approx(recovery(160_000, value, 0.5))


def test_sub_pools_weigh_the_default_rate_by_balance_and_recoveries_by_defaults(rated):
    result = rated({"RREL30": 40_000}, LET, creditreform={"sub_pools": LET_AT_3})
    assert result.collateral.annual_default_rate.value == pytest.approx(0.2 * 0.01 + 0.8 * 0.03)
    expected = (0.002 * 1 + 0.024 * recovery(160_000, 200_000, 0.5)) / 0.026
    assert result.levels.at["AAAsf", "recovery_rate"] == pytest.approx(expected)


def test_a_sub_pool_with_no_loans_is_reported(warned):
    assert '"Let"' in warned(creditreform={"sub_pools": LET_AT_3})["empty_sub_pool"]


def test_adjustments_multiply_and_ask_for_a_reason(rated):
    changes = {"default_rate": {"trend": "20%", "standards": "-10%"}, "recovery_rate": {"servicer": "-5%"}}
    result = rated(creditreform={"adjustments": changes})
    assert result.base_default_rate == pytest.approx(1 - (1 - 0.01 * 1.2 * 0.9) ** 10)
    assert result.levels.at["AAAsf", "recovery_rate"] == pytest.approx(0.95 * recovery(160_000, 200_000, 0.5))
    assert "unjustified_adjustment" in {finding.code for finding in result.findings}


@pytest.mark.parametrize(
    ("originated", "to_come"),
    [("2026-09-30", (0.04 + 0.06 + 0.08) / 3), ("2025-09-30", (0.03 / 0.99 + 0.045 / 0.985 + 0.06 / 0.98) / 3)],
)
def test_vintages_are_completed_by_the_chain_ladder_and_rebased(rated, originated, to_come):
    """Both growth factors are 2, so the cohorts end at 4%, 6% and 8%. The loan matures at an age of three years."""
    triangle = "cohort,year 1,year 2,year 3\n2021,1%,2%,4%\n2022,1.5%,3%,\n2023,2%,,\n"
    loan = {"RREL23": originated, "RREL24": f"{int(originated[:4]) + 3}-09-30"}
    result = rated(loan, creditreform={"annual_default_rate": {"vintages": "v.csv"}}, files={"v.csv": triangle})
    assert result.base_default_rate == pytest.approx(to_come)
    assert result.collateral.annual_default_rate.value == pytest.approx(1 - (1 - to_come) ** (1 / result.horizon))


def test_a_revolving_deal_is_rated_on_the_worst_pool_that_its_limits_allow(rated):
    """Let loans are a tenth of today's loans and may become 30%. The loan at 100% LTV cannot be bought again."""
    revolving = {
        "until": "2028-09-30",
        "eligibility": [{"name": "Size", "where": {"balance": {"max": 170_000}}}],
        "limits": [
            {"name": "Let", "where": {"occupancy": "TLET"}, "max_share": "30%"},
            {"name": "Yield", "average": "rate", "min": "2.5%"},
        ],
    }
    principal = [{"reinvest": "pool"}, {"redeem": "A"}, {"residual": "seller"}]
    loans = [LET, {"RREL30": 200_000}, *[{}] * 8]
    result = rated(
        *(loan | {"RREL43": "3%"} for loan in loans),
        creditreform={"sub_pools": LET_AT_3},
        revolving=revolving,
        waterfall={"revenue": [{"interest": "A"}, {"residual": "seller"}], "principal": principal},
    )
    assert result.collateral.annual_default_rate.value == pytest.approx(0.3 * 0.03 + 0.7 * 0.01, rel=1e-4)
    assert result.levels.at["AAAsf", "recovery_rate"] == pytest.approx(recovery(160_000, 200_000, 0.5))
    assert result.levels.at["CCCsf", "yield_cut"] == pytest.approx(0.005)


@pytest.mark.parametrize("rate", [0, 1])
def test_no_defaults_and_certain_default_both_run(rated, rate):
    levels = rated(creditreform={"annual_default_rate": f"{rate:.0%}"}).levels
    assert (levels["default_rate"] == rate).all()
    assert levels["recovery_rate"].between(0.4, 1).all()


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"annual_default_rate": 0.6}, "ambiguous"),
        ({"house_price_declines": None}, "Add house_prices"),
        ({"house_price_declines": {"AA": "40%"}}, "no figure for AAA"),
        ({"house_price_declines": {"AAA": "30%", "BBBsf": "40%"}}, "30% at AAA but 40% at BBB"),
        ({"house_price_declines": {"AAA": "30%", "Aa2": "20%"}}, '"Aa2", which is not a rating'),
        ({"house_price_declines": "30%"}, "for each of some ratings"),
        ({"adjustments": {"default_rate": {"trends": "5%"}}}, 'Did you mean "trend"'),
        ({"overrides": {"front_timing": ["50%", "40%"]}}, "adds up to 90%"),
        ({"sub_pools": LET_AT_3 * 2}, "same name"),
    ],
)
def test_a_faulty_section_is_refused_with_its_place(make, section, message):
    with pytest.raises(InputError, match=rf"deal\.yaml:\d+: creditreform.*{message}"):
        make(creditreform=section)
