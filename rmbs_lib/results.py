"""A deal rated by every methodology that it names, and the content of results.json."""

import json
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from . import __version__
from .cashflow.case import Case, recovery_after
from .cashflow.pool.revolving import criteria_findings
from .cashflow.waterfall.collections import collect
from .cores import on_spare_cores
from .deal.changes import describe
from .deal.load import Deal, check_pandas
from .errors import Finding, Problems
from .frozen import Frozen
from .methodology.protocol import Methodology, Result, marked_ratings, methodology
from .plausibility import slips
from .schema.methodologies import METHODOLOGIES
from .shown import Block, Shown

FORMAT = 1
DISCLAIMER = "These are a model's output, not any agency's ratings."

_MOST_LOANS_SIDE_BY_SIDE = 300_000  # each worker has its own tables of loans, which take memory


@dataclass(frozen=True, eq=False, repr=False)
class Results(Frozen, Shown):
    """A rated deal. `results.scope` is the same as `results.methodologies["scope"]`, or None if it is not named."""

    deal: Deal
    inputs: dict[str, str]  # the SHA-256 of each input, by its path from the deal file
    deal_findings: tuple[Finding, ...]
    methodologies: dict[str, Result]

    def __getattr__(self, name: str) -> Any:
        if name not in METHODOLOGIES:
            raise AttributeError(f"'Results' object has no attribute {name!r}")
        return self.methodologies.get(name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *METHODOLOGIES]

    @property
    def indicated_ratings(self) -> pd.DataFrame:
        """The headline: a row for each note and a column for each methodology, after every cap."""
        return self._by_methodology("indicated_rating")

    @property
    def ratings(self) -> pd.DataFrame:
        """Each note's rating (a row) as each model (a column) implies it, before any cap."""
        return self._by_methodology("rating")

    def _by_methodology(self, column: str) -> pd.DataFrame:
        notes = pd.Index([note.name for note in self.deal.terms.notes], name="note")
        return pd.DataFrame({result.title: result.notes[column] for result in self.methodologies.values()}, notes)

    @property
    def steps(self) -> pd.DataFrame:
        """Each rated note's way to its indicated rating: methodology, note, step, the rating after it, and reason."""
        rows = [
            (result.title, note, *step)
            for result in self.methodologies.values()
            for note in result.notes.dropna(subset="rating").index
            for step in result.steps(note)
        ]
        return pd.DataFrame(rows, columns=["methodology", "note", "step", "rating", "reason"])

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        """All that a reader should know, warnings first."""
        of_methodologies = [finding for result in self.methodologies.values() for finding in result.findings]
        return _in_order([*self.deal_findings, *of_methodologies], self.deal)

    @property
    def caveat(self) -> str:
        """What must be said wherever a rating is shown."""
        stand_in = [result.title for result in self.methodologies.values() if result.scale.stand_in]
        sentences = [DISCLAIMER]
        if stand_in:
            sentences.append(f"They rest on a stand-in rating scale ({', '.join(stand_in)}) and on assumed parameters.")
        if self.deal.pool.lines:
            sentences.append("No loan tape was seen.")
        if self.deal.terms.made_up:
            sentences.append("The deal is made up.")
        return " ".join(sentences)

    def to_dict(self) -> dict[str, Any]:
        """The content of results.json."""
        deal = self.deal
        terms = self.deal.terms
        keys = ("name", "made_up", "country", "currency", "cut_off_date", "legal_maturity")
        found: dict[str, Any] = {
            "format": FORMAT,
            "version": __version__,
            "caveat": self.caveat,
            "deal": {key: getattr(terms, key) for key in keys},
            "inputs": self.inputs,
            "changes": dict(deal.changes),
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
        if deal.pool.lines:
            found["parameters"]["pool"] = {one.name: one.to_dict() for one in deal.pool.parameters}
        return plain(found | {"findings": [finding.to_dict() for finding in self.findings]})

    def to_json(self) -> str:
        """The text of results.json. The same inputs give the same bytes."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def _blocks(self) -> list[Block]:
        deal = self.deal
        title = f"{deal.terms.name}. {describe(deal.changes)}" if deal.changes else deal.terms.name
        marked = {result.title: marked_ratings(result.notes) for result in self.methodologies.values()}
        table = pd.DataFrame(marked, self.ratings.index).rename_axis("Note")
        table.insert(0, f"Balance ({deal.terms.currency})", [f"{balance:,.0f}" for balance in deal.note_balances])
        steps = self.steps
        lowered = steps[steps.duplicated(["methodology", "note"])].rename(columns=str.capitalize)
        warnings = [f"Warning: {one.message}" for one in self.findings if one.severity == "warning"]
        return [title, table, self.caveat, *([lowered] if len(lowered) else []), *warnings]


def rate(deal: Deal, *, detail: bool = True) -> Results:
    """Rate a deal by each methodology that it has a section for.

    Without `detail` it gives the same ratings and indicated ratings sooner, leaving out sensitivities, break-evens
    and the like.

    >>> from rmbs_lib import load_deal
    >>> from rmbs_lib.resources import EXAMPLES
    >>> results = rate(load_deal(EXAMPLES / "uk-prime" / "deal.yaml"), detail=False)
    >>> results.indicated_ratings.loc["A", "Scope"]
    'AAA'
    """
    jobs = [partial(methodology(name).rate, deal, detail) for name in deal.terms.methodologies]
    return _gathered(deal, lambda: jobs)


def rate_on_all_cores(deal: Deal, for_json: bool) -> Results:
    """`rate`, with the methodologies side by side. With `for_json`, each also works out what only results.json holds.

    Some of the engine's runs stay with the workers, so this suits a process that will ask no more of the deal.
    """
    if len(deal.pool.loans) > _MOST_LOANS_SIDE_BY_SIDE:
        return rate(deal)

    def rated(by: Methodology) -> Result:
        result = by.rate(deal)
        if for_json:
            result.to_dict()
        return result

    jobs = [partial(rated, methodology(name)) for name in deal.terms.methodologies]
    return _gathered(deal, lambda: [*jobs[:1], *on_spare_cores(jobs[1:], shared=(deal, deal.pool, deal.cache))])


def _gathered(deal: Deal, start: Callable[[], Sequence[Callable[[], Result]]]) -> Results:
    """The methodologies' results, or all their faults at once. They `start` once the loans have been scheduled."""
    check_pandas()
    problems = Problems()
    findings = _deal_findings(deal, problems)
    found = {}
    for name, answer in zip(deal.terms.methodologies, start(), strict=True):
        with problems.gather():
            found[name] = answer()
    problems.raise_any()
    return Results(deal, deal.hashes, findings, found)


def check(deal: Deal) -> tuple[Finding, ...]:
    """All that can be found without running the waterfall. Raises InputError if the deal cannot be rated."""
    problems = Problems()
    findings = list(_deal_findings(deal, problems))
    for name in deal.terms.methodologies:
        with problems.gather():
            findings += methodology(name).check(deal)
    problems.raise_any()
    return _in_order(findings, deal)


def _deal_findings(deal: Deal, problems: Problems) -> tuple[Finding, ...]:
    with problems.gather():
        collect(deal, Case(0, 0, 0, recovery_after(0)))  # meets every fault of the calendar, curves and schedule
    with problems.gather():
        return (*slips(deal), *deal.findings, *criteria_findings(deal))
    return ()


def _in_order(findings: list[Finding], deal: Deal) -> tuple[Finding, ...]:
    if deal.terms.pool:  # lines of our own making are not loans, and stand on no row of a file
        findings = [replace(finding, count=None, rows=()) for finding in findings]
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
        if not math.isfinite(value):
            return None
        rounded = round(value, 2) if abs(value) > 1e9 else float(f"{value:.12g}")
        return rounded + 0.0  # no negative zero
    if value is pd.NA or value is None:
        return None
    return value if isinstance(value, str | int) else str(value)
