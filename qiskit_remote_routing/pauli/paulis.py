"""The one kind of gate in this package: a rotation about a Pauli on one or two qubits."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..jit.records import copied, record

X, Z, Y = 1, 2, 3
"""A Pauli is its X bit plus twice its Z bit, and 0 is the identity."""
Paulis = NDArray[np.uint8]
ONE, EMPTY = np.uint64(1), np.uint64(0)

ROTATION = record(a="u2", b="u2", p="u1", q="u1", quarters="u1", term="i4")
"""About ``p`` on qubit ``a`` times ``q`` on qubit ``b``. On one qubit, ``b`` is ``a`` and ``q`` is 0.

A Clifford gate turns by ``quarters`` times pi/2, from 0 to 7. Any other has the number of its angle as
``term``. A *move* is a quarter turn on two qubits, which is one CX between one-qubit Clifford gates.
"""
CLIFFORD = -1
"""The ``term`` of a Clifford gate."""
FENCE = -2
"""The terms from here down mark a qubit of an operation that is kept as it is."""


def rotations(
    a: ArrayLike, p: ArrayLike, b: ArrayLike | None = None, q: ArrayLike = 0, quarters: ArrayLike = 1
) -> np.ndarray:
    """Clifford gates from their columns."""
    made = np.empty(np.broadcast(a, p, q, quarters).size, ROTATION)
    made["a"], made["b"], made["p"], made["q"] = a, a if b is None else b, p, q
    made["quarters"], made["term"] = quarters, CLIFFORD
    return made


def cliffords_of(gates: np.ndarray) -> np.ndarray:
    return gates.compress(gates["term"] == CLIFFORD)


def terms_of(gates: np.ndarray) -> np.ndarray:
    """The term of each rotation, in order."""
    return gates["term"][gates["term"] >= 0]


def inverse(cliffords: np.ndarray) -> np.ndarray:
    undone = copied(cliffords[::-1])
    undone["quarters"] = -undone["quarters"] & 7
    return undone


def operands_of(gates: np.ndarray) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The wires and the Paulis of the gates, two of each for every gate."""
    wires, paulis = np.empty((2, 2 * len(gates)), np.intp)
    wires[::2], wires[1::2], paulis[::2], paulis[1::2] = gates["a"], gates["b"], gates["p"], gates["q"]
    return wires, paulis


def anticommute(p: ArrayLike, q: ArrayLike) -> NDArray[np.bool_]:
    return (np.multiply(p, q) != 0) & np.not_equal(p, q)


def paulis_of(strings: NDArray[np.uint64], size: int) -> NDArray[np.uint8]:
    """The Pauli of each string on each qubit."""
    qubits = np.arange(size)
    return (strings[:, qubits >> 5] >> (2 * qubits & 63).astype(np.uint64) & np.uint64(3)).astype(np.uint8)


def words_for(bits: int) -> int:
    return (bits + 63) >> 6


def strings_of(paulis: NDArray[np.uint8]) -> NDArray[np.uint64]:
    """The strings that have these Paulis, with a last word of zero for the sign."""
    count, size = paulis.shape
    words = words_for(2 * size) + 1
    padded = np.zeros((count, 32 * words), np.uint64)
    padded[:, :size] = paulis
    return (padded.reshape(count, words, 32) << np.arange(0, 64, 2, dtype=np.uint64)).sum(axis=2)
