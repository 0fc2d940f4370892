"""Pairs each loan of the pool with its rows of collateral, and tells the properties apart."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import Finding
from rmbs_lib.files.values import first_rows

from . import codes
from .columns import Parsed, get
from .fields import COLLATERAL_FIELDS
from .log import FIRST_ROWS, Log, counted
from .membership import first_of_each, get_rows

MOST_OWNERS = 10  # a property id that more borrowers share is a serial number within each loan, not an id


def collateral_rows(tape: Parsed, rows: pd.DataFrame, held: Parsed, loans: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The collateral of the pool's loans, with `loan` as the loan's position. `rows` are all the tape's loan rows."""
    if held is tape:
        frame, secured = rows, get(rows, "loan_id")
    else:
        frame, secured = held.frame, _secured_loans(tape, rows, held)
        repeated = np.bincount(get(rows, "loan_id"))[get(loans, "loan_id")] > 1
        log.flag(
            "warning",
            "repeated_rows",
            repeated,
            "The same loan stands on more than one row for {loans}. Each counts once.",
            "loan_id",
        )
        if (orphans := secured < 0).any():
            where = get_rows(frame, orphans)
            message = (
                f"{held.name} has {counted(len(where), 'row')} of collateral for loans that are not on the tape "
                f"({first_rows(where)}). They are ignored."
            )
            log.findings.append(
                Finding(
                    "warning",
                    "collateral_without_loan",
                    message,
                    None,
                    len(where),
                    None,
                    tuple(where[:FIRST_ROWS].tolist()),
                )
            )
    position = np.full(len(tape.ids["loan_id"]) + 1, -1)  # the spare last place is where -1 looks
    position[get(loans, "loan_id")] = np.arange(len(loans))
    frame = frame[["row", *(name for name in COLLATERAL_FIELDS if name in frame)]].assign(loan=position[secured])
    frame = frame if (frame["loan"] >= 0).all() else frame[frame["loan"] >= 0]
    with_the_loans = [name for name in COLLATERAL_FIELDS if name in loans and name not in frame]
    return frame.assign(**{name: get(loans, name)[frame["loan"].to_numpy()] for name in with_the_loans})


def _secured_loans(tape: Parsed, rows: pd.DataFrame, held: Parsed) -> np.ndarray:
    """The `loan_id` of each row of collateral, or -1. It may name loans by their new ids or by their original ones."""
    key = "secured_loan_id" if "secured_loan_id" in held.ids else "loan_id"
    options = []
    for name in ("loan_id", "original_loan_id"):
        if name in tape.ids:
            loan = np.full(len(tape.ids[name]) + 1, -1)
            loan[get(rows, name)] = get(rows, "loan_id")
            loan[-1] = -1
            options.append(loan[_positions(held.ids[key], tape.ids[name])])
    best = max(options, key=lambda found: (found >= 0).sum())
    return np.append(best, -1)[get(held.frame, key)]


def _positions(wanted: pa.Array, among: pa.Array) -> np.ndarray:
    """Where each id stands in `among`, or -1. One file may have lost its ids' leading zeros or letter case."""
    found = pc.index_in(wanted, among)
    if found.null_count:
        loose_wanted, loose_among = (pc.utf8_ltrim(pc.utf8_upper(ids), "0") for ids in (wanted, among))
        if len(pc.unique(loose_among)) == len(among) and len(pc.unique(loose_wanted)) == len(wanted):
            found = pc.coalesce(found, pc.index_in(loose_wanted, loose_among))
    return found.fill_null(-1).to_numpy()


def real_estate(frame: pd.DataFrame, loans: int) -> pd.DataFrame:
    """Drops guarantees and financial assets, unless a loan has nothing else: that row then describes its home."""
    if "collateral_type" not in frame:
        return frame
    kind = get(frame, "collateral_type")
    other = kind.isin([name for name in kind.categories if len(name) == 4 and name.upper() not in codes.REAL_ESTATE])
    loan = frame["loan"].to_numpy()
    has_property = np.bincount(loan[~other], minlength=loans) > 0
    return frame[~(other & has_property[loan])] if other.any() else frame


def with_properties(frame: pd.DataFrame, borrower: np.ndarray, log: Log) -> pd.DataFrame:
    """Adds `property`, numbered from 0, and keeps one row for each pair of loan and property."""
    loan, key = frame["loan"].to_numpy(), get(frame, "property_id").astype(np.int64)
    owner, unnamed = borrower[loan], key < 0
    if not unnamed.all() and np.bincount(key[~unnamed]).max() > MOST_OWNERS:
        pairs = pd.unique(key[~unnamed] * len(borrower) + owner[~unnamed])
        serial = ~unnamed & (np.bincount(pairs // len(borrower)) > MOST_OWNERS)[key]
        message = (
            "The property id is shared with many other borrowers for {loans}. Each borrower's is taken as distinct."
        )
        log.flag("warning", "shared_property_id", by_loan(loan, serial, len(borrower)), message, "property_id")
        key = np.where(serial, (key + 1) * (key.max() + len(borrower)) + owner, key)
    if unnamed.any():
        traits = {name: get(frame, name)[unnamed] for name in ("original_value", "region")}
        unvalued = np.isnan(traits["original_value"])
        traits |= {"owner": owner[unnamed], "ltv": np.where(unvalued, get(frame, "original_ltv")[unnamed], 0)}
        key[unnamed] = -1 - pd.DataFrame(traits).groupby(list(traits), dropna=False, sort=False).ngroup().to_numpy()
    number = pd.factorize(key)[0]
    frame = frame.assign(property=number)
    shared = np.bincount(number, owner != owner[first_of_each(number)])[number] > 0
    message = (
        "A property also secures another borrower's loan for {loans}. It counts once, so those borrowers share its "
        "value in proportion to their debts. If the properties are distinct, give each its own id."
    )
    log.flag("warning", "property_of_several_borrowers", by_loan(loan, shared, len(borrower)), message, "property_id")
    if len(frame) == len(borrower):
        return frame
    repeated = first_of_each(pd.factorize(loan * len(frame) + number)[0]) != np.arange(len(frame))
    message = "The same loan and property stand on more than one row for {loans}. Each counts once."
    log.flag("warning", "repeated_rows", by_loan(loan, repeated, len(borrower)), message, "loan_id")
    return frame.assign(repeated=repeated)


def by_loan(loan: np.ndarray, chosen: np.ndarray, loans: int) -> np.ndarray:
    """True for each loan that has a chosen row."""
    return np.bincount(loan[chosen], minlength=loans) > 0
