"""Structured arrays, which are the kernels' structs."""

from typing import Any

import numpy as np

Record = Any
"""One element of a structured array."""


def record(**fields: str) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)
