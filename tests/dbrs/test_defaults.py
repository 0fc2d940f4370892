from statistics import NormalDist

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from rmbs_lib import InputError
from rmbs_lib.dbrs import multiples
from rmbs_lib.dbrs.benchmark import weighted_benchmark
from rmbs_lib.dbrs.defaults import rating_default_rates
from rmbs_lib.methodology import vasicek
from rmbs_lib.schema.dbrs import DbrsParameters

RICH = {"RREL16": 100_000}  # so that a larger loan keeps a low LTI


def at_ltv(percent):
    return {"RREL30": 2000 * percent, "RREL29": 2000 * percent, **RICH}


@pytest.mark.parametrize(
    ("loan", "multiple"),
    [
        ({}, 1),
        (at_ltv(20), 0.6),
        (at_ltv(75), (1.3 + 1.65) / 2),
        (at_ltv(130), 3),
        ({"RREL31": 20_000}, 1.3),
        ({"RREL32": 40_000}, 1.65),
        ({"RREL33": 200_000}, 1),  # the limit counts only in the LGD
        ({"RREL27": "DCON"}, 1.25),
        ({"RREL27": "EQRE"}, 1.25),
        ({"RREL27": "RMEQ"}, 1.25),
        ({"RREL27": "RMRT"}, 1),
        ({"RREL35": "BLLT"}, 1.35),
        ({"RREL41": 10_000}, 1.35),
        ({"RREL24": "2051-09-15"}, 1),
        ({"RREL24": "2051-10-15"}, 1.2),
        ({"RREL24": "2051-10-15", "RREL35": "BLLT"}, 1.35),
        ({"RREC8": 2}, 1.5),
        ({"RREL68": 29}, 1),
        ({"RREL68": 30}, 2),
        ({"RREL68": 60}, 4),
        ({"RREL68": 90}, 8),
        ({"RREL14": "Y"}, 2),
        ({"RREL14": "Y", "RREL68": 60}, 4),
        ({"RREL19": "SCRT"}, 1.75),
        ({"RREL19": "SCNF"}, 1.75),
        ({"RREL19": "NVRF", "RREL13": "SFEM"}, 1.35),
        ({"RREL13": "SFEM"}, 1.15),
        ({"RREL30": 70_000, "RREL16": 10_000, "RREL20": 10_000}, 0.6),  # exactly 3.5
        ({"RREL16": 14_000}, 1.25),
        ({"RREL16": 50_000, "RREL20": None}, 1.25),
        ({"RREL16": 50_000, "RREL20": 0}, 1.25),
        ({"RREL16": 0, "RREL20": 0}, 1.25 * 1.25),
        ({"RREC7": "TLET", "RREL19": "SCRT", "RREL13": "SFEM", "RREL16": 1, "RREL20": 0}, 2),
        ({"RREC7": "HOLD"}, 1),
        (at_ltv(90) | {"RREL19": "SCRT"}, 2.1 * 1.75),
        (at_ltv(95) | {"RREL19": "SCRT"}, 2.35 * 1.75 * 1.35),
        (at_ltv(95) | {"RREL16": 20_000}, 2.35 * 1.25 * 1.35),
        (at_ltv(80) | {"RREL68": 30}, 1.65 * 2),
        (at_ltv(90) | {"RREL68": 30}, 2.1 * 2 * 1.75),
        (at_ltv(100) | {"RREL14": "Y", "RREL19": "SCRT"}, 2.65 * 2 * 1.75 * 1.85),
        (at_ltv(100) | {"RREL14": "Y", "RREL19": "SCRT", "RREC7": "TLET"}, 2.65 * 2 * 2 * 1.75),
    ],
)
def test_a_loans_multiple(collateral, loan, multiple):
    assert collateral(loan).loans["two_year_pd"][0] == pytest.approx(0.01 * multiple)


