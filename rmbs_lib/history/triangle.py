"""Static pools: cumulative rates by cohort and age, and the marginal rates that they imply."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.errors import Finding, InputError
from rmbs_lib.frozen import Frozen
from rmbs_lib.months import month_numbers
from rmbs_lib.schema.history import Amortisation
from rmbs_lib.shown import Block, Shown
from rmbs_lib.wording import listed

from .cohorts import Calendar, read_calendar

_MOST_AGES_SHOWN = 12
_OLDEST_YEARS = 100


def scheduled_share(amortisation: Amortisation | None, months: ArrayLike) -> np.ndarray:
    """The share of a cohort still owed at these ages, if nothing defaults."""
    age = np.asarray(months, dtype=float)
    if amortisation is None:
        return np.ones_like(age)
    if amortisation.years:
        term = 12 * amortisation.years
        growth = 1 + (amortisation.rate or 0) / 12
        repaid = age / term if growth == 1 else (growth**age - 1) / (growth**term - 1)
        share = np.where(age < term, 1 - repaid * (1 - amortisation.interest_only), 0)
    else:
        share = np.interp(age / 12, range(len(amortisation.balances) + 1), (1, *amortisation.balances))
    return share * (1 - amortisation.prepayment_rate) ** (age / 12)


def listed_briefly(items: Iterable[object]) -> str:
    """Cohorts or ages as in a sentence. A long list ends in "and 30 more"."""
    names = list(items)
    return listed(names if len(names) <= 8 else [*names[:6], f"{len(names) - 6} more"])


def lifetime_default_rate(marginal: ArrayLike, balance: ArrayLike, prepaid: float = 0.0) -> float:
    """Σ marginal rate × survival × scheduled opening balance, as a share of the first (Scope 2022, appendix III).

    `marginal` is one rate or one for each period, and `balance` is the scheduled balance before each period. `prepaid`
    is the share that prepays in a period, which the appendix leaves at zero.
    """
    opening = np.asarray(balance, dtype=float)
    rates = np.broadcast_to(marginal, opening.shape)
    survival = np.cumprod(np.append(1, np.maximum(1 - rates[:-1] - prepaid, 0)))
    return float(np.sum(rates * survival * opening) / opening[0])


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """`top` over `bottom`, and `otherwise` where `bottom` is not above zero."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, otherwise), where=bottom > 0)


