"""The matrices of a table's rows, and of runs of them. The first qubit is the less significant bit."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from .matrices import reduced
from .products import Gates, multiply_gates
from .standard import ANGLE_COUNTS, GATE_OF_KIND, KINDS, MATRIX, U
from .table import GateTable, Indices, Matrices

# Each entry of a standard gate with one angle is a sum of exp(i f angle) over these f.
_FREQUENCIES = np.array([-0.5, 0, 0.5, 1])
_IS_RARE = (ANGLE_COUNTS > 1) & ~np.isin(np.arange(len(ANGLE_COUNTS)), [U, KINDS["u3"]])
_NO_MATRICES = np.empty((0, 4, 4), complex)


def matrices_of(table: GateTable, rows: Indices, width: int) -> Matrices:
    """The matrices of rows that are standard gates or of kind ``MATRIX``, all on ``width`` qubits."""
    return products_of(table, rows, np.ones(len(rows), np.intp), width)


def products_of(table: GateTable, rows: Indices, lengths: Indices, width: int) -> Matrices:
    """The product of each consecutive run of such rows, on ``width`` qubits in its first row's order.

    Each unbound angle gets a random value of its own. Entries are analytic in the angles, so what commutes
    at those values commutes at all values, and the cost found is that of the general case.

    Raises:
        ValueError: if a row has no matrix on so many qubits, or the runs do not cover the rows.
    """
    if width not in (1, 2):
        raise _misfit(rows, lengths, width)
    products, angles = np.zeros((len(lengths), 2**width, 2**width), complex), table.angles.take(rows, axis=0)
    if len(table.expressions):
        samples = np.random.default_rng(width).uniform(0.2, 1.3, angles.shape)
        angles = np.where(table.symbol[rows] >= 0, samples, angles)
    # Other strides would be another type to Numba, and compile the kernel again.
    rows, kinds, qubits, further, matrix, matrices = map(
        np.ascontiguousarray, (rows, table.kind, table.qubits, table.further, table.matrix, table.matrices)
    )
    others, scratch = _rare_matrices(kinds.take(rows), angles), np.empty((5, 4), complex)
    gates = Gates(rows, angles, kinds, qubits, further, matrix, matrices, others, ANGLE_COUNTS, _harmonics())
    if (done := multiply_gates(gates, lengths, products, scratch[:4], scratch[4])) == len(rows):
        return products
    if done < 0 or lengths.sum() != len(rows):
        raise _misfit(rows, lengths, width)
    raise ValueError(
        f"Row {rows[done]}, on qubits {list(table.qubits_of(rows[done]))}, has no matrix on the {width} "
        "qubits of its run. Multiply only openable rows."
    )


def _misfit(rows: Indices, lengths: Indices, width: int) -> ValueError:
    return ValueError(
        f"Cannot multiply {len(rows)} rows on {width} qubits in runs of {lengths}. Give runs that are "
        "not empty and cover the rows, on one or two qubits."
    )


def _rare_matrices(kinds: NDArray[np.uint8], angles: NDArray[np.float64]) -> Matrices:
    """The matrices of the gates that the kernel cannot make, each in the top left corner of a 4 x 4."""
    if not len(chosen := _IS_RARE.take(kinds, mode="clip").nonzero()[0]):
        return _NO_MATRICES
    gates = list(zip(kinds[chosen].tolist(), map(tuple, reduced(angles[chosen]).tolist()), strict=True))
    made = {gate: np.zeros((4, 4), complex) for gate in gates}
    for (kind, values), room in made.items():
        matrix = GATE_OF_KIND[kind].base_class(*values[: ANGLE_COUNTS[kind]]).to_matrix()
        room[: len(matrix), : len(matrix)] = matrix
    return np.array([made[gate] for gate in gates])


@cache
def _harmonics() -> Matrices:
    angles, harmonics = np.pi * np.arange(4), np.zeros((MATRIX, len(_FREQUENCIES), 4, 4), complex)
    transform = np.exp(-1j * np.outer(_FREQUENCIES, angles)) / 4
    for terms, gate in zip(harmonics, GATE_OF_KIND, strict=True):
        if gate.num_qubits not in (1, 2) or len(gate.params) > 1:
            continue
        corner = terms[:, : 2**gate.num_qubits, : 2**gate.num_qubits]
        if gate.params:
            samples = np.array([gate.base_class(angle).to_matrix() for angle in angles])
            corner[:] = np.tensordot(transform, samples, 1).round(12)
        else:
            corner[1] = gate.to_matrix()
    return harmonics
