"""Structured arrays, which are the kernels' structs.

NumPy copies, joins and indexes them field by field, ten times slower than ``take`` and ``compress`` do.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

Record = Any
"""One element of a structured array."""


def record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Records of one kind, end to end. ``np.concatenate`` would also drop their padding."""
    kind = parts[0].dtype
    as_bytes = [part.astype(kind, copy=False).view(f"V{kind.itemsize}") for part in parts]
    return np.concatenate(as_bytes).view(kind)


def copied(records: np.ndarray) -> np.ndarray:
    return records.view(f"V{records.itemsize}").copy().view(records.dtype)


def contiguous(records: np.ndarray) -> np.ndarray:
    return records if records.flags.c_contiguous else copied(records)
