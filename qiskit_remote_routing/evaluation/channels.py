"""Noisy gates as superoperators with one index of size 4 for each wire, so that they fuse as gates do."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Kraus

from ..verification.question import Block, Matrix, fuse, kron

if TYPE_CHECKING:
    from qiskit_aer.noise import QuantumError

_NEGLIGIBLE_WEIGHT = 1e-14


def _regrouped(matrix: Matrix) -> Matrix:
    """Between indices ordered (kets, bras) and indices ordered by wire. Its own inverse."""
    if len(matrix) == 4:
        return matrix
    return matrix.reshape((2,) * 8).transpose(0, 2, 1, 3, 4, 6, 5, 7).reshape(16, 16)


def from_kraus(operators: Iterable[Matrix]) -> Matrix:
    return _regrouped(np.sum([kron(operator, operator.conj()) for operator in operators], axis=0))


def from_error(error: QuantumError) -> Matrix:
    return from_kraus(Kraus(error.to_quantumchannel()).data)


def _to_kraus(channel: Matrix) -> list[Matrix]:
    """The likeliest operator first: a trajectory tries them in order."""
    size = 2 if len(channel) == 4 else 4
    choi = _regrouped(channel).reshape((size,) * 4).swapaxes(1, 2).reshape(channel.shape)
    weights, vectors = np.linalg.eigh(choi)
    likely = np.flatnonzero(weights > _NEGLIGIBLE_WEIGHT)[::-1]
    return [np.sqrt(weights[k]) * vectors[:, k].reshape(size, size) for k in likely]


def fused_circuit(channels: Iterable[Block], width: int) -> QuantumCircuit:
    """One Kraus instruction for each run on a pair of wires: a small share of the gates and errors."""
    circuit = QuantumCircuit(width)
    for wires, channel in fuse(channels, np.eye(4, dtype=complex)):
        circuit.append(Instruction("kraus", len(wires), 0, _to_kraus(channel)), wires[::-1])
    return circuit
