"""Running kernels on threads, or on the calling thread where no other can be started."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

import numba

from .machine import usable_cores

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_CONFIG: Any = numba.config
_POOL: ContextVar[_Pool | None] = ContextVar("pool", default=None)


def thread_count() -> int:
    """One in a worker of a parallel transpile, else ``NUMBA_NUM_THREADS``, by default every usable core."""
    if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE":
        return 1
    # Numba also takes the number from its configuration file. Its default ignores a container's quota.
    is_chosen = (
        "NUMBA_NUM_THREADS" in os.environ or _CONFIG.NUMBA_NUM_THREADS != _CONFIG.NUMBA_DEFAULT_NUM_THREADS
    )
    return _CONFIG.NUMBA_NUM_THREADS if is_chosen else usable_cores()


def try_thread(work: Callable[[], object], daemon: bool | None = None) -> bool:
    """Start ``work`` on a new thread. False if the system has none to give, or Python is shutting down."""
    try:
        Thread(target=work, daemon=daemon).start()
    except RuntimeError:
        return False
    return True


class _Pool:
    """Threads that start as they are needed.

    ``ThreadPoolExecutor`` can be neither imported nor used once the main thread has returned.
    """

    def __init__(self, size: int) -> None:
        self._size, self._started = size, 0
        self._waiting: SimpleQueue[tuple[Future, Callable[[], Any]] | None] = SimpleQueue()

    def grow_to(self, wanted: int) -> int:
        """Start threads as far as the pool's size and the system allow. Returns how many there are."""
        while self._started < min(wanted, self._size) and try_thread(partial(self._serve, self._started)):
            self._started += 1
        return self._started

    def submit(self, call: Callable[[], _Result]) -> Future[_Result]:
        future: Future[_Result] = Future()
        self._waiting.put((future, call))
        return future

    def close(self) -> None:
        self._waiting.put(None)

    def _serve(self, number: int) -> None:
        if self._size > 1:
            _take_half_the_cores(number)
        while (task := self._waiting.get()) is not None:
            _fulfil(*task)
            del task  # An idle thread must not keep a search's arrays alive.
        self.close()  # Passes the word to the next thread.


@contextmanager
def sharing_threads() -> Iterator[_Pool]:
    """Every ``run_jobs`` inside takes the same threads, which end with the outermost of these."""
    if (pool := _POOL.get()) is not None:
        yield pool
        return
    pool = _Pool(thread_count())
    token = _POOL.set(pool)
    try:
        yield pool
    finally:
        pool.close()
        _POOL.reset(token)


def run_jobs(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], cancel: Callable[[], None] = lambda: None
) -> list[_Result]:
    """``work`` of each job, in order, on threads. On Ctrl-C, ``cancel`` tells running jobs to stop."""
    with sharing_threads() as pool:
        futures: list[Future[_Result]] = []
        try:
            # Even one job gets a thread: the main thread must stay out of compiled code to notice Ctrl-C.
            if not pool.grow_to(len(jobs)):
                return [work(job) for job in jobs]
            futures.extend(pool.submit(partial(work, job)) for job in jobs)
            return [_result(future) for future in futures]
        except BaseException:
            for future in futures:
                future.cancel()
            cancel()
            raise


def _fulfil(future: Future[_Result], call: Callable[[], _Result]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)


def _result(future: Future[_Result]) -> _Result:
    # A signal that lands just before an endless wait, or on another thread, does not end that wait.
    while not future.done():
        wait([future], timeout=0.1)
    return future.result()


def _take_half_the_cores(number: int) -> None:
    """Hold a thread of an even number to one half of the cores, and one of an odd number to the other.

    Linux tends to wake both on the caller's core, and a job is over before it would move one.
    """
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, cores[number % 2 :: 2] or cores)
