import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.analysis import agencies, enhancement
from rmbs_lib.analysis.capital import credit_enhancement
from rmbs_lib.report import comparison, summary
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, bare, loans
from tests.helpers import CASES, month, waterfall


def test_notes_that_are_always_repaid_pro_rata_share_their_enhancement():
    """A1 and A2 are 50% and 38%, over a reserve of 1.3%. B and C are pro rata only until a trigger."""
    results = rate(load_deal(CASES / "uk-pro-rata" / "deal.yaml"), detail=False)
    assert credit_enhancement(results.deal)[:4] == pytest.approx([0.133, 0.133, 0.063, 0.013])
    for bar in summary.protection(results).axes[0].patches[:2]:
        assert (bar.get_x(), bar.get_width()) == pytest.approx((0.133, 0.88))


def test_prefunding_counts_only_until_it_is_spent(build):
    prefunding, terms = {"amount": "10%", "until": month(3)}, bare(A="90%", Z="20%")
    assert credit_enhancement(build(loans(), **terms, prefunding=prefunding)) == pytest.approx([0.2, 0])
    state = {
        "original_pool_balance": 1e8,
        "defaults_to_date": 0,
        "notes": {"A": {"balance": 8e7}, "Z": {"balance": 2e7}},
    }
    later = build(loans(), **terms, prefunding=prefunding | {"until": month(-3)}, state=state)
    assert credit_enhancement(later) == pytest.approx([0.2, 0])


def test_splitting_the_senior_note_in_two_does_not_change_what_it_needs(build):
    steps = waterfall([], ["redeem: [A1, A2]", "redeem: Z"], pdl_records="losses")
    split = build(loans(), **bare(A1="50%", A2="30%", Z="20%") | {"waterfall": steps}, creditreform=CREDITREFORM)
    result = rate(split, detail=False).creditreform
    assert enhancement.enhancement(split) == pytest.approx(0.2)
    assert enhancement.least_tested(split) == pytest.approx(0.001)
    needed = enhancement.for_rating(result, "AAA")
    assert needed == pytest.approx(result.levels["loss_rate"]["AAAsf"] + 0.0005, abs=0.0005)


def test_ratings_under_the_foot_of_each_scale_are_not_apart(build):
    results = rate(build(loans(), **bare(), dbrs=DBRS, creditreform=CREDITREFORM), detail=False)
    assert agencies.ratings(results).loc["Z"].tolist() == ["below B", "below CCCsf", 0]


def test_the_main_cause_of_a_difference_has_its_sign(build):
    results = rate(build(loans(), **bare(), scope=SCOPE, creditreform=CREDITREFORM))
    causes = 100 * agencies.differences(agencies.build_up(results)).iloc[0]
    main = causes.max() if causes.sum() > 0 else causes.min()
    assert f"{main:+.1f})".replace("-", "−") in comparison.differences(results)[1].text.split(", and")[0]
