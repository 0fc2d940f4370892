"""A deal rated by every methodology that it names, and the content of results.json."""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from . import __version__
from .cashflow.case import Case, recovery_after
from .cashflow.pool.revolving import criteria_findings
from .cashflow.waterfall.collections import collect
from .deal.load import Deal
from .errors import Finding, Problems

if TYPE_CHECKING:
    from .creditreform import CreditreformResult
    from .dbrs import DbrsResult
    from .scope import ScopeResult

FORMAT = 1
DISCLAIMER = "These are a model's output, not any agency's ratings."


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """A methodology that the deal does not name is None."""

    deal: Deal
    inputs: dict[str, str]  # the SHA-256 of each input, by its path from the deal file
    deal_findings: tuple[Finding, ...]
    scope: "ScopeResult | None" = None
    dbrs: "DbrsResult | None" = None
    creditreform: "CreditreformResult | None" = None

    @property
    def methodologies(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.deal.terms.methodologies if getattr(self, name)}

    @cached_property
    def ratings(self) -> pd.DataFrame:
        """A row for each note and a column for each methodology, before any cap."""
        notes = pd.Index([note.name for note in self.deal.terms.notes], name="note")
        return pd.DataFrame({result.title: result.notes["rating"] for result in self.methodologies.values()}, notes)

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return _in_order([*self.deal_findings, *(f for result in self.methodologies.values() for f in result.findings)])

    @property
    def caveat(self) -> str:
        """What must be said wherever a rating is shown."""
        stand_in = [result.title for result in self.methodologies.values() if result.scale.stand_in]
        scale = f" They rest on a stand-in rating scale ({', '.join(stand_in)}) and on assumed parameters."
        return DISCLAIMER + scale * bool(stand_in) + " The deal is made up." * self.deal.terms.made_up

    def to_dict(self) -> dict[str, Any]:
        deal, terms = self.deal, self.deal.terms
        keys = ("name", "made_up", "country", "currency", "cut_off_date", "legal_maturity")
        found = {
            "format": FORMAT,
            "version": __version__,
            "caveat": self.caveat,
            "deal": {key: getattr(terms, key) for key in keys},
            "inputs": self.inputs,
            "pool": deal.pool.summary(),
            "notes": {n.name: {"balance": x} for n, x in zip(terms.notes, deal.note_balances, strict=True)},
        }
        for name, result in self.methodologies.items():
            found[name] = result.to_dict() | {
                "editions": result.editions,
                "scale": {"name": result.scale.name, "stand_in": result.scale.stand_in},
                "base_cases": {label: case.to_dict() for label, case in result.base_cases.items()},
            }
        found["parameters"] = {
            name: {one.name: one.to_dict() for one in result.parameters if one.status != "published" or one.own}
            for name, result in self.methodologies.items()
        }
        return plain(found | {"findings": [finding.to_dict() for finding in self.findings]})

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def _shown(self) -> pd.DataFrame:
        shown = self.ratings.astype(object).fillna("not rated")
        if self.scope:
            for note, cap in self.scope.notes["cap"].dropna().items():
                shown.loc[note, self.scope.title] += f" (cap {cap})"
        shown.insert(0, f"Balance ({self.deal.terms.currency})", [f"{x:,.0f}" for x in self.deal.note_balances])
        return shown.rename_axis(None).rename_axis("Note", axis=1)

    def __repr__(self) -> str:
        return f"{self.deal.terms.name}\n{self._shown().to_string()}\n{self.caveat}"

    def _repr_html_(self) -> str:
        warnings = "".join(f"<li>{escape(one.message)}</li>" for one in self.findings if one.severity == "warning")
        title = f"<p><b>{escape(self.deal.terms.name)}</b></p>"
        return (
            f"<div class='mathjax_ignore'>{title}{self._shown().to_html()}<p>{self.caveat}</p><ul>{warnings}</ul></div>"
        )


def rate(deal: Deal, *, detail: bool = True) -> Results:
    """Rate a deal by each methodology that it has a section for.

    Without `detail` it gives the same ratings sooner, leaving out sensitivities, break-evens and the like.
    """
    problems, found = Problems(), {}
    findings = _deal_findings(deal, problems)
    for name in deal.terms.methodologies:
        with problems.gather():
            found[name] = import_module(f"rmbs_lib.{name}").rate(deal, detail)
    problems.raise_any()
    return Results(deal, deal.hashes, findings, **found)


def check(deal: Deal) -> tuple[Finding, ...]:
    """All that can be found without running the waterfall. Raises InputError if the deal cannot be rated."""
    problems = Problems()
    findings = list(_deal_findings(deal, problems))
    for name in deal.terms.methodologies:
        with problems.gather():
            findings += import_module(f"rmbs_lib.{name}").check(deal)
    problems.raise_any()
    return _in_order(findings)


def _deal_findings(deal: Deal, problems: Problems) -> tuple[Finding, ...]:
    with problems.gather():
        collect(deal, Case(0, 0, 0, recovery_after(0)))  # meets every fault of the calendar, curves and schedule
    with problems.gather():
        return (*deal.findings, *criteria_findings(deal))
    return ()


def _in_order(findings: list[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(dict.fromkeys(findings), key=lambda finding: finding.severity != "warning"))


def plain(value: Any) -> Any:
    """A value as JSON holds it. Numbers keep twelve digits, which hides the last bits in which machines differ."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return (round(value, 2) if abs(value) > 1e9 else float(f"{value:.12g}")) + 0.0 if math.isfinite(value) else None
    if value is pd.NA or value is None:
        return None
    return value if isinstance(value, str | int) else str(value)
