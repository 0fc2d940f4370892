"""The result of a methodology that rates a note by the scenarios that it passes, as DBRS and Creditreform do."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.case import Case, MarginalTiming
from rmbs_lib.deal.load import Deal
from rmbs_lib.shown import Block
from rmbs_lib.wording import listed

from .ladder import INTEREST, Ladder, run_merged
from .levels import PoolStress
from .protocol import Result, Scenario, Step

C = TypeVar("C", bound=PoolStress)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PassOrFailResult(Result, Generic[C]):
    """`levels` also has each rating's `probability`. `notes` has the columns that `Ladder` describes."""

    rates_by_loss: ClassVar[bool] = False

    collateral: C
    cases: dict[str, dict[str, Case]]  # by rating, then by scenario
    ladder: Ladder
    rests_on: str  # the scale and the assumptions, in words

    @property
    @abstractmethod
    def base_cpr(self) -> float:
        """The yearly prepayment rate before any stress."""

    @property
    def model_notes(self) -> pd.DataFrame:
        return self.ladder.notes

    @property
    def base_default_rate(self) -> float:
        return self.collateral.base_default_rate

    @property
    def correlation(self) -> float | None:
        """Between borrowers' defaults, in the Vasicek distribution. None if the deal types its levels."""
        return self.collateral.correlation

    @property
    def horizon(self) -> float:
        """The years over which each rating's default probability is read."""
        return self.collateral.horizon

    @property
    def basis(self) -> str:
        """What must be said beside these ratings."""
        return f"These ratings follow {'; '.join(self.editions)}. They rest on {self.rests_on}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "basis": self.basis,
            **self.pool_figures(),
            "ratings": self.levels.drop(columns="probability").to_dict("index"),
            "notes": replace(self.ladder, notes=self.notes).to_dict(),
        }

    def pool_figures(self) -> dict[str, Any]:
        return {"base_default_rate": self.base_default_rate, "correlation": self.correlation, "horizon": self.horizon}

    def headline_losses(self) -> dict[str, float]:
        return self.levels["loss_rate"].iloc[[-1, 0]].to_dict()

    def drivers(self) -> str:
        top = self.levels.iloc[0]
        start = f"The base default rate is {self.base_default_rate:.2%}."
        if self.correlation is None:
            start = "The deal types its own default and recovery rates."
        stresses = (
            f"{start} For {top.name}, a note must survive "
            f"{top['default_rate']:.1%} of defaults with {top['recovery_rate']:.1%} recovered, in every scenario."
        )
        failing = self.model_notes.dropna(subset=["rating", "fails_at"])
        limits = [
            f"{listed(notes.index)} would {_failure(cause)}"
            for cause, notes in failing.groupby("fails_first", sort=False)
        ]
        return f"{stresses} A notch above the model's rating, {', and '.join(limits)}." if limits else stresses

    def model_steps(self, note: str) -> Iterator[Step]:
        row = self.model_notes.loc[note]
        reason = "It passes every scenario of every rating."
        if pd.notna(row["fails_at"]):
            reason = f"At {row['fails_at']} it would {_failure(row['fails_first'])} ({row['binding_scenario']})."
        yield Step("Scenarios passed", row["rating"], reason)

    def scenario(self, rating: str | None = None) -> Scenario:
        cases = self._cases_at(rating)
        binding = self.model_notes["binding_scenario"].dropna()
        name = binding.iloc[0] if len(binding) else next(iter(cases))
        if rating is not None:
            return Scenario(self.deal, cases[name], name)
        base_case = replace(cases[name], default_rate=self.base_default_rate, index_shift=None)
        return Scenario(self.deal, base_case, name.rpartition(",")[0] + ", no rate stress")

    def stressed_scenario(self) -> Scenario:
        """The one that binds the senior rated note."""
        note = self.model_notes.iloc[int(np.argmax(self.deal.rated))]
        ratings = list(self.cases)
        level = note["rating"]
        if level not in ratings:
            level = ratings[-1] if self.deal.rated.any() else ratings[0]
        cases = self.cases[level]
        name = note["binding_scenario"] if note["binding_scenario"] in cases else next(iter(cases))
        origin = f'This is {self.title}\'s {level} scenario "{name}" (prepayments, default timing, interest rates).'
        return Scenario(self.deal, cases[name], origin)

    def meets(self, deal: Deal, notches: Mapping[str, int]) -> bool:
        best = min(notches.values())
        cases = list(self.cases.values())[best:]
        passes = run_merged(deal, [case for scenarios in cases for case in scenarios.values()]).passes
        by_rating = passes.reshape(len(passes), len(cases), -1)
        names = [note.name for note in deal.terms.notes]
        return all(by_rating[names.index(note), needed - best :].all() for note, needed in notches.items())

    def at_level(self, rating: str, rate_stress: bool) -> tuple[Deal, list[Case]]:
        cases = [case if rate_stress else replace(case, index_shift=None) for case in self._cases_at(rating).values()]
        return self.deal, cases

    def expected_case(self) -> Case:
        lowest = min(self._cases_at(None).values(), key=lambda case: case.cpr)  # the nearest to a base case
        return Case(
            self.base_default_rate, lowest.recovery_rate, self.base_cpr, lowest.recovery_timing, MarginalTiming()
        )

    def _cases_at(self, rating: str | None) -> dict[str, Case]:
        """A rating's cases. The lowest rating's serve for any that is lower still, and for None."""
        cases = self.cases
        lowest = list(cases)[-1]
        return cases.get(self.spelt(rating) if rating else lowest, cases[lowest])

    def _blocks(self) -> list[Block]:
        return [self.title, *replace(self.ladder, notes=self.notes)._blocks(), self.basis]


def _failure(cause: str) -> str:
    return "pay interest late" if cause == INTEREST else "not be repaid in full"
