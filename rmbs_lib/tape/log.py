"""Gathers what is wrong with the loans of a pool, each time with the count, the share and the first rows."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmbs_lib.errors import Finding, Problems
from rmbs_lib.files.values import first_rows
from rmbs_lib.frozen import detached
from rmbs_lib.wording import counted

from .fields import FIELDS

Severity = Literal["warning", "note"]

FIRST_ROWS = 5


@dataclass
class Log:
    """The errors and findings about one tape's loans.

    In a message, `{loans}` becomes "14 loans (0.9% of the pool)".
    """

    file: str
    rows: np.ndarray
    balance: np.ndarray  # NaN where it could not be read
    problems: Problems
    findings: list[Finding] = field(default_factory=list)
    flagged: dict[Finding, np.ndarray] = field(default_factory=dict)
    missing: dict[str, np.ndarray] = field(default_factory=dict)

    def flag(self, severity: Severity, code: str, chosen: Any, message: str, field: str | None = None) -> None:
        """Records a finding about the chosen loans, if there are any."""
        chosen = np.asarray(chosen)
        if chosen.any():
            rows = tuple(self.rows[chosen][:FIRST_ROWS].tolist())
            text = message.replace("{loans}", self._loans(chosen))
            self.findings.append(Finding(severity, code, text, field, int(chosen.sum()), self._share(chosen), rows))
            self.flagged[self.findings[-1]] = detached(chosen)

    def error(self, chosen: np.ndarray, cause: str, way_out: str) -> None:
        """Records a fault of the chosen loans that stops the run, if there are any."""
        if chosen.any():
            cause = cause.replace("{loans}", self._loans(chosen))
            self.problems.append(f"{self.file}: {cause}, on {first_rows(self.rows[chosen])}. {way_out}")

    def gaps(self, name: str, values: Any) -> np.ndarray:
        """Where a field has no value, which is kept for the table of completeness."""
        gaps = np.asarray(pd.isna(values))
        if gaps.any():
            self.missing[name] = gaps
        return gaps

    def filled(self, name: str, chosen: np.ndarray, fill: str, severity: Severity = "warning") -> None:
        """Records that the chosen loans lack a field. `fill` is a sentence on what stands in for it."""
        self.flag(severity, "filled", chosen, f"The tape gives no {FIELDS[name].label} for {{loans}}. {fill}", name)

    def _share(self, chosen: np.ndarray) -> float:
        return float(self.balance[chosen].sum() / self.balance.sum())

    def _loans(self, chosen: np.ndarray) -> str:
        share = self._share(chosen)
        loans = counted(int(chosen.sum()), "loan")
        if np.isnan(share):
            return loans
        return f"{loans} ({'under 0.1%' if share < 0.0005 else f'{share:.1%}'} of the pool)"
