"""The templates' own ways, mapping files, and drafts of them."""

import pandas as pd
import pytest
import yaml

from rmbs_lib.files.table import read_table
from rmbs_lib.tape.draft import draft_mapping
from tests.tape.tapes import as_xml, found, pool_of, problems_of, rows, saved

AR = {"AR3": "L1", "AR55": "2024-09-15", "AR56": "2049-09-15", "AR67": "100000", "AR109": "4.5", "AR135": "80"}

LENDER = """\
Account No,Customer Ref,Completion Date,Maturity Date,Curr Bal,Int Rate,Repayment Type,LTV,Months In Arrears,Branch
0001,C1,01/02/2020,01/02/2045,150.5,0.035,Repayment,0.8,0,Leeds
0002,C2,03/04/2021,03/04/2046,99,0.04,X,0.6,2,York
0003,C2,03/04/2021,03/04/2046,1,0.04,??,0.6,-1,York
"""
MAPPING = """\
format: 1
date_format: DD/MM/YYYY
missing: ["??"]
fields:
  loan_id: account no
  origination_date: Completion Date
  maturity_date: Maturity Date
  balance: {column: Curr Bal, scale: 1000}
  rate: {column: Int Rate, unit: fraction}
  rate_type: {constant: FXRL}
  amortisation: {column: Repayment Type, codes: {x: BLLT}}
  original_ltv: {column: LTV, unit: fraction}
  days_in_arrears: {column: Months In Arrears, scale: 30, missing: -1}
keep:
  branch: Branch
"""
XML_LOAN = {"RREL14": "N", "RREL16": "40000", "RREL27": "PURC", "RREL50": "ND5", "RREL51": "ND5"}


def ar(*changes):
    return pd.DataFrame([AR | {"AR3": f"L{n}"} | change for n, change in enumerate(changes)])


@pytest.mark.parametrize(
    ("change", "layout"),
    [
        ({"AR113": "2", "AR114": "2028-01-01"}, "ECB"),
        ({"AR113": "2028-01-01", "AR114": "2"}, "Bank"),
        ({"AR55": "2024-09"}, "ECB"),
        ({"AR26": "ND,1"}, "ECB"),
        ({"AR55": "15-09-2024"}, "Bank"),
        ({"AR55": "Q3-2024"}, "Bank"),
        ({"AR197": "N"}, "Bank"),
        ({"AR55": "15-09-2024", "AR113": "2", "AR114": "15-01-2028"}, "ECB"),
    ],
)
def test_the_ecb_and_the_bank_of_england_are_told_apart(change, layout):
    pool = pool_of(ar(change))
    assert pool.layout.startswith(layout)
    assert ("data dictionary" in found(pool, "layout")[0].message) == (layout == "Bank")


def test_where_the_file_cannot_tell_the_user_is_asked():
    assert "Set `tape.layout` to ecb or boe" in problems_of(ar({}))[0]
    assert pool_of(ar({}), layout="ECB").balance == 100_000


def test_bank_of_england_dates():
    loans = pool_of(ar({"AR55": "Q3-2024", "AR56": "01-02-2049"}), layout="boe").loans
    assert loans[["age_months", "remaining_months"]].to_numpy().tolist() == [[25, 269]]  # August 2024, February 2049


def test_without_a_status_other_fields_decide():
    pool = pool_of(ar({}, {"AR170": "2"}, {"AR178": "2026-01"}, {"AR175": "2026-02"}, {"AR122": "Y"}), layout="boe")
    assert pool.loans["status"].tolist() == ["PERF", "ARRE", "RNAR"]
    assert pool.left_out["loans"].to_dict() == {"redeemed": 1, "defaulted": 1}


def test_either_ecb_field_makes_a_bullet():
    tape = ar(
        {"AR69": "1", "AR72": "1"},
        {"AR69": "2", "AR72": "8"},
        {"AR69": "2", "AR72": "2"},
        {"AR69": "7", "AR72": "1"},
        {"AR69": "02"},
    )
    assert pool_of(tape, layout="ecb").loans["amortisation"].tolist() == ["BLLT", "BLLT", "FIXE", "OTHR", "FRXX"]


def test_any_adverse_record_is_impaired_credit():
    tape = ar({"AR33": "0", "AR36": "N"}, {"AR33": "2", "AR36": "N"}, {"AR33": "0", "AR36": "Y"})
    assert pool_of(tape, layout="ecb").loans["credit_impaired"].tolist() == [False, True, True]


def test_a_mapping_overrides_a_templates_codes(tmp_path):
    mapping = "format: 1\nextends: boe\ncaution: null\nfields:\n  occupancy: {codes: {1: TLET}}\n"
    pool = pool_of(ar({"AR130": "1"}), layout=saved(mapping, tmp_path / "ours.yaml"))
    assert pool.loans["occupancy"].item() == "TLET"
    assert not found(pool, "unconfirmed_codes")


