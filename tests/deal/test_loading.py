"""Bad deal files get the place, the cause and the way out, all at once."""

import hashlib
import json
import subprocess
import sys

import pandas as pd
import pytest

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.schema.scope import ScopeParameters
from tests.helpers import CASES, loan, month, rmbs, steps, waterfall, write_deal

SEQUENTIAL = CASES / "uk-sequential" / "deal.yaml"
SCOPE = {"base_default_rate": "2%", "base_recovery_rate": "70%"}


def edited(tmp_path, *edits):
    text = SEQUENTIAL.read_text("utf-8").replace("loans.csv", json.dumps(str(SEQUENTIAL.with_name("loans.csv"))))
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "deal.yaml").write_text(text, encoding="utf-8")
    return tmp_path / "deal.yaml"


def test_all_faults_come_at_once_with_exit_status_2(tmp_path):
    edits = [("day_count", "day_cuont"), ("margin: 1.2%", "margin: 1.2"), ("clear_pdl: B", "clear_pdl: B1")]
    edits += [("base_default_rate: 3%", "base_default_rate: 3"), ("currency: GBP", "currency: GBP\nname: Twice")]
    done = rmbs("rate", edited(tmp_path, *edits), "--json")
    assert (done.returncode, done.stdout) == (2, "")
    lines = done.stderr.splitlines()
    assert len(lines) == 5
    for expected in (
        'deal.yaml:6: "name" is repeated from line 3.',
        'deal.yaml:10: day_cuont is not a known key. Did you mean "day_count"?',
        "deal.yaml:16: notes[1].margin is 1.2, which is ambiguous. Write 1.2% or 0.012.",
        'waterfall.revenue[5] clears the PDL of "B1", which is not a note. The notes are A, B, C, D and Z.',
        "scope.base_default_rate is 3, which is ambiguous.",
    ):
        assert any(expected in line for line in lines), expected


def test_faults_of_the_tape_come_with_those_of_the_deal(tmp_path):
    with pytest.raises(InputError, match=r"(?s)payment_frequency.*loans\.csv.*lots"):
        load_deal(write_deal(tmp_path, [loan(RREL30="lots")], payment_frequency="weekly"))


A = {"name": "A", "balance": "100%", "coupon": "3%"}
STATE = {"original_pool_balance": 1, "defaults_to_date": 0}


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"format": 2}, "reads format 1"),
        ({"notes": [A | {"balance": 0.88}]}, "write it with a % sign"),
        ({"notes": [A, A]}, "already taken"),
        ({"notes": [A, A | {"name": "B"}]}, '"B", which no step repays'),
        ({"notes": [A | {"margin": "1%"}]}, "has coupon and margin"),
        ({"notes": [{"name": "A", "balance": "100%", "margin": "1%"}]}, "rates is missing, but note A"),
        ({"notes": [A | {"balance": "-5"}]}, "An amount must be"),
        ({"notes": [A | {"deferrable": "perhaps"}]}, "deferrable"),
        ({"reserves": [{"name": "revenue", "balance": 1}]}, "Choose another name"),
        ({"fees": [{"name": "f", "rate": "1%"}]}, "which no step pays"),
        ({"waterfall": {"revenue": [{"interest": "A"}], "principal": steps("redeem: A")}}, "does not end by placing"),
        ({"waterfall": waterfall(["interest: A", "residual: x"], ["redeem: A"])}, "Move it to the end"),
        ({"waterfall": waterfall(["interest: A"], ["clear_pdl: A", "redeem: A"])}, "belongs in the revenue steps"),
        ({"waterfall": waterfall(["interest: A"], ["redeem: A, shortfall_from: general"])}, "cannot draw on"),
        ({"waterfall": waterfall(["interest: A, when: t"], ["redeem: A"])}, "The deal has no triggers"),
        ({"waterfall": waterfall(["interest: A"], ["reinvest: pool", "redeem: A"])}, "does not revolve"),
        ({"waterfall": waterfall(["interest: A"], ["redeem: A, down_to: schedule"])}, "A has none"),
        ({"waterfall": {"revenue": steps("interest: A", "redeem: A")}}, "both revenue and principal"),
        ({"triggers": [{"name": "t", "measure": "note_pdl", "above": "1%"}]}, "needs `note`"),
        ({"revolving": {"until": month(3)}}, "needs a step that buys loans"),
        ({"closing_date": month(-1)}, "before the cut-off date"),
        ({"state": STATE | {"notes": {}}}, "gives no balance for A"),
        ({"state": STATE | {"notes": {"A": {"balance": 1, "unpaid_step_up": 1}}}}, "no subordinated step-up"),
        ({"scope": SCOPE, "country": "NO"}, "addendum for NO.*scope.parameters_from"),
        ({"scope": {"base_default_rate": "2%"}}, "has no base_recovery_rate"),
        ({"scope": SCOPE | {"overrides": {"benchmark_lvt": "70%"}}}, 'overrides.benchmark_lvt.*"benchmark_ltv"'),
        ({"scope": SCOPE | {"overrides": {"recovery_timing": ["60%", "30%"]}}}, "must add up to 100%"),
        ({"tape": "absent.csv"}, "no such file"),
    ],
)
def test_each_fault_is_named(build, terms, message):
    with pytest.raises(InputError, match=message):
        build(**terms)


