"""A result depends on its inputs, and on nothing that was done or looked at before."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rmbs_lib
from rmbs_lib import load_deal, rate
from rmbs_lib.schema.methodologies import METHODOLOGIES
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, loans, paying
from tests.helpers import write_deal


@pytest.fixture
def path(tmp_path):
    return write_deal(tmp_path, loans(5), **paying(), scope=SCOPE, dbrs=DBRS, creditreform=CREDITREFORM)


def spoil(value, seen):
    """Overwrite every table, array, list and dict that can be reached from a value by its public attributes."""
    if id(value) in seen:
        return
    seen[id(value)] = value
    if isinstance(value, pd.DataFrame | pd.Series):
        value.index = range(1000, 1000 + len(value))
    elif isinstance(value, np.ndarray):
        with suppress(ValueError):  # read-only
            value[...] = 0
    elif isinstance(value, dict | list | tuple):
        for item in list(value.values() if isinstance(value, dict) else value):
            spoil(item, seen)
        with suppress(TypeError, AttributeError):  # read-only
            value.clear()
    elif type(value).__module__.startswith("rmbs_lib"):
        for name in list(getattr(value, "__dict__", ())):
            if not name.startswith("_") and name != "cache":
                spoil(getattr(value, name), seen)


def test_no_edit_to_a_deal_or_its_results_reaches_a_later_answer(path):
    deal = load_deal(path)
    results = rate(deal)
    expected = results.to_json()
    changed = rate(deal.change({"notes.A.coupon": "4%"}), detail=False).to_json()
    spoil(results, {})
    assert results.to_json() == expected
    assert rate(deal).to_json() == expected
    assert rate(deal.change({"notes.A.coupon": "4%"}), detail=False).to_json() == changed
    assert rate(load_deal(path)).to_json() == expected


def test_a_parameter_that_is_only_looked_at_is_not_listed(path):
    results = rate(load_deal(path))
    assert results.scope.model.parameters.values.currency_haircut == 0.3
    assert "currency_haircut" not in results.to_dict()["parameters"]["scope"]


def test_a_later_edit_to_the_users_own_table_is_not_the_deals(path):
    tape = pd.read_csv(path.with_name("loans.csv"))
    deal = load_deal(path, tape=tape)
    untouched = load_deal(path, tape=tape.copy()).hashes
    tape["RREL30"] = 1
    assert deal.hashes == untouched


def test_no_code_above_the_methodologies_branches_on_an_agencys_name():
    names = "|".join(METHODOLOGIES)
    branch = re.compile(rf"""[=!]= ["']({names})["']|\bif (not )?results\.({names})\b|isinstance\(.*\w+Result\)""")
    root = Path(rmbs_lib.__file__).parent
    files = [
        file for part in ("analysis", "report", "audit", "batch", "commands") for file in (root / part).rglob("*.py")
    ]
    files = [file for file in files if file.stem not in METHODOLOGIES]  # an agency's own chapter
    assert [file.name for file in (*files, root / "results.py") if branch.search(file.read_text("utf-8"))] == []