def test_a_lenders_own_layout(tmp_path):
    loans = pool_of(saved(LENDER, tmp_path / "tape.csv"), layout=saved(MAPPING, tmp_path / "ours.yaml")).loans
    columns = ["loan_id", "balance", "rate", "age_months", "amortisation", "days_in_arrears", "branch"]
    assert loans[columns].to_numpy().tolist() == [
        ["0001", 150_500, 0.035, 79, "FRXX", 0, "Leeds"],
        ["0002", 99_000, 0.04, 65, "BLLT", 60, "York"],
        ["0003", 1_000, 0.04, 65, "FRXX", 0, "York"],
    ]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("  balance:", "  balanse:", 'ours.yaml:8: fields.balanse is not a field. Did you mean "balance"?'),
        ("x: BLLT", "x: BULT", 'ours.yaml:11: fields.amortisation.codes.x is "BULT"'),
        ("Completion Date", "Start", 'has no column "Start"'),
        ("  rate: {column: Int Rate, unit: fraction}\n", "", "Map `fields.rate` in ours.yaml"),
        ("scale: 1000", "unit: percent", "is only for rates and ratios"),
        ("format: 1\ndate_format: DD/MM/YYYY", "format: 1", "Set `date_format` to DD/MM/YYYY or MM/DD/YYYY"),
        ("format: 1\n", "format: 2\n", "reads format 1"),
        ("branch:", "rate:", "which the pool already has"),
        ("missing: [", "extends: ecbb\nmissing: [", 'Did you mean "ecb"?'),
    ],
)
def test_faults_in_a_mapping(old, new, words, tmp_path):
    layout = saved(MAPPING.replace(old, new), tmp_path / "ours.yaml")
    assert words in problems_of(saved(LENDER, tmp_path / "tape.csv"), layout=layout)[0]


def test_a_draft_must_be_confirmed(tmp_path):
    tape = saved(LENDER.replace(",-1,", ",0,"), tmp_path / "tape.csv")
    assert "`rmbs check` drafts one" in problems_of(tape)[0]
    draft = draft_mapping([read_table(tape)])
    fields = yaml.safe_load(draft)["fields"]
    assert [entry["column"] for entry in fields.values()] == [
        *("Account No", "Customer Ref", "Curr Bal", "Completion Date", "Maturity Date", "Repayment Type"),
        *("Int Rate", "Months In Arrears", "LTV"),
    ]
    assert fields["amortisation"]["codes"] == {"Repayment": "FRXX", "X": "TO DO"}
    assert "still a draft" in problems_of(tape, layout=saved(draft, tmp_path / "draft.yaml"))[0]

    confirmed = saved(
        draft.replace("confirmed: false", "confirmed: true").replace("TO DO", "BLLT"), tmp_path / "a.yaml"
    )
    loans = pool_of(tape, layout=confirmed, date_format="DD/MM/YYYY").loans
    assert loans.loc[1, ["rate", "original_ltv", "days_in_arrears"]].tolist() == [0.04, 0.6, 60]


def test_freddie_mac_as_downloaded(tmp_path):
    """Made-up loans, with no header row and with the markers for a missing value."""
    lines = (
        "9999|200503|N|203502||000|1|I|80|999|160000|80|5.625|T|N|FRM|ND|99|58100|F05Q10000001|9|360|01|A|A||||||7|Y|9\n"
        "750|202003|Y|205002|1|25|1|P|90|30|90000|999|3.5|R|N|FRM|NE|CO|68100|F20Q10000002|C|360|02|B|B|||9||2|N|N\n"
    ).replace("A||||||7", "A|||9||7")
    loans = pool_of(saved(lines, tmp_path / "orig.txt"), "US", "USD", layout="freddie-mac").loans
    columns = ["balance", "rate", "original_ltv", "amortisation", "occupancy", "region", "age_months"]
    assert loans[columns].to_numpy().tolist() == [
        [160_000, 0.05625, 0.8, "BLLT", "TLET", "ND", 258],
        [90_000, 0.035, 0.9, "FRXX", "FOWN", "NE", 78],
    ]
    assert loans[["score", "debt_to_income", "purpose", "property_type"]].isna().to_numpy().tolist() == [
        [True] * 4,
        [False] * 4,
    ]


def test_xml_with_prefixes_signs_and_several_properties(tmp_path):
    xml = as_xml(rows(XML_LOAN, XML_LOAN | {"RREL3": "L1", "RREL5": "B1"}, XML_LOAN | {"RREL30": "77"}))
    xml = xml.replace("77</Amt>", "77</Amt><Sgn>false</Sgn>").replace("xmlns=", "xmlns:a=")
    xml = xml.replace("<", "<a:").replace("<a:/", "</a:").replace("<a:?", "<?")
    pool = pool_of(saved(xml, tmp_path / "tape.xml"))
    assert (pool.balance, len(pool.properties), pool.left_out["balance"].item()) == (100_000, 2, -77)


def test_xml_entities_are_never_read(tmp_path):
    other = saved("L9", tmp_path / "other.txt")
    doctype = f'<!DOCTYPE Document [<!ENTITY id SYSTEM "{other.as_uri()}">]><Document'
    xml = as_xml(rows(XML_LOAN)).replace("<Document", doctype).replace(">L1<", ">&id;<")
    assert "has a DOCTYPE" in problems_of(saved(xml, tmp_path / "tape.xml"))[0]


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ("<a>" * 300 + "</a>" * 300, "deeper than the limit of 256"),
        ("<html><body>Please log in</body></html>", "no residential loan records"),
        (as_xml(rows(XML_LOAN))[:-200], "tape.xml:2: is not well-formed"),
    ],
    ids=["deep", "html", "cut short"],
)
def test_xml_that_is_no_report(xml, words, tmp_path):
    assert words in problems_of(saved(xml, tmp_path / "tape.xml"))[0]


def test_codes_spelt_out_as_the_template_words_them():
    words = {
        "RREL35": "Bullet - i.e. all at the end",
        "RREL42": "Fixed rate underlying exposure (for life)",
        "RREC7": "Non-Owner Occupied or Buy-To-Let",
        "RREC9": "Residential (Flat or Apartment)",
    }
    defaulted = {"RREL69": "Not defaulted according to Article 178 of Regulation (EU) No 575/2013 but classified so"}
    loans = pool_of(rows(words, defaulted)).loans
    assert loans[["amortisation", "rate_type", "occupancy", "property_type"]].to_numpy().tolist() == [
        ["BLLT", "FXRL", "TLET", "RFLT"]
    ]
