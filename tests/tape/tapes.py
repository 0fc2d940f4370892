"""Small tapes for tests, and one pool written as each template has it."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

from rmbs_lib.errors import InputError
from rmbs_lib.schema.tape import TapeSection
from rmbs_lib.tape.read import read_pool

CUT_OFF = dt.date(2026, 9, 30)

LOAN = {
    "RREL6": "2026-09-30",
    "RREL23": "2024-09-15",
    "RREL24": "2049-09-15",
    "RREL28": "GBP",
    "RREL29": "120000",
    "RREL30": "100000",
    "RREL35": "FRXX",
    "RREL42": "FXRL",
    "RREL43": "4.5",
    "RREL68": "0",
    "RREL69": "PERF",
    "RREC6": "UKI43",
    "RREC7": "FOWN",
    "RREC16": "80",
    "RREC17": "150000",
}

DEAL = """\
format: 1
name: Test deal
country: GB
currency: GBP
cut_off_date: 2026-09-30
legal_maturity: 2066-09-30
payment_frequency: annual
day_count: 30/360
tape: {tape}
rates: {{index: SONIA, level: 3.5%}}
notes:
  - {{name: A, balance: 90%, coupon: 3%}}
  - {{name: Z, balance: 10%, coupon: 0%, deferrable: true}}
fees:
  - name: servicer
    rate: 0.25%
    minimum: 1000
waterfall:
  revenue:
    - fees: servicer
    - {{interest: A, shortfall_from: [principal]}}
    - clear_pdl: A
    - clear_pdl: Z
    - residual: seller
  principal:
    - redeem: A
    - redeem: Z
    - residual: seller
scope:
  base_default_rate: 3%
  base_recovery_rate: 70%
