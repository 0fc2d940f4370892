"""Each field is read for what its template says that it means."""

import zipfile

import pandas as pd
import pytest

from rmbs_lib.cashflow.pool.schedule import schedule
from rmbs_lib.deal.indices import is_defined
from rmbs_lib.schema.hedges import Rates
from rmbs_lib.tape.regions import region_name
from tests.helpers import loan, make_deal, month
from tests.tape.tapes import as_xml, found, pool_of, problems_of, rows, saved

AR = {"AR55": "2024-09-15", "AR56": "2049-09-15", "AR67": "100000", "AR109": "4.5", "AR135": "80"}
XML_LOAN = {"RREL14": "N", "RREL16": "40000", "RREL27": "PURC", "RREL50": "ND5", "RREL51": "ND5"}
CHF = {"CHF": 2.0}


def ar(layout, *changes):
    loans = [AR | {"AR3": f"L{n}"} | change for n, change in enumerate(changes)]
    return pool_of(pd.DataFrame(loans).fillna("ND"), layout=layout)


def part(balance, lien=1, **fields):
    """One of the loans of a single borrower, by default on one home."""
    cells = {"RREL5": "B", "RREC4": "P", "RREL29": balance, "RREL30": balance, "RREC8": lien} | fields
    return {code: str(cell) for code, cell in cells.items()}


# Ranks


@pytest.mark.parametrize(
    ("parts", "prior", "pari_passu", "doubted"),
    [
        ([part(60, RREL32=100), part(40, RREL32=100)], 0, 0, False),
        ([part(60, RREL32=125), part(40, RREL32=125)], 0, 25, False),
        ([part(60, RREL32=125), part(40)], 0, 25, False),
        ([part(60.4, RREL32=100), part(40, RREL32=100)], 0, 0, False),  # rounded
        ([part(60, RREL32=40), part(40, RREL32=60)], 0, 0, True),  # each gives only the other
        ([part(100, RREL32=25)], 0, 25, True),
        ([part(60, RREL32=125), part(40, RREL32=125, RREC4="Q")], 0, 25, False),  # one total for two homes
        ([part(60, RREL32=70), part(40, RREL32=55, RREC4="Q")], 0, 25, False),  # one for each
        ([part(60, RREL32=100), part(40, RREL32=100, RREL69="REOT")], 0, 40, False),
        ([part(60), part(40, 2, RREL31=60)], 0, 0, False),
        ([part(60), part(40, 3, RREL31=85)], 25, 0, False),
        ([part(60, 2, RREL31=30), part(40, 3, RREL31=90)], 30, 0, False),
        ([part(60, 2, RREL31=60), part(40, 2, RREL31=60)], 60, 0, False),  # neither outranks the other
        ([part(60), part(40, 2, RREL31=60, RREC4="Q")], 60, 0, False),  # the first lien is on another home
        ([part(60), part(40, 2, RREL31=25)], 25, 0, True),
        ([part(60, "ND1"), part(30, "ND1", RREL31=60), part(10, "ND1", RREL31=90)], 0, 0, False),
        ([part(60), part(40, 2, RREL31=60), part(40, 1, RREL31=60, RREL3="L2", RREC4="Q")], 0, 0, False),
        ([part(40, 2, RREL31=60), part(40, 2, RREL31=60, RREL3="L1", RREC4="Q")], 60, 0, False),  # one loan
    ],
)
def test_only_debt_outside_the_pool_is_added(parts, prior, pari_passu, doubted):
    pool = pool_of(rows(*parts))
    assert pool.borrowers.loc[0, ["prior_balance", "pari_passu_balance"]].tolist() == pytest.approx([prior, pari_passu])
    assert bool(found(pool, "ranks_disagree")) == doubted


def test_what_other_lenders_hold_is_outside_the_pool():
    home = {"AR7": "B", "AR8": "P"}
    first = home | {"AR67": "60000", "AR84": "1"}
    for ahead in ("60000", "ND"):
        pool = ar("ecb", first, home | {"AR84": "3", "AR80": ahead, "AR81": "60000"})
        assert pool.borrowers["prior_balance"].item() == 60_000


