import sys

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from rmbs_lib.report import progress
from rmbs_lib.report.kernel import execute


@pytest.mark.parametrize("terminal", [True, False])
def test_a_bar_shows_only_on_a_terminal(terminal, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_DELAY", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert list(progress.track("abc", "Sizing")) == ["a", "b", "c"]
    assert ("Sizing" in capsys.readouterr().err) == terminal


def test_papermill_gets_no_bar(tmp_path):
    source = "from rmbs_lib.report import progress\nprogress._DELAY = 0\ndone = list(progress.track('abc', 'Sizing'))"
    assert execute(new_notebook(cells=[new_code_cell(source)]), tmp_path).cells[0].outputs == []
