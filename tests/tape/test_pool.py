"""Which loans make the pool, what each takes from its properties, and what stands in for a gap."""

import pandas as pd
import pytest

from rmbs_lib.tape.made_up import MARKETS, made_up_tape
from rmbs_lib.tape.regions import region_name
from tests.tape.tapes import found, pool_of, problems_of, rows, saved, split


def two_files(tmp_path, loans, held):
    return pool_of(saved(loans, tmp_path / "loans.csv"), collateral=saved(held, tmp_path / "held.csv"))


def test_loans_left_out_are_counted_by_reason():
    statuses = ["PERF", "ARRE", "OTHR", "DFLT", "NDFT", "DTCR", "DADB", "REDF", "RESS"]
    gone = {"RREL69": "RDMD", "RREL30": "ND5", "RREL43": "ND5", "RREL24": "ND5"}
    pool = pool_of(rows(*({"RREL69": status} for status in statuses), gone, {"RREL30": "0"}, {"RREL30": "-5"}))
    assert pool.loans["loan_id"].tolist() == ["L1", "L2", "L3"]
    assert pool.left_out["loans"].to_dict() == {"redeemed": 1, "repurchased": 2, "defaulted": 4, "no balance": 2}
    assert pool.defaulted_balance == 400_000
    assert pool.properties["property_id"].tolist() == ["P1", "P2", "P3"]


def test_an_empty_pool_is_refused():
    assert "leaves no loan in the pool (1 redeemed)" in problems_of(rows({"RREL69": "RDMD"}))[0]


def test_months_ignore_days():
    tape = rows(
        {"RREL23": "2026-08-31", "RREL24": "2026-11-01", "RREL36": "2026-10-01", "RREL51": "2026-06-30"},
        {"RREL24": "2026-01-15"},
    )
    loans = pool_of(tape).loans
    assert loans.loc[
        0, ["age_months", "term_months", "remaining_months", "grace_months", "revision_months_1"]
    ].tolist() == [1, 3, 2, 1, -3]
    assert loans.loc[1, "remaining_months"] == 1


def test_bullet_parts():
    pool = pool_of(rows({}, {"RREL41": "30000"}, {"RREL41": "500000"}, {"RREL35": "BLLT"}, {"RREL35": "OTHR"}))
    assert pool.loans["bullet"].tolist() == [0, 30_000, 100_000, 100_000, 100_000]
    assert found(pool, "other_amortisation")[0].rows == (6,)


def test_effective_borrowers():
    pool = pool_of(rows({}, {"RREL5": "B1"}, {"RREL5": "B1"}, {}))
    assert pool.summary() == {
        "loans": 4,
        "borrowers": 2,
        "balance": 400_000,
        "effective_borrowers": 1 / (0.75**2 + 0.25**2),
    }


def test_a_shared_property_counts_once():
    pool = pool_of(rows({}, {"RREL5": "B1", "RREC4": "P1"}))
    assert pool.borrowers[["debt", "value", "properties"]].to_numpy().tolist() == [[200_000, 150_000, 1]]


@pytest.mark.parametrize("order", [1, -1])
def test_a_loan_takes_after_its_most_valuable_property(order):
    same = {"RREL3": "L1", "RREL5": "B1"}
    dear = same | {"RREC17": "400000", "RREC6": "UKM75", "RREC7": "TLET", "RREC8": "2", "RREC16": "22"}
    as_dear = same | {"RREC17": "400000", "RREC6": "UKL11"}
    pool = pool_of(rows({}, dear, as_dear)[::order])
    assert pool.loans[["region", "occupancy", "lien", "original_ltv"]].to_numpy().tolist() == [
        ["Scotland", "TLET", 2, 0.22]
    ]
    assert (pool.balance, pool.borrowers["value"].item()) == (100_000, 950_000)


def test_ltv_and_value_are_derived_from_each_other():
    part = {"RREL5": "B1", "RREC4": "P1"}
    pool = pool_of(rows(*[part | {"RREC16": "ND1", "RREC17": "400000"}] * 2, {"RREC17": "ND2", "RREC16": "60"}))
    assert pool.loans["original_ltv"].tolist() == [0.6, 0.6, 0.6]
    assert pool.properties["original_value"].tolist() == [400_000, 200_000]
    assert found(pool, "filled", "original_ltv")[0].share == pytest.approx(2 / 3)


def test_a_derived_ltv_counts_all_of_a_loans_properties():
    tape = rows({"RREC17": "200000"}, {"RREL3": "L1", "RREL5": "B1", "RREC17": "100000"}).drop(columns="RREC16")
    assert pool_of(tape).loans["original_ltv"].tolist() == [0.4]


def test_the_current_value_stands_in_last():
    pool = pool_of(rows({"RREC16": "ND1", "RREC17": "ND1", "RREC13": "240000"}))
    assert pool.loans["original_ltv"].item() == 0.5
    assert found(pool, "filled", "original_value")[0].severity == "warning"


def test_without_property_ids_a_borrowers_parts_share_a_valuation():
    pool = pool_of(rows({}, {"RREL5": "B1"}, {}).drop(columns="RREC4"))
    assert pool.borrowers["value"].tolist() == [150_000, 150_000]