def test_ranks_that_no_property_id_ties_together_are_doubted():
    tape = rows(part(60, RREC17=75), part(40, 2, RREL31=60, RREC17=50)).drop(columns="RREC4")
    assert found(pool_of(tape), "ranks_disagree", "property_id")[0].rows == (3,)


@pytest.mark.parametrize("date", ["9999-12-31", "31/12/9999", "99991231", "0001-01-01", "0000-00-00", "2958465"])
def test_a_placeholder_date_is_named(date):
    assert "placeholder" in problems_of(rows({}, {"RREL24": date}))[0]


def test_a_loan_with_debt_ahead_and_no_lien_is_junior():
    assert pool_of(rows({"RREL31": "30000"}, {"RREL31": "0"})).loans["lien"].tolist() == [2, 1]


# Valuations


def home(name, *parts):
    """ECB rows for one home's parts, each as (balance, valuation, LTV) in thousands and percent."""
    return [
        {"AR7": name, "AR8": name, "AR66": f"{owed}000", "AR67": f"{owed}000", "AR136": f"{value * 1000:.0f}"}
        | {"AR135": str(ltv), "AR143": f"{value * 1000:.0f}"}
        for owed, value, ltv in parts
    ]


@pytest.mark.parametrize(
    "parts",
    [
        [(50, 62.5, 80), (50, 62.5, 80)],
        [(90, 112.5, 80), (10, 12.5, 80)],
        [(70, 62.5, 80), (30, 62.5, 80)],  # shared evenly
        [(90, 112.5, "ND"), (10, 12.5, "ND")],
        [(45, 112.5, 80), (5, 12.5, 80)],  # the LTV holds debt that the tape omits
        [(50, 125, 80), (50, 125, 80)],
        [(55, 125, 44), (45, 125, 36)],  # an LTV for each part
        [(90, 125, 80), (10, 140, 71.43)],  # valued again for a further advance
        [(50, 125, "ND"), (50, 125, "ND")],
    ],
)
def test_a_homes_value_is_found_whether_shared_or_whole(parts):
    properties = ar("ecb", *home("P", *parts)).properties
    assert properties[["original_value", "current_value"]].to_numpy().tolist() == [[125_000, 125_000]]


def test_equal_parts_are_read_like_the_tapes_other_homes():
    equal = home("P", (50, 125, 40), (50, 125, 40))
    by_part = ar("ecb", *equal, *home("Q", (90, 125, 72), (10, 125, 8)))
    shared = ar("ecb", *equal, *home("Q", (90, 112.5, 80), (10, 12.5, 80)))
    alone = ar("ecb", *equal)
    assert [pool.properties["original_value"][0] for pool in (by_part, shared, alone)] == [125_000, 250_000, 250_000]
    doubted = [[one.severity for one in found(pool, "shared_valuation")] for pool in (by_part, shared, alone)]
    assert ["warning" in severities for severities in doubted] == [False, False, True]


def test_a_redeemed_part_still_carries_its_share():
    kept, redeemed = home("P", (90, 112.5, 80), (10, 12.5, 80))
    assert ar("ecb", kept, redeemed | {"AR67": "0", "AR166": "4"}).properties["original_value"].item() == 125_000


def test_parts_on_two_homes_are_not_taken_for_shares():
    amounts = {"AR7": "B", "AR67": "80000", "AR136": "100000"}
    parts = [amounts | {"AR3": loan_id, "AR8": name} for loan_id in "AB" for name in "PQ"]
    assert ar("ecb", *parts).borrowers["value"].item() == 200_000


@pytest.mark.parametrize("kind", ["GUAR", "Guarantee", "SECU - Securities"])
def test_a_guarantee_is_not_a_home(kind):
    guarantee = {"RREC5": kind, "RREC13": "500000", "RREC17": "500000"}
    pool = pool_of(rows(guarantee | {"RREC16": "ND5"}, guarantee, {"RREC5": "Flat"}))
    assert pool.properties["original_value"].tolist() == [120_000, 150_000, 150_000]
    assert pool.properties["current_value"].isna().all()
    assert found(pool, "no_real_estate")[0].rows == (2, 3)


# Currencies


