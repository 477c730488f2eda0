"""Numba's disk cache, made safe to share between processes and to lose.

A kernel is written to one folder, and read also from those that cannot be written. Numba passes over these,
and so over the kernels of a container's image.
"""

from __future__ import annotations

import multiprocessing
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numba
from numba.core import caching
from numba.core.compiler_lock import global_compiler_lock

if TYPE_CHECKING:
    from filelock import BaseFileLock

_REMEDY = "Set NUMBA_CACHE_DIR to a folder that can be written."
_given: set[str] = set()
_CONFIG: Any = numba.config


class _Store(caching.FunctionCache):
    """A kernel's files in one folder, which is the first that one of ``locators`` offers."""

    def __init__(self, function: Callable[..., Any], locators: Sequence[Any]) -> None:
        self._impl_class: Any = partial(_Located, locators=locators)
        super().__init__(function)
        if os.path.isfile(function.__code__.co_filename):
            # The files are named after the source's content. Some versions of Numba also compare its time
            # of change, which the layers of an image round to seconds or reset.
            self._cache_file._source_stamp = None

    def serves(self, context: Any) -> bool:
        """Whether the kernel is here, as compiled for the processor of this target context."""
        with suppress(Exception):  # Unpickling a damaged file can raise anything.
            processor = context.codegen().magic_tuple()
            return any(key[1] == processor for key in self._cache_file._load_index())
        return False


def _read_only_stores(function: Callable[..., Any]) -> list[_Store]:
    """The stores in read-only folders. Writable ones are left out, so a new cache folder starts afresh."""
    chosen = [caching.UserProvidedCacheLocator] if _CONFIG.CACHE_DIR else []
    kinds = [*chosen, caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    return [store for kind in kinds if (store := _store(function, [_IfReadOnly(kind)]))]


def _store(function: Callable[..., Any], locators: Sequence[Any]) -> _Store | None:
    try:
        return _Store(function, locators)
    except (RuntimeError, OSError):  # No locator offers a folder.
        return None


class _Located(caching.CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any], locators: Sequence[Any]) -> None:
        self._locator_classes = list(locators)
        super().__init__(function)


class _IfReadOnly:
    """Offers the folder of one of Numba's kinds of locator, if it exists and cannot be written."""

    def __init__(self, kind: Any) -> None:
        self._kind = kind

    def from_function(self, function: Callable[..., Any], source: str) -> Any:
        locator = self._kind(function, source)
        exists = os.path.isdir(locator.get_cache_path())
        return locator if exists and self._kind.from_function(function, source) is None else None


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
    if folder:
        outlook = "They are kept; `qiskit-remote-routing precompile` does this ahead of time."
    else:
        outlook = f"There is nowhere to keep them, so each process will do so. {_REMEDY}"
    _say_once("compiling", f"compiling the search kernels that this run needs: about 10 to 30 s. {outlook}")


class _Cache(caching.NullCache):
    """Loads a kernel from any folder that has it, and saves it to the one that can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._writable = _store(function, caching.CacheImpl._locator_classes)  # As Numba would choose.
        self.turn = ExitStack()  # Holds the lock from a miss until the kernel is saved.

    @property
    def cache_path(self) -> str | None:
        return os.fspath(self._writable.cache_path) if self._writable else None

    @cached_property
    def stores(self) -> list[_Store]:
        return _read_only_stores(self._function) + ([self._writable] if self._writable else [])

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (found := self._load(signature, context)) is None and (folder := self.cache_path):
            # One process compiles at a time. The others load its result, and no two number their files alike.
            with suppress(OSError):
                name = f"{self._function.__module__}.{self._function.__name__}"
                self.turn.enter_context(_lock(folder, name))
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
