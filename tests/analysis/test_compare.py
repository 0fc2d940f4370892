import json

import pytest

from rmbs_lib import InputError, compare, load_deal, rate
from rmbs_lib.analysis.differences import GROUPS
from rmbs_lib.notches import notch
from tests.analysis.deals import CREDITREFORM, SCOPE, loans, paying
from tests.helpers import make_deal, rmbs

TERMS = paying(A="88%", B="7%", Z="5%") | {"scope": SCOPE, "creditreform": CREDITREFORM}
RISKIER = loans(5, RREC16="95%", RREC17=420_000)
ASSUMED = {"scope.base_recovery_rate": "45%", "creditreform.annual_default_rate": "2%"}
RESIZED = {"notes.A.balance": "92%", "notes.Z.balance": "1%"}


@pytest.fixture
def version(tmp_path):
    def make(name, rows=None, **terms):
        (tmp_path / name).mkdir()
        return make_deal(tmp_path / name, rows or loans(5), **TERMS | terms)

    return make


def listed(found):
    return [tuple(row) for row in found.changes.to_numpy()]


@pytest.mark.parametrize("group", GROUPS)
def test_a_change_of_one_kind_takes_the_whole_move(version, group):
    old = version("old")
    new = version("new", RISKIER) if group == "pool" else old.change(ASSUMED if group == "assumptions" else RESIZED)
    found = compare(old, new)
    assert set(found.changes["group"]) == {group}
    assert found.moves["notches"].min() < 0
    assert found.split.xs(group, level="group")["notches"].equals(found.moves["notches"])
    assert not found.split.drop(index=group, level="group")[["notches", "expected_loss"]].fillna(0).any(axis=None)


def test_each_step_is_a_deal_that_can_be_rated_by_hand_and_they_add_up(version):
    pooled = version("new", RISKIER)
    stages = [version("old"), pooled, pooled.change(ASSUMED), pooled.change(ASSUMED | RESIZED)]
    found, rated = compare(stages[0], stages[-1]), [rate(deal) for deal in stages]
    for group, before, after in zip(GROUPS, rated, rated[1:], strict=False):
        for name in ("scope", "creditreform"):
            old, new = (getattr(results, name).notes.loc["B"] for results in (before, after))
            step = found.split.loc[name, "B", group]
            assert (step["rating"], step["notches"]) == (new["rating"], notch(old["rating"]) - notch(new["rating"]))
        loss = after.scope.notes["expected_loss"]["B"] - before.scope.notes["expected_loss"]["B"]
        assert found.split["expected_loss"]["scope", "B", group] == pytest.approx(loss, rel=1e-6)
    totals, moves = found.split.groupby(["methodology", "note"], sort=False).sum(numeric_only=True), found.moves
    assert totals["notches"].tolist() == moves["notches"].tolist()
    change = (moves["new_expected_loss"] - moves["old_expected_loss"])["scope"]
    assert totals["expected_loss"]["scope"].tolist() == pytest.approx(change.tolist(), abs=1e-15)


def test_a_deal_that_halves_with_its_pool_does_not_move_in_any_step(version):
    old = version("old", loans(5, 500), **paying(A=176e6, B=14e6, Z=10e6), scope=None)
    found = compare(old, version("new", loans(5, 250), **paying(A=88e6, B=7e6, Z=5e6), scope=None))
    assert set(found.changes["group"]) == {"pool", "structure"}
    assert found.split["notches"].tolist() == [0] * 9


def test_another_order_is_used_when_a_mix_cannot_be_rated(version):
    old = version("old", loans(5, RREC16="40%"), scope=SCOPE | {"base_default_rate": "0.21%"}, creditreform=None)
    new = version("new", RISKIER, creditreform=None)
    with pytest.raises(InputError):
        rate(new.change({"scope.base_default_rate": "0.21%"}))
    assert compare(old, new).split.loc["scope", "A"].index.tolist() == ["assumptions", "pool", "structure"]


def test_spelling_and_file_names_are_not_changes(version):
    old, new = version("old"), version("new")
    (new.path.parent / "loans.csv").rename(new.path.parent / "tape.csv")
    new = new.change({"tape": {"loans": "tape.csv"}, "scope.base_default_rate": 0.04, "country": "UK"})
    new = new.change({"cut_off_date": "30 September 2026", "notes.A.deferrable": "Yes"})
    found = compare(old, new)
    assert listed(found) == []
    assert "Nothing has changed." in repr(found)
    assert not found.split["notches"].any()


def test_a_tape_that_is_edited_in_place_is_a_change_of_pool(version):
    old = version("old", scope=None)
    found = compare(old, make_deal(old.path.parent, RISKIER, **TERMS | {"scope": None}))
    assert set(found.changes["group"]) == {"pool"}
    assert found.split.xs("pool", level="group")["notches"].equals(found.moves["notches"])


def test_keys_steps_and_notes_are_listed(version):
    old = version("old", scope=None)
    revenue = [{"interest": "Z"}, *old.document.data["waterfall"]["revenue"]]
    found = compare(old, old.change({"notes.B.coupon": "4%", "waterfall.revenue": revenue, "name": "<b>"}))
    assert listed(found) == [
        ("structure", "notes.B.coupon", "3%", "4%"),
        ("structure", "waterfall.revenue[0]", None, "{interest: Z}"),
        ("other", "name", "Test", "<b>"),
    ]
    assert "<b>" not in found._repr_html_()
    found = compare(old, version("new", **paying(A="88%", C="12%")))
    messages = ["Only the old version has note B and note Z.", "Only the new version has note C and Scope."]
    assert [finding.message for finding in found.findings] == messages
    assert found.split.index.unique("note").tolist() == ["A"]


def test_results_files_give_the_same_moves_and_no_split(version, tmp_path):
    old, new = version("old"), version("new", scope=SCOPE | {"base_recovery_rate": "45%"})
    paths = tmp_path / "old.json", tmp_path / "new.json"
    for deal, path, encoding in zip((old, new), paths, ("utf-8", "utf-16"), strict=True):  # as PowerShell redirects
        path.write_text(rate(deal).to_json(), encoding=encoding)
    for found in (compare(*paths), compare(paths[0], new.path)):
        assert found.moves.equals(compare(old, new).moves)
        assert found.split.empty
        assert ("assumptions", "scope.base_recovery_rate", 0.6, 0.45) in listed(found)
        assert not any(key.startswith("creditreform") for key in found.changes["key"])
        assert "Give two deal files" in repr(found)
        assert ["scope.base_recovery_rate", "60%", "45%"] in found.change_table().iloc[:, 1:].to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "not valid JSON"),
        ("[1]", "cannot be read as results"),
        ('{"format": 2}', "reads format 1"),
        ("{}", "format"),
    ],
)
def test_a_file_that_is_not_results_is_refused(tmp_path, text, words):
    (tmp_path / "bad.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"(?s){words}.*absent.yaml: cannot be read"):
        compare(tmp_path / "bad.json", tmp_path / "absent.yaml")


def test_the_command(version):
    old, new = version("old", scope=None), version("new", RISKIER, scope=None)
    done = rmbs("compare", old.path, new.path, "--json")
    move = json.loads(done.stdout)["moves"]["creditreform"]["B"]
    assert move["new"] == rate(load_deal(new.path), detail=False).ratings["Creditreform"]["B"]
    assert [step["notches"] for step in move["split"].values()] == [move["notches"], 0, 0]
