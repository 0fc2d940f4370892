"""Stratification tables are read as reports print them."""

import datetime as dt

import openpyxl
import pytest

from rmbs_lib import InputError
from rmbs_lib.tape.lines.bands import read_bands
from rmbs_lib.tape.lines.vocabulary import code_of, field_titled
from tests.lines.pools import mean, messages, no_tape, shares

approx = pytest.approx
FROM_TABLES = {"original_ltv": None, "occupancy": None}

LAYOUTS = {
    "long": """Table,Band,Balance
Original LTV,50% - 60%,50000000
Original LTV,60% - 80%,150000000
Occupancy,Owner-occupied,180000000
Occupancy,Buy-to-let,20000000
""",
    "long, titled once, with totals": """Stratification,Bucket,Loans,Share of balance
OLTV,50-60,900,25%
,60-80,100,75%
,Total,1000,100%

Occupancy type,FOWN,500,90%
,TLET,500,10%
,Total,1000,100%
""",
    "stacked, with counts first": """Investor report
Date:,30/09/2026

Table 3. Original Loan to Original Market Value
From (>) - Until (<=),Nr of Loans,% of Total,Aggregate Outstanding Not. Amount,% of Total,Weighted Average Coupon
<= 50%,-,-,-,-,-
> 50% <= 60%,900,90.00%,"50,000,000.00",25.00%,4.1%
> 60% <= 80%,100,10.00%,"150,000,000.00",75.00%,4.6%
Total,"1,000",100.00%,"200,000,000.00",100.00%,4.5%
Weighted Average,66%
* Valued at origination.

Table 4. Occupancy
Description,Nr of Loans,% of Total,Aggregate Outstanding Not. Amount,% of Total
Owner Occupied,500,50.00%,"180,000,000.00",90.00%
Buy to Let,500,50.00%,"20,000,000.00",10.00%
Total,"1,000",100.00%,"200,000,000.00",100.00%
""",
    "titled by the header, in millions, with decimal commas": """Original LTV (%);Balance at closing (€m);Balance (€m)
50,00 - 60,00;90,0;50,0
60,00 - 80,00;110,0;150,0
Occupancy;Balance at closing (€m);Balance (€m)
Main residence;100,0;180,0
Investment;100,0;20,0
""",
    "percentages of counts and of balances": """Original LTV,No. of accounts,% of total,% by value
50 to 60,9,90,25
60 to 80,1,10,75

Occupancy,% of loans,% of pool
Owner-occupied,50,90
BTL,50,10
""",
    "side by side": """Original LTV,Share,,Occupancy,Share
50%–60%,0.25,,Owner-occupied,0.9
60%–80%,0.75,,Buy-to-let,0.1
""",
    "two ends": """Original LTV
From,To,Principal (GBP 000)
50%,60%,50000
60%,80%,150000
,,200000
Occupancy
Code,Description,Principal (GBP 000)
FOWN,Owner-occupied,180000
TLET,Let,20000
""",
    "labels last, and remarks": """%,Balance,Original LTV
25,50000000,50% - 60%
75,150000000,60% - 80%

Occupancy,Balance,Remark
Owner-occupied,180000000,checked
Buy-to-let,20000000,checked
""",
    "no headers": "Original LTV\n40% - 50%,\n50% - 60%,25%\n60% - 80%,75%\nOccupancy\nFOWN,90%\nTLET,10%\n",
}


def check(deal):
    assert shares(deal, "original_ltv") == approx({0.55: 0.25, 0.7: 0.75})
    assert shares(deal, "occupancy") == approx({"FOWN": 0.9, "TLET": 0.1})
    assert [finding.code for finding in deal.pool.findings] == ["no_tape"]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    check(no_tape(tmp_path, FROM_TABLES, LAYOUTS[layout]))


