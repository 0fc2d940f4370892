"""Small deals to test with. The plain one is a 1,200,000 bullet loan at 6% for a year, under one 3% note."""

import copy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import yaml

from rmbs_lib import load_deal
from rmbs_lib.cashflow.case import Case, CdrTiming, recovery_after
from rmbs_lib.cashflow.engine import project
from rmbs_lib.months import add_months
from rmbs_lib.schema.fields import parse_date

CASES = Path(__file__).parent / "cases"
CUT_OFF = parse_date("2026-09-30")

TERMS = {
    "format": 1,
    "name": "Test",
    "country": "GB",
    "currency": "GBP",
    "cut_off_date": CUT_OFF,
    "legal_maturity": "2076-09-30",
    "payment_frequency": "monthly",
    "day_count": "30/360",
    "tape": "loans.csv",
    "notes": [{"name": "A", "balance": "100%", "coupon": "3%"}],
    "waterfall": {
        "revenue": [{"interest": "A"}, {"clear_pdl": "A"}, {"residual": "seller"}],
        "principal": [{"redeem": "A"}, {"residual": "seller"}],
    },
}


def month(n):
    """The end of the n-th month after cut-off."""
    return add_months(CUT_OFF, n).isoformat()


def loan(balance=1_200_000, rate=6, months=12, kind="BLLT", age=0, **fields):
    """One row of an ESMA tape. The rate is in percent."""
    row = {"RREL6": CUT_OFF.isoformat(), "RREL23": month(-age), "RREL24": month(months), "RREL28": "GBP"}
    row |= {"RREL29": balance, "RREL30": balance, "RREL35": kind, "RREL42": "FXRL", "RREL43": f"{rate}%"}
    row |= {"RREL68": 0, "RREL69": "PERF", "RREC6": "UKC21", "RREC7": "FOWN", "RREC8": 1, "RREC9": "RHOS"}
    return row | {"RREC16": "75%", "RREC17": round(balance / 0.75, 2)} | fields


def write_deal(folder, loans=None, **terms):
    """Write the plain deal with some keys replaced, and give its path."""
    rows = [{"RREL3": f"L{n}", "RREL5": f"B{n}", "RREC4": f"P{n}"} | row for n, row in enumerate(loans or [loan()])]
    pd.DataFrame(rows, dtype=object).fillna("ND5").to_csv(folder / "loans.csv", index=False)
    data = {key: value for key, value in (copy.deepcopy(TERMS) | terms).items() if value is not None}
    (folder / "deal.yaml").write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
    return folder / "deal.yaml"


def make_deal(folder, loans=None, **terms):
    return load_deal(write_deal(folder, loans, **terms))


def steps(*written):
    """Steps from short forms such as "interest: A", ending with the residual."""
    return [yaml.safe_load(f"{{{step}}}") for step in (*written, "residual: seller")]


def waterfall(revenue, principal, **more):
    return {"revenue": steps(*revenue), "principal": steps(*principal), **more}


def flows(deal, monthly_defaults=0.0, recovery=0.0, lag=0, cpr=0.0, **more):
    """One scenario, with a monthly default rate that is easy to follow by hand."""
    cdr = 1 - (1 - monthly_defaults) ** 12
    return project(deal, Case(cdr, recovery, cpr, recovery_after(lag), CdrTiming(), **more))


def rmbs(*arguments):
    command = [sys.executable, "-m", "rmbs_lib", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, encoding="utf-8", check=False)
