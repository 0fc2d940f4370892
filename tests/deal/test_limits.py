"""A deal file's lists have stated limits."""

import pytest

from rmbs_lib import InputError
from tests.helpers import TERMS, make_deal, month, waterfall


def with_notes(folder, count):
    names = [f"N{number}" for number in range(count)]
    notes = [{"name": name, "balance": f"{100 / count:.6f}%", "coupon": "1%"} for name in names]
    steps = waterfall([f"interest: {name}" for name in names], [f"redeem: {name}" for name in names])
    return make_deal(folder, notes=notes, waterfall=steps)


def test_notes_up_to_the_limit_load_and_one_more_is_refused(tmp_path):
    assert len(with_notes(tmp_path, 100).terms.notes) == 100
    with pytest.raises(InputError, match="notes has 101 entries, and the limit is 100"):
        with_notes(tmp_path, 101)


def test_steps_count_across_lists_and_groups(tmp_path):
    steps = waterfall(["interest: A"], ["redeem: A"] * 500)
    steps["revenue"].insert(0, {"pari_passu": [{"interest": "A"} for _ in range(500)]})
    with pytest.raises(InputError, match="waterfall has 1,004 steps, and the limit is 1,000"):
        make_deal(tmp_path, waterfall=steps)


def test_a_change_is_held_to_the_limits_too(tmp_path):
    deal = make_deal(tmp_path, business_day="following", notes=TERMS["notes"])
    with pytest.raises(InputError, match="holidays has 2,501 entries"):
        deal.change({"holidays": [month(1)] * 2501})