@pytest.mark.parametrize(
    ("overrides", "loans", "multiple"),
    [
        ({"ltv_lookup": "previous"}, [at_ltv(75)], 1.3),
        ({"ltv_lookup": "next"}, [at_ltv(75)], 1.65),
        ({"ltv_lookup": "next"}, [at_ltv(70)], 1.3),
        ({"ltv_lookup": "next"}, [at_ltv(120)], 3),
        ({"lti_debt": "loan"}, [{"RREL5": "B"}] * 2, 1),
        ({"layering_rule": "product"}, [at_ltv(90) | {"RREL14": "Y", "RREL16": 1}], 2.1 * 2 * 1.25 * 1.75 * 1.85),
    ],
)
def test_our_readings_of_the_addenda_can_be_overridden(collateral, overrides, loans, multiple):
    assert collateral(*loans, dbrs={"overrides": overrides}).loans["multiple"][0] == pytest.approx(multiple)


def test_our_readings_of_the_distribution_can_be_overridden(collateral):
    """The stand-in scale gives AAA 0.26% at ten years."""
    low = collateral(dbrs={"benchmark_default_rate": "0.3%", "overrides": {"scaling_form": "floor_only"}})
    assert low.base_default_rate == pytest.approx(0.012)
    result = collateral(dbrs={"overrides": {"correlation_lookup": "previous", "horizon": 10}})
    assert (result.correlation, result.levels.loc["AAA", "probability"]) == pytest.approx((0.25, 0.0026))


def test_loan_parts_are_pooled_by_borrower(collateral):
    part = {"RREL5": "B", "RREC4": "P", "RREL30": 90_000}
    loans = collateral(part, part | {"RREL16": None, "RREL20": None}).loans
    assert loans["ltv"].tolist() == [0.9, 0.9]
    assert loans["lti"].tolist() == [3.6, 3.6]
    assert loans["multiple"].tolist() == pytest.approx([2.1 * 1.25] * 2)


@pytest.mark.parametrize(
    ("name", "loan"),
    [
        ("payment_shock", {"RREL42": "FLCF", "RREL51": "2028-09-15"}),
        ("subsidised", {"RREL27": "GSPL"}),
        ("subsidised", {"RREL22": "PTZ"}),
        ("flexible", {"RREL33": 150_000}),
        ("foreign_national", {"RREL10": "N"}),
    ],
)
def test_a_multiple_with_no_figure_is_flagged_until_the_deal_sets_it(collateral, found, name, loan):
    key, rates = f"{name}_multiple", {"index": "Euribor", "level": "2%"}
    assert collateral(loan, {}, rates=rates).loans["multiple"].tolist() == [1, 1]
    assert [one.share for one in found("dbrs_no_figure", loan, {}, rates=rates) if one.field == key] == [0.5]
    options = {"dbrs": {"overrides": {key: 1.4}}, "rates": rates}
    assert collateral(loan, {}, **options).loans["multiple"].tolist() == [1.4, 1]
    assert not [one for one in found("dbrs_no_figure", loan, {}, **options) if one.field == key]


def test_pool_wide_and_further_multiples_compound(collateral):
    overrides = {"concentration_multiple": 1.1, "audit_multiple": 1.2, "originator_multiple": 0.9}
    further = [{"name": "Flats", "where": {"property_type": "RFLT"}, "multiple": 2}]
    loans = collateral({}, {"RREC9": "RFLT"}, dbrs={"overrides": overrides, "further_multiples": further}).loans
    assert loans["multiple"].tolist() == pytest.approx([1.188, 2.376])


def test_a_multiples_effect_is_the_pd_that_goes_with_it(collateral):
    found = collateral({"RREC8": 2}, {})
    effects = multiples.effects(found.multiples, 0.01, found.weights)
    assert effects.index.tolist() == ["second_lien"]
    assert effects.iloc[0].tolist() == pytest.approx([0.5, 1.5, 0.5 * (0.015 - 0.01)])


@pytest.mark.parametrize(
    ("limits", "lti", "multiple"),
    [
        ({"max_lti": 5}, 5, 1.25),
        ({"max_lti": 3.5}, 3.5, 1),
        ({"max_dti": "35%"}, 120_000 / (12 * 727.176 / 0.35), 1.25),  # the annuity at 4% over 20 years is 727.176
        ({"max_lti": 5, "max_dti": "20%"}, 120_000 / (12 * 727.176 / 0.2), 1),
    ],
)
def test_a_missing_income_is_the_lowest_that_the_limits_allow(collateral, limits, lti, multiple):
    loans = collateral({"RREL16": None}, {}, dbrs={"underwriting": limits}).loans
    assert loans["lti"].tolist() == pytest.approx([lti, 2.4], rel=1e-5)
    assert loans["multiple"].tolist() == [multiple, 1]


