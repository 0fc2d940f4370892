"""Refuses a papermill parameter that would have no effect. papermill only warns, and goes on with the defaults."""

import ast
from difflib import get_close_matches

from IPython import get_ipython

from rmbs_lib.errors import InputError
from rmbs_lib.wording import suggest

_INJECTED = "# Parameters\n"  # how papermill starts the cell that it adds


def is_attended() -> bool:
    """Whether a person runs this kernel's cells. JupyterLab can answer `input()`, and papermill cannot."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and kernel.get_parent().get("content", {}).get("allow_stdin", True)


def check_parameters(*, later_cells: bool = True) -> None:
    """Raise InputError if papermill was given a parameter that this notebook lacks, or sets again afterwards.

    `start` calls it. A notebook that takes no deal calls it in its setup cell. `later_cells` also watches the cells
    that are still to run.
    """
    shell = get_ipython()
    if not hasattr(shell, "kernel") or is_attended():
        return
    if later_cells and _refuse_late_parameters not in shell.input_transformers_post:
        shell.input_transformers_post.append(_refuse_late_parameters)
    cells = shell.history_manager.input_hist_parsed
    injected = max((place for place, cell in enumerate(cells) if cell.startswith(_INJECTED)), default=None)
    if injected is None:
        return
    given = _assigned(cells[injected])
    defaults = _assigned(*cells[:injected])
    fixed_later = _assigned(*cells[injected + 1 :], literals_only=True)
    if not defaults | fixed_later or "deal_file" in given - defaults - fixed_later:
        return  # the notebook's own cell, under a comment like papermill's
    known = defaults or fixed_later
    problems = [f'This notebook has no parameter "{name}". {suggest(name, known)}' for name in sorted(given - known)]
    problems += [
        f"{name} was given, but a later cell sets it again. Set it only in the cell tagged `parameters`."
        for name in sorted(given & fixed_later)
    ]
    if problems:
        raise InputError(*problems)


def _refuse_late_parameters(lines: list[str]) -> list[str]:
    """papermill reuses the cell of an earlier run, wherever that has been moved to."""
    if lines[:1] == [_INJECTED] and _is_like_papermills("".join(lines)):
        message = "A parameter is set after the deal was read. Delete the cell tagged `injected-parameters`."
        return ["from rmbs_lib import InputError\n", f"raise InputError({message!r})\n"]
    return lines


def _is_like_papermills(cell: str) -> bool:
    """Whether a cell sets a parameter that has had its default, under that name or a misspelling of it."""
    names = _assigned(cell)
    earlier = _assigned(*get_ipython().history_manager.input_hist_parsed, literals_only=True)
    return any(get_close_matches(name, earlier, cutoff=0.8) for name in names)


def _assigned(*cells: str, literals_only: bool = False) -> set[str]:
    """The names that the cells assign, or only those that they set to a value that depends on no name."""
    names = set()
    for cell in cells:
        try:
            statements = ast.parse(cell).body
        except SyntaxError:  # running the cell will say where
            continue
        for statement in statements:
            if not isinstance(statement, ast.Assign | ast.AnnAssign):
                continue
            used = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            stored = [node.id for node in used if isinstance(node.ctx, ast.Store)]
            if not literals_only or len(stored) == len(used):
                names.update(stored)
    return names
