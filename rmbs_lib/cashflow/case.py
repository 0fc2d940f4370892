"""What a methodology asks of the engine, and what it gets back."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from rmbs_lib.frozen import Frozen


@dataclass(frozen=True)
class MarginalTiming:
    """A constant monthly default rate, solved to give the lifetime rate. `multiple` raises it between two years."""

    multiple: float = 1.0
    from_year: float = 0.0
    to_year: float = 0.0


@dataclass(frozen=True)
class ShareTiming:
    """The defaulting loans are set aside at cut-off, and default by these yearly shares."""

    yearly: tuple[float, ...]


@dataclass(frozen=True)
class CdrTiming:
    """The case's default rates are yearly (CDRs), not lifetime."""


Timing = MarginalTiming | ShareTiming | CdrTiming


def recovery_after(months: int) -> tuple[float, ...]:
    """Recovery timing: all of it, that many months after the default."""
    return (0.0,) * months + (1.0,)


def recovery_by_year(shares: Sequence[float]) -> tuple[float, ...]:
    """Recovery timing: yearly shares, spread evenly over months 1 to 12, 13 to 24 and so on."""
    years = np.trim_zeros(np.asarray(shares, dtype=float), "b")
    return (0.0, *np.repeat(years / years.sum() / 12, 12).tolist())


@dataclass(frozen=True, eq=False)
class Case(Frozen):
    """Scenarios that differ only in their default and recovery rates, which broadcast against each other."""

    default_rate: ArrayLike  # lifetime, as a share of the cut-off balance
    recovery_rate: ArrayLike
    cpr: float
    recovery_timing: tuple[float, ...]  # the share that arrives 0, 1, 2… months after the default
    timing: Timing = MarginalTiming()
    index_shift: np.ndarray | None = None  # added to the index in months 0, 1, 2…; the last value lasts
    yield_cut: float = 0.0  # taken off the pool's yearly yield
    cash_haircut: ArrayLike = 0.0  # share of collections lost to exchange rates: one figure, or by month as above
    waive_fee_minimums: bool = False  # to tell whether they are what causes a loss

    @property
    def rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each scenario's default rate and recovery rate."""
        zeros = np.zeros(self.scenarios)
        return zeros + np.asarray(self.default_rate), zeros + np.asarray(self.recovery_rate)

    @property
    def scenarios(self) -> int:
        """How many it has."""
        return np.broadcast(self.default_rate, self.recovery_rate).size

    def contents(self) -> tuple[Hashable, ...]:
        """Its fields in order, in a form that can be a key."""
        return tuple(
            np.asarray(value, float).tobytes() if not isinstance(value, Hashable) else value
            for value in vars(self).values()
        )


@dataclass(frozen=True, eq=False)
class Outcome(Frozen):
    """How the notes fare. Every array has a row for each note, in the deal's order, and a column for each scenario."""

    loss: np.ndarray  # 1 − present value of the cash received / opening balance
    wal: np.ndarray  # years
    cash: np.ndarray  # interest and principal received, undiscounted
    cash_years: np.ndarray  # the same, each payment times its time in years
    owed: np.ndarray  # principal and interest after the final date
    first_missed: np.ndarray  # years to the first date that left interest unpaid and not deferrable; inf if none

    TOLERANCE = 0.01  # money below this counts as paid

    @property
    def repaid(self) -> np.ndarray:
        """True where nothing is left owing."""
        return self.owed < self.TOLERANCE

    @property
    def timely(self) -> np.ndarray:
        """True where no interest was late, but for what the note's terms let it defer."""
        return np.isinf(self.first_missed)

    @property
    def passes(self) -> np.ndarray:
        """True where the note is both repaid and timely."""
        return self.repaid & self.timely

    @classmethod
    def by_note(cls, outcomes: Sequence["Outcome"]) -> "Outcome":
        """The first note's row from the first outcome, the second's from the second, and so on."""
        tables = ([getattr(outcome, field.name)[n] for n, outcome in enumerate(outcomes)] for field in fields(cls))
        return cls(*map(np.array, tables))

    def __getitem__(self, scenarios: slice | list[int]) -> "Outcome":
        return Outcome(*(table[:, scenarios] for table in vars(self).values()))

    @staticmethod
    def side_by_side(outcomes: Sequence["Outcome"]) -> "Outcome":
        """One outcome with the scenarios of them all, in order."""
        tables = zip(*(vars(outcome).values() for outcome in outcomes), strict=True)
        return Outcome(*(np.hstack(parts) for parts in tables))