@pytest.mark.parametrize(
    ("code", "field"),
    [
        ("RREL13", "employment"),
        ("RREL14", "credit_impaired"),
        ("RREL16", "primary_income"),
        ("RREL19", "income_verification"),
        ("RREL27", "purpose"),
        ("RREL68", "days_in_arrears"),
        ("RREC7", "occupancy"),
        ("RREC8", "lien"),
        ("RREC18", "valuation_method"),
    ],
)
def test_a_missing_field_is_reported_with_its_share(found, collateral, code, field):
    blank, full = {code: "ND1", "RREL30": 40_000}, {}
    assert [(one.field, one.share) for one in found("dbrs_missing_field", blank, full)] == [(field, 0.25)]
    assert [(one.field, one.share) for one in found("dbrs_missing_field", without=[code])] == [(field, 1)]
    assert collateral(without=[code]).loans["multiple"][0] == 1


def test_a_complete_tape_has_no_gaps(found):
    assert found("dbrs_missing_field", {}, {"RREL20": None}) == []
    assert [one.field for one in found("dbrs_missing_field", without=["RREL20"])] == ["secondary_income"]
    assert [one.field for one in found("dbrs_missing_field", {"RREC8": 2})] == ["prior_balance"]


@pytest.mark.parametrize(
    ("made", "share"), [("2026-04-15", 0.25), ("2026-03-15", 0.375), ("2025-10-15", 0.375), ("2018-09-15", 1)]
)
def test_lifetime_pd_follows_the_steps_of_the_curve(collateral, made, share):
    """The second case is DBRS's example: 3% at six months' seasoning gives 8%."""
    result = collateral({"RREL23": made, "RREL24": "2040-01-15"}, dbrs={"benchmark_default_rate": "3%"})
    assert result.base_default_rate == pytest.approx(0.03 / share)


def test_lifetime_pd_is_at_most_one(collateral):
    result = collateral({"RREL68": 90}, dbrs={"benchmark_default_rate": "5%"})
    assert result.levels["default_rate"].tolist() == [1] * 15


@pytest.mark.parametrize(
    ("benchmark", "base", "correlation"),
    [("0%", 0.01, 0.25), ("0.25%", 0.015, 0.25), ("0.5%", 0.02, 0.25), ("1.25%", 0.05, 0.175), ("3%", 0.12, 0.1)],
)
def test_the_floor_and_the_sliding_correlation(collateral, benchmark, base, correlation):
    result = collateral(dbrs={"benchmark_default_rate": benchmark})
    assert (result.base_default_rate, result.correlation) == pytest.approx((base, correlation))
    assert result.levels["default_rate"].is_monotonic_decreasing
    assert result.levels.loc["B", "default_rate"] == result.base_default_rate
    assert result.levels["lgd"].between(0, 1).all()


def test_the_analysts_base_case_replaces_the_mean_but_not_the_floor(collateral):
    result = collateral(dbrs={"base_default_rate": "8%"})
    assert (result.mean_lifetime_pd, result.base_default_rate, result.correlation) == (0.04, 0.08, 0.1)
    with pytest.raises(InputError, match="under DBRS's floor"):
        collateral(dbrs={"base_default_rate": "0.5%"})


def test_vasicek_matches_the_basel_formula_and_its_own_inverse():
    normal = NormalDist()
    basel = normal.cdf((normal.inv_cdf(0.01) + 0.15**0.5 * normal.inv_cdf(0.999)) / 0.85**0.5)
    assert vasicek.vasicek_default_rate(0.01, 0.15, 0.001) == pytest.approx(basel) == pytest.approx(0.1103, abs=5e-5)
    assert vasicek.exceedance(0.01, 0.15, basel) == pytest.approx(0.001)
    assert vasicek.vasicek_default_rate(0.03, 0, [0.5, 0]).tolist() == [0.03, 0.03]


@pytest.mark.parametrize("arguments", [(2, 0.15, 0.01), (0.02, 15, 0.01), (0.02, 1, 0.01), (0.02, 0.15, "1%")])
def test_vasicek_refuses_what_is_not_a_fraction(arguments):
    with pytest.raises(InputError, match="Give a"):
        vasicek.vasicek_default_rate(*arguments)


