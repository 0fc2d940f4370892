"""Small deals and notebooks, so that a test of the machinery need not wait for a whole report."""

import csv
import shutil
import time
from pathlib import Path

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

CASES = Path(__file__).parents[1] / "cases"


def copy_deal(folder, name, case="appendix"):
    shutil.copytree(CASES / case, folder)
    path = folder / "deal.yaml"
    lines = path.read_text(encoding="utf-8").splitlines()
    path.write_text(
        "\n".join(f"name: {name}" if line.startswith("name:") else line for line in lines), encoding="utf-8"
    )
    return path


def write_notebook(folder, *sources, name="00_test", **settings):
    folder.mkdir(exist_ok=True)
    cells = [new_markdown_cell(f"# {name}"), new_code_cell('deal_file = ""', metadata={"tags": ["parameters"]})]
    cells += [new_code_cell(source) if isinstance(source, str) else source for source in sources]
    nbformat.write(new_notebook(cells=cells, metadata={"rmbs": settings}), folder / f"{name}.ipynb")
    return folder


def index_rows(out):
    with (out / "index.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))


def wait_for(path, given_up):
    while not given_up():
        if path.exists() and (text := path.read_text(encoding="utf-8")):
            return text
        time.sleep(0.05)
    return ""
