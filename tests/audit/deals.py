"""Scenarios that between them use every feature of the deal file."""

from dataclasses import replace

import numpy as np

from rmbs_lib import rate
from rmbs_lib.audit.workbook import workbook
from rmbs_lib.cashflow.case import MarginalTiming
from rmbs_lib.report.stressed import Stressed
from tests.cashflow.test_properties import generated
from tests.helpers import loan, make_deal, month, steps


def scenario_from(seed, folder):
    """The engine's generated deals, with the features that those leave out added to every other one."""
    loans, terms, cases = generated(np.random.default_rng(seed))
    if seed % 2:
        _add_rarer_features(terms, seed // 2)
    case = cases[(1, 2, 1, 0, 2, 3, 1)[seed % 7]]
    if isinstance(case.timing, MarginalTiming):
        case = replace(case, timing=MarginalTiming())
    return Stressed(make_deal(folder, loans, **terms), replace(case, yield_cut=0.002 * (seed % 3)), "A test.")


def _add_rarer_features(terms, turn):
    senior, mezzanine, junior = terms["notes"]
    senior["floor"], mezzanine["index"], junior["deferrable"] = "1%", "Y", {"when": "t", "unless": "event"}
    junior["step_up"] = {"from": month(20), "coupon": "9%"}
    notional = [{"notes": ["A"]}, {"schedule": {month(3): "50%", month(15): "20%"}}][turn % 2]
    terms["swaps"][0] |= {"notional": notional, "until": month(30)}
    terms["liquidity_facilities"][0]["limit"] = {"share": "2%", "of": "A", "floor": 5000}
    lists = terms["waterfall"]
    measures = [
        {"measure": "cumulative_losses", "above": "1%"},
        {"measure": "pool_factor", "below": "50%"},
        {"measure": "pdl_balance", "above": "1%"},
        {"measure": "date", "from": month(14)},
        {"measure": "most_senior", "note": "B"},
        {"measure": "note_pdl", "note": "C", "above": "10%"}
        if "revenue" in lists
        else {"measure": "most_senior", "note": "A"},
    ]
    terms["triggers"][0] = {"name": "t", "curable": turn % 4 == 0} | measures[turn % 6]
    more = steps("top_up: [r, cover]", "redeem: [A, B], down_to: {share: 80%, of: [A, B]}, shortfall_from: cover")
    lists.get("principal", lists.get("combined"))[:0] = more[:-1]
    if turn % 3 == 0 and not terms["prefunding"]:
        terms["state"] = {
            "original_pool_balance": 4_000_000,
            "defaults_to_date": 90_000,
            "losses_to_date": 30_000,
            "notes": {
                "A": {"balance": 1_500_000 * (turn % 2), "unpaid_step_up": 700 * senior["step_up"]["subordinated"]},
                "B": {"balance": 800_000, "unpaid_interest": 0},
                "C": {"balance": 400_000, "unpaid_interest": 9000},
            },
            "reserves": {"r": 30_000, "cover": 25_000},
            "facilities": {"l": {"drawn": 4000, "unpaid_costs": 50}},
            "unpaid_fees": {"f": 1200},
            "unpaid_swaps": {"s": 800},
            "pdl": 20_000,
            "pending_recoveries": [{"date": month(4), "recovery": 15_000, "loss": 6000}],
            "breached": ["t"] * (turn % 4 == 0),
        }
        if isinstance(lists["pdl_records"], dict):
            terms["state"]["pending_provisions"] = {month(2): 11_000, month(300): 4000}
        terms["state"] |= {"recoveries_to_date": 50_000, "reserve_targets": {"r": 45_000}}


def written(scenario):
    return workbook(rate(scenario.deal), scenario)


def crowded(folder, notes):
    """A deal whose names are long, and look like formulas, links and markup."""
    odd = ["=1+1", '=HYPERLINK("https://example.com")', "@SUM(A1)", "<b>$x^$</b>", "{=A1}", "https://example.com"]
    names = [*odd, "<r>&</r>", *(f"Class M{n} Mortgage Backed Floating Rate Notes due 2071" for n in range(5))][-notes:]
    sizes = [100 - 1.5 * (notes - 1), *[1.5] * (notes - 1)]
    fee, reserve, trigger = (
        "+Servicer and back-up servicer",
        "-General reserve fund",
        "=Cumulative default trigger event",
    )
    residual, support = {"residual": "=Seller"}, {"shortfall_from": [reserve, "principal"], "unless": trigger}
    revenue = [step for name in names for step in ({"interest": name} | support, {"clear_pdl": name})]
    in_turn = [{"redeem": name} for name in names]
    return make_deal(
        folder,
        [loan(months=24, RREL3="=2+2")],
        name="=A deal",
        payment_frequency="semiannual",
        notes=[{"name": name, "balance": f"{size}%", "coupon": "3%"} for name, size in zip(names, sizes, strict=True)],
        fees=[{"name": fee, "rate": "0.1%"}],
        reserves=[{"name": reserve, "balance": "1%"}],
        triggers=[{"name": trigger, "measure": "cumulative_defaults", "above": "10%"}],
        waterfall={
            "revenue": [{"fees": fee}, *revenue, {"top_up": reserve}, residual],
            "principal": [{"redeem": names, "unless": trigger}, *in_turn, residual],
            "post_enforcement": {"when": trigger, "steps": [{"interest": names}, *in_turn, residual]},
        },
    )