@pytest.mark.parametrize("lookup", ["linear", "previous", "next"])
def test_no_ratings_default_rate_falls_as_the_base_case_rises(make, lookup):
    values = make(dbrs={"overrides": {"correlation_lookup": lookup}}).parameters(DbrsParameters).values
    probabilities = np.array([0.0005, 0.005, 0.05, 0.3])
    rates = [rating_default_rates(base, probabilities, values) for base in np.linspace(0.01, 0.12, 221)]
    assert (np.diff(rates, axis=0) > -1e-7).all()


def test_a_base_case_of_eight_percent_takes_the_peak_below_it(make):
    """The peak is found here by an optimiser, on the formula written out again."""
    normal = NormalDist()

    def quantile(base):
        correlation = 0.25 - 2.5 * (base - 0.02)
        return normal.cdf((normal.inv_cdf(base) + correlation**0.5 * normal.inv_cdf(0.999)) / (1 - correlation) ** 0.5)

    peak = -minimize_scalar(lambda base: -quantile(base), bounds=(0.02, 0.08)).fun
    values = make().parameters(DbrsParameters).values
    assert peak > quantile(0.08) + 0.01
    assert rating_default_rates(0.08, np.array([0.001, 0.5]), values) == pytest.approx([peak, 0.08], abs=1e-6)


def made_in(*years):
    return [{"RREL23": f"{year}-06-15", "RREL24": "2028-06-15"} for year in years]


def test_the_portuguese_addendums_benchmark_is_two_percent(collateral):
    assert weighted_benchmark([0.01, 0.015, 0.025, 0.03], [0.25] * 4) == pytest.approx(0.02)
    by_year = {2004: "1%", 2005: "1.5%", 2006: "2.5%", 2007: "3%"}
    options = {"dbrs": {"benchmark_default_rate": {"by_year": by_year}}}
    assert collateral(*made_in(2004, 2005, 2006, 2007), **options).benchmark.value == pytest.approx(0.02)
    assert collateral(*made_in(2004, 2007, 2007, 2007), **options).benchmark.value == pytest.approx(0.025)


VINTAGES = {"vintages.csv": "cohort,month 12,month 24,month 36\n2022,1%,2%,4%\n2023,1%,4%,\n2024,2%,,\n"}


def test_the_benchmark_from_vintages_gives_young_ones_the_mean(collateral):
    section = {"benchmark_default_rate": {"vintages": "vintages.csv"}}
    benchmark = collateral(*made_in(2022, 2023, 2023, 2024), dbrs=section, files=VINTAGES).benchmark
    assert benchmark.value == pytest.approx((0.02 + 0.04 + 0.04 + 0.03) / 4)
    assert [one.share for one in benchmark.findings if one.code == "dbrs_vintage_gap"] == [0.25]


def test_vintages_that_are_not_named_by_date_give_their_mean_with_a_warning(collateral):
    files = {"vintages.csv": "cohort,month 12,month 24\nold,1%,2%\nnew,1%,4%\n"}
    benchmark = collateral(dbrs={"benchmark_default_rate": {"vintages": "vintages.csv"}}, files=files).benchmark
    assert benchmark.value == pytest.approx(0.03)
    assert benchmark.findings[0].severity == "warning"
    assert "names are dates" in benchmark.findings[0].message


def test_vintages_under_two_years_old_give_no_benchmark(collateral):
    files = {"vintages.csv": "cohort,month 6,month 12\n2024,1%,2%\n2025,1%,\n"}
    with pytest.raises(InputError, match="observed for 24 months"):
        collateral(dbrs={"benchmark_default_rate": {"vintages": "vintages.csv"}}, files=files)


@pytest.mark.parametrize(("benchmark", "severity"), [("1%", "warning"), ("3%", "note")])
def test_the_reasonableness_check(found, benchmark, severity):
    """Chain ladder ends the three vintages at 4%, 8% and 12%. A new pool expects their mean."""
    section = {"benchmark_default_rate": benchmark, "vintages": {"file": "vintages.csv", "horizon_years": 3}}
    (finding,) = found("dbrs_reasonableness", dbrs=section, files=VINTAGES)
    assert finding.severity == severity
    assert "the 8.00% that" in finding.message
    assert "reaches 12.00%" in finding.message