@pytest.mark.parametrize(
    ("code", "column"),
    [
        *[("RREL16", "primary_income"), ("RREL20", "secondary_income"), ("RREL29", "original_balance")],
        *[("RREL30", "balance"), ("RREL31", "prior_balance"), ("RREL33", "credit_limit"), ("RREL41", "balloon")],
        *[("RREL67", "arrears_balance"), ("RREL77", "deposits")],
    ],
)
def test_each_amount_is_in_its_own_currency(code, column):
    francs = {code: "50000", f"{code}_CURRENCY": "CHF"}
    pounds = {code: "50000", f"{code}_CURRENCY": "GBP", "RREL18": "CHF", "RREL28": "CHF"}
    assert pool_of(rows(francs, pounds), spot=CHF).loans[column].tolist() == [25_000, 50_000]


def test_an_amount_in_a_currency_with_no_rate_is_refused():
    assert "prior balance is not in GBP" in problems_of(rows({"RREL31": "50000", "RREL31_CURRENCY": "CHF"}))[0]
    assert pool_of(rows({"RREL31": "0", "RREL31_CURRENCY": "CHF"})).loans["prior_balance"].item() == 0


@pytest.mark.parametrize(
    "original", [{"RREC17_CURRENCY": "GBP"}, {"RREC17": "300000", "RREC17_CURRENCY": "CHF"}, {}, {"RREC17": "300000"}]
)
def test_the_collaterals_currency_is_that_of_todays_valuation(original):
    pool = pool_of(rows({"RREC22": "CHF", "RREC13": "400000"} | original), spot=CHF)
    assert pool.properties.loc[0, ["original_value", "current_value"]].tolist() == [150_000, 200_000]


# Repayment and rates


def test_other_amortisation_with_a_balloon_is_part_and_part():
    pool = pool_of(rows({"RREL35": "OTHR", "RREL41": "20000"}, {"RREL35": "OTHR"}, {"RREL35": "BLLT", "RREL41": "1"}))
    assert pool.loans["bullet"].tolist() == [20_000, 100_000, 100_000]
    assert found(pool, "other_amortisation")[0].rows == (3,)


def test_loans_that_pay_less_often_than_monthly_draw_a_finding():
    bullet = {"RREL35": "BLLT", "RREL37": "YEAR", "RREL38": "MNTH"}
    esma = pool_of(rows({"RREL37": "QUTR"}, {"RREL38": "Semi Annual"}, {"RREL37": "MNTH", "RREL38": "OTHR"}, bullet))
    ecb = ar("ecb", {"AR70": "4"}, {"AR72": "10"}, {"AR70": "1", "AR72": "1"})
    assert [found(pool, "payment_frequency")[0].rows for pool in (esma, ecb)] == [(2, 3), (2, 3)]


@pytest.mark.parametrize(
    ("rate_type", "date", "rates"),
    [
        *((kind, month(1), [6, 4, 4]) for kind in ("FLIF", "FINX", "CAPP", "OTHR")),
        ("FLIF", month(-3), [6, 6, 6]),
        ("FLIF", "2026-09-15", [6, 6, 6]),
        ("FXRL", month(1), [6, 6, 6]),
    ],
)
def test_a_floating_loan_takes_a_revised_margin_that_is_still_to_come(rate_type, date, rates, tmp_path):
    loans = [loan(RREL42=rate_type, RREL50="1%", RREL51=date)]
    deal = make_deal(tmp_path, loans, rates={"index": "SONIA", "level": "3%"})
    assert schedule(deal).interest[:3] == pytest.approx([1000 * rate for rate in rates])


@pytest.mark.parametrize(
    ("code", "index", "defined"),
    [
        *[("EURI", "Euribor 3M", True), ("EURI", "3m EURIBOR", True), ("BOER", "Bank Rate", True)],
        *[("LDOR", "SONIA", False), ("EURI", "SONIA", False), ("LIBO", "Euribor 3M", False)],
        *[("3", "Euribor 3M", False), ("ecbr", "SONIA", True)],
    ],
)
def test_a_tapes_index_is_the_deals_own_or_one_of_its_others(code, index, defined):
    rates = Rates(index=index, level="3%", others=[{"name": "Refi", "level": "2%", "loans": ["ECBR"]}])
    assert is_defined(code, rates) == defined


