import base64
import re
import shutil
import sys

import nbformat
import pytest
from lxml import html
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from rmbs_lib.report.chapters import join, read_chapters, tagged
from rmbs_lib.report.needs import unmet
from rmbs_lib.report.page import report_page
from rmbs_lib.report.pictures import embed_in_outputs
from rmbs_lib.report.text import nothing, say
from rmbs_lib.resources import NOTEBOOKS
from tests.report.small import write_notebook

SHIPPED = sorted(NOTEBOOKS.glob("*.ipynb"))


@pytest.mark.parametrize(
    ("needs", "met"),
    [
        ("", True),
        ("scope", True),
        ("dbrs", False),
        ("dbrs or scope", True),
        ("scope.segments", False),
        ("scope.guarantee", True),
        ("no scope.guarantee", False),
        ("no dbrs or scope.segments", True),
        ("scope and no dbrs", True),
        ("scope and dbrs", False),
        ("a methodology", True),
        ("two methodologies", False),
    ],
)
def test_needs(needs, met):
    assert (not unmet(needs, {"scope": {"segments": [], "guarantee": {"share": "1"}}})) == met


@pytest.mark.parametrize(("extras", "last"), [([], []), (["assumptions"], ["# 03_extra"])])
def test_a_report_joins_what_applies(tmp_path, extras, last):
    private = new_code_cell("loans", metadata={"tags": ["lab-only"]})
    segments = new_code_cell("segments", metadata={"rmbs": {"needs": "scope.segments"}})
    write_notebook(tmp_path, "a", private, name="00_all")
    write_notebook(tmp_path, "b", segments, name="01_scope", needs="scope")
    write_notebook(tmp_path, "c", name="02_dbrs", needs="dbrs")
    write_notebook(tmp_path, name="03_extra", report="assumptions")
    write_notebook(tmp_path, "d", name="04_lab", report=False)
    write_notebook(tmp_path, "e", name="Untitled")
    joined = join(read_chapters(tmp_path, extras), {"scope": {}})
    nbformat.validate(joined)
    own = [cell["source"] for cell in joined["cells"] if cell["source"][:1] in set("#abcdes")]
    assert [source for source in own if source != 'deal_file = ""'] == ["# 00_all", "a", "# 01_scope", "b", *last]
    assert [tagged(cell, "parameters") for cell in joined["cells"]].count(True) == 1


def test_each_chapter_has_its_own_defaults_and_none_that_papermill_left(tmp_path):
    injected = new_code_cell("# Parameters\nrate = 3", metadata={"tags": ["injected-parameters"]})
    for number in (1, 2):
        defaults = new_code_cell(f"rate = {number}", metadata={"tags": ["parameters"]})
        write_notebook(tmp_path, defaults, injected, name=f"0{number}_chapter")
    sources = [cell["source"] for cell in join(read_chapters(tmp_path), {})["cells"]]
    assert [source for source in sources if "rate =" in source] == ["rate = 1", "rate = 2"]


@pytest.mark.parametrize("copy", ["01_mine-Copy1", "01_mine - Copy (2)", "01_mine copy", "01_mine_output"])
def test_a_stray_copy_of_a_chapter_is_named_and_left_out(tmp_path, caplog, copy):
    write_notebook(tmp_path, name="01_mine")
    write_notebook(tmp_path, "edited", name=copy)
    if copy.endswith("output"):
        shutil.copyfile(tmp_path / "01_mine.ipynb", tmp_path / f"{copy}.ipynb")
    assert list(read_chapters(tmp_path).notebooks) == ["01_mine.ipynb"]
    assert copy in caplog.text


def test_a_chapters_markdown_reads_as_in_jupyterlab(tmp_path, caplog):
    (tmp_path / "my map.svg").write_bytes(b"<svg/>")
    source = """<!-- doubts worth $5 -->
# Title
Sound<!-- more
doubts -->, <b>very</b> $x$. `<!-- code -->` <script>alert(1)</script>

![Pasted](attachment:a.png) ![Beside](my%20map.svg) <img src="my map.svg" width="30"> ![Lost](lost.png)"""
    write_notebook(tmp_path, new_markdown_cell(source, attachments={"a.png": {"image/png": "AAAA"}}))
    joined = join(read_chapters(tmp_path), {})
    nbformat.validate(joined)
    text = report_page(joined, "Deal")
    page = html.fromstring(text)
    drawing = "data:image/svg+xml;base64," + base64.b64encode(b"<svg/>").decode()
    assert page.xpath("//img/@src") == ["data:image/png;base64,AAAA", drawing, drawing]
    assert page.xpath("//b/text() | //code/text() | //img/@width") == ["very", "<!-- code -->", "30"]
    assert page.xpath("//nav//a/text()") == ["00_test", "Title"]
    assert "doubts" not in text and "alert" not in text
    assert "00_test.ipynb: the picture lost.png is left out" in caplog.text


