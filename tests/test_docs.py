"""The manual's links lead somewhere, and its tutorial works."""

import ast
import json
import re
from pathlib import Path

import pytest

import rmbs_lib
from rmbs_lib import load_deal, rate
from rmbs_lib.tape.made_up import made_up_tape

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_tutorials_deal_rates_and_warns_that_it_is_unhedged(tmp_path):
    (deal,) = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / "tutorial.md").read_text("utf-8"), re.DOTALL)
    (tmp_path / "deal.yaml").write_text(deal, encoding="utf-8")
    made_up_tape(2000).to_csv(tmp_path / "loans.csv", index=False)
    results = rate(load_deal(tmp_path / "deal.yaml"))
    assert results.ratings["Scope"].notna().tolist() == [True, True, False]
    assert "scope_rate_stress" in [finding.code for finding in results.findings]


def sources(path):
    if path.suffix == ".md":
        return re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.DOTALL)
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def test_the_api_page_lists_all_that_the_notebooks_and_the_manual_import():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    imported = {("rmbs_lib", name) for name in rmbs_lib.__all__}
    for path in [*PAGES, *(ROOT / "notebooks").glob("*.ipynb")]:
        for node in ast.walk(ast.parse("\n".join(sources(path)))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("rmbs_lib"):
                imported |= {(node.module, alias.name) for alias in node.names}

    def is_listed(module, name):
        rows = "".join(row for row in page.splitlines() if module == "rmbs_lib" or row.startswith(f"| `{module}`"))
        return module.startswith("rmbs_lib.report") or re.search(rf"`(rmbs_lib\.)?{name}[`(]", rows)

    assert [one for one in sorted(imported) if not is_listed(*one)] == []


@pytest.mark.parametrize("page", ["api.md", "ratings.md"])
def test_the_pages_python_runs(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    variables = {}
    exec("\n".join(sources(ROOT / "docs" / page)), variables)
    assert {"deal", "results"} & set(variables)
