"""A base case with its working."""

from dataclasses import dataclass, field, replace
from html import escape
from typing import TYPE_CHECKING, Any

import pandas as pd

from rmbs_lib.errors import Finding
from rmbs_lib.schema.parameters import Parameter

if TYPE_CHECKING:
    from .vintages import VintageAnalysis


@dataclass(frozen=True)
class Step:
    """A base case after one more step of its derivation."""

    label: str
    value: float
    adjustment: str | None = None  # the name under which an assessment justifies it


@dataclass(frozen=True, eq=False)
class BaseCase:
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
        return cls("typed", (Step("Typed in the deal file", value),))

    @property
    def value(self) -> float:
        return self.steps[-1].value

    def then(self, label: str, value: float, adjustment: str | None = None, **tables: pd.DataFrame) -> "BaseCase":
        """This base case with one more step."""
        return replace(self, steps=(*self.steps, Step(label, float(value), adjustment)), tables=self.tables | tables)

    def noting(self, *findings: Finding) -> "BaseCase":
        return replace(self, findings=(*self.findings, *findings))

    def to_dict(self) -> dict[str, Any]:
        steps = [{"step": step.label, "value": step.value} for step in self.steps]
        timing = {"timing": list(self.timing)} if self.timing else {}
        return {"value": self.value, "route": self.route, "steps": steps, **timing}

    def __repr__(self) -> str:
        return f"BaseCase({self.value:.2%}, {self.route})"

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><td>{escape(step.label)}</td><td>{step.value:.2%}</td></tr>" for step in self.steps)
        return f"<table><caption>{self.value:.2%}: {escape(self.route)}</caption>{rows}</table>"
