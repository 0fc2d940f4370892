"""Makes the most of the machine: independent jobs run on all of its cores."""

import gc
import io
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

from .errors import InputError

T = TypeVar("T")

_MOST_WORKERS = 8

_inherited: tuple[Sequence[Callable[[], Any]], Sequence[object]] = (), ()  # a worker's jobs and shared objects


@contextmanager
def side_by_side(jobs: Sequence[Callable[[], T]]) -> Iterator[Sequence[Callable[[], T]]]:
    """Start the jobs, and give for each a function that waits for its answer or raises its error.

    Workers are forks, so they start at once with all that has been read and worked out. Where forking is not safe, each
    job just runs when its answer is asked for.
    """
    cores = _cores_to_fork_onto()
    if min(cores, len(jobs)) < 2:
        yield jobs
        return
    workers = min(len(jobs), cores + 1, _MOST_WORKERS)  # one more, so that no core idles beside the last long job
    pool, answers = _started(jobs, (), workers)
    try:
        yield answers
    finally:
        pool.shutdown(cancel_futures=True)


def on_spare_cores(jobs: Sequence[Callable[[], T]], shared: Sequence[object] = ()) -> list[Callable[[], T]]:
    """As `side_by_side`, for a process with work of its own. Each other core starts on one of the last jobs.

    The rest run here, when their answers are asked for. Answers are copied back, but for the `shared` objects in them.
    """
    spare = min(_cores_to_fork_onto() - 1, len(jobs), _MOST_WORKERS)
    if not spare:
        return list(jobs)
    pool, answers = _started(jobs[-spare:], shared, workers=spare)
    pool.shutdown(wait=False)
    return [*jobs[:-spare], *answers]


def spare_workers() -> Executor | None:
    """Workers for jobs that are sent to them later, on all cores but this process's own. None if there is no other."""
    spare = min(_cores_to_fork_onto() - 1, _MOST_WORKERS // 2)
    return _started([int], (), spare)[0] if spare else None  # they are forked with the first job


def available_cores() -> int:
    """The cores that this process may use: the machine's, or as many as the environment's RMBS_CORES says."""
    limit = os.environ.get("RMBS_CORES", "")
    if limit and not (limit.isdecimal() and int(limit) > 0):
        raise InputError(f'RMBS_CORES is "{limit}". Set it to a whole number, such as 1, or unset it.')
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, int(limit or cores))


def trade_memory_for_time() -> None:
    """Spare a process of our own the hunt for garbage and the wait for fresh pages, each a tenth of its time."""
    gc.set_threshold(1_000_000)
    bytes(30_000_000)  # once glibc has freed so large a block, it keeps freed memory for reuse


def _cores_to_fork_onto() -> int:
    may_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    return available_cores() if may_fork else 1


def _started(
    jobs: Sequence[Callable[[], T]], shared: Sequence[object], workers: int
) -> tuple[ProcessPoolExecutor, list[Callable[[], T]]]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (jobs, shared))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*multi-threaded.*fork", DeprecationWarning)  # see `_inherit`
        futures = [pool.submit(_run, number) for number in range(len(jobs))]
    return pool, [partial(_answer, future.result, shared) for future in futures]


def _inherit(jobs: Sequence[Callable[[], Any]], shared: Sequence[object]) -> None:
    global _inherited
    _inherited = jobs, shared
    # A fork has none of its parent's threads, one of which may have held the lock of a kernel's streams.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A worker whose parent was killed would wait for its next job for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(number: int) -> bytes:
    jobs, shared = _inherited
    positions = {id(one): position for position, one in enumerate(shared)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            return positions.get(id(value))

    packed = io.BytesIO()
    Pickler(packed, pickle.HIGHEST_PROTOCOL).dump(jobs[number]())
    return packed.getvalue()


def _answer(wait: Callable[[], bytes], shared: Sequence[object]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, position: int) -> object:
            return shared[position]

    return Unpickler(io.BytesIO(wait())).load()
