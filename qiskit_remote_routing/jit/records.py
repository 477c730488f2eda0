"""Structured arrays, which are the kernels' structs.

NumPy copies, joins and indexes them field by field, ten times slower than ``take`` and ``compress`` do.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

Record = Any
"""One element of a structured array."""


def record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Records of one kind, end to end. ``np.concatenate`` would also drop their padding."""
    kind = parts[0].dtype
    as_bytes = _as_bytes(kind.itemsize)
    return np.concatenate([part.astype(kind, copy=False).view(as_bytes) for part in parts]).view(kind)


def copied(records: np.ndarray) -> np.ndarray:
    return records.view(_as_bytes(records.itemsize)).copy().view(records.dtype)


@cache
def _as_bytes(size: int) -> np.dtype:
    return np.dtype((np.void, size))


def contiguous(records: np.ndarray) -> np.ndarray:
    return records if records.flags.c_contiguous else copied(records)
