"""Downloads in the shapes that statistical offices and central banks give them. All figures are made up."""

import datetime as dt
import re

import pandas as pd
import pytest
import yaml

from rmbs_lib import InputError
from rmbs_lib.cashflow.market.sampling import Needs, sample_rates
from rmbs_lib.files.series import lists_changes, read_exchange_rates, read_series
from rmbs_lib.schema.fields import SeriesFile

WANTED = {"2024-03-31": 100.5, "2024-06-30": 101.5, "2024-09-30": 103.5}
QUARTERS = list(zip(("2024-Q1", "2024-Q2", "2024-Q3"), WANTED.values(), strict=True))


def rows(*patterns):
    return "".join(
        f"{pattern.format(period, value, value + 9)}\n" for pattern in patterns for period, value in QUARTERS
    )


LONG = "DATAFLOW,LAST UPDATE,unit,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + rows(
    "X(1.0),15/04/26 11:00:00,I15,PT,{0},{1},",
    "X(1.0),15/04/26 11:00:00,I15,FR,{0},{2},p",
    "X(1.0),15/04/26 11:00:00,I10,PT,{0},{2},",
)
ACROSS = "FREQ,AREA,VALUE,2023-Q4,2024-Q1,2024-Q2,2024-Q3\nQ,PT,N,,100.5,101.5,103.5\nQ,FR,N,1,2,3,4\nQ,PT,R,5,6,7,8\n"
DESCRIBED = '"Title","An index"\n"CDID","X1"\n"Unit","Index"\n"Release date","18-11-2026"\n"Important notes",""\n'
TWO_HEADERS = ",House prices,,,,,\n,All,,,New,,\n2004 = 100,Index,Price,Change,Index,Price,Change\n,,£,%,,£,%\n"
TWO_HEADERS += rows("{0},{2},90000,1.5,{1},80000,2.5")
SHAPES = {
    "a stamp on every row": (LONG, {"where": {"geo": "PT", "unit": "I15"}}),
    "codes with labels": (
        "REF_AREA:Reference area,UNIT_MULT,TIME_PERIOD:Time period,OBS_VALUE:Observation value\n"
        + rows("PT: Portugal,0,{0},{1}", "FR: France,0,{0},{2}"),
        {"where": {"REF_AREA": "PT"}},
    ),
    "dates across": (ACROSS, {"where": {"AREA": "PT", "VALUE": "N"}}),
    "keys in one column": (
        "freq,geo\\TIME_PERIOD\t2023-Q4 \t2024-Q1 \t2024-Q2 \t2024-Q3 \n"
        "Q,FR\t1 \t2 \t3 \t4 \nQ,PT\t: \t100.5 \t101.5 e\t103.5 p\n",
        {"where": {"geo": "PT"}},
    ),
    "a row by its label": (ACROSS.replace("Q,PT,R,5,6,7,8\n", ""), {"column": "PT"}),
    "a row for each year": ("Year,Q1,Q2,Q3,Q4,Mean\n2024,100.5,101.5,103.5,,101.8\n", {}),
    "Dutch codes": ("ID,Perioden,Index\n0,2024KW01,100.5\n1,2024KW02,101.5\n2,2024KW03,103.5\n", {}),
    "Dutch years above quarters": (
        "Perioden,Index\n2023JJ00,99\n2024JJ00,102\n2024KW01,100.5\n2024KW02,101.5\n2024KW03,103.5\n",
        {},
    ),
    "quarters in words": (
        "Period,Index\n2024 1e kwartaal,100.5\n2.º Trimestre de 2024,101.5\n3rd quarter 2024*,103.5\n",
        {},
    ),
    **{
        f"a year beside its days, under {headers}": (
            f"{headers},Index\n2024,30 Sep.,103.5\n,30 Jun.,101.5\n,31 Mar.,100.5\n",
            {},
        )
        for headers in ("Date,", "Year,Date", "From,Date")
    },
    "a description": (DESCRIBED + rows("{0},{1}"), {}),
    "years above quarters": (DESCRIBED + "2023,99\n2024,102\n" + rows("{0},{1}"), {}),
    "a code in the description": ("Title,Old,New\nCDID,X1,X2\nUnit,,\n" + rows("{0},{2},{1}"), {"column": "X2"}),
    "centred groups": (TWO_HEADERS.replace(",All,,,New,,", ",,All,,,New,"), {"column": "New Index"}),
    **{name: (TWO_HEADERS, {"column": name}) for name in ("New Index", "Index New", "New")},
}


