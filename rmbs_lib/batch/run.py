"""Runs a batch. Each report has a kernel process of its own; the threads here only wait for them."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from rmbs_lib.cores import available_cores
from rmbs_lib.deal.changes import changed
from rmbs_lib.errors import InputError
from rmbs_lib.files.document import read_document
from rmbs_lib.files.hashes import digest
from rmbs_lib.files.writing import WriteError
from rmbs_lib.report.chapters import Chapters, join
from rmbs_lib.report.kernel import kill_kernels
from rmbs_lib.report.progress import track

from .build import Files, Job, ReportError, build
from .cluster import Cluster
from .folders import choose_folder, is_current, lock, publish, slug
from .index import refuse_foreign_index, write_index
from .inputs import named_files, neighbours, package_digest
from .ledger import Entry, Ledger, Status

Maker = Callable[[Job], Files]

_MOST_LOCAL_JOBS = 8  # by default: a large pool takes gigabytes


def run_batch(
    deals: list[Path],
    out: Path,
    chapters: Chapters,
    *,
    changes: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    loan_level: bool = False,
    force: bool = False,
    progress: Callable[[Entry], None] = lambda entry: None,
) -> list[Entry]:
    """Report on each deal, with `changes` made to it, and list them all in the index. No deal's failure stops another.

    Ctrl-C ends the batch in good order: the deals that it had not finished come back as interrupted.
    """
    _prepare(out)
    entries: dict[Path, Entry] = {}
    recorded: set[Entry] = set()
    planned: list[Job] = []

    def finish(entry: Entry) -> None:
        entries[entry.deal] = entry
        with suppress(WriteError):  # the other deals go on, and the index tries again
            _record(out, [entry])
            recorded.add(entry)
        progress(entry)

    for deal in deals:
        try:
            planned.append(_plan(deal, chapters, loan_level, changes or {}))
        except InputError as error:
            finish(Entry(deal, deal.name or str(deal), Status.BAD_INPUT, cause=str(error)))
    names = Counter(slug(job.name) for job in planned)

    with _workers(scheduler) as (make, stop, capacity), ThreadPoolExecutor(jobs or capacity) as threads:
        running: list[Future[Entry]] = []
        at_a_time = min(jobs or capacity, len(planned) or 1)
        cores = 1 if scheduler else max(available_cores() // at_a_time, 1)
        try:
            for job in planned:
                running.append(
                    threads.submit(_report, replace(job, cores=cores), out, make, force, names[slug(job.name)] > 1)
                )
            for entry in track(_as_done(running), "Reporting", len(running)):
                finish(entry)
        except KeyboardInterrupt:
            threads.shutdown(wait=False, cancel_futures=True)
            started = [future for future in running if not future.cancelled()]
            while wait(started, timeout=0.1).not_done:
                stop()
            entries |= {future.result().deal: future.result() for future in started if future.result().folder}
            for job in planned:
                entries.setdefault(
                    job.deal, Entry(job.deal, job.name, Status.INTERRUPTED, cause="Run the batch again.")
                )
    batch = [entries[deal] for deal in deals]
    _record(out, [entry for entry in batch if entry not in recorded])
    with lock(out):
        write_index(out, batch)
    return batch


def _prepare(out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"{out}: cannot be made a folder ({error.strerror}). Give another --out.") from None
    refuse_foreign_index(out)


def _plan(deal: Path, chapters: Chapters, loan_level: bool, changes: Mapping[str, Any]) -> Job:
    if os.path.isdir(deal):  # noqa: PTH112 - takes any text
        raise InputError(f"{deal}: holds no deal file. A deal file ends in .yaml or .yml; `rmbs init` makes one.")
    data = changed(read_document(deal).data, changes)
    name = data["name"].strip() if isinstance(data.get("name"), str) else ""
    return Job(deal, name or deal.name, join(chapters, data), chapters.folder, loan_level, changes)


@contextmanager
def _workers(scheduler: str | None) -> Iterator[tuple[Maker, Callable[[], None], int]]:
    """How to make a report, how to stop those under way, and how many to make at a time."""
    if scheduler is None:
        yield build, kill_kernels, min(available_cores(), _MOST_LOCAL_JOBS)
    else:
        with closing(Cluster(scheduler)) as cluster:
            yield cluster.build, cluster.stop, max(cluster.threads, _MOST_LOCAL_JOBS)  # workers may yet join


def _as_done(futures: list[Future[Entry]]) -> Iterator[Entry]:
    """As `concurrent.futures.as_completed`, but in short waits, which Ctrl-C can end on Windows too."""
    waiting = set(futures)
    while waiting:
        done, waiting = wait(waiting, timeout=0.5, return_when="FIRST_COMPLETED")
        yield from (future.result() for future in done)


def _report(job: Job, out: Path, make: Maker, force: bool, shared_name: bool) -> Entry:
    try:
        inputs = _deals_inputs(job)
        fingerprint = _fingerprint(job, inputs)
        folder = choose_folder(job.deal, job.name, out, shared_name)
        if not force and is_current(folder, fingerprint):
            return Entry(job.deal, job.name, Status.UNCHANGED, folder)
        files = make(job)
        if _deals_inputs(job) != inputs:
            raise ReportError("An input changed while the report was being made. Run it again.")
        with lock(out):
            folder = choose_folder(job.deal, job.name, out, shared_name)  # another run may since have taken it
            kept = publish(folder, files, job.name, job.deal, fingerprint)
        return Entry(job.deal, job.name, Status.WRITTEN, folder, kept=tuple(kept))
    except (ReportError, WriteError, OSError) as error:
        return Entry(job.deal, job.name, Status.FAILED, cause=str(error) or type(error).__name__)
    except InputError as error:
        return Entry(job.deal, job.name, Status.BAD_INPUT, cause=str(error))
    except Exception as error:  # whatever it is, the other deals go on
        return Entry(job.deal, job.name, Status.FAILED, cause=f"{type(error).__name__}: {error}")


def _deals_inputs(job: Job) -> list[tuple[str, str]]:
    """The hashes of the deal file and of each file that it names."""
    try:
        named = [(file.written, digest(file.path)) for file in named_files(job.deal, job.changes)]
        return [("", digest(job.deal)), *named]
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read ({error.strerror}). Check its permissions.") from None


def _fingerprint(job: Job, inputs: list[tuple[str, str]]) -> str:
    beside = [(file.written, digest(file.path)) for file in neighbours(job.notebook, job.notebook_folder, job.deal)]
    made_from = [package_digest(), job.notebook, beside, job.loan_level, repr(job.changes), inputs]
    return hashlib.sha256(json.dumps(made_from).encode()).hexdigest()


def _record(out: Path, entries: list[Entry]) -> None:
    with lock(out):
        ledger = Ledger.read(out)
        for entry in entries:
            ledger.record(out, entry)
        ledger.write(out)
