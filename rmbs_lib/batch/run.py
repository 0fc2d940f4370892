"""Runs a batch. Each report has a kernel process of its own; the threads here only wait for them."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from pathlib import Path

from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.files.hashes import digest
from rmbs_lib.report.chapters import Notebook, join
from rmbs_lib.report.kernel import kill_kernels

from .build import Files, Job, ReportError, build
from .cluster import Cluster
from .folders import choose_folders, is_current, publish, recover, reports_in
from .index import Entry, Status, refuse_foreign_index, write_index
from .inputs import named_files, package_digest

_MOST_LOCAL_JOBS = 8  # by default: a large pool takes gigabytes


def run_batch(
    deals: list[Path],
    out: Path,
    chapters: list[Notebook],
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    loan_level: bool = False,
    force: bool = False,
    progress: Callable[[Entry], None] = lambda entry: None,
) -> list[Entry]:
    """Report on each deal, and list them all in the index. No deal's failure stops another.

    Ctrl-C ends the batch in good order: the deals that it had not finished come back as interrupted.
    """
    _prepare(out)
    entries: dict[Path, Entry] = {}
    planned: dict[Path, Job] = {}

    def finish(entry: Entry) -> None:
        entries[entry.deal] = entry
        progress(entry)

    for deal in deals:
        try:
            planned[deal] = _plan(deal, chapters, loan_level)
        except InputError as error:
            finish(Entry(deal, deal.name or str(deal), Status.BAD_INPUT, cause=str(error)))
    folders = choose_folders({deal: job.name for deal, job in planned.items()}, out)

    with _workers(scheduler) as (make, stop, capacity), ThreadPoolExecutor(jobs or capacity) as threads:
        running: dict[Future[Entry], Job] = {}
        try:
            for deal, job in planned.items():
                running[threads.submit(_report, job, folders[deal], make, force)] = job
            while waiting := [future for future, job in running.items() if job.deal not in entries]:
                for future in wait(waiting, timeout=0.5, return_when="FIRST_COMPLETED").done:
                    finish(future.result())
        except KeyboardInterrupt:
            threads.shutdown(wait=False, cancel_futures=True)
            started = [future for future in running if not future.cancelled()]
            while wait(started, timeout=0.1).not_done:
                stop()
            entries |= {future.result().deal: future.result() for future in started if future.result().folder}
            for job in planned.values():
                entries.setdefault(
                    job.deal, Entry(job.deal, job.name, Status.INTERRUPTED, cause="Run the batch again.")
                )
    batch = [entries[deal] for deal in deals]
    write_index(out, batch + _earlier(out, deals))
    return batch


def _prepare(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{out}: cannot be made a folder ({error.strerror}). Give another --out.") from None
    refuse_foreign_index(out)
    recover(out)


def _plan(deal: Path, chapters: list[Notebook], loan_level: bool) -> Job:
    if os.path.isdir(deal):  # noqa: PTH112 - takes any text
        raise InputError(f"{deal}: holds no deal file. A deal file ends in .yaml or .yml; `rmbs init` makes one.")
    data = read_document(deal).data
    name = data["name"].strip() if isinstance(data.get("name"), str) else ""
    return Job(deal, name or deal.name, join(chapters, data), loan_level)


@contextmanager
def _workers(scheduler: str | None) -> Iterator[tuple[Callable[[Job], Files], Callable[[], None], int]]:
    """How to make a report, how to stop those under way, and how many to make at a time."""
    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        yield build, kill_kernels, min(cores, _MOST_LOCAL_JOBS)
    else:
        with closing(Cluster(scheduler)) as cluster:
            yield cluster.build, cluster.stop, max(cluster.threads, _MOST_LOCAL_JOBS)  # workers may yet join


def _report(job: Job, folder: Path, make: Callable[[Job], Files], force: bool) -> Entry:
    try:
        fingerprint = _fingerprint(job)
        if not force and is_current(folder, fingerprint):
            return Entry(job.deal, job.name, Status.UNCHANGED, folder)
        files = make(job)
        if _fingerprint(job) != fingerprint:
            raise ReportError("An input changed while the report was being made. Run it again.")
        publish(folder, files, job.name, job.deal, fingerprint)
        return Entry(job.deal, job.name, Status.WRITTEN, folder)
    except InputError as error:
        return Entry(job.deal, job.name, Status.BAD_INPUT, cause=str(error))
    except Exception as error:  # whatever it is, the other deals go on
        cause = str(error) if isinstance(error, ReportError | OSError) else f"{type(error).__name__}: {error}"
        return Entry(job.deal, job.name, Status.FAILED, cause=cause)


def _fingerprint(job: Job) -> str:
    try:
        inputs = [digest(job.deal), *((file.written, digest(file.path)) for file in named_files(job.deal))]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Check its permissions.") from None
    return hashlib.sha256(json.dumps([package_digest(), job.notebook, job.loan_level, inputs]).encode()).hexdigest()


def _earlier(out: Path, deals: list[Path]) -> list[Entry]:
    """The folder's reports on other deals, so that running one deal again does not drop the rest from the index."""
    batch = set(map(os.path.realpath, deals))
    return [
        Entry(Path(os.path.normpath(out / stamp.deal)), stamp.name, Status.EARLIER, folder)
        for folder, stamp in reports_in(out).items()
        if os.path.realpath(out / stamp.deal) not in batch
    ]
