"""From a model's rating to the indicated one. Expected caps are worked out by hand from docs/ratings.md."""

import json
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rmbs_lib import InputError, compare, rate, rating_grid, size_notes
from rmbs_lib.deal.scale import load_scale
from rmbs_lib.methodology.caps import Cap, Kind, binding_caps, seniors
from rmbs_lib.notches import NOTCHES, notch
from rmbs_lib.report import summary
from tests.analysis.deals import CREDITREFORM, DBRS, SCOPE, bare, loans, notes, paying
from tests.helpers import loan, steps, waterfall

ALL = {"scope": SCOPE, "dbrs": DBRS, "creditreform": CREDITREFORM}
ABC = notes("3%", A="70%", B="20%", C="10%")
INTEREST = ["interest: A", "interest: B", "interest: C"]
SEQUENTIAL = ["redeem: A", "redeem: B", "redeem: C"]
SPELLING = (*NOTCHES, "below CCC")


@pytest.mark.parametrize(
    ("revenue", "principal", "expected"),
    [
        (INTEREST, SEQUENTIAL, {"A": [], "B": ["A"], "C": ["A", "B"]}),
        (["interest: [A, B]", "interest: C"], SEQUENTIAL, {"A": [], "B": [], "C": ["A", "B"]}),
        (INTEREST, ["redeem: [A, B]", "redeem: C"], {"A": [], "B": [], "C": ["A", "B"]}),
        (INTEREST, ["redeem: [A, B, C], unless: t", *SEQUENTIAL], {"A": [], "B": ["A"], "C": ["A", "B"]}),
        (INTEREST, ["redeem: B", "redeem: A", "redeem: C"], {"A": [], "B": [], "C": ["A", "B"]}),
        (
            ["interest: A", "interest: C", "redeem: C", "interest: B"],
            ["redeem: A", "redeem: B"],
            {"A": [], "C": ["A"], "B": ["A", "C"]},
        ),
    ],
    ids=["sequential", "shared interest", "shared principal", "pro rata at first", "crossed", "repaid from revenue"],
)
def test_which_notes_outrank_which(build, revenue, principal, expected):
    trigger = {"name": "t", "measure": "cumulative_defaults", "above": "5%"}
    assert seniors(build(notes=ABC, waterfall=waterfall(revenue, principal), triggers=[trigger])) == expected


def test_a_note_with_no_interest_step_is_outranked_and_outranks_none(build):
    free = [ABC[0], ABC[1] | {"coupon": "0%"}, ABC[2]]
    deal = build(notes=free, waterfall={"combined": steps("interest: A", "interest: C", *SEQUENTIAL)})
    assert seniors(deal) == {"A": [], "C": ["A"], "B": ["A"]}


def test_a_cap_on_a_senior_note_passes_down_but_an_unrated_note_imposes_none(build):
    deal = build(notes=ABC, waterfall=waterfall(INTEREST, SEQUENTIAL))
    cap = Cap("A", notch("BBB"), Kind.LIQUIDITY, "Too little.")
    found = binding_caps(deal, {"A": "AAA", "B": "AA", "C": "BB"}, [cap], SPELLING)
    assert [(one.kind, NOTCHES[one.notch]) for one in found["B"]] == [(Kind.RANK, "BBB")]
    assert (found["A"], found["C"]) == ([cap], [])
    assert binding_caps(deal, {"B": "AA", "C": "BB"}, [cap], SPELLING) == {"B": [], "C": []}


