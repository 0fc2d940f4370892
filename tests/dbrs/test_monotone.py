"""On generated sequential deals, a worse pool never earns a better rating by pass or fail."""

from itertools import pairwise

import numpy as np
import pytest

from rmbs_lib import rate
from rmbs_lib.notches import notch
from tests.helpers import loan, make_deal, waterfall

NOTES = "ABC"


def generated(folder, seed, **sections):
    """Twenty loans under three notes that are paid in order, with a random reserve, rate risk and ledger."""
    draw = np.random.default_rng(seed)
    kind = draw.choice(["FXRL", "FLIF"])
    loans = []
    for _ in range(20):
        balance = int(draw.integers(50, 300)) * 1000
        ltv = int(draw.integers(55, 100))
        fields = {
            "RREL28": "EUR",
            "RREL42": kind,
            "RREC6": "PT170",
            "RREC16": f"{ltv}%",
            "RREC17": balance * 100 // ltv,
        }
        months, age = draw.integers([96, 0], [240, 60]).tolist()
        loans.append(loan(balance, round(draw.uniform(3, 5), 2), months, "FRXX", age, **fields))
    sizes = draw.integers([78, 3, 1], [89, 8, 4])
    notes = [
        {"name": name, "balance": f"{size}%", "margin": f"{0.5 * rank}%", "deferrable": rank > 1}
        for rank, (name, size) in enumerate(zip(NOTES, sizes, strict=True), 1)
    ]
    revenue = ["interest: A, shortfall_from: [general, principal]", "clear_pdl: A", "interest: B", "clear_pdl: B"]
    revenue += ["interest: C", "clear_pdl: C"]
    terms = {
        "country": "PT",
        "currency": "EUR",
        "payment_frequency": "annual",
        "rates": {"index": "Euribor", "level": "2%"},
        "notes": notes,
        "reserves": [{"name": "general", "balance": f"{draw.integers(1, 4)}%"}],
        "waterfall": waterfall(
            revenue, [f"redeem: {name}" for name in NOTES], pdl_records=str(draw.choice(["defaults", "losses"]))
        ),
    }
    return make_deal(folder, loans, **terms, **sections)


def levels(default_rate, recovery_rate):
    return {
        "AAA": {"default_rate": 5 * default_rate, "recovery_rate": recovery_rate / 2},
        "B": {"default_rate": default_rate, "recovery_rate": recovery_rate},
    }


SECTIONS = {
    "dbrs": {"benchmark_default_rate": "1%"},
    "creditreform": {
        "annual_default_rate": "1%",
        "prepayment_rate": "7%",
        "house_price_declines": {"AAA": "45%", "B": "15%"},
    },
}
WORSENING = {
    "dbrs.base_default_rate": ["1.5%", "5.5%", "8%", "20%"],  # the correlation's fall bites from 5.5% to 8%
    "dbrs.benchmark_default_rate": ["0.2%", "1.2%", "2%", "6%"],
    "dbrs.base_lgd": ["2%", "20%", "60%"],
    "dbrs.levels": [levels(0.02, 0.8), levels(0.1, 0.8), levels(0.1, 0.4)],
    "creditreform.annual_default_rate": ["0.2%", "1%", "4%"],
    "creditreform.adjustments.recovery_rate.economy": ["10%", "-20%", "-60%"],
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("key", WORSENING)
def test_more_defaults_or_less_recovery_never_improve_a_rating(tmp_path, key, seed):
    name = key.partition(".")[0]
    deal = generated(tmp_path, seed, **{name: SECTIONS[name]})
    results = [rate(deal.change({key: value}), detail=False).methodologies[name] for value in WORSENING[key]]
    for milder, worse in pairwise(results):
        assert (worse.levels["loss_rate"] >= milder.levels["loss_rate"] - 1e-7).all()
        for column in ("rating", "indicated_rating"):
            assert (worse.notes[column].map(notch) >= milder.notes[column].map(notch)).all()
    assert not results[0].notes["rating"].equals(results[-1].notes["rating"]), (
        "the deal is too safe or too weak to tell"
    )
