"""Histories as lenders keep them: panels of loans, fiscal periods, ages in names, merged cells and filled triangles."""

import datetime as dt
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import InputError, extrapolate, read_vintages
from rmbs_lib.files.values import says_percent
from rmbs_lib.history.cohorts import read_calendar

NAN = np.nan
EXPECTED = [[0.01, 0.03, 0.04], [0.02, 0.05, NAN], [0.015, NAN, NAN]]
ROWS = "2020,1%,3%,4%\n2021,2%,5%,\n2022,1.5%,,\n"
RISES = "2020,1%,2%,1%\n2021,2%,3%,\n2022,1.5%,,\n"
PAIRS = "2020,9%,1%,9%,3%,9%,4%\n2021,9%,2%,9%,5%,,\n2022,9%,1.5%,,,,\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **keys):
        (path := tmp_path / "history.csv").write_text(text, encoding="utf-8")
        return read_vintages(path, **keys)

    return read


def warnings(result):
    return [finding.code for finding in result.findings if finding.severity == "warning"]


def dated(cohorts, dates):
    cells = [(0, 0, 1), (0, 1, 3), (0, 2, 4), (1, 1, 2), (1, 2, 5), (2, 2, 1.5)]
    rows = [f"{cohorts.split(',')[made]},{dates.split(',')[seen]},{rate}%" for made, seen, rate in cells]
    return "\n".join(["cohort,reporting date,cum default", *rows, ""])


MERGED = "2020,1,1%\n,2,3%\n,3,4%\n2021,1,2%\n,2,5%\n2022,1,1.5%\n"
SAME = {
    **{
        header: (f"vintage,{header}\n{ROWS}", {})
        for header in (
            "dr_12m,dr_24m,dr_36m",
            "dr90_12m,dr90_24m,dr90_36m",
            "d90_m12,d90_m24,d90_m36",
            "PD1Y,PD2Y,PD3Y",
            "12-month loss,24-month loss,36-month loss",
            "90+ dpd year 1,90+ dpd year 2,90+ dpd year 3",
            "dr_12,dr_24,dr_36",
            "0-12m,0-24m,0-36m",
            "dr_0_12m,dr_0_24m,dr_0_36m",
        )
    },
    **{
        header: (f"vintage,{header}\n{RISES}", {"form": "incremental"})
        for header in ("0-12m,13-24m,25-36m", "0-1y,1-2y,2-3y", "≤12m,>12 to 24m,>24 to 36m", "M0-11,M12-23,M24-35")
    },
    "CDR": (f"vintage,CDR 12 months,CDR 24 months,CDR 36 months\n{ROWS}", {"form": "cumulative"}),
    "two measures": (f"vintage,cpr_12m,dr_12m,cpr_24m,dr_24m,cpr_36m,dr_36m\n{PAIRS}", {}),
    "a measure by name": (f"vintage,a_1y,b_1y,a_2y,b_2y,a_3y,b_3y\n{PAIRS}", {"value_column": "b"}),
    "a unit over the ages": (f",Years since origination,,\nvintage,1,2,3\n{ROWS}", {"exclude": []}),
    "a header over two rows": (f"Vintage,Quarters on book,,\n,4,8,12\n{ROWS}", {}),
    "a repeated upper header": (f"Vintage,Month,Month,Month\n,12,24,36\n{ROWS}", {}),
    "ages over measures": (f"Vintage,Year 1,,Year 2,,Year 3,\n{',Prepaid,Defaulted' * 3}\n{PAIRS}", {}),
    "measures over ages": (
        ",Prepayments,,,Defaults,,\nVintage,12m,24m,36m,12m,24m,36m\n"
        + ROWS.replace("0,", "0,9%,9%,9%,", 1).replace("2021,", "2021,9%,9%,,").replace("2022,", "2022,9%,,,"),
        {},
    ),
    "a title over both": ("Defaults (%),,,\n,Months on book,,\nVintage,12,24,36\n" + ROWS.replace("%", ""), {}),
    "a unit under the ages": ("Vintage,1,2,3\n,years,years,years\n" + ROWS.replace("202", "Book "), {}),
    "measures down the side": ("measure,2020,2021,2022\ndr_12m,1%,2%,1.5%\ndr_24m,3%,5%,\ndr_36m,4%,,\n", {}),
    "merged cohorts": (f"cohort,age_years,rate\n{MERGED}", {}),
    "merged books": (
        "book,cohort,y1,y2,y3\nprime,2020,1%,3%,4%\n,2021,2%,5%,\n,2022,1.5%,,\nother,2020,9%,9%,9%\n,2021,9%,9%,\n",
        {"where": {"book": "prime"}},
    ),
    "years to March": (dated("2020-04-01,2021-04-01,2022-04-01", "2021-03-31,2022-03-31,2023-03-31"), {}),
    "named by their ends": (dated("2021-03-31,2022-03-31,2023-03-31", "2021-03-31,2022-03-31,2023-03-31"), {}),
    "named by months": (dated("2020-04,2021-04,2022-04", "2021-03,2022-03,2023-03"), {}),
    "fiscal names": (dated("2020/21,2021/22,2022/23", "2020/21,2021/22,2022/23"), {}),
    "fiscal names and dates": (dated("FY21,FY22,FY23", "2021-06-30,2022-06-30,2023-06-30"), {"fiscal_year_end": 6}),
}


