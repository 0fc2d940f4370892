import json
import math

import pytest

from rmbs_lib import InputError, load_deal, rate, size_notes
from rmbs_lib.analysis.capital import pool_backed
from rmbs_lib.analysis.search import largest
from rmbs_lib.analysis.sizing import reaches
from rmbs_lib.notches import notch
from rmbs_lib.resources import EXAMPLES
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, bare, loans, notes, paying
from tests.helpers import rmbs, steps, waterfall, write_deal


def collected(result, rating):
    """The share of the pool that survives a rating's loss, in whole steps of 0.05%."""
    return math.floor((1 - result.levels["loss_rate"][rating]) * 2000) / 2000


@pytest.mark.parametrize("top", [1, 2, 17, 2000])
def test_search_finds_every_threshold(top):
    for edge in {0, 1, 2, top // 3, top - 1, top}:
        for near in (None, 1, top // 2, top):
            assert largest(lambda size, edge=edge: size <= edge, top, near) == min(edge, top)


def test_search_does_not_assume_that_smaller_is_safer():
    assert largest(lambda size: 700 <= size <= 900, 2000) == 900
    assert largest(lambda size: size <= 300 or 1400 <= size <= 1600, 2000) == 1600
    assert all(largest(lambda size, n=n: size <= n + 5 and size != n + 1, 2000) == n + 5 for n in range(900, 1000))


def test_sizes_are_what_each_ratings_loss_leaves(build):
    deal = build(loans(), **bare(), creditreform=CREDITREFORM)
    result = rate(deal).creditreform
    shares = size_notes(deal, {"B": "BBB", "A": "AAAsf"}).notes["share"]
    assert shares["A"] == pytest.approx(collected(result, "AAAsf"))
    assert shares["A"] + shares["B"] == pytest.approx(collected(result, "BBBsf"))
    assert shares.sum() == pytest.approx(1)


def test_the_stricter_methodology_binds_and_one_can_be_chosen(build):
    deal = build(loans(), **bare(A="60%", B="5%", Z="35%"), creditreform=CREDITREFORM, dbrs=DBRS)
    results = rate(deal, detail=False)
    own = {"dbrs": collected(results.dbrs, "AAA"), "creditreform": collected(results.creditreform, "AAAsf")}
    strict, lenient = sorted(own, key=own.get)
    both = size_notes(deal, {"A": "AAA"}).notes
    assert (both["share"]["A"], both["binds"]["A"]) == (pytest.approx(own[strict]), [strict])
    assert both["share"]["B"] == pytest.approx(0.05)
    assert size_notes(deal, {"A": "AAA"}, lenient).notes["share"]["A"] == pytest.approx(own[lenient])


def test_a_sized_file_reaches_its_targets_and_a_larger_note_does_not(tmp_path):
    reserve = {"name": "general", "balance": "1%", "target": {"share": "1.2%", "of": ["A", "B"]}}
    path = write_deal(tmp_path, loans(5), **paying(), scope=SCOPE, reserves=[reserve])
    out = tmp_path / "sized" / "deal.yaml"
    done = rmbs("size", path, "--target", "A=AAA", "--target", "B=BBB", "--out", out, "--json")
    assert done.returncode == 0, done.stderr
    printed, sized = json.loads(done.stdout), load_deal(out)
    sizes = dict(zip("ABZ", sized.note_balances, strict=True))
    assert sizes == pytest.approx({name: note["balance"] for name, note in printed["notes"].items()})
    assert sum(sizes.values()) == pytest.approx(sized.pool.balance)
    assert "sizing_reserve" in [finding["code"] for finding in printed["findings"]]
    step = 0.0005 * sized.pool.balance
    for name, target in {"A": "AAA", "B": "BBB"}.items():
        assert notch(rate(sized, detail=False).indicated_ratings["Scope"][name]) <= notch(target)
        larger = sized.change({f"notes.{name}.balance": sizes[name] + step, "notes.Z.balance": sizes["Z"] - step})
        assert notch(rate(larger, detail=False).indicated_ratings["Scope"][name]) > notch(target)


def test_the_answer_does_not_depend_on_the_sizes_in_the_file(build):
    found = [
        size_notes(build(loans(5), **paying(**start), creditreform=CREDITREFORM), {"A": "AAA", "B": "BB"}).notes[
            "share"
        ]
        for start in ({"A": "50%", "B": "45%", "Z": "5%"}, {"A": "97%", "B": "1%", "Z": "2%"})
    ]
    assert found[0].tolist() == pytest.approx(found[1].tolist())


def test_a_senior_note_stops_short_of_its_own_limit_to_keep_a_junior_target_in_reach(build):
    deal = build(loans(), **bare(), creditreform=CREDITREFORM)
    sizing = size_notes(deal, {"A": "BBB", "B": "AAA"})
    room = collected(rate(deal).creditreform, "AAAsf")
    assert sizing.notes["share"][["A", "B"]].tolist() == pytest.approx([room - 0.0005, 0.0005])
    assert "B would be AA+sf by Creditreform" in sizing.notes["limit"]["A"]
    assert "leaves very little for B" in repr(sizing)


def test_money_stays_money(build):
    deal = build(loans(), **bare(A=70_000_000, B="10%", Z=20_000_000), creditreform=CREDITREFORM)
    sized = size_notes(deal, {"A": "AAA", "B": "BBB"}).deal
    assert [note.balance.of_pool for note in sized.terms.notes] == [False, True, False]
    assert sized.note_balances.sum() == pytest.approx(100_000_000, abs=0.01)


def test_a_target_on_the_junior_note_leaves_the_rest_of_the_pool_free(build):
    deal = build(loans(), **bare(A="50%", B="10%"), creditreform=CREDITREFORM)
    sizing = size_notes(deal, {"A": "AAA", "B": "BBB"})
    assert sizing.junior is None
    assert sizing.notes["share"].sum() == pytest.approx(collected(rate(deal).creditreform, "BBBsf"))


def test_the_junior_note_can_run_out_or_be_named(build):
    deal = build(loans(), **bare(A="50%", B="48%", Z="2%"), creditreform=CREDITREFORM)
    sizing = size_notes(deal, {"A": "AAA"})
    assert sizing.notes["share"].tolist() == pytest.approx([0.5195, 0.48, 0.0005])
    assert "No methodology binds note A" in repr(sizing)
    assert "To go further, make B smaller" in repr(sizing)
    assert "The new sizes lower other notes' ratings: B from" in repr(sizing)
    named = size_notes(deal, {"A": "AAA"}, junior="B").notes["share"]
    assert (named["A"], named["Z"]) == pytest.approx((collected(rate(deal).creditreform, "AAAsf"), 0.02))


def test_a_seasoned_deal_is_sized_in_its_state(build):
    held = {name: {"balance": size} for name, size in {"A": 5e7, "B": 1e7, "Z": 4e7}.items()}
    state = {"original_pool_balance": 2e8, "defaults_to_date": 0, "notes": held}
    deal = build(loans(), **bare(), creditreform=CREDITREFORM, state=state)
    sized = size_notes(deal, {"A": "AAA"}).deal
    assert sized.terms.notes == deal.terms.notes
    assert sized.note_balances[0] == pytest.approx(1e8 * collected(rate(deal).creditreform, "AAAsf"))


def test_which_notes_the_pool_backs(build):
    assert pool_backed(load_deal(EXAMPLES / "uk-buy-to-let" / "deal.yaml")) == ["A", "B", "C", "Z"]
    assert pool_backed(build(**bare(A="90%", Z="10%", R="2%"))) == ["A", "Z"]
    sizes, redeem = notes(A="85%", Z="10%", X="1%"), ["redeem: A", "redeem: Z", "redeem: X"]
    assert pool_backed(build(notes=sizes, waterfall=waterfall(["redeem: X"], redeem))) == ["A", "Z"]
    assert pool_backed(build(notes=sizes, waterfall=waterfall(redeem, redeem))) == ["A", "Z", "X"]
    combined = steps("redeem: A, down_to: pool", "redeem: Z, down_to: pool", "redeem: X")
    assert pool_backed(build(notes=sizes, waterfall={"combined": combined})) == ["A", "Z"]


def test_a_cap_is_shown(build):
    scope = SCOPE | {"governance_cap": {"rating": "A", "reason": "A new servicer."}}
    sizing = size_notes(build(loans(), **bare(), scope=scope), {"A": "AAA"})
    assert "A (capped)" in repr(sizing)
    assert "sized for AAA, but under Scope it is capped at A" in repr(sizing)
    assert "A new servicer." in sizing._repr_html_()
    assert sizing.to_dict()["notes"]["A"]["caps"] == {"scope": "A"}


def test_below_b_reaches_no_target():
    assert reaches("B", "B-")
    assert not reaches("below B", "B-")
    assert not reaches("below B", "CCC")


def test_an_unreachable_target_is_explained(build):
    deal = build(loans(), **bare(A="97%", B="1%", Z="2%"), creditreform=CREDITREFORM)
    words = r"\(B\) cannot reach AAA .* Creditreform rates it .* not be repaid .* behind A, 97.00% of the pool"
    with pytest.raises(InputError, match=words):
        size_notes(deal, {"B": "AAA"})


def test_every_fault_of_the_targets_is_named(build):
    deal = build(loans(), **bare(), creditreform=CREDITREFORM).change({"notes.Z.rated": False})
    with pytest.raises(InputError) as error:
        size_notes(deal, {"Q": "AAA", "A": "AAAA", "B": "below B", "Z": "B"}, junior="A")
    expected = ["not a note", '"AAAA", which is not a rating', '"below B"', "rated: false", "cannot take up"]
    assert [words in problem for words, problem in zip(expected, error.value.problems, strict=True)] == [True] * 5
    with pytest.raises(InputError, match="Use creditreform"):
        size_notes(deal, {"A": "AAA"}, "scope")


def test_the_command_refuses_bad_flags_before_it_works(tmp_path):
    path = write_deal(tmp_path, loans(), **bare(), creditreform=CREDITREFORM)
    done = rmbs("size", path, "--target", "AAA", "--target", "B=A", "--target", "B=AA", "--out", tmp_path / "loans.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert all(words in done.stderr for words in ("A=AAA", "names B twice", "one of the deal's inputs"))
