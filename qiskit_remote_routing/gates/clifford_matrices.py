"""Clifford matrices on two qubits as standard gates.

Qiskit's synthesis gives such a matrix arbitrary angles, which stabilizer simulators refuse. Up to the
one-qubit gates after it, each is one of twenty circuits: nothing, a SWAP, or a core of one or two CX after
one of three turns on each qubit.
"""

from __future__ import annotations

from functools import cache
from itertools import product

import numpy as np

from .frames import IDENTITY, H, S, times, to_matrices
from .matrices import widen
from .repeated import distinct
from .row_matrices import matrices_of
from .standard import CX, KINDS, MATRIX, SWAP
from .table import GateTable, Mask, Matrices, concatenate, ranges, spliced

_ROUND_OFF = 1e-11


def with_clifford_gates(table: GateTable, among: Mask, has_iswap: bool) -> GateTable:
    """``table`` with the Clifford matrices ``among`` its rows as the fewest CX, iSWAP and SWAP gates."""
    rows = np.flatnonzero(among & table.openable & table.is_pair & (table.kind == MATRIX))
    if len(rows):
        weights = 4 * np.abs(table.matrices[table.matrix[rows]]) ** 2
        rows = rows[(np.abs(weights - weights.round()) < _ROUND_OFF).all(axis=(1, 2))]
    if not len(rows):
        return table
    circuits, lengths, unitaries = _circuits(has_iswap)
    few, which = distinct(table.matrices[table.matrix[rows]])
    found, choice, first, second = (column[which] for column in _matched(few, unitaries))
    rows, choice = rows[found], choice[found]
    owners = rows.repeat(lengths[choice])
    cores = circuits.take(ranges((np.cumsum(lengths) - lengths)[choice], lengths[choice]))
    qubits = np.where(cores.qubits < 0, cores.qubits, table.qubits[owners[:, None], cores.qubits])
    parts = [
        (cores.on(*qubits.T), owners),
        (GateTable.of_matrices(first[found], table.qubits[rows, 0]), rows),
        (GateTable.of_matrices(second[found], table.qubits[rows, 1]), rows),
    ]
    return spliced(table, rows, parts)[0]


def _matched(matrices: Matrices, unitaries: Matrices) -> tuple[np.ndarray, ...]:
    """Whether each matrix is one of ``unitaries`` and then a gate on each qubit; which; and those gates."""
    left = matrices[:, None] @ unitaries.conj().swapaxes(1, 2)
    # With each qubit's two indices joined, a product of one-qubit gates has rank 1.
    by_qubit = left.reshape(len(matrices), -1, 2, 2, 2, 2).swapaxes(3, 4).reshape(len(matrices), -1, 4, 4)
    gram = by_qubit @ by_qubit.conj().swapaxes(2, 3)
    choice = (np.abs(gram) ** 2).sum(axis=(2, 3)).argmax(axis=1)
    second, sizes, first = np.linalg.svd(by_qubit[np.arange(len(matrices)), choice])
    gates = (2**0.5 * vectors.reshape(-1, 2, 2) for vectors in (first[:, 0], second[:, :, 0]))
    return sizes[:, 1] < _ROUND_OFF, choice, *gates


@cache
def _circuits(has_iswap: bool) -> tuple[GateTable, np.ndarray, Matrices]:
    """The twenty circuits on qubits 0 and 1, end to end; their lengths; and their matrices."""
    cycle = times(H, S)
    turns = to_matrices(np.array([IDENTITY, cycle, times(cycle, cycle)]))
    one, iswap = GateTable.of_gates(CX, [0], [1]), GateTable.of_gates(KINDS["iswap"], [0], [1])
    two = iswap if has_iswap else GateTable.of_gates(CX, [0, 1], [1, 0])
    circuits = [GateTable.of_gates(CX, []), GateTable.of_gates(SWAP, [0], [1])]
    for core, chosen in product((one, two), product(range(3), repeat=2)):
        turned = np.flatnonzero(chosen)
        circuits.append(concatenate([GateTable.of_matrices(turns[list(chosen)][turned], turned), core]))
    unitaries = np.tile(np.eye(4, dtype=complex), (len(circuits), 1, 1))
    for unitary, circuit in zip(unitaries, circuits, strict=True):
        for row, (a, b) in enumerate(circuit.qubits.tolist()):
            unitary[:] = widen(matrices_of(circuit, np.array([row]), 1 + (b >= 0))[0], a == 1) @ unitary
    return concatenate(circuits), np.array([len(circuit) for circuit in circuits]), unitaries
