"""Products of consecutive matrices.

The runs lie end to end in one array, and ``lengths`` says how many matrices each has.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import kernel


def multiply_runs(matrices: NDArray[np.complex128], lengths: NDArray[np.intp]) -> NDArray[np.complex128]:
    """The product of each consecutive run of matrices, the earliest acting first. No run is empty."""
    matrices = np.ascontiguousarray(matrices, complex)
    products = matrices.take(np.cumsum(lengths) - lengths, axis=0)
    _multiply(matrices, lengths, products, np.empty(matrices.shape[-1], complex))
    return products


@kernel
def _multiply(matrices: np.ndarray, lengths: np.ndarray, products: np.ndarray, column: np.ndarray) -> None:
    """``products`` starts as the first matrix of each run."""
    first, size = 0, len(column)
    for run in range(len(lengths)):
        for later in range(first + 1, first + lengths[run]):
            for j in range(size):
                for k in range(size):
                    column[k] = products[run, k, j]
                for i in range(size):
                    entry = 0j
                    for k in range(size):
                        entry += matrices[later, i, k] * column[k]
                    products[run, i, j] = entry
        first += lengths[run]
