"""The grouped schedule against a slow, obvious one that walks each loan month by month."""

import numpy as np
import pytest

from rmbs_lib import InputError
from rmbs_lib.cashflow.market.rates import base_index, rate_exposure
from rmbs_lib.cashflow.pool import schedule as module
from rmbs_lib.cashflow.pool.projection import pool_wal
from rmbs_lib.cashflow.pool.schedule import schedule
from tests.helpers import loan, month, waterfall

RATES = {"index": "SONIA", "level": "3%"}


def slow_loan(spec, index):
    """Opening balance and interest by month."""
    amortising, bullet, rows = spec["balance"] - spec["bullet"], spec["bullet"], []
    term = max(spec["months"], 1)
    for t in range(term):
        rate = spec["rate"] / 100
        first = spec["revisions"][0][0] if spec["revisions"] else 0
        if spec["type"] == "FLIF" or (spec["type"] == "FLCF" and t >= first):
            rate += index[t] - index[0]
            for start, margin in spec["revisions"]:
                if t >= start and margin is not None:
                    rate = index[t] + margin / 100
            rate = min(max(rate, spec["floor"] / 100), spec["cap"] / 100)
        rate = max(rate, 0) / 12
        rows.append((amortising + bullet, (amortising + bullet) * rate))
        if t >= min(spec["grace"], term - 1):
            level = spec["kind"] == "FRXX" and rate > 1e-12
            amortising -= amortising * (rate / ((1 + rate) ** (term - t) - 1) if level else 1 / (term - t))
    return np.array(rows)


def random_loan(random):
    balance, kind = float(random.integers(10, 500) * 1000), str(random.choice(["FRXX", "FRXX", "FIXE", "BLLT"]))
    spec = {"balance": balance, "kind": kind, "months": int(random.integers(-2, 90)), "revisions": []}
    spec |= {"rate": float(random.choice([-0.3, 0, 0.5, 2.25, 4, 7.1])), "grace": int(random.choice([0, 0, 7]))}
    spec["bullet"] = balance if kind == "BLLT" else float(random.choice([0, 0, balance / 4]))
    spec |= {"type": str(random.choice(["FXRL", "FLIF", "FLCF"])), "floor": random.choice([0, 1.5])}
    spec["cap"] = random.choice([99, 7.5])
    fields = {"RREL42": spec["type"], "RREL48": f"{spec['cap']}%", "RREL49": f"{spec['floor']}%"}
    fields |= {"RREL36": month(spec["grace"]), "RREL41": spec["bullet"] if kind != "BLLT" else "ND5"}
    if spec["type"] == "FLCF":
        starts = np.cumsum([random.integers(-3, 30), *random.integers(4, 20, random.integers(3))])
        for n, start in enumerate(starts.tolist()):
            margin = [None, 1.0, 2.5][random.integers(3)]
            spec["revisions"].append((start, margin))
            fields |= {
                f"RREL{51 + 2 * n}": month(start),
                f"RREL{50 + 2 * n}": "ND5" if margin is None else f"{margin}%",
            }
    return spec, loan(balance, spec["rate"], spec["months"], kind, age=24, **fields)


@pytest.mark.parametrize("seed", range(4))
def test_every_kind_of_loan_on_every_kind_of_path(build, seed, monkeypatch):
    monkeypatch.setattr(module, "_RULES_AT_ONCE", [4096, 5][seed % 2])
    random = np.random.default_rng(seed)
    specs, rows = zip(*(random_loan(random) for _ in range(120)), strict=True)
    deal = build(rows, rates=RATES)
    walk = np.append(0, np.cumsum(random.normal(0, 0.004, 99)))
    for shift in (np.zeros(100), walk, np.repeat([0, 0.06, -0.05, 0.01], 25)):
        plan = schedule(deal, shift)
        expected = np.zeros((plan.months, 2))
        for spec in specs:
            rows = slow_loan(spec, 0.03 + shift)
            expected[: len(rows)] += rows
        np.testing.assert_allclose(plan.balance[:-1], expected[:, 0], atol=1e-4)
        np.testing.assert_allclose(plan.interest, expected[:, 1], atol=1e-4)


def test_a_loan_keeps_its_rate_through_the_month_of_its_revision(build):
    deal = build([loan(RREL42="FLCF", RREL50="1%", RREL51=month(2))], rates=RATES)
    assert schedule(deal).interest[:3] == pytest.approx([6000, 6000, 4000])
    assert schedule(deal).fixed[:3] == pytest.approx([1_200_000, 1_200_000, 0])


def test_a_discount_ends_on_its_revision_date(build):
    deal = build([loan(RREL42="DISC", RREL50="5%", RREL51=month(2))], rates=RATES)
    assert schedule(deal, np.array([0, 0.01])).interest[:3] == pytest.approx([6000, 7000, 9000])


def test_a_reverting_loan_needs_an_index(build):
    with pytest.raises(InputError, match=r"rates is missing, but .* revert to a margin"):
        schedule(build([loan(RREL42="FLCF", RREL50="1%", RREL51=month(2))]))


def test_a_curve_is_linear_between_its_dates_and_flat_beyond(build, tmp_path):
    (tmp_path / "curve.csv").write_text("date,rate\n2026-10-31,2%\n2026-12-30,4%\n", encoding="utf-8")
    deal = build([loan(RREL42="FLIF")], rates={"index": "SONIA", "curve": "curve.csv"})
    assert base_index(deal, 5) == pytest.approx([0.02, 0.02, 0.03, 0.04, 0.04])
    assert schedule(deal).interest[:4] == pytest.approx([6000, 6000, 7000, 8000])


def test_another_index_takes_part_of_a_stress_and_its_basis(build):
    other = {"name": "SVR", "level": "5%", "loans": "LDOR", "pass_through": "50%", "basis_stress": "0.5%"}
    deal = build([loan(RREL42="FLIF", RREL44="LDOR")], rates=RATES | {"others": [other]})
    assert schedule(deal, np.array([0, 0.04])).interest[:2] == pytest.approx([6000, 7500])  # 6% + 2% − 0.5%


def test_loans_can_wait_for_their_reset(build):
    deal = build([loan(age=4, RREL42="FLIF", RREL47=6)], rates=RATES | {"loan_resets": True})
    shift = np.arange(12) / 100  # resets fall 6 and 12 months after origination: at the start of months 2 and 8
    assert schedule(deal, shift).interest == pytest.approx([6000] * 2 + [8000] * 6 + [14000] * 4)


def test_pool_wal(build):
    assert pool_wal(build([loan(kind="FIXE")]), 0) == pytest.approx(6.5 / 12)


def test_rate_exposure(build):
    floating = {"notes": [{"name": "A", "balance": "100%", "margin": "1%"}], "rates": RATES}
    swap = {"swaps": [{"name": "s", "pay_fixed": "3%", "notional": "pool"}]}
    swap["waterfall"] = waterfall(["swap: s", "interest: A"], ["redeem: A"])
    assert rate_exposure(build()) == "none"
    assert rate_exposure(build([loan(RREL42="FLIF")])) == "open"
    assert rate_exposure(build(**floating)) == "open"
    assert rate_exposure(build([loan(RREL42="FLIF")], **floating)) == "hedged"
    assert rate_exposure(build(**floating, **swap)) == "hedged"
    assert rate_exposure(build([loan(RREL42="FLIF")], **floating, **swap)) == "open"