"""


def rows(*changes):
    """A joined ESMA tape with an ordinary loan for each dict of changes. Loan n is on row n + 1."""
    numbered = enumerate(changes, start=1)
    loans = [{"RREL3": f"L{n}", "RREL5": f"B{n}", "RREC4": f"P{n}"} | LOAN | change for n, change in numbered]
    return pd.DataFrame(loans).fillna("ND5")


def pool_of(tape, country="GB", currency="GBP", spot=None, **section):
    frame = tape if isinstance(tape, pd.DataFrame) else None
    section = TapeSection(loans=tape if frame is None else Path(__file__), **section)
    return read_pool(section, cut_off_date=CUT_OFF, currency=currency, country=country, spot=spot, frame=frame)


def problems_of(tape, **settings):
    with pytest.raises(InputError) as raised:
        pool_of(tape, **settings)
    return raised.value.problems


def found(pool, code, field=None):
    return [one for one in pool.findings if one.code == code and field in (None, one.field)]


def saved(content, path):
    if isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False)
    else:
        path.write_text(content, encoding="utf-8")
    return path


def split(tape):
    """The loans and the collateral of a joined tape."""
    held = tape.filter(like="RREC")
    return tape.drop(columns=held.columns).drop_duplicates("RREL3"), held.assign(RREC2=tape["RREL3"])


NAMES = {
    "RREL3": "New Underlying Exposure Identifier",
    "RREL5": "New Obligor Identifier",
    "RREL6": "Data Cut-Off Date",
    "RREL14": "Credit Impaired Obligor",
    "RREL16": "Primary Income",
    "RREL23": "Origination Date",
    "RREL24": "Maturity Date",
    "RREL27": "Purpose",
    "RREL28": "Currency Denomination",
    "RREL29": "Original Principal Balance",
    "RREL30": "Current Principal Balance",
    "RREL35": "Amortisation Type",
    "RREL42": "Interest Rate Type",
    "RREL43": "Current Interest Rate",
    "RREL50": "Revision Margin 1",
    "RREL51": "Interest Revision Date 1",
    "RREL68": "Number Of Days In Arrears",
    "RREL69": "Account Status",
    "RREC4": "New Collateral Identifier",
    "RREC6": "Geographic Region - Collateral",
    "RREC7": "Occupancy Type",
    "RREC16": "Original Loan-To-Value",
    "RREC17": "Original Valuation Amount",
}


def as_ecb(tape):
    def month(dates):
        return dates.str[:7].replace("ND5", "ND,5")

    return pd.DataFrame({
        "AR1": tape["RREL6"],
        "AR3": tape["RREL3"],
        "AR7": tape["RREL5"],
        "AR8": tape["RREC4"],
        "AR26": tape["RREL16"],
        "AR36": tape["RREL14"],
        "AR55": month(tape["RREL23"]),
        "AR56": month(tape["RREL24"]),
        "AR59": tape["RREL27"].map({"PURC": 1, "RMRT": 2, "RENV": 3, "DCON": 6, "RMEQ": 8}),
        "AR65": tape["RREL28"],
        "AR66": tape["RREL29"],
        "AR67": tape["RREL30"],
        "AR69": tape["RREL35"].map({"BLLT": 1, "FRXX": 2}),
        "AR72": tape["RREL35"].map({"FRXX": 1, "BLLT": 6}),
        "AR107": tape["RREL42"].map({"FLIF": 1, "FXRL": 3, "FLCF": 5}),
        "AR109": tape["RREL43"],
        "AR113": tape["RREL50"].replace("ND5", "ND,5"),
        "AR114": month(tape["RREL51"]),
        "AR128": tape["RREC6"],
        "AR130": tape["RREC7"].map({"FOWN": 1, "TLET": 3, "HOLD": 4}),
        "AR135": tape["RREC16"],
        "AR136": tape["RREC17"],
        "AR166": tape["RREL69"].map({"PERF": 1, "ARRE": 2}),
        "AR170": tape["RREL68"].astype(int) / 30,
    })  # fmt: skip


def as_boe(tape):
    """With the second header row, and no account status."""

    def day_first(dates):
        return dates.str.replace(r"(\d{4})-(\d\d)-(\d\d)", r"\3-\2-\1", regex=True).replace("ND5", "ND")

    boe = as_ecb(tape).drop(columns=["AR114", "AR166"]).assign(AR119=tape["RREL50"].replace("ND5", "ND"))
    for code, source in {"AR1": "RREL6", "AR55": "RREL23", "AR56": "RREL24", "AR113": "RREL51"}.items():
        boe[code] = day_first(tape[source])
    labels = {"AR3": "LoanIdentifier", "AR67": "CurrentBalance", "AR113": "InterestRevisionDate1"}
    return pd.concat([pd.DataFrame([{code: labels.get(code, "SomeName") for code in boe}]), boe])


def as_xml(tape, version="04"):
    def wrap(path, text):
        for tag in reversed(path.split("/")):
            text = f"<{tag}>{text}</{tag.split()[0]}>"
        return text

    def leaf(path, kind, value):
        return wrap(f"{path}/{'NoDataOptn/NoData' if value == 'ND5' else kind}", value)

    records = []
    for loan_id, parts in tape.groupby("RREL3", sort=False):
        loan = parts.iloc[0]
        amount = f'Val/Amt Ccy="{loan.RREL28}"'
        rates = (
            leaf("CmonData/CurRate", "Rate", loan.RREL43)
            + leaf("Tp", "Cd", loan.RREL42)
            + wrap("FrstRvsnData", leaf("Mrgn", "Rate", loan.RREL50) + leaf("IntrstRvsnDt", "Dt", loan.RREL51))
        )
        details = (
            leaf("Purp", "Cd", loan.RREL27)
            + wrap("IssncAndMtrtyDtls", leaf("OrgtnDt", "Dt", loan.RREL23) + leaf("MtrtyDt", "Dt", loan.RREL24))
            + wrap("BalDtls", leaf("CurPrncplBal", amount, loan.RREL30) + leaf("OrgnlPrncplBal", amount, loan.RREL29))
            + leaf("RpmtDtls/AmtstnTp", "Cd", loan.RREL35)
            + wrap("IntrstRateDtls", rates)
        )
        borrower = leaf("FinDtls/PmryOblgrIncm/IncmVal", amount, loan.RREL16)
        borrower += leaf("AddtlCmonData/CdtImprdOblgr", "Ind", "true" if loan.RREL14 == "Y" else "false")
        state = wrap("GnlAttrbts/AcctSts", loan.RREL69) + wrap("ArrearsDtls/NbOfDaysInArrears", loan.RREL68)
        body = wrap("OblgrDtls", borrower) + wrap("UndrlygXpsrDtls", details) + wrap("PrfrmncDtls", state)
        body = wrap("UndrlygXpsrCmonData", body)
        for held in parts.itertuples():
            about = leaf("CmonData/TrtrlUnitClssfctn", "Cd", held.RREC6) + leaf("OccpncyTp", "Cd", held.RREC7)
            value = leaf("LnToVal", "Rate", held.RREC16) + leaf("ValtnAmt", amount, held.RREC17)
            common = wrap("CollCmonData", wrap("Dtls", about) + wrap("Valtn/InfAtOrgtn", value))
            body += wrap("Coll", wrap("CollIdr/NewIdr", held.RREC4) + common)
        ids = wrap("UndrlygXpsrId", wrap("NewUndrlygXpsrIdr", loan_id) + wrap("NewOblgrIdr", loan.RREL5))
        records.append(wrap("UndrlygXpsrRcrd", ids + wrap("UndrlygXpsrData/ResdtlRealEsttLn/PrfrmgLn", body)))
    report = wrap("CutOffDt", "2026-09-30") + "\n".join(records)
    report = wrap("ScrtstnNonAsstBckdComrclPprUndrlygXpsrRpt/NewCrrctn/ScrtstnRpt", report)
    namespace = f"urn:esma:xsd:DRAFT1auth.099.001.{version}"
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{namespace}">{report}</Document>'
