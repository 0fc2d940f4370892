import math

import pandas as pd
import pytest
from pytest import approx

from rmbs_lib import InputError, rate
from rmbs_lib.deal.load import PARAMETER_SETS
from rmbs_lib.deal.scale import load_scale
from rmbs_lib.files.document import read_document
from rmbs_lib.notches import notch
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.fields import TableFile
from rmbs_lib.schema.scope import ScopeParameters

SCOPE = {"base_default_rate": "2%", "base_recovery_rate": "70%", "overrides": {"borrower_limit": "100%"}}
SHIPPED = [path for kind in PARAMETER_SETS for path in sorted((PARAMETERS / kind.folder).glob("*.yaml"))]


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_parameter_has_a_source_and_every_assumed_one_a_range(path):
    for name, entry in read_document(path).data.items():
        if isinstance(entry, dict):
            assert entry["source"], name
            assert (entry["status"], "range" in entry) in [("published", False), ("assumed", True)], name


def test_a_users_own_country_file(build, tmp_path):
    own = tmp_path / "es.yaml"
    own.write_text("extends: GB\nmid_cpr: {value: 6%, source: Our study, status: assumed}\n", encoding="utf-8")
    deal = build(country="ES", scope=SCOPE | {"parameters_from": "es.yaml"})
    parameters = deal.parameters(ScopeParameters)
    assert (parameters.values.mid_cpr, parameters.values.high_cpr, parameters.records["mid_cpr"].own) == (
        0.06,
        0.25,
        True,
    )
    assert "borrowed from GB" in parameters.findings[0].message
    assert own in deal.files
    own.write_text("mid_cpr: {value: 6%, source: Our study, status: assumed}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"es\.yaml: benchmark_ltv is missing"):
        deal.parameters(ScopeParameters)


def test_a_table_can_be_overridden_in_part(build):
    deal = build(scope=SCOPE | {"overrides": {"region_benchmarks": {"London": "20%"}}})
    benchmarks = deal.parameters(ScopeParameters).values.region_benchmarks
    assert (benchmarks["London"], benchmarks["Wales"]) == (0.2, 0.045)


def test_the_stand_in_scale():
    scale = load_scale(None)
    assert scale.at(10)[0] == approx(0.0026)
    assert scale.at(3)[[2, 5, 8, 11, 14, 16]] == approx([0.001, 0.0025, 0.01, 0.075, 0.2, 0.34])
    hazard = math.sqrt(math.log(0.8) * math.log(0.66))  # B- lies half way between B and CCC
    assert scale.at(7)[15] == approx(1 - math.exp(-hazard * (7 / 3) ** 0.625), rel=1e-10)
    assert scale.at(2.25) == approx(0.75 * scale.at(2) + 0.25 * scale.at(3))
    assert (scale.at(0.1).tolist(), scale.at(45).tolist()) == (scale.at(1).tolist(), scale.at(30).tolist())


def test_no_column_of_a_scale_is_dropped_unseen(tmp_path):
    def read(*headers):
        table = load_scale(None).table[[1, 2, 3]].set_axis(headers, axis=1)
        table.to_csv(tmp_path / "scale.csv")
        return load_scale(TableFile(file=tmp_path / "scale.csv"))

    assert read("Yr 1", "2.00E+00", "3-year").at(2) == approx(load_scale(None).at(2))
    with pytest.raises(InputError, match='"24m" heads figures'):
        read("1", "24m", "3")
    with pytest.raises(InputError, match="heads figures"):
        read("1", "", "3")
    with pytest.raises(InputError, match="two columns for year 1"):
        read("1", "year 1", "3")


def test_the_markets_own_spellings(build):
    deal = build(day_count="Actual/365 (Fixed)", scope=SCOPE | {"base_default_rate": "62.5 bps"})
    assert (deal.terms.day_count, deal.terms.scope.base_default_rate) == ("ACT/365", 0.00625)


def test_any_agencys_spelling():
    assert [notch(text) for text in ("AA-", "AA (low)", "aa-sf", "AA−", "below B", "below CCC")] == [3, 3, 3, 3, 15, 17]


@pytest.fixture
def table():
    return pd.read_csv(PARAMETERS / "scales" / "stand-in.csv", index_col=0).iloc[:, :30]


def test_the_users_table_of_expected_losses(build, tmp_path, table):
    (table / 4).assign(measure="expected_loss").iloc[::-1].to_csv(tmp_path / "scale.csv")
    stand_in = rate(build(scope=SCOPE).change({"scope.overrides.scale_loss_share": "25%"}), detail=False)
    own = rate(build(scope=SCOPE | {"scale": "scale.csv"}), detail=False)
    assert own.scope.notes.loss_limit["A"] == approx(stand_in.scope.notes.loss_limit["A"])
    assert ("stand-in" in stand_in.caveat, "stand-in" in own.caveat) == (True, False)
    with pytest.raises(InputError, match="default_probability"):
        load_scale(TableFile(file=tmp_path / "scale.csv"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda table: table.drop("AA"), "one row for each"),
        (lambda table: table * 100, "ambiguous|percent"),
        (lambda table: table.rename({"AA": "A", "A": "AA"}), "lower than for the rating above"),
        (lambda table: table.rename({"AA": "Aa2"}), "not a rating"),
        (lambda table: table.mask(table > 0.5), "blank"),
    ],
)
def test_a_faulty_scale(tmp_path, table, damage, message):
    damage(table).to_csv(tmp_path / "scale.csv")
    with pytest.raises(InputError, match=message):
        load_scale(TableFile(file=tmp_path / "scale.csv"))
