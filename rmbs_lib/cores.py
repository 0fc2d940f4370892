"""Runs independent jobs on all of the machine's cores."""

import io
import multiprocessing
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")

_MOST_WORKERS = 8

_inherited: tuple[Sequence[Callable[[], Any]], Sequence[object]] = (), ()  # a worker's jobs and shared objects


@contextmanager
def side_by_side(jobs: Sequence[Callable[[], T]], shared: Sequence[object] = ()) -> Iterator[Sequence[Callable[[], T]]]:
    """Start the jobs, and give for each a function that waits for its answer or raises its error.

    Workers are forks, so they start at once with all that has been read and worked out. Answers are copied back, but
    for the `shared` objects in them. Where forking is not safe, each job just runs when its answer is asked for.
    """
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    if min(cores, len(jobs)) < 2 or multiprocessing.current_process().daemon:
        yield jobs
        return
    workers = min(len(jobs), cores + 1, _MOST_WORKERS)  # one more, so that no core idles beside the last long job
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _inherit, (jobs, shared))
    try:
        futures = [pool.submit(_run, number) for number in range(len(jobs))]
        yield [partial(_answer, future.result, shared) for future in futures]
    finally:
        pool.shutdown(cancel_futures=True)


def _inherit(jobs: Sequence[Callable[[], Any]], shared: Sequence[object]) -> None:
    global _inherited
    _inherited = jobs, shared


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