def decompose(cumulative: np.ndarray, opening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Marginal rates, and the share that survives each age. `opening` is the scheduled share before each age."""
    rises = np.diff(cumulative, axis=1, prepend=0)
    survival = np.clip(1 - np.cumsum(ratio(rises, opening), axis=1), 0, None)
    before = np.hstack([np.ones((len(rises), 1)), survival[:, :-1]])
    return np.minimum(ratio(rises, before * opening), 1), survival


def compose(marginal: np.ndarray, opening: np.ndarray) -> np.ndarray:
    """Cumulative rates from marginal ones: the reverse of `decompose`."""
    before = np.cumprod(np.hstack([np.ones((len(marginal), 1)), 1 - marginal[:, :-1]]), axis=1)
    return np.cumsum(marginal * before * opening, axis=1)


@dataclass(frozen=True, eq=False, repr=False)
class Triangle(Frozen, Shown):
    """`cumulative` has a row for each cohort, oldest first, and a column for each age in months. NaN is unobserved."""

    cumulative: pd.DataFrame
    name: str = "The history"
    is_rate: bool = True  # false for bare amounts, which only the chain ladder can extend
    in_months: bool = True  # false where the file does not tell the unit of age, and nothing needs it
    volumes: pd.Series | None = None
    cohort_weights: pd.Series | None = None
    amortisation: Amortisation | None = None
    findings: tuple[Finding, ...] = ()
    year_end: int | None = None  # the month with which the years in the cohorts' names end

    @property
    def ages(self) -> np.ndarray:
        """The age at the end of each column, in months."""
        return self.cumulative.columns.to_numpy(int)

    @property
    def step(self) -> int:
        """The usual number of months between two ages."""
        return int(np.diff(self.ages).min()) if len(self.ages) > 1 else max(int(self.ages[0]), 1)

    @property
    def widths(self) -> np.ndarray:
        """The months that each column covers. A column for age 0 is the period of origination itself."""
        return np.diff(self.ages, prepend=0 if self.ages[0] else -self.step)

    @property
    def opening(self) -> np.ndarray:
        """The share of a cohort that is scheduled to be outstanding at the start of each column."""
        return scheduled_share(self.amortisation, np.append(0, self.ages[:-1]))

    @property
    def weights(self) -> pd.Series:
        """Each cohort's weight, which is 1 unless the user gave others."""
        given = self.cohort_weights
        return pd.Series(1.0, self.cumulative.index) if given is None else given[self.cumulative.index]

    @cached_property
    def calendar(self) -> Calendar | None:
        """When the cohorts were made; None unless their names are dates."""
        return read_calendar(self.cumulative.index, self.year_end)

    @cached_property
    def observed(self) -> np.ndarray:
        """True for the cells that hold an observation."""
        return self.cumulative.notna().to_numpy()

    @cached_property
    def future(self) -> np.ndarray:
        """True for the cells after a cohort's last observation."""
        return np.cumsum(self.observed[:, ::-1], axis=1)[:, ::-1] == 0

    @property
    def last_ages(self) -> pd.Series:
        """The age in months at which each cohort was last observed."""
        return pd.Series(self.ages[(~self.future).sum(axis=1) - 1], self.cumulative.index)

    @property
    def latest(self) -> pd.Series:
        """Each cohort's last observation."""
        return self.cumulative.ffill(axis=1).iloc[:, -1]

    @property
    def falls(self) -> np.ndarray:
        """True where a cumulative figure is below the one observed before it."""
        return self.cumulative.ffill(axis=1).diff(axis=1).to_numpy() < -1e-12

    @cached_property
    def measured(self) -> np.ndarray:
        """True where both ends of a period were observed, so that its marginal rate is known."""
        return self.observed & np.hstack([np.ones((len(self.observed), 1), bool), self.observed[:, :-1]])

    @cached_property
    def evidence(self) -> np.ndarray:
        """The cells that a method learns from: the measured ones, or, at an age with none, the bridged ones."""
        return np.where(self.measured.any(axis=0), self.measured, ~self.future)

    @cached_property
    def bridged(self) -> np.ndarray:
        """The observations with their gaps closed along the cohorts' average curve, and flat after the last one."""
        rises = np.diff(self._interpolated(np.cumsum(self.widths)), axis=1, prepend=0)
        shape = np.maximum(ratio((rises * self.evidence).sum(axis=0), self.evidence.sum(axis=0)), 0)
        return self._interpolated(np.cumsum(shape + 1e-12 * max(shape.max(), 1) * self.widths))

    def _interpolated(self, clock: np.ndarray) -> np.ndarray:
        rows = zip(self.cumulative.to_numpy(float), self.observed, strict=True)
        return np.array([np.interp(clock, np.append(0, clock[seen]), np.append(0, row[seen])) for row, seen in rows])

    @property
    def marginal(self) -> pd.DataFrame:
        """Each period's defaults over the share outstanding before it; NaN where that was not observed."""
        rates = np.where(self.measured, decompose(self.bridged, self.opening)[0], np.nan)
        return pd.DataFrame(rates, self.cumulative.index, self.cumulative.columns)

    @property
    def filled(self) -> pd.DataFrame:
        """The cumulative rates with their gaps closed, and NaN after each cohort's last observation."""
        return pd.DataFrame(self.bridged, self.cumulative.index, self.cumulative.columns).mask(self.future)

    def with_marginal(self, marginal: pd.DataFrame) -> "Triangle":
        """The history that these marginal rates, by cohort and age, would have given. Unobserved cells stay so."""
        rates = marginal.reindex_like(self.cumulative).to_numpy(float)
        if (np.isnan(rates) & ~self.future).any() or (rates > 1 + 1e-9).any():
            raise InputError(
                f"{self.name}: each cohort needs a marginal rate of at most 100% at every age that it has reached. "
                "To leave a cohort out, use `exclude`."
            )
        cumulative = compose(np.nan_to_num(rates), self.opening).round(14)
        return replace(self, cumulative=self.cumulative.mask(self.observed, cumulative))

    def keeping(self, cells: np.ndarray) -> "Triangle":
        """The triangle with only these cells, less the cohorts and ages that this leaves empty."""
        return replace(self, cumulative=self.cumulative.where(cells).dropna(how="all").dropna(how="all", axis=1))

    def cohort_of(self, dates: pd.Series) -> pd.Series:
        """The cohort in which each date falls; missing where there is none."""
        when = self.calendar
        starts = zip(when.starts, self.cumulative.index, strict=True) if when else ()
        names = {start + month: name for start, name in starts for month in range(when.months if when else 0)}
        return pd.Series(month_numbers(dates), dates.index).map(names)

    def figure(self, value: float) -> str:
        """One of its rates or amounts, as text."""
        if np.isnan(value):
            return ""
        return f"{value:.2%}" if self.is_rate else f"{value:,.2f}"

    def age(self, months: float) -> str:
        """An age, as text."""
        return f"{months / 12:.1f} years" if self.in_months else f"{months:g} periods"

    def as_text(self, curves: pd.DataFrame) -> pd.DataFrame:
        """Curves by cohort and age, at few enough ages to read."""
        every = math.ceil(curves.shape[1] / _MOST_AGES_SHOWN)
        shown = curves.loc[:, curves.columns.isin([*curves.columns[every - 1 :: every], curves.columns[-1]])]
        unit = "Month" if self.in_months else "Period"
        return shown.map(self.figure).add_prefix(f"{unit} ").rename_axis("Cohort")

    def _blocks(self) -> list[Block]:
        return [f"{self.name}, as observed", self.as_text(self.cumulative), *(one.message for one in self.findings)]


def in_months(name: str, years: object, triangle: Triangle) -> float:
    """An age that is given in years, for a history whose own ages must then have a unit."""
    if not isinstance(years, Real) or not 0 <= float(years) <= _OLDEST_YEARS:
        raise InputError(f"`{name}` is {years!r}. Give a number of years from 0 to {_OLDEST_YEARS}.")
    if years and not triangle.in_months:
        raise InputError(f"{triangle.name}: does not show the unit of its ages, which `{name}` needs. Set `age_unit`.")
    return round(12 * float(years), 10)
