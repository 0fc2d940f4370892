"""From expected losses to ratings (Scope 4.1)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmbs_lib.deal.load import Deal
from rmbs_lib.deal.scale import load_scale
from rmbs_lib.errors import InputError
from rmbs_lib.notches import NOTCHES, rating_at
from rmbs_lib.schema.scope import common_rate

from .integration import Expectation
from .model import ScopeModel, build_model


def implied_rating(
    expected_loss: ArrayLike, risk_horizon: ArrayLike, deal: Deal | ScopeModel | None = None
) -> pd.DataFrame:
    """The best rating whose idealised loss at the risk horizon is at least the expected loss (Scope 4.1).

    It takes a fraction and a time in years, or a Series of each by note. It gives the `rating`, that rating's
    `loss_limit`, and the share of the limit left as `headroom`. This is the central rating, before any rate stress or
    cap. With a deal, the scale is the deal's and a note that it does not rate gets none. Else it is the stand-in.

    >>> implied_rating(0.004, 3)
      rating  loss_limit  headroom
    0    BBB       0.005       0.2
    """
    model = None if deal is None else as_model(deal)
    one_note = np.ndim(expected_loss) == np.ndim(risk_horizon) == 0
    notes = pd.DataFrame({"loss": expected_loss, "years": risk_horizon}, [0] if one_note else None, dtype=float)
    # A note that is paid more than its own rate has a loss a little under zero.
    if not (notes["loss"].between(-1, 1 + 1e-9) & (notes["years"] >= 0)).all():
        raise InputError("implied_rating needs, for each note, an expected loss of at most 1 and a horizon in years.")
    unrated = [] if model is None else _note_names(model)[~model.deal.rated]
    ratings = []
    limits = []
    for name, loss, years in notes.itertuples():
        allowed = idealised_losses(model, years)
        notch = _notch_of(loss, allowed)
        rated = name not in unrated
        ratings.append(rating_at(notch) if rated else None)
        limits.append(allowed[notch] if rated and notch < len(NOTCHES) else np.nan)
    headroom = 1 - notes["loss"] / np.maximum(limits, 1e-300)
    return pd.DataFrame({"rating": pd.array(ratings, dtype="str"), "loss_limit": limits, "headroom": headroom})


def idealised_losses(model: ScopeModel | None, years: float) -> np.ndarray:
    """The most that each notch may expect to lose at a horizon. With no model, it is on the stand-in scale."""
    if model is None:
        return load_scale(None).at(years) * common_rate("scale_loss_share")
    table = model.scale.at(years)
    return table if model.scale.measure == "expected_loss" else table * model.parameters.values.scale_loss_share


def risk_horizons(model: ScopeModel, expected: Expectation) -> np.ndarray:
    """Each note's horizon on the rating scale, in years. A note that expects no cash at all takes its WAL."""
    wal = expected.mean(expected.outcome.wal)
    if model.parameters.values.rating_horizon == "principal":
        return wal
    cash = expected.mean(expected.outcome.cash)
    return np.divide(expected.mean(expected.outcome.cash_years), cash, out=wal, where=cash > 0)


def expected_figures(model: ScopeModel, expected: Expectation) -> pd.DataFrame:
    """By note: expected_loss, wal and risk_horizon in years, and probability_not_repaid."""
    outcome = expected.outcome
    columns = {
        "expected_loss": expected.mean(outcome.loss),
        "wal": expected.mean(outcome.wal),
        "risk_horizon": risk_horizons(model, expected),
        "probability_not_repaid": np.minimum(expected.mean(~outcome.repaid), 1),
    }
    return pd.DataFrame(columns, _note_names(model))


def earned_notches(model: ScopeModel, expected: Expectation) -> dict[str, int]:
    """The notch that each note's expected loss earns, from 0 for AAA. It is far quicker than `note_table`."""
    notes = zip(
        model.deal.terms.notes, expected.mean(expected.outcome.loss), risk_horizons(model, expected), strict=True
    )
    return {note.name: _notch_of(loss, idealised_losses(model, years)) for note, loss, years in notes}


def _notch_of(loss: float, allowed: np.ndarray) -> int:
    """The first notch that allows so large a loss; one past the last if none does."""
    return int(np.searchsorted(allowed, loss))


def note_table(model: ScopeModel, expected: Expectation) -> pd.DataFrame:
    """By note: the implied rating, the expected figures behind it, and its limit and headroom."""
    figures = expected_figures(model, expected)
    rated = implied_rating(figures["expected_loss"], figures["risk_horizon"], model)
    return pd.concat([rated[["rating"]], figures, rated[["loss_limit", "headroom"]]], axis=1)


def as_model(deal: Deal | ScopeModel) -> ScopeModel:
    """A step takes a deal, or the model that a result already holds, which saves working it out again."""
    return deal if isinstance(deal, ScopeModel) else build_model(deal)


def _note_names(model: ScopeModel) -> pd.Index:
    return pd.Index([note.name for note in model.deal.terms.notes], name="note")
