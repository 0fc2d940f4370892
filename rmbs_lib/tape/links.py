"""Pairs each loan of the pool with its rows of collateral, and tells the properties apart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rmbs_lib.errors import Finding
from rmbs_lib.files.values import first_rows
from rmbs_lib.wording import counted

from .columns import Parsed, get, with_currencies
from .currency import Exchange
from .fields import COLLATERAL_FIELDS, FIELDS
from .log import FIRST_ROWS, Log
from .membership import first_of_each, get_rows
from .shared_values import VALUED, whole_values

MOST_OWNERS = 10  # a property id that more borrowers share is a serial number within each loan, not an id


@dataclass(frozen=True)
class Links:
    """Each distinct pair of loan and property, as positions."""

    loan: np.ndarray
    property: np.ndarray

    def of_loans(self, by_property: np.ndarray) -> np.ndarray:
        """The sum over each loan's properties."""
        return np.bincount(self.loan, by_property[self.property])

    def of_properties(self, by_loan: np.ndarray) -> np.ndarray:
        """The sum over each property's loans."""
        return np.bincount(self.property, by_loan[self.loan])

    def ltv(self, debt: np.ndarray, value: np.ndarray) -> np.ndarray:
        """Each property's LTV. A loan on several properties weighs on each in proportion to its value."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.round(self.of_properties(debt / self.of_loans(value)), 14)

    def value(self, debt: np.ndarray, ltv: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Fills the gaps in `known` values with what each loan's LTV leaves for them."""
        gaps = np.isnan(known)
        if not gaps.any():
            return known
        implied = self.of_properties(debt)[self.property] / ltv[self.loan]
        rest = implied - self.of_loans(np.nan_to_num(known))[self.loan]
        each = np.maximum(rest, 0) / np.maximum(self.of_loans(gaps), 1)[self.loan]
        return np.where(gaps, by_group(np.fmin, self.property, each), known)


def by_group(how: np.ufunc, group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The lowest (np.fmin) or highest (np.fmax) value in each numbered group, or NaN if it has none."""
    result = np.full(group.max() + 1, np.nan)
    how.at(result, group, values)
    return result


def collateral_rows(
    tape: Parsed, rows: pd.DataFrame, collateral: Parsed, loans: pd.DataFrame, exchange: Exchange, log: Log
) -> pd.DataFrame:
    """The collateral of the pool's loans, with `loan` as the loan's position. `rows` are all the tape's loan rows."""
    if collateral is tape:
        frame = rows
        secured = get(rows, "loan_id")
    else:
        frame = collateral.frame
        secured = _secured_loans(tape, rows, collateral)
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
                f"{collateral.name} has {counted(len(where), 'row')} of collateral for loans that are not on the tape "
                f"({first_rows(where)}). They are ignored."
            )
            first = tuple(where[:FIRST_ROWS].tolist())
            log.findings.append(Finding("warning", "collateral_without_loan", message, count=len(where), rows=first))
    frame = frame[["row", *with_currencies(COLLATERAL_FIELDS, frame)]]
    frame = frame.assign(loan=_row_of_loan(tape, loans)[secured])
    with_the_loans = [name for name in with_currencies(COLLATERAL_FIELDS, loans) if name not in frame]
    may_be_shared = [name for name in VALUED if name in frame and collateral.layout.entries[name].may_be_shared]
    if may_be_shared:
        # Parts that have left the pool still carry their shares.
        frame = frame[secured >= 0]
        owed = rows.iloc[_row_of_loan(tape, rows)[secured[secured >= 0]]]
        frame = _with_whole_values(frame, owed, may_be_shared, exchange, log)
    frame = frame if (frame["loan"] >= 0).all() else frame[frame["loan"] >= 0]
    return frame.assign(**{name: loans[name].array[frame["loan"].to_numpy()] for name in with_the_loans})


def _row_of_loan(tape: Parsed, loans: pd.DataFrame) -> np.ndarray:
    """For each of the tape's loan ids, the position of its first row in `loans`, or -1."""
    position = np.full(len(tape.ids["loan_id"]) + 1, -1)  # the spare last place is where -1 looks
    position[get(loans, "loan_id")[::-1]] = np.arange(len(loans))[::-1]
    return position


