"""Each route to a base case default rate, and the adjustments to it."""

import numpy as np
import pytest

from rmbs_lib import InputError, rate
from rmbs_lib.cashflow.case import Case, CdrTiming, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.history import base_cases, judgement
from rmbs_lib.history.triangle import lifetime_default_rate
from rmbs_lib.schema.base_cases import DefaultRate
from rmbs_lib.schema.history import METHODS
from rmbs_lib.tape.made_up import made_up_tape

TWO_YEARS_OLD = {"RREL23": "2024-09-15"}
FIVE_YEARS_LEFT = {"RREL24": "2031-09-15"}
# Marginal rates of 1%, 2%, 3% and 1% a year.
VINTAGES = {"v.csv": "cohort,y1,y2,y3,y4\n2021,1%,2.98%,5.8906%,6.831694%\n2022,1%,2.98%,5.8906%,\n2023,1%,2.98%,,\n"}


def codes(case):
    return [finding.code for finding in case.findings]


def test_a_number_is_typed(default_rate):
    case = default_rate("3.5%")
    assert (case.value, case.route, case.findings) == (0.035, "typed", ())


@pytest.mark.parametrize("cpr", [0, 0.15])
def test_a_constant_marginal_rate_gives_the_engines_lifetime_defaults(make, default_rate, cpr):
    tape = made_up_tape(200, rate_types={"FXRL": 1})
    deal = make(tape=tape)
    defaults = project(deal, Case(0.008, 0.5, cpr, recovery_after(0), CdrTiming())).table["defaults"].sum()
    case = default_rate({"marginal_rate": "0.8%", "prepayment_rate": cpr}, tape=tape)
    assert case.value == pytest.approx(defaults / deal.pool.balance, rel=1e-9)


def test_appendix_iii_by_hand():
    assert lifetime_default_rate(0.1, [200, 100, 50]) == pytest.approx(0.1 + 0.1 * 0.9 * 0.5 + 0.1 * 0.81 * 0.25)
    assert lifetime_default_rate([0.1, 0.2, 0.3], [1, 1, 0.5]) == pytest.approx(0.1 + 0.2 * 0.9 + 0.3 * 0.72 * 0.5)


def test_each_loan_joins_a_term_structure_at_its_own_age(default_rate):
    case = default_rate({"marginal_rate": ["1%", "2%", "3%", "0.5%"]}, {}, TWO_YEARS_OLD | FIVE_YEARS_LEFT)
    new, seasoned = 1 - 0.99 * 0.98 * 0.97 * 0.995**7, 1 - 0.97 * 0.995**4
    assert case.value == pytest.approx((new + seasoned) / 2)


def test_a_segment_has_its_own_schedule(default_rate):
    spec = {"marginal_rate": {"rates": "0.1%", "per": "quarter"}}
    case = default_rate(spec, {}, FIVE_YEARS_LEFT, chosen=np.array([False, True]))
    assert case.value == pytest.approx(1 - 0.999**20)


def test_vintages_are_extended_over_the_pools_life_and_rebased(default_rate):
    case = default_rate({"vintages": "v.csv"}, TWO_YEARS_OLD | FIVE_YEARS_LEFT, files=VINTAGES)
    # From age 2 to age 7: the observed 3% and 1%, then three years at the mean of those two.
    assert case.value == pytest.approx(1 - 0.97 * 0.99 * 0.98**3)
    assert [step.value for step in case.steps[:2]] == pytest.approx([0.06831694, 1 - (1 - 0.06831694) * 0.98**3])
    assert [parameter.name for parameter in case.parameters] == ["tail_months"]
    assert codes(case) == ["short_history", "no_amortisation"]


def test_a_deal_can_override_the_assumed_tail(default_rate):
    case = default_rate(
        {"vintages": "v.csv"}, FIVE_YEARS_LEFT, files=VINTAGES, history={"overrides": {"tail_months": 12}}
    )
    assert case.value == pytest.approx(1 - 0.99 * 0.98 * 0.97 * 0.99**2)
    assert case.parameters[0].status == "overridden"


def test_defaults_after_the_pool_has_matured_do_not_count(default_rate):
    case = default_rate({"vintages": "v.csv"}, {"RREL24": "2028-09-15"}, files=VINTAGES)
    assert (case.value, case.parameters) == (pytest.approx(0.0298), [])


def test_a_horizon_and_a_seasoning_of_the_analysts_own(default_rate):
    spec = {"file": "v.csv", "horizon_years": 3, "seasoning_years": 0}
    assert default_rate({"vintages": spec}, TWO_YEARS_OLD, files=VINTAGES).value == pytest.approx(0.058906)
    with pytest.raises(InputError, match=r"scope\.base_default_rate\.vintages ends at an age of 2\.0 years"):
        default_rate({"vintages": {"file": "v.csv", "horizon_years": 2}}, TWO_YEARS_OLD, files=VINTAGES)


