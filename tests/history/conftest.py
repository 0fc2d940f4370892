import pandas as pd
import pytest
import yaml

from rmbs_lib import load_deal
from rmbs_lib.history import base_cases

# A new ten-year bullet at 80% LTV, so that its schedule is flat and sums can be done by hand.
LOAN = {
    "RREL23": "2026-09-15",
    "RREL24": "2036-09-15",
    "RREL29": 80_000,
    "RREL30": 80_000,
    "RREL31": 0,
    "RREL35": "BLLT",
    "RREL42": "FXRL",
    "RREL43": 4.0,
    "RREL68": 0,
    "RREL69": "PERF",
    "RREC6": "UKI43",
    "RREC7": "FOWN",
    "RREC8": 1,
    "RREC10": "EPCD",
    "RREC17": 100_000,
    "RREC19": "2024-09-30",
}

TERMS = {
    "format": 1,
    "name": "Test",
    "country": "GB",
    "currency": "GBP",
    "cut_off_date": "2026-09-30",
    "legal_maturity": "2076-09-30",
    "payment_frequency": "monthly",
    "day_count": "30/360",
    "tape": "loans.csv",
    "notes": [{"name": "A", "balance": "80%", "coupon": "0%"}],
    "waterfall": {
        "revenue": [{"interest": "A"}, {"residual": "seller"}],
        "principal": [{"redeem": "A"}, {"residual": "seller"}],
    },
}


@pytest.fixture
def make(tmp_path):
    """A deal whose loans are LOAN with these fields changed, or a whole tape. `scope` adds to that section."""

    def make(*loans, tape=None, scope=(), files=(), **terms):
        rows = [{"RREL3": n, "RREL5": n, "RREC4": n} | LOAN | loan for n, loan in enumerate(loans or [{}])]
        (pd.DataFrame(rows) if tape is None else tape).to_csv(tmp_path / "loans.csv", index=False)
        for name, text in dict(files).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        data = TERMS | terms | {"scope": {"base_default_rate": "3%", "base_recovery_rate": "70%"} | dict(scope)}
        (tmp_path / "deal.yaml").write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
        return load_deal(tmp_path / "deal.yaml")

    return make


def _deriving(make, key, derive):
    def base_case(spec, *loans, chosen=None, **more):
        deal = make(*loans, scope={key: spec}, **more)
        return derive(deal, getattr(deal.terms.scope, key), ("scope", key), chosen)

    return base_case


@pytest.fixture
def default_rate(make):
    return _deriving(make, "base_default_rate", base_cases.base_default_rate)


@pytest.fixture
def recovery_rate(make):
    return _deriving(make, "base_recovery_rate", base_cases.base_recovery_rate)


@pytest.fixture
def prepayment_rate(make):
    return _deriving(make, "prepayment_rate", base_cases.base_prepayment_rate)
