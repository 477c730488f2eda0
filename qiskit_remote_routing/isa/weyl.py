"""Weyl coordinates of two-qubit gates, many at a time.

``Can(a, b, c) = exp(-i pi/2 (a XX + b YY + c ZZ))``, so CX is (1/2, 0, 0). The chamber is
``1/2 >= a >= b >= |c|``, with ``c >= 0`` where ``a = 1/2``.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..gates.table import Floats, Matrices
from ..jit.kernels import inlined, kernel
from .spectrum import MAGIC, half_turns

TOLERANCE = 1e-7
"""Coordinates this close are the same: wide enough for angles printed to eight digits."""
_ROUND_OFF = 1e-13
# Qiskit's synthesis may lose 1e-9 of fidelity. That moves a point by several times less than this.
_QISKITS_TOLERANCE = 2e-4

CX_POINT = (0.5, 0.0, 0.0)
ISWAP_POINT = (0.5, 0.5, 0.0)
SWAP_POINT = (0.5, 0.5, 0.5)

# XX, YY and ZZ in the magic basis.
_DIAGONALS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]], dtype=np.float64)
_FROM_HALF_TURNS = (_DIAGONALS[:, :3] - _DIAGONALS[:, 3:]).T / 4  # The four add up to zero.

_GRID = 192  # holds the thirds and the powers of two that native gates are made of


def weyl_coordinates(matrices: ArrayLike) -> Floats:
    """The snapped chamber point of each of N two-qubit unitaries, as an (N, 3) array."""
    return snap(exact_coordinates(matrices))


def snapping_rounds(matrices: ArrayLike) -> NDArray[np.bool_]:
    """Which unitaries ``weyl_coordinates`` moves by more than round-off."""
    points = exact_coordinates(matrices)
    return np.abs(np.abs(snap(points)) - np.abs(points)).max(axis=1) > _ROUND_OFF


def qiskit_rounds(points: Floats) -> NDArray[np.bool_]:
    """Which points lie so near a face of the chamber that Qiskit's synthesis would move them onto it."""
    a, b, c = np.abs(points).T
    gaps = np.abs([a, b, c, a - b, b - c, 0.5 - a, 0.5 - b, 0.5 - c])
    return np.where(gaps > _ROUND_OFF, gaps, 1).min(axis=0) < _QISKITS_TOLERANCE


def exact_coordinates(matrices: ArrayLike) -> Floats:
    """The chamber point of each unitary, with its round-off."""
    unitaries = np.reshape(matrices, (-1, 4, 4))
    return fold(half_turns(unitaries) @ _FROM_HALF_TURNS)


def mirror(coordinates: ArrayLike) -> Floats:
    """The chamber point of each gate when a SWAP follows it."""
    return snap(fold(np.asarray(coordinates, dtype=np.float64).reshape(-1, 3) + 0.5))


def reflected(points: Floats) -> Floats:
    """The same gates, but for one-qubit ones, on the other side of the face ``a = 1/2``."""
    return points * (-1, 1, -1) + (1, 0, 0)


def fold(coordinates: Floats) -> Floats:
    """The chamber point of ``Can(a, b, c)`` for any three angles."""
    _fold(points := _own_copy(coordinates))
    return points


def snap(points: Floats) -> Floats:
    """Chamber points moved onto the faces and simple fractions that they miss only by round-off."""
    _snap(points := _own_copy(points))
    return points


def _own_copy(points: Floats) -> Floats:
    return np.array(points, np.float64, order="C").reshape(len(points), 3)


@kernel
def _fold(points: Floats) -> None:
    for k in range(len(points)):
        x, y, z = points[k, 0], points[k, 1], points[k, 2]
        x, y, z = x - np.rint(x), y - np.rint(y), z - np.rint(z)
        low, high = min(abs(x), abs(y)), max(abs(x), abs(y))
        a, b, c = max(high, abs(z)), max(low, min(high, abs(z))), min(low, abs(z))
        points[k, 0], points[k, 1], points[k, 2] = a, b, -c if x * y * z < 0 and a < 0.5 - TOLERANCE else c


@kernel
def _snap(points: Floats) -> None:
    for k in range(len(points)):
        a, b, c = _on_grid(abs(points[k, 0])), _on_grid(abs(points[k, 1])), _on_grid(abs(points[k, 2]))
        a = min(b + c, 0.5) if 1e-15 < abs(a - b - c) < TOLERANCE else a
        b = a if a - b < TOLERANCE else b
        c = b if b - c < TOLERANCE else c
        points[k, 0], points[k, 1], points[k, 2] = a, b, -c if points[k, 2] < 0 < c and a < 0.5 else c


@inlined
def _on_grid(size: float) -> float:
    nearest = np.rint(size * _GRID) / _GRID
    return nearest if abs(size - nearest) < TOLERANCE else size


def canonical_matrices(coordinates: ArrayLike) -> Matrices:
    """``Can(a, b, c)`` for each row, as an (N, 4, 4) array."""
    phases = np.exp(-0.5j * np.pi * (np.asarray(coordinates, dtype=np.float64).reshape(-1, 3) @ _DIAGONALS))
    return (MAGIC * phases[:, None, :]) @ MAGIC.conj().T
