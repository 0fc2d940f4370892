"""Puts the sheets together, in reading order."""

import datetime as dt
import io
import os
from pathlib import Path

from rmbs_lib import Results
from rmbs_lib.files.writing import write_file
from rmbs_lib.report.stressed import Stressed, stressed_scenario

from . import live, records
from .check import Check, write_scenario
from .model import Model
from .page import Book


def write_audit(results: Results, path: str | os.PathLike[str], loan_level: bool = False) -> None:
    """Write the audit workbook. `loan_level` adds a sheet that has each loan's ids and figures."""
    write_file(Path(path).expanduser(), workbook(results, stressed_scenario(results), loan_level))


def workbook(results: Results, scenario: Stressed, loan_level: bool = False) -> bytes:
    """The audit workbook for one scenario, as the bytes of an .xlsx file."""
    loans = records.loan_figures(results) if loan_level else None
    model = Model(scenario)
    inputs = model.inputs.lay_out()
    check = Check(model)
    file = io.BytesIO()
    book = Book(file)
    cut_off = dt.datetime.combine(results.deal.terms.cut_off_date, dt.time())
    book.set_properties({"title": "Audit workbook", "created": cut_off})  # not today, so the bytes repeat
    records.write_read_me(book, results, model, loan_level)
    records.write_results(book, results)
    write_scenario(book, model, check, live.inputs_changed(model, inputs))
    live.write_inputs(book, model, inputs)
    live.write_one_date(book, model)
    for sheet in (model.sheet, *model.pool_sheets):
        live.write_timeline(book, sheet)
    check.write(book)
    records.write_deal_file(book, results)
    records.write_parameters(book, results)
    if loans:
        records.write_loans(book, loans)
    book.close()
    return file.getvalue()