def test_a_workbook_with_a_table_on_each_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Cover"])
    rows = {"Original LTV": [("50-60%", 0.25), ("60-80%", 0.75)], "Occupancy": [("FOWN", 0.9), ("TLET", 0.1)]}
    for title, table in rows.items():
        sheet = book.create_sheet(title)
        sheet.append([None, "Band", None, "Weight"])
        for label, share in table:
            sheet.append([None, label, None, share])
            sheet.cell(sheet.max_row, 4).number_format = "0.0%"
    book.save(tmp_path / "strats.xlsx")
    check(no_tape(tmp_path, FROM_TABLES | {"strats": "strats.xlsx"}))


@pytest.mark.parametrize(
    ("name", "heading", "labels", "middles"),
    [
        ("original_ltv", "", ["≤ 50%", "50.01 - 60.00", "150% <"], [0.5, 0.55005, 1.5]),
        ("original_ltv", "", ["> 60% <= 70%", "70% < x ≤ 80%"], [0.65, 0.75]),
        ("original_ltv", "", ["0.5-0.6", "[0.6, 0.7)", "0.7+"], [0.55, 0.65, 0.7]),
        ("rate", "", ["0.50% - 1.00%", "1,00 - 1,50", "5% and over"], [0.0075, 0.0125, 0.05]),
        ("seasoning_years", "Seasoning (months)", ["0-12", "12-36", "> 36"], [0.5, 2, 3]),
        ("seasoning_years", "", ["< 6 months", "6 months - 1 year", "1 year(s) - 2 year(s)"], [0.5, 0.75, 1.5]),
        ("seasoning_years", "", ["2020", "2021-2022", "2026"], [6.25, 4.75, 0.375]),
        ("remaining_years", "", ["120 - 240", "240 - 360"], [15, 25]),
        ("remaining_years", "Maturity", ["2040 - 2044"], [15.75]),
        ("days_in_arrears", "", ["Performing", "< 29 days", "30 days - 59 days", "180 days >"], [0, 29, 44.5, 180]),
        ("days_in_arrears", "", ["No arrears", "< 1 month", ">=1 <2", "3+"], [0, 29, 45, 90]),
    ],
)  # fmt: skip
def test_bands(name, heading, labels, middles):
    bands = read_bands(name, labels, heading, dt.date(2026, 9, 30))
    assert [band.middle for band in bands] == approx(middles)


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("Current Loan to Original Market Value", "current_ltv"),
        ("Indexed LTV", "current_ltv"),
        ("LTV at origination", "original_ltv"),
        ("Current Loan to Original Foreclosure Value", None),
        ("Original term", None),
        ("Years to maturity", "remaining_years"),
        ("Remaining Interest Rate Fixed Period", "years_to_reset"),
        ("Interest Payment Type", "rate_type"),
        ("Interest rate margin", None),
        ("Loan part coupon", "rate"),
        ("Redemption type", "amortisation"),
        ("Months in arrears", "days_in_arrears"),
        ("Geographical Distribution", "region"),
        ("Outstanding loan amount", None),
    ],
)
def test_titles(title, name):
    assert field_titled(title) == name


def test_regions_by_name_and_deep_arrears_keep_their_shares(tmp_path):
    strats = """Table,Band,Balance
Delinquencies,Performing,199440000
Delinquencies,60 days - 89 days,0
Delinquencies,180 days >,560000
Geographical Distribution,Drenthe,30000000
Geographical Distribution,Friesland,20000000
Geographical Distribution,Utrecht,150000000
"""
    deal = no_tape(tmp_path, strats=strats, country="NL")
    assert shares(deal, "days_in_arrears") == approx({0: 0.9972, 180: 0.0028})
    assert shares(deal, "region") == approx({"Noord-Nederland": 0.25, "West-Nederland": 0.75})


