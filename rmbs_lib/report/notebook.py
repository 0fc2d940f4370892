"""The first line of every notebook: `results = start(deal_file)`."""

import ast
from pathlib import Path

from IPython import get_ipython
from IPython.display import display

from rmbs_lib import Results, load_deal, rate
from rmbs_lib.errors import InputError, suggest
from rmbs_lib.files.document import read_document
from rmbs_lib.resources import EXAMPLES

from .formats import date
from .needs import unmet
from .text import callout, strong

_Stamps = list[tuple[int, int] | None]

_latest: dict[Path, tuple[_Stamps, Results]] = {}


def start(deal_file: str | Path, needs: str = "") -> Results:
    """The deal's results, worked out once for all the notebooks of a kernel, and again when an input file changes.

    If the deal lacks what the notebook `needs` (see `needs.unmet`), it says so and stops the notebook.
    """
    _refuse_unknown_parameters()
    path = find_deal(deal_file)
    if lacking := unmet(needs, read_document(path).data):
        raise _stop(f"This notebook is for a deal with {lacking}, so it has nothing to show for {path.name}.")
    results = results_of(path)
    terms = results.deal.terms
    display(callout(strong(terms.name), f", at {date(terms.cut_off_date)}."))
    return results


def results_of(path: Path) -> Results:
    stamps, results = _latest.get(path, ([], None))
    if results is None or stamps != _stamps(path, *results.deal.files):
        before = _stamps(path)
        deal = load_deal(path)
        stamps = before + _stamps(*deal.files)
        results = rate(deal)
        results.to_dict()  # settles which parameters the ratings used, before a notebook reads others to show them
        _latest.clear()  # a pool may fill much of the memory
        _latest[path] = stamps, results
    return results


def find_deal(deal_file: str | Path) -> Path:
    """The file itself. The notebooks' defaults are relative to their folder, but papermill may start in any other."""
    path = Path(str(deal_file)).expanduser()
    if not path.exists() and path.parts[:3] == ("..", "parameters", "deals"):
        places = Path(*path.parts[1:]), EXAMPLES.joinpath(*path.parts[3:])
        path = next((place for place in places if place.exists()), path)
    if not path.is_file():
        raise InputError(f'deal_file is "{deal_file}", but there is no such file. It is relative to {Path.cwd()}.')
    return path.absolute()


def _stamps(*paths: Path) -> _Stamps:
    return [(path.stat().st_mtime_ns, path.stat().st_size) if path.exists() else None for path in paths]


def _refuse_unknown_parameters() -> None:
    """papermill only warns about a misspelt parameter, and would go on to show the example in place of the deal."""
    cells = shell.user_ns.get("In", []) if (shell := get_ipython()) else []
    if len(cells) == 4 and cells[2].startswith("# Parameters\n"):  # the defaults, papermill's own cell, and this one
        known = _assigned(cells[1])
        if unknown := sorted(_assigned(cells[2]) - known):
            raise InputError(*(f'This notebook has no parameter "{name}". {suggest(name, known)}' for name in unknown))


def _assigned(source: str) -> set[str]:
    names = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _stop(message: str) -> Exception:
    """Ends "Run all" with a message. papermill takes an error of this name for a clean exit."""
    return type("SystemExit", (Exception,), {"_render_traceback_": lambda _: [message]})()
