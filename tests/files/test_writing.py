import os
import re
import stat
from pathlib import Path

import pytest

import rmbs_lib
from rmbs_lib import InputError
from rmbs_lib.files.writing import not_a_formula, write_file, write_files


def contents(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_each_different_file_that_had_the_name_is_kept_and_announced(tmp_path, caplog):
    for text in ("first", "second", "second", "third"):
        write_file(tmp_path / "deal.yaml", text)
    assert contents(tmp_path) == {"deal.yaml": "third", "deal.yaml.1.bak": "first", "deal.yaml.2.bak": "second"}
    assert [message.split()[-1] for message in caplog.messages] == ["deal.yaml.1.bak.", "deal.yaml.2.bak."]


def test_a_full_disk_changes_none_of_the_files(tmp_path, monkeypatch):
    write_files({tmp_path / "a": "old", tmp_path / "b": "old"})
    room = [None]

    def fill(descriptor):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fill)
    with pytest.raises(InputError, match=r"b: cannot be written to \(No space"):
        write_files({tmp_path / "a": "new", tmp_path / "b": "new"}, replace=True)
    assert contents(tmp_path) == {"a": "old", "b": "old"}


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    write_file(tmp_path / "link", "new", replace=True)
    assert (tmp_path / "link").is_symlink() and contents(tmp_path) == {"real": "new", "link": "new"}
    assert stat.S_IMODE((tmp_path / "real").stat().st_mode) == 0o600


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="folder"):
        write_file(tmp_path, "text")


def test_only_what_a_spreadsheet_would_run_is_quoted():
    assert [not_a_formula(text) for text in ("=1+1", "@B", "A-1")] == ["'=1+1", "'@B", "A-1"]


def test_nothing_else_in_the_library_writes_a_file():
    writes = re.compile(r"""\.write_(text|bytes)\(|open\([^)]*["'][wax]b?["']|shutil\.(copy|move)|savefig\(""")
    sources = Path(rmbs_lib.__file__).parent.rglob("*.py")
    writers = {path.name for path in sources if writes.search(path.read_text(encoding="utf-8"))}
    assert writers == {"writing.py", "kernel.py"}  # whose files are in a temporary folder