@pytest.mark.parametrize("shown", [{"text/html": '<img src="map.gif">'}, {"text/markdown": "![A map](map.gif)"}])
def test_a_picture_file_that_a_cell_shows_is_in_the_page(tmp_path, shown):
    (tmp_path / "map.gif").write_bytes(b"GIF")
    notebook = new_notebook(cells=[new_code_cell(outputs=[new_output("display_data", shown)])])
    embed_in_outputs(notebook.cells, tmp_path)
    assert html.fromstring(report_page(notebook, "Deal")).xpath("//img/@src") == ["data:image/gif;base64,R0lG"]


def test_the_page_leaves_out_a_step_with_nothing_to_say():
    def shows(*outputs):
        return new_code_cell(outputs=[new_output("display_data", {"text/html": one._repr_html_()}) for one in outputs])

    cells = [new_markdown_cell("# Chapter"), shows(nothing("Kept."))]
    cells += [new_markdown_cell("## Empty\nAn introduction."), shows(nothing("None.")), new_markdown_cell("A reading.")]
    cells += [
        new_markdown_cell("## Mixed"),
        shows(nothing("No fees."), say("A reserve.")),
        new_markdown_cell("## Prose"),
    ]
    page = html.fromstring(report_page(new_notebook(cells=cells), "Deal"))
    assert page.xpath("//section//h3/text()") == ["Mixed", "Prose"]
    assert page.xpath("//section//p/text()") == ["Kept.", "No fees.", "A reserve."]


def test_the_page_has_formulas_and_contents_but_no_code():
    cells = [
        new_markdown_cell("# First\nWith $a_i * b_i$, `$HOME` or `$PATH`:\n\n$$\\frac{1}{2}$$"),
        new_code_cell("secret_code()", outputs=[new_output("stream", text="<i>printed</i>")]),
        new_markdown_cell("# Second\n## Step"),
    ]
    page = html.fromstring(report_page(new_notebook(cells=cells), "<b>Deal</b>"))
    assert page.xpath("//h1/text()") == page.xpath("//title/text()") == ["<b>Deal</b>"]
    assert [page.get_element_by_id(link[1:])[0].text for link in page.xpath("//nav//@href")] == ["First", "Second"]
    assert page.xpath("//math/@display") == ["inline", "block"]
    assert page.xpath("//code/text()") == ["$HOME", "$PATH"]
    assert "<i>printed</i>" in page.text_content() and "secret_code" not in page.text_content()


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_notebook_is_stored_with_clean_outputs(path):
    notebook = nbformat.read(path, 4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in code)
    assert not [
        out for cell in code for out in cell.outputs if out.output_type == "error" or out.get("name") == "stderr"
    ]
    assert str(NOTEBOOKS.parent) not in nbformat.writes(notebook)


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_notebook_says_the_same_needs_in_its_metadata_and_its_setup(path):
    notebook = nbformat.read(path, 4)
    needs = notebook.metadata.rmbs.get("needs")
    for cell in notebook.cells:
        if "start(deal_file" in cell.source and tagged(cell, "setup"):
            variables = {"start": lambda *_, needs="", **__: sys.exit(needs)}
            sources = [other.source for other in notebook.cells if tagged(other, "parameters")]
            sources.append(re.sub(r"(?m)^from rmbs_lib.report.notebook import .*", "", cell.source))
            with pytest.raises(SystemExit) as started:
                exec("\n".join(sources), variables)
            assert started.value.code == (needs or "")


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_notebooks_parameters_are_checked_and_in_the_manual(path):
    cells = nbformat.read(path, 4).cells
    defaults = "\n".join(cell.source for cell in cells if tagged(cell, "parameters"))
    names = set(re.findall(r"(?m)^(\w+) =", defaults))
    manual = (NOTEBOOKS.parent / "docs" / "reports.md").read_text(encoding="utf-8")
    [row] = [line for line in manual.splitlines() if line.startswith(f"| `{path.stem}`")]
    documented = set(re.findall(r"`(\w+)`", row.split("|")[3]))
    assert documented <= names
    assert "such as" in row or names - documented <= {"deal_file", "changes"}
    assert ("deal_file" in names) != bool(re.search(r"No deal|and no deal", row))
    assert not names or any(re.search(r"\b(start|check_parameters)\(", cell.source) for cell in cells)


def test_only_the_packages_own_code_has_its_figures_drawn_on_other_cores(tmp_path):
    for name, edited in {"00_summary": "parameters", "01_pool": "setup"}.items():
        notebook = nbformat.read(NOTEBOOKS / f"{name}.ipynb", as_version=4)
        next(cell for cell in notebook.cells if tagged(cell, edited)).source += "\nmine = 1"
        nbformat.write(notebook, tmp_path / f"{name}.ipynb")
    sources = "".join(cell["source"] for cell in join(read_chapters(tmp_path), {})["cells"])
    assert re.findall(r"packaged=(\w+)", sources) == ["True", "False"]
