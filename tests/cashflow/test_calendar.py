import pytest
from pytest import approx

from rmbs_lib import InputError
from rmbs_lib.cashflow.waterfall.calendar import calendar
from tests.helpers import flows, loan, month, waterfall

QUARTERLY = {"payment_frequency": "quarterly", "day_count": "ACT/360"}


def days(dates):
    return [str(date) for date in dates]


def test_month_ends_stay_month_ends_and_other_days_do_not_drift(build):
    assert days(calendar(build()).dates[3:6]) == ["2027-01-31", "2027-02-28", "2027-03-31"]
    assert days(calendar(build(first_payment_date="2027-01-30")).dates[:3]) == [
        "2027-01-30",
        "2027-02-28",
        "2027-03-30",
    ]


def test_a_long_first_period_with_collections_that_end_earlier(build):
    deal = build(**QUARTERLY, closing_date="2026-10-20", first_payment_date="2027-02-20", collection_lag_months=1)
    table = flows(deal).table
    assert table.interest.tolist() == approx([24_000, 18_000, 18_000, 12_000])
    assert table.A_interest[:2].tolist() == approx([100 * 123, 100 * 89])  # 100 a day


def test_a_short_first_period_can_collect_nothing(build):
    first = flows(build(**QUARTERLY, first_payment_date="2026-10-15", collection_lag_months=1)).table.iloc[0]
    assert (first.interest, first.performing_balance) == (0, 1_200_000)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (None, "2026-10-31"),
        ("following", "2026-11-03"),
        ("modified_following", "2026-10-30"),
        ("preceding", "2026-10-30"),
    ],
)
def test_business_days(build, rule, expected):
    dates = calendar(build(day_count="ACT/365", business_day=rule, holidays=["2026-11-02"] if rule else None))
    assert days(dates.dates[:2]) == [expected, "2026-11-30"]
    assert dates.fractions[:2].sum() == approx(61 / 365)
    assert dates.collected[:2].tolist() == [1, 2]


def test_only_30e_360_counts_odd_days(build):
    dates = {"closing_date": "2026-10-10", "first_payment_date": "2026-12-25"}
    assert calendar(build(**dates, day_count="30E/360")).fractions[0] == approx(75 / 360)
    assert calendar(build(**dates)).fractions[0] == approx(60 / 360)
    assert "odd_days" in [finding.code for finding in build(**dates).findings]


def test_the_final_date_waits_for_recoveries_but_not_past_legal_maturity(build):
    assert len(flows(build(**QUARTERLY), lag=4).table) == 6
    cut = flows(build(**QUARTERLY, legal_maturity="2027-08-15"))
    assert days(cut.calendar.dates[-1:]) == ["2027-08-15"]
    assert (cut.outcome.owed[0, 0], cut.outcome.wal[0, 0]) == approx((1_200_000, 10 / 12 + 15 / 365))
    with pytest.raises(InputError, match="legal_maturity is before the first payment date"):
        flows(build(**QUARTERLY, legal_maturity="2026-11-15"))


def test_a_payment_day_survives_february(build):
    stated = calendar(build(**QUARTERLY, first_payment_date="2027-02-28", payment_day=30))
    assert days(stated.dates[:5]) == ["2027-02-28", "2027-05-30", "2027-08-30", "2027-11-30", "2028-02-29"]
    assert days(calendar(build(**QUARTERLY, payment_day=25)).dates[:2]) == ["2026-12-25", "2027-03-25"]


def test_legal_maturity_between_dates_collects_to_its_month_less_the_lag(build):
    terms = {"first_payment_date": "2027-01-20", "collection_lag_months": 1, "legal_maturity": "2027-06-05"}
    table = flows(build(**QUARTERLY, **terms)).table
    assert table.interest.tolist() == approx([18_000, 18_000, 12_000])
    assert table.A_interest.iloc[-1] == approx(100 * 46)


def test_a_last_date_that_moves_onto_legal_maturity_is_paid_once(build):
    dates = calendar(build(legal_maturity="2027-08-01", business_day="following"))  # 31 July is a Saturday
    assert days(dates.dates[-2:]) == ["2027-06-30", "2027-08-02"]


def test_bought_loans_pay_for_only_the_months_of_a_short_last_period(build):
    terms = {"revolving": {"until": month(3)}, "waterfall": waterfall(["interest: A"], ["reinvest: pool", "redeem: A"])}
    table = flows(build([loan(kind="FIXE")], **QUARTERLY, **terms, legal_maturity=month(8))).table
    assert table.scheduled_principal.tolist() == approx([300_000, 375_000, 250_000])
    assert table.performing_balance.iloc[-1] == approx(400_000 + 175_000)


def test_lives_count_odd_days(build):
    dates = calendar(build(**QUARTERLY, closing_date="2026-10-10", first_payment_date="2026-12-05"))
    assert dates.years[:2].tolist() == approx([1 / 12 + 25 / 365, 4 / 12 + 23 / 365])


def test_a_seasoned_deal_keeps_its_first_payment_date(build):
    state = {"original_pool_balance": 2_000_000, "defaults_to_date": 0, "notes": {"A": {"balance": 1_200_000}}}
    dates = calendar(build(**QUARTERLY, first_payment_date="2023-12-20", state=state))
    assert days([dates.starts[0], dates.dates[0]]) == ["2026-09-20", "2026-12-20"]
