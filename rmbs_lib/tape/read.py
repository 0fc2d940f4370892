"""From a deal's `tape` section to its pool."""

import datetime as dt

import numpy as np
import pandas as pd
import pyarrow as pa

from rmbs_lib.errors import Finding, InputError, Problems
from rmbs_lib.files.values import first_rows
from rmbs_lib.schema.tape import TapeSection
from rmbs_lib.wording import listed, suggest

from . import membership
from .checks import check_pool
from .collateral import describe_collateral
from .columns import Parsed, Parser, get
from .currency import Exchange
from .detect import Tape, open_tape
from .fields import COLLATERAL_FIELDS, FIELDS, LOAN_FIELDS
from .links import collateral_rows
from .loans import loan_columns
from .log import Log
from .pool import Pool


class TapeError(InputError):
    """A tape's faults, with what else was found about it."""

    findings: tuple[Finding, ...] = ()


def read_pool(
    section: TapeSection,
    *,
    cut_off_date: dt.date,
    currency: str,
    country: str,
    spot: dict[str, float] | None = None,
    frame: pd.DataFrame | None = None,
) -> Pool:
    """The pool with its findings, or an InputError with every fault found.

    `spot` is in units of each other currency for one of the deal's. `frame` stands in for the loans file.
    """
    problems = Problems()
    exchange = Exchange(currency, spot or {})
    layout, tape, collateral, findings = _parse(section, frame, cut_off_date, problems)
    pa.default_memory_pool().release_unused()  # the tape's text, which is larger than all that follows

    rows = membership.identified(tape, problems, findings)
    loans = membership.distinct_loans(tape, rows, problems)
    status = membership.statuses(loans)
    balance = get(loans, "balance") / np.nan_to_num(exchange.loan_rates(loans), nan=1.0)
    reason = membership.reasons_left_out(status, balance)
    left_out, left_out_findings = membership.left_out(loans, reason, balance)
    in_pool = reason < 0
    if not in_pool.any():
        counts = listed(f"{count} {words}" for words, count in left_out["loans"].items())
        raise InputError(
            *problems,
            f"{tape.name}: leaves no loan in the pool ({counts or 'no rows'}). Check its balances and statuses.",
        )
    loans = membership.pool_loans(loans, in_pool)

    log = Log(tape.name, loans["row"].to_numpy(), balance[in_pool], problems, [*findings, *left_out_findings])
    columns = loan_columns(tape, loans, status[in_pool], cut_off_date, exchange, log)
    secured = collateral_rows(tape, rows, collateral, loans, exchange, log)
    security = describe_collateral(collateral, secured, loans, columns, country, exchange, log)
    columns |= security.columns
    del columns["other_prior_balance"]  # it has told the outside debt from the pool's
    for name in tape.kept:
        if name in columns:
            problems.append(f'{layout}: `keep` names "{name}", which the pool already has. Choose another name.')
        columns.setdefault(name, loans[f"kept {name}"].array)
    if tape.unreadable or collateral.unreadable or np.isnan(log.balance).any():
        problems.raise_any()  # findings would take what could not be read for gaps

    table = pd.DataFrame(columns, copy=False)
    check_pool(table, loans, security, cut_off_date, section.expect, log)
    in_order = tuple(sorted(log.findings, key=lambda finding: finding.severity != "warning"))
    if problems:
        error = TapeError(*problems)
        error.findings = in_order
        raise error
    return Pool(
        loans=table,
        properties=security.properties,
        links=pd.DataFrame({"loan": security.links.loan, "property": security.links.property}),
        cut_off_date=cut_off_date,
        left_out=left_out,
        defaulted_balance=float(left_out["balance"].get("defaulted", 0.0)),
        missing=pd.DataFrame(log.missing, index=table.index, copy=False),
        findings=in_order,
        layout=layout,
        flagged=log.flagged,
    )


def _parse(
    section: TapeSection, frame: pd.DataFrame | None, cut_off_date: dt.date, problems: Problems
) -> tuple[str, Parsed, Parsed, list[Finding]]:
    """The layout's title, the loans and the collateral (which may be one table), and the findings so far."""
    rates = [name for name, field in FIELDS.items() if field.kind in ("rate", "ratio")]
    problems.extend(
        f'tape.units names "{name}", which is not a rate or a ratio. {suggest(name, rates)}'
        for name in section.units
        if name not in rates
    )
    tape = open_tape(section, frame)
    parser = Parser(tape.layout, cut_off_date, section.units, problems)
    if tape.collateral is None:
        loans = collateral = parser.parse(tape.loans, (name for name in FIELDS if name != "secured_loan_id"))
    else:
        collateral = parser.parse(tape.collateral, ("loan_id", *COLLATERAL_FIELDS))
        # A lender may keep the LTV or the lien with the loan.
        rest = [name for name in COLLATERAL_FIELDS if name not in collateral.headers and FIELDS[name].kind != "id"]
        loans = parser.parse(tape.loans, (*LOAN_FIELDS, *rest))
    parser.keep(tape.loans, loans)
    if "loan_id" in loans.unreadable or {"loan_id", "secured_loan_id"} & set(collateral.unreadable):
        problems.raise_any()  # nothing else can be checked without the ids
    return tape.layout.name or "", loans, collateral, [*_file_findings(tape), *parser.findings, *parser.unit_findings()]


def _file_findings(tape: Tape) -> list[Finding]:
    message = f"The tape was read by the layout {tape.layout.name}. {tape.layout.source or ''}"
    findings = [Finding("note", "layout", message.strip())]
    if tape.layout.caution:
        findings.append(Finding("warning", "unconfirmed_codes", tape.layout.caution))
    for table in (tape.loans, *([] if tape.collateral is None else [tape.collateral])):
        findings += [Finding("note", "file", f"{table.name}: {note}") for note in table.notes]
        if short := table.short_rows:
            message = (
                f"{table.name} has fewer cells than headers on {first_rows(short)}. The last cells are taken as empty."
            )
            findings.append(Finding("warning", "short_rows", message, count=len(short), rows=tuple(short[:5])))
    return findings
