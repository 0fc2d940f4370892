"""The analyst's assessments as tables, to print beside the adjustments that they justify."""

from collections.abc import Iterator

import pandas as pd

from rmbs_lib.deal.load import Deal
from rmbs_lib.errors import Finding
from rmbs_lib.schema.judgement import ADJUSTMENTS, AREAS, Assessment
from rmbs_lib.wording import suggest

COLUMNS = ["Subject", "Area", "View", "Note"]


def assessments(deal: Deal) -> pd.DataFrame:
    """Every note, with the adjustments that it justifies."""
    rows = [[*_row(subject, note), ", ".join(note.justifies)] for subject, note in _notes(deal)]
    return pd.DataFrame(rows, columns=[*COLUMNS, "Justifies"])


def justification(deal: Deal, adjustment: str) -> pd.DataFrame:
    """The notes that justify an adjustment, such as "scope.origination_adjustment"; empty if there are none."""
    return pd.DataFrame([_row(*note) for note in _justifying(deal, adjustment)], columns=COLUMNS)


def unjustified(deal: Deal, adjustment: str, label: str) -> tuple[Finding, ...]:
    """A finding if no note justifies an adjustment that the deal makes. `label` starts its sentence."""
    if _justifying(deal, adjustment):
        return ()
    message = f"{label} has no reason on the record. Add a note under assessments with `justifies: {adjustment}`."
    return (Finding("note", "unjustified_adjustment", message),)


def not_assessed(deal: Deal) -> dict[str, list[str]]:
    """By subject, the areas that the agencies review and that no note covers."""
    covered = {(subject, note.area) for subject, note in _notes(deal)}
    gaps = {_words(name): [_words(area) for area in AREAS[name] if (name, area) not in covered] for name in AREAS}
    return {subject: areas for subject, areas in gaps.items() if areas}


def _notes(deal: Deal) -> Iterator[tuple[str, Assessment]]:
    for subject, notes in deal.terms.assessments or ():
        for note in notes:
            yield subject, note


def _justifying(deal: Deal, adjustment: str) -> list[tuple[str, Assessment]]:
    if adjustment not in ADJUSTMENTS:
        raise ValueError(f'No adjustment is named "{adjustment}". {suggest(adjustment, ADJUSTMENTS)}')
    return [(subject, note) for subject, note in _notes(deal) if adjustment in note.justifies]


def _row(subject: str, note: Assessment) -> list[str]:
    source = ", ".join(str(part) for part in (note.source, note.date) if part)
    return [_words(subject), _words(note.area), note.view or "", f"{note.note} ({source})" if source else note.note]


def _words(key: str) -> str:
    return "ESG" if key == "esg" else key.replace("_", " ").capitalize()
