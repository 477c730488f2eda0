"""Processes that fill the kernel cache on other cores, and end with the process that started them."""

from __future__ import annotations

import atexit
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from threading import Thread
from typing import Any

from .garbage import pausing_collection
from .kernel_cache import cache_folder, is_cached, silence_notice
from .threads import thread_count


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
            Thread(target=helper.wait, daemon=True).start()
            atexit.register(lambda: stop_helper(helper) if os.getpid() == owner else None)


def _serve(module: str, function: str) -> None:
    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    Thread(target=end_with_parent, daemon=True).start()
    silence_notice()
    with pausing_collection():
        getattr(import_module(module), function)()
