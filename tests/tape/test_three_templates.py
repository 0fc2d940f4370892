"""One made-up pool, written by each template's own conventions, is one pool and has one set of ratings."""

import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

from rmbs_lib import load_deal, rate
from rmbs_lib.analysis.ageing import Lot, aged_tape
from rmbs_lib.resources import EXAMPLES
from tests.tape.tapes import pool_of, saved

# Every debt on each home, in thousands: (borrower, home, lien, amount). The borrower None is another lender's.
DEBTS = [
    ("plain", "a", 1, 100),
    *[("parts", "b", 1, 90), ("parts", "b", 1, 10)],
    *[("two liens", "c", 1, 60), ("two liens", "c", 2, 40)],
    *[(None, "d", 1, 80), ("second lien", "d", 2, 20)],
    *[("alongside", "e", 1, 45), ("alongside", "e", 1, 30), (None, "e", 1, 25)],
    *[(None, "f", 1, 50), ("two second liens", "f", 2, 50), (None, "g", 1, 70), ("two second liens", "g", 2, 30)],
    *[("parent", "h", 1, 75), ("child", "h", 2, 25)],
    *[("all ranks", "i", 1, 50), (None, "i", 1, 25), ("all ranks", "i", 2, 25)],
    *[("two homes", "j", 1, 100), ("two homes", "k", 1, 100)],
]
VALUE = 125  # of every home, so every LTV is 80%
BY_HAND = {  # debt, prior balance, pari passu balance and value
    "plain": [100, 0, 0, 125],
    "parts": [100, 0, 0, 125],
    "two liens": [100, 0, 0, 125],
    "second lien": [20, 80, 0, 125],
    "alongside": [75, 0, 25, 125],
    "two second liens": [80, 120, 0, 250],
    "parent": [75, 0, 0, 93.75],
    "child": [25, 0, 0, 31.25],
    "all ranks": [75, 0, 25, 125],
    "two homes": [200, 0, 0, 250],
}
COPIES = 12
REGIONS = ["PT11A", "PT170", "PT16B", "PT150", "PT185"]


def facts():
    """A row for each loan of the pool, with what is true of it, in no template's terms."""
    loans = []
    for number, (borrower, home, lien, amount) in enumerate(DEBTS):
        here = [debt for debt in DEBTS if debt[1] == home]
        loan = {
            "borrower": borrower,
            "home": home,
            "lien": lien,
            "balance": amount,
            "ahead": sum(debt[3] for debt in here if debt[2] < lien),
            "ahead_outside": sum(debt[3] for debt in here if debt[2] < lien and not debt[0]),
            "alongside_outside": sum(debt[3] for debt in here if debt[2] == lien and not debt[0]),
            "own_rank": sum(debt[3] for debt in DEBTS if debt[0] == borrower and debt[2] == lien),
            "value": VALUE,
            "share": VALUE * amount / sum(debt[3] for debt in here if debt[0]),
            "income": 30,
        }
        loans += [loan | {"number": number, "copy": copy} for copy in range(COPIES) if borrower]
    table = pd.DataFrame(loans).sample(frac=1, random_state=1)
    money = ["balance", "ahead", "ahead_outside", "alongside_outside", "own_rank", "value", "share", "income"]
    table[money] = table[money].mul(1000 + 50 * table["copy"], axis=0)
    copy = table["copy"].astype(str)
    return table.assign(
        loan=table["number"].astype(str) + "-" + copy,
        borrower=table["borrower"] + " " + copy,
        home=table["home"] + copy,
        region=[REGIONS[copy % len(REGIONS)] for copy in table["copy"]],
        junior=table["lien"] > 1,
        reverts=table["number"] % 3 == 0,
    )


def esma(loans):
    columns = {
        "RREL3": loans["loan"],
        "RREL5": loans["borrower"],
        "RREL14": np.where(loans["copy"] == 0, "Y", "N"),
        "RREL16": loans["income"],
        "RREL23": "2024-09-15",
        "RREL24": "2049-09-15",
        "RREL27": np.where(loans["junior"], "OTHR", "PURC"),
        "RREL28": "EUR",
        "RREL29": loans["balance"],
        "RREL30": loans["balance"],
        "RREL31": loans["ahead"],
        "RREL32": loans["own_rank"] + loans["alongside_outside"],
        "RREL35": np.where(loans["junior"], "BLLT", "FRXX"),
        "RREL42": "FLIF",
        "RREL43": 4.5,
        "RREL44": "EURI",
        "RREL50": np.where(loans["reverts"], "1.5", "ND5"),
        "RREL51": np.where(loans["reverts"], "2028-03-15", "ND5"),
        "RREL68": 0,
        "RREL69": "PERF",
        "RREC4": loans["home"],
        "RREC6": loans["region"],
        "RREC7": "FOWN",
        "RREC8": loans["lien"],
        "RREC16": 80,
        "RREC17": loans["value"],
    }
    return pd.DataFrame(columns)


