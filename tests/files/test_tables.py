"""Finding the table in a file, series, and the limits."""

import datetime as dt
import gzip
import zipfile

import openpyxl
import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.files import delimited, limits, values
from rmbs_lib.files.series import read_series
from rmbs_lib.files.table import read_table
from rmbs_lib.schema.fields import SeriesFile, TableFile

TRIANGLE = ",12,24,36\n2021,1.5,2.5,3\n2022,1,2,\n2023,0.5,,\n"
SERIES = "date,rate\n2026-01-31,3.5%\n2026-02-28,3.25%\n2026-03-31,-0.1%\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "text",
    [
        TRIANGLE,
        "Defaults by vintage\n\n" + TRIANGLE + "Total,3,4.5,3\n\nSource: the lender\n",
        "Defaults,,,\nAs of:,2026-01-31,,\n,,,\n" + TRIANGLE,
        TRIANGLE.replace(",,\n", "\n").replace(",\n", "\n").rstrip(),
        TRIANGLE.replace(",", ";").replace(".", ","),
        TRIANGLE.replace("36\n", "36\nYear,months,months,months\n"),
        "```csv\n" + TRIANGLE + "```\n",
    ],
)
def test_a_history_file_however_it_is_saved(text, file):
    table = read_table(file(text))
    assert table.headers == ["", "12", "24", "36"]
    assert values.texts(table.column(0)).tolist() == ["2021", "2022", "2023"]
    assert values.numbers(table.column("12")).tolist() == [1.5, 1, 0.5]


@pytest.mark.parametrize(
    "content",
    [
        SERIES,
        SERIES.replace(",", ";").replace(".", ",").encode("utf-16"),
        "Source,A central bank\n\n" + SERIES + "2026-04-30,n/a\n",
        "Updated:,2026-04-01\n" + SERIES,
        "Rate (%)\tPeriod\n-0,1\tMar 2026\n3,5\tJan 2026\n3,25\tFeb 2026\n",
        "date,rate\n31/01/26,0.035\n28/02/26,0.0325\n28/02/26,0.0325\n31/03/26,-0.001\n",
        gzip.compress(SERIES.encode(), mtime=0),
    ],
    ids=range(7),
)
def test_a_series_however_it_is_saved(content, file):
    series = read_series(SeriesFile(file=file(content)), "rate")
    assert series.tolist() == [0.035, 0.0325, -0.001]
    assert series.index.strftime("%Y-%m-%d").tolist() == ["2026-01-31", "2026-02-28", "2026-03-31"]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,rate\n2026,3,3.5%\n2026,6,0.5%\n",
        "Month,Year,SONIA\nMarch,2026,3.5%\nJune,2026,0.5%\n",
        "Jahr;Quartal;Zins\n2026;1;3,5%\n2026;2;0,5%\n",
        "year,quarter,SONIA\n2026,Q1,3.5%\n2026,Q2,0.5%\n",
        "date,rate\nQ12026,3.5%\nQ22026,0.5%\nMean,2%\n",
        "date,rate (bps)\n2026-03-31,350\n2026-06-30,50\n",
    ],
)
def test_dates_in_parts_and_basis_points(file, text):
    series = read_series(SeriesFile(file=file(text)), "rate")
    assert series.rename(lambda date: f"{date:%Y-%m-%d}").to_dict() == {"2026-03-31": 0.035, "2026-06-30": 0.005}


def test_one_series_among_many(file):
    path = file("date,country,old,new\n2026-01-31,PT,1,2\n2026-01-31,FR,3,4\n")
    assert read_series(SeriesFile(file=path, column="NEW", where={"Country": "fr"}), "level").tolist() == [4]
    for settings, words in [
        ({}, "Set `column`"),
        ({"column": "new"}, "with `where`"),
        ({"where": {"country": "DE"}}, "FR and PT"),
    ]:
        with pytest.raises(InputError, match=words):
            read_series(SeriesFile(file=path, **settings), "level")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("date,index\n2026-01-31,0\n", "not a possible level on row 2"),
        ("date,index\n2026-01-31,high\n2026-02-28,1\n", "not a number on row 2"),
        ("date,index\n2026-01-31,1\n,2\n", "no date on row 3"),
        ("2026-01-31,1\n2026-02-28,2\n", "starts with data"),
        ("date,index\n2026-01-31,1,5\n2026-02-28,2\n", "row 2 has 3 cells"),
        ('date,index,note\n2026-01-31,1,"open\n2026-02-28,2,x\n2026-03-31,3,x\n', "row 2 opens a quote"),
        ("date,index\n", "no rows of data"),
        ("", "no rows of data"),
    ],
)
def test_a_faulty_series(text, words, file):
    with pytest.raises(InputError, match=words):
        read_series(SeriesFile(file=file(text)), "level")


