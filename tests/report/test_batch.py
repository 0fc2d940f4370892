"""The batch's own logic, with a stand-in for the kernel. test_kernels.py and test_cluster.py use real ones."""

import errno
import json
import os
from pathlib import Path

import pytest
from lxml import html

from rmbs_lib.batch import folders, run
from rmbs_lib.batch.inputs import find_deals, named_files
from rmbs_lib.errors import InputError
from rmbs_lib.report.chapters import read_chapters
from tests.report.small import contents, copy_deal, index_rows, write_notebook


def fake_build(job):
    if job.name == "Crash":
        raise KeyError("boom")
    results = {"scope": {"notes": {"A": {"rating": "AA"}, "Z": {"rating": None}}, "scale": {"stand_in": True}}}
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
    before, write = contents(out / "deal"), folders._write

    def fill_up(path, content):
        write(path, content[:10] if path.name == "report.html" else content)
        if path.name == "report.html":
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(folders, "_write", fill_up)
    append(deal)
    [entry] = batch(deal)
    assert (entry.status, "No space" in entry.cause) == ("failed", True)
    assert contents(out / "deal") == before
    assert sorted(path.name for path in out.iterdir()) == ["deal", "index.csv", "index.html"]


def test_a_swap_that_stops_half_way_is_undone(tmp_path, out, batch, monkeypatch):
    deal = copy_deal(tmp_path / "d", "Deal")
    batch(deal)
    before, rename = contents(out / "deal"), Path.rename

    def interrupt(self, target):
        if self.suffix == ".new":
            raise KeyboardInterrupt
        return rename(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "rename", interrupt)
        folders.publish(out / "deal", {"report.html": b"new"}, "Deal", deal, "")
    assert contents(out / "deal") == before

    (out / "deal").rename(out / ".deal.12345678.old")  # as a power cut would leave it
    (half_written := out / ".deal.12345678.new").mkdir()
    os.utime(half_written, (0, 0))
    assert batch(deal)[0].status == "unchanged"
    assert not list(out.glob(".*"))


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
