"""The reviewer's notebook: its examples agree with the texts, and its table names only code that exists."""

from pkgutil import resolve_name

import pytest

from rmbs_lib.report import tracing
from rmbs_lib.report import worked_examples as examples
from rmbs_lib.resources import PARAMETERS
from tests.notebooks.cells import run_cells

EXAMPLES = (
    "distressed_default_rate",
    "dampening",
    "figure_3_checks",
    "base_cases",
    "lifetime_rate",
    "vintages",
    "dbrs",
)


def verdicts(**edits):
    """The label of each row of the notebook's tables, with "agrees" or "differs"."""
    rows = [line.split(" | ") for shown in run_cells("30_worked", edits).shown for line in repr(shown).splitlines()]
    return {row[0]: row[-1] for row in rows if row[-1] in ("agrees", "differs")}


def test_the_notebooks_arithmetic_agrees_with_the_texts_and_the_library():
    assert list(verdicts().values()) == ["agrees"] * 26


def test_an_edit_to_a_cell_shows_in_the_figures_that_follow_from_it():
    found = verdicts(**{"seasoning = 2 * 0.05": "seasoning = 3 * 0.05", "1 + 0.05 / 12": "1 + 0.051 / 12"})
    assert [label for label, verdict in found.items() if verdict == "differs"] == [
        "Seasoning haircut",
        "The pool's distressed default rate",
        "Lifetime default rate, as a base case",
        "The same, as the cash flow engine's defaults add up",
    ]


@pytest.mark.parametrize("example", EXAMPLES)
def test_every_figure_is_recomputed_to_its_last_digit(example):
    checks = getattr(examples, example)()
    assert checks
    assert [check for check in checks if not check.agrees] == []


def test_a_figure_that_differs_is_marked():
    assert "differs" in repr(examples.beside([examples.Check("Rate", "21.68%", 0.21686)]))


def test_only_the_sums_reading_gives_the_printed_result():
    fixed = 0.2 * 1.046028 * 0.9 * 0.002
    expected = [0.2168, 1.1 * fixed * (200 + 197 * 1.06) + 0.006, fixed * (297 + 200 * 1.06) + 0.006]
    assert examples.readings().tolist() == pytest.approx(expected, abs=5e-5)


def test_every_section_of_five_texts_leads_to_code_or_to_judgement():
    sections = tracing.sections()
    assert sections["text"].nunique() == 5
    assert all(row.code or row.judgement for row in sections.itertuples())


def test_every_function_in_the_table_exists():
    for name in tracing.sections()["code"].explode().dropna().unique():
        assert callable(resolve_name(f"rmbs_lib.{name}")), name


def test_every_parameter_file_is_traced():
    shown = repr(tracing.parameter_tables())
    files = [file for file in PARAMETERS.glob("*/*.yaml") if (file.parent / "common.yaml").exists()]
    assert len(files) >= 8
    assert all(f"parameters/{file.parent.name}/{file.name}" in shown for file in files)
