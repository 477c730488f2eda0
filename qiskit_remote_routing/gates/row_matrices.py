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
_HAS_SEVERAL_ANGLES = ANGLE_COUNTS > 1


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
    if width not in (1, 2) or lengths.sum() != len(rows) or lengths.min(initial=1) < 1:
        raise ValueError(
            f"Cannot multiply {len(rows)} rows on {width} qubits in runs of {lengths}. Give runs that are "
            "not empty and cover the rows, on one or two qubits."
        )
    products = np.zeros((len(lengths), 2**width, 2**width), complex)
    if not len(rows):
        return products
    angles = table.angles.take(rows, axis=0)
    if len(table.expressions):
        samples = np.random.default_rng(width).uniform(0.2, 1.3, angles.shape)
        angles = np.where(table.symbol[rows] >= 0, samples, angles)
    # Other strides would be another type to Numba, and compile the kernel again.
    rows, kinds, qubits, further, matrix, matrices = map(
        np.ascontiguousarray, (rows, table.kind, table.qubits, table.further, table.matrix, table.matrices)
    )
    used = kinds[rows]
    if used.max() > MATRIX or rows.min() < 0:
        raise _no_matrix(table, rows[((used > MATRIX) | (rows < 0)).argmax()], width)
    others = _with_several_angles(used, angles)
    gates = Gates(rows, angles, kinds, qubits, further, matrix, matrices, others, ANGLE_COUNTS, _harmonics())
    if (refused := multiply_gates(gates, lengths, products, *np.empty((2, 4, 4), complex))) >= 0:
        raise _no_matrix(table, refused, width)
    return products


def _no_matrix(table: GateTable, row: int, width: int) -> ValueError:
    return ValueError(
        f"Row {row}, on qubits {list(table.qubits_of(row))}, has no matrix on the {width} qubits of its run. "
        "Multiply only openable rows."
    )


def _with_several_angles(kinds: NDArray[np.uint8], angles: NDArray[np.float64]) -> Matrices:
    """The matrices of just those gates, each in the top left corner of a 4 x 4."""
    chosen = _HAS_SEVERAL_ANGLES.take(kinds).nonzero()[0]
    kinds, matrices = kinds[chosen], np.empty((len(chosen), 4, 4), complex)
    for kind in set(kinds.tolist()):
        found = _angled_matrices(kind, angles[chosen[kinds == kind]])
        matrices[kinds == kind, : found.shape[1], : found.shape[1]] = found
    return matrices


def _angled_matrices(kind: int, angles: NDArray[np.float64]) -> np.ndarray:
    gate = GATE_OF_KIND[kind]
    if kind in (U, KINDS["u3"]):
        cos, sin = np.cos(angles[:, 0] / 2), np.sin(angles[:, 0] / 2)
        late, early = np.exp(1j * angles[:, 1:3]).T
        return np.array([cos, -early * sin, late * sin, early * late * cos]).T.reshape(-1, 2, 2)
    rows = list(map(tuple, reduced(angles[:, : len(gate.params)]).tolist()))
    made = {row: gate.base_class(*row).to_matrix() for row in set(rows)}
    return np.array([made[row] for row in rows])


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
