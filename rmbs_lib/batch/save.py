"""What a report's kernel does after the last chapter. It is apart from `build`, whose process never imports pandas."""

from pathlib import Path
from typing import Any

from rmbs_lib.audit import write_audit
from rmbs_lib.files.writing import write_file
from rmbs_lib.report.notebook import results_of


def save(deal_file: str, changes: dict[str, Any], folder: str, loan_level: bool) -> None:
    """Write a report's audit workbook and results.json to a folder."""
    results = results_of(Path(deal_file), changes)
    write_audit(results, Path(folder, "audit.xlsx"), loan_level)
    write_file(Path(folder, "results.json"), results.to_json())
