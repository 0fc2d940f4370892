"""Made-up tapes for examples, tests and benchmarks. They look like real pools, but describe none."""

import datetime as dt
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import InputError
from rmbs_lib.wording import suggest


class Market(NamedTuple):
    """A country's made-up lending. Rates and shares are fractions, and the mappings give weights by code."""

    currency: str
    mean_balance: float  # of a borrower
    mean_rate: float
    mean_ltv: float
    buy_to_let: float
    interest_only: float
    multi_part: float
    rate_types: Mapping[str, float]
    rate_index: str
    regions: Mapping[str, float]
    guarantors: Mapping[str, float]


MARKETS = {
    "GB": Market(
        "GBP", 190_000, 0.046, 0.72, 0.10, 0.12, 0.15, {"FLCF": 0.78, "FLIF": 0.17, "FXRL": 0.05}, "BOER",
        {"UKC22": 4, "UKD33": 11, "UKE42": 8, "UKF14": 7, "UKG31": 8, "UKH12": 10, "UKI43": 11, "UKJ25": 15, "UKK11": 9,
         "UKL22": 5, "UKM75": 9, "UKN06": 3},
        {"NGUA": 0.98, "FAML": 0.02},
    ),
    "PT": Market(
        "EUR", 105_000, 0.036, 0.74, 0.03, 0.01, 0.25, {"FLIF": 0.70, "FLCF": 0.20, "FXRL": 0.10}, "EURI",
        {"PT11A": 32, "PT170": 33, "PT16E": 18, "PT150": 7, "PT187": 5, "PT200": 2, "PT300": 3},
        {"NGUA": 0.8, "FAML": 0.2},
    ),
    "FR": Market(
        "EUR", 150_000, 0.026, 0.80, 0.14, 0.02, 0.25, {"FXRL": 0.97, "FLIF": 0.03}, "EURI",
        {"FR101": 24, "FRK26": 14, "FRL04": 10, "FRI12": 9, "FRJ23": 9, "FRE11": 8, "FRF11": 7, "FRG01": 6, "FRH03": 5,
         "FRD22": 4, "FRB05": 2, "FRC11": 2},
        {"CATN": 0.6, "NGUA": 0.33, "FGAS": 0.07},
    ),
    "NL": Market(
        "EUR", 270_000, 0.031, 0.80, 0.01, 0.35, 0.60, {"FXPR": 0.92, "FLIF": 0.04, "FXRL": 0.04}, "EURI",
        {"NL111": 9, "NL221": 21, "NL310": 9, "NL329": 19, "NL33C": 21, "NL414": 21},
        {"NGUA": 0.72, "NHGX": 0.28},
    ),
}  # fmt: skip

_DEAR_REGIONS = {"UKI43": 1.7, "UKJ25": 1.25, "PT170": 1.3, "FR101": 1.5, "NL329": 1.25}
_LOOKS: dict[str, dict[str, float]] = {
    "RREL13": {"EMRS": 66, "EMBL": 18, "SFEM": 13, "PNNR": 3},
    "RREL14": {"N": 98.5, "Y": 1.5},
    "RREL10": {"Y": 99.3, "N": 0.7},
    "RREL19": {"VRFD": 96, "NVRF": 2.5, "SCRT": 1.5},
    "RREL26": {"BRAN": 40, "BROK": 45, "WEBI": 15},
    "RREL27": {"PURC": 62, "RMRT": 27, "RENV": 4, "RMEQ": 4, "DCON": 3},
    "RREC9": {"RHOS": 42, "RTHS": 22, "RFLT": 32, "RBGL": 4},
    "RREC10": {"EPCA": 3, "EPCB": 14, "EPCC": 32, "EPCD": 33, "EPCE": 13, "EPCF": 4, "EPCG": 1},
    "RREC18": {"FIEI": 82, "AUVM": 10, "DKTP": 5, "DRVB": 3},
}


