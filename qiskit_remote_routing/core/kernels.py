"""Compiling search loops with Numba, and running them on threads."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, types

from .pipeline import Pipeline
from .sources import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Job = TypeVar("_Job")
_Result = TypeVar("_Result")

_PACKAGE = __name__.partition(".")[0]
_SCALARS = {"int": types.int64, "float": types.float64, "bool": types.boolean}


# Kernels allocate nothing, and so can do without the reference counts that threads would fight over.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "nogil": True,
    "pipeline_class": Pipeline,
}


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the GIL. ``function`` may not allocate."""
    # Numba names a cache after its function, and by itself notices changes only to that function's file.
    function.__qualname__ += f"_{fingerprint(Path(function.__code__.co_filename))}"
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Nowhere to write a cache: compile in each process instead.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """A part of a kernel. Python cannot call it, which saves compile time."""
    return _part(function, forceinline=False)


def inlined(function: _Function) -> _Function:
    """A ``subroutine`` of an inner loop, where passing its tuples of arrays would cost more than its work."""
    return _part(function, forceinline=True)


def _part(function: _Function, forceinline: bool) -> _Function:
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher: Any = numba.njit(**options)(function)
    hints = [hint for argument, hint in function.__annotations__.items() if argument != "return"]
    declared = [_SCALARS.get(getattr(hint, "__name__", hint)) for hint in hints]
    resolve = dispatcher.get_call_template

    # Numba would compile the function again for every literal and width of integer that it is called with.
    def resolve_as_declared(given: Sequence[types.Type], keywords: dict) -> Any:
        return resolve(
            tuple(wanted or found for wanted, found in zip(declared, given, strict=True)), keywords
        )

    dispatcher.get_call_template = resolve_as_declared
    return cast(_Function, dispatcher)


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
    return 1 if os.environ.get("QISKIT_IN_PARALLEL") == "TRUE" else cast(Any, numba.config).NUMBA_NUM_THREADS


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
