"""Ratings under interest rate stresses that grow with the rating (Scope 4.3)."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from rmbs_lib.cashflow.market.stress import DIRECTIONS, RateStresses
from rmbs_lib.notches import NOTCHES, notch, rating_at

from .benchmark import idealised_losses, note_table, risk_horizons
from .integration import Expectation, expectation, together
from .model import ScopeModel


def stressed_ratings(model: ScopeModel, stresses: RateStresses, central: pd.Series) -> pd.DataFrame:
    """For each rated note, the best rating, at most its central one, that it earns under that rating's own stress.

    The columns are `up`, `down`, and `rating` for the worse of them.
    """
    trying = {(note, way): notch(rating) for note, rating in central.dropna().items() for way in DIRECTIONS}
    wanted = {(place, way) for (_, way), place in trying.items()}
    earned: dict[tuple[int, str], pd.Series] = {}
    while wanted := {key for key in wanted if key[0] < len(NOTCHES) and key not in earned}:
        tasks = {
            key: expectation(
                replace(model.central, index_shift=stresses.shift(*key)), model.rates, partial(_clear, model, key[0])
            )
            for key in sorted(wanted)
        }
        for key, expected in together(model.run, tasks).items():
            earned[key] = note_table(model, expected)["rating"].dropna().map(notch)
        for (note, way), place in trying.items():
            while (place, way) in earned and (reached := earned[place, way][note]) > place:
                place += 1
                # The answer is no worse than what it earned under the harsher stress.
                wanted |= {(other, way) for other in range(place, reached + 1)}
            trying[note, way] = place
    places = pd.DataFrame({way: {n: p for (n, w), p in trying.items() if w == way} for way in DIRECTIONS})
    return places.assign(rating=places.max(axis=1)).map(lambda place: rating_at(int(place))).rename_axis("note")


def _clear(model: ScopeModel, place: int, expected: Expectation) -> bool:
    """No note's loss is so near the notch's limit that a finer integration could put it on the other side."""
    limits = np.array([idealised_losses(model, years)[place] for years in risk_horizons(model, expected)])
    return bool((np.abs(expected.mean(expected.outcome.loss) - limits) > 0.2 * limits)[model.deal.rated].all())