def made_up_tape(
    loans: int,
    country: str = "GB",
    seed: int = 0,
    cut_off_date: dt.date = dt.date(2026, 9, 30),
    arrears: float = 0.02,
    **mix: Any,
) -> pd.DataFrame:
    """A joined ESMA tape with one row for each loan part, ready for `to_csv(index=False)`.

    `arrears` is the share of borrowers who are behind. `mix` changes any field of the country's `Market`:
    `buy_to_let=0.3`, `interest_only=0`, `multi_part=0`, `mean_balance=250_000`, `rate_types={"FXRL": 1}`.
    """
    if country not in MARKETS:
        raise InputError(f'There is no made-up market "{country}". {suggest(country, MARKETS)}')
    market = MARKETS[country]._replace(**mix)
    random = np.random.default_rng(seed)

    def pick(shares: Mapping[Any, float]) -> np.ndarray:
        weights = np.array(list(shares.values()), float)
        return random.choice(len(shares), loans, p=weights / weights.sum())

    # Every array has a value for each loan. `[first]` gives a borrower's loans the value of their first part.
    parts = 1 + (random.random(loans) < market.multi_part) * random.integers(1, 3, loans)
    borrower = np.repeat(np.arange(loans), parts)[:loans]
    first = np.searchsorted(borrower, borrower)
    weight = random.uniform(0.3, 1, loans)
    region = pick(market.regions)[first]
    dearness = np.array([_DEAR_REGIONS.get(code, 1.0) for code in market.regions])[region]
    let = (random.random(loans) < market.buy_to_let)[first]

    age = np.minimum(random.gamma(2.0, 20, loans), 170).astype(int)[first] + 1
    term = np.array([240, 300, 360, 420])[pick({240: 18, 300: 38, 360: 32, 420: 12})][first]
    rate = np.round(np.maximum(random.normal(market.mean_rate, 0.007, loans) + 0.004 * let, 0.005), 4)
    bullet = random.random(loans) < np.where(let, min(4 * market.interest_only, 1), market.interest_only * 0.7)
    bullet |= market.interest_only == 1
    growth = 1 + rate / 12
    outstanding = np.where(bullet, 1, (growth**term - growth**age) / (growth**term - 1))
    original = (random.lognormal(0, 0.45, loans) * dearness)[first] * weight / np.bincount(borrower, weight)[borrower]
    original = np.round(original * market.mean_balance * (borrower[-1] + 1) / (original * outstanding).sum(), 0) + 1
    balance = np.round(original * outstanding, 2)
    lent, owed = (np.bincount(borrower, amounts)[borrower] for amounts in (original, balance))
    ltv = np.clip(market.mean_ltv + 0.26 - random.gamma(4, 0.065, loans), 0.15, np.where(let, 0.8, 1.0))[first]
    value = np.ceil(lent / ltv / 500) * 500
    value_now = np.round(value * (1.025 + random.normal(0, 0.01, loans)[first]) ** (age / 12), -2)
    income = lent / np.clip(random.normal(3.4, 0.7, loans), 1.2, 5.5)[first]
    joint = (random.random(loans) < 0.55)[first]
    days = ((random.random(loans) < arrears) * np.array([15, 30, 60, 90])[pick({15: 4, 30: 3, 60: 2, 90: 1})])[first]
    instalment = balance * rate / 12 / np.where(bullet, 1, 1 - growth ** (age - term))
    rate_type = pick(market.rate_types)
    resets = np.isin(list(market.rate_types), ["FLCF", "FXPR"])[rate_type]
    fixed_for_life = np.isin(list(market.rate_types), ["FXRL"])[rate_type]
    revision = np.minimum(random.integers(2, 120 if country == "NL" else 58, loans), term - age - 1)
    second_home = (random.random(loans) < 0.02)[first]

    def dates(months: np.ndarray, given: np.ndarray | bool = True) -> Any:
        span = np.arange(months.min(), months.max() + 1)
        days = (np.datetime64(cut_off_date, "M") + span).astype("datetime64[D]") + 14
        return _words([*days.astype(str), "ND5"], np.where(given, months - span[0], len(span)))

    tape = {
        "RREL3": _ids("L", np.arange(loans)),
        "RREL5": _ids("B", borrower),
        "RREL6": str(cut_off_date),
        "RREL16": np.round(income * np.where(joint, 0.62, 1), -2),
        "RREL20": np.round(income * 0.38 * joint, -2),
        "RREL23": dates(-age),
        "RREL24": dates(term - age),
        "RREL25": term,
        "RREL28": market.currency,
        "RREL29": original,
        "RREL30": balance,
        "RREL31": 0,
        "RREL32": 0,
        "RREL35": _words(["FRXX", "BLLT"], bullet),
        "RREL41": "ND5",
        "RREL42": _words(market.rate_types, rate_type),
        "RREL43": np.round(rate * 100, 2),
        "RREL44": _words([market.rate_index, "ND5"], resets | fixed_for_life),
        "RREL50": _words(["1.75", "2.25", "2.75", "ND5"], np.where(resets, random.integers(0, 3, loans), 3)),
        "RREL51": dates(revision, resets),
        "RREL67": np.round(instalment * days / 30, 2),
        "RREL68": days,
        "RREL69": _words(["PERF", "ARRE"], days > 0),
        "RREL77": np.round(random.lognormal(8.8, 1.4, loans) * (random.random(loans) < 0.4), 0)[first],
        "RREL82": "Made-up Lender",
        "RREC4": _ids("P", borrower),
        "RREC6": _words(market.regions, region),
        "RREC7": _words(["FOWN", "HOLD", "TLET"], np.where(let, 2, second_home)),
        "RREC8": 1,
        "RREC12": np.round(100 * owed / value_now, 2),
        "RREC13": value_now,
        "RREC15": str(cut_off_date),
        "RREC16": np.round(100 * lent / value, 2),
        "RREC17": value,
        "RREC19": dates(-age - 1),
        "RREC23": _words(market.guarantors, pick(market.guarantors)[first]),
    } | {code: _words(shares, pick(shares)[first]) for code, shares in _LOOKS.items()}
    return pd.DataFrame({code: tape[code] for code in sorted(tape, key=lambda code: (code[3] == "C", int(code[4:])))})


def _words(choices: Any, positions: np.ndarray) -> Any:
    return pd.array(pa.array([str(choice) for choice in choices]).take(positions.astype(np.int64)), dtype="str")


def _ids(prefix: str, numbers: np.ndarray) -> Any:
    digits = pc.utf8_lpad(pa.array(numbers + 1).cast(pa.string()), 7, "0")
    return pd.array(pc.binary_join_element_wise(prefix, digits, ""), dtype="str")
