"""For a reviewer: from each section of the texts to the code, and from each parameter to its source."""

from pathlib import Path

import pandas as pd

from rmbs_lib.deal.load import PARAMETER_SETS
from rmbs_lib.files.document import read_document
from rmbs_lib.plausibility import bounds_type
from rmbs_lib.resources import PARAMETERS
from rmbs_lib.schema.parameters import shipped_parameters

from .tables import parameter_table, table
from .text import Html, badge, code, element, heading, stack


def sections() -> pd.DataFrame:
    """A row for each section of each text: text, section, code (names under `rmbs_lib`), judgement and note."""
    rows = [
        (text, section, entry.get("code", []), entry.get("judgement", ""), entry.get("note", ""))
        for text, entries in read_document(Path(__file__).with_name("sections.yaml")).data.items()
        for section, entry in entries.items()
    ]
    return pd.DataFrame(rows, columns=["text", "section", "code", "judgement", "note"])


def section_tables() -> Html:
    """A table for each text, from its sections to the code that computes them."""
    blocks = []
    for text, rows in sections().groupby("text", sort=False):
        shown = {
            "section": rows["section"],
            "computed_in": [stack(*(element("div", code(name)) for name in names)) for names in rows["code"]],
            "remarks": [_remarks(row.note, row.judgement) for row in rows.itertuples()],
        }
        blocks += [heading(str(text)), table(pd.DataFrame(shown))]
    return stack(*blocks)


def _remarks(note: str, judgement: str) -> Html:
    if not judgement:
        return element("span", note)
    return element("span", note, " ", badge("judgement", "note"), " ", judgement)


def parameter_tables() -> Html:
    """Every parameter in the package, under the file that holds it."""
    blocks = []
    for kind in (*PARAMETER_SETS, bounds_type()):
        folder = PARAMETERS / kind.folder
        countries = sorted(folder.glob("??.yaml"))
        for file in (folder / "common.yaml", *countries):
            country = file if file in countries else next(iter(countries), file)
            records = shipped_parameters(kind, country.stem).records
            written = read_document(file).data
            own = [record for name, record in records.items() if name in written]
            blocks += [heading(f"parameters/{kind.folder}/{file.name}"), parameter_table(own)]
    return stack(*blocks)
