"""What a report's kernel does besides its chapters. It is apart from `build`, whose process never imports pandas."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rmbs_lib import Results
from rmbs_lib.audit.workbook import workbook
from rmbs_lib.cores import on_spare_cores
from rmbs_lib.files.writing import write_file
from rmbs_lib.report.drawing import finish_figures
from rmbs_lib.report.notebook import reset_settings, results_of
from rmbs_lib.report.stressed import stressed_scenario

_begun: dict[Results, Callable[[], bytes]] = {}  # the workbook that another core is making


def begin(deal_file: str, changes: dict[str, Any], loan_level: bool) -> None:
    """Start on the audit workbook, if there is a core to spare while the chapters run."""
    results = results_of(Path(deal_file), changes)
    (_begun[results],) = on_spare_cores([partial(_workbook, results, loan_level)])


def save(deal_file: str, changes: dict[str, Any], loan_level: bool, folder: str) -> None:
    """Write a report's audit workbook and results.json to a folder, once its figures are drawn."""
    reset_settings()
    finish_figures()
    results = results_of(Path(deal_file), changes)
    audit = _begun[results]() if results in _begun else _workbook(results, loan_level)
    write_file(Path(folder, "audit.xlsx"), audit)
    write_file(Path(folder, "results.json"), results.to_json())


def _workbook(results: Results, loan_level: bool) -> bytes:
    return workbook(results, stressed_scenario(results), loan_level)
