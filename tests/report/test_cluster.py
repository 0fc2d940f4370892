"""Batches on a real Dask scheduler, with workers in processes of their own, all on loopback."""

import json
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from rmbs_lib import load_deal, rate
from rmbs_lib.batch import cluster
from rmbs_lib.batch.run import _plan, run_batch
from rmbs_lib.errors import InputError
from rmbs_lib.files.writing import write_file
from rmbs_lib.report.chapters import read_chapters
from tests.report.small import copy_deal, wait_for, write_notebook

distributed = pytest.importorskip("distributed")


@pytest.fixture
def scheduler():
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as local:
        yield local.scheduler_address


@pytest.fixture
def workers(scheduler, tmp_path):
    """Each worker's process, by the name that its kernels see."""
    cluster.package_digest.cache_clear()  # the checkout may have been edited since an earlier test
    options = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
    command = [sys.executable, "-m", "distributed.cli.dask_worker", scheduler, *options]
    env = {name: os.environ | {"WORKER": name, "TMPDIR": str(tmp_path)} for name in ("one", "two")}
    started = {name: subprocess.Popen(command, env=env[name], stderr=subprocess.DEVNULL) for name in env}
    yield started
    for worker in started.values():
        worker.kill()
        worker.wait()


def test_a_batch_survives_a_worker_stopped_part_way(tmp_path, scheduler, workers):
    deals, marker = tmp_path / "deals", tmp_path / "busy"
    relative, absolute, bad = (copy_deal(deals / name, name) for name in ("relative", "absolute", "bad"))
    tape = (deals / "relative" / "loans.csv").rename(deals / "shared $tape.csv")
    for deal, written in ((relative, f"../{tape.name}"), (absolute, str(tape)), (bad, "missing.csv")):
        deal.write_text(deal.read_text(encoding="utf-8").replace("loans.csv", written), encoding="utf-8")
    # The first kernel to get here names its worker and waits to be stopped.
    stall = f"""
import os, time
try:
    with open({str(marker)!r}, "x") as file:
        file.write(os.environ["WORKER"])
    time.sleep(120)
except FileExistsError:
    pass
"""
    copies_only = f"""
from rmbs_lib import load_deal
assert not any(path.is_relative_to({str(deals)!r}) for path in load_deal(deal_file).files)
assert open("peers.txt").read() == "Three peers"
"""
    write_file(tmp_path / "notebooks" / "peers.txt", "Three peers")
    chapters = read_chapters(write_notebook(tmp_path / "notebooks", stall, copies_only))

    with ThreadPoolExecutor() as threads:
        batch = threads.submit(run_batch, [relative, absolute, bad], tmp_path / "out", chapters, scheduler=scheduler)
        if busy := wait_for(marker, batch.done):
            workers[busy].kill()
        entries = batch.result()

    assert busy, [entry.cause for entry in entries]
    assert [entry.status for entry in entries] == ["written", "written", "bad input"], entries
    assert "missing.csv" in entries[2].cause
    for entry in entries[:2]:
        assert (entry.folder / "results.json").read_text(encoding="utf-8") == rate(load_deal(entry.deal)).to_json()
        parameters = json.loads((entry.folder / "report.ipynb").read_bytes())["cells"][0]["source"]
        assert f"deal_file = {str(entry.deal)!r}" in parameters


def test_a_cluster_with_no_workers_fails_its_deals(tmp_path, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 0.1)
    chapters = read_chapters(write_notebook(tmp_path / "notebooks"))
    [entry] = run_batch([copy_deal(tmp_path / "d", "Deal")], tmp_path / "out", chapters, scheduler=scheduler)
    assert (entry.status, "no worker" in entry.cause) == ("failed", True)


def test_a_worker_with_another_version_refuses():
    with pytest.raises(cluster.ReportError, match="not the same"):
        cluster._build_from_copies(None, package="another")


def test_an_address_that_is_none_is_bad_input():
    with pytest.raises(InputError, match="no Dask scheduler"):
        cluster.Cluster("nonsense://127.0.0.1:1")


@pytest.fixture
def task(tmp_path):
    deal = copy_deal(tmp_path / "d", "Deal")
    (other := tmp_path / "other.csv").touch()
    chapters = read_chapters(write_notebook(tmp_path / "notebooks"))
    return cluster._packed(_plan(deal, chapters, False, {"tape": str(other)}))


def test_a_task_carries_its_changes_and_their_files_but_no_path_of_the_clients_system(task):
    assert b"pathlib" not in pickle.dumps(task)
    assert task.moved[task.changes["tape"]] in task.files


def test_a_worker_whose_disk_times_out_fails_its_deal(task, monkeypatch):
    def timed_out(*arguments, **options):
        raise TimeoutError("The drive did not answer")

    monkeypatch.setattr("tempfile.mkdtemp", timed_out)
    with pytest.raises(cluster.ReportError, match="did not answer"):
        cluster._build_from_copies(task, cluster.package_digest())
