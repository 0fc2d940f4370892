"""The batch's own logic, with a stand-in for the kernel. test_kernels.py and test_cluster.py use real ones."""

import errno
import json
import os
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from lxml import html

from rmbs_lib.batch import folders, run
from rmbs_lib.batch.inputs import find_deals, named_files
from rmbs_lib.errors import InputError
from rmbs_lib.files import writing
from rmbs_lib.report.chapters import read_chapters
from tests.report.small import contents, copy_deal, index_rows, visible, write_notebook


def fake_build(job):
    if job.name == "Crash":
        raise KeyError("boom")
    results = {"scope": {"notes": {"A": {"rating": "AA"}, "Z": {"rating": None}}, "scale": {"stand_in": True}}}
    results["changes"] = job.changes
    return {"results.json": json.dumps(results).encode(), "report.html": job.deal.read_bytes()}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def batch(tmp_path, out, monkeypatch):
    monkeypatch.setattr(run, "build", fake_build)
    notebooks = write_notebook(tmp_path / "notebooks")
    return lambda *deals, **options: run.run_batch(list(deals), out, read_chapters(notebooks), **options)


def append(path, text="\n"):
    path.write_bytes(path.read_bytes() + text.encode())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Crédit Foncier 2026/1", "credit-foncier-2026-1"),
        ("../../up", "up"),
        ("住宅", "deal"),
        ("CON", "con-deal"),
        ("index.html", "index-html"),
        ("x" * 300, "x" * 60),
    ],
)
def test_a_folder_is_named_after_its_deal(name, expected):
    assert folders.slug(name) == expected


def test_two_deals_of_one_name_keep_their_own_folders(tmp_path, batch):
    one, two = copy_deal(tmp_path / "1", "Twin"), copy_deal(tmp_path / "2", "TWIN")
    first, second = (entry.folder for entry in batch(one, two))
    assert first != second
    assert [entry.folder for entry in batch(two, one)] == [second, first]
    assert batch(two)[0].folder == second


def test_a_later_deal_of_the_same_name_does_not_replace_the_first(tmp_path, out, batch):
    one, two = copy_deal(tmp_path / "1", "Twin"), copy_deal(tmp_path / "2", "Twin")
    assert batch(one)[0].folder == out / "twin"
    assert batch(two)[0].folder != out / "twin"
    assert {row["status"] for row in index_rows(out) if row["deal_file"] == str(one)} == {"earlier run"}


def test_what_is_not_ours_is_never_overwritten(tmp_path, out, batch):
    deal = copy_deal(tmp_path / "d", "Mine")
    (out / "mine").mkdir(parents=True)
    (out / "mine" / "report.html").write_bytes(b"theirs")
    [entry] = batch(deal)
    assert contents(out / "mine") == {"report.html": b"theirs"}

    (entry.folder / "minutes.txt").write_bytes(b"approved")
    assert batch(deal, force=True)[0].status == "written"
    assert (entry.folder / "minutes.txt").read_bytes() == b"approved"

    (out / "index.html").write_bytes(b"<p>A web site</p>")
    with pytest.raises(InputError, match="would be overwritten"):
        batch(deal)


@pytest.mark.parametrize("change", ["deal", "tape", "notebook", "package", "report", "option"])
def test_a_second_run_skips_a_deal_until_something_changes(tmp_path, out, batch, monkeypatch, change):
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal)
    os.utime(deal, (0, 0))
    assert batch(deal)[0].status == "unchanged"
    {
        "deal": lambda: append(deal),
        "tape": lambda: append(deal.with_name("loans.csv")),
        "notebook": lambda: write_notebook(tmp_path / "notebooks", "1 + 1"),
        "package": lambda: monkeypatch.setattr(run, "package_digest", lambda: "another"),
        "report": lambda: (out / "deal" / "report.html").unlink(),
        "option": lambda: None,
    }[change]()
    assert batch(deal, loan_level=change == "option")[0].status == "written"


