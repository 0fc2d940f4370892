"""Spellings of numbers and dates, decided for a whole column."""

import numpy as np
import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.files import values
from rmbs_lib.files.table import read_table
from rmbs_lib.schema.fields import TableFile


@pytest.fixture
def column(tmp_path):
    def make(*cells, beside="1", header="x", **settings):
        path = tmp_path / "table.csv"
        path.write_text(f"{header};other;n\n" + "".join(f"{cell};{beside};1\n" for cell in cells), encoding="utf-8")
        return read_table(TableFile(file=path, **settings)).column(0)

    return make


@pytest.mark.parametrize(
    "cell",
    [
        "1234.5",
        "1234,5",
        "1,234.50",
        "1.234,50",
        "1 234,5",
        "1\u202f234,50 €",
        "1'234.5",
        "£1,234.50",
        "EUR 1.234,5",
        "+1234.5",
        "1.2345E+03",
        "1,2345e3",
    ],
)
def test_numbers(cell, column):
    assert values.numbers(column(cell, "7")).tolist() == [1234.5, 7]


@pytest.mark.parametrize("cell", ["-5.5", "−5,5", "(5.50)", "5.5-", "-£5.50", "£-5.50", "(£5.50)"])
def test_negative_numbers(cell, column):
    assert values.numbers(column(cell)).tolist() == [-5.5]


@pytest.mark.parametrize(
    "cell", ["n/a", "N.A.", "#N/A", "NaN", "null", "-", "", "ND1", "nd5", "ND,2", "ND4-2027-01-31", "Unknown"]
)
def test_missing_values(cell, column):
    assert np.isnan(values.numbers(column("1", cell))).tolist() == [False, True]
    assert np.isnat(values.dates(column("2026-01-31", cell))).tolist() == [False, True]


@pytest.mark.parametrize(
    "cell", ["12k", "1.2.3", "12,34,5", "1 2", "--1", "(1", "inf", "1e999", "0x10", "1_000", "#DIV/0!"]
)
def test_what_is_not_a_number(cell, column):
    with pytest.raises(InputError, match=r"table\.csv: x is not a number on row 3"):
        values.numbers(column("1", cell))


@pytest.mark.parametrize(
    ("cells", "settings", "first"),
    [
        (["1.234", "5.5"], {}, 1.234),
        (["1.234", "0.125"], {}, 1.234),
        (["1.234", "5,5"], {}, 1234),
        (["1.234", "1.000.000"], {}, 1234),
        (["1,234", "5.5"], {}, 1234),
        (["1.234"], {"beside": "3,5"}, 1234),
        (["1.234"], {"beside": "3.5"}, 1.234),
        (["1.234"], {"decimal": ","}, 1234),
        (["1,234"], {"decimal": ","}, 1.234),
    ],
)
def test_the_column_then_the_file_decide_the_decimal_mark(cells, settings, first, column):
    assert values.numbers(column(*cells, **settings))[0] == first


@pytest.mark.parametrize(
    ("cells", "words"),
    [(["1.234", "12"], "Set `decimal`"), (["1.5", "2.5", "3,5"], "does not fit"), (["£1", "£2", "€3"], "mixes GBP")],
)
def test_numbers_that_cannot_be_decided(cells, words, column):
    with pytest.raises(InputError, match=words):
        values.numbers(column(*cells))


def test_the_unit_of_rates_is_never_guessed(column):
    assert values.rates(column("3,5 %", "0%", "0")).tolist() == [0.035, 0, 0]
    assert values.rates(column("0.035")).tolist() == [0.035]
    assert values.rates(column("0.1"), "percent").tolist() == [0.001]
    assert values.rates(column("0.1", header="Rate (%)")).tolist() == [0.001]
    for cells in (["3.5"], ["-0.1"], ["3%", "0.1"]):
        with pytest.raises(InputError, match="set `unit`"):
            values.rates(column(*cells))


@pytest.mark.parametrize(
    "cell",
    [
        *("2026-09-30", "2026/9/30", "20260930", "30/09/2026", "9/30/2026", "30.09.26", "30-Sep-26", "30SEP2026"),
        *("Wednesday, 30th September 2026", "Sept 30, 2026", "30 de setembro de 2026", "30. September 2026"),
        *("2026-09-30 00:00:00", "2026-09-30T00:00:00+01:00", "9/30/2026 12:00:00 AM", "46295"),
        *("2026-09", "09/2026", "202609", "Sep-26", "2026M09", "2026Q3", "Q3-2026", "3Q26"),
    ],
)
def test_dates(cell, column):
    assert values.dates(column(cell)).astype(str).tolist() == ["2026-09-30"]


@pytest.mark.parametrize(
    ("cells", "settings", "first"),
    [
        (["01/02/2026", "13/02/2026"], {}, "2026-02-01"),
        (["01/02/2026", "02/13/2026"], {}, "2026-01-02"),
        (["01/02/2026"], {"beside": "30/09/2026"}, "2026-02-01"),
        (["01.02.2026"], {}, "2026-02-01"),
        (["01/02/2026"], {"date_format": "mm/dd/yyyy"}, "2026-01-02"),
        (["26-01-02"], {"date_format": "%y-%m-%d"}, "2026-01-02"),
        (["01022026"], {"date_format": "DDMMYYYY"}, "2026-02-01"),
    ],
)
def test_the_column_then_the_file_decide_the_order_of_dates(cells, settings, first, column):
    assert str(values.dates(column(*cells, **settings))[0]) == first


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["01/02/2026", "03/04/2026"], "Set `date_format` to DD/MM/YYYY or MM/DD/YYYY"),
        (["26-09-30"], "Set `date_format` to DD/MM/YYYY or YY-MM-DD"),
        (["13/01/2026", "14/01/2026", "01/15/2026"], "not in the order DD/MM/YYYY on row 4"),
        (["2026-01-31", "2026-02-30"], "not a date on row 3"),
        (["2026-01-31", "2026"], "not a date on row 3"),
        (["2026-01-31", "0026-01-31"], "year outside 1800 to 2200 on row 3"),
    ],
)
def test_dates_that_cannot_be_decided(cells, words, column):
    with pytest.raises(InputError, match=words):
        values.dates(column(*cells))


def test_two_digit_years_fall_in_the_century_asked_for(column):
    years = [str(values.dates(column("15/09/70"), latest_year=latest)[0])[:4] for latest in (2036, 2105)]
    assert years == ["1970", "2070"]
