"""Matrices of gates, and batched products of them. The first qubit is the less significant bit."""

from __future__ import annotations

import cmath
import random
from functools import cache

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate, Operation
from qiskit.circuit.exceptions import CircuitError
from qiskit.circuit.library import UnitaryGate, get_standard_gate_name_mapping
from qiskit.transpiler import TranspilerError

from ...isa.natives import is_unbound

Matrix = NDArray[np.complex128]

TOLERANCE = 1e-9
"""Entries smaller than this are round-off."""

PAULIS: Matrix = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
EXCHANGE = [0, 2, 1, 3]
"""The rows of a two-qubit matrix in the order that a SWAP leaves them."""


@cache
def standard_gates() -> frozenset[type]:
    return frozenset(
        op.base_class for op in get_standard_gate_name_mapping().values() if isinstance(op, Gate)
    )


class MatrixReader:
    """Finds the matrices of gates on one or two qubits.

    Each unbound angle gets a random value of its own. Entries are analytic in the angles, so what commutes
    at those values commutes at all values, and the cost found is that of the general case.
    """

    def __init__(self, native: frozenset[str]) -> None:
        self._native = native
        self._known: dict[tuple, Matrix] = {}
        self._angles = random.Random(0)

    def read(self, op: Operation) -> tuple[Matrix | None, bool]:
        """The matrix of ``op``, or None if it must stay as it is; and whether it has unbound angles."""
        if not isinstance(op, Gate) or not 1 <= op.num_qubits <= 2:
            return None, False
        if op.base_class in standard_gates():
            return self._read_standard(op)
        if isinstance(op, UnitaryGate):
            return op.params[0], False
        if op.name in self._native:
            return None, False
        if op.definition is not None:
            return self._read_definition(op)
        try:
            return op.to_matrix(), False
        except (CircuitError, TypeError):
            return None, False

    def _read_standard(self, op: Gate) -> tuple[Matrix, bool]:
        key = (op.name, *op.params)
        known = self._known.get(key)
        if known is not None:
            return known, False
        if not is_unbound(op):
            if not all(map(cmath.isfinite, op.params)):
                raise TranspilerError(f"Gate '{op.name}' has the angles {op.params}. Give it finite ones.")
            known = self._known[key] = op.to_matrix()
            return known, False
        sample = op.to_mutable()
        sample.params = [self._angles.uniform(0.2, 1.3) for _ in op.params]
        return sample.to_matrix(), True

    def _read_definition(self, op: Gate) -> tuple[Matrix | None, bool]:
        definition = op.definition
        symbolic = bool(definition.num_parameters)
        product: np.ndarray = np.eye(2**op.num_qubits) * (
            1 + 0j if symbolic else np.exp(1j * float(definition.global_phase))
        )
        first = definition.qubits[0]
        for instruction in definition.data:
            matrix, _ = self.read(instruction.operation)
            if matrix is None:
                return None, False
            if op.num_qubits == 2:
                matrix = widen(matrix, instruction.qubits[0] != first)
            product = matrix @ product
        return product, symbolic


def widen(matrices: Matrix, on_second: bool) -> Matrix:
    """Matrices on a pair, for gates whose (first) qubit is the pair's first or second."""
    if matrices.shape[-1] == 4:
        return matrices[..., EXCHANGE, :][..., EXCHANGE] if on_second else matrices
    wide = np.zeros((*matrices.shape[:-2], 4, 4), dtype=complex)
    if on_second:
        wide[..., ::2, ::2] = wide[..., 1::2, 1::2] = matrices
    else:
        wide[..., :2, :2] = wide[..., 2:, 2:] = matrices
    return wide


def adjoint(matrices: Matrix) -> Matrix:
    return matrices.conj().swapaxes(-1, -2)


def multiply_runs(matrices: Matrix, lengths: NDArray[np.intp]) -> Matrix:
    """The product of each consecutive run of matrices, the earliest acting first."""
    while len(matrices) > len(lengths):
        rank = np.arange(len(matrices)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        later = np.flatnonzero(rank % 2)
        matrices[later - 1] = matrices[later] @ matrices[later - 1]
        matrices, lengths = matrices[rank % 2 == 0], (lengths + 1) // 2
    return matrices
