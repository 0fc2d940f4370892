"""One made-up history in every layout, and the files that must be refused."""

import numpy as np
import pandas as pd
import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.history.cohorts import read_calendar
from rmbs_lib.history.read import read_vintages
from rmbs_lib.schema.history import VintageFile

NAN = np.nan
EXPECTED = pd.DataFrame(
    [[0.01, 0.03, 0.04], [0.02, 0.05, NAN], [0.0, NAN, NAN]], ["2020", "2021", "2022"], [12, 24, 36]
)
WIDE = "cohort,year 1,year 2,year 3\n2020,1%,3%,4%\n2021,2%,5%,\n2022,0%,,\n"
BARE = WIDE.replace("%", "")


def long(header, values, ages="1 2 3 1 2 1"):
    rows = zip(["2020"] * 3 + ["2021"] * 2 + ["2022"], ages.split(), values.split(), strict=True)
    return "\n".join([header, *map(",".join, rows), ""])


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (path := tmp_path / "history.csv").write_text(text, encoding="utf-8")
        return read_vintages(VintageFile(file=path, **keys))

    return read


LAYOUTS = {
    "wide": (WIDE, {}),
    "ragged": ("Vintage,Y1,Y2,Y3\n2020,1%,3%,4%\n2021,2%,5%\n2022,0%", {}),
    "youngest first": ("cohort,12m,24m,36m\n2022,0%,,\n2021,2%,5%,n/a\n2020,1%,3%,4%\n", {}),
    "zeros for the future": ("cohort,y1,y2,y3\n2020,1%,3%,4%\n2021,2%,5%,0\n2022,0%,0,0\n", {}),
    "carried forward": ("cohort,y1,y2,y3\n2020,1%,3%,4%\n2021,2%,5%,5%\n2022,0%,0%,0%\n", {}),
    "years with separators": (
        WIDE.replace("\n20", '\n"2,0').replace("20,", '20",').replace("21,", '21",').replace("22,", '22",'),
        {},
    ),
    "cohort last": ("y3,y2,y1,cohort\n4%,3%,1%,2020\n,5%,2%,2021\n,,0%,2022\n", {}),
    "with the origin": ("cohort,0,12,24,36\n2020,0,1%,3%,4%\n2021,0,2%,5%,\n2022,0,0,,\n", {}),
    "continental": ("Kohorte;Q4;Q8;Q12\n2020;1,0 %;3,0 %;4,0 %\n2021;2,0 %;5,0 %;\n2022;0,0 %;;\n", {}),
    "unit in the title": ("Cumulative defaults (%)\n" + BARE, {}),
    "unit given": (BARE, {"unit": "percent"}),
    "calendar columns": ("vintage,2020,2021,2022\n2020,1%,3%,4%\n2021,,2%,5%\n2022,0%,0%,0%\n", {}),
    "a column for each cohort": ("age_years,2020,2021,2022\n1,1%,2%,0%\n2,3%,5%,\n3,4%,,\n", {}),
    "the same with volumes": ("Year,2020,2021,2022\nVolume,20000,10000,5000\n1,200,200,0\n2,600,500,\n3,800,,\n", {}),
    "wide amounts": ("cohort,originated,y1,y2,y3\n2020,20000,200,600,800\n2021,10000,200,500,\n2022,5000,0,,\n", {}),
    "long": (long("vintage,age_years,cumulative_default_pct", "1 3 4 2 5 0"), {}),
    "long in months": (long("vintage,loan_age,rate", "1% 3% 4% 2% 5% 0%", "12 24 36 12 24 12"), {}),
    "long by date": (long("vintage,report_date,rate", "1% 3% 4% 2% 5% 0%", "2020 2021 2022 2021 2022 2022"), {}),
    "long fractions": (long("cohort,year,cum", "0.01 0.03 0.04 0.02 0.05 0"), {"unit": "fraction"}),
    "long counts": (long("cohort,year,n_loans,n_defaults_cum", "100,1 100,3 100,4 200,4 200,10 50,0"), {}),
    "new amounts": (long("cohort,year,volume,new_default_amount", "100,1 100,2 100,1 200,4 200,6 50,0"), {}),
    "incremental": (long("cohort,year,defaults", "1% 2% 1% 2% 3% 0%"), {"form": "incremental"}),
    "marginal": (long("cohort,year,marginal_pct", f"1 {200 / 99} {100 / 97} 2 {300 / 98} 0"), {}),
    "own headers": (
        long("jaar,leeftijd,verlies,wanbetaling", "9%,1% 9%,3% 9%,4% 9%,2% 9%,5% 9%,0%"),
        {"cohort_column": "jaar", "age_column": "leeftijd", "value_column": "wanbetaling", "age_unit": "year"},
    ),
    **{
        f"a row for the {label}": (f"{WIDE}{label},1%,4%,4%\n", {})
        for label in ("Mean", "Weighted average", "All vintages", "Avg.", "Median", "Base case", "Max", "2020-22 total")
    },
    "ordinals": (WIDE.replace("year 1,year 2,year 3", "1st year,2nd year,3rd year"), {}),
    "cohorts headed year": (long("year,age,rate", "1% 3% 4% 2% 5% 0%"), {}),
    "millions in each header": (
        "cohort,Originated (£m),1 (£m),2 (£m),3 (£m)\n2020,100,1,3,4\n2021,200,4,10,\n2022,50,0,,\n",
        {},
    ),
    "ages in German": (WIDE.replace("year", "Jahr"), {}),
    "ages in French": (WIDE.replace("year", "Année"), {}),
    "basis points": (long("cohort,year,cum_default_bps", "100 300 400 200 500 0"), {}),
    "an issuance": ("cohort,Issuance,y1,y2,y3\n2020,20000,200,600,800\n2021,10000,200,500,\n2022,5000,0,,\n", {}),
    "amounts in thousands": (
        long("cohort,year,originated_eur,cum_defaults_eur_k", "1e5,1 1e5,3 1e5,4 2e5,4 2e5,10 5e4,0"),
        {},
    ),
    "volumes in millions": (
        long("cohort,year,Originated (£m),Cumulative defaults (£'000)", "1,10 1,30 1,40 2,40 2,100 5,0"),
        {},
    ),
    "both in thousands": (
        long("cohort,year,Originated (EUR 000),Defaults (kEUR)", "100,1 100,3 100,4 200,4 200,10 50,0"),
        {},
    ),
    "some rows": (
        long("cohort,year,book,rate", "a,1% a,3% a,4% a,2% a,5% a,0%") + "2020,1,b,9%\n",
        {"where": {"book": "a"}},
    ),
}