@pytest.fixture
def spec(tmp_path):
    def spec(text, **settings):
        (path := tmp_path / "download.csv").write_text(text, encoding="utf-8")
        return SeriesFile(file=path, **settings)

    return spec


@pytest.mark.parametrize(("text", "settings"), SHAPES.values(), ids=SHAPES)
def test_each_shape_gives_the_same_series(spec, text, settings):
    series = read_series(spec(text, **settings), "level")
    assert series.rename(lambda date: f"{date:%Y-%m-%d}").to_dict() == WANTED


@pytest.mark.parametrize("text", [LONG, ACROSS])
def test_the_where_that_a_refusal_offers_works(spec, text):
    with pytest.raises(InputError, match="`where`") as refusal:
        read_series(spec(text), "level")
    where = yaml.load(re.search("{.*}", str(refusal.value))[0], yaml.BaseLoader)
    assert read_series(spec(text, where=where), "level").tolist() == list(WANTED.values())


def test_the_columns_that_a_refusal_offers_work(spec):
    with pytest.raises(InputError, match="Set `column`") as refusal:
        read_series(spec(TWO_HEADERS), "level")
    offered = re.findall('"(.*?)"', str(refusal.value))
    firsts = [read_series(spec(TWO_HEADERS, column=name), "level").iloc[0] for name in offered if "Change" not in name]
    assert firsts == [109.5, 90000, 100.5, 80000]
    with pytest.raises(InputError, match="a change and no level"):
        read_series(spec(TWO_HEADERS, column="All Change"), "level")


def test_a_description_may_give_the_unit(spec):
    text = DESCRIBED.replace('"Index"', '"%"') + "2024 JAN,0.1\n2024 FEB,0.15\n"
    assert read_series(spec(text), "rate").tolist() == [0.001, 0.0015]


def test_a_mistyped_first_date_is_no_description(spec):
    with pytest.raises(InputError, match="not a date on row 2"):
        read_series(spec("date,index\n2024-13-31,100\n2024-02-29,101\n2024-03-31,102\n"), "level")


CHANGES = pd.Series(
    [0.05, 0.005, 0.0025, 0.0075, 0.04],
    pd.to_datetime(["2008-04-10", "2009-03-05", "2016-08-04", "2018-08-02", "2023-02-02"]),
)
NEEDS = Needs("the model", "type it", least_years=5, advised_years=10)


def test_a_policy_rate_holds_between_its_changes():
    held = sample_rates(CHANGES, NEEDS, dt.date(2024, 6, 30), "here")
    months = held.values.to_period("M")
    assert months[["2009-02", "2009-03", "2016-07", "2024-06"]].tolist() == [0.05, 0.005, 0.005, 0.04]
    assert [finding.code for finding in held.findings] == ["rates_held"]


def test_a_hole_in_a_monthly_rate_is_missing_data_even_if_the_rates_are_round():
    monthly = CHANGES.reindex(pd.date_range("2008-04-30", "2024-06-30", freq="ME"), method="ffill")
    holed = monthly.drop(monthly["2012":"2015"].index)
    assert not lists_changes(holed)
    with pytest.raises(InputError, match="nothing between December 2011 and January 2016"):
        sample_rates(holed, NEEDS, dt.date(2024, 6, 30), "here")


