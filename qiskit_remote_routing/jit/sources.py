"""A fingerprint of all the source that goes into a module's kernels."""

from __future__ import annotations

import hashlib
import re
from functools import cache
from pathlib import Path

_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def fingerprint(file: Path) -> str:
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
