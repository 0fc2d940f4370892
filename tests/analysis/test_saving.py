from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmbs_lib import InputError, load_deal, save_deal
from rmbs_lib.deal.changes import changed
from rmbs_lib.files.document import parse_document
from rmbs_lib.files.editing import rewritten
from rmbs_lib.resources import EXAMPLES
from tests.helpers import write_deal

TEXT = """\
# Crédit Fictif 🏠
name: 'Test'   # quoted
notes:
- {name: A,  balance: 80%}  # senior
- name: B   # junior
  balance: &small 5%   # anchored

  # on its own line
  coupon: 1%
reserve: *small
base: &base {rate: 1%}
fee:
  <<: *base
  minimum: 5
story: |
  Two
  lines.
empty:
scope:
  rate: 3%"""


def edited(changes):
    return rewritten(TEXT, changed(parse_document(Path(), TEXT).data, changes))


@pytest.mark.parametrize(
    ("changes", "swaps"),
    [
        ({}, {}),
        ({"notes.A.balance": "85.05%"}, {"80%}": "85.05%}"}),
        ({"notes.B.balance": "7%"}, {"&small 5%": "&small 7%", "*small": "5%"}),
        ({"reserve": "2%"}, {"*small": "2%"}),
        ({"notes.A.rated": "false"}, {"80%}": "80%, rated: false}"}),
        ({"notes.B.coupon": None}, {"  coupon: 1%\n": ""}),
        ({"fee.rate": "2%"}, {"minimum: 5": "minimum: 5\n  rate: 2%"}),
        ({"empty": "x"}, {"empty:": "empty: x"}),
        ({"scope.overrides.a": "1"}, {"rate: 3%": "rate: 3%\n  overrides: {a: 1}"}),
        ({"name": "a, b: c"}, {"'Test'": "'a, b: c'"}),
    ],
)
def test_only_what_changed_is_touched(changes, swaps):
    expected = TEXT
    for old, new in swaps.items():
        expected = expected.replace(old, new)
    assert edited(changes) == expected


words = st.sampled_from(["1%", "a b", "null", "", "x: y", "#", "NO", "2026-09-30", "a\nb", "[", "é", "*a"])
values = st.recursive(
    words, lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("ab"), inner), max_leaves=4
)
keys = ["name", "notes", "notes.0", "notes.1", "notes.1.name", "notes.0.balance", "notes.1.balance", "reserve", "base"]
keys += ["base.rate", "fee", "fee.rate", "fee.minimum", "story", "empty", "scope", "scope.rate", "new"]


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.sampled_from(keys), st.none() | values)
def test_any_change_reads_back(key, value):
    try:
        text = edited({key: value})
    except InputError as error:
        assert key.startswith(("notes", "base"))  # those that hold an anchor
        assert "in place of its alias" in str(error)
        return
    assert parse_document(Path(), text).data == changed(parse_document(Path(), TEXT).data, {key: value})
    assert text.startswith("# Crédit Fictif 🏠\n")


@pytest.mark.parametrize("example", ["portugal", "uk-seasoned"])
def test_files_are_found_from_another_folder(example, tmp_path):
    deal = load_deal(EXAMPLES / example / "deal.yaml").change({"scope.base_default_rate": 0.05})
    again = load_deal(save_deal(deal, tmp_path / "new.yaml"))
    assert [file.resolve() for file in again.files[1:]] == [file.resolve() for file in deal.files[1:]]
    assert again.terms.scope.base_default_rate == 0.05
    assert again.document.text.count("#") == deal.document.text.count("#")


def test_nearby_files_stay_relative_and_line_endings_stay(tmp_path):
    path = write_deal(tmp_path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode())
    saved = save_deal(load_deal(path), tmp_path / "sized" / "deal.yaml")
    assert saved.read_bytes() == path.read_bytes().replace(b"loans.csv", b"../loans.csv")


def test_a_dataframe_is_written_beside_the_deal(tmp_path):
    path = write_deal(tmp_path)
    deal = load_deal(path, pd.read_csv(tmp_path / "loans.csv").assign(RREL30=1_000_000))
    assert load_deal(save_deal(deal, tmp_path / "new.yaml")).pool.balance == 1_000_000


def test_a_dataframe_never_takes_the_name_of_other_loans(tmp_path):
    path = write_deal(tmp_path)
    (tmp_path / "new-loans.csv").write_bytes(b"theirs")
    deal = load_deal(path, pd.read_csv(tmp_path / "loans.csv"))
    assert [load_deal(save_deal(deal, tmp_path / "new.yaml")).files[1].name for _ in "12"] == ["new-loans-2.csv"] * 2
    assert (tmp_path / "new-loans.csv").read_bytes() == b"theirs"


@pytest.mark.parametrize("edit", [b"", b"# typed since the deal was loaded\n"])
def test_only_the_deals_own_file_as_loaded_is_replaced_with_no_copy(tmp_path, edit):
    path = write_deal(tmp_path)
    deal = load_deal(path).change({"name": "New"})
    path.write_bytes(before := path.read_bytes() + edit)
    assert load_deal(save_deal(deal, path)).terms.name == "New"
    assert [file.read_bytes() for file in tmp_path.glob("*.bak")] == ([before] if edit else [])