def test_delinquencies_roll_to_default(default_rate):
    files = {"d.csv": "date,arrears\n2024-12-31,9%\n2025-01-31,0.5%\n2025-02-28,0.7%\n"}
    spec = {"file": "d.csv", "roll_rate": "10%", "months_in_bucket": 2, "since": "2025-01-01"}
    assert default_rate({"delinquencies": spec}, files=files).value == pytest.approx(1 - (1 - 0.0003) ** 120)


BANDS = {
    "column": "original_ltv",
    "bands": [{"score": {"max": "60%"}, "default_rate": "0.1%"}, {"score": {"max": "90%"}, "default_rate": "0.4%"}],
}


def test_score_bands(default_rate):
    loans = {"RREC17": 160_000}, FIVE_YEARS_LEFT
    yearly = default_rate({"score_bands": BANDS | {"over": "1 year"}}, *loans)
    assert yearly.value == pytest.approx((1 - 0.999**10 + 1 - 0.996**5) / 2)
    assert yearly.tables["bands"]["share"].to_dict() == {"up to 60%": 0.5, "up to 90%": 0.5}
    assert default_rate({"score_bands": BANDS | {"over": "lifetime"}}, *loans).value == pytest.approx(0.0025)


def test_a_loan_in_no_band_needs_a_rate(default_rate):
    spec, loans = BANDS | {"over": "lifetime"}, ({}, {"RREC17": 80_000})
    with pytest.raises(InputError, match=r"no band for the original_ltv of 1 loan \(50\.0%"):
        default_rate({"score_bands": spec}, *loans)
    assert default_rate({"score_bands": spec | {"unscored": "2%"}}, *loans).value == pytest.approx(0.012)


def test_peers_are_a_route_or_a_comparison(default_rate):
    peers = [{"name": "One", "rate": "2%"}, {"name": "Two", "rate": "4%", "weight": 3}]
    assert default_rate({"peers": peers}).value == pytest.approx(0.035)
    compared = default_rate({"value": "1%", "peers": peers})
    assert compared.tables["peers"]["rate"].to_dict() == {"One": 0.02, "Two": 0.04, "This pool": 0.01}
    assert (compared.value, codes(compared)) == (0.01, ["outside_peers"])


def test_adjustments_are_steps_and_ask_for_a_reason(default_rate):
    note = {"area": "underwriting", "note": "Looser than the market.", "justifies": "origination"}
    spec = {"value": "3%", "adjustments": {"origination": "10%", "dilution": "5%"}}
    case = default_rate(spec, assessments={"originator": [note]})
    assert [step.value for step in case.steps] == pytest.approx([0.03, 0.033, 0.03465])
    (finding,) = case.findings
    assert finding.message.startswith("The dilution adjustment of scope.base_default_rate has no reason")


@pytest.mark.parametrize(("efficient", "expected"), [(9, 0.03 * (1 - 0.2 * 0.15)), (2, 0.03)])
def test_energy_efficiency_credits_the_excess_over_the_market(default_rate, efficient, expected):
    """Scope 2022, appendix I: 45% of the pool against 30% of the market."""
    loans = [{"RREC10": "EPCB" if n < efficient else "EPCC"} for n in range(20)]
    spec = {"value": "3%", "energy_efficiency": {"market_share": "30%", "reduction": "20%"}}
    assert default_rate(spec, *loans).value == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("3.5", "ambiguous"),
        ({"value": "3%", "marginal_rate": "1%"}, "has value and marginal_rate"),
        ({"adjustments": {"origination": "5%"}}, "is incomplete"),
        ({"marginal_rate": 0.5}, "ambiguous"),
        ({"value": "3%", "prepayment_rate": "10%"}, "would change nothing"),
        ({"value": "60%", "adjustments": {"origination": "100%"}}, "comes to 120.00%"),
        ({"vintage": "v.csv"}, 'Did you mean "vintages"'),
    ],
)
def test_faulty_specifications(default_rate, spec, message):
    with pytest.raises(InputError, match=message):
        default_rate(spec)


def test_notes_are_found_by_the_adjustment_that_they_justify(make):
    notes = {
        "originator": [
            {"area": "sourcing", "view": "weakness", "note": "Brokers.", "justifies": "scope.origination_adjustment"},
            {"area": "management", "note": "Stable."},
        ]
    }
    deal = make(assessments=notes)
    assert judgement.justification(deal, "scope.origination_adjustment").to_numpy().tolist() == [
        ["Originator", "Sourcing", "weakness", "Brokers."]
    ]
    assert judgement.assessments(deal)["View"].tolist() == ["weakness", ""]
    assert "Underwriting" in judgement.not_assessed(deal)["Originator"]
    assert "Sourcing" not in judgement.not_assessed(deal)["Originator"]
    assert judgement.justification(make(), "dilution").empty


