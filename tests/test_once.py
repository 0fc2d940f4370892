import pandas as pd

from rmbs_lib.frozen import Frozen, once


def test_an_answer_is_worked_out_once_for_each_object_and_cannot_be_edited():
    calls = []
    table = once(lambda subject: calls.append(subject) or pd.DataFrame({"a": [1]}))
    first, second = Frozen(), Frozen()
    edited = table(first)
    edited.iloc[0, 0] = 2
    assert [table(subject).iloc[0, 0] for subject in (second, first)] == [1, 1]
    assert calls == [first, second]
