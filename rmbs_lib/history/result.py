"""A base case with its working."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.shown import Block, Shown

if TYPE_CHECKING:
    from .vintages import VintageAnalysis


@dataclass(frozen=True)
class Step:
    """A base case after one more step of its derivation."""

    label: str
    value: float
    adjustment: str | None = None  # the name under which an assessment justifies it


@dataclass(frozen=True, eq=False, repr=False)
class BaseCase(Frozen, Shown):
    """A default, recovery or prepayment rate, and each step from the raw figure to the final one."""

    route: str  # for readers; "typed" for a number
    steps: tuple[Step, ...]
    findings: tuple[Finding, ...] = ()
    timing: tuple[float, ...] | None = None  # yearly shares of recoveries, where history gives them
    parameters: list[Parameter] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # the working, by name
    vintages: "VintageAnalysis | None" = None

    @classmethod
    def typed(cls, value: float) -> "BaseCase":
        """A base case that is a number in the deal file."""
        return cls("typed", (Step("Typed in the deal file", value),))

    @property
    def value(self) -> float:
        """The base case itself, as a fraction: the result of the last step."""
        return self.steps[-1].value

    def then(self, label: str, value: float, adjustment: str | None = None, **tables: pd.DataFrame) -> "BaseCase":
        """This base case with one more step."""
        return replace(self, steps=(*self.steps, Step(label, float(value), adjustment)), tables=self.tables | tables)

    def noting(self, *findings: Finding) -> "BaseCase":
        """This base case with more findings."""
        return replace(self, findings=(*self.findings, *findings))

    def to_dict(self) -> dict[str, Any]:
        """The base case as results.json holds it."""
        steps = [{"step": step.label, "value": step.value} for step in self.steps]
        timing = {"timing": list(self.timing)} if self.timing else {}
        return {"value": self.value, "route": self.route, "steps": steps, **timing}

    def _blocks(self) -> list[Block]:
        steps = pd.DataFrame([{"Step": step.label, "Result": f"{step.value:.2%}"} for step in self.steps])
        return [f"{self.value:.2%}: {self.route}", steps]