@pytest.mark.parametrize("column", ["RREL56", "RREL44"])
def test_reversion_to_an_index_that_the_deal_lacks_draws_a_warning(column, tmp_path):
    reverting = loan(RREL42="FLCF", RREL50="0%", RREL51=month(2), **{column: "Lender's Own Rate"})
    deal = make_deal(tmp_path, [reverting], rates={"index": "SONIA", "level": "3%"})
    assert "`loans: [LDOR]`" in found(deal, "undefined_index")[0].message
    defined = deal.change({"rates.others": [{"name": "SVR", "level": "7%", "loans": "LDOR"}]})
    assert not found(defined, "undefined_index")


# Borrowers


def test_a_joint_loan_is_its_first_borrowers():
    joint = [{"AR7": names} for names in ("B1", "B1,C1", "B1 , C2", "B1;C1", "ND,5", "ND,5")]
    assert ar("ecb", *joint).loans["borrower"].tolist() == [0, 0, 0, 1, 2, 3]
    assert ar("boe", *joint).loans["borrower"].tolist() == [0, 0, 0, 0, 1, 2]
    assert pool_of(rows({"RREL5": "7,A"}, {"RREL5": "7,B"})).loans["borrower"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("code", "value"), [("AR194", "2"), ("AR197", "Y"), ("AR208", "Y"), ("AR235", "Y"), ("AR236", "Y")]
)
def test_the_bank_of_england_records_more_that_impairs(code, value):
    pool = ar("boe", {code: value, "AR36": "N"}, {code: "0", "AR192": "1"})
    assert pool.loans["credit_impaired"].tolist() == [True, False]


@pytest.mark.parametrize("layout", ["ecb", "boe"])
def test_score_codes_are_not_scores(layout):
    loans = ar(layout, *({"AR46": score} for score in ("760", "-999", "-998", "0", "0.5"))).loans
    assert loans["score"].dropna().to_dict() == {0: 760, 4: 0.5}
    assert loans["credit_impaired"].tolist() == [False, False, False, True, False]


@pytest.mark.parametrize("code", ["−999", "(999)", "999-", "-999.00"])
def test_a_score_code_in_a_spreadsheets_spelling(code):
    assert ar("ecb", {"AR46": "700"}, {"AR46": code}).loans["score"].isna().tolist() == [False, True]


def test_ids_as_a_spreadsheet_writes_them_are_neither_cut_nor_parted():
    assert ar("ecb", *({"AR7": f"{1_000_000 + n:,}"} for n in range(20))).borrower_count == 20
    assert ar("ecb", {"AR7": "B 1"}, {"AR7": "B\u00a01"}).borrower_count == 1


def test_a_mostly_impaired_pool_may_have_its_flag_the_other_way_round():
    assert found(pool_of(rows(*[{"RREL14": "Y"}] * 19, {"RREL14": "N"})), "impaired_majority")
    assert not found(pool_of(rows(*[{"RREL14": "N"}] * 19, {"RREL14": "Y"})), "impaired_majority")


def test_debt_to_income_is_a_multiple():
    pools = [pool_of(rows({"RREL40": "333"})), ar("ecb", {"AR73": "333"})]
    pools += [ar("boe", {"AR73": "3.33"}), ar("ecb", {"AR73": "3.33"})]
    assert [pool.loans["debt_to_income"].item() for pool in pools] == [3.33] * 4
    assert [bool(found(pool, "unit_decided")) for pool in pools] == [False, False, False, True]


# Codes


def test_the_bank_of_england_has_its_own_lists():
    loans = ar("boe", {"AR59": "18", "AR65": "2", "AR108": "12", "AR118": "12"}).loans
    assert loans.loc[0, ["purpose", "currency", "rate_index", "revised_index"]].tolist() == [
        "OTHR",
        "GBP",
        "OTHR",
        "OTHR",
    ]
    assert ar("ecb", {"AR108": "12"}).loans["rate_index"].isna().all()


@pytest.mark.parametrize(("old", "new"), [("PT16B", "PT1D1"), ("PT16I", "PT1D2"), ("PT185", "PT1D3")])
def test_a_portuguese_area_keeps_its_region_under_its_new_code(old, new):
    assert region_name(new, "PT") == region_name(old, "PT") == ("Alentejo" if old == "PT185" else "Centro")


