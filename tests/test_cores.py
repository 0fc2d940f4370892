"""Jobs that run side by side give what they would one after another."""

import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.cores import side_by_side
from rmbs_lib.results import rate_on_all_cores
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, loans, paying
from tests.helpers import write_deal


def refuse():
    raise InputError("One fault.", "Another.")


def test_answers_come_in_order_with_their_errors_and_shared_objects():
    shared = ["not copied"]
    with side_by_side([lambda: 1, refuse, lambda: {"kept": shared}], shared=[shared]) as (first, second, third):
        assert first() == 1
        with pytest.raises(InputError) as refusal:
            second()
        assert refusal.value.problems == ["One fault.", "Another."]
        assert third()["kept"] is shared


def test_a_deal_rated_on_all_cores_gives_the_same_bytes(tmp_path):
    path = write_deal(tmp_path, loans(5), **paying(), scope=SCOPE, dbrs=DBRS, creditreform=CREDITREFORM)
    together, alone = rate_on_all_cores(load_deal(path), for_json=True), rate(load_deal(path))
    assert together.to_json() == alone.to_json()
    assert repr(together) == repr(alone)
