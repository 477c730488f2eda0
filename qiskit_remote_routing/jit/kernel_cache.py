"""Numba's disk cache, made safe to share between processes and to lose."""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numba.core.caching import NullCache
from numba.core.compiler_lock import global_compiler_lock

from .cache_folders import Store, read_only_stores, writable_store

if TYPE_CHECKING:
    from filelock import BaseFileLock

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


def _lock(folder: str, name: str) -> BaseFileLock:
    from filelock import FileLock  # A run whose kernels are all cached does not wait for this import.

    return FileLock(Path(folder, f"{name}.lock"), thread_local=False)


@cache
def _speaks_for_its_pool(folder: str) -> BaseFileLock | bool:
    """True for one worker of a pool, which keeps the lock that says so, and for any other process."""
    if (parent := multiprocessing.parent_process()) is None:
        return True
    try:
        (lock := _lock(folder, f"notice-{parent.pid}")).acquire(blocking=False)
    except OSError as error:
        return not isinstance(error, TimeoutError)
    return lock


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
        self.turn = ExitStack()  # Holds the lock from a miss until the kernel is saved.

    @property
    def cache_path(self) -> str | None:
        return os.fspath(self._writable.cache_path) if self._writable else None

    @cached_property
    def stores(self) -> list[Store]:
        return read_only_stores(self._function) + ([self._writable] if self._writable else [])

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self._load(signature, context)) is None and (folder := self.cache_path):
            # One process compiles at a time. The others load its result, and no two number their files alike.
            with suppress(OSError):
                self.turn.enter_context(
                    _lock(folder, f"{self._function.__module__}.{self._function.__name__}")
                )
            found = self._load(signature, context)
        if found is None:
            _announce(self.cache_path)
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        for store in self.stores:
            try:
                if (found := store.load_overload(signature, context)) is not None:
                    return found
            except Exception:  # Unpickling a damaged file can raise anything.
                with suppress(OSError):
                    store.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            if self._writable:
                self._writable.save_overload(signature, compiled)
        except OSError as error:
            _say_once("saving", f"cannot keep kernels in {self.cache_path}: {error.strerror}. {_REMEDY}")


def attach_cache(dispatcher: Any) -> None:
    """Load ``dispatcher`` from disk, and keep what it compiles there if there is anywhere to write."""
    dispatcher._cache = _Cache(dispatcher.py_func)
    compile_now = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with global_compiler_lock, dispatcher._cache.turn:
            return compile_now(signature)

    dispatcher.compile = compile_in_turn


def cache_folder(kernel: Any) -> str | None:
    """Where ``kernel`` is saved once it is compiled, if anywhere."""
    return kernel._cache.cache_path if hasattr(kernel, "_cache") else None


def is_cached(kernel: Any) -> bool:
    """Whether the disk holds ``kernel`` as its source now stands, for this processor."""
    return any(store.serves(kernel.targetctx) for store in kernel._cache.stores)
