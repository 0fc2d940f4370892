import pandas as pd
import pytest
import yaml

from rmbs_lib import creditreform, load_deal

# A new ten-year bullet at 80% LTV that pays no interest, so that every result can be worked out by hand.
BULLET = {
    "RREL23": "2026-09-30",
    "RREL24": "2036-09-30",
    "RREL28": "EUR",
    "RREL29": 160_000,
    "RREL30": 160_000,
    "RREL31": 0,
    "RREL35": "BLLT",
    "RREL42": "FXRL",
    "RREL43": "0%",
    "RREL69": "PERF",
    "RREC7": "FOWN",
    "RREC17": 200_000,
    "RREC19": "2026-09-30",
}

BULLET_DEAL = """
format: 1
name: Bullets
country: DE
currency: EUR
cut_off_date: 2026-09-30
legal_maturity: 2076-09-30
payment_frequency: annual
day_count: 30/360
tape: loans.csv
notes: [{name: A, balance: 80%, coupon: 0%}]
waterfall:
  pdl_records: losses
  revenue: [interest: A, residual: seller]
  principal: [redeem: A, residual: seller]
creditreform:
  annual_default_rate: 1%
  prepayment_rate: 0%
  house_price_declines: {AAA: 50%, BBB: 30%, B: 10%}
"""


@pytest.fixture
def make(tmp_path):
    """A deal of loans that differ from BULLET in these fields. A `creditreform` key set to None is removed."""

    def build(*loans, creditreform=None, files=None, **terms):
        ids = ({"RREL3": f"L{n}", "RREL5": f"B{n}", "RREC4": f"P{n}"} for n in range(len(loans) or 1))
        tape = pd.DataFrame(
            [names | BULLET | loan for names, loan in zip(ids, loans or [{}], strict=True)], dtype=object
        )
        data = yaml.safe_load(BULLET_DEAL) | terms
        section = data["creditreform"] | (creditreform or {})
        data["creditreform"] = {key: value for key, value in section.items() if value is not None}
        written = {"loans.csv": tape.dropna(axis=1, how="all").to_csv(index=False), "deal.yaml": yaml.safe_dump(data)}
        for name, text in (written | (files or {})).items():
            (tmp_path / name).write_text(text, encoding="utf-8", newline="")
        return load_deal(tmp_path / "deal.yaml")

    return build


@pytest.fixture
def rated(make):
    return lambda *loans, **options: creditreform.rate(make(*loans, **options), detail=False)


@pytest.fixture
def warned(make):
    """The findings of a deal, as messages by code."""
    return lambda *loans, **options: {one.code: one.message for one in creditreform.check(make(*loans, **options))}
