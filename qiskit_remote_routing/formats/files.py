"""Writing a file so that it is either whole or untouched."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Collection
from pathlib import Path

_drafts: set[Path] = set()


def require_writable(path: Path, suffixes: Collection[str]) -> None:
    """Refuse, before any work is done, a path that could not take the result."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot tell a format from the name {path}. End it in {', '.join(suffixes)}.")
    real = path.resolve()
    if not real.parent.is_dir():
        raise ValueError(f"Cannot write {path}: there is no folder {real.parent}. Create it first.")
    if real.exists() and not real.is_file():
        raise ValueError(f"Cannot write {path}: it is not a regular file. Choose another name.")
    if not all(os.access(place, os.W_OK) for place in (real, real.parent) if place.exists()):
        raise ValueError(f"Cannot write {path}: permission denied. Choose another place.")


def write_whole(path: Path, data: bytes) -> None:
    """Replace the file in one step, so that a failure leaves what was there."""
    real = path.resolve()
    draft = real.with_name(f".{secrets.token_hex(8)}.part")
    _drafts.add(draft)
    try:
        draft.write_bytes(data)
        if real.exists():
            shutil.copymode(real, draft)
        draft.replace(real)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
        _drafts.discard(draft)


def discard_drafts() -> None:
    """Remove what is half written, for a process that is about to end without unwinding."""
    for draft in _drafts:
        draft.unlink(missing_ok=True)
