"""What a methodology offers to the code above it, which therefore never needs to know which one it has."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, ClassVar, NamedTuple, Protocol

import pandas as pd

from rmbs_lib.cashflow.case import Case
from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale
from rmbs_lib.errors import Finding
from rmbs_lib.frozen import Frozen
from rmbs_lib.history.result import BaseCase
from rmbs_lib.notches import notch
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.shown import Shown

from .caps import Cap, Kind, analyst_caps, binding_caps, seniors
from .controls import Control
from .review import Rebasing


class Methodology(Protocol):
    """A package of `rmbs_lib`, named as its section of the deal file is."""

    def rate(self, deal: Deal, detail: bool = True) -> "Result":
        """Rate the notes. Without `detail`, whatever decides no rating is left out."""

    def check(self, deal: Deal) -> tuple[Finding, ...]:
        """The findings that need no cash flows. Raises InputError if the deal cannot be rated."""


def methodology(name: str) -> Methodology:
    """The methodology of that name. It is imported on first use, so a deal waits only for those that it names."""
    return import_module(f"rmbs_lib.{name}")


class Approach(NamedTuple):
    """A methodology in a few words, to be set beside the others."""

    measures: str
    defaults: str
    recoveries: str
    cash_flows: str


class Scenario(NamedTuple):
    """One scenario of a methodology, ready for the engine."""

    deal: Deal  # as the methodology runs it, which may be with higher fees
    case: Case
    name: str


class Step(NamedTuple):
    """One step on a note's way from its first rating to the indicated one."""

    step: str
    rating: str
    reason: str


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Frozen, Shown, ABC):
    """A deal rated by one methodology. Rates are fractions, and times are years."""

    name: ClassVar[str]  # of its package and its section
    title: ClassVar[str]
    approach: ClassVar[Approach]
    spelling: ClassVar[tuple[str, ...]]  # its name for each notch, best first; the last is "below" the others
    rates_by_loss: ClassVar[bool]  # by expected loss, or else by the scenarios that a note passes

    deal: Deal
    levels: pd.DataFrame  # by rating: default_rate, recovery_rate and loss_rate, and any more of its own
    base_cases: dict[str, BaseCase]
    findings: tuple[Finding, ...]
    parameters: list[Parameter]  # those that the rating used
    editions: tuple[str, ...]
    scale: Scale
    own_caps: tuple[Cap, ...] = ()  # the methodology's, whether they bind or not

    # What each methodology gives.

    @property
    @abstractmethod
    def model_notes(self) -> pd.DataFrame:
        """A row for each note, with its `rating` before any cap, which is missing if it is not rated."""

    @property
    @abstractmethod
    def base_default_rate(self) -> float:
        """The share of the pool that is expected to default over its life."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """Its part of results.json."""

    @abstractmethod
    def pool_figures(self) -> dict[str, Any]:
        """The few figures for the whole pool that the ratings start from."""

    @abstractmethod
    def loan_figures(self) -> pd.DataFrame:
        """Its main figures for each loan, in the order of the pool's."""

    @abstractmethod
    def headline_losses(self) -> dict[str, float]:
        """The pool's loss in a mild case and in a severe one, by their names."""

    @abstractmethod
    def drivers(self) -> str:
        """A few sentences on what drives the ratings."""

    @abstractmethod
    def model_steps(self, note: str) -> Iterator[Step]:
        """How a rated note comes by its `rating`."""

    @abstractmethod
    def controls(self) -> Iterator[Control]:
        """The inputs that an analyst turns first."""

    @abstractmethod
    def scenario(self, rating: str | None = None) -> Scenario:
        """A scenario as severe as a rating, in any spelling; or the base case, with no rate stress."""

    @abstractmethod
    def stressed_scenario(self) -> Scenario:
        """The scenario that a report follows payment by payment. Its name says whose it is, in sentences."""

    @abstractmethod
    def meets(self, deal: Deal, notches: Mapping[str, int]) -> bool:
        """Whether each of some notes is that good or better, in a copy of the deal whose notes have other sizes.

        It counts the methodology's own caps that a note's size decides. It is far quicker than rating the copy.
        """

    @abstractmethod
    def at_level(self, rating: str, rate_stress: bool) -> tuple[Deal, list[Case]]:
        """The deal as it is run, and its cases at a rating's defaults and recoveries, with or without rate stress."""

    @abstractmethod
    def expected_case(self) -> Case:
        """The base case for the cut-off pool, with defaults at a constant rate: what a review measures against."""

    @abstractmethod
    def rebase(self, today: Deal, factor: float) -> Rebasing:
        """Of a result at closing: the default inputs for today's deal, if defaults run at `factor` times its own."""

    # What follows from that.

    @cached_property
    def caps(self) -> dict[str, list[Cap]]:
        """For each rated note, the caps that lie under its rating. The lowest comes last."""
        return self._binding(list(Kind))

    @cached_property
    def notes(self) -> pd.DataFrame:
        """`model_notes`, with each note's `indicated_rating`, and the `cap` and `cap_reason` if a cap binds.

        `ultimate_interest` marks a note that may defer its interest. `capped_rating` is the indicated one again.
        """
        notes = self.model_notes
        capped = {note: caps[::-1] for note, caps in self.caps.items() if caps}
        lowest = {note: self.spelling[caps[0].notch] for note, caps in capped.items()}
        reasons = {note: " ".join(f"{cap.kind}: {cap.reason}" for cap in caps) for note, caps in capped.items()}
        indicated = pd.array([lowest.get(note, rating) for note, rating in notes["rating"].items()], dtype="str")
        return notes.assign(
            ultimate_interest=[bool(note.deferrable) for note in self.deal.terms.notes],
            indicated_rating=indicated,
            cap=pd.array([lowest.get(note) for note in notes.index], dtype="str"),
            cap_reason=pd.array([reasons.get(note) for note in notes.index], dtype="str"),
            capped_rating=indicated,
        )

    def ratings_under(self, kinds: Collection[Kind]) -> dict[str, str]:
        """Each rated note's rating, held only by caps of some kinds."""
        ratings = self.model_notes["rating"]
        return {
            note: self.spelling[caps[-1].notch] if caps else ratings[note]
            for note, caps in self._binding(kinds).items()
        }

    def reaches(self, deal: Deal, targets: Mapping[str, str]) -> bool:
        """Whether notes of a resized copy of the deal reach target ratings, after the caps that their sizes decide.

        A note cannot outrank its rated seniors, so its target is theirs too.
        """
        above = seniors(deal)
        lowest = len(self.spelling) - 2  # a rating under the scale reaches no target, however low
        needed = {note: min(notch(target), lowest) for note, target in targets.items() if note in deal.rated_notes}
        for note in reversed(above):  # juniors first, so that a target passes on to the seniors of a senior
            if note in needed:
                for senior in above[note]:
                    if senior in deal.rated_notes:
                        needed[senior] = min(needed[note], needed.get(senior, lowest))
        return self.meets(deal, needed)

    def steps(self, note: str) -> list[Step]:
        """A rated note's way from its first rating to the indicated one, with the reason for each step."""
        caps = (Step(str(cap.kind), self.spelling[cap.notch], cap.reason) for cap in self.caps[note])
        return [*self.model_steps(note), *caps]

    def spelt(self, rating: str) -> str:
        """A rating in any agency's spelling, in this one's."""
        return self.spelling[min(notch(rating), len(self.spelling) - 1)]

    def _binding(self, kinds: Collection[Kind]) -> dict[str, list[Cap]]:
        caps = [cap for cap in (*analyst_caps(self.deal, self.name), *self.own_caps) if cap.kind in kinds]
        return binding_caps(self.deal, self.model_notes["rating"].dropna().to_dict(), caps, self.spelling)


def marked_ratings(notes: pd.DataFrame) -> pd.Series:
    """A table's ratings as readers see them: after any cap, and marked where they address only ultimate interest."""
    ratings = notes.get("indicated_rating", notes["rating"]).astype("str")
    ultimate = notes.get("ultimate_interest", pd.Series(False, notes.index))
    return ratings.mask(ultimate, ratings + " (ultimate interest)").fillna("not rated")
