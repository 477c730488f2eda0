"""Dropping the gates that cannot change what is read, from the last to the first.

The tableau runs backwards here: it gives each qubit's Paulis as strings on the circuit's output. Signs do
not matter. Invariant: the first ``count`` of ``basis`` span all that is read and all later rotations that
stay, and each has a zero at the lowest bit of every earlier one. A gate that commutes with them all can go.
"""

from __future__ import annotations

import numpy as np

from ...jit.intrinsics import lowest_bit
from ...jit.kernels import inlined, kernel
from ...pauli.paulis import CLIFFORD, FENCE, ONE, X, Z, strings_of
from ...pauli.reading.tableau import Strings, check_gate, clash, identity_tableau, multiply, read_axis, turn
from .draft import MEASURE, ON_NO_QUBIT, RESET, Draft
from .reads import Reads


def keep_light_cone(draft: Draft, reads: Reads) -> None:
    """Drop from ``draft`` each gate that commutes with ``reads`` and with all later gates that stay."""
    size = len(draft.qubits)
    if reads.paulis is None or not size:
        return
    read = strings_of(reads.paulis[:, draft.qubits])
    basis = np.concatenate([read, np.zeros((2 * size + 1, read.shape[1]), np.uint64)])
    tableau = identity_tableau(size).reshape(3 * size, -1)
    _trace_back(draft.gates, tableau, basis, len(read), np.empty(len(basis), int))


@kernel
def _trace_back(gates: np.ndarray, tableau: Strings, basis: Strings, given: int, pivots: np.ndarray) -> None:
    count = _independent(basis, pivots, given)
    for number in range(len(gates) - 1, -1, -1):
        gate, axis = gates[number], basis[count]
        check_gate(gate, len(tableau) // 3)
        if gate.term <= FENCE:
            if gate.quarters == RESET:
                # What is read later no longer depends on this qubit.
                x, z = tableau[3 * gate.a + X - 1], tableau[3 * gate.a + Z - 1]
                for k in range(count):
                    has_x, has_z = clash(basis[k], z), clash(basis[k], x)
                    if has_x:
                        multiply(basis[k], x)
                    if has_z:
                        multiply(basis[k], z)
                count = _independent(basis, pivots, count)
            elif gate.quarters != ON_NO_QUBIT:
                for pauli in range(Z if gate.quarters == MEASURE else X, Z + 1):
                    for word in range(basis.shape[1]):
                        basis[count, word] = tableau[3 * gate.a + pauli - 1, word]
                    count = _extend(basis, pivots, count)
            continue
        read_axis(tableau, gate, axis)
        matters = False
        for k in range(count - 1, -1, -1):
            if clash(basis[k], axis):
                matters = True
                break
        if not matters:
            gate.term, gate.quarters = CLIFFORD, 0
        elif gate.term >= 0:
            count = _extend(basis, pivots, count)
        else:
            turn(tableau, gate, axis)


@inlined
def _extend(basis: Strings, pivots: np.ndarray, count: int) -> int:
    """Add ``basis[count]`` unless the others span it. Returns the new count."""
    string, last = basis[count], basis.shape[1] - 1
    for k in range(count):
        if string[pivots[k] >> 6] >> np.uint64(pivots[k] & 63) & ONE:
            for word in range(last):
                string[word] ^= basis[k, word]
    for word in range(last):
        if string[word]:
            pivots[count] = 64 * word + lowest_bit(string[word])
            return count + 1
    return count


@inlined
def _independent(basis: Strings, pivots: np.ndarray, given: int) -> int:
    count = 0
    for k in range(given):
        for word in range(basis.shape[1]):
            basis[count, word] = basis[k, word]
        count = _extend(basis, pivots, count)
    return count