def test_the_analysts_caps_are_spelt_as_each_methodology_spells(build):
    caps = [
        {"rating": "AA (low)", "reason": "Sovereign"},
        {"rating": "CCC", "reason": "Data.", "notes": "B", "methodologies": ["dbrs", "creditreform"]},
    ]
    results = rate(build(loans(), **bare(A="40%", B="10%", Z="50%"), **ALL, caps=caps), detail=False)
    assert results.ratings.loc["A"].tolist() == ["AAA", "AAA", "AAAsf"]
    assert results.indicated_ratings.loc["A"].tolist() == ["AA-", "AA (low)", "AA-sf"]
    assert results.indicated_ratings.loc["B"].tolist() == ["AA-", "below B", "CCCsf"]
    senior = json.loads(results.to_json())["dbrs"]["notes"]["A"]
    assert [senior[key] for key in ("cap", "capped_rating")] == ["AA (low)", "AA (low)"]
    assert senior["cap_reason"] == "Analyst's cap: Sovereign."
    steps_of_b = results.steps.query("methodology == 'Creditreform' and note == 'B'")
    assert steps_of_b["rating"].tolist() == ["AAAsf", "AA-sf", "CCCsf"]


@pytest.mark.parametrize(
    ("cap", "words"),
    [({"notes": "Q"}, '"Q", which is not a note'), ({"methodologies": "moodys"}, "moodys"), ({"rating": "Aa2"}, "Aa2")],
)
def test_a_cap_that_names_nothing_is_refused(build, cap, words):
    with pytest.raises(InputError, match=words):
        build(caps=[{"rating": "AA", "reason": "Sovereign."} | cap])


def test_the_indicated_rating_is_the_headline_everywhere(build):
    plain = build(loans(), **bare(), scope=SCOPE)
    capped = plain.change({"caps": [{"rating": "A", "reason": "Sovereign.", "notes": "A"}]})
    results = rate(capped)
    assert re.search(r"\nA +70,000,000 +A \(ultimate interest\)\n", repr(results))
    assert summary.ratings(results).text.count("A, ultimate interest, capped from AAA, worst tested AAA") == 1
    assert "Sovereign." in summary.steps(results).text
    assert compare(plain, capped).moves.loc["scope", "A"][["old", "new", "notches"]].tolist() == ["AAA", "A", -5]
    grid = rating_grid(capped, {"scope.base_default_rate": ["4%"], "scope.base_recovery_rate": ["60%"]})
    assert grid.table("A").iat[0, 0] == "A"


def test_the_default_probability_cap_by_hand(build):
    """With no interest, A fails once the pool loses over 8%. Defaults and recoveries move against each other."""
    result = rate(build(loans(), **bare(A="92%", Z="8%"), scope=SCOPE | {"overrides": NO_FEES}), detail=False).scope
    pool, senior = result.summary, result.notes.loc["A"]
    quantiles = np.linspace(0.5, 1 - 1e-7, 200_000)
    cov = pool["default_cov"]
    defaults = stats.invgauss(cov**2, scale=0.04 / cov**2).ppf(quantiles[::100])
    recoveries = stats.beta(pool["recovery_alpha"], pool["recovery_beta"]).ppf(1 - quantiles[::100])
    chance = 1 - np.interp(0.08, defaults * (1 - recoveries), quantiles[::100])
    assert senior["probability_of_default"] == approx(chance, rel=0.03)
    earned = np.flatnonzero(load_scale(None).at(senior["risk_horizon"]) >= chance)[0]
    assert notch(senior["indicated_rating"]) == earned - 4 > notch(senior["rating"])


NO_FEES = {"senior_fee_rate": 0, "senior_fee_minimum": 0}


def test_a_note_that_always_misses_interest_is_ccc(build):
    timely = [{"name": "A", "balance": "60%", "coupon": "3%"}, *notes(Z="40%")]
    terms = paying(A="60%", Z="40%") | {"notes": timely, "payment_frequency": "quarterly"}
    deal = build(loans(6), **terms, scope=SCOPE, servicer_interruption={"months": 6})
    found = rate(deal, detail=False).scope.notes
    assert found.loc["A", ["rating", "probability_of_default"]].tolist() == ["AAA", approx(1)]
    assert found["indicated_rating"].tolist() == ["CCC", "CCC"]


