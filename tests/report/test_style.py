"""Figures neither change the user's matplotlib settings nor depend on them."""

import pickle
import subprocess
import sys

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Rectangle
from nbformat.v4 import new_code_cell, new_notebook

from rmbs_lib.report import style
from rmbs_lib.report.kernel import execute
from tests.notebooks.cells import run_cells

USERS_OWN = {
    "text.usetex": True,
    "font.size": 20,
    "font.family": "serif",
    "lines.linewidth": 7,
    "lines.marker": "x",
    "patch.linewidth": 5,
    "patch.force_edgecolor": True,
    "axes.prop_cycle": "cycler(color='rk')",
    "axes.facecolor": "black",
    "axes.xmargin": 0.4,
    "axes.autolimit_mode": "round_numbers",
    "axes.formatter.limits": (-1, 1),
    "xtick.major.size": 12,
    "ytick.direction": "in",
    "legend.fontsize": 3,
    "image.cmap": "gray",
    "date.converter": "concise",
    "path.sketch": (1, 100, 2),
}


def drawn_as_in_a_cell():
    chart, (left, right) = style.figure("A figure", 1, 2)
    left.plot(pd.date_range("2020", periods=3, freq="YS"), [0.01, 0.03, 0.02], label=style.short("_C"))
    left.twinx().axhline(0.5)
    left.annotate("$a^$", (0.5, 0.5), xycoords="axes fraction")
    left.xaxis.set_label_text("Year")
    style.percent_axis(left.yaxis, "Rate")
    style.legend(left)
    chart.colorbar(right.pcolormesh(np.eye(2) * 500)).set_label("Loans")
    right.inset_axes((0.1, 0.1, 0.3, 0.3)).bar([1, 2], [3, 4])
    right.add_patch(style.styled(Rectangle)((0, 0), 1, 1))
    return chart


def test_a_figure_is_the_same_under_any_settings_and_leaves_them_alone():
    expected = drawn_as_in_a_cell().png()
    with mpl.rc_context(USERS_OWN):
        before = dict(mpl.rcParams.copy())
        chart = drawn_as_in_a_cell()
        assert dict(mpl.rcParams.copy()) == before
        assert chart.png() == expected
        assert dict(mpl.rcParams.copy()) == before


def test_a_figure_is_the_same_after_the_user_has_used_pyplot(tmp_path):
    ours = "from rmbs_lib.report import style\nstyle.figure('Ours')[0]"
    theirs = "import matplotlib.pyplot as plt\nplt.rc('savefig', pad_inches=1)\nplt.plot([1, 2]);"
    cells = execute(new_notebook(cells=[new_code_cell(source) for source in (ours, theirs, ours)]), tmp_path).cells
    assert "image/png" in cells[1].outputs[0].data
    assert cells[0].outputs == cells[2].outputs


def test_a_copy_of_a_figure_draws_the_same_under_any_settings():
    chart, axes = style.figure("A figure")
    axes.plot([1, 2], [3e6, 4e6])
    style.percent_axis(axes.xaxis)
    style.money_axis(axes.yaxis, "Balance", "EUR")
    copy = pickle.loads(pickle.dumps(chart))
    with mpl.rc_context(USERS_OWN):
        assert copy.png() == chart.png()


def test_a_figure_that_is_drawn_later_is_the_one_that_its_cell_showed(tmp_path):
    sources = [
        "from rmbs_lib.report import drawing, style\ndef label(x, _): return 'first'",
        "chart, axes = style.figure('Ours')\n(line,) = axes.plot([1, 2])\nchart",
        "line.set_ydata([2, 1])\nchart",
        "def label(x, _): return 'second'\naxes.xaxis.set_major_formatter(label)\nchart",
        "axes.xaxis.set_major_formatter(lambda x, _: 'third')\nchart",
        "drawing.finish_figures()",
    ]

    def pictures(**env):
        cells = execute(new_notebook(cells=list(map(new_code_cell, sources))), tmp_path, env=env).cells
        return [output.data["image/png"] for cell in cells for output in cell.outputs]

    at_once = pictures()
    assert len(set(at_once)) == 4
    assert pictures(RMBS_DRAW_LATER="1") == at_once


def test_the_import_changes_no_setting():
    code = "import matplotlib as mpl, rmbs_lib.report.style; print(mpl.rcParams['axes.spines.top'])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "True\n"


def test_a_figure_has_the_workbooks_look_and_shows_a_name_as_typed():
    chart = drawn_as_in_a_cell()
    assert not chart.axes[0].spines["top"].get_visible()
    assert chart.axes[0].lines[0].get_color() == style.BLUE
    assert [text.get_text().strip("\u200b") for text in chart.legends[0].texts] == ["_C"]


@pytest.mark.parametrize("notebook", ["02_structure", "vintage_analysis", "09_creditreform"])
def test_figures_that_make_their_own_artists_are_the_same_under_any_settings(notebook):
    def figures():
        return [output.png() for output in run_cells(notebook).shown if isinstance(output, style.Chart)]

    expected = figures()
    with mpl.rc_context(USERS_OWN):
        assert expected and [one == other for one, other in zip(figures(), expected, strict=True)] == [True] * len(
            expected
        )
