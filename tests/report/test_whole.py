"""From `rmbs init` to a whole report, and a notebook on its own."""

import json
import os
import re
import subprocess
import sys
import zipfile
from contextlib import nullcontext

import nbformat
import pytest
from lxml import html
from nbformat.v4 import new_code_cell, new_notebook
from papermill import PapermillExecutionError

from rmbs_lib import InputError, load_deal, rate
from rmbs_lib.commands.init import init
from rmbs_lib.report.kernel import execute
from rmbs_lib.report.notebook import start
from rmbs_lib.resources import EXAMPLES, NOTEBOOKS
from tests.report.small import CASES, copy_deal

NAME = "<script>x</script> *Crédit* $a^$"


def test_init_then_report(tmp_path):
    init(work := tmp_path / "work")
    deal = work / "parameters" / "deals" / "uk-prime" / "deal.yaml"
    deal.write_text(re.sub(r"(?m)^name: .*", f"name: '{NAME}'", deal.read_text(encoding="utf-8")), encoding="utf-8")
    command = [sys.executable, "-m", "rmbs_lib", "report", deal.relative_to(work)]
    done = subprocess.run(command, cwd=work, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")

    folder, results = work / "reports" / "script-x-script-credit-a", rate(load_deal(deal))
    assert (folder / "results.json").read_text(encoding="utf-8") == results.to_json()
    with zipfile.ZipFile(folder / "audit.xlsx") as workbook:
        first_loan = results.deal.pool.loans["loan_id"][0].encode()
        assert not any(first_loan in workbook.read(name) for name in workbook.namelist())
    notebook = nbformat.read(folder / "report.ipynb", 4)
    nbformat.validate(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} <= {"display_data", "execute_result"}

    source = (folder / "report.html").read_text(encoding="utf-8")
    page = html.fromstring(source)
    assert page.xpath("//h1/text()") == [NAME]
    assert not page.xpath("//script | //link | //iframe") and "://" not in source
    assert len(page.xpath("//img[starts-with(@src, 'data:') and @alt != '']")) == len(page.xpath("//img")) >= 8
    first = page.get_element_by_id("chapter-1").text_content()
    assert all(words in first for words in ("Made-up", "stand-in", "model's output", *results.ratings.columns))
    text, loans = page.text_content(), results.deal.pool.loans
    assert "deal_file" not in text and tmp_path.name not in text
    assert not any(name in text for name in {*loans["loan_id"], *loans["borrower_id"]})
    assert all(digest in text for digest in json.loads(results.to_json())["inputs"].values())


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "01_pool.ipynb").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"01_pool\.ipynb"):
        init(tmp_path)
    assert [path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()] == [b"mine"]


def test_a_deal_is_rated_once_and_again_when_a_file_changes(tmp_path):
    deal = copy_deal(tmp_path / "d", "Deal", "standard-formulas")
    first = start(deal)
    assert start(deal) is first
    for path in (deal, deal.with_name("loans.csv")):
        path.write_bytes(path.read_bytes() + b"\n")
        assert start(deal) is not first
        first = start(deal)


def test_the_default_deal_is_found_from_any_folder_but_no_other_is_guessed(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert start("../parameters/deals/uk-prime/deal.yaml").deal.path == EXAMPLES / "uk-prime" / "deal.yaml"
    assert "the package's own copy" in capsys.readouterr().out
    with pytest.raises(InputError, match="no such file"):
        start("uk-prime/deal.yaml")


def test_a_notebook_that_does_not_apply_says_so(tmp_path):
    notebook = nbformat.read(NOTEBOOKS / "05_distributions.ipynb", 4)
    ran = execute(notebook, tmp_path, {"deal_file": str(CASES / "standard-formulas" / "deal.yaml")})
    [output] = [output for cell in ran.cells for output in cell.get("outputs", ())]
    assert "is for a deal with `scope`" in output.traceback[0]


DEFAULTS, GIVEN = 'deal_file = "example.yaml"', '# Parameters\n{} = "mine.yaml"\n'
CHECK = "from rmbs_lib.report.parameters import check_parameters\ncheck_parameters()"


@pytest.mark.parametrize(
    ("cells", "refusal"),
    [
        (["import math", DEFAULTS, "x = 1", GIVEN.format("dealfile"), "%pwd", CHECK], 'Did you mean "deal_file"'),
        ([GIVEN.format("deal_file"), DEFAULTS, CHECK], "a later cell sets it again"),  # the tag was lost
        ([DEFAULTS, CHECK, GIVEN.format("deal_file")], "is set after the deal was read"),
        ([DEFAULTS, CHECK, GIVEN.format("dealfile")], "is set after the deal was read"),
        (["x = 1", GIVEN.format("deal_file"), CHECK], None),  # the user's own comment
    ],
)
def test_a_parameter_with_no_effect_is_refused_wherever_the_cells_stand(tmp_path, cells, refusal):
    notebook = new_notebook(cells=[new_code_cell(source) for source in cells])
    with pytest.raises(PapermillExecutionError, match=refusal) if refusal else nullcontext():
        assert execute(notebook, tmp_path).cells[-1].outputs == []


def test_a_misspelt_parameter_does_not_show_the_example_instead(tmp_path):
    with pytest.raises(PapermillExecutionError, match='Did you mean "deal_file"'):
        execute(nbformat.read(NOTEBOOKS / "01_pool.ipynb", 4), tmp_path, {"dealfile": "mine.yaml"})


def test_start_takes_changes_or_no_deal(tmp_path, capsys):
    deal = copy_deal(tmp_path / "d", "Deal", "standard-formulas")
    for changes in ({"name": "Changed"}, "{name: Changed}"):
        assert start(deal, changes=changes).deal.terms.name == "Changed"
        assert "Changed from the deal file: name = Changed." in capsys.readouterr().out
    assert start(deal).deal.terms.name == "Deal"
    assert start(None, optional=True) is None
    for arguments in ({}, {"optional": True, "changes": {"name": "Changed"}}):
        with pytest.raises(InputError, match="deal_file"):
            start(None, **arguments)


def test_an_edit_that_keeps_the_files_size_and_date_is_seen(tmp_path):
    deal = copy_deal(tmp_path / "d", "Old name", "standard-formulas")
    before = deal.stat()
    start(deal)
    deal.write_bytes(deal.read_bytes().replace(b"Old name", b"New name"))
    os.utime(deal, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert start(deal).deal.terms.name == "New name"