def _with_whole_values(
    frame: pd.DataFrame, owed: pd.DataFrame, names: list[str], exchange: Exchange, log: Log
) -> pd.DataFrame:
    """Puts a home's whole value in place of each part's share. `owed` has the loan of each row of `frame`."""
    loan_id = get(owed, "loan_id")
    borrower = get(owed, "borrower_id")
    home, _ = _property_numbers(frame, pd.factorize(np.where(borrower < 0, -1 - loan_id, borrower))[0])
    rate = exchange.loan_rates(owed)
    parts = pd.DataFrame({"loan_id": loan_id, "home": home}, index=frame.index)
    for name in ("balance", "original_balance", "prior_balance", "pari_passu_balance"):
        parts[name] = get(owed, name) / rate
    for name in ("lien", "original_ltv", "current_ltv"):
        parts[name] = get(frame if name in frame else owed, name)
    for name in VALUED:
        parts[name] = get(frame, name) / rate
    gaps = {"prior_balance": 0, "pari_passu_balance": 0, "original_balance": parts["balance"]}
    parts = parts.fillna(gaps)
    parts["lien"] = parts["lien"].fillna(parts.groupby("home")["prior_balance"].rank(method="dense"))
    pairs = parts.drop_duplicates(["loan_id", "home"])
    # The LTV of a loan on several homes says nothing about any one of them.
    entangled = pairs["home"][pairs["loan_id"].duplicated(keep=False)]
    pairs = pairs[pairs["home"].duplicated(keep=False) & ~pairs["home"].isin(entangled)]
    if pairs.empty:
        return frame

    wholes, in_doubt = whole_values(pairs)
    loan = frame["loan"].to_numpy()
    count = len(log.rows)
    for name in names:
        whole = parts["home"].map(wholes[name].groupby(pairs["home"]).first()).to_numpy(float)
        shared = ~np.isnan(whole)
        frame = frame.assign(**{name: np.where(shared, whole * rate, get(frame, name))})
        message = f"The {FIELDS[name].label} is shared among loan parts for {{loans}}. The shares are added up."
        log.flag("note", "shared_valuation", by_loan(loan, shared & (loan >= 0), count), message, name)
    message = (
        "Equal loan parts have equal valuations for {loans}. These fit the stated LTV as shares of the home's value, "
        "but also as the whole value with an LTV for each part. If they are whole, say `may_be_shared: false` for "
        "both valuations in a mapping file."
    )
    doubted = parts["home"].isin(pairs["home"][in_doubt]).to_numpy() & (loan >= 0)
    log.flag("warning", "shared_valuation", by_loan(loan, doubted, count), message, "original_value")
    return frame


def _secured_loans(tape: Parsed, rows: pd.DataFrame, collateral: Parsed) -> np.ndarray:
    """The `loan_id` of each row of collateral, or -1. It may name loans by their new ids or by their original ones."""
    key = "secured_loan_id" if "secured_loan_id" in collateral.ids else "loan_id"
    options = []
    for name in ("loan_id", "original_loan_id"):
        if name in tape.ids:
            loan = np.full(len(tape.ids[name]) + 1, -1)
            loan[get(rows, name)] = get(rows, "loan_id")
            loan[-1] = -1
            options.append(loan[_positions(collateral.ids[key], tape.ids[name])])
    best = max(options, key=lambda found: (found >= 0).sum())
    return np.append(best, -1)[get(collateral.frame, key)]


def _positions(wanted: pa.Array, among: pa.Array) -> np.ndarray:
    """Where each id stands in `among`, or -1. One file may have lost its ids' leading zeros or letter case."""
    found = pc.index_in(wanted, among)
    if found.null_count:
        loose_wanted, loose_among = (pc.utf8_ltrim(pc.utf8_upper(ids), "0") for ids in (wanted, among))
        if len(pc.unique(loose_among)) == len(among) and len(pc.unique(loose_wanted)) == len(wanted):
            found = pc.coalesce(found, pc.index_in(loose_wanted, loose_among))
    return found.fill_null(-1).to_numpy()


def with_properties(frame: pd.DataFrame, borrower: np.ndarray, log: Log) -> pd.DataFrame:
    """Adds `property`, numbered from 0, and marks as `repeated` any further row for a pair of loan and property."""
    loan = frame["loan"].to_numpy()
    owner = borrower[loan]
    number, serial = _property_numbers(frame, owner)
    message = "The property id is shared with many other borrowers for {loans}. Each borrower's is taken as distinct."
    log.flag("warning", "shared_property_id", by_loan(loan, serial, len(borrower)), message, "property_id")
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


def _property_numbers(frame: pd.DataFrame, owner: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's property, numbered from 0; and the rows whose id is only a serial number. `owner` is the borrower."""
    key = get(frame, "property_id").astype(np.int64)
    unnamed = key < 0
    serial = np.zeros(len(key), bool)
    if not unnamed.all() and np.bincount(key[~unnamed]).max() > MOST_OWNERS:
        owners = owner.max() + 1
        pairs = pd.unique(key[~unnamed] * owners + owner[~unnamed])
        serial = ~unnamed & (np.bincount(pairs // owners) > MOST_OWNERS)[key]
        key = np.where(serial, (key + 1) * (key.max() + owners) + owner, key)
    if unnamed.any():
        traits = {name: get(frame, name)[unnamed] for name in ("original_value", "region")}
        unvalued = np.isnan(traits["original_value"])
        traits |= {"owner": owner[unnamed], "ltv": np.where(unvalued, get(frame, "original_ltv")[unnamed], 0)}
        key[unnamed] = -1 - pd.DataFrame(traits).groupby(list(traits), dropna=False, sort=False).ngroup().to_numpy()
    return pd.factorize(key)[0], serial


def by_loan(loan: np.ndarray, chosen: np.ndarray, loans: int) -> np.ndarray:
    """True for each loan that has a chosen row."""
    return np.bincount(loan[chosen], minlength=loans) > 0
