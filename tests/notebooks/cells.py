"""Runs a notebook's code cells in this process, which is much faster than a kernel and gives back their variables."""

import ast
import json
from types import SimpleNamespace

from rmbs_lib.resources import EXAMPLES, NOTEBOOKS

EXAMPLE_DEALS = [*sorted(EXAMPLES.glob("*/deal.yaml")), EXAMPLES / "uk-seasoned" / "closing.yaml"]


def run_cells(name, edits=None, **parameters):
    """The variables of the notebook whose file name contains `name`, and in `shown` what its cells end with.

    `parameters` are set after the `parameters` cell, as by papermill. `edits` replaces text in the cells, as an
    analyst would: `{"old": "new"}`.
    """
    (path,) = NOTEBOOKS.glob(f"*{name}*.ipynb")
    cells = [cell for cell in json.loads(path.read_text(encoding="utf-8"))["cells"] if cell["cell_type"] == "code"]
    sources = ["".join(cell["source"]) for cell in cells]
    for old, new in (edits or {}).items():
        assert any(old in source for source in sources), f"No cell has {old}"
        sources = [source.replace(old, new) for source in sources]

    variables, shown = {}, []
    for number, (cell, source) in enumerate(zip(cells, sources, strict=True)):
        place = f"{path.name}, code cell {number + 1}"
        code = ast.parse(source)
        last = code.body.pop() if code.body and isinstance(code.body[-1], ast.Expr) else None
        exec(compile(code, place, "exec"), variables)
        if last is not None:
            shown.append(eval(compile(ast.Expression(last.value), place, "eval"), variables))
        if "parameters" in cell["metadata"].get("tags", ()):
            assert set(parameters) <= set(variables), f"{path.name} lacks one of the parameters {list(parameters)}"
            variables |= parameters
    return SimpleNamespace(**variables | {"shown": _flat(shown)})


def _flat(outputs):
    """Each output by itself: a cell may end with several, or with none."""
    found = []
    for output in outputs:
        if isinstance(output, list):
            found += _flat(output)
        elif output is not None:
            found.append(output)
    return found
