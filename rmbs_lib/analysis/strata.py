"""The pool's two steps: read a tape, and sum it up by any of its fields."""

import datetime as dt
import os
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import Document
from rmbs_lib.schema.tape import PoolTerms
from rmbs_lib.schema.validation import validate
from rmbs_lib.tape.fields import FIELDS
from rmbs_lib.tape.lines.source import pool_of
from rmbs_lib.tape.pool import Pool
from rmbs_lib.tape.select import column_named
from rmbs_lib.wording import percentage

NOT_GIVEN = "Not given"

_IN_YEARS = {"seasoning_years": "age_months", "remaining_years": "remaining_months"}
_MEANS = ["original_ltv", "rate"]


def read_tape(
    tape: str | os.PathLike[str] | pd.DataFrame | Deal,
    *,
    cut_off_date: dt.date | str | None = None,
    currency: str | None = None,
    country: str | None = None,
    **settings: Any,
) -> Pool:
    """The pool on a loan tape: its performing loans, what was left out, and what the checks found (Scope 7.2).

    `tape` is a file or a DataFrame, which needs its cut-off date, currency and country; or a deal, which has them.
    `settings` are the keys of a deal file's `tape` section, such as `layout` and `rep_lines`. In the result's `loans`,
    rates and LTVs are fractions. Raises InputError with every fault found.

    >>> from rmbs_lib.resources import EXAMPLES
    >>> pool = read_tape(EXAMPLES / "uk-prime/loans.csv", cut_off_date="2026-09-30", currency="GBP", country="GB")
    >>> pool.loan_count
    1500
    """
    given = {"cut_off_date": cut_off_date, "currency": currency, "country": country}
    given = {key: value for key, value in given.items() if value is not None}
    if isinstance(tape, Deal):
        if given or settings:
            raise InputError("read_tape: a deal has its own settings. Change them with `deal.change`.")
        return tape.pool
    frame = tape if isinstance(tape, pd.DataFrame) else None
    # A DataFrame has no file to name, so any that exists stands in.
    file = Path(__file__) if isinstance(tape, pd.DataFrame) else Path(tape).expanduser()
    document = Document(Path("read_tape"), given | {"tape": settings | {"loans": file}})
    return pool_of(validate(PoolTerms, document), document, frame)


def stratify(pool: Pool | Deal, by: str | pd.Series, edges: Sequence[float] | None = None) -> pd.DataFrame:
    """A stratification table: each group's `loans`, `balance`, `share`, and mean `original_ltv` and `rate`.

    `by` is a column of `pool.loans`, `seasoning_years`, `remaining_years`, or a value for each loan. `edges` cuts
    numbers into bands, each of which includes its upper edge. Shares and means are fractions, weighted by current
    balance. Representative lines give no `loans` column, since they are not loans.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> strata = stratify(load_deal(EXAMPLES / "uk-prime/deal.yaml"), "original_ltv", edges=[0.6, 0.8])
    >>> list(strata.index)
    ['Up to 60%', 'Over 60%, to 80%', 'Over 80%']
    >>> int(strata["loans"].sum())
    1500
    """
    pool = pool.pool if isinstance(pool, Deal) else pool
    loans = pool.loans
    values = _values(loans, by)
    groups = (_in_words(values) if edges is None else _in_bands(values, edges)).astype("category")
    if groups.isna().any():
        groups = groups.cat.set_categories(groups.cat.categories.union([NOT_GIVEN], sort=False)).fillna(NOT_GIVEN)

    balance = loans["balance"].groupby(groups, observed=True)
    strata = pd.DataFrame({"loans": balance.size(), "balance": balance.sum(), "share": balance.sum() / pool.balance})
    weighted = loans[_MEANS].mul(loans["balance"], axis=0).groupby(groups, observed=True).sum()
    weights = loans[_MEANS].notna().mul(loans["balance"], axis=0).groupby(groups, observed=True).sum()
    strata = strata.join(weighted / weights).set_axis(strata.index.astype(str))
    return strata.drop(columns="loans") if pool.lines else strata


def _values(loans: pd.DataFrame, by: str | pd.Series) -> pd.Series:
    if not isinstance(by, str):
        if len(by) != len(loans):
            raise InputError(f"stratify: `by` has {len(by):,} values for {len(loans):,} loans. Give one for each.")
        return by if isinstance(by, pd.Series) else pd.Series(by)
    if by in _IN_YEARS:
        return (loans[_IN_YEARS[by]] / 12).rename(by)
    return column_named(loans, by, "stratify")


def _in_words(values: pd.Series) -> pd.Series:
    """ESMA's codes by their labels."""
    field = FIELDS.get(str(values.name))
    if field is None or not field.codes:
        return values
    labels = {code: words[0] for code, words in field.codes.items()}
    return values.map(lambda code: labels.get(code, code), na_action="ignore")


def _in_bands(values: pd.Series, edges: Sequence[float]) -> pd.Series:
    if not pd.api.types.is_numeric_dtype(values):
        raise InputError(f"stratify: {values.name} is not a number, so it has no bands. Leave `edges` out.")
    if not len(edges) or any(low >= high for low, high in pairwise(edges)):
        raise InputError("stratify: `edges` must rise, as [0.6, 0.8] does.")
    field = FIELDS.get(str(values.name))
    in_percent = field is not None and field.kind in ("rate", "ratio")
    ends = [percentage(edge) if in_percent else f"{edge:,.10g}" for edge in edges]
    labels = [f"Up to {ends[0]}", *(f"Over {low}, to {high}" for low, high in pairwise(ends)), f"Over {ends[-1]}"]
    return pd.cut(values.round(9), [-np.inf, *edges, np.inf], labels=labels)  # a computed 80% is not over 80%
