import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rmbs_lib import InputError, dbrs, load_deal
from rmbs_lib.cashflow import engine
from rmbs_lib.cashflow.case import Case, ShareTiming, recovery_after
from rmbs_lib.methodology.ladder import pass_or_fail, run_merged

CASE = Path(__file__).parents[1] / "cases" / "pt-loan-parts"
EURIBOR = {"index": "Euribor", "level": "2%"}


@pytest.fixture(scope="module")
def portuguese():
    deal = load_deal(CASE / "deal.yaml")
    return deal, dbrs.rate(deal)


def test_it_agrees_with_an_independent_implementation(portuguese):
    expected = json.loads((CASE / "expected.json").read_text(encoding="utf-8"))["rate"]["dbrs"]
    got = json.loads(json.dumps(portuguese[1].to_dict(), allow_nan=False))
    for key in ("base_default_rate", "correlation", "horizon"):
        assert got[key] == pytest.approx(expected[key], rel=1e-9)
    for rating, level in expected["ratings"].items():
        assert {key: got["ratings"][rating][key] for key in level} == pytest.approx(level, rel=1e-8)
    assert {name: {"rating": note["rating"]} for name, note in got["notes"].items()} == expected["notes"]


def test_the_result_names_its_editions_and_stand_ins(portuguese):
    result = portuguese[1]
    for words in ("September 2023", "Portuguese", "stand-in scale", "assumed default curve"):
        assert words in result.basis
        assert words in result._repr_html_()
    assert result.notes["ultimate_interest"].tolist() == [False, True, True, True]


def test_leaving_out_the_detail_changes_no_rating(portuguese):
    deal, result = portuguese
    assert dbrs.rate(deal, detail=False).ladder.grid.equals(result.ladder.grid)


def test_merging_cases_changes_no_outcome(portuguese):
    deal, result = portuguese
    cases = [result.cases[rating][name] for rating in ("B", "AAA") for name in ("fast, back, down", "slow, front, up")]
    alone = [engine.run(deal, [case])[0].owed for case in cases]
    assert run_merged(deal, [*cases, cases[0]]).owed == pytest.approx(np.hstack([*alone, alone[0]]))


def test_the_scenarios_are_those_of_dbrss_table(make):
    notes = [{"name": "A", "balance": "80%", "margin": "0.5%"}]
    cases = dbrs.rate(make(rates=EURIBOR, notes=notes), detail=False).cases
    top = list(cases["AAA"].values())
    assert [case.cpr for case in top] == [0.05, 0.1, 0.2] * 4
    assert [case.timing.yearly[0] for case in top] == ([0.2] * 3 + [0.03] * 3) * 2
    assert [np.sign(case.index_shift[-1]) for case in top] == [1] * 6 + [-1] * 6
    assert {case.recovery_timing for case in top} == {recovery_after(36)}
    assert top[0].index_shift.max() > cases["BBB"]["slow, front, up"].index_shift.max()


def test_without_excess_spread_a_note_holds_until_the_loss_passes_its_enhancement(make):
    """All interest goes to the seller, so the note is repaid just when default rate × LGD is at most 4%."""
    result = dbrs.rate(
        make({"RREL30": 180_000, "RREL16": 90_000}, notes=[{"name": "A", "balance": "96%", "coupon": 0}])
    )
    rating = result.levels.query("loss_rate <= 0.04").index[0]
    note, level = result.notes.loc["A"], result.levels.loc[rating]
    assert rating not in ("AAA", "B")
    assert (note["rating"], note["fails_first"]) == (rating, "principal")
    assert note["fails_at"] == result.levels.query("loss_rate > 0.04").index[-1]
    assert 0 <= 0.04 / level["lgd"] - note["break_even_default_rate"] < 0.001
    assert note["cushion"] == pytest.approx(note["break_even_default_rate"] - level["default_rate"])


def test_late_interest_fails_a_note_unless_it_may_defer(make):
    """A pool at 4% cannot pay 7% on 60% of it from revenue, but principal makes that up in the end."""
    waterfall = {
        "revenue": [{"interest": "A"}, {"residual": "seller"}],
        "principal": [{"redeem": "A"}, {"interest": "A"}, {"residual": "seller"}],
    }
    note = {"name": "A", "balance": "60%", "coupon": "7%"}
    timely = dbrs.rate(make(notes=[note], waterfall=waterfall)).notes.loc["A"]
    assert timely[["rating", "fails_at", "fails_first"]].tolist() == ["below B", "B", "interest"]
    assert (timely["break_even_default_rate"], timely["cushion"]) == (0, pytest.approx(-0.04))
    deferring = dbrs.rate(make(notes=[note | {"deferrable": True}], waterfall=waterfall)).notes.loc["A"]
    assert (deferring["rating"], deferring["ultimate_interest"]) == ("AAA", True)


