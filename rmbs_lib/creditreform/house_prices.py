"""Each rating's haircut to house prices: from a model of the country's index, or typed (Creditreform 3.4.1)."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.sampling import Needs, Sample, sample
from rmbs_lib.cashflow.market.stress import by_notch
from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding, InputError
from rmbs_lib.files.hashes import digest
from rmbs_lib.files.series import read_series
from rmbs_lib.frozen import Frozen
from rmbs_lib.schema.creditreform import CreditreformParameters, CreditreformSection
from rmbs_lib.schema.fields import SeriesFile

from .arima import Arima, fit

_NEEDS = Needs("the house price model", "type house_price_declines", least_years=10, advised_years=20, least_step=3)
_BREAK = 1.35  # prices that move by this factor in one step have more likely been rebased
_DOWNTURN = 0.05


@dataclass(frozen=True)
class Fall:
    """A fall from a peak to a later trough."""

    depth: float
    peak: pd.Timestamp
    trough: pd.Timestamp

    def __str__(self) -> str:
        return f"{self.depth:.1%}, from {self.peak:%B %Y} to {self.trough:%B %Y}" if self.depth else "none"


@dataclass(frozen=True, eq=False)
class HousePrices(Frozen):
    """Each rating's haircut, as a share of the price, and where it came from."""

    haircuts: np.ndarray  # by notch
    horizon: float  # years
    series: pd.Series | None = None  # the user's, up to cut-off
    worst_fall: Fall | None = None  # in that series, within a span no longer than the horizon
    model: Arima | None = None  # None if the declines are typed
    fitted_to: Sample | None = None
    findings: tuple[Finding, ...] = ()


def house_price_stress(
    deal: Deal, section: CreditreformSection, values: CreditreformParameters, horizon: float, probabilities: np.ndarray
) -> HousePrices:
    """The fall within `horizon` years that is passed with each notch's probability."""
    typed = section.house_price_declines
    cut_off = deal.terms.cut_off_date
    if section.house_prices is None:
        return HousePrices(by_notch(typed or {}), horizon)
    location = f"{deal.where('creditreform', 'house_prices')} ({section.house_prices.file.name})"
    series = _prices(deal, section.house_prices).loc[: pd.Timestamp(cut_off)]
    if typed:
        if series.empty:
            raise InputError(f"{location} starts after the cut-off date. Give an earlier history, or remove it.")
        worst = worst_fall(series, horizon)
        return HousePrices(by_notch(typed), horizon, series, worst, findings=_typed_findings(typed["AAA"], worst))

    history = sample(series, _NEEDS, cut_off, location, values.house_price_years)
    model = fit(np.log(history.values).tolist(), history.step, values.house_price_differences)
    if model is None:
        raise InputError(
            f"{location} never leaves its trend, so there is no risk to measure. "
            f"Check the column, or {_NEEDS.otherwise}."
        )
    worst = worst_fall(series, horizon)
    findings = [*history.findings, *_oddities(history, worst_fall(series, 100))]
    modelled = model.falls(horizon, probabilities)
    on_trend = covering(modelled, values.worst_fall_cover * worst.depth)
    from_today = model.falls(horizon, probabilities, from_last_gaps=True)
    haircuts = as_haircuts(np.maximum(on_trend, from_today))
    if on_trend[0] > max(modelled[0], from_today[0]):
        message = (
            f"The house price model's fall at AAAsf, {-np.expm1(-modelled[0]):.1%}, is milder than the worst on record "
            f"({worst}). Every rating's haircut is scaled up to cover it, as worst_fall_cover asks."
        )
        findings.append(Finding("note", "haircuts_scaled_up", message))
    if from_today[0] > on_trend[0]:
        message = (
            f"Starting from where house prices stand today, the model falls by {haircuts[0]:.1%} at AAAsf, against "
            f"{as_haircuts(on_trend)[0]:.1%} from their trend. Each rating takes the deeper of the two."
        )
        findings.append(Finding("note", "haircuts_from_today", message))
    return HousePrices(haircuts, horizon, series, worst, model, history, tuple(findings))


def _prices(deal: Deal, file: SeriesFile) -> pd.Series:
    """Read once for a deal and its what-ifs, unless the file changes."""
    key = "house prices", repr(file), file.file.is_file() and digest(file.file)
    if key not in deal.cache:
        deal.cache[key] = read_series(file, "level")
    return deal.cache[key]


def covering(falls: np.ndarray, depth: float) -> np.ndarray:
    """Falls in the log price, best rating first, scaled up together until the first takes `depth` off the price."""
    least = -np.log1p(-depth)
    return falls * least / falls[0] if 0 < falls[0] < least else falls


def as_haircuts(falls: np.ndarray) -> np.ndarray:
    """Falls in the log price as shares of the price, rounded up to 0.01%: more digits would be noise."""
    return np.ceil(-np.expm1(-falls) * 1e4 - 1e-6) / 1e4 + 0.0  # adding 0.0 turns −0 into 0


def worst_fall(series: pd.Series, years: float) -> Fall:
    """The deepest fall from a peak to a trough that is at most `years` later."""
    peaks = series.rolling(pd.Timedelta(days=round(years * 365.25) + 5), closed="both").max()  # 5: uneven months
    depths = 1 - series / peaks
    trough = depths.idxmax()
    earlier = series.loc[:trough]
    return Fall(float(depths.max()), earlier.index[earlier == peaks[trough]][-1], trough)


def _typed_findings(haircut: float, worst: Fall) -> tuple[Finding, ...]:
    message = f"The house price decline typed for AAAsf, {haircut:.1%}, is milder than the worst on record ({worst})."
    message += " Raise creditreform.house_price_declines, or remove it to take the model's."
    return (Finding("warning", "mild_haircuts", message),) if haircut < worst.depth else ()


def _oddities(history: Sample, worst: Fall) -> list[Finding]:
    findings = []
    moves = np.log(history.values).diff().abs()
    if moves.max() > np.log(_BREAK):
        change = history.values.pct_change()[moves.idxmax()]
        message = (
            f"House prices move by {change:+.0%} in one step, in {moves.idxmax():%B %Y}. If the index was rebased or "
            "mistyped there, correct it: the haircuts and the indexed values take the move as real."
        )
        findings.append(Finding("warning", "break_in_history", message))
    if worst.depth < _DOWNTURN:
        message = (
            f"House prices never fall by {_DOWNTURN:.0%} in this history, so the model has seen no downturn and its "
            f"haircuts may be too mild. Give a longer history, or {_NEEDS.otherwise}."
        )
        findings.append(Finding("warning", "mild_haircuts", message))
    return findings