@pytest.mark.parametrize(("text", "keys"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_layout_gives_the_same_triangle(read, text, keys):
    pd.testing.assert_frame_equal(read(text, **keys).cumulative, EXPECTED)


def test_what_may_be_misread_is_warned_of(read):
    assert [finding.code for finding in read(WIDE + "Budget,1%,2%,3%\n").findings] == ["odd_cohort"]
    assert [finding.code for finding in read(WIDE + "1022,1%,2%,3%\n").findings] == ["odd_cohort"]
    triangle = read(long("cohort,year,originated,Defaults (EUR k)", "100,1 100,3 100,4 200,4 200,10 50,0"))
    assert [finding.code for finding in triangle.findings] == ["amount_scale"]
    pd.testing.assert_frame_equal(triangle.cumulative, EXPECTED)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WIDE.partition("\n")[2], "starts with data"),
        (WIDE + "\nRecoveries\ncohort,year 1,year 2,year 3\n2020,10%,30%,40%\n", "a second value"),
        ("year,age,rate\n2020,1,1%\n2021,2,3%\n2021,1,2%\n", "which column is the cohort"),
    ],
)
def test_no_rows_are_lost_to_a_wrong_header(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_loans_may_default_for_their_original_balance(read):
    text = "origination_date,amount,defaulted_on\n2020-03-15,100,2020-11-15\n2020-06-15,300,\n"
    triangle = read(text, as_of="2021-12-31", volume_column="amount", value_column="amount")
    assert triangle.cumulative.to_numpy().tolist() == [[0.25]]


def test_excel_cells_shown_as_percentages(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "history.xlsx", engine="xlsxwriter") as book:
        sheet, percent = book.book.add_worksheet(), book.book.add_format({"num_format": "0.0%"})
        sheet.write_row(0, 0, ["Vintage", "Month 12", "Month 24", "Month 36"])
        for row, (cohort, rates) in enumerate(EXPECTED.iterrows(), start=1):
            sheet.write(row, 0, int(cohort))
            sheet.write_row(row, 1, rates.dropna(), percent)
    pd.testing.assert_frame_equal(read_vintages(VintageFile(file=path)).cumulative, EXPECTED)


REFUSED = {
    "bare rates": ("cohort,y1,y2\n2020,0.2,0.5\n2021,0.3,\n", {}, "0.5 on row 2 may be a percentage"),
    "bare beside a volume": ("cohort,volume,y1,y2\n2020,9000,0.2,0.5\n2021,8000,0.3,\n", {}, "may be a percentage"),
    "one sign missing": (WIDE.replace("5%", "5"), {}, "5 on row 3 may be a percentage"),
    "no unit of age": ("cohort,1,2\nold,1%,2%\nnew,1%,\n", {}, "unit of its ages"),
    "not an age": (
        long("cohort,age_years,rate", "1% 3% 4% 2% 5% 0%", "1 2 x 1 2 1"),
        {},
        '"x" is not an age, on row 4',
    ),
    "a header that is nearly an age": (
        WIDE.replace("year 3", "year 3 so far"),
        {},
        'header "year 3 so far" is unclear',
    ),
    "no column of cohorts": ("y1,y2,y3\n1%,3%,4%\n2%,5%,\n", {}, "which column is the cohort"),
    "not a number": (WIDE.replace("3%", "3x"), {}, "year 2 is not a number on row 2"),
    "two values": (WIDE + "2020,2%,,\n", {}, "second value for a cohort and age on row 5"),
    "no cohort": (WIDE + ",2%,3%,4%\n", {}, "no cohort on row 5"),
    "which column": (long("cohort,year,a,b", "1%,1% " * 6), {}, 'Set `value_column` to "a" or "b"'),
    "wrong unit": (BARE, {"unit": "fraction"}, "reaches 500%"),
    "negative": (WIDE.replace("1%", "-1%"), {}, "below zero in 2020"),
    "no volume": ("cohort,y1,y2\n2020,500,900\n2021,400,\n", {}, "each cohort's volume"),
    "not cumulative": ("cohort,y1,y2,y3\n2020,3%,2%,1%\n2021,2%,1%,\n", {}, "may not be cumulative"),
    "unknown cohort": (WIDE, {"exclude": "2019"}, 'names "2019", no cohort'),
    "nothing left": (WIDE, {"weights": {"2020": 0, "2021": 0}, "exclude": "2022"}, "leave no cohort"),
    "no volumes to weigh by": (WIDE, {"weights": "volume"}, "no one volume"),
    "repaid too soon": (WIDE, {"amortisation": {"years": 2, "rate": "3%"}}, "repaid every loan"),
}


@pytest.mark.parametrize(("text", "keys", "message"), REFUSED.values(), ids=REFUSED)
def test_what_is_unclear_or_wrong_is_refused(read, text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)


def test_a_falling_curve_is_kept_with_a_warning(read):
    triangle = read(WIDE.replace("4%", "2.5%"))
    assert triangle.cumulative.loc["2020", 36] == 0.025
    (finding,) = triangle.findings
    assert (finding.severity, finding.code) == ("warning", "curve_falls")
    assert "falls in 2020" in finding.message


def test_zeros_gaps_and_missing_early_cells_are_ordinary(read):
    triangle = read("cohort,y1,y2,y3\n2012,,,4%\n2016,0%,0%,1%\n2022,0%,,\n")
    assert triangle.observed.tolist() == [[False, False, True], [True, True, True], [True, False, False]]
    assert not triangle.findings


def test_a_year_stands_for_its_cohorts(read):
    text = "cohort,q1\n2019Q4,1%\n2020Q1,1%\n2020Q2,1%\n2021Q1,1%\n"
    triangle = read(text, exclude="2019", weights={"2020Q2": 3, "2020": 2})
    assert triangle.weights.to_dict() == {"2020Q1": 2, "2020Q2": 3, "2021Q1": 1}
    dates = pd.Series(pd.to_datetime(["2020-03-31", "2020-04-01", "2020-07-01"]))
    assert triangle.cohort_of(dates).fillna("none").tolist() == ["2020Q1", "2020Q2", "none"]


@pytest.mark.parametrize(
    ("names", "first_month", "months"),
    [
        (["2019", "FY2021"], 1, 12),
        (["2019Q3", "Q4 2019"], 7, 3),
        (["2019-H2", "H1 2020"], 7, 6),
        (["Jul-19", "2019-08"], 7, 1),
        (["2019-09-30", "2019-12-31"], 7, 3),
        (["01/04/2019", "01/07/2019"], 4, 3),
    ],
)
def test_cohort_names(names, first_month, months):
    calendar = read_calendar(names)
    assert (calendar.starts[0], calendar.months) == (2019 * 12 + first_month - 1, months)


LOANS = """loan_id,origination_date,original_balance,default_date,default_amount
1,2020-01-15,600,,
2,2020-12-10,300,2021-12-01,250
3,2020-06-01,100,2021-07-01,90
4,2021-03-01,400,2021-03-20,400
5,2021-05-01,1600,2022-11-01,1500
6,2022-05-01,700,,
"""


def test_a_triangle_from_loans(read):
    triangle = read(LOANS, as_of="2022-12-31")
    # Loan 2 defaults at 12 months and loan 3 at 13. Not every loan of 2021 is two years old, nor of 2022 one.
    expected = pd.DataFrame([[0.25, 0.34], [0.2, NAN]], ["2020", "2021"], [12, 24])
    pd.testing.assert_frame_equal(triangle.cumulative, expected)
    assert triangle.volumes.tolist() == [1000, 2000]
    assert [finding.code for finding in triangle.findings] == ["late_defaults", "dropped_cohorts"]
    assert read(LOANS, as_of="2022-12-31", cohort_period="quarter").cumulative.loc["2021Q2", 18] == 1500 / 1600


def test_faulty_loans_are_all_reported(read):
    with pytest.raises(InputError, match="Set `as_of`"):
        read(LOANS)
    with pytest.raises(InputError) as error:
        read(LOANS.replace(",250", ",").replace("2021-07-01", "2019-07-01"), as_of="2022-12-31")
    assert "no defaulted amount of zero or more on row 3" in error.value.problems[0]
    assert "defaults before it was made on row 4" in error.value.problems[1]
