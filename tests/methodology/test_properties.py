"""What must hold for the ratings of any sequential deal. The deals are generated from seeds."""

import numpy as np
import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.analysis.sizing import reaches
from rmbs_lib.methodology.caps import DECIDED_BY_SIZE
from rmbs_lib.notches import NOTCHES, notch
from tests.analysis.deals import CREDITREFORM, DBRS
from tests.helpers import loan, waterfall

SEEDS = range(8)


def generated(build, seed):
    random = np.random.default_rng(seed)
    junior = random.uniform(0.5, 8, 3).round(1)
    sizes = dict(zip("ABCD", [100 - junior.sum(), *junior], strict=True))
    kind, rate_type = random.choice(["FRXX", "BLLT"]), random.choice(["FXRL", "FLIF"])
    rows = [loan(400_000, round(random.uniform(3, 7), 1), 120, str(kind), RREL42=str(rate_type))] * 250
    notes = [
        {"name": name, "balance": f"{size:.1f}%", "margin": f"{rank + 0.5}%", "deferrable": bool(random.random() < 0.6)}
        for rank, (name, size) in enumerate(sizes.items())
    ]
    revenue = [step for name in sizes for step in (f"interest: {name}, shortfall_from: r", f"clear_pdl: {name}")]
    scope = {"base_default_rate": f"{random.uniform(2, 8):.1f}%", "base_recovery_rate": "60%"}
    return build(
        rows,
        payment_frequency="annual",
        rates={"index": "SONIA", "level": "2%"},
        notes=notes,
        reserves=[{"name": "r", "balance": f"{random.uniform(0, 3):.1f}%"}],
        waterfall=waterfall([*revenue, "top_up: r"], [f"redeem: {name}" for name in sizes]),
        scope=scope | ({"stability_notches": 2} if seed % 2 else {}),
        dbrs=DBRS,
        creditreform=CREDITREFORM,
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_indicated_ratings_are_in_order_and_never_above_the_models(build, seed):
    deal = generated(build, seed)
    results = rate(deal)
    indicated = results.indicated_ratings.map(notch)
    assert (indicated.diff().dropna() >= 0).all(axis=None)
    assert (indicated >= results.ratings.map(notch)).all(axis=None)
    scope = results.scope.notes
    assert (scope["rating"].map(notch) >= scope["central_rating"].map(notch)).all()

    quick = rate(deal, detail=False)
    assert quick.indicated_ratings.equals(results.indicated_ratings)
    assert quick.ratings.equals(results.ratings)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_worse_pool_never_lowers_a_scope_expected_loss(build, seed):
    """The shape of the distribution is held: at a fixed distressed rate, a higher base case narrows its far tail."""
    deal = generated(build, seed).change({"dbrs": None, "creditreform": None, "scope.stability_notches": None})
    deal = deal.change({"scope.default_cov": "90%"})

    def losses(changes):
        return rate(deal.change(changes), detail=False).scope.notes["expected_loss"]

    base = losses({})
    for worse in ({"scope.base_default_rate": "10%"}, {"scope.base_recovery_rate": "50%"}):
        assert (losses(worse) >= base * 0.995).all()


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_the_quick_test_of_a_target_agrees_with_rating_the_resized_deal(build, seed):
    deal = generated(build, seed)
    changes = {"notes.A.balance": "80%", "notes.D.balance": "9%"}
    afresh = rate(load_deal(deal.path).change(changes), detail=False)
    for name, result in rate(deal, detail=False).methodologies.items():
        for note, rating in afresh.methodologies[name].ratings_under(DECIDED_BY_SIZE).items():
            for target in NOTCHES[max(notch(rating) - 1, 0) : notch(rating) + 1]:
                assert result.reaches(deal.change(changes), {note: target}) == reaches(rating, target), (name, note)


@pytest.mark.parametrize(
    "changes",
    [
        {"notes.A.balance": "80%"},
        {"notes.B.margin": "4%"},
        {"reserves.r.balance": "5%"},
        {"rates.level": "5%"},
        {"scope.overrides.senior_fee_rate": "1%"},
        {"rate_stresses.overrides.settled_share": "100%"},
        {"dbrs.overrides.fast_cpr": "40%"},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_a_changed_copy_is_rated_the_same_whatever_its_original_has_worked_out(build, changes):
    deal = generated(build, 0)
    before = rate(deal).to_json()
    assert rate(deal.change(changes)).to_json() == rate(load_deal(deal.path).change(changes)).to_json() != before
