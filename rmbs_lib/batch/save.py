"""What a report's kernel does after the last notebook."""

from pathlib import Path

from rmbs_lib.audit import write_audit
from rmbs_lib.report.notebook import find_deal, results_of


def save(deal_file: str, loan_level: bool = False) -> None:
    """Write a report's other files to the working folder."""
    results = results_of(find_deal(deal_file))
    write_audit(results, "audit.xlsx", loan_level)
    Path("results.json").write_text(results.to_json(), encoding="utf-8", newline="\n")
