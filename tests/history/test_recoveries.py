"""Base case recovery and prepayment rates."""

import pytest

from rmbs_lib import InputError

WALES = {"RREC6": "UKL22"}
SALE = {"market_value_decline": "30%", "variable_cost": "10%", "fixed_cost": 3000}
PRICES = {
    "uk.csv": "date,index\n2024-09-30,100\n2025-09-30,125\n2026-09-30,110\n",
    "wales.csv": "date,index\n2024-09-30,100\n2026-09-30,90\n",
}


def codes(case):
    return [finding.code for finding in case.findings]


def test_vintages_give_the_level_and_the_timing(recovery_rate):
    text = "default year,defaulted amount,y1,y2,y3\n2022,1000,400,700,800\n2023,2000,600,1050,\n2024,500,100,,\n"
    case = recovery_rate({"vintages": "r.csv"}, files={"r.csv": text})
    # Every cohort grows by 7/4 and then by 8/7, from 40%, 30% and 20%.
    assert case.value == pytest.approx(0.6)
    assert case.timing == pytest.approx((0.5, 0.375, 0.125))
    assert not case.parameters


def test_quarterly_recoveries_give_yearly_timing(recovery_rate):
    case = recovery_rate({"vintages": "r.csv"}, files={"r.csv": "cohort,q2,q4,q6\n2022Q1,10%,60%,80%\n"})
    assert case.timing == pytest.approx((0.75, 0.25))


def test_a_sale_pays_costs_and_prior_liens_first(recovery_rate):
    spec = {"fundamental": SALE | {"house_prices": "uk.csv"}}
    case = recovery_rate(spec, {"RREL31": 20_000}, {}, files=PRICES)
    proceeds = 110_000 * 0.7 * 0.9 - 3000
    assert case.value == pytest.approx((proceeds - 20_000 + proceeds) / 160_000)
    assert [step.value for step in case.steps[:2]] == pytest.approx([1, (57_000 + 77_000) / 160_000])
    assert not case.findings


def test_the_latest_valuation_is_the_one_indexed(recovery_rate):
    spec = {"fundamental": SALE | {"house_prices": "uk.csv"}}
    case = recovery_rate(spec, {"RREC13": 90_000, "RREC15": "2025-09-30"}, files=PRICES)
    assert case.value == pytest.approx((90_000 * 110 / 125 * 0.63 - 3000) / 80_000)


def test_regions_have_their_own_indices_and_declines(recovery_rate):
    regional = {"regional_house_prices": {"Wales": "wales.csv"}, "regional_declines": {"UKI": "40%"}}
    case = recovery_rate({"fundamental": SALE | regional | {"house_prices": "uk.csv"}}, {}, WALES, files=PRICES)
    assert case.value == pytest.approx((110_000 * 0.6 * 0.9 + 90_000 * 0.7 * 0.9 - 6000) / 160_000)


def test_values_that_are_not_indexed_are_flagged(recovery_rate):
    case = recovery_rate({"fundamental": SALE})
    assert (case.value, codes(case)) == (pytest.approx(0.75), ["not_indexed"])
    stale = {"uk.csv": "date,index\n2020-01-31,100\n2021-01-31,150\n"}
    case = recovery_rate({"fundamental": SALE | {"house_prices": "uk.csv"}}, files=stale)
    assert (case.value, codes(case)) == (pytest.approx(0.75), ["index_gap"])


def test_only_the_fundamental_route_is_capped(recovery_rate):
    capped = recovery_rate({"fundamental": SALE}, {"RREC17": 400_000})
    assert [step.value for step in capped.steps[-2:]] == [1, 0.95]
    assert [(one.name, one.status) for one in capped.parameters] == [("fundamental_recovery_cap", "published")]
    assert recovery_rate({"value": "98%"}).value == 0.98


def test_physical_risk_by_region(recovery_rate):
    risk = {"regions": {"wales": "20%", "Whales": "50%"}, "insured": "75%"}
    case = recovery_rate({"value": "70%", "physical_risk": risk}, {}, WALES)
    assert case.value == pytest.approx(0.7 * (1 - 0.5 * 0.2 * 0.25))
    assert codes(case) == ["unknown_region", "unjustified_adjustment"]


def test_a_guarantee_pays_part_of_the_loss_up_to_its_limit(recovery_rate):
    state = {"name": "State", "where": {"region": "Wales"}, "cover": "90%", "claims_paid": "80%"}
    insurer = {"name": "Insurer", "share": "50%", "cover": "100%", "limit": "10%", "claims_paid": "100%"}
    assert recovery_rate({"value": "60%", "guarantees": state}, {}, WALES).value == pytest.approx(0.6 + 0.5 * 0.288)
    assert recovery_rate({"value": "60%", "guarantees": insurer}).value == pytest.approx(0.65)


def months(header, *rates):
    return {"p.csv": "\n".join([f"date,{header}", *(f"2025-{n + 1:02}-28,{rate}" for n, rate in enumerate(rates)), ""])}


def test_a_cpr_from_monthly_rates(prepayment_rate):
    case = prepayment_rate({"history": "p.csv"}, files=months("SMM", *["1%", "2%"] * 6))
    assert (case.value, case.findings) == (pytest.approx(1 - 0.985**12), ())


def test_a_cpr_from_yearly_rates_averages_the_months(prepayment_rate):
    case = prepayment_rate({"history": "p.csv"}, files=months("cpr", f"{1 - 0.99**12:.10%}", f"{1 - 0.98**12:.10%}"))
    assert (case.value, codes(case)) == (pytest.approx(1 - 0.985**12), ["short_history"])


def test_monthly_or_yearly_is_never_guessed(prepayment_rate):
    with pytest.raises(InputError, match="Set measure to cpr or smm"):
        prepayment_rate({"history": "p.csv"}, files=months("prepayments", "1%"))
    with pytest.raises(InputError, match="keeps no date"):
        prepayment_rate({"history": {"file": "p.csv", "since": "2026-01-01"}}, files=months("cpr", "1%"))