@pytest.mark.parametrize(
    "strats",
    [
        "Days past due,Balance,%\n30 - 60,3000000,75%\n> 90,1000000,25%\nTotal,4000000,100%\n",
        "Days past due,Balance (£m)\n30 - 60,3\n> 90,1\n",
        "Months in arrears,% of pool\n1 - 2,1.5\n3+,0.5\n",
        "Months in arrears,% of pool\n< 1,98\n1 - 2,1.5\n3+,0.5\n",
    ],
)
def test_arrears_with_no_row_for_current_loans(tmp_path, strats):
    deal = no_tape(tmp_path, strats=strats)
    assert shares(deal, "days_in_arrears") == approx({0: 0.98, 45: 0.015, 90: 0.005})
    assert "up to date" in messages(deal, "bands")


def test_defaulted_loans_leave_the_pool(tmp_path):
    deal = no_tape(tmp_path, strats="Arrears,%\nCurrent,97\n30-60 days,1\nDefaulted,2\n")
    assert [deal.pool.balance, deal.pool.defaulted_balance] == approx([196e6, 4e6])
    assert "4,000,000" in messages(deal, "left_out")


def test_a_typed_mean_shifts_a_tables_bands(tmp_path):
    assert mean(no_tape(tmp_path, {"original_ltv": "68%"}, LAYOUTS["long"]), "original_ltv") == approx(0.68)


def test_a_table_that_is_not_used_is_named_until_the_deal_says_what_it_is(tmp_path):
    strats = "Leverage,%\n50-60,100\n\nOccupancy,%\nBTL,100\n\nRegion,Number of loans\nLondon,10\n"
    deal = no_tape(tmp_path, strats=strats)
    assert all(f'"{title}"' in messages(deal, "unused_table") for title in ("Leverage", "Occupancy", "Region"))
    tables = {"Leverage": "current_ltv", "Occupancy": "unused", "Region": "unused"}
    told = deal.change({"pool.tables": tables})
    assert not messages(told, "unused_table")
    assert mean(told, "current_ltv") == approx(0.55)


def test_a_table_of_nothing_but_gaps_is_not_used(tmp_path):
    deal = no_tape(tmp_path, strats="Loan to income,%\nNot given,100\n")
    assert "none of its rows has a value" in messages(deal, "unused_table")


def test_labels_that_are_not_known(tmp_path):
    strats = "Repayment type,%\nAnnuity,60\nFlexi,40\n"
    with pytest.raises(InputError, match=r"pool\.codes\.amortisation"):
        no_tape(tmp_path, {"amortisation": None}, strats)
    deal = no_tape(tmp_path, {"amortisation": None, "codes": {"amortisation": {"Flexi": "BLLT"}}}, strats)
    assert shares(deal, "amortisation") == approx({"FRXX": 0.6, "BLLT": 0.4})
    deal = no_tape(tmp_path, strats="Property type,%\nHouse,90\nHouseboat or barn,0\nCastle,10\n")
    assert '"Castle"' in messages(deal, "unknown_label")


def test_fixed_does_not_say_for_how_long(tmp_path):
    deal = no_tape(tmp_path, {"rate_type": None}, "Interest type,%\nFixed,70\nVariable,30\n")
    assert shares(deal, "rate_type") == approx({"FXRL": 0.7, "FLIF": 0.3})
    assert "fixed for life" in messages(deal, "fixed_for_how_long")
    assert shares(deal.change({"pool.years_to_reset": 4}), "rate_type") == approx({"FLCF": 0.7, "FLIF": 0.3})
    assert not messages(deal.change({"pool.codes": {"rate_type": {"Fixed": "FXPR"}}}), "fixed_for_how_long")


def test_tables_of_another_date_are_used_with_a_warning(tmp_path):
    deal = no_tape(tmp_path, FROM_TABLES | {"balance": 150e6}, LAYOUTS["long"])
    assert shares(deal, "occupancy") == approx({"FOWN": 0.9, "TLET": 0.1})
    assert "200,000,000" in messages(deal, "other_total")


