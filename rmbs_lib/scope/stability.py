"""How far a central rating falls under the sensitivities, other timings and other CPRs (Scope 3.4 and 6)."""

from collections.abc import Generator, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from rmbs_lib.cashflow.case import Case, MarginalTiming, Outcome
from rmbs_lib.errors import Finding
from rmbs_lib.notches import notch

from .integration import Expectation, expectation
from .model import ScopeModel

SENSITIVITIES = {"default_rate_up": "with more defaults", "recovery_rate_down": "with lower recoveries"}
VARIANTS = {
    "front_loaded": "with early defaults",
    "back_loaded": "with late defaults",
    "low_cpr": "at the low CPR",
    "high_cpr": "at the high CPR",
}
TESTS = SENSITIVITIES | VARIANTS  # each with its words in a sentence


def tests(model: ScopeModel) -> dict[str, Generator[Case, Outcome, Expectation]]:
    """Each of TESTS, over the whole distribution and with no rate stress."""
    central = model.central
    country = model.parameters.values
    scenarios = model.scenarios
    rise = country.default_rate_shift * central.rates[0][0]
    more_defaults = (scenarios["default_rate"] + rise).clip(upper=1)
    less_recovered = (scenarios["recovery_rate"] - country.recovery_rate_shift).clip(lower=0)
    variants = {
        "front_loaded": replace(central, timing=MarginalTiming(country.timing_multiple, *country.front_loaded_years)),
        "back_loaded": replace(central, timing=MarginalTiming(country.timing_multiple, *country.back_loaded_years)),
        "low_cpr": replace(central, cpr=country.low_cpr),
        "high_cpr": replace(central, cpr=country.high_cpr),
    }
    return {
        "default_rate_up": expectation(central, scenarios.assign(default_rate=more_defaults)),
        "recovery_rate_down": expectation(central, scenarios.assign(recovery_rate=less_recovered)),
        **{name: expectation(case, scenarios) for name, case in variants.items()},
    }


def worst_tested(central: pd.Series, tested: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """By note: its `worst_tested` rating, and the `worst_case` that gives it. Both are missing if none was tested."""
    worst = {}
    for note, rating in central.dropna().items() if tested else ():
        ratings = {"central": rating} | {name: notes["rating"][note] for name, notes in tested.items()}
        case = max(ratings, key=lambda name: notch(ratings[name]))
        worst[note] = ratings[case], case
    table = pd.DataFrame(worst.values(), list(worst), ["worst_tested", "worst_case"], dtype="str")
    return table.reindex(central.index)


def findings(model: ScopeModel, notes: pd.DataFrame) -> Iterator[Finding]:
    """A warning for ratings that their own tests undo, unless the deal already caps them for it."""
    if model.section.stability_notches is not None:
        return
    tolerated = model.parameters.values.stability_warning_notches
    falls = [
        f"{name} from {note['central_rating']} to {note['worst_tested']} {TESTS[note['worst_case']]}"
        for name, note in notes.dropna(subset="worst_tested").iterrows()
        if notch(note["worst_tested"]) - notch(note["central_rating"]) > tolerated
    ]
    if falls:
        message = (
            f"Scope's own tests take more than {tolerated} notches off a central rating: {'; '.join(falls)}. "
            "To hold each rating near its worst test, set scope.stability_notches."
        )
        yield Finding("warning", "scope_unstable", message)
