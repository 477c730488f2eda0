"""Products of consecutive matrices.

The runs lie end to end in one array, and ``lengths`` says how many matrices each has.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit.intrinsics import fill_bytes
from ..jit.kernels import inlined, kernel
from ..jit.references import by_reference


@by_reference
class Gates(NamedTuple):
    """Some ``rows`` of a table of gates, with the columns that give their matrices."""

    rows: np.ndarray
    angles: np.ndarray
    """By place in ``rows``."""
    kinds: np.ndarray
    qubits: np.ndarray
    further: np.ndarray
    matrix: np.ndarray
    matrices: np.ndarray
    others: np.ndarray
    """The matrices of the gates with several angles, in turn."""
    angle_counts: np.ndarray
    harmonics: np.ndarray
    """By standard kind with at most one angle, its factors of exp(i f angle) for f = -1/2, 0, 1/2 and 1."""


def multiply_runs(matrices: NDArray[np.complex128], lengths: NDArray[np.intp]) -> NDArray[np.complex128]:
    """The product of each consecutive run of matrices, the earliest acting first. No run is empty."""
    matrices, ends = np.ascontiguousarray(matrices, complex), lengths.cumsum()
    if ends.max(initial=0) > len(matrices) or matrices.shape[1] != matrices.shape[2]:
        raise ValueError(
            f"Runs of {ends.max(initial=0)} square matrices do not fit the shape {matrices.shape}."
        )
    products = matrices.take(ends - lengths, axis=0)
    _multiply(matrices, lengths, products, np.empty(matrices.shape[-1], complex))
    return products


@kernel
def multiply_gates(
    gates: Gates, lengths: np.ndarray, products: np.ndarray, gate: np.ndarray, before: np.ndarray
) -> int:
    """Write the product of each run, with the first qubit of its first gate as the less significant bit.

    ``products`` starts as zeros. ``gate`` and ``before`` are room for a matrix each. Returns the first
    row that has no matrix of the product's size, at which it stops, or -1.
    """
    size, first, others = products.shape[1], 0, 0
    for run in range(len(lengths)):
        product, lead = products[run], gates.qubits[gates.rows[first], 0]
        for i in range(size):
            product[i, i] = 1
        for place in range(first, first + lengths[run]):
            row = gates.rows[place]
            span, is_turned = 2 if gates.qubits[row, 1] < 0 else 4, gates.qubits[row, 0] != lead
            is_narrow = gates.qubits[row, 0] >= 0 and gates.further[row] < 0
            is_known = gates.kinds[row] < len(gates.harmonics) or 0 <= gates.matrix[row] < len(gates.matrices)
            if not (is_narrow and is_known) or (size == 2 and (span == 4 or is_turned)):
                return row
            others = _read_gate(gates, place, span, others, gate)
            for base in range(0, size, span):
                for i in range(span):
                    for j in range(size):
                        before[i, j] = product[_index(base + i, is_turned), j]
                for i in range(span):
                    entries = product[_index(base + i, is_turned)]
                    fill_bytes(entries, 0)
                    for k in range(span):
                        # Most entries of most gates are zero.
                        for j in range(size if gate[i, k].real or gate[i, k].imag else 0):
                            entries[j] += gate[i, k] * before[k, j]
        first += lengths[run]
    return -1


@inlined
def _index(index: int, is_turned: bool) -> int:
    return index >> 1 | (index & 1) << 1 if is_turned else index


@inlined
def _read_gate(gates: Gates, place: int, span: int, others: int, gate: np.ndarray) -> int:
    """Write one gate's matrix. Returns how many of ``gates.others`` are then used up."""
    row = gates.rows[place]
    kind = gates.kinds[row]
    angle_count = gates.angle_counts[kind]
    if angle_count == 1:
        angle, terms = 0.5 * gates.angles[place, 0], gates.harmonics[kind]
        half = complex(math.cos(angle), math.sin(angle))
        for i in range(span):
            for k in range(span):
                gate[i, k] = terms[0, i, k] * half.conjugate() + terms[1, i, k]
                gate[i, k] += (terms[2, i, k] + terms[3, i, k] * half) * half
        return others
    if angle_count:
        given = gates.others[others]
    else:
        given = gates.harmonics[kind, 1] if kind < len(gates.harmonics) else gates.matrices[gates.matrix[row]]
    for i in range(span):
        for k in range(span):
            gate[i, k] = given[i, k]
    return others + (angle_count > 0)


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
