"""From a tape's rows to the loans of the pool: one row for each loan, and only those that count."""

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, Problems
from rmbs_lib.files.text import shown
from rmbs_lib.files.values import first_rows
from rmbs_lib.wording import counted, listed

from . import codes
from .columns import Parsed, get
from .fields import LOAN_FIELDS
from .log import FIRST_ROWS

REASONS = ("redeemed", "repurchased", "defaulted", "no balance")


def identified(parsed: Parsed, problems: Problems, findings: list[Finding]) -> pd.DataFrame:
    """The rows that have a loan id. A last row with none is a total if it adds up the balances above it."""
    rows = parsed.frame
    blank = get(rows, "loan_id") < 0
    balance = get(rows, "balance")
    if not blank.any():
        return rows
    faulty = blank.copy()
    if blank[-1] and abs(balance[-1] - np.nansum(balance[:-1])) <= 1:
        faulty[-1] = False
        findings.append(Finding("note", "file", f"{parsed.name}: A total was skipped on row {rows['row'].iloc[-1]}."))
    if faulty.any():
        problems.append(
            f"{parsed.name}: {parsed.headers['loan_id']} (loan id) is empty on {first_rows(get_rows(rows, faulty))}. "
            "Give each loan an id, or remove rows that are not loans."
        )
    return rows[~blank]


def get_rows(frame: pd.DataFrame, chosen: np.ndarray) -> np.ndarray:
    """The numbers, in the file, of the chosen rows."""
    return frame["row"].to_numpy()[chosen]


def first_of_each(group: np.ndarray) -> np.ndarray:
    """For each row, the position of the first row of its group. Groups are numbered from 0."""
    first = np.full(group.max(initial=0) + 1, len(group))
    np.minimum.at(first, group, np.arange(len(group)))
    return first[group]


def distinct_loans(parsed: Parsed, rows: pd.DataFrame, problems: Problems) -> pd.DataFrame:
    """One row for each loan. A loan may stand on a row for each of its properties, if those rows agree about it."""
    loan = get(rows, "loan_id")
    first = first_of_each(loan)
    repeats = np.flatnonzero(first != np.arange(len(rows)))
    if not len(repeats):
        return rows
    compared = {name: rows[name] for name in LOAN_FIELDS if name in rows}
    compared |= {name: pd.Series(text[rows.index]) for name, text in parsed.unreadable.items() if name in LOAN_FIELDS}
    differing = {}
    for name, column in compared.items():
        here, there = (column.iloc[positions].reset_index(drop=True) for positions in (repeats, first[repeats]))
        given = (
            here >= 0 if LOAN_FIELDS[name].kind == "id" else here.notna()
        )  # later rows may leave the loan's cells blank
        if (differs := ((here != there) & given).to_numpy()).any():
            differing[name] = repeats[differs]
    if differing:
        positions = np.unique(np.concatenate(list(differing.values())))
        _, firsts = np.unique(loan[positions], return_index=True)
        number = rows["row"].to_numpy()
        examples = [
            f"{shown(parsed.ids['loan_id'][loan[row]].as_py())} on {first_rows(number[[first[row], row]])}"
            for row in np.sort(positions[firsts])[:3]
        ]
        names = sorted(differing, key=lambda name: name != "balance")[:4]
        fields = listed(f"{parsed.headers[name]} ({LOAN_FIELDS[name].label})" for name in names)
        problems.append(
            f"{parsed.name}: rows with the same loan id differ in {fields}, for {counted(len(firsts), 'loan')}: "
            f"{listed(examples)}. Give each loan part its own id, and keep one cut-off date to a tape."
        )
    return rows[first == np.arange(len(rows))]


def statuses(loans: pd.DataFrame) -> pd.Categorical:
    """The tape's status or, where it gives none, what the loan's other fields show."""
    status = get(loans, "status").copy()
    gaps = status.isna()
    if gaps.any():
        status[gaps] = "PERF"
        signs = {
            "ARRE": (get(loans, "days_in_arrears") > 0) | (get(loans, "arrears_balance") > 0),
            "DFLT": ~np.isnat(get(loans, "default_date")) | (get(loans, "default_amount") > 0),
            "REOT": ~np.isnat(get(loans, "repurchase_date")),
            "RDMD": ~np.isnat(get(loans, "redemption_date")),
        }
        for code, shows in signs.items():
            status[gaps & shows] = code
    if "restructured" in loans:
        for code, restructured in (("PERF", "RNAR"), ("ARRE", "RARR")):
            status[(status == code) & (get(loans, "restructured") == 1)] = restructured
    return status


def reasons_left_out(status: pd.Categorical, balance: np.ndarray) -> np.ndarray:
    """Each loan's position in `REASONS`, or -1 if it is in the pool."""
    tests = [status == "RDMD", status.isin(codes.REPURCHASED), status.isin(codes.DEFAULTED), balance <= 0]
    return np.select(tests, list(range(len(REASONS))), -1)


def left_out(loans: pd.DataFrame, reason: np.ndarray, balance: np.ndarray) -> tuple[pd.DataFrame, list[Finding]]:
    """The loans and balance left out for each reason, as a table and as findings."""
    table = {}
    findings = []
    for number, words in enumerate(REASONS):
        if (chosen := reason == number).any():
            table[words] = count, amount = int(chosen.sum()), float(np.nansum(balance[chosen]))
            message = f"Left out of the pool: {counted(count, 'loan')} ({words}), with a balance of {amount:,.0f}."
            rows = tuple(get_rows(loans, chosen)[:FIRST_ROWS].tolist())
            findings.append(Finding("warning" if amount else "note", "left_out", message, "status", count, rows=rows))
    frame = pd.DataFrame(table.values(), pd.Index(list(table), dtype="str", name="reason"), ["loans", "balance"])
    return frame.astype({"loans": int, "balance": float}), findings


def pool_loans(loans: pd.DataFrame, in_pool: np.ndarray) -> pd.DataFrame:
    """The loans of the pool, each with the balances of its borrower's loans that are left out."""
    borrower = get(loans, "borrower_id") + 1
    totals = {}
    for name in ("balance", "original_balance"):
        amounts = np.where(in_pool | (borrower == 0), 0, np.nan_to_num(get(loans, name)))
        totals[f"left out {name}"] = np.bincount(borrower, amounts)[borrower]
    loans = loans.assign(**totals)
    return loans if in_pool.all() else loans[in_pool]