def test_a_property_id_that_only_numbers_a_loans_collateral():
    pool = pool_of(rows(*[{"RREC4": "1"}] * 12))
    assert len(pool.properties) == 12
    assert found(pool, "shared_property_id")


def test_borrowers_who_share_a_property_are_told_that_they_share_its_value():
    pool = pool_of(rows({"RREL30": "30000"}, {"RREC4": "P1", "RREL30": "60000"}, {}, {"RREL5": "B3", "RREC4": "P3"}))
    assert pool.borrowers["value"].tolist() == pytest.approx([50_000, 100_000, 150_000])
    assert found(pool, "property_of_several_borrowers")[0].rows == (2, 3)


def test_a_guarantee_is_not_a_property():
    guarantee = {"RREL3": "L1", "RREL5": "B1", "RREC5": "GUAR", "RREC17": "900000", "RREC23": "NHGX"}
    pool = pool_of(rows({"RREC5": "RBLD", "RREC23": "NGUA"}, guarantee, {"RREC5": "GUAR", "RREC23": "CATN"}))
    assert pool.borrowers["value"].tolist() == [150_000, 150_000]
    assert pool.loans["guarantor"].tolist() == ["NHGX", "CATN"]


def test_two_values_for_a_property_take_the_lower():
    pool = pool_of(rows({"RREC17": "160000"}, {"RREL5": "B1", "RREC4": "P1"}))
    assert pool.properties["original_value"].tolist() == [150_000]
    assert found(pool, "property_values_differ")[0].rows == (2,)


@pytest.mark.parametrize("names", [["OLD1", "OLD2"], ["007", "008"], ["7", "8"]])
def test_collateral_may_name_loans_by_either_id(names, tmp_path):
    loans, held = split(rows({"RREL3": "007", "RREL2": "OLD1"}, {"RREL3": "008", "RREL2": "OLD2", "RREC16": "79"}))
    pool = two_files(tmp_path, loans, held.assign(RREC2=names)[::-1])
    assert pool.loans[["loan_id", "original_ltv"]].to_numpy().tolist() == [["007", 0.8], ["008", 0.79]]


def test_collateral_without_a_loan_and_the_reverse(tmp_path):
    loans, held = split(rows(*[{}] * 5))
    pool = two_files(tmp_path, loans, held.replace({"RREC2": {"L2": "L99"}}))
    assert found(pool, "collateral_without_loan")[0].rows == (3,)
    assert found(pool, "loan_without_collateral")[0].share == 0.2
    assert pool.loans["original_ltv"].tolist() == [0.8, 1, 0.8, 0.8, 0.8]
    assert pool.borrowers["value"][1] == 120_000


def test_a_collateral_field_may_stand_with_the_loans(tmp_path):
    loans, held = split(rows({}, {}))
    pool = two_files(tmp_path, loans.assign(RREC7=["FOWN", "TLET"]), held.drop(columns="RREC7")[::-1])
    assert pool.loans["occupancy"].tolist() == ["FOWN", "TLET"]


def test_collateral_of_another_pool_is_refused(tmp_path):
    loans, held = split(rows({}, {}, {}))
    held = saved(held.assign(RREC2=["X1", "X2", "X3"]), tmp_path / "held.csv")
    assert problems_of(loans, collateral=held)[0].count("has no collateral for 3 loans") == 1


def test_a_repeated_row_counts_once(tmp_path):
    tape = rows({}, {}).iloc[[0, 1, 1]]
    loans, held = split(tape)
    for pool in (pool_of(tape), two_files(tmp_path, loans.iloc[[0, 1, 1]], held[:2])):
        assert pool.balance == 200_000
        assert found(pool, "repeated_rows")[0].rows == (3,)


def test_ids_keep_their_leading_zeros_and_lose_their_padding(tmp_path):
    tape = rows({"RREL3": "001"}, {"RREL3": "01", "RREL5": " B1 "}, {"RREL3": '="0001"'})
    pool = pool_of(saved(tape, tmp_path / "tape.csv"))
    assert pool.loans["loan_id"].tolist() == ["001", "01", "0001"]
    assert pool.loans["borrower"].tolist() == [0, 0, 1]


def test_the_barest_tape_takes_stated_fills():
    pool = pool_of(rows({}, {})[["RREL3", "RREL24", "RREL30", "RREL43", "RREC16"]])
    expected = {"amortisation": "FRXX", "rate_type": "FLIF", "occupancy": "FOWN", "lien": 1, "status": "PERF"}
    expected |= {"days_in_arrears": 0, "original_balance": 100_000, "currency": "GBP", "borrower_id": "L1"}
    assert pool.loans.loc[0, list(expected)].to_dict() == expected
    assert pool.loans.loc[0, "age_months"] == 0
    assert all(found(pool, "filled", name)[0].share == 1 for name in [*expected, "origination_date", "region"])


