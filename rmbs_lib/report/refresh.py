"""Runs notebooks and stores their outputs, for nbval to check: `python -m rmbs_lib.report.refresh [NOTEBOOK...]`."""

import sys
from pathlib import Path

import nbformat
from papermill import PapermillExecutionError

from rmbs_lib.files.writing import write_file
from rmbs_lib.resources import NOTEBOOKS

from .chapters import METADATA
from .kernel import execute


def refresh(path: Path) -> None:
    """Store the outputs, and nothing that changes from run to run or from one machine to the next."""
    notebook = nbformat.read(path, as_version=4)
    ran = execute(notebook, path.resolve().parent)
    for place, (cell, result) in enumerate(zip(notebook.cells, ran.cells, strict=True)):
        cell.id = f"cell-{place}"
        cell.metadata = {key: cell.metadata[key] for key in ("rmbs", "tags") if cell.metadata.get(key)}
        if cell.cell_type == "code":
            cell.outputs = result.outputs
            cell.execution_count = result.execution_count
            for output in cell.outputs:  # a widget dies with its kernel, and would hide the still copy beside it
                output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    notebook.metadata = METADATA | {"rmbs": notebook.metadata.get("rmbs", {})}
    write_file(path, nbformat.writes(nbformat.from_dict(notebook)) + "\n", replace=True)


def main(paths: list[Path]) -> int:
    """Refresh some notebooks, or all of the project's, and give the exit status."""
    failed = False
    for path in paths or sorted(NOTEBOOKS.glob("*.ipynb")):
        try:
            refresh(path)
            print(f"{path.name}: {path.stat().st_size // 1000} kB")
        except PapermillExecutionError as error:
            print(f"{path.name}: {error}", file=sys.stderr)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))
