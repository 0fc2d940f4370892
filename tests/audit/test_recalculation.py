"""LibreOffice works out the workbooks from their formulas alone, and agrees with the engine."""

import datetime as dt
from dataclasses import replace

import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.audit.check import AGREES, CHANGED
from rmbs_lib.audit.sheets import serial
from rmbs_lib.audit.workbook import workbook
from rmbs_lib.cashflow.case import Case, MarginalTiming, recovery_after
from rmbs_lib.report.stressed import Stressed, stressed_scenario
from rmbs_lib.resources import EXAMPLES
from tests.audit.deals import scenario_from, written
from tests.audit.spreadsheet import SOFFICE, assert_matches, edited, read, recalculated, row
from tests.helpers import CASES

pytestmark = pytest.mark.skipif(SOFFICE is None, reason="LibreOffice (soffice) is not installed to recalculate with")

NAMES = sorted(path.parent.name for path in EXAMPLES.glob("*/deal.yaml"))
SEEDS = (1, 9, 12, 17, 30, 37)  # short deals, with every feature between them


def with_other_inputs(scenario):
    """Some cells to change in any deal, and the same changes made for the engine."""
    terms = scenario.deal.terms
    senior, fee = terms.notes[0], terms.fees[0]
    kind = "coupon" if senior.margin is None else "margin"
    inputs = {"Default rate": 0.4, "Recovery rate": 0.3, "Prepayment rate": 0.04}
    inputs |= {f"Note {senior.name}: {kind}": 0.021, f"Fee {fee.name}: yearly rate": 0.004}
    notes = senior.model_copy(update={kind: 0.021}), *terms.notes[1:]
    fees = fee.model_copy(update={"rate": 0.004}), *terms.fees[1:]
    deal = replace(scenario.deal, terms=terms.model_copy(update={"notes": notes, "fees": fees}))
    case = replace(scenario.case, default_rate=0.4, recovery_rate=0.3, cpr=0.04)
    return inputs, replace(scenario, deal=deal, case=case)


def assert_same_cells(stored, found):
    for name, rows in stored.items():
        for number, (cells, others) in enumerate(zip(rows, found[name], strict=False), 1):
            for cell, other in zip(cells, others, strict=False):
                same = cell == other or (isinstance(other, float) and abs(cell - other) < 1e-3)
                assert same, f"{name}, row {number}: {cell} is stored, and {other} worked out"


def test_every_example_matches_the_engine_before_and_after_a_change(tmp_path):
    books, expected, stored = {}, {}, {}
    for name in NAMES:
        results = rate(load_deal(EXAMPLES / name / "deal.yaml"), detail=False)
        expected[name] = stressed_scenario(results)
        content = workbook(results, expected[name])
        inputs, expected[f"{name}-changed"] = with_other_inputs(expected[name])
        books[name], books[f"{name}-changed"], stored[name] = edited(content), edited(content, inputs), read(content)
    found = recalculated(books, tmp_path)
    for name in NAMES:
        for key, verdict in ((name, AGREES), (f"{name}-changed", CHANGED)):
            assert_matches(found[key], expected[key])
            assert verdict in [cells[0] for cells in found[key]["Scenario"]]
        assert row(found[f"{name}-changed"]["Scenario"], "Largest difference from the engine")[0] > 1000
        assert_same_cells(stored[name], found[name])


def test_the_terms_of_prospectuses_match_the_engine(tmp_path):
    names = (
        "calendar",
        "dutch-swap",
        "iberian-provisions",
        "iberian-step-up",
        "swap-dates",
        "uk-legacy",
        "uk-reserves",
    )
    case = Case(0.3, 0.4, 0.06, recovery_after(18))
    scenarios = {name: Stressed(load_deal(CASES / "terms" / f"{name}.yaml"), case, "A test.") for name in names}
    found = recalculated({name: edited(written(scenario)) for name, scenario in scenarios.items()}, tmp_path)
    for name, scenario in scenarios.items():
        assert_matches(found[name], scenario)
        assert AGREES in [cells[0] for cells in found[name]["Scenario"]]


def test_every_feature_matches_the_engine_after_a_change(tmp_path):
    books, expected = {}, {}
    for seed in SEEDS:
        (folder := tmp_path / str(seed)).mkdir()
        scenario = scenario_from(seed, folder)
        inputs, other = with_other_inputs(scenario)
        changes = {"notes.A.margin": "2.1%", "fees.f.rate": "0.4%"}
        if scenario.deal.terms.notes[1].cap != "net_wac":
            changes["notes.B.cap"], inputs["Note B: cap"] = "2.5%", 0.025
        changes |= {"notes.A.step_up.from": "2028-01-01", "liquidity_facilities.l.commitment_fee": "1%"}
        inputs |= {"Note A: step-up date": serial(dt.date(2028, 1, 1))}
        inputs |= {"Facility l: commitment fee": 0.01, "Note C: balance": 500_000, "Reserve r: balance": 70_000}
        if scenario.deal.terms.state:
            changes |= {"state.notes.C.balance": 500_000, "state.reserves.r": 70_000}
        else:
            changes |= {"notes.C.balance": 500_000, "reserves.r.balance": 70_000}
        books[f"changed-{seed}"] = edited(written(scenario), inputs)
        expected[f"changed-{seed}"] = replace(other, deal=scenario.deal.change(changes))
    scenario = replace(scenario, case=replace(scenario.case, default_rate=0.1, cpr=0.2, timing=MarginalTiming()))
    books["all-default"] = edited(written(scenario), {"Default rate": 1})  # the far end of the monthly rate's search
    expected["all-default"] = replace(scenario, case=replace(scenario.case, default_rate=1.0))
    found = recalculated(books, tmp_path)
    for name, scenario in expected.items():
        assert_matches(found[name], scenario)
