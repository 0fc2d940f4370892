"""`rmbs check`."""

import json
import sys

import pandas as pd
import pytest

from rmbs_lib.cli import main
from tests.tape.tapes import DEAL, rows, saved


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    def run(tape, *flags, deal=DEAL):
        saved(tape, tmp_path / "loans.csv")
        saved(deal.format(tape="loans.csv"), tmp_path / "deal.yaml")
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["rmbs", "check", "deal.yaml", *flags])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_json_has_the_pool_and_the_findings(check):
    status, out, _ = check(rows({}, {"RREL68": "30"}), "--json")
    content = json.loads(out)
    assert status == 0
    assert content["pool"] == {"loans": 2, "borrowers": 2, "balance": 200_000, "effective_borrowers": 2}
    [finding] = [one for one in content["findings"] if one["code"] == "arrears_against_status"]
    assert (finding["count"], finding["share"], finding["rows"]) == (1, 0.5, [3])


def test_errors_come_with_the_other_findings(check):
    status, out, err = check(rows({"RREL24": "2020-01-01"}, {"RREL68": "30"}), "--json")
    findings = json.loads(out)["findings"]
    assert (status, findings[0]["severity"], findings[0]["message"]) == (2, "error", err.strip())
    assert "arrears_against_status" in [one["code"] for one in findings]


def test_the_tape_is_checked_while_the_deal_is_unfinished(check):
    status, out, err = check(rows({}, {"RREL68": "30"}), deal=DEAL.replace("coupon: 3%", "coupon: 3"))
    assert status == 2
    assert "is 3, which is ambiguous" in err
    assert "First rows: 3." in out


@pytest.mark.parametrize("name", ["queries.csv", "queries.xlsx"])
@pytest.mark.parametrize("flags", [[], ["--list-loans"]])
def test_saved_findings_name_loans_only_if_asked(check, name, flags, tmp_path):
    assert check(rows({}, {"RREL3": "=Secret7", "RREL68": "30"}), "--save", name, *flags)[0] == 0
    path = tmp_path / name
    table = (
        pd.read_csv(path)
        if name.endswith("csv")
        else pd.concat(pd.read_excel(path, sheet_name=None, engine="openpyxl"))
    )
    assert table.query("Check == 'arrears_against_status'")["Share of the pool"].iloc[0] == 0.5
    assert ("Secret7" in table.to_csv()) == bool(flags)
    assert b",=Secret7" not in path.read_bytes()


def test_saving_never_overwrites_the_tape(check, tmp_path):
    assert check(rows({}), "--save", "loans.csv")[0] == 2
    assert "RREL30" in (tmp_path / "loans.csv").read_text(encoding="utf-8")


def test_an_unknown_layout_gets_a_draft_once(check, tmp_path):
    tape, draft = "Loan No,Balance,Rate\n1,100,3.5\n", tmp_path / "loans.mapping.yaml"
    status, _, err = check(tape)
    assert status == 2
    assert "add `layout: loans.mapping.yaml`" in err
    assert "maturity_date: TO DO" in draft.read_text(encoding="utf-8")
    saved("edited", draft)
    assert "was left as it is" in check(tape)[2]
    assert draft.read_text(encoding="utf-8") == "edited"
