"""The pool's notebook works out what `rate` uses, and with no tape claims no more than was given."""

import pandas as pd
import pytest

from rmbs_lib import InputError, rate, read_tape, stratify
from rmbs_lib.report import pool as viewers
from rmbs_lib.report import summary
from rmbs_lib.resources import EXAMPLES
from tests.helpers import loan, make_deal
from tests.lines.pools import no_tape
from tests.notebooks.cells import run_cells

MADE_UP = ("Effective borrowers", "Mean loan", "Loans |", "largest borrower owes", "Current LTV:", "Mean LTV")


def test_the_notebook_agrees_with_the_pool_and_follows_an_edit():
    cells = run_cells(
        "01_pool", edits={"[0.5, 0.6, 0.7, 0.8, 0.9, 1.0]": "[0.75]"}, changes={"scope": None, "assessments": None}
    )
    tape = pd.read_csv(EXAMPLES / "uk-prime" / "loans.csv")
    assert cells.effective_borrowers == pytest.approx(cells.pool.effective_borrowers)
    assert cells.by_ltv.loc["Over 75%", "balance"] == pytest.approx(tape["RREL30"][tape["RREC16"] > 75].sum())


def test_with_no_tape_nothing_is_shown_as_a_fact_that_was_not_given(tmp_path):
    deal = no_tape(tmp_path, {"occupancy": {"FOWN": "75%", "TLET": "25%"}})
    results = rate(deal)
    of_the_notebook = run_cells("01_pool", deal_file=deal.path).shown
    released = (viewers.key_figures, viewers.reconciliation, viewers.by_ltv, viewers.by_product, viewers.concentration)
    for shown in (of_the_notebook, [viewer(results) for viewer in released]):
        text = "\n".join(map(repr, shown))
        assert "Buy-to-let | 25.0%" in text
        assert "Spread evenly from 55% to 95%" in text
        assert not [words for words in MADE_UP if words in text]
    assert "No loan tape was seen" in summary.deal_facts(results).text
    assert "Loans: Not given" in summary.deal_facts(results).text


def test_stratify_by_hand(tmp_path):
    loans = [loan(100, 2, RREC16="80%", RREC7="TLET"), loan(300, 6, RREC16="60%"), loan(100, 4, RREC16="81%")]
    deal = make_deal(tmp_path, loans)
    strata = stratify(deal, "original_ltv", edges=[0.8])
    assert strata.loc["Up to 80%"].tolist() == pytest.approx([2, 400, 0.8, 0.65, 0.05])
    assert stratify(deal, "occupancy")["share"].to_dict() == {"Owner-occupied": 0.8, "Buy-to-let": 0.2}
    with pytest.raises(InputError, match='Did you mean "occupancy"'):
        stratify(deal, "ocupancy")


def test_read_tape_takes_a_file_or_a_dataframe(tmp_path):
    deal = make_deal(tmp_path)
    where = {"cut_off_date": "2026-09-30", "currency": "GBP", "country": "GB"}
    for tape in (tmp_path / "loans.csv", pd.read_csv(tmp_path / "loans.csv")):
        assert read_tape(tape, **where).loans.equals(deal.pool.loans)
    assert repr(read_tape(tape, **where, rep_lines=True)).startswith("No loan tape; balance 1,200,000.00")
    with pytest.raises(InputError, match="cut_off_date is missing"):
        read_tape(tape)
