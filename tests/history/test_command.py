"""`rmbs vintage`."""

import json

import pytest
from typer.testing import CliRunner

from rmbs_lib.cli import app
from rmbs_lib.errors import InputError

RATES = "cohort,year 1,year 2,year 3\n2020,1%,3%,4%\n2021,2%,5%,\n2022,3%,,\n"
AMOUNTS = ",1,2,3\nA,100,300,400\nB,200,500,\nC,300,,\n"


@pytest.fixture
def vintage(tmp_path):
    def vintage(text, flags):
        (path := tmp_path / "history.csv").write_text(text, encoding="utf-8")
        output = CliRunner().invoke(app, ["vintage", str(path), *flags.split()], catch_exceptions=False).stdout
        return json.loads(output) if "--json" in flags else output

    return vintage


def test_json_has_each_cohorts_lifetime_rate(vintage):
    result = vintage(RATES, "--method chain-ladder --json")
    rates = {name: cohort["lifetime_default_rate"] for name, cohort in result["cohorts"].items()}
    assert rates == pytest.approx({"2020": 0.04, "2021": 0.2 / 3, "2022": 0.32 / 3})
    assert result["back_test"]["methods"]["chain-ladder"]["bias"] == pytest.approx(0.01)


def test_bare_amounts_are_named_as_amounts(vintage):
    result = vintage(AMOUNTS, "--method chain-ladder --json")
    assert (result["unit"], result["age_unit"]) == ("amount", "periods")
    assert result["total_amount"] == pytest.approx(400 + 2000 / 3 + 3200 / 3)
    assert "Total: 2,133.33" in vintage(AMOUNTS, "--method chain-ladder")


def test_horizon_seasoning_and_exclusions(vintage):
    result = vintage(RATES, "--method cohort --exclude 2020 --weight 2021=0 --horizon 5 --seasoning 1 --json")
    assert result["lifetime_default_rate"] == pytest.approx(1 - 0.97**5)
    assert result["rebased_default_rate"] == pytest.approx(1 - 0.97**4)


def test_text_states_the_assumed_tail(vintage):
    assert "Assumed: tail_months is 24" in vintage(RATES, "--horizon 5")
    assert "Assumed" not in vintage(RATES, "")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (RATES.replace("%", ""), "", "set --unit to percent"),
        (AMOUNTS, "--method age", "only chain-ladder"),
        (RATES, "--method chain-lader", '--method is "chain-lader". Did you mean "chain-ladder"'),
        (RATES, "--term 25 --interest-rate 4", "--interest-rate is 4, which is ambiguous"),
        (RATES, "--exclude 1999", '--exclude names "1999"'),
        (RATES, "--weight 2020", "NAME=VALUE"),
        (RATES, "--seasoning 4", "longer horizon"),
    ],
)
def test_messages_name_the_flag(vintage, text, flags, message):
    with pytest.raises(InputError, match=message):
        vintage(text, flags)
