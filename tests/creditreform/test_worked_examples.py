"""The reviewer's notebook: its examples agree with the texts, and its table names only code that exists."""

from pkgutil import resolve_name

import pytest

from rmbs_lib.report import tracing
from rmbs_lib.report import worked_examples as examples
from rmbs_lib.resources import PARAMETERS

EXAMPLES = (
    "distressed_default_rate",
    "dampening",
    "figure_3_checks",
    "base_cases",
    "lifetime_rate",
    "vintages",
    "dbrs",
)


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