def test_stability_is_a_warning_until_the_deal_makes_it_a_cap(build):
    deal = build(loans(7), **paying(A="88%", B="9%", Z="3%"), scope=SCOPE | {"overrides": {"high_cpr": "60%"}})
    result = rate(deal).scope
    tested = [table["rating"]["B"] for table in (result.sensitivities | result.variants).values()]
    worst = max(tested, key=notch)
    assert result.notes["worst_tested"]["B"] == worst
    assert notch(worst) - notch(result.notes["central_rating"]["B"]) > 3
    (warning,) = (one.message for one in result.findings if one.code == "scope_unstable")
    assert f"to {worst} at the high CPR" in warning
    assert "scope.stability_notches" in warning

    capped = rate(deal.change({"scope.stability_notches": 1}), detail=False).scope
    assert notch(capped.notes["indicated_rating"]["B"]) == notch(worst) - 1
    assert "scope_unstable" not in [one.code for one in capped.findings]


def test_liquidity_counts_senior_fees_and_says_how_to_count_principal(build):
    """A costs 2,000 a month and the senior fee 500, so 5,000 covers two months. The junior fee is left out."""
    terms = {
        "notes": [{"name": "A", "balance": "50%", "coupon": "4%"}, *notes(Z="50%")],
        "fees": [{"name": "junior", "minimum": 6000}, {"name": "senior", "minimum": 6000}],
        "reserves": [{"name": "r", "balance": 5000}],
        "waterfall": waterfall(
            ["fees: senior", "interest: A, shortfall_from: [r, principal]", "clear_pdl: A", "fees: junior"],
            ["redeem: A", "redeem: Z"],
        ),
    }
    deal = build([loan(4000, kind="FIXE")] * 300, **terms, scope=SCOPE | {"overrides": NO_FEES})
    senior = rate(deal, detail=False).scope.notes.loc["A"]
    assert (senior["liquidity_months"], senior["cap"]) == (approx(2), "AA+")
    assert "Principal collections were not counted" in senior["cap_reason"]
    counted = deal.change({"scope.overrides.liquidity_principal_months": 1})
    assert rate(counted, detail=False).indicated_ratings["Scope"]["A"] == "AAA"


def test_a_sized_note_meets_the_cap_that_its_size_decides(build):
    sized = size_notes(build(loans(), **bare(), scope=SCOPE), {"A": "AAA"})
    assert sized.results.indicated_ratings["Scope"]["A"] == "AAA"
    step = 0.0005 * sized.deal.pool.balance
    a, _, z = sized.deal.note_balances
    larger = rate(sized.deal.change({"notes.A.balance": a + step, "notes.Z.balance": z - step}), detail=False)
    assert larger.scope.notes.loc["A", ["rating", "indicated_rating"]].tolist() == ["AAA", "AA+"]


@pytest.mark.parametrize("shared", ["interest: [A, B]", "pari_passu: [interest: A, interest: B]"])
def test_liquidity_is_shared_by_notes_that_rank_equally(build, shared):
    """A and B each cost 2,000 a month, so 6,000 covers a month and a half."""
    terms = {
        "notes": notes("4%", A="50%", B="50%"),
        "reserves": [{"name": "r", "balance": 6000}],
        "waterfall": waterfall([f"{shared}, shortfall_from: r"], ["redeem: A", "redeem: B"]),
    }
    terms["notes"] = [note | {"deferrable": False} for note in terms["notes"]]
    found = rate(build(**terms, scope=SCOPE | {"overrides": NO_FEES}), detail=False).scope.notes
    assert found["liquidity_months"].tolist() == approx([1.5, 1.5])


def test_a_target_passes_on_to_the_seniors_of_a_senior_note(build):
    """B is repaid before A, but ranks behind X, which ranks behind A. The pool does not cover A."""
    order = waterfall(["interest: A", "interest: X", "redeem: X", "interest: B"], ["redeem: B", "redeem: A"])
    deal = build(loans(6), notes=notes("0%", A="110%", X="0.1%", B="10%"), waterfall=order, dbrs=DBRS)
    result = rate(deal, detail=False).dbrs
    assert result.notes.loc["B", ["rating", "indicated_rating"]].tolist() == ["AAA", "below B"]
    assert not result.reaches(deal, {"B": "AAA"})
