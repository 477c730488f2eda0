"""Matrices of gates, many at a time. The first qubit is the less significant bit."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate, Operation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from .standard import GATE_OF_KIND, KINDS, MATRIX, U, is_unbound
from .table import NONE, GateTable, Indices, Mask, Matrices

TOLERANCE = 1e-9
"""Entries smaller than this are round-off."""

PAULIS: Matrices = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
Z_AXIS = 2
EXCHANGE = [0, 2, 1, 3]
"""The rows of a two-qubit matrix in the order that a SWAP leaves them."""

# Each entry of a standard gate with one angle is a sum of exp(i f angle) over these f.
_FREQUENCIES = np.array([-0.5, 0, 0.5, 1])
_PROJECTION = np.random.default_rng(0).uniform(1, 2, 32)


def matrices_of(table: GateTable, rows: Indices, width: int) -> Matrices:
    """The matrices of rows that are standard gates or of kind ``MATRIX``, all on ``width`` qubits.

    Each unbound angle gets a random value of its own. Entries are analytic in the angles, so what commutes
    at those values commutes at all values, and the cost found is that of the general case.
    """
    size, kinds, angles = 2**width, table.kind[rows], table.angles.take(rows, axis=0)
    if len(table.expressions):
        samples = np.random.default_rng(width).uniform(0.2, 1.3, angles.shape)
        angles = np.where(table.symbol[rows] >= 0, samples, angles)
    matrices = _fixed_matrices(width).take(kinds, axis=0)
    for kind in np.bincount(kinds).nonzero()[0].tolist():
        if kind == MATRIX or GATE_OF_KIND[kind].params:
            chosen = (kinds == kind).nonzero()[0]
            matrices[chosen] = (
                table.matrices[table.matrix[rows[chosen]], :size, :size]
                if kind == MATRIX
                else _angled_matrices(kind, angles.take(chosen, axis=0))
            )
    return matrices


@cache
def _fixed_matrices(width: int) -> Matrices:
    """By kind, those of the gates without an angle."""
    matrices = np.zeros((MATRIX + 1, 2**width, 2**width), complex)
    for kind, gate in enumerate(GATE_OF_KIND):
        if gate.num_qubits == width and not gate.params:
            matrices[kind] = gate.to_matrix()
    return matrices


def _angled_matrices(kind: int, angles: NDArray[np.float64]) -> np.ndarray:
    gate = GATE_OF_KIND[kind]
    if len(gate.params) == 1:
        half = np.exp(0.5j * angles[:, :1, None])
        falling, constant, rising, doubled = _harmonics(kind)
        return falling * half.conj() + constant + (rising + doubled * half) * half
    if kind in (U, KINDS["u3"]):
        cos, sin = np.cos(angles[:, 0] / 2), np.sin(angles[:, 0] / 2)
        late, early = np.exp(1j * angles[:, 1:3]).T
        return np.stack([cos, -early * sin, late * sin, early * late * cos], axis=1).reshape(-1, 2, 2)
    rows = list(map(tuple, reduced(angles[:, : len(gate.params)]).tolist()))
    made = {row: gate.base_class(*row).to_matrix() for row in set(rows)}
    return np.array([made[row] for row in rows])


def reduced(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same angles modulo 4 pi, which no standard gate notices. Sums of large ones would lose digits."""
    return np.where(np.abs(angles) > 4 * np.pi, 2 * np.angle(np.exp(0.5j * angles)), angles)


@cache
def _harmonics(kind: int) -> np.ndarray:
    angles = np.pi * np.arange(4)
    samples = np.array([GATE_OF_KIND[kind].base_class(angle).to_matrix() for angle in angles])
    return np.tensordot(np.exp(-1j * np.outer(_FREQUENCIES, angles)) / 4, samples, 1).round(12)


def matrix_of(gate: Operation) -> Matrices | None:
    """The matrix of one unitary gate, or None for anything else: opaque, unbound or not a gate."""
    if not isinstance(gate, Gate) or is_unbound(gate):
        return None
    try:
        matrix = gate.to_matrix() if hasattr(gate, "__array__") else Operator(gate).data
    except (QiskitError, TypeError):
        return None
    return nearest_unitary(np.asarray(matrix, dtype=np.complex128))


def nearest_unitary(matrices: Matrices) -> Matrices:
    """``matrices`` without the small errors that Qiskit lets a unitary have, and its synthesis does not."""
    return 1.5 * matrices - 0.5 * matrices @ (adjoint(matrices) @ matrices)


def adjoint(matrices: Matrices) -> Matrices:
    return matrices.conj().swapaxes(-1, -2)


def multiply(late: Matrices, early: Matrices) -> Matrices:
    """``late @ early``. For stacks of 2 x 2 matrices, NumPy's own product is the slower way."""
    if late.shape[-1] != 2:
        return late @ early
    return late[..., :1] * early[..., :1, :] + late[..., 1:] * early[..., 1:, :]


def widen(matrices: Matrices, on_second: bool) -> Matrices:
    """Matrices on a pair, for gates whose (first) qubit is the pair's first or second."""
    if matrices.shape[-1] == 4:
        return matrices[..., EXCHANGE, :][..., EXCHANGE] if on_second else matrices
    wide = np.zeros((*matrices.shape[:-2], 4, 4), dtype=complex)
    if on_second:
        wide[..., ::2, ::2] = wide[..., 1::2, 1::2] = matrices
    else:
        wide[..., :2, :2] = wide[..., 2:, 2:] = matrices
    return wide


def distinct(matrices: Matrices) -> tuple[Matrices, Indices]:
    """Fewer matrices, and the place of each given one among them. Most gates of a circuit repeat."""
    flat = np.ascontiguousarray(matrices).reshape(-1, matrices.shape[-1] ** 2).view(np.float64)
    keys = np.einsum("ij,j->i", flat, _PROJECTION[: flat.shape[1]])
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    strays = np.flatnonzero((np.abs(flat.take(first[which], axis=0) - flat) > 1e-14).any(axis=1))
    which[strays] = len(first) + np.arange(len(strays))
    return matrices[np.append(first, strays)], which


def is_scalar(matrices: Matrices) -> Mask:
    """Which one-qubit gates are only a global phase."""
    return np.abs(matrices[:, 0, 1]) + np.abs(matrices[:, 0, 0] - matrices[:, 1, 1]) < TOLERANCE


def commuting_axes(matrices: Matrices) -> Indices:
    """For each matrix and each of its qubits, the first of ``PAULIS`` that it commutes with, or NONE."""
    few, which = distinct(matrices)
    axes = []
    for paulis in (PAULIS,) if few.shape[-1] == 2 else (widen(PAULIS, False), widen(PAULIS, True)):
        commutators = multiply(few[:, None], paulis) - multiply(paulis, few[:, None])
        commutes = np.abs(commutators).max(axis=(2, 3)) < TOLERANCE
        axes.append(np.where(commutes.any(axis=1), commutes.argmax(axis=1), NONE))
    return np.stack(axes, axis=1)[which]