@pytest.mark.parametrize(("text", "keys"), SAME.values(), ids=SAME)
def test_each_layout_gives_the_same_history(read, text, keys):
    history = read(text, **keys)
    assert history.ages.tolist() == [12, 24, 36]
    assert history.cumulative.to_numpy() == pytest.approx(np.array(EXPECTED), nan_ok=True)
    assert not warnings(history)


def test_fiscal_quarters_are_aged_from_their_own_start(read):
    history = read(dated("2023-05-01,2023-08-01,2023-11-01", "2023-07-31,2023-10-31,2024-01-31"))
    assert history.last_ages.tolist() == [9, 6, 3]
    assert history.cohort_of(pd.Series(pd.to_datetime(["2023-07-15"]))).item() == "2023-05-01"


@pytest.mark.parametrize("name", ["FY2021 Q2", "Q2 FY21", "2020/21 Q2", "2021Q2"])
def test_a_fiscal_quarter_is_placed_by_the_years_end(name):
    calendar = read_calendar([name], year_end=3)
    assert (calendar.starts.item(), calendar.months) == (12 * 2020 + 6, 3)  # July 2020


def test_quarters_under_years_and_beside_them(read):
    history = read("Year,Quarter,Year 1,,,,Year 2\n,,Q1,Q2,Q3,Q4,Q1\n2020,Q3,1%,2%,3%,4%,5%\n,Q4,1%,2%,3%,4%,\n")
    assert history.last_ages.to_dict() == {"2020 Q3": 15, "2020 Q4": 12}