def test_a_base_case_that_no_distribution_fits(tmp_path):
    done = rmbs("check", edited(tmp_path, ("base_default_rate: 3%", "base_default_rate: 0.2%")))
    assert done.returncode == 2
    assert "The lowest base case that works is 0.269" in done.stdout + done.stderr  # 21.05% / 78.24


def test_cashflow_flags_are_read_like_the_file():
    done = rmbs("cashflow", SEQUENTIAL, "--default-rate", "3", "--cdr", "1%", "--cpr", "120%")
    assert (done.returncode, len(done.stderr.splitlines())) == (2, 4)
    assert "--default-rate is 3, which is ambiguous" in done.stderr


def test_uk_is_gb_and_names_stay_text(build):
    deal = build(country="uk", name=2024.10, scope=SCOPE)
    assert (deal.terms.country, deal.parameters(ScopeParameters).findings) == ("GB", ())


def test_a_change_shares_the_pool_and_leaves_the_original_alone():
    deal = load_deal(SEQUENTIAL)
    changed = deal.change(
        {"notes.A.balance": "80%", "scope.overrides.mid_cpr": 0.1, "scope.origination_adjustment": None}
    )
    assert changed.pool is deal.pool
    assert (changed.note_balances[0] / deal.note_balances[0], deal.terms.scope.overrides) == (
        pytest.approx(80 / 88),
        {},
    )
    assert changed.terms.scope.origination_adjustment == 0
    assert changed.hashes != deal.hashes
    with pytest.raises(InputError, match='no "Q" in notes'):
        deal.change({"notes.Q.balance": 1})


def test_hashes_are_of_the_files_as_they_were_read(tmp_path):
    deal = load_deal(write_deal(tmp_path))
    expected = {name: hashlib.sha256((tmp_path / name).read_bytes()).hexdigest() for name in ("deal.yaml", "loans.csv")}
    write_deal(tmp_path, [loan(5000)], name="Edited")
    assert deal.hashes == expected
    assert deal.change({"name": "Other"}).hashes.items() > expected.items()


def test_a_dataframe_can_be_the_tape(tmp_path):
    path = write_deal(tmp_path)
    frame = pd.read_csv(tmp_path / "loans.csv")
    (tmp_path / "loans.csv").unlink()
    deal = load_deal(path, tape=frame).change({"name": "Other"})
    assert (deal.pool.balance, list(deal.hashes)) == (1_200_000, ["deal.yaml", "(the DataFrame)", "(changes)"])


def test_results_list_the_assumed_and_overridden_parameters_that_were_used():
    results = rate(load_deal(CASES / "appendix" / "deal.yaml")).to_dict()
    status = {name: parameter["status"] for name, parameter in results["parameters"]["scope"].items()}
    assert (status["ltv_sensitivity"], status["scale_loss_share"]) == ("overridden", "assumed")
    assert not {"recovery_haircut", "revolving_migration", "currency_haircut"} & set(status)  # published, or unused


def test_help_does_not_import_pandas():
    code = "import sys, rmbs_lib.cli as c\ntry: c.app(['--help'])\nexcept SystemExit: print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()[-1] == "False"
