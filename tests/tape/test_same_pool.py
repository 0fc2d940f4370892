"""One made-up pool gives the same loans and ratings in every layout, container and spelling."""

import csv
import datetime as dt
import gzip
import zipfile

import openpyxl
import pandas as pd
import pytest

import rmbs_lib
from rmbs_lib.tape.made_up import made_up_tape
from tests.tape.tapes import DEAL, NAMES, as_boe, as_ecb, as_xml, found, pool_of, saved, split

TYPED = made_up_tape(60, arrears=0.15, seed=3)[list(NAMES)]
TAPE = TYPED.astype(str)
AMOUNTS, RATES, DATES = (
    ["RREL16", "RREL29", "RREL30", "RREC17"],
    ["RREL43", "RREL50", "RREC16"],
    ["RREL6", "RREL23", "RREL24", "RREL51"],
)
CSV = TAPE.to_csv(index=False)
HEADER, BODY = CSV.split("\n", 1)


def changed(columns, change, tape=TAPE):
    return tape.assign(
        **{name: tape[name].map(lambda cell: cell if cell == "ND5" else change(cell)) for name in columns}
    )


def dated(pattern):
    return changed(DATES, lambda cell: dt.date.fromisoformat(cell).strftime(pattern)).to_csv(index=False)


def continental(thousands, sign=""):
    marks = str.maketrans({",": thousands, ".": ","})
    tape = changed(AMOUNTS, lambda cell: f"{float(cell):,.2f}".translate(marks) + sign)
    return changed(RATES, lambda cell: cell.replace(".", ","), tape)


def write_workbook(path, sheets, percent=()):
    book = openpyxl.Workbook()
    book.active.append(["Made-up pool", "September 2026"])
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.append(["Loan tape"])
        sheet.append(list(table))
        for record in table.to_dict("records"):
            sheet.append([typed_cell(name, cell, percent) for name, cell in record.items()])
        for place, name in enumerate(table, start=1):
            for row in range(3, len(table) + 3) if name in percent else ():
                sheet.cell(row, place).number_format = "0.000%" if row % 2 else "0%"
    book.save(path)


def typed_cell(name, cell, percent):
    if cell == "ND5" or name not in (*DATES, *AMOUNTS, *RATES):
        return cell
    return dt.date.fromisoformat(cell) if name in DATES else float(cell) / (100 if name in percent else 1)


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)


LOANS, HELD = split(TAPE)
REPOSITORY = pd.concat(
    [pd.DataFrame({"Sec_Id": "X1", "Entry_Type": "N"}, TAPE.index), TAPE.drop(columns="RREL28")], axis=1
).assign(RREL30_CURRENCY="GBP", RREC17_CURRENCY="GBP")

FORMS = {
    "names.csv": lambda path: saved(TAPE.rename(columns=NAMES), path),
    "repository.csv": lambda path: saved(REPOSITORY, path),
    "ecb.csv": lambda path: saved(as_ecb(TAPE), path),
    "boe.csv": lambda path: saved(as_boe(TAPE), path),
    "esma.xml": lambda path: saved(as_xml(TAPE), path),
    "esma.xml.gz": lambda path: path.write_bytes(gzip.compress(as_xml(TAPE, "03").encode())),
    "parts.zip": lambda path: write_zip(path, {"1.xml": as_xml(TAPE[:25]), "2.xml": as_xml(TAPE[25:])}),
    "tape.tsv": lambda path: TAPE.to_csv(path, sep="\t", index=False),
    "tape.csv.gz": lambda path: path.write_bytes(gzip.compress(CSV.encode())),
    "two.zip": lambda path: write_zip(
        path, {"a/held.csv": HELD.to_csv(), "a/loans.csv": LOANS.to_csv(), "readme.txt": "Hello", "__MACOSX/x": CSV}
    ),
    "tape.parquet": lambda path: TYPED.assign(RREL23=pd.to_datetime(TYPED["RREL23"])).to_parquet(path),
    "percent.xlsx": lambda path: write_workbook(path, {"Tape": TAPE}, percent=RATES),
    "sheets.xlsx": lambda path: write_workbook(path, {"Collateral": HELD, "Loans": LOANS}),
}

