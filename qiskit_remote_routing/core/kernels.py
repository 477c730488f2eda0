"""Compiling search loops with Numba, and running them on threads."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_PACKAGE = __name__.partition(".")[0]
_BARE: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile ``function`` on first call, cache it on disk, and run it without the GIL.

    Numba notices an edit only in a kernel's own file: after editing a kernel that another file's
    kernels call, delete the ``__pycache__`` folders.
    """
    return _cached(function)


def bare_kernel(function: _Function) -> _Function:
    """A ``kernel`` that allocates nothing, and so can skip the reference counts that threads fight over."""
    return _cached(function, **_BARE)


def subroutine(function: _Function) -> _Function:
    """A part of a ``bare_kernel``. Python cannot call it, which saves most of its compile time."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_BARE)(function))


def _cached(function: _Function, **options: Any) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # Nowhere to write a cache: compile in each process instead.
        return cast(_Function, numba.njit(nogil=True, **options)(function))


class _CompileNotice(event.Listener):
    """Explains the pause, once in a process that has to compile."""

    given = False

    def on_start(self, compilation: event.Event) -> None:
        if not self.given and compilation.data["dispatcher"].py_func.__module__.startswith(_PACKAGE):
            self.given = True
            print("qiskit-remote-routing: compiling search kernels, needed only once.", file=sys.stderr)

    def on_end(self, compilation: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


def _thread_count() -> int:
    """One in a worker of a parallel transpile, else ``NUMBA_NUM_THREADS``, by default every core."""
    return 1 if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" else numba.config.NUMBA_NUM_THREADS


def run_jobs(
    work: Callable[[_Job], _Result], jobs: Sequence[_Job], cancel: Callable[[], None] = lambda: None
) -> list[_Result]:
    """``work`` of each job, in order, on threads. On Ctrl-C, ``cancel`` tells running jobs to stop."""
    # Even one job gets a thread: the main thread must stay out of compiled code to notice Ctrl-C.
    pool = ThreadPoolExecutor(max(1, min(_thread_count(), len(jobs))))
    try:
        return list(pool.map(work, jobs))
    except BaseException:
        cancel()
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
