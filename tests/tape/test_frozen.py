"""A pool stays as it was read."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tests.tape.tapes import pool_of, rows

TABLES = ("loans", "properties", "links", "borrowers", "missing", "left_out")


@pytest.fixture
def pool():
    return pool_of(rows({}, {"RREL30": "50000"}, {"RREL69": "DFLT"}))


@pytest.mark.parametrize("name", TABLES)
def test_an_edit_stays_in_the_table_in_hand(pool, name):
    before, table = getattr(pool, name).copy(), getattr(pool, name)
    table.iloc[0] = table.iloc[-1]
    table["extra"] = 1
    del table[table.columns[0]]
    table.index.name = "changed"
    assert "extra" in table
    pd.testing.assert_frame_equal(getattr(pool, name), before)


def test_arrays_are_read_only(pool):
    for array in (pool.borrower_balances, pool.loans["rate"].to_numpy(), *pool.flagged.values()):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_look_at_the_loans_copies_no_column(pool):
    assert np.shares_memory(pool.loans["balance"].to_numpy(), pool.loans["balance"].to_numpy())


def test_a_pool_can_be_sent_to_another_process(pool):
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(pool)).loans, pool.loans)
