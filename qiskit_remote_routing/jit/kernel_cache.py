"""Numba's disk cache, made safe to share between processes and to lose."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import IO, Any

from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock

from .cache_folders import Store, read_only_stores, writable_store

_REMEDY = "Set NUMBA_CACHE_DIR to a folder that can be written."
_given: set[str] = set()


def silence_notice() -> None:
    """Leave it to the process that started this one to explain the wait."""
    _given.add("compiling")


def _say_once(topic: str, message: str) -> None:
    if topic not in _given and sys.stderr is not None:
        _given.add(topic)
        with suppress(OSError, ValueError):
            print(f"qiskit-remote-routing: {message}", file=sys.stderr)


def _lock(file: IO[bytes], byte: int, wait: bool) -> None:
    # Unlike flock's, these locks are not handed down by fork.
    if sys.platform != "win32":
        import fcntl

        fcntl.lockf(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB), 1, byte)


@cache
def _speaks_for_its_pool(folder: str) -> IO[bytes] | bool:
    """True for one worker of a pool, which keeps the lock that says so, and for any other process."""
    if (parent := multiprocessing.parent_process()) is None:
        return True
    try:
        file = Path(folder, "notice.lock").open("ab")  # noqa: SIM115
    except OSError:
        return True
    try:
        _lock(file, parent.pid or 0, wait=False)
    except OSError:
        file.close()
        return False
    return file


def _announce(folder: str | None) -> None:
    if folder and "compiling" not in _given and not _speaks_for_its_pool(folder):
        silence_notice()
    _say_once(
        "compiling",
        "compiling the search kernels that this run needs: about 10 to 30 s. "
        + ("They are kept; `qiskit-remote-routing precompile` does this ahead of time." if folder else "")
        + ("" if folder else f"There is nowhere to keep them, so each process will do so. {_REMEDY}"),
    )


class _Cache(NullCache):
    """Loads a kernel from any folder that has it, and saves it to the one that can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._writable = writable_store(function)

    @property
    def cache_path(self) -> str | None:
        return os.fspath(self._writable.cache_path) if self._writable else None

    @cached_property
    def stores(self) -> list[Store]:
        return read_only_stores(self._function) + ([self._writable] if self._writable else [])

    def load_overload(self, signature: Any, context: Any) -> Any:
        for store in self.stores:
            try:
                if (found := store.load_overload(signature, context)) is not None:
                    return found
            except Exception:  # Unpickling a damaged file can raise anything.
                with suppress(OSError):
                    store.flush()
        _announce(self.cache_path)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self._writable:
                self._writable.save_overload(signature, compiled)
        except OSError as error:
            _say_once("saving", f"cannot keep kernels in {self.cache_path}: {error.strerror}. {_REMEDY}")


@contextmanager
def _turn(dispatcher: Any) -> Iterator[None]:
    """One process at a time: the others then load its result, and no two number their files alike."""
    with global_compiler_lock, ExitStack() as stack:
        if folder := cache_folder(dispatcher):
            with suppress(OSError):
                path = Path(folder, f"{dispatcher.py_func.__module__}.{dispatcher.py_func.__name__}.lock")
                _lock(stack.enter_context(path.open("ab")), 0, wait=True)
        yield


def attach_cache(dispatcher: Any) -> None:
    """Load ``dispatcher`` from disk, and keep what it compiles there if there is anywhere to write."""
    dispatcher._cache = _Cache(dispatcher.py_func)
    compile_now = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with _turn(dispatcher):
            return compile_now(signature)

    dispatcher.compile = compile_in_turn


def cache_folder(kernel: Any) -> str | None:
    """Where ``kernel`` is saved once it is compiled, if anywhere."""
    return kernel._cache.cache_path if hasattr(kernel, "_cache") else None


def is_cached(kernel: Any) -> bool:
    """Whether the disk holds ``kernel`` as its source now stands, for this processor."""
    return any(store.serves(kernel.targetctx) for store in kernel._cache.stores)
