"""The structure chapter: its drawings through their data, and its tables through their text."""

import re

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from pytest import approx

from rmbs_lib import load_deal, rate
from rmbs_lib.errors import InputError
from rmbs_lib.report import structure
from rmbs_lib.resources import EXAMPLES
from tests.audit.deals import crowded, scenario_from
from tests.helpers import loan, month, waterfall

NOTES = [
    {"name": "A", "balance": "80%", "coupon": "3%"},
    {"name": "B", "balance": "15%", "coupon": "4%"},
    {"name": "X", "balance": "8%", "coupon": "0%"},
]
STEPS = waterfall(["interest: A, shortfall_from: r", "interest: B"], ["redeem: A", "redeem: B", "redeem: X"])


def example(name):
    return load_deal(EXAMPLES / name / "deal.yaml")


def tables(results):
    of_the_deal = structure.notes, structure.costs_and_support, structure.swaps, structure.triggers_and_calls
    shown = [show(results.deal) for show in (*of_the_deal, structure.purchases)]
    return [*shown, structure.counterparties(results), structure.one_date(results)]


def test_the_notes_are_stacked_and_their_enhancement_is_split(build):
    deal = build(notes=NOTES, reserves=[{"name": "r", "balance": "2%"}], waterfall=STEPS)
    stack, cover = structure.capital_structure(deal).axes
    notes, assets = stack.containers
    assert [bar.get_x() for bar in notes] == approx([0, 0.8, 0.95])
    assert [bar.get_width() for bar in (*notes, *assets)] == approx([0.8, 0.15, 0.08, 1, 0.02])
    assert [bar.get_width() for bars in cover.containers for bar in bars] == approx([0.02, 0.02, 0, 0.2, 0.05, 0])
    assert [text.get_text() for text in cover.texts] == ["22.0%", "7.0%", "none"]


def test_the_waterfall_shows_each_step_with_its_conditions_and_sources():
    texts = [" ".join(text.get_text().split()) for text in structure.waterfalls(example("uk-buy-to-let")).axes[0].texts]
    assert texts[texts.index("6") + 1 :][:2] == [
        "Interest on B",
        "only if “B is senior” is breached; if short, from general, then liquidity, then principal",
    ]
    assert sum(map(str.isdigit, texts)) == 17 + 7 + 14


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("notes", [1, 12])
def test_no_words_overlap_or_leave_a_drawing(tmp_path, notes):
    deal = crowded(tmp_path, notes)
    for chart in (structure.capital_structure(deal), structure.waterfalls(deal)):
        chart.png()
        renderer = FigureCanvasAgg(chart).get_renderer()
        texts = [*chart.texts, *(text for axes in chart.axes for text in axes.texts)]
        boxes = [text.get_window_extent(renderer).padded(-1) for text in texts]
        assert all(chart.bbox.contains(*box.min) and chart.bbox.contains(*box.max) for box in boxes)
        assert not any(box.count_overlaps(boxes[:n]) for n, box in enumerate(boxes))
    assert "<b>" not in "".join(shown.html for shown in tables(rate(deal)))


def test_the_terms_are_in_words():
    text = "\n".join(shown.text for shown in tables(rate(example("uk-buy-to-let"), detail=False)))
    for expected in (
        "SONIA + 0.85% | SONIA + 1.275% from 20 November 2031 | No",
        "SONIA + 2.70% from 20 November 2031, subordinated | Yes",
        "liquidity | 1.50% of A and B | SONIA + 1.50% | 0.40% | Fees: senior; Swap: hedge; Interest on A and B",
        "hedge | 3.60% | SONIA | Loans on fixed rates",
        "Starts revenue step 6; stops revenue step 7",
        "clean-up | – | 10.00% | 100.00% | No",
        "Account bank | A | material",
    ):
        assert expected in text


def test_a_plain_deal_shows_no_empty_table_or_column(build):
    notes, *features, _ = tables(rate(build()))
    assert notes.text.startswith(
        "Note | Balance (GBP) | Interest | Interest may be deferred\nA | 1,200,000 | 3.00% | No"
    )
    assert all(shown.text.startswith("The deal has no ") for shown in features)


def test_limits_are_tested_against_the_tape(build):
    limits = [{"name": "Bullets", "where": {"amortisation": "BLLT"}, "max_share": "20%"}]
    limits += [{"name": "Yield", "average": "rate", "min": "4%"}]
    deal = build(
        [loan(300_000, 6), loan(900_000, 4, kind="FRXX")],
        revolving={"until": month(6), "limits": limits},
        waterfall=waterfall(["interest: A"], ["reinvest: pool", "redeem: A"]),
    )
    text = structure.purchases(deal).text
    assert "Bullets | Amortisation is “Interest only” | Share | 25.00% | At most 20.00% | not met" in text
    assert "Yield | All | Average rate | 4.50% | At least 4.00% | met" in text


def test_set_off_is_the_deposits_above_the_guarantee(build):
    loans = [loan(600_000, RREL77=160_000), loan(600_000, RREL77=50_000)]
    text = structure.counterparties(rate(build(loans, set_off={"deposit_guarantee": 100_000}))).text
    assert "come to GBP 60,000, or 5.0% of the pool. No reserve" in text


def test_the_date_explained_is_the_one_that_draws_most(build):
    # Month 5 collects nothing, so the reserve pays A's 960,000 × 3% / 12, and B's 180,000 × 4% / 12 is short.
    pause, reserves = {"months": 1, "from_month": 5}, [{"name": "r", "balance": "2%"}]
    steps = waterfall(["interest: A, shortfall_from: r", "interest: B"], ["redeem: X", "redeem: B", "redeem: A"])
    notes = [*NOTES[:2], NOTES[2] | {"balance": "20%"}]
    results = rate(build(notes=notes, reserves=reserves, waterfall=steps, servicer_interruption=pause))
    text = structure.one_date(results).text
    assert "Payments on 28 February 2027" in text
    assert "Revenue 1 | Interest on A | 2,400 | 2,400 | r | –\nRevenue 2 | Interest on B | 600 | 0 | – | 600" in text
    assert "Payments on 31 October 2026" in structure.one_date(results, "2026-10-31").text
    with pytest.raises(InputError, match="The nearest is 2026-10-31"):
        structure.one_date(results, "2026-11-01")


@pytest.mark.parametrize("seed", range(12))
def test_every_feature_can_be_shown(tmp_path, seed):
    text = " ".join(shown.text for shown in tables(rate(scenario_from(seed, tmp_path).deal)))
    assert "Payments on" in text and not re.search(r"\b(nan|None|NaT)\b|_", text)
