"""Whether the notes of a trial structure earn given ratings, with no more runs than that question takes."""

from collections.abc import Mapping
from typing import Any

from rmbs_lib.cashflow.market.stress import DIRECTIONS, RateStresses

from . import caps, stability
from .benchmark import earned_notches, note_table
from .integration import expectation, together
from .model import ScopeModel
from .rate_stress import Path, on_path


def meets(model: ScopeModel, stresses: RateStresses | None, notches: Mapping[str, int]) -> bool:
    """Each note earns its notch in the central case and on that notch's paths, and its size sets no lower cap."""
    tasks: dict[str | Path, Any] = {"central": expectation(model.central, model.scenarios)}
    if model.section.stability_notches is not None:
        tasks.update(stability.tests(model).items())
    if stresses:
        for tested in set(notches.values()):
            judged = [note for note, needed in notches.items() if needed == tested]
            tasks |= {(tested, way): on_path(model, stresses, (tested, way), judged) for way in DIRECTIONS}
    found = together(model.run, tasks)

    for note, needed in notches.items():
        cases = ["central", *((needed, way) for way in DIRECTIONS)]
        if any(earned_notches(model, found[case])[note] > needed for case in cases if case in found):
            return False
    tests = {name: note_table(model, found[name]) for name in stability.TESTS if name in found}
    notes = note_table(model, found["central"])
    notes = notes.join(stability.worst_tested(notes["rating"], tests))
    notes["probability_of_default"] = caps.probability_of_default(found["central"])
    return all(cap.notch <= notches[cap.note] for cap in caps.decided_by_size(model, notes.loc[list(notches)]))