def stress(default_rate):
    return Case(default_rate, 0.5, 0.1, recovery_after(0), ShareTiming((1.0,)))


def test_a_failure_at_a_lower_rating_holds_the_note_under_it(make):
    """The note has 20% of enhancement, so at a recovery of 50% it breaks at 40%."""
    rates = {"AAA": (0.1, 0.1), "A": (0.45, 0.6), "BBB": (0.3, 0.2)}
    cases = {rating: {"one": stress(first), "two": stress(second)} for rating, (first, second) in rates.items()}
    ladder = pass_or_fail(make(), cases)
    assert ladder.notes.loc["A", ["rating", "fails_at", "binding_scenario"]].tolist() == ["BBB", "A", "two"]
    assert ladder.notes.loc["A", "cushion"] == pytest.approx(0.1, abs=0.001)
    assert ladder.to_dict()["A"]["failures"] == {"A": {"one": "principal", "two": "principal"}}


def one_each(**columns):
    table = {"default_rate": [0.5, 0.3], "recovery_rate": 0.5, "cpr": 0.0, "recovery_lag": 0} | columns
    return pd.DataFrame(table, ["AAA", "BB"])


def test_a_table_gives_one_scenario_for_each_rating(make):
    assert pass_or_fail(make(), one_each()).notes.at["A", "rating"] == "BB"
    assert pass_or_fail(make(), one_each(recovery_rate=0.0)).notes.at["A", "rating"] == "below BB"


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (one_each(default_rate=[50, 30]), "default rate at AAA is 50. Give a fraction"),
        (one_each(recovery_rate=[0.5, np.nan]), "recovery rate at BB is nan"),
        (one_each(recovery_lag=-1), "Give a number of months"),
        (one_each().drop(columns="cpr"), "has no cpr"),
        (one_each().iloc[::-1], "best first"),
        (one_each().reset_index(drop=True), "not a rating"),
    ],
)
def test_a_faulty_table_of_scenarios_is_refused(make, table, message):
    with pytest.raises(InputError, match=message):
        pass_or_fail(make(), table)


def test_a_note_that_survives_everything_has_no_binding_scenario(make):
    deal = make(notes=[{"name": "A", "balance": "30%", "coupon": 0, "rated": False}])
    note = pass_or_fail(deal, {"AAA": {"one": stress(0.1)}}).to_dict()["A"]
    assert (note["rating"], note["binding_scenario"], note["break_even_default_rate"]) == (None, None, 1)


def test_foreign_currency_is_flagged_and_takes_the_deals_haircut(make, found):
    loans = {"RREL28": "CHF", "RREL30": 60_000}, {"RREL28": "EUR"}
    options = {"foreign_currency": {"spot": {"CHF": 0.5}}}
    assert "ignore that risk" in found("dbrs_currency", *loans, **options)[0].message
    deal = make(*loans, dbrs={"currency_haircut": {"AAA": "40%", "A": "20%"}}, **options)
    cases = dbrs.rate(deal, detail=False).cases
    haircuts = [cases[rating]["mid, back, up"].cash_haircut for rating in ("AAA", "AA (high)", "B")]
    assert haircuts == pytest.approx([0.2, 0.18, 0.1])


def test_a_revolving_deal_can_be_rated_on_its_worst_pool(collateral, found):
    """Second liens may grow from half of the pool to 80% of it."""
    revolving = {"until": "2028-09-30", "limits": [{"name": "Second", "where": {"lien": 2}, "max_share": "80%"}]}
    waterfall = {
        "revenue": [{"interest": "A"}, {"residual": "seller"}],
        "principal": [{"reinvest": "pool"}, {"redeem": "A"}, {"residual": "seller"}],
    }
    loans, options = ({"RREC8": 2}, {}), {"revolving": revolving, "waterfall": waterfall}
    assert "no allowance for drift" in found("dbrs_revolving", *loans, **options)[0].message
    assert collateral(*loans, **options).base_default_rate == pytest.approx(0.05)
    assert collateral(*loans, dbrs={"worst_pool": True}, **options).base_default_rate == pytest.approx(0.056, rel=1e-3)


def test_a_french_deal_is_asked_about_set_off(found):
    assert found("dbrs_set_off", country="FR")
    assert not found("dbrs_set_off", {"RREL77": 0}, country="FR", set_off={"deposit_guarantee": 100_000})
    assert not found("dbrs_set_off")


@pytest.mark.parametrize(("observed", "severity"), [("3%", "warning"), ("12%", "note"), ("25%", "warning")])
def test_the_lenders_prepayments_are_set_beside_the_stresses(found, observed, severity):
    assert [one.severity for one in found("dbrs_prepayments", dbrs={"prepayment_rate": observed})] == [severity]