def ecb(loans):
    columns = {
        "AR3": loans["loan"],
        "AR7": loans["borrower"] + np.where(loans["junior"], ",partner", ""),
        "AR8": loans["home"],
        "AR26": loans["income"],
        "AR36": np.where(loans["copy"] == 0, "Y", "N"),
        "AR55": "2024-09",
        "AR56": "2049-09",
        "AR59": np.where(loans["junior"], 7, 1),
        "AR65": "EUR",
        "AR66": loans["balance"],
        "AR67": loans["balance"],
        "AR69": np.where(loans["junior"], 1, 2),
        "AR80": loans["ahead"],
        "AR81": loans["ahead_outside"],
        "AR82": loans["alongside_outside"],
        "AR84": loans["lien"],
        "AR107": 1,
        "AR108": 4,
        "AR109": 4.5,
        "AR113": np.where(loans["reverts"], "1.5", "ND,5"),
        "AR114": np.where(loans["reverts"], "2028-03", "ND,5"),
        "AR128": loans["region"].replace({"PT16B": "PT1D1", "PT185": "PT1D3"}),
        "AR130": 1,
        "AR135": 80,
        "AR136": loans["share"].round(2),
        "AR166": 1,
        "AR170": 0,
    }
    return pd.DataFrame(columns)


def boe(loans):
    changes = {
        "AR7": loans["borrower"] + np.where(loans["junior"], "; partner", ""),
        "AR36": "N",
        "AR197": np.where(loans["copy"] == 0, "Y", "N"),
        "AR55": "15-09-2024",
        "AR56": "15-09-2049",
        "AR59": np.where(loans["junior"], 18, 1),
        "AR65": 1,
        "AR113": np.where(loans["reverts"], "15-03-2028", "ND"),
        "AR119": np.where(loans["reverts"], "1.5", "ND"),
        "AR136": loans["value"],
    }
    return ecb(loans).drop(columns=["AR81", "AR114"]).assign(**changes)


def borrowers(pool):
    """The first copy of each borrower, in thousands."""
    names = pool.loans.groupby("borrower")["borrower_id"].first()
    table = pool.borrowers.set_index(names)[["debt", "prior_balance", "pari_passu_balance", "value"]] / 1000
    return table.loc[[f"{name} 0" for name in BY_HAND]].to_numpy()


@pytest.fixture(scope="module")
def deals(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES / "portugal", tmp_path_factory.mktemp("templates"), dirs_exist_ok=True)
    return {write: load_deal(folder / "deal.yaml", tape=write(facts())) for write in (esma, ecb, boe)}


@pytest.mark.parametrize("write", [esma, ecb, boe])
def test_each_debt_and_each_home_counts_once(write, deals):
    pool = deals[write].pool
    assert borrowers(pool) == pytest.approx(np.array(list(BY_HAND.values())))
    assert pool.borrowers["ltv"].to_numpy() == pytest.approx(0.8)
    warnings = {one.code for one in pool.findings if one.severity == "warning"}
    assert warnings <= {"granularity", "property_of_several_borrowers"}


@pytest.mark.parametrize(
    ("write", "column"),
    [(esma, "RREC16"), (esma, "RREC17"), (esma, "RREC8"), (boe, "AR135"), (ecb, "AR136"), (ecb, "AR84")],
)
def test_a_missing_ltv_value_or_lien_follows_from_all_the_debt(write, column):
    pool = pool_of(write(facts()).drop(columns=column), country="PT", currency="EUR")
    assert pool.loans[["original_ltv", "current_ltv"]].to_numpy() == pytest.approx(0.8)
    assert borrowers(pool) == pytest.approx(np.array(list(BY_HAND.values())))


def test_the_ratings_are_the_same_under_all_three_methodologies(deals):
    first, *others = (rate(deal, detail=False) for deal in deals.values())
    assert first.ratings.shape[1] == 3
    for other in others:
        pd.testing.assert_frame_equal(other.ratings, first.ratings)
        pd.testing.assert_frame_equal(other.scope.notes, first.scope.notes, rtol=1e-6)
        for name in ("dbrs", "creditreform"):
            levels = (getattr(results, name).collateral.levels for results in (other, first))
            pd.testing.assert_frame_equal(*levels, rtol=1e-6)


def test_an_aged_tape_keeps_the_outside_debt(deals, tmp_path):
    deal = deals[esma]
    tape, mapping = aged_tape(deal, 0, [Lot(None, deal.pool.balance)])
    pool = pool_of(tape, country="PT", currency="EUR", layout=saved(yaml.safe_dump(mapping), tmp_path / "map.yaml"))
    assert borrowers(pool) == pytest.approx(np.array(list(BY_HAND.values())))
