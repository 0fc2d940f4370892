"""`rmbs report` as a user runs it, with real kernels and tiny notebooks."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.report.small import contents, copy_deal, index_rows, wait_for, write_notebook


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
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["good", "index.csv", "index.html"]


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
    assert sorted(path.name for path in out.iterdir()) == ["deal", "index.csv", "index.html"]
