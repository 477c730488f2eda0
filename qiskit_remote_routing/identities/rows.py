"""The circuit as the kernels see it: one row ``(kind, first wire, second wire, value)`` for each gate.

A one-wire gate names its wire twice. Phases count in eighths of a turn, so that T is 1 and Z is 4.
"""

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int32]
Integers = NDArray[np.int64]

KIND, FIRST, SECOND, VALUE = range(4)

DELETED, PHASE, H, X, CX, CZ = range(6)
"""The kinds that may be rewritten. The value of a ``PHASE`` is its power of T."""
ALONG_Z, ALONG_X, FENCE = range(6, 9)
"""The kinds that are kept: they commute with Z, with X or with nothing. The value identifies the gate."""

Z_AXIS, X_AXIS, NO_AXIS = 1, 2, 3
AXES = np.array(
    [
        (0, 0),
        (Z_AXIS, Z_AXIS),
        (NO_AXIS, NO_AXIS),
        (X_AXIS, X_AXIS),
        (Z_AXIS, X_AXIS),
        (Z_AXIS, Z_AXIS),
        (Z_AXIS, Z_AXIS),
        (X_AXIS, X_AXIS),
        (NO_AXIS, NO_AXIS),
    ]
)
"""Each kind's axis on its two wires. Gates commute if on no wire their axes add up, bitwise, to ``NO_AXIS``."""

PAULI_Z = 4
UNAVAILABLE = 1 << 10
"""The length of a gate that the basis cannot spell."""