def at_a_constant_rate(years, amortises):
    """Yearly cohorts that default at 0.6% a year. If they amortise, it is as 30-year annuities at 4%."""
    month, growth, monthly = np.arange(12 * years), 1 + 0.04 / 12, 1 - 0.994 ** (1 / 12)
    owed = 1 - (growth**month - 1) / (growth**360 - 1) if amortises else 1
    curve = np.cumsum(monthly * (1 - monthly) ** month * owed)[2::3]
    header = ",".join(["cohort", *(f"q{n + 1}" for n in range(len(curve)))])
    rows = [",".join([str(2026 - age), *(f"{rate:.8%}" for rate in curve[: 4 * age])]) for age in range(years, 0, -1)]
    spec = {"file": "v.csv"} | ({"amortisation": {"years": 30, "rate": "4%"}} if amortises else {})
    return spec, {"v.csv": "\n".join([header, *rows, ""])}


ANNUITY = TWO_YEARS_OLD | {"RREL24": "2054-09-15", "RREL35": "FRXX"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("years", [4, 24])
@pytest.mark.parametrize("amortises", [False, True])
def test_a_history_at_a_constant_rate_gives_that_rate_back(make, method, years, amortises):
    spec, files = at_a_constant_rate(years, amortises)
    deal = make(ANNUITY, scope={"base_default_rate": {"vintages": spec | {"method": method}}}, files=files)
    derived, keys = deal.terms.scope.base_default_rate, ("scope", "base_default_rate")
    typed = base_cases.base_default_rate(deal, DefaultRate(marginal_rate="0.6%"), keys)
    assert base_cases.base_default_rate(deal, derived, keys).value == pytest.approx(typed.value, rel=0.015)
    for cpr in (0, 0.1):
        assert base_cases.annual_default_rate(deal, derived.vintages, keys, cpr).value == pytest.approx(0.006, rel=0.01)


@pytest.mark.parametrize("amortises", [False, True])
def test_the_other_methodologies_do_not_depend_on_the_historys_length_either(make, amortises):
    implied = []
    for years in (4, 24):
        spec, files = at_a_constant_rate(years, amortises)
        dbrs = {"parameters_from": "PT", "benchmark_default_rate": "1%", "vintages": spec}
        declines = {"AAA": "40%", "B": "10%"}
        creditreform = {"annual_default_rate": {"vintages": spec}, "house_price_declines": declines}
        deal = make(ANNUITY, files=files, dbrs=dbrs, creditreform=creditreform | {"prepayment_rate": "7%"})
        results = rate(deal.change({"scope": None}))
        annual = next(case for case in results.creditreform.base_cases.values() if case.vintages)
        assert annual.value == pytest.approx(0.006, rel=0.01)
        implied.append(results.dbrs.vintages.rebased_rate)
    assert implied[0] == pytest.approx(implied[1], rel=0.002)


def test_the_curves_stop_at_the_average_life_if_asked(default_rate):
    """An annuity's average life is the sum of its balances: about 16.6 years for 28 years at 4%."""
    spec, files = at_a_constant_rate(4, amortises=True)
    growth = 1 + 0.04 / 12
    life = sum(1 - (growth**month - 1) / (growth**336 - 1) for month in range(336))
    stopped, whole = (
        default_rate({"vintages": spec | {"extend_to": end}}, ANNUITY, files=files).vintages.curves.horizon
        for end in ("average-life", "maturity")
    )
    assert (stopped, whole) == (round(24 + life), pytest.approx(360, abs=1))


def test_late_defaults_count_where_the_curve_has_run_off(default_rate):
    """The pool's life is under three years, but the cohort's last 0.1% falls within its five."""
    files = {"v.csv": "cohort,y1,y2,y3,y4,y5\n2020,1%,2%,2.5%,2.7%,2.8%\n"}
    case = default_rate({"vintages": "v.csv"}, FIVE_YEARS_LEFT | {"RREL35": "FRXX"}, files=files)
    assert case.value == pytest.approx(0.028)


@pytest.mark.parametrize("years", [8, 12, 16])
def test_a_curve_that_runs_off_with_no_amortisation_given_counts_the_pools_whole_life(default_rate, years):
    """New loans repay as the cohorts did, so they default as much in all. The tail's mean rate adds a little."""
    month = np.arange(360)
    growth = 1 + 0.04 / 12
    monthly = 0.0005
    owed = (1 - (growth**month - 1) / (growth**360 - 1)) * 0.9 ** (month / 12)
    curve = np.cumsum(monthly * (1 - monthly) ** month * owed)[11::12]
    header = ",".join(f"y{n + 1}" for n in range(years))
    rates = ",".join(f"{rate:.8%}" for rate in curve[:years])
    files = {"v.csv": f"cohort,{header}\n2005,{rates}\n"}
    new = ANNUITY | {"RREL23": "2026-09-15", "RREL24": "2056-09-15"}
    case = default_rate({"vintages": "v.csv", "prepayment_rate": "10%"}, new, files=files)
    assert case.value == pytest.approx(curve[-1], rel=0.06)