@pytest.mark.parametrize(
    ("strats", "words"),
    [
        ("Region,%\nLondon,60\nWales,20\n", 'strats.csv:2: the table "Region" adds up to 80%'),
        ("Region,Balance\nLondon,60000000\nWales,20000000\n", '"Region" adds up to 80,000,000'),
        ("Region,Balance\nLondon,60000000\nTotal,200000000\n", "but a total of 200,000,000"),
        ("Seasoning,%\n0-12,50\n12-24,50\n", "months or years"),
        ("Arrears,%\n30+ days,2\n90+ days,1\n", "overlap"),
        ("Arrears,Balance\n30-59 days,1000\n90+ days,#REF!\n", "is not a number on row 3"),
        ("Table,Band,Balance\nArrears,90+ days,ca. 52000\nArrears,30-59 days,1000\n", "is not a number on row 2"),
        ("Nothing here\n", "holds no table"),
    ],
)
def test_faults_are_refused_by_name(tmp_path, strats, words):
    with pytest.raises(InputError, match=words):
        no_tape(tmp_path, strats=strats)


@pytest.mark.parametrize(
    "table",
    [
        "Original LTV,Balance\n５０％ - ６０％,５０００００００\n６０％ - ８０％,１５０，０００，０００\n",
        'Original LTV,Share\n"[50,60)",25%\n"[60,80)",75%\n',
        "Original LTV,Balance 30/06/2026,Balance 30/09/2026\n50-60%,91000000,50000000\n60-80%,110000000,150000000\n",
        "Original LTV,% Sep-23,% Sep-26\n50-60%,45,25\n60-80%,55,75\n",
        "Original LTV,At cut-off (%),Current (%)\n50-60%,45,25\n60-80%,55,75\n",
        "Original LTV\n,At closing,,Current period,\nRange,Number,% of balance,Number,% of balance\n"
        "50-60%,9,45,4,25\n60-80%,9,55,6,75\n",
    ],
    ids=["full-width digits", "intervals", "dated balances", "dated shares", "cut-off first", "merged dates"],
)
def test_todays_column_is_read_however_it_is_written(tmp_path, table):
    assert shares(no_tape(tmp_path, {"original_ltv": None}, table), "original_ltv") == approx({0.55: 0.25, 0.7: 0.75})


@pytest.mark.parametrize(
    "table",
    [
        "Arrears,Number,Principal overdue,Interest overdue,Outstanding principal\n"
        "30-60 days,9,90000,20000,6000000\n90+ days,4,80000,30000,4000000\n",
        "Arrears,Arrears,Current balance\n30-60 days,90000,6000000\n90+ days,80000,4000000\n",
        "Arrears,% of arrears,% of pool\n30-60 days,60%,3%\n90+ days,40%,2%\n",
    ],
)
def test_arrears_are_weighed_by_the_loans_balance_not_by_what_is_overdue(tmp_path, table):
    assert shares(no_tape(tmp_path, strats=table), "days_in_arrears") == approx({0: 0.95, 45: 0.03, 90: 0.02})


def test_arrears_of_a_hundred_million_are_not_percentages(tmp_path):
    deal = no_tape(tmp_path, {"balance": 1e9}, "Arrears,Balance (£m)\n30-60 days,60\n90+ days,40\n")
    assert shares(deal, "days_in_arrears") == approx({0: 0.9, 45: 0.06, 90: 0.04})


def test_shares_of_the_arrears_alone_do_not_put_the_whole_pool_in_arrears(tmp_path):
    with pytest.raises(InputError, match="whole pool in arrears"):
        no_tape(tmp_path, strats="Arrears,%\n30-60 days,60\n90+ days,40\n").pool  # noqa: B018


