"""What must hold for any deal. The deals are generated from seeds, and switch every feature on at random."""

import numpy as np
import pytest
from pytest import approx

from rmbs_lib.cashflow.case import Case, MarginalTiming, ShareTiming, recovery_after, recovery_by_year
from rmbs_lib.cashflow.engine import project, run
from tests.helpers import loan, month, steps


def generated(random):
    def maybe(value, chance=0.35):
        return value if random.random() < chance else None

    def pick(*choices):
        return choices[random.integers(len(choices))]

    loans = [
        loan(
            int(random.integers(50, 900)) * 1000,
            pick(-0.5, 0, 2, 5, 9),
            int(random.integers(-2, 60)),
            pick("FRXX", "FIXE", "BLLT"),
            age=30,
            RREL42=pick("FXRL", "FLIF", "FLCF"),
            RREL50="2%",
            RREL51=month(int(random.integers(0, 20))),
            RREL77=pick(0, 150_000),
        )
        for _ in range(6)
    ] + [loan(80_000, RREL69="DFLT", RREL77=0)]
    step_up = {"from": month(9), "margin": "3%", "subordinated": pick(True, False)}
    terms = {
        "payment_frequency": pick("monthly", "quarterly", "semiannual", "annual"),
        "day_count": pick("30/360", "30E/360", "ACT/360", "ACT/365"),
        "legal_maturity": month(pick(40, 200)),
        "closing_date": maybe("2026-10-12"),
        "first_payment_date": maybe(pick("2026-11-20", "2027-04-20")),
        "collection_lag_months": maybe(1),
        "business_day": maybe("following"),
        "rates": {"index": "X", "level": pick("-0.6%", "0%", "4%"), "others": [{"name": "Y", "level": "1%"}]},
        "notes": [
            {"name": "A", "balance": "70%", "margin": "0.5%", "step_up": step_up, "schedule": {month(6): "60%"}},
            {"name": "B", "balance": "20%", "margin": "2%", "cap": "5%", "deferrable": "until_most_senior"},
            {"name": "C", "balance": "10%", "coupon": pick("0%", "7%"), "deferrable": True},
        ],
        "fees": [{"name": "f", "rate": "0.2%", "minimum": pick(0, 9000)}],
        "reserves": [
            {"name": "r", "balance": "1%", "target": pick("2%", {"share": "1%", "of": ["A", "B"]})},
            {"name": "cover", "balance": "0.5%"},
        ],
        "liquidity_facilities": [{"name": "l", "limit": pick(0, "1%"), "margin": "1%", "commitment_fee": "0.3%"}],
        "swaps": [
            {"name": "s", "notional": pick("pool", "fixed_rate_loans", "notes")}
            | pick({"pay_fixed": "2%"}, {"pay_index": "Y"}, {"guaranteed_spread": "1%"}, {"cap_strike": "3%"})
        ],
        "triggers": [
            {"name": "t", "curable": pick(True, False)}
            | pick(
                {"measure": "cumulative_defaults", "above": "5%"},
                {"measure": "arrears", "above": "2%"},
                {"measure": "credit_enhancement", "note": "A", "below": "28%"},
                {"measure": "reserve_level", "reserve": "r", "below": "40%"},
            ),
            {"name": "event", "measure": "unpaid_interest", "note": "B"},
        ],
        "calls": maybe([{"name": "c", "exercise": True} | pick({"from": month(12)}, {"pool_factor_below": "40%"})]),
        "cash_interest": maybe({"margin": "0%", "on_collections": True}),
        "margin_compression": maybe({"by": "1%", "over_months": 12}),
        "revolving": maybe({"until": month(18), "early_amortisation": "t"}),
        "prefunding": maybe({"amount": "5%", "until": month(5), "used": "70%"}),
        "arrears": maybe({"months": 3, "cure_rate": "40%"}),
        "defaulted_loans": maybe({"recovery_rate": "50%", "lag_months": 7}),
        "commingling": maybe({"months": 2, "share": "60%"} | (maybe({"reserve": "cover"}) or {})),
        "set_off": maybe({"deposit_guarantee": 100_000} | (maybe({"reserve": "cover"}) or {})),
        "servicer_interruption": maybe({"months": 4}),
    }
    combined = random.random() < 0.3
    sources = "shortfall_from: [r, l]" if combined else "shortfall_from: [r, l, principal]"
    senior = [f"fees: f, {sources}", f"swap: s, {sources}", "repay: l", f"interest: [A, B], {sources}", "top_up: r"]
    buy = ["reinvest: pool"] * bool(terms["revolving"])
    if combined:
        redeem = [f"redeem: {name}, down_to: pool" for name in "ABC"]
        lists = {"combined": steps(*senior, *buy, *redeem, "interest: C", "step_up_interest: A")}
    else:
        junior = ["clear_pdl: [A, B]", "interest: C", "clear_pdl: C", "step_up_interest: A", "redeem: C, when: t"]
        redeem = ["redeem: A, down_to: schedule", "redeem: [A, B, C], unless: t", "redeem: A", "redeem: B", "redeem: C"]
        lists = {"revenue": steps(*senior, *junior), "principal": steps(*buy, *redeem)}
    enforcement = {
        "when": "event",
        "steps": steps("fees: f", "interest: A", "top_up: r", "redeem: A", "redeem: [B, C]"),
    }
    lists |= maybe({"post_enforcement": enforcement}) or {}
    terms["waterfall"] = lists | {"pdl_records": pick("defaults", "losses")}
    cases = [
        Case(
            default_rate,
            pick(0, 0.6, 1),
            pick(0, 0.15, 0.6),
            pick(recovery_after(0), recovery_after(7), recovery_by_year([0.7, 0.3])),
            pick(MarginalTiming(), MarginalTiming(2, 0, 1), ShareTiming((0.5, 0.3, 0.2))),
            index_shift=maybe(np.array([0, 0.02, 0.05, -0.04])),
            cash_haircut=pick(0, 0, 0.05),
        )
        for default_rate in (0, random.uniform(0, 0.2), random.uniform(0.2, 1), 1)
    ]
    if random.random() < 0.7:
        add_prospectus_terms(loans, terms, pick, lambda value: maybe(value, 0.5) or {})
    return loans, terms, cases


