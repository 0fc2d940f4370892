"""Blank rows and empty cells cost nothing, and a formula with no saved result is not a blank."""

import openpyxl
import pytest
import xlsxwriter

from rmbs_lib.errors import InputError
from rmbs_lib.files import delimited, limits
from rmbs_lib.files.source import sources
from rmbs_lib.files.table import read_cells, read_known_tables, read_table
from rmbs_lib.files.workbook import sheets
from rmbs_lib.schema.fields import TableFile


@pytest.mark.parametrize("blank", ["", ",,", "  ", '"","",""', ",,,,,", "\u00a0"])
@pytest.mark.parametrize("cell", ["x", '"two\n\nlines"'])
def test_blank_lines_are_dropped_as_read_and_keep_the_row_numbers(blank, cell, tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK_CHARACTERS", 200)
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    gap = f"{blank}\n" * 500
    (path := tmp_path / "table.csv").write_text(f"a,b,c\n1,2,x\n{gap}3,4,{cell}\n{blank}\n5,6,x\n{gap}", "utf-8")
    assert delimited.Delimited(sources(path)[0]).body(1, 3, [0]).rows.tolist() == [2, 503, 505]
    assert read_table(path).cells["c"].to_dict() == {2: "x", 503: cell.strip('"'), 505: "x"}


def test_whole_sheets_keep_a_gap_between_their_tables(tmp_path):
    (path := tmp_path / "tables.csv").write_text("a,1\n" + "\n" * 1000 + "b,2\n\nc,3\n")
    cells = read_cells(TableFile(file=path))[0].cells
    assert cells.iloc[:, 0].to_dict() == {1: "a", 1000: "", 1001: "", 1002: "b", 1003: "", 1004: "c"}


def book(path, cells, formatted=()):
    workbook = openpyxl.Workbook()
    for place, value in cells.items():
        workbook.active[place] = value
    for place in formatted:
        workbook.active[place].number_format = "0.00%"
    workbook.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_a_sheet_holds_only_its_filled_rows(tmp_path):
    cells = {"C3": "a", "D3": "b", "C4": 1, "D4": 0.02, "D9000": "#REF!", "C9001": 0}
    path = book(tmp_path, cells, formatted=["D4", "A1048576", "XFD1"])
    assert sheets(sources(path)[0])[0].body(3, 4, [2]).rows.tolist() == [4, 9000, 9001]
    assert read_table(path).cells.to_dict("index") == {
        4: {"a": "1", "b": "2%"},
        9000: {"a": "", "b": "#REF!"},
        9001: {"a": "0", "b": ""},
    }


TABLE = {"A1": "id", "B1": "balance", "A2": "L1", "B2": 100, "A3": "L2", "B3": 200}


@pytest.mark.parametrize("cells", [{"B3": "=B2*2"}, {"A4": "=A3", "B4": "=B3"}])
def test_a_formula_with_no_saved_result_is_refused(cells, tmp_path):
    with pytest.raises(InputError, match="has formulas with no saved result on row"):
        read_table(book(tmp_path, TABLE | cells))


def test_such_a_formula_is_harmless_in_a_total_or_an_unread_column(tmp_path):
    path = book(tmp_path, TABLE | {"A4": "Total", "B4": "=SUM(B2:B3)", "C1": "double", "C2": "=B2*2"})
    (table,) = read_known_tables(TableFile(file=path), lambda header: header in ("id", "balance"))
    assert table.cells["balance"].tolist() == ["100", "200"]


def test_a_scripts_zeros_are_not_results(tmp_path):
    def written(*results):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
            sheet = workbook.add_worksheet()
            sheet.write_row(0, 0, ["id", "balance"])
            for row, result in enumerate(results, start=1):
                sheet.write(row, 0, row)
                sheet.write_formula(row, 1, "=A2-1", None, result)
        return tmp_path / "book.xlsx"

    assert read_table(written(0, 5)).cells["balance"].tolist() == ["0", "5"]
    with pytest.raises(InputError, match="no saved result on rows 2 and 3"):
        read_table(written(0, 0))