# Reports


def report(loan_id, securitisation="N1", cut_off="2026-09-30"):
    xml = as_xml(rows(XML_LOAN | {"RREL3": loan_id, "RREL5": loan_id, "RREC4": loan_id}))
    return xml.replace("<CutOffDt>2026-09-30", f"<ScrtstnIdr>{securitisation}</ScrtstnIdr><CutOffDt>{cut_off}")


def cancellation(about):
    return f"<Document><UndrlygXpsrRpt><Cxl><RptCxl>{about}</RptCxl></Cxl></UndrlygXpsrRpt></Document>"


def zipped(folder, *files):
    with zipfile.ZipFile(folder / "reports.zip", "w") as archive:
        for number, text in enumerate(files, start=1):
            archive.writestr(f"{number}.xml", text)
    return folder / "reports.zip"


def test_the_date_of_an_nd4_is_no_value(tmp_path):
    due = "<NoDataOptn><NoData4><Dt>2026-12-31</Dt><NoData>ND4</NoData></NoData4></NoDataOptn>"
    xml = report("A").replace("<OrgtnDt><Dt>2024-09-15</Dt>", f"<OrgtnDt>{due}")
    pool = pool_of(saved(xml.replace('<Val><Amt Ccy="GBP">40000</Amt></Val>', due), tmp_path / "report.xml"))
    assert pool.missing.loc[0, ["origination_date", "primary_income"]].all()


def test_each_amount_in_a_report_is_in_its_own_currency(tmp_path):
    xml = report("A").replace('"GBP">40000', '"CHF">40000').replace('"GBP">150000', '"CHF">300000')
    pool = pool_of(saved(xml, tmp_path / "report.xml"), spot=CHF)
    assert pool.loans.loc[0, ["balance", "primary_income", "currency"]].tolist() == [100_000, 20_000, "GBP"]
    assert pool.properties["original_value"].item() == 150_000


@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (report("B", securitisation="N2"), "more than one securitisation"),
        (report("B", cut_off="2026-06-30"), "or cut-off date"),
        (cancellation("<ScrtstnIdr>N1</ScrtstnIdr><CutOffDt>2026-09-30</CutOffDt>"), "2.xml: cancels"),
        (cancellation("<ScrtstnIdr>N1</ScrtstnIdr>"), "2.xml: cancels"),
    ],
    ids=["another deal", "another date", "the report withdrawn", "every report withdrawn"],
)
def test_files_that_are_not_one_standing_report_are_refused(second, cause, tmp_path):
    archive = zipped(tmp_path, report("A"), second)
    assert cause in problems_of(archive)[0]
    assert len(pool_of(archive, sheet="1.xml").loans) == 1


def test_the_cancellation_of_an_earlier_report_changes_nothing(tmp_path):
    earlier = cancellation("<ScrtstnIdr>N1</ScrtstnIdr><CutOffDt>2026-06-30</CutOffDt>")
    assert len(pool_of(zipped(tmp_path, report("A"), earlier, report("B"))).loans) == 2


def test_a_table_of_two_securitisations_draws_a_warning():
    pool = pool_of(rows({"RREL1": "N1"}, {"RREL1": "N2"}, {"RREL1": "N1"}))
    assert found(pool, "mixed_securitisations")[0].rows == (3,)


def test_a_tape_with_no_header_row_is_told_so(tmp_path):
    tape = saved("9001|R|5.25|150000|2051-03-15\n9002|B|4.75|210000|2049-04-15\n", tmp_path / "loans.txt")
    assert "has no header row" in problems_of(tape)[0]


def test_a_mapping_can_swap_the_impaired_flag(tmp_path):
    mapping = saved("format: 1\nextends: esma\nfields:\n  credit_impaired: {codes: {Y: N, N: Y}}", tmp_path / "m.yaml")
    pool = pool_of(rows({"RREL14": "Y"}, {"RREL14": "N"}, {"RREL14": "true"}), layout=mapping)
    assert pool.loans["credit_impaired"].tolist() == [False, True, False]
