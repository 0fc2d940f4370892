"""What is refused, and what is only reported."""

import pandas as pd
import pytest

from tests.tape.tapes import found, pool_of, problems_of, rows, saved


def test_one_loan_id_with_two_balances():
    [problem] = problems_of(rows({}, {}, {"RREL3": "L1", "RREL5": "B1", "RREL30": "90000"}))
    assert 'differ in RREL30 (current balance), for 1 loan: "L1" on rows 2 and 4' in problem


def test_all_faults_come_at_once(tmp_path):
    tape = rows(
        {"RREL30": "see note"},
        {"RREL23": "2024-02-30"},
        {"RREL35": "FRNCH"},
        {"RREL43": "ND1"},
        {"RREL3": "L4", "RREL5": "B4", "RREL43": "ND1", "RREL30": "1"},
        {"RREL3": ""},
        {"RREC16": "ND1", "RREC17": "ND1"},
        {"RREL28": "USD"},
    )
    problems = problems_of(saved(tape, tmp_path / "loans.csv"))
    expected = [
        'RREL30 is not a number on row 2: "see note"',
        'RREL23 is not a date on row 3: "2024-02-30"',
        "RREL35 is not a known amortisation type on row 4",
        "RREL43 (interest rate) has no value for 1 loan, on row 5",
        '"L4" on rows 5 and 6',
        "RREL3 (loan id) is empty on row 7",
        "neither an LTV nor a valuation for 1 loan, on row 8",
        "the currency is not GBP for 1 loan, on row 9",
    ]
    assert [sum(text in problem for problem in problems) for text in expected] == [1] * len(problems)
    assert all(problem.startswith("loans.csv: ") for problem in problems)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"RREL30": "ND1"}, "RREL30 (current balance) has no value"),
        ({"RREL30": "5%"}, "is a percentage"),
        ({"RREL30": "inf"}, "is not a number"),
        ({"RREL30": "#REF!"}, "is not a number"),
        ({"RREL24": "ND1"}, "RREL24 has no value"),
        ({"RREL24": "2020-01-15"}, "maturity date is before the origination date for 1 loan (50.0% of the pool)"),
        ({"RREL24": "9999-12-31"}, "has a year outside"),
        ({"RREL43": "450"}, "not a possible interest rate"),
        ({"RREL68": "-1"}, "not a possible number of days"),
        ({"RREC17": "-150000"}, "not a possible original valuation"),
        ({"RREC16": "ND1", "RREC17": "1"}, "over 10 times the original value"),
        ({"RREC16": "ND1", "RREC17": "1e-300"}, "neither an LTV nor a valuation"),
        ({"RREL14": "maybe"}, "is not yes or no"),
        ({"RREL28": "2"}, "is not a currency"),
        ({"RREL3": "1.23457E+15"}, "a spreadsheet has rounded"),
        ({"RREL5": "1,23457E+15"}, "a spreadsheet has rounded"),
    ],
)
def test_a_bad_cell_is_refused_with_its_row(change, words):
    [problem] = problems_of(rows({}, change))
    assert words in problem
    assert "row 3" in problem


def test_missing_columns_are_named_together():
    problems = problems_of(rows({}).drop(columns=["RREL43", "RREC16", "RREC17"]))
    assert len(problems) == 2
    assert "Add RREL43" in problems[0]
    assert "`tape.collateral`" in problems[1]


def test_a_repeated_header_matters_only_if_the_columns_differ():
    tape = rows({}, {})
    assert pool_of(pd.concat([tape, tape[["RREL30"]]], axis=1)).balance == 200_000
    assert 'all headed "RREL30"' in problems_of(pd.concat([tape, tape[["RREL30"]] + "0"], axis=1))[0]


def test_a_file_that_stops_in_mid_row(tmp_path):
    text = rows({}, {}, {}, {}).to_csv(index=False)
    assert "stops in the middle of row 5" in problems_of(saved(text[:-12], tmp_path / "loans.csv"))[0]


