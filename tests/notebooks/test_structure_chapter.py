"""The chapter on a deal's structure works out what the library does, and names every term."""

import pytest
from pytest import approx

from rmbs_lib import load_deal
from rmbs_lib.analysis.capital import credit_enhancement
from rmbs_lib.report import structure
from tests.helpers import CASES
from tests.notebooks.cells import run_cells


def test_the_cells_take_changes_and_a_date():
    file, changes = CASES / "terms" / "swap-dates.yaml", {"notes.B.balance": "10%", "notes.A1.balance": "52%"}
    run = run_cells("02_structure", deal_file=str(file), changes=changes, payment_date="2030-12-31")
    assert run.enhancement.tolist() == approx([0.106, 0.106, 0.006])  # A1 and A2 rank equally
    assert run.enhancement.to_numpy() == approx(credit_enhancement(run.deal))
    assert all(words in repr(run.shown[-1]) for words in ("31 December 2030", "Swap: hedge", "Fees: servicer"))


@pytest.mark.parametrize(
    ("name", "part", "words"),
    [
        ("calendar", structure.notes, "day 30 of the month"),
        ("calendar", structure.provisioning, "50% after 6 months and 100% after 18 months"),
        ("dutch-swap", structure.swaps, "less the fees issuer and servicer"),
        ("iberian-provisions", structure.triggers_and_calls, "Above 1.50% from 30 June 2027, 2.50% from 1 May 2028"),
        ("iberian-provisions", structure.costs_and_support, "2.50% of the performing pool, at least 80,000"),
        ("iberian-step-up", structure.notes, "floor 2.80%, cap 3.70%"),
        ("iberian-step-up", structure.triggers_and_calls, "All of “defaults” and “large” are breached"),
        ("swap-dates", structure.swaps, "10 February 2028 | 12 May 2031 | ACT/365"),
        ("swap-dates", structure.costs_and_support, "Fees: manager and servicer; Swap: hedge; Interest on A1 and A2"),
        ("uk-legacy", structure.notes, "Net WAC"),
        ("uk-reserves", structure.costs_and_support, "less the target of liquidity"),
        ("uk-reserves", structure.triggers_and_calls, "Holds the target of liquidity"),
    ],
)
def test_each_term_is_shown(name, part, words):
    assert words in repr(part(load_deal(CASES / "terms" / f"{name}.yaml")))
