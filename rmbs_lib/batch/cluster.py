"""Reports on a Dask cluster. The inputs travel with each task and the report comes back, so no disk is shared."""

import json
import os
import tempfile
import threading
import time
import warnings
from concurrent.futures import CancelledError
from dataclasses import replace
from pathlib import Path

from rmbs_lib.errors import InputError

from .build import Files, Job, ReportError, build
from .inputs import named_files, package_digest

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
        return sum(self._client.nthreads().values())

    def build(self, job: Job) -> Files:
        from distributed import KilledWorker

        named = named_files(job.deal)
        inputs = {_portable(path): path.read_bytes() for path in (job.deal, *(file.path for file in named))}
        moved = {file.written: _portable(file.path) for file in named if Path(file.written).anchor}
        bare = replace(job, deal=Path(job.deal.name))
        task = _build_from_copies, bare, _portable(job.deal), inputs, moved, package_digest()
        future = self._client.submit(*task, pure=False)
        try:
            while not self._stopped.is_set():
                try:
                    return future.result(timeout=0.5)
                except TimeoutError:
                    self._check_for_workers()
            raise ReportError("Interrupted.")
        except KilledWorker:
            raise ReportError("Every worker that took this deal was lost. It may need more memory.") from None
        except (CancelledError, ConnectionError):
            raise ReportError("The scheduler was lost. Run the batch again.") from None
        finally:
            future.release()

    def stop(self) -> None:
        self._stopped.set()

    def close(self) -> None:
        self._client.close()

    def _check_for_workers(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        if self.threads:
            self._last_worker_seen = time.monotonic()
        elif time.monotonic() - self._last_worker_seen > PATIENCE:
            raise ReportError(f"The cluster has had no worker for {PATIENCE:g} seconds. Start one, and run again.")


def _portable(path: Path) -> str:
    """A file's whole path, less the root or drive: under any folder, the copies keep their places among themselves."""
    return "/".join(Path(os.path.abspath(path)).parts[1:])  # noqa: PTH100 - links must stay as they are


def _build_from_copies(job: Job, deal: str, inputs: Files, moved: dict[str, str], package: str) -> Files:
    """What a worker runs."""
    if package != package_digest():
        raise ReportError("The worker's rmbs is not the same as this one. Install one version on both.")
    with tempfile.TemporaryDirectory(prefix="rmbs-") as scratch:
        for name, content in inputs.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(content)
        copies = {written: str(Path(scratch, name)) for written, name in moved.items()}
        return build(replace(job, deal=Path(scratch, deal)), {"RMBS_MOVED_FILES": json.dumps(copies)})
