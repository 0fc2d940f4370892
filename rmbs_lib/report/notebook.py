"""The first line of every deal notebook: `results = start(deal_file, changes=changes)`."""

import builtins
import copy
import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, overload

import matplotlib as mpl
import numpy as np
import pandas as pd
from IPython import get_ipython
from IPython.display import display

from rmbs_lib import Results, load_deal, rate
from rmbs_lib.deal.changes import changed, describe, read_changes
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.files.hashes import digest
from rmbs_lib.resources import EXAMPLES

from .drawing import draw_at_once
from .formats import date
from .needs import unmet
from .parameters import check_parameters
from .text import Html, callout, strong

__all__ = ["begin_chapter", "begin_report", "check_parameters", "find_deal", "reported", "results_of", "start"]

Changes = Mapping[str, Any] | str | None


@dataclass
class _Report:
    """What a report is about. It is kept here, out of the reach of a chapter's variables."""

    deal_file: Path
    changes: dict[str, Any]
    folder: Path  # where its chapters run
    chapter: str = ""  # the file name of the one that is running
    chapter_started: bool = False


@dataclass(frozen=True)
class _Rated:
    deal_file: Path
    changes: str
    digests: dict[Path, str | None]
    results: Results

    def stands_for(self, deal_file: Path, changes: dict[str, Any]) -> bool:
        if (self.deal_file, self.changes) != (deal_file, repr(changes)):
            return False
        # The batch watches a report's inputs, which spares each chapter the reading of the tape.
        return (_report is not None and _report.deal_file == deal_file) or self.digests == _digests(*self.digests)


_report: _Report | None = None
_latest: _Rated | None = None  # one alone, since a pool may fill much of the memory


@overload
def start(deal_file: str | Path, needs: str = "", *, changes: Changes = None) -> Results: ...
@overload
def start(
    deal_file: str | Path | None, needs: str = "", *, changes: Changes = None, optional: Literal[True]
) -> Results | None: ...
def start(
    deal_file: str | Path | None, needs: str = "", *, changes: Changes = None, optional: bool = False
) -> Results | None:
    """The results of the deal with `changes` made to it, keyed as in `Deal.change`.

    The deal is rated once for all the notebooks of a kernel, and again when the content of an input changes. If it
    lacks what the notebook `needs` (see `needs.unmet`), the notebook says so and stops. A notebook that can also run
    with no deal passes `optional=True`, and gets None if `deal_file` is None.
    """
    if _report is None:
        check_parameters()
    if deal_file in (None, ""):
        if not optional:
            raise InputError("deal_file is empty, but this notebook is about a deal. Give the path of a deal file.")
        if changes:
            raise InputError("changes were given, but there is no deal to change. Give a deal_file too.")
        return None
    path = find_deal(str(deal_file))
    wanted = _chapters_changes(_report, path, changes) if _report else read_changes(changes)
    if lacking := unmet(needs, changed(read_document(path).data, wanted)):
        raise _stop(f"This notebook is for a deal with {lacking}, so it has nothing to show for {path.name}.")
    results = results_of(path, wanted)
    packaged = not Path(str(deal_file)).expanduser().exists() and path.is_relative_to(EXAMPLES)
    display(_which_deal(results, wanted, packaged))
    return results


def results_of(path: Path, changes: Mapping[str, Any] | None = None) -> Results:
    """The results of a deal file with `changes`: the latest ones, if they were of the same and no input has changed."""
    global _latest
    changes = dict(changes or {})
    if _latest and _latest.stands_for(path, changes):
        return _latest.results
    _latest = None
    before = _digests(path)
    deal = load_deal(path).change(changes) if changes else load_deal(path)
    digests = _digests(*deal.files) | before
    results = rate(deal)
    _latest = _Rated(path, repr(changes), digests, results)
    return results


def find_deal(deal_file: str | Path) -> Path:
    """The deal file's absolute path. A notebook's default is relative to its folder, wherever papermill starts."""
    path = Path(str(deal_file)).expanduser()
    if not path.exists() and path.parts[:3] == ("..", "parameters", "deals"):
        candidates = Path(*path.parts[1:]), EXAMPLES.joinpath(*path.parts[3:])
        path = next((candidate for candidate in candidates if candidate.exists()), path)
    if not path.is_file():
        raise InputError(f'deal_file is "{deal_file}", but there is no such file. It is relative to {Path.cwd()}.')
    return path.absolute()


