"""The folders in which Numba may keep a kernel: the one to write to, and those that can only be read.

Numba passes over any folder that it cannot write to, and so over the kernels of a container's image.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numba
from numba.core import caching

_CONFIG: Any = numba.config


class Store(caching.FunctionCache):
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


def writable_store(function: Callable[..., Any]) -> Store | None:
    """In the folder that Numba itself would choose, if there is one."""
    return _store(function, caching.CacheImpl._locator_classes)


def read_only_stores(function: Callable[..., Any]) -> list[Store]:
    """The stores in read-only folders. Writable ones are left out, so a new cache folder starts afresh."""
    chosen = [caching.UserProvidedCacheLocator] if _CONFIG.CACHE_DIR else []
    kinds = [*chosen, caching.InTreeCacheLocator, caching.UserWideCacheLocator]
    return [store for kind in kinds if (store := _store(function, [_IfReadOnly(kind)]))]


def _store(function: Callable[..., Any], locators: Sequence[Any]) -> Store | None:
    try:
        return Store(function, locators)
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
