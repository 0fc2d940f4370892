"""What the results of DBRS and Creditreform have in common: both rate a note by the scenarios that it passes."""

from dataclasses import dataclass
from html import escape
from typing import Any, ClassVar, Generic, Protocol, TypeVar

import pandas as pd

from rmbs_lib.cashflow.case import Case
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import Finding
from rmbs_lib.history.result import BaseCase
from rmbs_lib.methodology.ladder import Ladder
from rmbs_lib.schema.parameters import Parameter


class _Collateral(Protocol):
    @property
    def base_default_rate(self) -> float: ...
    @property
    def correlation(self) -> float: ...
    @property
    def horizon(self) -> float: ...


C = TypeVar("C", bound=_Collateral)


@dataclass(frozen=True, eq=False, repr=False)
class PassOrFailResult(Generic[C]):
    title: ClassVar[str]

    collateral: C
    levels: pd.DataFrame  # by rating: probability, default_rate, recovery_rate, loss_rate, and the agency's own
    cases: dict[str, dict[str, Case]]  # by rating, then by scenario
    ladder: Ladder
    base_cases: dict[str, BaseCase]
    rests_on: str  # the scale and the assumptions, in words
    findings: tuple[Finding, ...]
    parameters: list[Parameter]
    editions: tuple[str, ...]
    scale: Scale

    @property
    def notes(self) -> pd.DataFrame:
        """Each note's rating, what binds it and its cushion: see `Ladder`."""
        return self.ladder.notes

    @property
    def base_default_rate(self) -> float:
        return self.collateral.base_default_rate

    @property
    def correlation(self) -> float:
        return self.collateral.correlation

    @property
    def horizon(self) -> float:
        """Years."""
        return self.collateral.horizon

    @property
    def basis(self) -> str:
        """What must be said beside these ratings."""
        return f"These ratings follow {'; '.join(self.editions)}. They rest on {self.rests_on}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            "base_default_rate": self.base_default_rate,
            "correlation": self.correlation,
            "horizon": self.horizon,
            "ratings": self.levels.drop(columns="probability").to_dict("index"),
            "notes": self.ladder.to_dict(),
        }

    def __repr__(self) -> str:
        return f"{self.title}, on {self.rests_on}\n{self.ladder!r}"

    def _repr_html_(self) -> str:
        return f"{self.ladder._repr_html_()}<p>{escape(self.basis)}</p>"
