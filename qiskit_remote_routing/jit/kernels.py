"""Compiling search loops with Numba."""

from __future__ import annotations

import hashlib
import re
import zlib
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types

from .kernel_cache import attach_cache
from .quick_compiler import compiler

_Function = TypeVar("_Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
# These change the machine code, yet Numba's cache takes no notice of them.
_SWITCHES = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_SCALARS = {"int": types.int64, "float": types.float64, "bool": types.boolean}
_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

# Kernels allocate nothing, and so can do without the reference counts that threads would fight over.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "nogil": True,
    "pipeline_class": compiler(),
}


KERNELS: list[Any] = []
"""Those of every module imported so far."""


def kernel(function: _Function) -> _Function:
    """Compile on first call, cache on disk, and run without the GIL. ``function`` may not allocate."""
    if _CONFIG.DISABLE_JIT:
        return cast(_Function, _refuse)
    # Numba names a cache after its function, and by itself notices changes only to that function's file.
    switches = zlib.crc32(repr([getattr(_CONFIG, name, None) for name in _SWITCHES]).encode())
    function.__qualname__ += f"_{_fingerprint(Path(function.__code__.co_filename))}{switches:x}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    attach_cache(dispatcher)
    KERNELS.append(dispatcher)
    return cast(_Function, dispatcher)


def _refuse(*_: Any) -> None:
    from qiskit.transpiler import TranspilerError

    raise TranspilerError("NUMBA_DISABLE_JIT is set, but the search runs only as compiled code. Unset it.")


def subroutine(function: _Function) -> _Function:
    """A part of a kernel. Python cannot call it, which saves compile time."""
    return _part(function, forceinline=False)


def inlined(function: _Function) -> _Function:
    """A ``subroutine`` of an inner loop, where passing its tuples of arrays would cost more than its work."""
    return _part(function, forceinline=True)


def _part(function: _Function, forceinline: bool) -> _Function:
    if _CONFIG.DISABLE_JIT:
        return function
    options: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": forceinline}
    dispatcher: Any = numba.njit(**options)(function)
    hints = [hint for argument, hint in function.__annotations__.items() if argument != "return"]
    declared = [_SCALARS.get(getattr(hint, "__name__", hint)) for hint in hints]
    resolve = dispatcher.get_call_template

    # Numba would compile the function again for every literal and width of integer that it is called with.
    def resolve_as_declared(given: Sequence[types.Type], keywords: dict) -> Any:
        arguments = tuple(wanted or found for wanted, found in zip(declared, given, strict=True))
        return resolve(arguments, keywords)

    dispatcher.get_call_template = resolve_as_declared
    return cast(_Function, dispatcher)


@cache
def _fingerprint(file: Path) -> str:
    """A digest of ``file`` and of every file of its package that it imports, directly or not."""
    digest, reached = hashlib.sha256(), [file]
    for one in reached:
        digest.update(_read(one))
        reached += [other for other in _imports(one) if other not in reached]
    return digest.hexdigest()[:16]


@cache
def _read(file: Path) -> bytes:
    # Without its source, as in a frozen program, Numba caches nothing anyway.
    return file.read_bytes() if file.is_file() else b""


@cache
def _imports(file: Path) -> list[Path]:
    found = []
    for dots, module, names in _RELATIVE_IMPORT.findall(_read(file)):
        base = file.parents[len(dots) - 1].joinpath(*module.decode().split("."))
        inside = [base / f"{name}.py" for name in ("__init__", *re.findall(r"\w+", names.decode()))]
        found += inside if base.is_dir() else [base.with_suffix(".py")]
    return [path for path in dict.fromkeys(found) if path.is_file()]
