"""What DBRS's rating says of the risks that it leaves out."""

import pytest

from rmbs_lib import dbrs

SHORT_HISTORY = {
    "vintages.csv": "vintage,month 12,month 24,month 36\n2023,0.3%,0.9%,1.4%\n2024,0.3%,0.9%,\n2025,0.3%,,\n"
}
TOO_SHORT = {"file": "vintages.csv", "horizon_years": 3}  # for a loan that is six years old
OLD_LOAN = {"RREL23": "2020-09-15"}


@pytest.mark.parametrize(
    ("section", "severity"),
    [({"benchmark_default_rate": {"vintages": TOO_SHORT}}, "note"), ({"vintages": TOO_SHORT}, "warning")],
)
def test_vintages_too_short_for_the_check_stop_no_rating(make, section, severity):
    deal = make(OLD_LOAN, dbrs=section, files=SHORT_HISTORY)
    result = dbrs.rate(deal)
    (finding,) = (one for one in result.findings if one.code == "dbrs_reasonableness")
    assert (finding.severity, result.vintages) == (severity, None)
    assert "is not made" in finding.message
    assert result.notes["rating"].equals(dbrs.rate(deal, detail=False).notes["rating"])


def test_an_unreadable_prepayment_history_stops_no_rating(found):
    (finding,) = found(
        "dbrs_prepayments", dbrs={"prepayment_rate": {"history": "x.csv"}}, files={"x.csv": "a,b\nc,d\n"}
    )
    assert finding.severity == "warning"
    assert "x.csv" in finding.message


def test_homes_neither_lived_in_nor_let_are_reported_until_the_deal_weighs_them(found):
    loans = [{"RREC7": code} for code in ("HOLD", "OTHR", "TLET", "POWN", "FOWN")]
    (finding,) = found("dbrs_investment_homes", *loans)
    assert (finding.severity, finding.count, finding.share) == ("warning", 2, pytest.approx(0.4))
    own = {"name": "Second homes", "where": {"occupancy": ["HOLD", "OTHR"]}, "multiple": 1.5}
    assert not found("dbrs_investment_homes", *loans, dbrs={"further_multiples": [own]})


def test_a_few_second_homes_are_only_a_note(found):
    assert [one.severity for one in found("dbrs_investment_homes", {"RREC7": "HOLD", "RREL30": 3000}, {})] == ["note"]


def test_values_that_have_fallen_far_are_reported_unless_they_are_indexed(found):
    loans = {"RREC13": 140_000}, {"RREC13": 190_000}, {}
    (finding,) = found("dbrs_values_fallen", *loans)
    assert (finding.severity, finding.count) == ("warning", 1)
    files = {"prices.csv": "date,index\n2020-01-31,100\n2026-09-30,70\n"}
    assert not found("dbrs_values_fallen", *loans, dbrs={"indexation": {"house_prices": "prices.csv"}}, files=files)


@pytest.mark.parametrize(("country", "lag", "warned"), [("PT", 35, True), ("PT", 36, False), ("FR", 24, False)])
def test_a_portuguese_recovery_lag_under_three_years_is_warned(found, country, lag, warned):
    findings = found("dbrs_recovery_lag", country=country, dbrs={"overrides": {"recovery_lag": lag}})
    assert [one.severity for one in findings] == (["warning"] if warned else [])


def test_a_thin_tape_draws_one_warning_that_names_its_gaps(make):
    findings = dbrs.check(make(without=["RREL27", "RREL13", "RREL14", "RREL19"]))
    gaps = [one for one in findings if one.code.startswith("dbrs_missing_field")]
    assert [one.severity for one in gaps] == ["warning", "note", "note", "note", "note"]
    assert all(words in gaps[0].message for words in ("purpose", "employment", "credit impaired", "Add it to the tape"))


def test_a_multiple_that_no_loan_takes_is_not_listed(make):
    def listed(loan):
        return {one.name for one in dbrs.rate(make(loan), detail=False).parameters}

    assert listed({"RREC7": "TLET", "RREC18": "ND5"}) - listed({}) == {
        "buy_to_let_multiple",
        "unknown_valuation_haircut",
    }
