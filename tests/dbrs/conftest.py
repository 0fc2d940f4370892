import pandas as pd
import pytest
import yaml

from rmbs_lib import load_deal
from rmbs_lib.dbrs import check
from rmbs_lib.dbrs.collateral import analyse
from rmbs_lib.deal.scale import load_scale
from rmbs_lib.schema.dbrs import DbrsParameters

# New, at 60% LTV, on two verified incomes: every multiple is 1.
PLAIN_LOAN = {
    "RREL10": "Y",
    "RREL13": "EMRS",
    "RREL14": "N",
    "RREL16": 30_000,
    "RREL19": "VRFD",
    "RREL20": 20_000,
    "RREL23": "2026-09-15",
    "RREL24": "2046-09-15",
    "RREL27": "PURC",
    "RREL29": 200_000,
    "RREL30": 120_000,
    "RREL31": 0,
    "RREL35": "FRXX",
    "RREL42": "FXRL",
    "RREL43": 4.0,
    "RREL68": 0,
    "RREL69": "PERF",
    "RREC6": "PT170",
    "RREC7": "FOWN",
    "RREC8": 1,
    "RREC9": "RHOS",
    "RREC17": 200_000,
    "RREC18": "FIEI",
    "RREC19": "2026-08-15",
}

TERMS = {
    "format": 1,
    "name": "Test",
    "country": "PT",
    "currency": "EUR",
    "cut_off_date": "2026-09-30",
    "legal_maturity": "2076-09-30",
    "payment_frequency": "annual",
    "day_count": "30/360",
    "tape": "loans.csv",
    "notes": [{"name": "A", "balance": "80%", "coupon": "0%"}],
    "waterfall": {
        "pdl_records": "losses",
        "revenue": [{"interest": "A"}, {"residual": "seller"}],
        "principal": [{"redeem": "A"}, {"residual": "seller"}],
    },
}


@pytest.fixture
def make(tmp_path):
    """A deal whose loans are PLAIN_LOAN with these fields changed, each with its own borrower and property."""

    def build(*loans, dbrs=None, without=(), files=None, **terms):
        rows = [
            {"RREL3": f"L{n}", "RREL5": f"B{n}", "RREC4": f"P{n}", **PLAIN_LOAN, **loan}
            for n, loan in enumerate(loans or [{}])
        ]
        tape = pd.DataFrame(rows, dtype=object).drop(columns=list(without)).fillna("ND5")
        tape.to_csv(tmp_path / "loans.csv", index=False)
        for name, text in (files or {}).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        data = TERMS | terms | {"dbrs": {"benchmark_default_rate": "1%"} | (dbrs or {})}
        (tmp_path / "deal.yaml").write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
        return load_deal(tmp_path / "deal.yaml")

    return build


@pytest.fixture
def collateral(make):
    def build(*loans, **options):
        deal = make(*loans, **options)
        return analyse(deal, deal.terms.dbrs, deal.parameters(DbrsParameters).values, load_scale(None))

    return build


@pytest.fixture
def found(make):
    """The findings with one code."""
    return lambda code, *loans, **options: [one for one in check(make(*loans, **options)) if one.code == code]