@pytest.mark.parametrize(
    ("name", "label", "code"),
    [
        ("amortisation", "Non-amortising", "BLLT"),
        ("amortisation", "Capital repayment at maturity", "BLLT"),
        ("amortisation", "Part capital / part interest", "OTHR"),
        ("amortisation", "Not interest only", None),
        ("occupancy", "Not owner occupied", "TLET"),
        ("occupancy", "Owner occupied (not let)", "FOWN"),
        ("occupancy", "Non buy-to-let", None),
        ("occupancy", "Non-primary residence", None),
        ("employment", "Not self-employed", None),
        ("purpose", "Refinance - no cash out", "RMRT"),
        ("rate_type", "Fixed, reverting to tracker for life", "FLCF"),
        ("rate_type", "Fixed for life", "FXRL"),
        ("guarantor", "Non-NHG", "NGUA"),
        ("resident", "Non-resident", "N"),
        ("resident", "No", "N"),
    ],
)
def test_a_label_is_not_taken_for_what_it_denies(name, label, code):
    assert code_of(name, label) == code


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("LTV at completion", "original_ltv"),
        ("Margin over SONIA after reversion", "reversion_margin"),
        ("Reversion spread", "reversion_margin"),
        ("Fixed rate roll-off", "years_to_reset"),
        ("Arrears by number of days", "days_in_arrears"),
        *((title, None) for title in ("Reversion rate", "Interest rate floor", "Interest rate reset interval")),
        *((title, None) for title in ("Term to maturity at origination", "Borrower age at maturity")),
        *((title, None) for title in ("Defaults by region", "Arrears by LTV", "Maximum arrears in last 12 months")),
    ],
)
def test_a_table_of_something_near_is_not_taken_for_a_key(title, name):
    assert field_titled(title) == name


def test_the_years_before_a_year_end_where_it_starts():
    before, during = read_bands("seasoning_years", ["Before 2020", "2020"], "", dt.date(2026, 12, 31))
    assert (before.middle, during.middle) == approx((7, 6.5))


def test_quarters_and_months_of_the_calendar_are_bands():
    cut_off = dt.date(2026, 12, 31)
    made = read_bands("seasoning_years", ["2025", "2026 Q1", "Q4 2026"], "", cut_off)
    assert [band.middle for band in made] == approx([1.5, 0.875, 0.125])
    assert read_bands("years_to_reset", ["Dec 2027"], "", cut_off)[0][:2] == approx((11 / 12, 1))


def test_a_band_that_a_spreadsheet_has_made_a_date_is_refused():
    with pytest.raises(ValueError, match="made a date"):
        read_bands("seasoning_years", ["0-6", "06-Dec", "Dec-24"], "months", dt.date(2026, 12, 31))


def test_the_whole_pools_column_wins_over_those_of_its_parts(tmp_path):
    table = "Original LTV,Owner-occupied %,Buy-to-let %,Total %\n50-60%,30,10,25\n60-80%,70,90,75\n"
    assert shares(no_tape(tmp_path, {"original_ltv": None}, table), "original_ltv") == approx({0.55: 0.25, 0.7: 0.75})


def test_shares_of_the_counts_are_not_taken_for_those_of_the_balance(tmp_path):
    table = "Occupancy,Number of loans,%\nOwner-occupied,80,{}\nBuy-to-let,20,{}\n"
    assert "no column of balances" in messages(
        no_tape(tmp_path, {"occupancy": None}, table.format(80, 20)), "unused_table"
    )
    assert shares(no_tape(tmp_path, {"occupancy": None}, table.format(75, 25)), "occupancy")["TLET"] == approx(0.25)


def test_years_may_be_fiscal_or_cut_short():
    cut_off = dt.date(2026, 12, 31)
    fiscal = read_bands("seasoning_years", ["2019/20", "FY2020/21"], "", cut_off)
    assert [band.middle for band in fiscal] == approx([7, 6])
    assert read_bands("seasoning_years", ["2016-18", "2019-21"], "", cut_off) == read_bands(
        "seasoning_years", ["2016 to 2018", "2019 to 2021"], "", cut_off
    )


def test_a_table_with_its_bands_across_the_top_is_refused_as_such(tmp_path):
    table = "Current LTV,0-50%,50-70%,70-90%,Total\nBalance,100,200,100,400\n% of pool,25%,50%,25%,100%\n"
    with pytest.raises(InputError, match="has its bands across the top"):
        no_tape(tmp_path, strats=table)
