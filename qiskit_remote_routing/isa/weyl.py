"""Weyl coordinates of two-qubit gates, many at a time.

``Can(a, b, c) = exp(-i pi/2 (a XX + b YY + c ZZ))``, so CX is (1/2, 0, 0). The chamber is
``1/2 >= a >= b >= |c|``, with ``c >= 0`` where ``a = 1/2``.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..gates.table import Floats, Matrices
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
    centred = coordinates - np.rint(coordinates)
    points = -np.abs(centred)
    points.sort(axis=1)
    points *= -1
    points[(centred.prod(axis=1) < 0) & (points[:, 0] < 0.5 - TOLERANCE), 2] *= -1
    return points


def snap(points: Floats) -> Floats:
    """Chamber points moved onto the faces and simple fractions that they miss only by round-off."""
    sizes = np.abs(points)
    nearest = np.rint(sizes * _GRID) / _GRID
    a, b, c = np.where(np.abs(sizes - nearest) < TOLERANCE, nearest, sizes).T
    gap = np.abs(a - b - c)
    a = np.where((gap > 1e-15) & (gap < TOLERANCE), np.minimum(b + c, 0.5), a)
    b = np.where(a - b < TOLERANCE, a, b)
    c = np.where(b - c < TOLERANCE, b, c)
    sizes[:, 0], sizes[:, 1], sizes[:, 2] = a, b, np.where((points[:, 2] < 0) & (a < 0.5) & (c > 0), -c, c)
    return sizes


def canonical_matrices(coordinates: ArrayLike) -> Matrices:
    """``Can(a, b, c)`` for each row, as an (N, 4, 4) array."""
    phases = np.exp(-0.5j * np.pi * (np.asarray(coordinates, dtype=np.float64).reshape(-1, 3) @ _DIAGONALS))
    return (MAGIC * phases[:, None, :]) @ MAGIC.conj().T
