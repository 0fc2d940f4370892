"""`--set KEY=VALUE`, and names in what the commands print."""

import csv
import io
import json
import re

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook
from typer.testing import CliRunner

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.audit import write_audit
from rmbs_lib.cli import app
from rmbs_lib.deal.changes import describe, read_settings
from tests.report.small import CASES, copy_deal

DEAL = CASES / "appendix" / "deal.yaml"
SCENARIO = "--default-rate", "0", "--recovery-rate", "0", "--cpr", "0", "--recovery-lag", "0", "--csv"


def rmbs(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_a_value_is_read_as_in_a_deal_file():
    changes = read_settings(["a = 5%", "b=[1, 2]", "c={d: 1,000}", "e=null", "name=No. 1: A=B #2", "f='null'"])
    assert changes == {"a": "5%", "b": ["1", "2"], "c": {"d": "1,000"}, "e": None, "name": "No. 1: A=B #2", "f": "null"}
    assert describe(list(changes.items())[1:4]) == "Changed from the deal file: b = [1, 2]; c = {d: 1,000}; e removed."


def test_every_faulty_setting_is_named():
    with pytest.raises(InputError) as raised:
        read_settings(["a", "b=", "c=1", "c=2", "d=[1"])
    for words, problem in zip(['"a"', '"b="', "c twice", "--set d"], raised.value.problems, strict=True):
        assert words in problem


def test_rate_records_its_changes():
    results = json.loads(rmbs("rate", DEAL, "--set", "scope.base_default_rate=5%", "--json").stdout)
    assert results["scope"]["base_default_rate"] == 0.05
    assert results["changes"] == {"scope.base_default_rate": "5%"}
    assert "scope.base_default_rate = 5%" in rmbs("rate", DEAL, "--set", "scope.base_default_rate=5%").stdout


def test_the_audit_workbook_says_its_changes(tmp_path):
    write_audit(rate(load_deal(DEAL).change({"notes.A.coupon": "1%"})), tmp_path / "audit.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "audit.xlsx")
    for sheet in ("Read me", "Results"):
        assert "notes.A.coupon = 1%" in str(book.get_sheet_by_name(sheet).to_python())
    assert ["notes.A.coupon", "1%"] in [row[:2] for row in book.get_sheet_by_name("Deal file").to_python()]


def test_cashflow_says_its_changes_apart_from_its_csv():
    run = rmbs("cashflow", DEAL, *SCENARIO, "--set", "notes.A.coupon=0%")
    assert {float(row["A_interest"]) for row in csv.DictReader(io.StringIO(run.stdout))} == {0}
    assert "notes.A.coupon = 0%" in run.stderr


def test_size_saves_its_changes_with_the_new_sizes(tmp_path):
    run = rmbs("size", DEAL, "--target", "A=BBB", "--set", "name=Changed", "--json", "--out", tmp_path / "new.yaml")
    assert json.loads(run.stdout)["changes"] == {"name": "Changed"}
    assert "name: Changed" in (tmp_path / "new.yaml").read_text(encoding="utf-8")


@pytest.mark.parametrize("options", [(), ("--explain", "first")], ids=["headers", "cells"])
def test_a_name_is_no_formula_in_a_csv(tmp_path, options):
    deal = copy_deal(tmp_path / "d", "Deal")
    deal.write_text(re.sub(r"\bA\b", '"=A"', deal.read_text(encoding="utf-8")), encoding="utf-8")
    rows = list(csv.reader(io.StringIO(rmbs("cashflow", deal, *SCENARIO).stdout)))
    if options:
        rows = list(csv.reader(io.StringIO(rmbs("cashflow", deal, *SCENARIO, "--explain", rows[1][0]).stdout)))
    cells = [cell for row in rows for cell in row]
    assert any("=A" in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)


@pytest.mark.parametrize(("key", "meant"), [("fee", "fees"), ("notes.A.cupon", "coupon")])
def test_a_misspelt_key_cannot_be_removed(key, meant):
    deal = load_deal(DEAL)
    with pytest.raises(InputError, match=f'{key} cannot be removed.*Did you mean "{meant}"'):
        deal.change({key: None})
    assert deal.change({"calls": None}).terms == deal.terms


@pytest.mark.filterwarnings("ignore:.*infer_string")
def test_the_old_strings_of_pandas_are_refused():
    deal = load_deal(DEAL)
    with pd.option_context("future.infer_string", False):
        for call in (lambda: load_deal(DEAL), lambda: rate(deal)):
            with pytest.raises(InputError, match="infer_string"):
                call()
