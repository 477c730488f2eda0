"""The eigenvalues that fix a two-qubit gate up to one-qubit gates.

They are those of the gate's transpose times the gate, in the magic basis. That matrix is symmetric and
unitary, so real rotations make it diagonal, which Jacobi's method finds in a fifth of LAPACK's time.
"""

from __future__ import annotations

from math import atan2, copysign, cos, pi, sin, sqrt

import numpy as np

from ..gates.products import write_product
from ..gates.table import Floats, Matrices
from ..jit.kernels import inlined, kernel

MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / np.sqrt(2)
"""In this basis one-qubit gates are real rotations, and XX, YY and ZZ are diagonal."""

_ADJOINT = np.ascontiguousarray(MAGIC.conj().T)
_TILT = 0.4321  # Two eigenvalues of a usual gate that differ still do in their real parts, once so turned.
_NEGLIGIBLE = 1e-28  # The square of an entry off the diagonal.
_MOST_SWEEPS = 12


def half_turns(unitaries: np.ndarray) -> Floats:
    """For each 4 x 4 unitary, scaled to a determinant of 1, the angles of three eigenvalues over -pi."""
    unitaries, turns = np.array(unitaries, complex, order="C"), np.empty((len(unitaries), 3))
    if unitaries.shape[1:] != (4, 4):
        raise ValueError(f"Matrices of shape {unitaries.shape} are not gates on two qubits.")
    _write_half_turns(unitaries, MAGIC, _ADJOINT, turns, np.empty((3, 4, 4), complex))
    return turns


@kernel
def _write_half_turns(
    unitaries: Matrices, magic: Matrices, adjoint: Matrices, turns: Floats, scratch: Matrices
) -> None:
    square, gate, transposed = scratch[0], scratch[1], scratch[2]
    for number in range(len(unitaries)):
        write_product(unitaries[number], magic, square)
        write_product(adjoint, square, gate)
        determinant = _determinant(gate)
        angle = _TILT - atan2(determinant.imag, determinant.real) / 2
        turn = complex(cos(angle), sin(angle))
        for entry in range(16):
            transposed[entry & 3, entry >> 2] = turn * gate[entry >> 2, entry & 3]
        write_product(transposed, gate, square)
        # On a real matrix the method always converges. The imaginary parts then split what is left.
        for imaginary_weight in range(2):
            for _ in range(_MOST_SWEEPS):
                if not _sweep(square, imaginary_weight):
                    break
        for k in range(3):
            turns[number, k] = (_TILT - atan2(square[k, k].imag, square[k, k].real)) / pi


@inlined
def _determinant(matrix: Matrices) -> complex:
    """By the minors of the first two rows, in columns that come in even permutations."""
    total = 0j
    for a, b, c, d in ((0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 2, 0), (2, 3, 0, 1)):
        upper = matrix[0, a] * matrix[1, b] - matrix[0, b] * matrix[1, a]
        total += upper * (matrix[2, c] * matrix[3, d] - matrix[2, d] * matrix[3, c])
    return total


@inlined
def _sweep(matrix: Matrices, weight: float) -> bool:
    """Rotate in each plane so that its entry off the diagonal is least. Returns whether any was not small."""
    has_rotated = False
    for p in range(3):
        for q in range(p + 1, 4):
            off, gap = 2 * matrix[p, q], matrix[p, p] - matrix[q, q]
            off_size = _dot(off, off, weight)
            # Four times the angle is the argument of x + iy. Halving it twice takes only square roots.
            x, y = _dot(gap, gap, weight) - off_size, 2 * _dot(off, gap, weight)
            length = sqrt(x * x + y * y)
            if off_size < _NEGLIGIBLE or length == 0:
                continue
            x, y = (length + x, y) if x >= 0 else (abs(y), copysign(length - x, y))
            tangent = y / (x + sqrt(x * x + y * y))
            c = 1 / sqrt(1 + tangent * tangent)
            s, has_rotated = c * tangent, True
            for k in range(4):
                u, v = matrix[k, p], matrix[k, q]
                matrix[k, p], matrix[k, q] = c * u + s * v, c * v - s * u
            for k in range(4):
                u, v = matrix[p, k], matrix[q, k]
                matrix[p, k], matrix[q, k] = c * u + s * v, c * v - s * u
    return has_rotated


@inlined
def _dot(a: complex, b: complex, imaginary_weight: float) -> float:
    return a.real * b.real + imaginary_weight * a.imag * b.imag