def test_rows_are_numbered_as_a_spreadsheet_would(file, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 8)
    table = read_table(file('Title\na,b,c\n1,2,3\n\n4,"two\nlong\nlines",6\nTotal,,9\nTotal Homes Ltd,8,9\n'))
    assert table.cells["c"].to_dict() == {3: "3", 5: "6", 7: "9"}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("Île-de-France £", "Île-de-France £".encode("cp1252")),
        ("Москва и область", "Москва и область".encode("cp1251")),
        ("Süd é", "Süd ".encode() + b"\xe9"),
        ("Nord", b"Nord\0"),
    ],
)
def test_encodings_are_found_however_late_they_show(name, content, file):
    assert read_table(file(b"name,n\n" + b"plain,1\n" * 5000 + content + b",1\n")).cells["name"].iloc[-1] == name


def test_a_stated_encoding(file):
    path = file("name,n\nŁódź,1\n".encode("cp1250"))
    assert read_table(TableFile(file=path, encoding="cp1250")).cells["name"].item() == "Łódź"
    with pytest.raises(InputError, match="not valid utf-8"):
        read_table(TableFile(file=path, encoding="utf-8"))


def test_spreadsheet_cells_keep_their_meaning(tmp_path):
    rows = [
        ["date", "a", "b", "c"],
        [dt.date(2026, 1, 2), 0.035, 2.875, "200.000"],
        [dt.datetime(2026, 2, 3, 12), 3.5, 1.125, "1.000,5"],
    ]
    book = openpyxl.load_workbook(workbook(tmp_path / "book.xlsx", Cover=[["About", "this file"]], Data=rows))
    book["Data"]["B2"].number_format, book["Data"]["B3"].number_format = "0.0%", '0.0"%"'
    book["Data"]["E1"], book["Data"]["E2"], book["Data"]["E3"] = "d", "#REF!", "300.000"
    book.save(tmp_path / "book.xlsx")
    table = read_table(tmp_path / "book.xlsx")
    assert table.cells[["date", "a", "d"]].to_numpy().tolist() == [
        ["2026-01-02", "3,5%", "#REF!"],
        ["2026-02-03", "3,5", "300.000"],
    ]
    assert values.numbers(table.column("b")).tolist() == [2.875, 1.125]
    assert values.numbers(table.take(table.rows == 3).column("d")).tolist() == [300_000]


@pytest.mark.parametrize(("text", "decimal"), [("1.234,5", None), ("1.234", ",")])
def test_stored_numbers_beside_text_with_decimal_commas(text, decimal, tmp_path):
    path = workbook(tmp_path / "book.xlsx", Data=[["a", "b"], [2.875, text], ["200.000", 5.5]])
    assert values.numbers(read_table(TableFile(file=path, decimal=decimal)).column("a")).tolist() == [2.875, 200_000]


def test_of_two_tables_the_user_picks(tmp_path):
    path = workbook(tmp_path / "book.xlsx", Old=[["a", "b"], [1, 2]], New=[["a", "b"], [3, 4]])
    with pytest.raises(InputError, match='Set `sheet` to "Old" or "New"'):
        read_table(path)
    assert read_table(TableFile(file=path, sheet="new")).cells["a"].item() == "3"


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_TABLE_BYTES", 40), ("MAX_ROWS", 3), ("MAX_COLUMNS", 1), ("MAX_LINE_CHARACTERS", 12)]
)
@pytest.mark.parametrize("packed", [False, True])
def test_limits(limit, value, packed, file, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        read_table(file(gzip.compress(SERIES.encode()) if packed else SERIES))


def test_a_file_that_unpacks_out_of_all_proportion(file, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 100_000)
    content = b"a,b\n" + b"0,0\n" * 500_000
    with zipfile.ZipFile(tmp_path / "table.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", content)
    for path in (tmp_path / "table.zip", file(gzip.compress(content))):
        with pytest.raises(InputError, match="500 times its size"):
            read_table(path)


def test_a_stray_cell_in_a_sheets_far_corner(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="Delete stray cells"):
        read_table(tmp_path / "book.xlsx")
