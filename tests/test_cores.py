"""Jobs that run side by side give what they would one after another."""

import subprocess
import sys

import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.cores import available_cores, on_spare_cores, side_by_side
from rmbs_lib.results import rate_on_all_cores
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, loans, paying
from tests.helpers import write_deal


def refuse():
    raise InputError("One fault.", "Another.")


def test_answers_come_in_order_with_their_errors():
    with side_by_side([lambda: 1, refuse, lambda: 3]) as (first, second, third):
        assert first() == 1
        with pytest.raises(InputError) as refusal:
            second()
        assert refusal.value.problems == ["One fault.", "Another."]
        assert third() == 3


def test_a_shared_object_is_not_copied_back():
    shared = ["not copied"]
    first, second = on_spare_cores([lambda: 1, lambda: {"kept": shared}], shared=[shared])
    assert first() == 1
    assert second()["kept"] is shared


def test_a_deal_rated_on_all_cores_gives_the_same_bytes(tmp_path):
    path = write_deal(tmp_path, loans(5), **paying(), scope=SCOPE, dbrs=DBRS, creditreform=CREDITREFORM)
    together, alone = rate_on_all_cores(load_deal(path), for_json=True), rate(load_deal(path))
    assert together.to_json() == alone.to_json()
    assert repr(together) == repr(alone)


@pytest.mark.skipif(sys.platform != "linux" or available_cores() < 2, reason="workers are forks on a second core")
def test_workers_end_with_a_parent_that_is_killed():
    script = "from rmbs_lib.cores import *; workers = spare_workers(); workers.submit(int).result(); os._exit(3)"
    # The workers hold the pipe open, so this returns only when they have ended.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60).returncode == 3
