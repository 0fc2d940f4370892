"""Findings as a file to send back to the originator."""

import io
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.writing import not_a_formula, write_file

from .pool import Pool

_HEADERS = ["Severity", "Check", "Field", "Loans", "Share of the pool", "First rows", "Finding"]
_SHEET_ROWS = 1_048_575  # under a header


def save_findings(
    path: Path, findings: Iterable[Finding], problems: Iterable[str], pool: Pool | None, list_loans: bool
) -> None:
    """Write a row for each problem, finding and incomplete field, as xlsx or CSV; and on request, for each loan."""
    rows: list[list[object]] = [["error", "input", None, None, None, "", problem] for problem in problems]
    rows += [
        [one.severity, one.code, one.field, one.count, one.share, ", ".join(map(str, one.rows)), one.message]
        for one in findings
    ]
    for name, given in pool.completeness.items() if pool else ():
        rows.append(["note", "completeness", name, None, given, "", f"Given for {given:.1%} of the pool."])
    table = pd.DataFrame(rows, columns=_HEADERS).astype({"Loans": "Int64", "Share of the pool": float})
    loans = flagged_loans(pool) if pool and list_loans else None
    if path.suffix.lower() == ".xlsx":
        if loans is not None and len(loans) > _SHEET_ROWS:
            raise InputError(f"{path}: a sheet cannot hold {len(loans):,} loans. Save as .csv instead.")
        write_file(path, _workbook(table, loans))
    else:
        table = table if loans is None else pd.concat([table, loans], ignore_index=True)
        for name in table.select_dtypes(exclude="number"):
            table[name] = table[name].map(not_a_formula, na_action="ignore")
        write_file(path, table.to_csv(index=False).encode("utf-8-sig"))


def flagged_loans(pool: Pool) -> pd.DataFrame:
    """A row for each loan behind each finding, but for findings that concern every loan."""
    parts = [
        pd.DataFrame(
            {"Row": pool.loans["row"][chosen].astype("Int64"), "Loan id": pool.loans["loan_id"][chosen]}
        ).assign(Severity=finding.severity, Check=finding.code, Field=finding.field)
        for finding, chosen in pool.flagged.items()
        if not chosen.all()
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["Row", "Loan id"])


def _workbook(table: pd.DataFrame, loans: pd.DataFrame | None) -> bytes:
    content = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False}
    with pd.ExcelWriter(content, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        table.to_excel(writer, sheet_name="Findings", index=False, freeze_panes=(1, 0))
        sheet = writer.sheets["Findings"]
        style = writer.book.add_format
        sheet.set_column("A:F", 22, style({"valign": "top"}))
        sheet.set_column("E:E", 18, style({"valign": "top", "num_format": "0.0%"}))
        sheet.set_column("G:G", 100, style({"valign": "top", "text_wrap": True}))
        if loans is not None:
            loans.to_excel(writer, sheet_name="Loans", index=False, freeze_panes=(1, 0))
            writer.sheets["Loans"].set_column("A:E", 22)
    return content.getvalue()
