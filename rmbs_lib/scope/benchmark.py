"""From expected cash flows to a rating (Scope 4.1)."""

import numpy as np
import pandas as pd

from rmbs_lib.notches import NOTCHES, rating_at

from .integration import Expectation
from .model import ScopeModel


def idealised_losses(model: ScopeModel, years: float) -> np.ndarray:
    """The most that each notch may expect to lose at a horizon."""
    table = model.scale.at(years)
    return table if model.scale.measure == "expected_loss" else table * model.parameters.values.scale_loss_share


def risk_horizons(model: ScopeModel, expected: Expectation) -> np.ndarray:
    """In years. A note that expects no cash at all takes its WAL."""
    wal, cash = expected.mean(expected.outcome.wal), expected.mean(expected.outcome.cash)
    if model.parameters.values.rating_horizon == "principal":
        return wal
    return np.divide(expected.mean(expected.outcome.cash_years), cash, out=wal, where=cash > 0)


def note_table(model: ScopeModel, expected: Expectation) -> pd.DataFrame:
    """By note: expected loss, times in years, rating, and the share of that rating's `loss_limit` left as headroom."""
    outcome, deal = expected.outcome, model.deal
    loss, wal, horizon = expected.mean(outcome.loss), expected.mean(outcome.wal), risk_horizons(model, expected)
    ratings, limits = [], []
    for expected_loss, years, rated in zip(loss, horizon, deal.rated, strict=True):
        allowed = idealised_losses(model, years)
        place = int(np.searchsorted(allowed, expected_loss))
        ratings.append(rating_at(place) if rated else None)
        limits.append(allowed[place] if rated and place < len(NOTCHES) else np.nan)
    columns = {
        "rating": pd.array(ratings, dtype="str"),
        "expected_loss": loss,
        "wal": wal,
        "risk_horizon": horizon,
        "probability_not_repaid": np.minimum(expected.mean(~outcome.repaid), 1),
        "loss_limit": limits,
        "headroom": 1 - loss / np.maximum(limits, 1e-300),
    }
    return pd.DataFrame(columns, pd.Index([note.name for note in deal.terms.notes], name="note"))
