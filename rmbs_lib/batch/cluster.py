"""Reports on a Dask cluster. The inputs travel with each task and the report comes back, so no disk is shared."""

import json
import os
import re
import tempfile
import threading
import time
import warnings
from concurrent.futures import CancelledError
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmbs_lib.errors import InputError
from rmbs_lib.files.writing import WriteError, write_files
from rmbs_lib.report.chapters import Notebook

from .build import Files, Job, ReportError, as_file, build
from .inputs import named_files, neighbours, package_digest

PATIENCE = 60.0  # seconds to wait for a worker, when the cluster has none


class Cluster:
    """A connection to a scheduler. Dask itself gives the task of a lost worker to another."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask. Install it: pip install "rmbs-workbook[dask]"') from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f'--scheduler is "{address}", but no Dask scheduler answers there ({error}). '
                "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
            ) from None
        warnings.filterwarnings("ignore", "Sending large graph")  # scattered data would be lost with its worker
        self._stopped = threading.Event()
        self._last_worker_seen = time.monotonic()

    @property
    def threads(self) -> int:
        """How many reports the workers can make at a time."""
        return sum(self._client.nthreads().values())

    def build(self, job: Job) -> Files:
        """Build one deal's report on a worker, as `build.build` does here."""
        from distributed import KilledWorker

        future = self._client.submit(_build_from_copies, _packed(job), package_digest(), pure=False)
        try:
            while not future.done():
                if self._stopped.wait(0.2):
                    raise ReportError("Interrupted.")
                self._check_for_workers()
            files = future.result()
        except KilledWorker:
            raise ReportError("Every worker that took this deal was lost. It may need more memory.") from None
        except (CancelledError, ConnectionError):
            raise ReportError("The scheduler was lost. Run the batch again.") from None
        finally:
            future.release()
        # The worker's copies are gone, so the notebook must name the files here.
        return files | {"report.ipynb": as_file(job.address(json.loads(files["report.ipynb"])))}

    def stop(self) -> None:
        """Give up on the reports under way."""
        self._stopped.set()

    def close(self) -> None:
        """End the connection."""
        self._client.close()

    def _check_for_workers(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        if self.threads:
            self._last_worker_seen = time.monotonic()
        elif time.monotonic() - self._last_worker_seen > PATIENCE:
            raise ReportError(f"The cluster has had no worker for {PATIENCE:g} seconds. Start one, and run again.")


@dataclass(frozen=True)
class _Task:
    """A job and its files. Paths are text, since a client's kind of path may not exist on a worker's system."""

    deal: str
    name: str
    notebook: Notebook
    notebook_folder: str
    loan_level: bool
    changes: dict[str, Any]
    files: Files
    moved: dict[str, str]  # the copy of each file that the deal names by an absolute path


def _packed(job: Job) -> _Task:
    named = named_files(job.deal, job.changes)
    paths = [job.deal, *(file.path for file in named + neighbours(job.notebook, job.notebook_folder, job.deal))]
    return _Task(
        deal=_portable(job.deal),
        name=job.name,
        notebook=job.notebook,
        notebook_folder=_portable(job.notebook_folder),
        loan_level=job.loan_level,
        changes=dict(job.changes),
        files={_portable(path): path.read_bytes() for path in paths},
        moved={file.written: _portable(file.path) for file in named if Path(file.written.strip()).anchor},
    )


def _portable(path: Path) -> str:
    """A file's whole path, made relative: under any folder, the copies keep their places among themselves."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 - links must stay as they are
    drive = re.findall(r"\w+", whole.drive)
    return "/".join([*drive, *whole.parts[1:]])


def _build_from_copies(task: _Task, package: str) -> Files:
    """What a worker runs."""
    if package != package_digest():
        raise ReportError("The worker's rmbs is not the same as this one. Install one version on both.")
    try:
        with tempfile.TemporaryDirectory(prefix="rmbs-") as scratch:
            folder = Path(scratch, task.notebook_folder)
            folder.mkdir(parents=True, exist_ok=True)
            write_files({Path(scratch, name): content for name, content in task.files.items()})
            copies = {written: str(Path(scratch, name)) for written, name in task.moved.items()}
            job = Job(Path(scratch, task.deal), task.name, task.notebook, folder, task.loan_level, task.changes)
            return build(job, {"RMBS_MOVED_FILES": json.dumps(copies)})
    except (OSError, WriteError) as error:  # as text, since it may hold a path, or pass for the loss of the scheduler
        raise ReportError(f"The worker failed: {error}") from None