SPELLINGS = {
    **{
        name: (CSV + "Prêts à Paris\n").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    **{f"separator {mark!r}": TAPE.to_csv(index=False, sep=mark) for mark in ";|"},
    **{f"line end {end!r}": CSV.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n")},
    **{f"dates {pattern}": dated(pattern) for pattern in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%Y%m%d")},
    "dates in words": dated("%B %d, %Y"),
    "dates with times": dated("%Y-%m-%dT00:00:00Z"),
    "serial dates": changed(DATES, lambda cell: (dt.date.fromisoformat(cell) - dt.date(1899, 12, 30)).days).to_csv(),
    "declared separator": "sep=;\n" + TAPE.to_csv(index=False, sep=";"),
    "all quoted": TAPE.to_csv(index=False, quoting=csv.QUOTE_ALL),
    "no last line end": CSV.rstrip(),
    "decimal commas": continental("").to_csv(index=False, sep=";"),
    "quoted decimal commas": continental(".").to_csv(index=False),
    "french amounts": continental("\u202f", " £").to_csv(index=False, sep=";"),
    "pounds": changed(AMOUNTS, lambda cell: f"£{float(cell):,.2f}").to_csv(index=False).encode("cp1252"),
    "whole thousands": changed(["RREL29", "RREC17"], lambda cell: f"{float(cell):,.0f}").to_csv(index=False),
    "percent signs": changed(RATES, lambda cell: f"{cell} %").to_csv(index=False),
    "fractions": changed(RATES, lambda cell: f"{float(cell) / 100:.6f}").to_csv(index=False),
    "lower case": changed([name for name in TAPE if name != "RREL3"], str.lower).rename(columns=str.lower).to_csv(),
    "spaces": CSV.replace(",", " ,\u00a0 "),
    "titles and totals": f"Loan tape\nAs of:,2026-09-30\n\n{CSV},,,\nTotal,,,,,,,,,,123\nSource: made up\n",
    "description row": f"{HEADER}\n{','.join(NAMES.values())}\n{BODY}",
    "names above codes": f"{','.join(NAMES.values())}\n{CSV}",
    "codes with names": TAPE.rename(columns=lambda code: f"{code} - {NAMES[code]}").to_csv(index=False),
    "snake case": TAPE.rename(columns=lambda code: NAMES[code].lower().replace(" ", "_")).to_csv(index=False),
    "pasted files": TAPE[:30].to_csv(index=False) + TAPE[30:].to_csv(index=False),
    "unlabelled total": CSV + "," * 10 + f"{TYPED['RREL30'].sum():.2f}" + "," * 12 + "\n",
    "column order": TAPE[TAPE.columns[::-1]].assign(Remarks='said "two,\nlines"').to_csv(index=False),
    **{
        f"missing as {marker!r}": CSV.replace("ND5", marker)
        for marker in ("", "n/a", "#N/A", "NULL", "-", "ND4-2027-01-31")
    },
}


def essentials(pool):
    names = ["loan_id", "borrower", "balance", "original_balance", "age_months", "remaining_months", "amortisation"]
    names += ["rate", "rate_type", "revision_months_1", "revision_margin_1", "status", "days_in_arrears", "purpose"]
    names += ["credit_impaired", "primary_income", "original_ltv", "region", "occupancy", "currency"]
    return pool.loans[names].assign(value=pool.borrowers["value"].to_numpy()[pool.loans["borrower"]])


def assert_same(pool):
    pd.testing.assert_frame_equal(essentials(pool), essentials(pool_of(TYPED)), check_exact=True)


def rated(folder, tape, frame=None):
    deal = rmbs_lib.load_deal(saved(DEAL.format(tape=tape), folder / "deal.yaml"), frame)
    return deal.pool, rmbs_lib.rate(deal).to_dict()["scope"]["notes"]


@pytest.fixture(scope="module")
def clean_ratings(tmp_path_factory):
    return rated(tmp_path_factory.mktemp("clean"), "none.csv", TYPED)[1]


def test_the_clean_pool_is_what_the_tape_says():
    loans = pool_of(TYPED).loans
    assert loans["balance"].tolist() == TYPED["RREL30"].tolist()
    assert loans["rate"].tolist() == pytest.approx((TYPED["RREL43"] / 100).tolist())
    assert loans["maturity_date"].dt.strftime("%Y-%m-%d").tolist() == TYPED["RREL24"].tolist()
    assert loans["days_in_arrears"].any()


@pytest.mark.parametrize("name", FORMS)
def test_layouts_and_containers(name, tmp_path, clean_ratings):
    FORMS[name](tmp_path / name)
    pool, ratings = rated(tmp_path, name)
    assert_same(pool)
    assert ratings == clean_ratings


def test_two_files(tmp_path):
    assert_same(pool_of(saved(LOANS, tmp_path / "a.csv"), collateral=saved(HELD[::-1], tmp_path / "b.csv")))


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name, tmp_path):
    content = SPELLINGS[name]
    (tmp_path / "tape.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    pool = pool_of(tmp_path / "tape.csv")
    assert_same(pool)
    assert len(found(pool, "unit_decided")) == (3 if name == "fractions" else 0)
