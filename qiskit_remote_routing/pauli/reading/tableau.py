"""Pushing Clifford gates to the end of a circuit, with exact signs.

A string is ``i**k X**x Z**z``. Its words hold two bits for each qubit, X then Z, and its last word holds k.

Invariant: ``tableau[3 * qubit + pauli - 1]`` is the string on the circuit's input that the Clifford gates so
far have turned into that Pauli on that qubit. So a rotation's axis is one entry, or a product of two.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...jit.intrinsics import bit_count
from ...jit.kernels import inlined, kernel
from ...jit.records import Record
from ..paulis import CLIFFORD, EMPTY, FENCE, ONE, X, Y, Z, words_for

Strings = NDArray[np.uint64]

QUARTER = np.pi / 2
ANGLE_TOLERANCE = 1e-10
"""An angle this close to a quarter turn is one."""

X_BITS = np.uint64(0x5555555555555555)
_MERGED = -1
_REACH = 2048  # How many rotations back an equal axis is looked for, which keeps the time linear.


class Form(NamedTuple):
    """A circuit as rotations, then one Clifford."""

    axes: Strings
    """Each rotation's axis, in order, as a Pauli on the circuit's input."""
    fences: Strings
    """The same for the X, Z and Y of each fence's qubit."""
    closing: Strings
    """And for each qubit's X, Z and Y at the end."""


def is_clifford_angle(angles: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.abs(angles - np.rint(angles / QUARTER) * QUARTER) < ANGLE_TOLERANCE


def identity_tableau(size: int) -> Strings:
    """Each qubit's own X, Z and Y."""
    return _identity_tableau(size).copy()


@lru_cache(maxsize=8)
def _identity_tableau(size: int) -> Strings:
    tableau, qubits = np.zeros((size, 3, words_for(2 * size) + 1), np.uint64), np.arange(size)
    for pauli in (X, Z, Y):
        tableau[qubits, pauli - 1, qubits >> 5] = np.uint64(pauli) << (2 * qubits & 63).astype(np.uint64)
    tableau[:, Y - 1, -1] = 1
    return tableau


def push_cliffords(gates: np.ndarray, size: int, angles: NDArray[np.float64] | None = None) -> Form:
    """The form of ``gates``.

    Given their ``angles`` (NaN where unbound), a rotation takes in an earlier one about the same axis that
    commutes up to it, and becomes a Clifford gate if it reaches such an angle. Both arrays change to match.
    """
    tableau = identity_tableau(size)
    width = tableau.shape[-1]
    terms = gates["term"]
    fences = np.count_nonzero(terms <= FENCE)
    count = int(np.count_nonzero(terms >= 0) + 3 * fences)
    axes, owners = np.empty((count + 1, width), np.uint64), np.empty(count + 1, np.int64)
    latest = np.full(0 if angles is None else 4 << count.bit_length(), -1)
    merged = np.empty(0) if angles is None else angles
    count = _push(gates, merged, tableau.reshape(-1, width), axes, owners, latest)
    axes, owners = axes[:count], owners[:count]
    if angles is None and not fences:
        return Form(axes, axes[:0].reshape(0, 3, width), tableau)
    at_fences = axes.compress(owners == FENCE, 0).reshape(-1, 3, width)
    return Form(axes.compress(owners >= 0, 0), at_fences, tableau)


@inlined
def multiply(string: Strings, other: Strings) -> None:
    """Multiply ``string`` by ``other``, on its right."""
    last, crossings = len(string) - 1, 0
    for word in range(last):
        crossings += bit_count(string[word] >> ONE & other[word] & X_BITS)
        string[word] ^= other[word]
    string[last] = (np.int64(string[last] + other[last]) + 2 * crossings) & 3


@inlined
def clash(string: Strings, other: Strings) -> bool:
    """Whether two strings anticommute."""
    crossed = EMPTY
    for word in range(len(string) - 1):
        crossed ^= string[word] >> ONE & other[word] ^ other[word] >> ONE & string[word]
    return bit_count(crossed & X_BITS) & 1 == 1


@inlined
def check_gate(gate: Record, size: int) -> None:
    if max(gate.a, gate.b) >= size or max(gate.p, gate.q) > Y or (gate.p == 0 and gate.term > FENCE):
        raise IndexError("A gate is not about Paulis on the tableau's qubits.")


@inlined
def read_axis(tableau: Strings, gate: Record, axis: Strings) -> None:
    """Write the string that a gate turns about."""
    for word in range(len(axis)):
        axis[word] = tableau[3 * gate.a + gate.p - 1, word]
    if gate.q:
        multiply(axis, tableau[3 * gate.b + gate.q - 1])


@inlined
def turn(tableau: Strings, gate: Record, axis: Strings) -> None:
    """Take a Clifford gate, whose ``axis`` has been read, into the tableau."""
    last = len(axis) - 1
    for side in range(6 if gate.q else 3):
        qubit, pauli = (gate.a, gate.p) if side < 3 else (gate.b, gate.q)
        if side % 3 + 1 != pauli:
            string = tableau[3 * qubit + side % 3]
            if gate.quarters & 1:
                multiply(string, axis)
            string[last] = (np.int64(string[last]) - gate.quarters) & 3


@kernel
def _push(
    gates: np.ndarray,
    angles: np.ndarray,
    tableau: Strings,
    axes: Strings,
    owners: np.ndarray,
    latest: np.ndarray,
) -> int:
    count, last = 0, tableau.shape[1] - 1
    for number in range(len(gates)):
        gate, axis = gates[number], axes[count]
        check_gate(gate, len(tableau) // 3)
        if len(latest) and gate.term >= len(angles):
            raise IndexError("A rotation has no angle.")
        if gate.term <= FENCE:
            for pauli in range(3):
                for word in range(last + 1):
                    axes[count, word] = tableau[3 * gate.a + pauli, word]
                owners[count] = FENCE
                count += 1
            continue
        read_axis(tableau, gate, axis)
        if gate.term >= 0 and len(latest) and not np.isnan(angles[gate.term]):
            key = EMPTY
            for word in range(last):
                key = (key ^ key >> np.uint64(29) ^ axis[word]) * np.uint64(0x9E3779B97F4A7C15)
            cell = key >> np.uint64(36) & np.uint64(len(latest) - 1)
            twin = latest[cell]
            merges = twin >= max(0, count - _REACH) and owners[twin] >= 0
            for word in range(last):
                merges = merges and axes[twin, word] == axis[word]
            between = count - 1
            while merges and between > twin:
                merges = owners[between] == _MERGED or not clash(axes[between], axis)
                between -= 1
            if merges:
                earlier = gates[owners[twin]]
                angles[gate.term] += angles[earlier.term] * (1 if axes[twin, last] == axis[last] else -1)
                earlier.term, earlier.quarters, owners[twin] = CLIFFORD, 0, _MERGED
            quarters = np.rint(angles[gate.term] / QUARTER)
            if abs(angles[gate.term] - quarters * QUARTER) < ANGLE_TOLERANCE:
                gate.term, gate.quarters = CLIFFORD, int(quarters) & 7
            else:
                latest[cell] = count
        if gate.term != CLIFFORD:
            owners[count] = number
            count += 1
            continue
        turn(tableau, gate, axis)
    return count