def test_failures_are_listed_with_their_causes_and_stop_nothing(tmp_path, out, batch):
    (tmp_path / "broken.yaml").write_bytes(b"name: [")
    (tmp_path / "empty").mkdir()
    good = copy_deal(tmp_path / "good", "=<b>Good</b>")
    entries = batch(tmp_path / "broken.yaml", copy_deal(tmp_path / "crash", "Crash"), tmp_path / "empty", good)
    assert [entry.status for entry in entries] == ["bad input", "failed", "bad input", "written"]

    broken, crash, empty, senior, junior = index_rows(out)
    assert "YAML" in broken["cause"] and "boom" in crash["cause"] and "no deal file" in empty["cause"]
    assert [senior[key] for key in ("deal", "note", "scope", "scale")] == ["'=<b>Good</b>", "A", "AA", "stand-in"]
    assert junior["scope"] == "not rated"
    page = html.parse(out / "index.html").getroot()
    assert all(text in page.text_content() for text in ("=<b>Good</b>", "boom", "A: AA"))
    assert (out / page.xpath("//a/@href")[0]).is_file()


def test_a_full_disk_leaves_the_previous_report(tmp_path, out, batch, monkeypatch):
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal)
    before, write = contents(out / "deal"), writing._write_draft

    def fill_up(draft, content, target):
        write(draft, content, target)
        if target.name == "report.html":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(writing, "_write_draft", fill_up)
    append(deal)
    entries = batch(deal, copy_deal(tmp_path / "new", "New"))
    assert [(entry.status, "No space" in entry.cause) for entry in entries] == [("failed", True)] * 2
    assert contents(out / "deal") == before
    assert visible(out) == ["deal", "index.csv", "index.html"]


def test_a_report_that_a_power_cut_left_unfinished_is_made_again(tmp_path, out, batch, monkeypatch):
    deal, replace = copy_deal(tmp_path / "d", "Deal"), Path.replace

    def cut(self, target):
        if target.name == "report.html":
            raise KeyboardInterrupt
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", cut)
        folders.publish(out / "deal", {"report.html": b"new"}, "Deal", deal, "")
    (out / "deal" / writing.DRAFTS.replace("*", "1")).touch()
    assert batch(deal)[0].status == "written"
    assert set(contents(out / "deal")) == {folders.STAMP, "report.html", "results.json"}


def test_each_edit_to_a_report_or_the_index_survives_the_next_run(tmp_path, out, batch):
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal)
    append(out / "index.csv", "My remarks")
    for number in (1, 2):
        (out / "deal" / "report.html").write_bytes(b"edit %d" % number)
        assert batch(deal)[0].kept == (out / "deal" / f"report.edited-{number}.html",)
    assert batch(deal, force=True)[0].kept == ()
    assert [path.read_bytes() for path in sorted((out / "deal").glob("*edited*"))] == [b"edit 1", b"edit 2"]
    assert [path.read_bytes()[-10:] for path in out.glob("*.bak")] == [b"My remarks"]


@pytest.mark.parametrize("keep", [shutil.copytree, shutil.move])
@pytest.mark.parametrize("name", ["archive", "deal-202609"])
def test_a_report_that_was_copied_or_renamed_is_left_alone(tmp_path, out, batch, keep, name):
    deal = copy_deal(tmp_path / "d", "Deal")
    keep(batch(deal)[0].folder, out / name)
    before = contents(out / name)
    append(deal)
    assert batch(deal)[0].folder == out / "deal"
    assert contents(out / name) == before
    assert {row["report"] for row in index_rows(out)} == {"deal/report.html"}


def test_a_report_follows_a_file_that_a_chapter_reads_beside_the_deal(tmp_path, batch):
    deal = copy_deal(tmp_path / "d", "Deal")
    write_notebook(tmp_path / "notebooks", "Path(deal_file).with_name('remarks.md').read_text()")
    deal.with_name("remarks.md").touch()
    assert [batch(deal)[0].status for _ in range(2)] == ["written", "unchanged"]
    append(deal.with_name("remarks.md"))
    assert batch(deal)[0].status == "written"