PER_EURO = "Date,USD,GBP,CHF,\n2024-01-31,1.1,0.8,1.0,\n2024-02-29,1.2,0.75,0.9,\n"
LONG_PER_EURO = "CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\n" + "".join(
    f"{code},EUR,2024-0{month},{rate}\n"
    for code, month, rate in [("GBP", 1, 0.8), ("GBP", 2, 0.75), ("CHF", 1, 1.0), ("CHF", 2, 0.9)]
)


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (PER_EURO, {}),
        (PER_EURO, {"column": "CHF"}),
        (PER_EURO.replace("GBP,CHF", "EURGBP,EURCHF"), {"column": "EURCHF"}),
        (LONG_PER_EURO, {}),
        (LONG_PER_EURO, {"where": {"CURRENCY": "CHF"}}),
    ],
)
def test_exchange_rates_are_crossed_only_from_another_base(spec, text, settings):
    for own, wanted, crossed in [("GBP", [1.25, 1.2], True), ("EUR", [1.0, 0.9], False)]:
        quotes, was_crossed = read_exchange_rates(spec(text, **settings), ["CHF"], own)
        assert (quotes["CHF"].tolist(), was_crossed) == (pytest.approx(wanted), crossed)


def test_the_base_has_no_column_but_any_other_currency_needs_one(spec):
    assert read_exchange_rates(spec(PER_EURO), ["EUR"], "GBP")[0]["EUR"].tolist() == pytest.approx([1 / 0.8, 1 / 0.75])
    with pytest.raises(InputError, match='no column "HUF"'):
        read_exchange_rates(spec(PER_EURO), ["HUF"], "GBP")


def test_two_digit_years_fall_in_the_century_that_keeps_the_rows_in_order(spec):
    history = "Date Changed,Rate (%)\n18 Dec 25,3.75\n05 Mar 09,0.5\n08 Oct 90,14\n25 Nov 76,14.75\n"
    assert read_series(spec(history), "rate").index.year.tolist() == [1976, 1990, 2009, 2025]
    curve = "Date,Rate (%)\n30 Sep 26,2\n30 Sep 46,3\n30 Sep 76,3\n"
    assert read_series(spec(curve), "rate").index.year.tolist() == [2026, 2046, 2076]


def test_a_revised_or_provisional_period_is_a_date(spec):
    text = "Time period,Index\nJan 2026,100\nFeb 2026 [r],101\nMar 2026 [p],102\n"
    assert read_series(spec(text), "level").index.month.tolist() == [1, 2, 3]


@pytest.mark.parametrize("unit", ["RCH_A", "Annual rate of change"])
@pytest.mark.parametrize("picked", [True, False])
def test_growth_rates_that_are_all_positive_are_no_price_index(spec, unit, picked):
    text = f"unit,TIME_PERIOD,OBS_VALUE\n{unit},2024-Q1,8.1\n{unit},2024-Q2,7.2\n"
    with pytest.raises(InputError, match="a change and no level"):
        read_series(spec(text, where={"unit": unit} if picked else {}), "level")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\nCHF,EUR,2024-01,1.0\nCHF,EUR,2024-02,0.9\n", {}),
        ("Date,EUR/CHF\n2024-01,1.0\n2024-02,0.9\n", {"column": "EUR/CHF"}),
        ("Date,EUR,CHF\n2024-01,1.00,1.0\n2024-02,1.00,0.9\n", {}),
    ],
)
def test_quotes_in_another_base_that_cannot_be_crossed_are_refused(spec, text, settings):
    assert read_exchange_rates(spec(text, **settings), ["CHF"], "EUR")[0]["CHF"].tolist() == [1.0, 0.9]
    with pytest.raises(InputError, match="for one EUR, but the deal's currency is GBP"):
        read_exchange_rates(spec(text, **settings), ["CHF"], "GBP")


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("UNIT,DATE,VALUE\n771: Year-on-year changes,2024-Q1,5\n628: Index,2024-Q1,100\n", {"where": {"UNIT": "771"}}),
        ("unit,geo,2024-Q1,2024-Q2,2024-Q3\nRCH_A,PT,1,2,3\n", {}),
        ("Date,Index,Annual change\n2024-01,100,5\n2024-02,101,6\n", {"column": "Annual change"}),
    ],
)
def test_a_series_of_changes_is_known_wherever_it_is_labelled(spec, text, settings):
    with pytest.raises(InputError, match="a change and no level"):
        read_series(spec(text, **settings), "level")
