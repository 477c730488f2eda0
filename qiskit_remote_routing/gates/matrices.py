"""Matrices of gates, many at a time. The first qubit is the less significant bit."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate, Operation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from .repeated import distinct
from .standard import STANDARD, is_unbound
from .table import NONE, Indices, Mask, Matrices

TOLERANCE = 1e-9
"""Entries smaller than this are round-off."""

PAULIS: Matrices = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
Z_AXIS = 2
EXCHANGE = [0, 2, 1, 3]
"""The rows of a two-qubit matrix in the order that a SWAP leaves them."""

_GENERIC_ANGLES = (0.7, 1.1, 1.9, 2.3)


def reduced(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same angles modulo 4 pi, which no standard gate notices. Sums of large ones would lose digits."""
    return np.where(np.abs(angles) > 4 * np.pi, 2 * np.angle(np.exp(0.5j * angles)), angles)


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


def on_both(gates: Matrices) -> Matrices:
    """The matrices of pairs of one-qubit gates, given as the first qubit's and then the second's."""
    product = gates[..., 1, :, None, :, None] * gates[..., 0, None, :, None, :]
    return product.reshape(*gates.shape[:-3], 4, 4)


LOCAL_PAULIS: Matrices = np.array([widen(PAULIS, False), widen(PAULIS, True)])
"""``PAULIS`` on the first qubit of a pair, and on the second."""


def is_scalar(matrices: Matrices) -> Mask:
    """Which one-qubit gates are only a global phase."""
    return np.abs(matrices[:, 0, 1]) + np.abs(matrices[:, 0, 0] - matrices[:, 1, 1]) < TOLERANCE


def is_clifford(matrix: Matrices) -> bool:
    """Whether a gate on a few qubits takes each Pauli to a Pauli."""
    paulis = _all_paulis(len(matrix))
    images, flat = matrix @ paulis @ adjoint(matrix), (len(paulis), -1)
    sizes = np.abs(images.reshape(flat) @ adjoint(paulis.reshape(flat))) / len(matrix)
    return bool((np.minimum(sizes, np.abs(1 - sizes)) < TOLERANCE).all())


@cache
def _all_paulis(size: int) -> Matrices:
    singles = np.array([np.eye(2), *PAULIS])
    if size == 2:
        return singles
    return np.array([np.kron(one, rest) for one in singles for rest in _all_paulis(size // 2)])


def commuting_axes(matrices: Matrices) -> Indices:
    """For each matrix and each of its qubits, the first of ``PAULIS`` that it commutes with, or NONE."""
    if matrices.shape[-1] == 2:
        # The sizes of the entries of the three commutators.
        a, b, c, d = matrices.reshape(-1, 4).T
        gaps = np.maximum(np.abs([b - c, b + c, 2 * b]), np.abs([a - d, a - d, 2 * c]))
        return _first_axis(gaps.T[:, None])
    few, which = distinct(matrices)
    commutators = few[:, None, None] @ LOCAL_PAULIS - LOCAL_PAULIS @ few[:, None, None]
    return _first_axis(np.abs(commutators).max(axis=(3, 4)))[which]


def _first_axis(gaps: np.ndarray) -> Indices:
    commutes = gaps < TOLERANCE
    return np.where(commutes.any(axis=2), commutes.argmax(axis=2), NONE)


def axis_names(matrix: Matrices) -> tuple[str, ...]:
    """For each qubit of a narrow gate, the Pauli that it commutes with: "x", "y", "z", or "" for none."""
    return tuple(("x", "y", "z", "")[axis] for axis in commuting_axes(matrix[None])[0].tolist())


@cache
def standard_axes(name: str) -> tuple[str, ...]:
    """The axes of a standard gate at all its angles."""
    gate = STANDARD[name]
    if gate.num_qubits not in (1, 2):
        return ("",) * gate.num_qubits
    return axis_names(gate.base_class(*_GENERIC_ANGLES[: len(gate.params)]).to_matrix())
