"""Reads a workbook as a validator would, by its labels, and has LibreOffice work it out afresh."""

import io
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import numpy as np
from pytest import approx
from python_calamine import CalamineWorkbook

_PLACES = ("soffice", "libreoffice", "/Applications/LibreOffice.app/Contents/MacOS/soffice")
SOFFICE = next(filter(None, map(shutil.which, _PLACES)), None)


def read(content):
    """Each sheet's rows of stored values. An error is read as blank."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}


def row(sheet, label):
    """The last row with that label, without it."""
    return next(cells[1:] for cells in reversed(sheet) if cells[0] == label)


def by_date(sheet, label):
    return np.array(row(sheet, label)[3:], dtype=float)


def edited(content, inputs=None):
    """The workbook with some inputs changed and no stored results, so that nothing but recalculation can give any."""
    sheets, source = read(content), zipfile.ZipFile(io.BytesIO(content))
    inputs_part = f"xl/worksheets/sheet{list(sheets).index('Inputs') + 1}.xml"
    labels = [cells[0] for cells in sheets["Inputs"]]
    with zipfile.ZipFile(file := io.BytesIO(), "w") as target:
        for part in source.namelist():
            xml = re.sub(r"</f><v>[^<]*</v>", "</f>", source.read(part).decode())
            for label, value in (inputs or {}).items() if part == inputs_part else ():
                xml, found = re.subn(rf'(<c r="B{labels.index(label) + 1}"[^>]*><v>)[^<]*', rf"\g<1>{value}", xml)
                assert found == 1, f"{label} is not a plain number"
            target.writestr(part, xml)
    return file.getvalue()


def recalculated(workbooks, folder: Path):
    """Each workbook's sheets after one run of LibreOffice, whose profile is its own so that runs can overlap."""
    for name, content in workbooks.items():
        (folder / f"{name}.xlsx").write_bytes(content)
    command = [SOFFICE, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    command += ["--outdir", "out", *(f"{name}.xlsx" for name in workbooks)]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=900)
    return {name: read((folder / "out" / f"{name}.xlsx").read_bytes()) for name in workbooks}


def assert_matches(sheets, scenario):
    """Every balance, payment and outcome of the engine is on the waterfall's sheet, to a tenth of a cent."""
    waterfall, flows, terms = sheets["Waterfall"], scenario.flows, scenario.deal.terms
    labels = {name: name.replace("_", " ").capitalize() for name in ("interest", "scheduled_principal", "prepayments")}
    labels |= {
        "defaults": "Defaults",
        "recoveries": "Recoveries",
        "fees_paid": "Fees paid",
        "residual": "Residual paid",
    }
    labels |= {"performing_balance": "Pool: performing balance", "pdl": "Pool: principal deficiency (PDL)"}
    for name in flows.note_names:
        labels |= {f"{name}_{kind}": f"Note {name}: {kind} paid" for kind in ("interest", "principal")}
        labels[f"{name}_balance"] = f"Note {name}: balance"
    labels |= {f"{one.name}_balance": f"Reserve {one.name}: balance" for one in terms.reserves}
    labels |= {f"{one.name}_balance": f"Facility {one.name}: drawn" for one in terms.liquidity_facilities}
    labels |= {f"{one.name}_net": f"Swap {one.name}: net received" for one in terms.swaps}
    for column, label in labels.items():
        assert by_date(waterfall, label)[: len(flows.table)] == approx(flows.table[column].to_numpy(), abs=1e-3), label
    assert by_date(waterfall, "Unaccounted for") == approx(0, abs=1e-3)
    for n, name in enumerate(flows.note_names):
        loss, wal, owed, _, passes = row(sheets["Scenario"], name)[:5]
        assert (loss, wal) == approx((flows.outcome.loss[n, 0], flows.outcome.wal[n, 0]), abs=1e-8)
        assert owed == approx(flows.outcome.owed[n, 0], abs=1e-3)
        assert passes == ("Yes" if flows.outcome.passes[n, 0] else "No")
