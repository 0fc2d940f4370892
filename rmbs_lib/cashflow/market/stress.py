"""Interest rate paths, up and down, that grow with the rating. All methodologies use the same ones."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import Scale, load_scale
from rmbs_lib.errors import Finding
from rmbs_lib.files.series import read_series
from rmbs_lib.frozen import Frozen
from rmbs_lib.notches import NOTCHES
from rmbs_lib.schema.fields import SeriesFile
from rmbs_lib.schema.parameters import Parameter
from rmbs_lib.schema.rate_stresses import PathsFile, RateStressParameters

from .own_paths import read_paths
from .rate_model import NEEDS, RateModel, fit_rate_model
from .rates import base_index, rate_exposure
from .sampling import sample_rates

Direction = Literal["up", "down"]
DIRECTIONS: tuple[Direction, ...] = ("up", "down")
MONTHS = np.arange(601)  # from cut-off; a path is flat after the last


@dataclass(frozen=True, eq=False)
class RateStresses(Frozen):
    """What each rating adds to the deal's index."""

    paths: dict[str, np.ndarray]  # by direction: a row for each notch, a column for each month; empty if nothing floats
    description: str
    findings: tuple[Finding, ...] = ()
    parameters: tuple[Parameter, ...] = ()
    model: RateModel | None = None

    def shift(self, notch: int, direction: Direction) -> np.ndarray | None:
        """A path for `Case.index_shift`, cut at its last change. None if nothing in the deal follows the index."""
        if not self.paths:
            return None
        path = self.paths[direction][notch]
        return path[: np.flatnonzero(np.diff(path)).max(initial=-1) + 2]


def rate_stresses(deal: Deal) -> RateStresses:
    """The deal's paths: its own, those of the model fitted to its rate history, or else the parameter file's shape."""
    key = "rate stresses", repr(deal.terms.rate_stresses)
    if key not in deal.cache:
        deal.cache[key] = _rate_stresses(deal)
    return deal.cache[key]


def by_notch(by_rating: dict[str, float]) -> np.ndarray:
    """A figure for every notch: linear between the ratings given, and flat below the last."""
    return np.interp(range(len(NOTCHES)), [NOTCHES.index(rating) for rating in by_rating], list(by_rating.values()))


def _rate_stresses(deal: Deal) -> RateStresses:
    section = deal.terms.rate_stresses
    if rate_exposure(deal) == "none":
        text = "Nothing in the deal follows an index, so interest rates are not stressed."
        unused = Finding("note", "rate_stresses_unused", f"{text} The rate_stresses section has no effect.")
        return RateStresses({}, text, (unused,) if section and section.model_fields_set else ())
    index = base_index(deal, len(MONTHS))
    if section and section.paths:
        return _own(deal, section.paths, index)
    parameters = deal.parameters(RateStressParameters)
    values = parameters.values
    months = MONTHS - MONTHS % values.step_months  # loans are rescheduled at each move, so moves are few
    if section and section.history:
        stresses = _stochastic(deal, section.history, load_scale(section.scale), months, values)
    else:
        stresses = _parametric(months, values)
    floored = np.maximum(stresses.paths["down"], np.minimum(values.index_floor - index, 0)) + 0.0  # no negative zero
    return replace(
        stresses,
        paths=stresses.paths | {"down": floored},
        description=f"{stresses.description} No path takes the index under {values.index_floor:.2%}.",
        findings=(*parameters.findings, *stresses.findings),
        parameters=tuple(parameters.used),
    )


def _parametric(months: np.ndarray, values: RateStressParameters) -> RateStresses:
    turns = np.cumsum([0, values.months_to_peak, values.months_at_peak, values.months_to_settle])
    shape = np.interp(months, turns, [0, 1, 1, values.settled_share])
    paths = {"up": np.outer(by_notch(values.rate_rise), shape), "down": -np.outer(by_notch(values.rate_fall), shape)}
    description = (
        f"The index reaches its peak or trough in {values.months_to_peak} months, holds for {values.months_at_peak} "
        f"and settles at {values.settled_share:.0%} of the move. Neither the shape nor the sizes are an agency's."
    )
    return RateStresses(paths, description)


def _stochastic(
    deal: Deal, file: SeriesFile, scale: Scale, months: np.ndarray, values: RateStressParameters
) -> RateStresses:
    place = f"{deal.where('rate_stresses', 'history')} ({file.file.name})"
    model = fit_rate_model(sample_rates(read_series(file, "rate"), NEEDS, deal.terms.cut_off_date, place), place)
    moves = model.moves(np.minimum(months / 12, values.rate_model_years), scale)
    description = (
        f"A mean-reverting model is fitted to {file.file.name}, {model.history.span}: a year's shock has a standard "
        f"deviation of {model.volatility * 100:.2f} points, and {model.persistence:.0%} of it is left a year later. "
        f"At each date, the index passes a path with the rating's default probability on {scale.name}. "
        "The model's form is assumed."
    )
    return RateStresses({"up": moves, "down": -moves}, description, model.history.findings, model=model)


def _own(deal: Deal, file: PathsFile, index: np.ndarray) -> RateStresses:
    paths = read_paths(file, deal.terms.cut_off_date, index)
    findings = []
    for direction, sign in zip(DIRECTIONS, (1, -1), strict=True):
        milder = np.diff((sign * paths[direction]).max(axis=1)) > 1e-12
        if milder.any():
            better, worse = NOTCHES[milder.argmax()], NOTCHES[milder.argmax() + 1]
            message = f"In {file.file.name}, the {direction} path is milder at {better} than at {worse}."
            findings.append(Finding("warning", "rate_paths_out_of_order", message))
    return RateStresses(paths, f"The interest rate paths are the deal's own, from {file.file.name}.", tuple(findings))