def test_a_short_row_is_reported(tmp_path):
    text = rows({}, {"RREC17": ""}, {}).to_csv(index=False).replace(",\n", "\n")
    assert found(pool_of(saved(text, tmp_path / "loans.csv")), "short_rows")[0].rows == (3,)


@pytest.mark.parametrize(
    ("change", "code", "field"),
    [
        ({"RREL23": "2026-10-01"}, "impossible_date", "origination_date"),
        ({"RREC19": "2027-01-01"}, "impossible_date", "valuation_date"),
        ({"RREL65": "2019-01-01"}, "impossible_date", "restructuring_date"),
        ({"RREL24": "2026-09-15"}, "past_maturity", "maturity_date"),
        ({"RREL25": "25"}, "term_disagrees", "term_months"),
        ({"RREL29": "90000", "RREC16": "60"}, "balance_above_original", "balance"),
        ({"RREC16": "60"}, "ltv_disagrees", "original_ltv"),
        ({"RREC12": "90", "RREC13": "200000"}, "ltv_disagrees", "current_ltv"),
        ({"RREL43": "45"}, "outlier", "rate"),
        ({"RREL43": "0.045"}, "outlier", "rate"),
        ({"RREL48": "3"}, "outlier", "rate_cap"),
        ({"RREC16": "0.8"}, "outlier", "original_ltv"),
        ({"RREL24": "2099-01-01"}, "outlier", "maturity_date"),
        ({"RREL16": "40"}, "outlier", "primary_income"),
        ({"RREL68": "45"}, "arrears_against_status", "status"),
        ({"RREL69": "ARRE"}, "arrears_against_status", "status"),
        ({"RREL72": "2026-01-01"}, "arrears_against_status", "status"),
        ({"RREL42": "FLCF"}, "no_revision_date", "revision_date_1"),
        ({"RREL6": "2026-09-01"}, "mixed_cut_off_dates", "cut_off_date"),
        ({"RREL6": "2026-09-01"}, "cut_off_differs", "cut_off_date"),
        ({"RREL6": "2026-06-30"}, "cut_off_differs", "cut_off_date"),
    ],
)
def test_a_check_gives_the_count_the_share_and_the_rows(change, code, field):
    [finding] = found(pool_of(rows({}, {}, change, {})), code, field)
    assert (finding.count, finding.share, finding.rows) == (1, 0.25, (4,))
    assert "1 loan (25.0% of the pool)" in finding.message
    assert "L3" not in finding.message


def test_a_sound_tape_has_no_warning_but_for_its_size():
    part = {"RREL5": "B1", "RREC4": "P1", "RREC17": "300000"}
    tape = rows(part, part | {"RREL69": "RDMD", "RREL30": "0"}, {"RREL31": "15000", "RREC16": "90"})
    assert [one.code for one in pool_of(tape).findings if one.severity == "warning"] == ["granularity"]
    assert not found(pool_of(rows(*[{}] * 501)), "granularity")


def test_a_flag_on_every_loan():
    assert found(pool_of(rows(*[{"RREL14": "Y"}] * 20)), "flag_on_every_loan")[0].field == "credit_impaired"
    assert not found(pool_of(rows({"RREL14": "N"}, *[{"RREL14": "Y"}] * 20)), "flag_on_every_loan")


def test_a_pool_of_one_product_draws_only_notes():
    pool = pool_of(rows(*[{"RREC7": "TLET", "RREL35": "BLLT", "RREL14": "Y"}] * 20))
    severities = {one.field: one.severity for one in found(pool, "flag_on_every_loan")}
    assert severities == {"occupancy": "note", "amortisation": "note", "credit_impaired": "warning"}


def test_reconciliation():
    pool = pool_of(rows({}, {}), expect={"loans": "2", "borrowers": "3", "balance": "£201,500"})
    assert [one.field for one in found(pool, "reconciled")] == ["loans"]
    assert [one.message[-7:] for one in found(pool, "not_reconciled")] == [" of -1.", "-1,500."]
