"""`rmbs check`."""

import json as json_module
import os
import sys
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.writing import WriteError, write_file
from rmbs_lib.wording import listed

if TYPE_CHECKING:
    from rmbs_lib.schema.tape import TapeSection
    from rmbs_lib.tape.pool import Pool


@dataclass
class _Outcome:
    pool: "Pool | None" = None
    findings: tuple[Finding, ...] = ()
    problems: list[str] = field(default_factory=list)
    inputs: list[Path] = field(default_factory=list)


def check(
    deal: Annotated[Path, typer.Argument(help="The deal file.")],
    json: Annotated[bool, typer.Option("--json", help="Print the pool's totals and the findings as JSON.")] = False,
    save: Annotated[Path | None, typer.Option(help="Also write the findings to a .csv or .xlsx file.")] = None,
    list_loans: Annotated[
        bool, typer.Option("--list-loans", help="With --save: name every loan behind a finding.")
    ] = False,
) -> None:
    """Read a deal and its tape, and report all findings. For an unknown layout, draft a mapping file."""
    if list_loans and not save:
        raise InputError("--list-loans adds to the saved file. Give --save FILE too.")
    if save and save.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--save names {save.name}. Give a file that ends in .csv or .xlsx.")
    outcome = _check(deal)
    if save:
        from rmbs_lib.tape.queries import save_findings

        if save.resolve() in (path.resolve() for path in outcome.inputs):
            raise InputError(f"--save names {save.name}, which is one of the deal's own files. Choose another name.")
        save_findings(save, outcome.findings, outcome.problems, outcome.pool, list_loans)
    if json:
        sys.stdout.buffer.write(_as_json(outcome).encode())
    else:
        _show(outcome)
    sys.stdout.flush()
    if outcome.problems:
        raise InputError(*outcome.problems)


def _check(path: Path) -> _Outcome:
    from rmbs_lib import results
    from rmbs_lib.deal.load import load_deal

    try:
        deal = load_deal(path)
    except InputError as error:
        outcome = _Outcome(problems=error.problems)
        with suppress(InputError):  # these faults are among the problems already
            _check_tape_alone(path, outcome)
        return outcome
    try:
        return _Outcome(deal.pool, results.check(deal), [], list(deal.files))
    except InputError as error:
        return _Outcome(deal.pool, deal.pool.findings, error.problems, list(deal.files))


def _check_tape_alone(path: Path, outcome: _Outcome) -> None:
    """A deal that does not load may still have a tape worth reporting on, or one that needs a mapping."""
    from rmbs_lib.files.document import read_document
    from rmbs_lib.schema.tape import PoolTerms
    from rmbs_lib.schema.validation import validate
    from rmbs_lib.tape.detect import UnknownLayout
    from rmbs_lib.tape.lines.source import pool_of
    from rmbs_lib.tape.read import TapeError

    document = read_document(path)
    terms = validate(PoolTerms, document)
    outcome.inputs += filter(None, (terms.tape.loans, terms.tape.collateral))
    try:
        pool = pool_of(terms, document)
        outcome.pool = pool
        outcome.findings = pool.findings
    except TapeError as error:
        outcome.findings = error.findings
    except UnknownLayout:
        outcome.problems.append(_draft(terms.tape, path.parent))


def _draft(section: "TapeSection", folder: Path) -> str:
    from rmbs_lib.files.table import read_table
    from rmbs_lib.tape.draft import draft_mapping

    files = [
        (section.loans, section.sheet),
        *([(section.collateral, section.collateral_sheet)] if section.collateral else []),
    ]
    text = draft_mapping([read_table(section.table(file, sheet, section)) for file, sheet in files])
    path = folder / f"{section.loans.name.partition('.')[0]}.mapping.yaml"
    next_step = f"Check it, set `confirmed` to true, and add `layout: {path.name}` under `tape`, beside `loans`."
    if os.path.lexists(path):
        return f"{path}: is there already, and was left as it is. {next_step}"
    try:
        write_file(path, text)
    except WriteError:
        return f"{path}: a draft mapping cannot be written here. Move the deal to your own folder."
    return f"{path}: holds a draft mapping. {next_step}"


def _as_json(outcome: _Outcome) -> str:
    from rmbs_lib.results import plain

    errors = [{"severity": "error", "code": "input", "message": problem} for problem in outcome.problems]
    content: dict[str, Any] = {"format": 1, "pool": None}
    if pool := outcome.pool:
        content["pool"] = pool.summary()
    if pool and not (pool.lines and pool.lines.figures):  # the rest describes a file of rows
        content |= {
            "layout": pool.layout,
            "left_out": pool.left_out.to_dict("index"),
            "completeness": pool.completeness.to_dict(),
        }
    content["findings"] = [*errors, *(finding.to_dict() for finding in outcome.findings)]
    return json_module.dumps(plain(content), indent=2, ensure_ascii=False) + "\n"


def _show(outcome: _Outcome) -> None:
    if pool := outcome.pool:
        print(f"{pool.describe()}\n")
    for finding in outcome.findings:
        partial = finding.rows and finding.share != 1
        print(
            finding.labelled,
            *([f"First rows: {listed(finding.rows)}."] if partial else []),
        )