def test_the_index_never_brings_back_ratings_that_were_replaced(tmp_path, out, batch):
    deal, other = copy_deal(tmp_path / "d", "First name"), copy_deal(tmp_path / "o", "Other")

    def listed_after(name):
        deal.write_text(f"name: {name}", encoding="utf-8")
        batch(deal)
        batch(other)
        return {(row["deal"], row["status"]) for row in index_rows(out) if row["deal"] != "Other"}

    assert listed_after("First name") == {("First name", "earlier run")}
    assert listed_after("Renamed") == {("Renamed", "earlier run")}
    assert listed_after("Crash") == {("Crash", "failed")}
    assert listed_after("[") == {("deal.yaml", "bad input")}
    assert listed_after("Renamed") == {("Renamed", "earlier run")}


def test_a_slow_run_does_not_bring_back_what_a_quicker_one_replaced(tmp_path, out, batch):
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal, progress=lambda _: batch(deal, changes={"name": "Crash"}))
    assert [row["status"] for row in index_rows(out)] == ["failed"]


def test_a_mistyped_name_is_forgotten(tmp_path, out, batch):
    batch(tmp_path / "mistyped.yaml")
    batch(copy_deal(tmp_path / "d", "Deal"))
    assert {row["deal"] for row in index_rows(out)} == {"Deal"}


def test_two_runs_at_once_keep_both_reports(tmp_path, out, batch, monkeypatch):
    both_started = threading.Barrier(2, timeout=60)
    monkeypatch.setattr(run, "build", lambda job: (both_started.wait(), fake_build(job))[1])
    deals = [copy_deal(tmp_path / folder, "Twin") for folder in "ab"]
    with ThreadPoolExecutor(2) as threads:
        assert len({entry.folder for [entry] in threads.map(batch, deals)}) == 2
    assert {row["deal_file"] for row in index_rows(out)} == set(map(str, deals))


def test_changes_count_in_whether_a_report_is_up_to_date(tmp_path, out, batch):
    deal = copy_deal(tmp_path / "d", "Deal")
    (tape := deal.with_name("other.csv")).touch()
    changes = {"tape": "other.csv "}
    statuses = [batch(deal, changes=given)[0].status for given in (None, changes, changes)]
    assert statuses == ["written", "written", "unchanged"]
    assert index_rows(out)[0]["changes"] == "Changed from the deal file: tape = other.csv ."
    append(tape)
    assert batch(deal, changes=changes)[0].status == "written"
    assert batch(deal, changes={"notes.Q.balance": "1%"})[0].status == "bad input"


@pytest.mark.parametrize("file", ["peers.txt", "data/2026.csv", "helper.py", "read_by_helper.txt"])
def test_a_report_follows_the_files_beside_its_chapters(tmp_path, batch, file):
    folder = write_notebook(tmp_path / "notebooks", "import helper\nopen('peers.txt'), Path('data') / f'{year}.csv'")
    writing.write_files({folder / file: "", folder / "helper.py": 'open("read_by_helper.txt")'}, replace=True)
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal)
    (folder / "unread.txt").touch()
    assert batch(deal)[0].status == "unchanged"
    append(folder / file)
    assert batch(deal)[0].status == "written"


def test_an_input_edited_during_the_run_gives_no_report(tmp_path, batch, monkeypatch):
    monkeypatch.setattr(run, "build", lambda job: append(job.deal) or fake_build(job))
    assert "changed while" in batch(copy_deal(tmp_path / "d", "Deal"))[0].cause


def test_a_folder_means_the_deal_files_under_it(tmp_path):
    files = {
        "a/deal.yaml": "tape: {loans: ../loans.csv, layout: broken-layout.yaml}\nscope: {parameters_from: own.yaml}",
        "a/broken-layout.yaml": "columns: [",
        "a/own.yaml": "format: 1\npaths: {value: paths.csv, source: Ours, status: assumed}",
        "a/paths.csv": "",
        "b/c/Other.YML": "name: No tape\nnotes: []",
        "broken.yaml": "name: [",
        "environment.yml": "name: conda",
        "loans.csv": "",
        ".ipynb_checkpoints/deal-checkpoint.yaml": "tape: x",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
    found = find_deals([tmp_path, tmp_path / "a" / "deal.yaml"])
    assert found == [tmp_path / name for name in ("a/deal.yaml", "b/c/Other.YML", "broken.yaml")]
    named = {file.path.name for file in named_files(found[0])}
    assert named == {"loans.csv", "broken-layout.yaml", "own.yaml", "paths.csv"}