def test_a_fill_reports_its_share_but_not_applicable_is_no_gap():
    pool = pool_of(
        rows({"RREL30": "50000", "RREL35": "ND2", "RREL31": "ND1"}, {"RREL30": "75000"}, {"RREL30": "75000"})
    )
    for name in ("amortisation", "prior_balance"):
        finding = found(pool, "filled", name)[0]
        assert (finding.count, finding.share, finding.rows) == (1, 0.25, (2,))
        assert pool.completeness[name] == 0.75


def test_the_term_gives_a_missing_date():
    loans = pool_of(rows({"RREL24": "ND5", "RREL25": "240"}, {"RREL23": "ND1", "RREL25": "288"})).loans
    assert loans[["age_months", "remaining_months"]].to_numpy().tolist() == [[24, 216], [12, 276]]


def test_arrears_of_unknown_length_are_taken_at_their_worst():
    assert pool_of(rows({"RREL68": "ND1", "RREL69": "ARRE"}, {"RREL68": "ND1"})).loans["days_in_arrears"].tolist() == [
        90,
        0,
    ]


@pytest.mark.parametrize(
    ("written", "rates", "warned"),
    [
        (["0.9", "0.45"], [0.009, 0.0045], False),
        (["0.035", "0.009"], [0.035, 0.009], True),
        (["0.15", "0.2"], [0.0015, 0.002], True),
        (["0", "0"], [0, 0], False),
        (["-0.5", "1.2"], [-0.005, 0.012], False),
        (["-0.05", "0.05"], [-0.0005, 0.0005], True),
        (["0.05%", "0.09 %"], [0.0005, 0.0009], False),
        (["2,875", "3,125"], [0.02875, 0.03125], False),
    ],
)
def test_the_unit_of_rates_is_decided_for_the_column(written, rates, warned):
    pool = pool_of(rows(*({"RREL43": rate} for rate in written)))
    assert pool.loans["rate"].tolist() == rates
    assert bool(found(pool, "unit_decided")) == warned


def test_a_stated_unit_decides():
    assert pool_of(rows({"RREL43": "0.05"}), units={"rate": "percent"}).loans["rate"].item() == 0.0005


def test_caps_and_floors():
    columns = ["rate_cap", "rate_floor"]
    in_percent = pool_of(rows({"RREL48": "12", "RREL49": "0.01"}, {"RREL48": "0"})).loans
    assert in_percent.loc[0, columns].tolist() == [0.12, 0.0001]
    assert pd.isna(in_percent.loc[1, "rate_cap"])  # a cap of zero is how some tapes say none
    assert pool_of(rows({"RREL43": "0.045", "RREL48": "0.12", "RREL49": "0.01"})).loans.loc[0, columns].tolist() == [
        0.12,
        0.01,
    ]


def test_other_currencies_are_converted_at_spot():
    tape = rows({}, {"RREL28": "CHF"}, {"RREL28": "CHF", "RREC17_CURRENCY": "GBP"})
    pool = pool_of(tape, spot={"CHF": 1.25})
    assert pool.loans["balance"].tolist() == [100_000, 80_000, 80_000]
    assert pool.properties["original_value"].tolist() == [150_000, 120_000, 150_000]
    assert found(pool, "mixed_currencies")[0].count == 2
    assert "CHF for one GBP under `foreign_currency.spot`" in problems_of(tape)[0]


@pytest.mark.parametrize(
    ("country", "spellings", "name"),
    [
        ("GB", ["UKI", "UKI4", "UKI43", "tli43", "TLI", "london", "Greater London", "UKI43 - Haringey"], "London"),
        ("GB", ["UKE42", "Yorkshire & Humberside"], "Yorkshire and The Humber"),
        ("FR", ["FR101", "ILE DE FRANCE"], "Île-de-France"),
        ("PT", ["PT170", "PT1A0", "Lisbon"], "Lisboa"),
        ("PT", ["PT16E", "centro"], "Centro"),
        ("NL", ["NL33C", "Zuid-Holland"], "West-Nederland"),
        ("GB", ["DEVON", "DEAL", "UKZZZ", "Paris"], None),
    ],
)
def test_regions(country, spellings, name):
    assert {region_name(text, country) for text in spellings} == {name}


def test_an_unknown_region_is_kept_and_reported():
    pool = pool_of(rows({"RREC6": "Atlantis"}, {"RREC6": "ATLANTIS"}, {"RREC6": "ND1", "RREL11": "UKL11"}))
    assert pool.loans["region"].tolist() == ["ATLANTIS", "ATLANTIS", "Wales"]
    assert found(pool, "unknown_region")[0].count == 2


def test_names_are_tidied():
    tape = rows({"RREL82": "Crédit Nord"}, {"RREL82": "Cre\u0301dit\u00a0 Nord\0"})
    assert set(pool_of(tape).loans["originator"]) == {"Crédit Nord"}


@pytest.mark.parametrize("country", MARKETS)
def test_made_up_tapes_are_sound(country):
    pool = pool_of(made_up_tape(1500, country, mean_balance=200_000), country, MARKETS[country].currency)
    assert [one.message for one in pool.findings if one.severity == "warning"] == []
    assert pool.borrower_balances.mean() == pytest.approx(200_000, rel=1e-3)
    assert made_up_tape(20, country, seed=1).equals(made_up_tape(20, country, seed=1))
