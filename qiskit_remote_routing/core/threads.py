"""Running kernels on threads."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from itertools import count
from typing import Any, TypeVar

import numba

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_CONFIG: Any = numba.config
_POOL: ContextVar[ThreadPoolExecutor | None] = ContextVar("pool", default=None)


def thread_count() -> int:
    """One in a worker of a parallel transpile, else ``NUMBA_NUM_THREADS``, by default every core."""
    return 1 if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" else _CONFIG.NUMBA_NUM_THREADS


@contextmanager
def sharing_threads() -> Iterator[ThreadPoolExecutor]:
    """Every ``run_jobs`` inside takes the same threads, which end with the outermost of these."""
    if (pool := _POOL.get()) is not None:
        yield pool
        return
    threads = thread_count()
    pool = ThreadPoolExecutor(
        threads, initializer=partial(_take_half_the_cores, count()) if threads > 1 else None
    )
    token = _POOL.set(pool)
    try:
        yield pool
    finally:
        _POOL.reset(token)
        pool.shutdown(wait=False, cancel_futures=True)


def run_jobs(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], cancel: Callable[[], None] = lambda: None
) -> list[_Result]:
    """``work`` of each job, in order, on threads. On Ctrl-C, ``cancel`` tells running jobs to stop."""
    # Even one job gets a thread: the main thread must stay out of compiled code to notice Ctrl-C.
    with sharing_threads() as pool:
        futures: list[Future[_Result]] = []
        try:
            futures.extend(pool.submit(work, job) for job in jobs)
            return [_result(future) for future in futures]
        except BaseException:
            for future in futures:
                future.cancel()
            cancel()
            raise


def _result(future: Future[_Result]) -> _Result:
    # A signal that lands just before an endless wait, or on another thread, does not end that wait.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()


def _take_half_the_cores(numbers: Iterator[int]) -> None:
    """Hold this thread to one half of the cores, and the next to the other.

    Linux tends to wake both on the caller's core, and a job is over before it would move one.
    """
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, cores[next(numbers) % 2 :: 2] or cores)
