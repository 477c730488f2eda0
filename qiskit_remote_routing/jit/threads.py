"""Running kernels on threads, or on the calling thread where no other can be started."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, partial
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

import numba
from loky import cpu_count

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")
_Inbox = SimpleQueue[tuple[Future[None], Callable[[], None]] | None]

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
    return _CONFIG.NUMBA_NUM_THREADS if is_chosen else _usable_cores(os.environ.get("LOKY_MAX_CPU_COUNT"))


@cache
def _usable_cores(limit: str | None) -> int:
    """Counted once for each ``limit`` that the user sets, since it means reading the container's files."""
    return cpu_count()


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
        self.size, self._inboxes = size, list[_Inbox]()

    def start(self, call: Callable[[], None], wanted: int) -> list[Future[None]]:
        """Have the first ``wanted`` threads make ``call``, or as many as the system can start."""
        while len(self._inboxes) < wanted:
            # Listed first, so that ``close`` reaches a thread whose start Ctrl-C has cut into.
            self._inboxes.append(SimpleQueue())
            if not try_thread(partial(self._serve, len(self._inboxes) - 1, self._inboxes[-1])):
                self._inboxes.pop()
                break
        futures: list[Future[None]] = [Future() for _ in self._inboxes[:wanted]]
        for inbox, future in zip(self._inboxes, futures, strict=False):
            inbox.put((future, call))
        return futures

    def close(self) -> None:
        for inbox in self._inboxes:
            inbox.put(None)

    def _serve(self, number: int, inbox: _Inbox) -> None:
        if self.size > 1:
            _take_half_the_cores(number)
        while (task := inbox.get()) is not None:
            _fulfil(*task)
            del task  # An idle thread must not keep a search's arrays alive.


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
    work: Callable[[_Job], _Result],
    jobs: Sequence[_Job],
    cancel: Callable[[], None] = lambda: None,
    are_brief: bool = False,
    meanwhile: Callable[[], object] = lambda: None,
) -> list[_Result]:
    """``work`` of each job, in order, on threads. On Ctrl-C, ``cancel`` tells running jobs to stop.

    The main thread notices Ctrl-C only outside compiled code. So the caller takes its share of the jobs only
    if they ``are_brief``, a tenth of a second or so each. That saves waking one thread and then the caller.
    First it calls ``meanwhile``, which is for Python that would otherwise leave the other cores idle.
    """
    waiting, results = deque(enumerate(jobs)), dict[int, _Result]()

    def work_off() -> None:
        while True:
            try:
                number, job = waiting.popleft()
            except IndexError:  # Asking first would race with the other threads.
                return
            results[number] = work(job)

    with sharing_threads() as pool:
        try:
            helpers = pool.start(work_off, max(min(len(jobs), pool.size) - are_brief, 0))
            meanwhile()
            if are_brief or not helpers:
                work_off()
                helpers = [helper for helper in helpers if not helper.cancel()]
            _await(helpers)
        except BaseException:
            waiting.clear()
            cancel()
            raise
    return [results[number] for number in range(len(jobs))]


def _fulfil(future: Future[None], call: Callable[[], None]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            call()
            future.set_result(None)
        except BaseException as error:
            future.set_exception(error)


def _await(futures: Collection[Future[None]]) -> None:
    # A signal that lands just before an endless wait, or on another thread, does not end that wait.
    while futures:
        done, futures = wait(futures, 0.1, FIRST_EXCEPTION)
        for future in done:
            future.result()


def _take_half_the_cores(number: int) -> None:
    """Hold a thread of an even number to one half of the cores, and one of an odd number to the other.

    Linux tends to wake both on the caller's core, and a job is over before it would move one.
    """
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            cores = sorted(os.sched_getaffinity(0))
            os.sched_setaffinity(0, cores[number % 2 :: 2] or cores)