def test_ranges_of_ages_do_not_say_that_they_are_cumulative(read):
    assert warnings(read(f"vintage,0-12m,13-24m,25-36m\n{ROWS}")) == ["assumed_form"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"vintage,0-12m,13-24m,25-36m\n{RISES}", "Set `form`"),
        (f"vintage,0-12m,13-24m,25m+\n{ROWS}", "have no end"),
        (f"vintage,a_1y,b_1y,a_2y,b_2y,a_3y,b_3y\n{PAIRS}", 'Set `value_column` to "a" or "b"'),
        (dated("FY21,FY22,FY23", "2021-06-30,2022-06-30,2023-06-30"), "Set `fiscal_year_end`"),
        ("9001|01/01/2026|5.25|149830|1.0\n9001|02/01/2026|5.25|149660|2.0\n", "starts with data"),
        ("A1,2020-01-31,5.25,N\nA2,2020-02-29,5.25,N\nA3,2020-02-29,5.5,N\n", "starts with data"),
    ],
)
def test_a_refusal_names_the_cause(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


FILLED = "cohort,y1,y2,y3\n2020,1%,3%,4%\n2021,2%,5%,5%\n2022,1.5%,1.5%,1.5%\n"


@pytest.mark.parametrize(
    ("text", "keys", "warned"),
    [
        (FILLED, {"cut_off": dt.date(2023, 9, 30)}, []),
        (FILLED, {"as_of": "2022-12-31"}, []),
        (FILLED, {"cut_off": dt.date(2030, 1, 31)}, ["padded_triangle"]),
        (FILLED, {"cut_off": dt.date(2024, 1, 31)}, ["padded_triangle"]),
        (FILLED.replace("5%,5%", "5%,6%"), {"cut_off": dt.date(2023, 9, 30)}, ["unreached_ages"]),
        ("cohort,y1,y2,y3\n2020,1%,2%,1%\n2021,2%,3%,0\n2022,1.5%,0,0\n", {"form": "incremental"}, ["padded_triangle"]),
    ],
)
def test_ages_not_reached_are_unobserved(read, text, keys, warned):
    history = read(text, **keys)
    assert history.cumulative.to_numpy() == pytest.approx(np.array(EXPECTED), nan_ok=True)
    assert warnings(history) == warned


def test_curves_may_really_go_flat(read):
    assert read("cohort,y1,y2,y3\n2015,1%,3%,3%\n2016,1%,3%,3%\n2017,1%,3%,3%\n").observed.all()
    assert read(FILLED, as_of="2025-12-31").observed.all()
    calm_year = "cohort,y1,y2,y3,y4\n2019,1%,2%,3%,3%\n2020,1%,2%,2%,\n2021,1%,1%,,\n2022,0%,,,\n"
    assert read(calm_year).observed.sum() == 10


def test_a_dropped_cohort_is_named(read):
    (finding,) = read(f"cohort,y1,y2,y3\n2019,,,\n{ROWS}").findings
    assert (finding.code, "2019 is left out" in finding.message) == ("dropped_cohorts", True)


def test_a_chain_ladder_with_no_cohort_seen_twice_says_so(read):
    snapshot = read("cohort,y1,y2,y3\n2020,,,4%\n2021,,3%,\n2022,1%,,\n")
    assert warnings(extrapolate(snapshot, "chain-ladder")) == ["never_seen_twice"]


def test_a_fit_on_too_few_defaults_says_so(read):
    header = "cohort,y1,y2,y3,y4\n"
    few = read(header + "2020,0%,0.1%,0.2%,0.3%\n2021,0%,0%,0.1%,\n2022,0.05%,0.2%,,\n2023,0%,,,\n")
    with pytest.raises(InputError, match="too few defaults"):
        extrapolate(few, "apc")
    steady = header + "2020,0.05%,0.13%,0.22%,0.3%\n2021,0.04%,0.12%,0.2%,\n2022,0.05%,0.14%,,\n2023,0.04%,,,\n"
    assert not extrapolate(read(steady), "apc").findings
    leap = read("cohort,y1,y2\n2020,0.001%,0.2%\n2021,0.1%,\n")  # a factor of 200
    assert warnings(extrapolate(leap, "chain-ladder")) == ["thin_fit"]


def panel(header="loan_id,reporting_date,origination_date,original_balance,default_date,default_amount"):
    """Four loans of 100. One defaults for 80 in its second year, and is then reported with less."""
    rows = [f"L{loan},{year}-12-31,2020-06-15,100,," for loan in (2, 3, 4) for year in (2021, 2022, 2023)]
    first = ["L1,2023-12-31,2020-06-15,100,2022-03-15,50", "L1,2022-12-31,2020-06-15,100,2022-03-15,80"]
    return "\n".join([header, *first, "L1,2021-12-31,2020-06-15,100,,0", *rows, ""])


def test_a_loan_with_a_row_for_each_period_counts_once(read):
    assert read(panel()).cumulative.loc["2020"].tolist() == [0, 0.2, 0.2]
    unnamed = panel().replace("loan_id", "LNSEQ")
    assert read(unnamed, id_column="LNSEQ").cumulative.loc["2020"].tolist() == [0, 0.2, 0.2]
    with pytest.raises(InputError, match="Set `id_column`"):
        read(unnamed, as_of="2023-12-31")
    stamped = panel().replace("reporting_date", "stamp")
    assert read(stamped, as_of="2023-12-31").cumulative.loc["2020"].tolist() == [0, 0.2, 0.2]
    with pytest.raises(InputError, match="repeats a loan's id"):
        read(stamped.replace("-12-31", " run"), as_of="2023-12-31")


def test_a_flag_dates_a_default_by_its_first_period(read):
    flagged = panel().replace("default_date", "default_flag").replace("2022-03-15", "1")
    assert read(flagged).cumulative.loc["2020"].tolist() == [0, 0, 0.2]  # December 2022 is month 30


def test_loans_fall_into_fiscal_cohorts(read):
    history = read(panel(), fiscal_year_end=3)
    assert (history.cumulative.index.tolist(), history.calendar.starts.item()) == (["FY2021"], 12 * 2020 + 3)


def test_a_dataframe_is_read_like_a_file():
    frame = pd.DataFrame(EXPECTED, [2020, 2021, 2022], [1, 2, 3])
    history = read_vintages(frame, unit="fraction", age_unit="year")
    edited = history.cumulative
    edited.iloc[0, 0] = 0.5
    assert history.cumulative.loc["2020"].tolist() == [0.01, 0.03, 0.04]
    assert "4.00%" in history._repr_html_()


@pytest.mark.parametrize(
    "header", ["CPR %", "CPR (%) LTV over 80%", "cum_d90_pct", "CumDefaultPct", "Year 1 %", "D90%"]
)
def test_a_percent_sign_on_its_own_is_a_unit(header):
    assert says_percent(header)


@pytest.mark.parametrize("header", ["CPR LTV over 80%", "CPR 80-90%", "LTV80%", "LTV > 80 %", "over 80 percent"])
def test_a_percent_sign_in_a_bands_name_is_not(header):
    assert not says_percent(header)


def test_twenty_years_of_monthly_cohorts_are_fitted_in_little_memory():

    ages = np.arange(1, 241)
    rates = np.where(np.add.outer(ages, ages) <= 241, 1 - 0.9999**ages, NAN)
    frame = pd.DataFrame(rates, pd.period_range("2000-01", periods=240, freq="M").astype(str), ages)
    history = read_vintages(frame, unit="fraction", age_unit="month")
    tracemalloc.start()
    lifetime = extrapolate(history, "apc").lifetime
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert lifetime.to_numpy() == pytest.approx(1 - 0.9999**240)
    assert peak < 80e6  # a dense design alone takes 90 MB


def test_a_panel_under_unknown_headers_is_not_read_as_a_loan_a_row(read):
    """One of four equal loans defaults. Read as sixteen loans, it would be 6.25%."""
    text = "RREL3,origination_date,RREL6,original_balance,default_date,default_amount\n"
    for loan in range(4):
        for year in range(2021, 2025):
            default = "2022-05-01,100" if (loan, year) == (0, 2022) else ","
            text += f"L{loan},2020-06-30,{year}-12-31,100,{default}\n"
    with pytest.raises(InputError, match=r'Set `id_column`.*"RREL3"'):
        read(text, as_of="2024-12-31")
    assert read(text, as_of="2024-12-31", id_column="RREL3").cumulative.iloc[0, -1] == pytest.approx(0.25)


def test_a_panel_with_no_defaulted_amount_is_told_to_use_the_original_balance(read):
    text = "loan_id,origination_date,reporting_date,original_balance,default_flag\n"
    for year in (2021, 2022):
        text += "".join(f"L{loan},2020-06-30,{year}-12-31,100,{int(loan == 0)}\n" for loan in range(4))
    with pytest.raises(InputError, match="both `volume_column` and `value_column`"):
        read(text)
    history = read(text, volume_column="original_balance", value_column="original_balance")
    assert history.cumulative.iloc[0, -1] == pytest.approx(0.25)
