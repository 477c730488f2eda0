"""The circuit as the kernels see it: one row ``(kind, first wire, second wire, value)`` for each gate.

A one-wire gate names its wire twice. Phases count in eighths of a turn, so that T is 1 and Z is 4.
"""

import numpy as np
from numpy.typing import NDArray

from ..jit.kernels import kernel, subroutine

Rows = NDArray[np.int32]
Integers = NDArray[np.int64]

KIND, FIRST, SECOND, VALUE = range(4)

DELETED, PHASE, H, X, CX, CZ = range(6)
"""The kinds that may be rewritten. The value of a ``PHASE`` is its power of T."""
ALONG_Z, ALONG_X, OPAQUE = range(6, 9)
"""The kinds that are kept: they commute with Z, with X or with nothing. The value identifies the gate."""

Z_BIT, X_BIT, BOTH_BITS = 1, 2, 3
AXES = np.array(
    [
        (0, 0),
        (Z_BIT, Z_BIT),
        (BOTH_BITS, BOTH_BITS),
        (X_BIT, X_BIT),
        (Z_BIT, X_BIT),
        (Z_BIT, Z_BIT),
        (Z_BIT, Z_BIT),
        (X_BIT, X_BIT),
        (BOTH_BITS, BOTH_BITS),
    ]
)
"""Each kind's axis on its two wires. Gates commute if on no wire their axes OR to ``BOTH_BITS``."""

PAULI_Z = 4
UNAVAILABLE = 1 << 10
"""The length of a gate that the basis cannot spell."""


@subroutine
def put_row(rows: Rows, at: int, kind: int, first: int, second: int, value: int) -> None:
    rows[at, KIND], rows[at, FIRST], rows[at, SECOND], rows[at, VALUE] = kind, first, second, value


@subroutine
def copy_row(source: Rows, row: int, rows: Rows, at: int) -> None:
    for column in range(4):
        rows[at, column] = source[row, column]


def backwards(rows: Rows, width: int) -> Rows:
    """The live rows from last to first, depth first, so that neighbours on a wire stay close.

    Every gate that is rewritten is a symmetric matrix, so this is the transpose, and the same rules hold.
    """
    earlier, waiting = np.empty((len(rows), 2), np.int64), np.zeros(len(rows), np.int64)
    result = np.empty_like(rows)
    return result[: _backwards(rows, result, earlier, waiting, np.full(width, -1, np.int64))]


@kernel
def _backwards(rows: Rows, result: Rows, earlier: Integers, waiting: Integers, last: Integers) -> int:
    for gate in range(len(rows)):
        if rows[gate, KIND] != DELETED:
            for side in range(2):
                earlier[gate, side] = last[rows[gate, FIRST + side]]
                if earlier[gate, side] >= 0:
                    waiting[earlier[gate, side]] += 1
            last[rows[gate, FIRST]] = last[rows[gate, SECOND]] = gate
    ready = last  # No two ready gates share a wire.
    size = count = 0
    for gate in range(len(rows)):
        if rows[gate, KIND] != DELETED and waiting[gate] == 0:
            ready[size] = gate
            size += 1
    while size:
        size -= 1
        gate = ready[size]
        copy_row(rows, gate, result, count)
        count += 1
        for side in range(2):
            other = earlier[gate, side]
            if other >= 0:
                waiting[other] -= 1
                if waiting[other] == 0:
                    ready[size] = other
                    size += 1
    return count
