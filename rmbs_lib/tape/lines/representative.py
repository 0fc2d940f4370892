"""Makes each row of a pool stand for many small loans. This is the one place where that is decided."""

import re
from dataclasses import replace

import numpy as np

from rmbs_lib.errors import Finding
from rmbs_lib.schema.parameters import Parameters
from rmbs_lib.schema.summary_pool import PoolParameters
from rmbs_lib.schema.tape import Expected

from ..checks import GRANULAR_BORROWERS
from ..pool import Pool
from .provenance import Lines

ONE_LOANS_VALUE = 0.5  # a valuation under this share of what a line's LTV implies is not the line's total

# A tape's findings that presume one loan to a row, by code and field. None stands for any field.
_ABOUT_SINGLE_LOANS = {
    ("granularity", None),
    ("flag_on_every_loan", None),
    ("outlier", "balance"),
    ("filled", "borrower_id"),
    ("filled", "property_id"),
    *((code, name) for code in ("reconciled", "not_reconciled") for name in ("loans", "borrowers")),
}
_FROM_MIXED_AMOUNTS = {("ltv_disagrees", None), ("outlier", "primary_income")}


def as_lines(pool: Pool, lines: Lines, parameters: Parameters[PoolParameters]) -> Pool:
    """The pool with `stands_for` on each row: how many borrowers it stands for, all with the same debt."""
    count = lines.borrowers or lines.loans
    if count is None:
        debt = parameters.values.mean_debt
        sentence = (
            f"Not given. No borrower is taken to be large, and fixed costs are set against a debt of {debt:,.0f}."
        )
        lines = replace(
            lines,
            assumptions=lines.assumptions | {"number of borrowers": sentence},
            parameters=(*lines.parameters, parameters.records["mean_debt"]),
        )
    else:
        debt = pool.balance / count
        sentence = f"Each of the {count:,} {'borrowers' if lines.borrowers else 'loans'} owes the mean, {debt:,.0f}."
        lines = replace(lines, assumptions=lines.assumptions | {"size of loans": sentence})
    loans = pool.loans
    loans.insert(loans.columns.get_loc("balance"), "stands_for", pool.borrower_balances[loans["borrower"]] / debt)
    findings = list(pool.findings)
    if count is not None and count <= GRANULAR_BORROWERS:
        message = (
            f"The pool has at most {count:,} borrowers. Statistical methods such as Scope's suit pools with more than "
            f"{GRANULAR_BORROWERS}; in this one, single borrowers matter, and they are all taken to owe the same."
        )
        findings.append(Finding("warning", "granularity", message))
    findings.sort(key=lambda finding: finding.severity != "warning")
    return replace(pool, loans=loans, lines=lines, findings=tuple(findings))


def own_lines(pool: Pool, expect: Expected | None, parameters: Parameters[PoolParameters]) -> Pool:
    """A tape whose rows are the user's own representative lines. `expect` may say how many loans they stand for."""
    expect = expect or Expected()
    message = "No loan tape was seen. Each row of the file is a representative line, which stands for many small loans."
    if not (expect.borrowers or expect.loans):
        message += (
            f" Their number is not given, so fixed costs are set against a debt of {parameters.values.mean_debt:,.0f}"
            " each; `tape.expect.borrowers` gives it."
        )
    findings = [Finding("warning", "no_tape", message)]
    dropped = _ABOUT_SINGLE_LOANS
    multiple = _loans_to_a_valuation(pool)
    if (scaled := multiple > 1).any():
        message = (
            f"On lines that are {pool.share(scaled):.1%} of the pool, the valuation is far less than the balance and "
            "the LTV imply. It is taken as that of one typical loan, and so are the incomes."
        )
        findings.append(Finding("warning", "typical_amounts", message, "original_value", share=pool.share(scaled)))
        pool = _with_totals(pool, multiple)
        dropped = dropped | _FROM_MIXED_AMOUNTS
    kept = {
        finding: replace(finding, message=re.sub(r"(?<=\d )loan(?=s?\b)", "line", finding.message))
        for finding in pool.findings
        if not {(finding.code, finding.field), (finding.code, None)} & dropped
    }
    flagged = {kept[finding]: rows for finding, rows in pool.flagged.items() if finding in kept}
    pool = replace(pool, findings=(*findings, *kept.values()), flagged=flagged)
    return as_lines(pool, Lines(expect.loans or None, expect.borrowers or None), parameters)


def _loans_to_a_valuation(pool: Pool) -> np.ndarray:
    """By line: 1 if its valuation is the line's total, or else how many such properties its LTV implies."""
    loans = pool.loans
    borrower = loans["borrower"].to_numpy()
    implied = np.bincount(borrower, loans["original_balance"] / loans["original_ltv"])
    stated = pool.by_borrower(pool.properties["original_value"].to_numpy())
    typical = (stated > 0) & (stated < ONE_LOANS_VALUE * implied)
    return np.divide(implied, stated, out=np.ones(len(stated)), where=typical)[borrower]


def _with_totals(pool: Pool, multiple: np.ndarray) -> Pool:
    """Valuations and incomes as totals for the line, as its balance is."""
    loans = pool.loans
    for name in ("primary_income", "secondary_income"):
        loans[name] *= multiple
    properties = pool.properties
    by_property = np.ones(len(properties))
    by_property[pool.links["property"]] = multiple[pool.links["loan"]]
    for name in ("original_value", "current_value"):
        properties[name] *= by_property
    if "current_ltv" in pool.missing:  # it was worked out from the one valuation
        loans["current_ltv"] /= np.where(pool.missing["current_ltv"], multiple, 1)
    return replace(pool, loans=loans, properties=properties)
