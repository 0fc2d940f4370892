"""`rmbs report` as a user runs it, with real kernels and tiny notebooks."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from lxml import html
from nbformat.v4 import new_code_cell

from rmbs_lib import load_deal, rate
from rmbs_lib.files.writing import write_files
from tests.report.small import contents, copy_deal, index_rows, visible, wait_for, write_notebook


def command(tmp_path, *arguments):
    places = ["--out", tmp_path / "out", "--notebooks", tmp_path / "notebooks"]
    return [sys.executable, "-m", "rmbs_lib", "report", *arguments, *places]


def test_a_dead_kernel_and_bad_input_stop_no_other_deal(tmp_path):
    write_notebook(
        tmp_path / "notebooks", "import os, pathlib\nif pathlib.Path(deal_file).parent.name == 'a': os._exit(1)"
    )
    copy_deal(tmp_path / "deals" / "a", "Dies")
    bad = copy_deal(tmp_path / "deals" / "b", "Bad")
    bad.write_text(bad.read_text(encoding="utf-8") + "\ncurency: GBP\nfees: 3", encoding="utf-8")
    copy_deal(tmp_path / "deals" / "c {x} 'é'", "Good")
    # Another environment's kernel, which must not be picked up.
    (tmp_path / "kernels" / "python3").mkdir(parents=True)
    spec = {"argv": [sys.executable, "-c", "pass"], "display_name": "Other", "language": "python"}
    (tmp_path / "kernels" / "python3" / "kernel.json").write_text(json.dumps(spec), encoding="utf-8")

    env = os.environ | {"JUPYTER_PATH": str(tmp_path), "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run(command(tmp_path, tmp_path / "deals"), capture_output=True, encoding="utf-8", env=env)

    assert done.returncode == 2
    assert "Traceback" not in done.stderr
    assert "curency" in done.stderr and "fees" in done.stderr and "kernel died" in done.stderr
    statuses = {row["deal"]: row["status"] for row in index_rows(tmp_path / "out")}
    assert statuses == {"Dies": "failed", "Bad": "bad input", "Good": "written"}
    assert visible(tmp_path / "out") == ["good", "index.csv", "index.html"]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_ends_the_kernel_and_leaves_the_previous_report(tmp_path):
    from rmbs_lib.batch.folders import publish

    deal, marker, out = copy_deal(tmp_path / "a", "Deal"), tmp_path / "pid", tmp_path / "out"
    out.mkdir()
    publish(out / "deal", {"report.html": b"previous"}, "Deal", deal, "")
    before = contents(out / "deal")
    slow = f"import os, pathlib, time\npathlib.Path({str(marker)!r}).write_text(str(os.getpid()))\ntime.sleep(120)"
    write_notebook(tmp_path / "notebooks", slow)

    with subprocess.Popen(
        command(tmp_path, deal, copy_deal(tmp_path / "b", "Next"), "--jobs", "1"),
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits it ignored
    ) as process:
        kernel = int(wait_for(marker, lambda: process.poll() is not None))
        process.send_signal(signal.SIGINT)
        _, errors = process.communicate(timeout=60)

    assert (process.returncode, b"Traceback" in errors) == (1, False)
    assert not psutil.pid_exists(kernel)
    assert contents(out / "deal") == before
    assert [row["status"] for row in index_rows(out)] == ["interrupted", "interrupted"]
    assert visible(out) == ["deal", "index.csv", "index.html"]


START = "from rmbs_lib.report.notebook import start\nresults = start(deal_file)"


def test_nothing_that_a_chapter_or_a_profile_does_changes_the_report(tmp_path):
    deal = copy_deal(tmp_path / "d", "Mine", "standard-formulas")
    peer = copy_deal(tmp_path / "p", "Peer", "standard-formulas")
    notebooks, elsewhere, home, temporary = (tmp_path / name for name in ("notebooks", "data", "home", "δ{x}"))
    files = {
        elsewhere / "audit.xlsx": "Last year's",
        notebooks / "peers.txt": "Three peers",
        home / "profile_default/startup/00.py": "len = None",
        home / "matplotlibrc": "font.size: 3",
        home / "startup.py": "len = None",
        temporary / "empty": "",
    }
    write_files(files)
    unruly = f"deal_file = {str(peer)!r}\nstart(deal_file)\n%cd -q {elsewhere}\nprint = None\nmpl.rc('font', size=5)"
    write_notebook(notebooks, START, "import matplotlib as mpl", unruly, name="00_unruly")
    shows = "print(open('peers.txt').read(), results.deal.terms.name, len(changes), mpl.rcParams['font.size'])"
    write_notebook(notebooks, START, shows, unruly, name="01_next")
    settings = {"IPYTHONDIR": home, "MATPLOTLIBRC": home, "PYTHONSTARTUP": home / "startup.py", "TMPDIR": temporary}

    arguments = command(tmp_path, deal, "--set", "name=Changed")
    done = subprocess.run(arguments, capture_output=True, encoding="utf-8", env=os.environ | settings)

    assert done.returncode == 0, done.stderr
    results = json.loads((tmp_path / "out/changed/results.json").read_bytes())
    assert (results["deal"]["name"], results["changes"]) == ("Changed", {"name": "Changed"})
    page = html.parse(tmp_path / "out/changed/report.html").getroot()
    assert page.xpath("//pre/text()") == ["Three peers Changed 1 10.0\n"]
    assert "name = Changed" in page.text_content()
    assert contents(elsewhere) == {"audit.xlsx": b"Last year's"}


def test_a_chapter_that_opens_with_another_deal_is_refused_by_name(tmp_path):
    deal, peer = copy_deal(tmp_path / "d", "Mine"), copy_deal(tmp_path / "p", "Peer")
    write_notebook(tmp_path / "notebooks", f"deal_file = {str(peer)!r}", START)
    done = subprocess.run(command(tmp_path, deal), capture_output=True, encoding="utf-8")
    assert done.returncode == 2 and "00_test.ipynb: must start with the report's deal" in done.stderr


LOADS = "from rmbs_lib import load_deal\nprint(load_deal(deal_file).terms.name)"


def tagged_cell(source):
    return new_code_cell(source, metadata={"tags": ["parameters"]})


@pytest.mark.parametrize("in_parameters", [False, True])
def test_a_chapter_that_loads_its_own_deal_file_is_refused_by_name(tmp_path, in_parameters):
    deal, peer = copy_deal(tmp_path / "d", "Mine"), copy_deal(tmp_path / "p", "Peer")
    sets = f"%matplotlib inline\ndeal_file = {str(peer)!r}"
    write_notebook(tmp_path / "notebooks", *([tagged_cell(f"{sets}\n{LOADS}")] if in_parameters else [sets, LOADS]))
    done = subprocess.run(command(tmp_path, deal), capture_output=True, encoding="utf-8")
    assert done.returncode == 2 and "00_test.ipynb: must start with the report's deal" in done.stderr


def test_a_chapter_that_leaves_out_the_changes_says_so(tmp_path):
    deal, peer = copy_deal(tmp_path / "d", "Mine"), copy_deal(tmp_path / "p", "Peer")
    notebooks = tmp_path / "notebooks"
    write_notebook(notebooks, LOADS, f"deal_file = {str(peer)!r}\n{LOADS}", name="00_plain")
    changed = LOADS.replace("(deal_file)", "(deal_file).change(changes)")
    write_notebook(notebooks, f"deal_file = {str(deal)!r}", changed, name="01_changed")
    done = subprocess.run(command(tmp_path, deal, "--set", "name=Changed"), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    page = html.parse(tmp_path / "out/changed/report.html").getroot()
    assert page.xpath("//pre/text()") == ["Mine\n", "Peer\n", "Changed\n"]
    assert ["none of the changes" in chapter.text_content() for chapter in page.xpath("//section")] == [True, False]


def test_a_chapters_settings_end_with_it(tmp_path):
    deal = copy_deal(tmp_path / "d", "Mine")
    sets = """
