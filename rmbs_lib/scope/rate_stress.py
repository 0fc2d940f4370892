"""Ratings under interest rate stresses that grow with the rating (Scope 4.3)."""

from dataclasses import replace

import pandas as pd

from rmbs_lib.cashflow.stress import DIRECTIONS, RateStresses
from rmbs_lib.deal.notches import NOTCHES, notch, rating_at

from .benchmark import note_table
from .integration import expectation, together
from .model import ScopeModel


def stressed_ratings(model: ScopeModel, stresses: RateStresses, central: pd.Series) -> pd.DataFrame:
    """For each rated note, the best rating, at most its central one, that it earns under that rating's own stress.

    The columns are `up`, `down`, and `rating` for the worse of them.
    """
    trying = {(note, way): notch(rating) for note, rating in central.dropna().items() for way in DIRECTIONS}
    wanted = {(place, way) for (_, way), place in trying.items()}
    earned: dict[tuple[int, str], pd.Series] = {}
    while wanted := {key for key in wanted if key[0] < len(NOTCHES) and key not in earned}:
        cases = {key: replace(model.central, index_shift=stresses.shift(*key)) for key in sorted(wanted)}
        for key, expected in together(model.run, {k: expectation(c, model.rates) for k, c in cases.items()}).items():
            earned[key] = note_table(model, expected)["rating"].dropna().map(notch)
        for (note, way), place in trying.items():
            while (place, way) in earned and (reached := earned[place, way][note]) > place:
                place += 1
                # The answer is no worse than what it earned under the harsher stress.
                wanted |= {(other, way) for other in range(place, reached + 1)}
            trying[note, way] = place
    places = pd.DataFrame({way: {n: p for (n, w), p in trying.items() if w == way} for way in DIRECTIONS})
    return places.assign(rating=places.max(axis=1)).map(lambda place: rating_at(int(place))).rename_axis("note")