def begin_report(deal_file: str | Path, changes: Changes, notebook_folder: str | Path) -> None:
    """Fix the deal of a report's notebook, and the folder in which its chapters run."""
    global _report, _latest
    check_parameters(later_cells=False)  # the chapters' own defaults are still to come
    folder = Path(notebook_folder).absolute() if Path(notebook_folder).is_dir() else Path.cwd()
    _report = _Report(find_deal(deal_file), read_changes(changes), folder)
    _latest = None


def begin_chapter(name: str, *, packaged: bool = False) -> None:
    """Undo what an earlier chapter did that would upset this one: a `%cd`, a setting, or a variable named `sum`.

    Only a chapter whose code is the `packaged` notebook's has its figures drawn on other cores.
    """
    report = _current_report()
    report.chapter = name
    report.chapter_started = False
    os.chdir(report.folder)
    reset_settings()
    draw_at_once(not packaged)
    variables = get_ipython().user_ns
    for name in variables.keys() & vars(builtins).keys() - get_ipython().user_ns_hidden.keys():
        if not name.startswith("_"):
            del variables[name]


def reset_settings() -> None:
    """Give matplotlib, NumPy, pandas and IPython's display the settings that a new kernel has."""
    mpl.rc_file_defaults()
    np.seterr(all="warn", under="ignore")
    with warnings.catch_warnings(action="ignore"):  # some of the options are deprecated
        pd.reset_option("^(display|future|mode|styler)")
    get_ipython().ast_node_interactivity = "last_expr"


def check_deal_file(deal_file: object) -> None:
    """Raise InputError if a chapter has used a `deal_file` of its own, in place of the report's."""
    report = _current_report()
    if not report.chapter_started and Path(str(deal_file)).expanduser().resolve() != report.deal_file.resolve():
        raise InputError(
            f'{report.chapter}: must start with the report\'s deal, but uses its own deal_file, "{deal_file}". '
            "Set that only in a cell tagged `parameters`, and use it only in later cells."
        )


def note_unchanged() -> None:
    """Say so, if the report has changes that the running chapter does not take."""
    if _current_report().changes:
        sentence = "This chapter loads the deal from its file, so what it works out from that has none of the changes."
        display(callout(sentence, tone="warning"))


def reported() -> tuple[str, dict[str, Any]]:
    """The report's `deal_file` and `changes`."""
    report = _current_report()
    return str(report.deal_file), copy.deepcopy(report.changes)


def _current_report() -> _Report:
    if _report is None:
        raise InputError("The report's first cells have not been run. Run all cells, from the top.")
    return _report


def _chapters_changes(report: _Report, path: Path, changes: Changes) -> dict[str, Any]:
    """A chapter opens with the report's deal and changes, though it may go on to look at others."""
    same_file = path.resolve() == report.deal_file.resolve()
    wanted = report.changes if same_file and changes is None else read_changes(changes)
    if not report.chapter_started and not (same_file and wanted == report.changes):
        raise InputError(
            f"{report.chapter}: must start with the report's deal, but gives `start` another deal_file or other "
            "changes. Set those two only in the cell tagged `parameters`. For a second deal, use `load_deal`."
        )
    report.chapter_started = True
    return wanted


def _which_deal(results: Results, changes: Mapping[str, Any], packaged: bool) -> Html:
    terms = results.deal.terms
    sentences = [f", at {date(terms.cut_off_date)}."]
    if changes:
        sentences.append(f" {describe(changes.items())}")
    if packaged:
        sentences.append(" This is the package's own copy of the example: deal_file names no file from this folder.")
    return callout(strong(terms.name), *sentences, tone="warning" if changes or packaged else "note")


def _digests(*paths: Path) -> dict[Path, str | None]:
    return {path: digest(path) if path.is_file() else None for path in paths}


def _stop(message: str) -> Exception:
    """Ends "Run all" with a message. papermill takes an error of this name for a clean exit."""
    return type("SystemExit", (Exception,), {"_render_traceback_": lambda _: [message]})()