import numpy as np, pandas as pd
pd.options.future.infer_string = False
np.seterr(all="raise")
%config InteractiveShell.ast_node_interactivity = "all"
"""
    shows = "'Not shown'\nprint(pd.options.future.infer_string, np.exp(-1000))"
    write_notebook(tmp_path / "notebooks", sets, name="00_sets")
    write_notebook(tmp_path / "notebooks", shows, sets, name="01_next")
    done = subprocess.run(command(tmp_path, deal), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    shown = html.parse(tmp_path / "out/mine/report.html").xpath("//section[2]/pre/text()")
    assert shown[0] == "True 0.0\n" and "'Not shown'" not in shown
    assert (tmp_path / "out/mine/results.json").read_text(encoding="utf-8") == rate(load_deal(deal)).to_json()


def test_a_users_figure_is_drawn_in_its_own_cell(tmp_path):
    """A worker that an earlier figure started would lack the colour, and could not name the cell that fails."""
    deal = copy_deal(tmp_path / "d", "Mine")
    first = "from matplotlib import colors\nfrom rmbs_lib.report import style\nstyle.figure('First')[0]"
    second = "colors.get_named_colors_mapping()['ours'] = '#123456'\nchart, axes = style.figure('Second')"
    fails = "axes.set_title('$x^$', parse_math=True); chart"
    write_notebook(tmp_path / "notebooks", first, second, "axes.plot([1, 2], color='ours'); chart", fails)
    done = subprocess.run(command(tmp_path, deal), capture_output=True, encoding="utf-8")
    assert done.returncode == 1 and "00_test.ipynb: ValueError" in done.stderr and fails in done.stderr
