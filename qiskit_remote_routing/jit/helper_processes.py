"""Processes that fill the kernel cache on other cores, and end with the process that started them."""

from __future__ import annotations

import atexit
import multiprocessing
import os
import select
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from .garbage import pausing_collection
from .kernel_cache import cache_folder, is_cached, silence_notice
from .threads import thread_count, try_thread

_POLL_SECONDS = 0.2


def start_helper(exercise: Callable[[], None], errors: Any = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """Run a module's function in a new interpreter, for as long as its standard input stays open."""
    import numba

    script = (
        f"import sys; sys.path[:] = {list(map(str, sys.path))!r}; from {__name__} import _serve; "
        f"_serve({exercise.__module__!r}, {exercise.__name__!r})"
    )
    config: Any = numba.config
    return subprocess.Popen(
        [sys.executable, "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=errors,
        env=os.environ | {"NUMBA_CACHE_DIR": os.fspath(config.CACHE_DIR), "QISKIT_IN_PARALLEL": "TRUE"},
    )


def stop_helper(helper: subprocess.Popen[bytes]) -> None:
    helper.kill()
    helper.wait()
    if helper.stdin:
        helper.stdin.close()


@cache
def compile_ahead(exercise: Callable[[], None], kernel: Any) -> None:
    """Start on ``exercise`` if ``kernel`` is not cached. Whatever the helper leaves is compiled on demand."""
    # In a frozen or embedding program, sys.executable is not an interpreter.
    is_python = not hasattr(sys, "frozen") and Path(sys.executable or "").name.lower().startswith("python")
    has_spare_core = thread_count() > 1 and multiprocessing.parent_process() is None
    if is_python and has_spare_core and cache_folder(kernel) and not is_cached(kernel):
        with suppress(OSError):
            helper, owner = start_helper(exercise), os.getpid()
            try_thread(helper.wait, daemon=True)
            atexit.register(lambda: stop_helper(helper) if os.getpid() == owner else None)


def _serve(module: str, function: str) -> None:
    def end_with_parent() -> None:
        _wait_for_end_of_input()
        os._exit(1)

    # Without this thread the helper outlives its parent, but only until its job is done.
    try_thread(end_with_parent, daemon=True)
    silence_notice()
    with pausing_collection():
        getattr(import_module(module), function)()


def _wait_for_end_of_input() -> None:
    """Wait until standard input is closed, without reading it.

    On Windows, SciPy's libraries inspect standard input as they load, and would wait for a read to end.
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):  # Raised once the other end is closed.
            while True:
                _winapi.PeekNamedPipe(msvcrt.get_osfhandle(0))
                time.sleep(_POLL_SECONDS)
    else:
        select.select([0], [], [])
