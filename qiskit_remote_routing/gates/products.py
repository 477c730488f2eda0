"""Products of consecutive matrices.

The runs lie end to end in one array, and ``lengths`` says how many matrices each has.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import inlined, kernel, subroutine
from ..jit.references import by_reference
from .standard import KINDS, MATRIX, U

_U3 = KINDS["u3"]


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
    """The matrices of the gates with several angles, in turn, but for U gates."""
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
    gates: Gates, lengths: np.ndarray, products: np.ndarray, gate: np.ndarray, column: np.ndarray
) -> int:
    """Write the product of each run, with the first qubit of its first gate as the less significant bit.

    ``products`` starts as zeros. ``gate`` is room for a matrix, and ``column`` for a column. It stops at a
    row that has no matrix of the product's size. Returns how many rows it has used, or -1 if a run is empty
    or too long.
    """
    size, first, others = products.shape[1], 0, 0
    for run in range(len(lengths)):
        if not 0 < lengths[run] <= len(gates.rows) - first:
            return -1
        product, lead = products[run], gates.qubits[gates.rows[first], 0]
        for i in range(size):
            product[i, i] = 1
        for place in range(first, first + lengths[run]):
            row = gates.rows[place]
            span, is_turned = 2 if gates.qubits[row, 1] < 0 else 4, gates.qubits[row, 0] != lead
            is_narrow = row >= 0 and gates.qubits[row, 0] >= 0 and gates.further[row] < 0
            has_matrix = gates.kinds[row] == MATRIX and 0 <= gates.matrix[row] < len(gates.matrices)
            is_known = gates.kinds[row] < MATRIX or has_matrix
            if not (is_narrow and is_known) or (size == 2 and (span == 4 or is_turned)):
                return place
            others = _read_gate(gates, place, span, others, gate)
            if span == 2:
                _apply_on_one(gate, is_turned, product)
            else:
                _apply_on_both(gate, is_turned, product, column)
        first += lengths[run]
    return first


@inlined
def _apply_on_one(gate: np.ndarray, on_second: bool, product: np.ndarray) -> None:
    a, b, c, d = gate[0, 0], gate[0, 1], gate[1, 0], gate[1, 1]
    for half in range(0, len(product), 2):
        low, high = _index(half, on_second), _index(half + 1, on_second)
        for j in range(len(product)):
            x, y = product[low, j], product[high, j]
            product[low, j], product[high, j] = a * x + b * y, c * x + d * y


@inlined
def _apply_on_both(gate: np.ndarray, is_turned: bool, product: np.ndarray, column: np.ndarray) -> None:
    for j in range(4):
        for k in range(4):
            column[k] = product[_index(k, is_turned), j]
        for i in range(4):
            entry = 0j
            for k in range(4):
                entry += gate[i, k] * column[k]
            product[_index(i, is_turned), j] = entry


@inlined
def _index(index: int, is_turned: bool) -> int:
    return index >> 1 | (index & 1) << 1 if is_turned else index


@inlined
def _turn(angle: float) -> complex:
    return complex(math.cos(angle), math.sin(angle))


@inlined
def _read_gate(gates: Gates, place: int, span: int, others: int, gate: np.ndarray) -> int:
    """Write one gate's matrix. Returns how many of ``gates.others`` are then used up."""
    row = gates.rows[place]
    kind = gates.kinds[row]
    angle_count = gates.angle_counts[kind]
    if kind in (U, _U3):
        half = _turn(0.5 * gates.angles[place, 0])
        late, early = _turn(gates.angles[place, 1]), _turn(gates.angles[place, 2])
        gate[0, 0], gate[0, 1] = half.real, -early * half.imag
        gate[1, 0], gate[1, 1] = late * half.imag, early * late * half.real
        return others
    if angle_count == 1:
        half, terms = _turn(0.5 * gates.angles[place, 0]), gates.harmonics[kind]
        for i in range(span):
            for k in range(span):
                gate[i, k] = terms[0, i, k] * half.conjugate() + terms[1, i, k]
                gate[i, k] += (terms[2, i, k] + terms[3, i, k] * half) * half
        return others
    if angle_count:
        given = gates.others[others]
    else:
        given = gates.harmonics[kind, 1] if kind < MATRIX else gates.matrices[gates.matrix[row]]
    for i in range(span):
        for k in range(span):
            gate[i, k] = given[i, k]
    return others + (angle_count > 0)


@subroutine
def write_product(late: np.ndarray, early: np.ndarray, product: np.ndarray) -> None:
    """For kernels. The three matrices have one size, and the last is neither of the others."""
    for i in range(len(product)):
        for j in range(len(product)):
            entry = 0j
            for k in range(len(product)):
                entry += late[i, k] * early[k, j]
            product[i, j] = entry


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