def add_prospectus_terms(loans, terms, pick, maybe):
    """`maybe` gives the keys that it is handed, or none."""
    loans[0] |= maybe({"RREL68": 120, "RREL69": "ARRE"})
    terms |= maybe({"payment_day": pick(5, 30)}) | maybe({"legal_maturity": pick("2029-02-11", "2030-04-21")})
    terms["rates"] |= maybe({"compounded": True})
    senior, mezzanine, _ = terms["notes"]
    senior["step_up"] |= maybe({"cap": pick("4.5%", "net_wac")}) | maybe({"floor": "2%"})
    senior |= maybe({"cap": "net_wac"}) | maybe({"legal_maturity": month(26)})
    mezzanine |= maybe({"cap": "net_wac", "step_up": {"from": month(15), "margin": "4%"} | maybe({"cap": "6%"})})
    terms["triggers"] += [
        {"name": "net", "measure": "net_defaults", "above": {month(5): "1%", month(20): "12%"}, "curable": True},
        {"name": "late", "measure": "arrears", "above": "3%", "curable": True} | maybe({"over": "original"}),
        {"name": "both", "all_of": ["net", pick("t", "late")], "curable": pick(True, False)},
    ]
    first, second = terms["reserves"]
    first |= maybe({"target": {"share": "1.5%", "of": "pool", "hold_when": pick("t", "both", ["net", "late"])}})
    second |= maybe({"target": {"share": "2%", "of": "A", "floor": "0.3%", "less": "r"}})
    first |= maybe({"release_to": "principal"})
    terms["liquidity_facilities"][0] |= maybe({"limit": {"share": "1%", "of": "pool"}})
    swap = terms["swaps"][0]
    swap |= maybe({"from": pick("2027-01-12", month(6))}) | maybe({"until": pick("2028-08-09", month(24))})
    swap |= maybe({"day_count": pick("30/360", "30E/360", "ACT/365")})
    swap |= maybe({"covers": "f"}) if "guaranteed_spread" in swap else {}
    lists = terms["waterfall"]
    lists |= maybe({"pdl_records": pick({0: "20%", 7: "100%"}, {6: "30%", 12: "60%", 90: "100%"})})
    order = lists.get("revenue") or lists["combined"]
    order.insert(-1, {"step_up_interest": "B", "unless": "both"})
    order[4] |= maybe({"shortfall_from": "principal"}) if "revenue" in lists else {}  # the top-up
    if group := maybe({"pari_passu": [{"swap": "s"}, {"interest": ["A", "B"]}]}):
        group["pari_passu"] += pick([], [{"fees": "f"}])
        order[1 if len(group["pari_passu"]) == 2 else 0] |= {"fees": [], "swap": []} | group


@pytest.mark.parametrize("seed", range(40))
def test_cash_is_conserved_and_no_balance_is_negative(build, seed):
    loans, terms, cases = generated(np.random.default_rng(seed))
    deal = build(loans, **terms)
    for case, outcome in zip(cases, run(deal, cases), strict=True):
        alone = project(deal, case)
        table = alone.table.drop(columns="date")

        def total(*names, table=table):
            return table.reindex(columns=list(names), fill_value=0).sum(axis=1).to_numpy()

        cash_in = total("interest", "scheduled_principal", "prepayments", "recoveries", "cash_interest")
        cash_in = cash_in + total("s_net", "l_drawn", "sale_proceeds")
        to_notes = total(*(f"{note}_{kind}" for note in "ABC" for kind in ("interest", "principal")))
        cash_out = to_notes + total("fees_paid", "l_repaid", "purchases", "residual")
        held = total("r_balance", "cover_balance", "prefunding_balance")
        opening = deal.pool.balance * (0.015 + 0.05 * bool(terms["prefunding"]))
        assert cash_in - cash_out == approx(np.diff(held, prepend=opening), abs=1e-6)
        assert held[-1] == 0
        assert table.drop(columns="s_net").min().min() > -1e-7
        assert table.A_principal.sum() + table.A_balance.iloc[-1] == approx(0.7 * deal.pool.balance)
        for figure in ("loss", "wal", "cash", "first_missed"):  # run with others, a scenario gives the same
            assert getattr(outcome, figure) == approx(getattr(alone.outcome, figure), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_splitting_and_reordering_loans_changes_nothing(build, seed):
    random = np.random.default_rng(seed)
    loans, terms, cases = generated(random)
    whole = run(build(loans, **terms), cases)
    parts = [
        row | {"RREL5": f"B{n}"} | {key: row[key] * share for key in ("RREL29", "RREL30", "RREL77")}
        for n, row in enumerate(loans)
        for share in (0.25, 0.75)
    ]
    for one, other in zip(whole, run(build(list(random.permutation(parts)), **terms), cases), strict=True):
        assert other.loss == approx(one.loss, abs=1e-10)
        assert other.cash == approx(one.cash, abs=1e-5)
