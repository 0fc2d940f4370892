"""Our ratings beside published ones."""

import pytest

from rmbs_lib import InputError
from rmbs_lib.analysis.published import beside_published, closing_values, published_deals
from rmbs_lib.notches import notch
from rmbs_lib.schema.published import published_notch
from tests.lines.pools import SCOPE, no_tape

ANNOUNCED = {"agency": "Moody's", "source": "Made up", "ratings": {"A": "Ba1"}}


def small_deal(folder, **published):
    notes = [{"name": "A", "balance": "99%", "coupon": "3%", "deferrable": True}]
    terms = {"notes": notes, "scope": SCOPE, "payment_frequency": "annual", "published": ANNOUNCED | published}
    return no_tape(folder, {"remaining_years": 8, "rate": "8%"}, **terms)


@pytest.mark.parametrize(("rating", "number"), [("Aaa", 0), ("A2", 5), ("Baa3 (sf)", 9), ("B1", 13), ("AA (low)", 3)])
def test_any_agencys_spelling(rating, number):
    assert published_notch(rating) == number


def test_the_shipped_deals_are_labelled_as_guesses_and_one_file_adds_another(tmp_path):
    deals = published_deals(small_deal(tmp_path).path)
    assert len(deals) == 15
    for deal in deals[:-1]:
        assert deal.terms.made_up
        assert deal.document.text.startswith("# Guessed, but for the figures under `published`")
        assert deal.terms.published.source[0].startswith("https://")


def test_the_value_that_closes_a_gap_does_so_and_a_step_less_does_not(tmp_path):
    deal = small_deal(tmp_path, main_guess={"key": "pool.rate", "range": ["1.6%", "9%"]})
    notes = beside_published(deal)
    assert notes.loc[0, "gap"] == 10 - notch(notes.loc[0, "ours"]) > 1
    found = closing_values(deal, notes).iloc[0]
    assert found["closes"]
    assert found["guessed"] == 0.08
    gaps = [beside_published(deal.change({"pool.rate": found["value"] + more})).loc[0, "gap"] for more in (0, 0.004)]
    assert gaps[0] <= 0 < gaps[1]


@pytest.mark.parametrize(
    ("published", "words"),
    [
        ({"ratings": {"B": "AAA"}}, "not a rated note"),
        ({"ratings": {"A": "Aa4"}}, "not a rating"),
        ({"main_guess": {"key": "pool.rat", "range": ["1%", "2%"]}}, "not a rate in this deal file"),
    ],
)
def test_faults(tmp_path, published, words):
    with pytest.raises(InputError, match=words):
        beside_published(small_deal(tmp_path, **published))
