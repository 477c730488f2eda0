"""Gates on one or two qubits as Pauli rotations.

SU(4) covers SO(6). There the fifteen Paulis turn the fifteen coordinate planes, Cliffords permute the axes,
and one-qubit gates keep the first three axes apart from the last three.
"""

from __future__ import annotations

from cmath import sqrt
from functools import lru_cache
from itertools import combinations
from math import atan2, cos, hypot, pi, sin
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .paulis import X, Y, Z
from .question import EXACT, IDENTITY, PAULIS, ROUNDING, SWAP, Matrix, angle_of, kron

Rotation = tuple[int, float]
"""The index of a Pauli in ``PAULIS``, and an angle."""

_APART = 1e-6
_YY = PAULIS[4][4 * Y + Y]
_FLAT = {size: paulis.reshape(size * size, -1).conj() / size for size, paulis in PAULIS.items()}
_AXES = np.array([PAULIS[4][4 * p] @ _YY for p in (Z, X, Y)] + [1j * PAULIS[4][p] @ _YY for p in (Z, X, Y)])
_PAIRS = np.array(list(combinations(range(6), 2))).T


class Spelling(NamedTuple):
    """A gate is these rotations, first to last, times a phase, to within ``error``."""

    rotations: list[Rotation]
    phase: float
    error: float

    def non_cliffords(self, slack: float) -> int:
        """How many of the rotations are further than ``slack`` from a multiple of a quarter turn."""
        return sum(slack < angle % (pi / 2) < pi / 2 - slack for _, angle in self.rotations)


def rotation(pauli: int, angle: float, size: int) -> Matrix:
    return cos(angle / 2) * PAULIS[size][0] - 1j * sin(angle / 2) * PAULIS[size][pauli]


def compare(found: Matrix, expected: Matrix) -> tuple[float, float]:
    """The phase of ``found`` over ``expected``, and their distance apart from it."""
    overlap = complex(np.vdot(expected, found))
    rest = found - expected * (overlap / abs(overlap) if overlap else 1)
    return angle_of(overlap), (float(np.vdot(rest, rest).real) / len(found)) ** 0.5


def _orthogonal(matrix: Matrix) -> NDArray[np.float64]:
    images = (matrix @ _AXES @ matrix.T).reshape(6, 16) / sqrt(np.linalg.det(matrix))
    return (_AXES.reshape(6, 16).conj() @ images.T).real / 4


def _planes() -> dict[tuple[int, int], tuple[int, int]]:
    """The Pauli, and the sign of the angle, that turns axis i towards axis j."""
    planes = {}
    for pauli in range(1, 16):
        ((j, i),) = np.argwhere(_orthogonal(rotation(pauli, 1.0, 4)) < -0.5).tolist()
        planes[j, i], planes[i, j] = (pauli, 1), (pauli, -1)
    return planes


_PLANES = _planes()


def _clear(rows: list[list[float]], row: int, keep: int, drop: int) -> Rotation:
    """Turn two columns so that ``row`` has nothing in ``drop``. Returns the rotation taken off the gate."""
    angle = atan2(rows[row][drop], rows[row][keep])
    c, s = cos(angle), sin(angle)
    for each in rows:
        each[keep], each[drop] = c * each[keep] + s * each[drop], c * each[drop] - s * each[keep]
    pauli, sign = _PLANES[drop, keep]
    return pauli, sign * angle


def _gather(rows: list[list[float]], row: int, noise: float) -> tuple[list[Rotation], int]:
    """The rotations that bring ``row`` into one column, and that column."""
    support = [column for column, entry in enumerate(rows[row]) if abs(entry) > noise]
    found = [_clear(rows, row, support[k - 1], support[k]) for k in range(len(support) - 1, 0, -1)]
    return found, support[0]


def spell(matrix: Matrix, noise: float = EXACT) -> Spelling:
    """A gate in few rotations that are not Cliffords. Entries below ``noise`` count as zero."""
    return _spell(np.asarray(matrix, dtype=complex).tobytes(), len(matrix), noise)


@lru_cache(maxsize=4096)
def _spell(entries: bytes, size: int, noise: float) -> Spelling:
    matrix = np.frombuffer(entries, dtype=complex).reshape(size, size)
    weights = (_FLAT[size] @ matrix.ravel()).tolist()
    axes = [pauli for pauli in range(1, size * size) if abs(weights[pauli]) > noise]
    if len(axes) == 1:
        even, odd = weights[0], 1j * weights[axes[0]]
        unit = max(even, odd, key=abs).conjugate()
        found = [(axes[0], 2 * atan2((odd * unit).real, (even * unit).real))]
    else:
        found = _eliminate(matrix, noise) if axes else []
    product = PAULIS[size][0]
    for pauli, angle in found:
        product = rotation(pauli, angle, size) @ product
    return Spelling(found, *compare(matrix, product))


def _eliminate(matrix: Matrix, noise: float) -> list[Rotation]:
    """Givens elimination, the sparsest row first."""
    if len(matrix) == 2:
        rows, left = _orthogonal(kron(IDENTITY, matrix / sqrt(np.linalg.det(matrix)))).tolist(), [3, 4, 5]
    else:
        turned = _orthogonal(matrix)
        rows, left = (turned if turned.trace() >= 0 else -turned).tolist(), list(range(6))
    found: list[Rotation] = []
    while len(left) > 1:
        row = min(left, key=lambda row: sum(abs(entry) > noise for entry in rows[row]))
        left.remove(row)
        gathering, column = _gather(rows, row, noise)
        found += gathering
        if column != row or rows[row][row] < 0:
            found.append(_clear(rows, row, row, left[0] if column == row else column))
    return found


def entangling_part(matrix: Matrix, noise: float) -> list[Rotation]:
    """Few rotations with which a two-qubit gate can begin, so that the rest passes ``nearest_move``."""
    span, found = _orthogonal(matrix)[:3], []
    # As in a KAK decomposition, each qubit is first turned to those axes that the interaction fixes.
    for half in (slice(0, 3), slice(3, 6)):
        values, vectors = np.linalg.eigh(span[:, half].T @ span[:, half])
        axes = np.zeros((3, 6))
        axes[:, half] = vectors.T
        multiplicities = (np.abs(values - values[:, None]) < _APART).sum(axis=1)
        rows = [*span.tolist(), *axes[multiplicities == 1].tolist()]
        while len(rows) > 3:
            row = min(range(3, len(rows)), key=lambda row: sum(abs(entry) > noise for entry in rows[row]))
            found += _gather(rows, row, noise)[0]
            del rows[row]
        span = np.array(rows)
    for _ in range(3):
        # The sparsest vector of the span vanishes in two columns, or in one once the span is a plane.
        padded = np.vstack([span, np.zeros((3 - len(span), 6))]).T
        mixes = np.cross(padded[_PAIRS[0]], padded[_PAIRS[1]] if len(span) == 3 else [0, 0, 1])
        mixes = np.vstack([np.eye(3), mixes, np.cross(padded, [0, 0, 1])])[:, : len(span)]
        lengths = np.linalg.norm(mixes, axis=1)
        mixes = mixes[lengths > ROUNDING] / lengths[lengths > ROUNDING, None]
        entry_counts = (np.abs(mixes @ span) > noise).sum(axis=1)
        _, _, sparsest_first = np.linalg.svd(mixes[entry_counts.argmin()][None])
        rows = (sparsest_first @ span).tolist()
        found += _gather(rows, 0, noise)[0]
        span = np.array(rows[1:])
    return found


def _signature(matrix: Matrix) -> NDArray[np.float64]:
    """Weights that one-qubit gates and a SWAP after ``matrix`` do not change. A Clifford has only one."""
    return np.abs(_FLAT[4] @ (matrix.T @ _YY @ matrix).ravel())


_UNDO = {4 * p + q: rotation(4 * p + q, -pi / 2, 4) for p in (X, Y, Z) for q in (X, Y, Z)} | {0: PAULIS[4][0]}
_MOVES = {int(_signature(undo.conj().T).argmax()): pauli for pauli, undo in _UNDO.items()}


def nearest_move(matrix: Matrix) -> tuple[int, float]:
    """The quarter turn (0 for none) that ``matrix`` is, but for a SWAP and one-qubit gates after it.

    Also how far it is from being that.
    """
    weights = _signature(matrix).tolist()
    best = weights.index(max(weights))
    weights[best] = 0.0
    return _MOVES[best], hypot(*weights) / 2


class Factors(NamedTuple):
    """What follows a move: a SWAP or none, a gate on each wire, and a phase, to within ``error``."""

    swapped: bool
    high: Matrix
    low: Matrix
    phase: float
    error: float


def factors_after(move: int, matrix: Matrix) -> Factors:
    rest = matrix @ _UNDO[move]
    # The cut of a product has rank one, and a purity of 16. After a SWAP the purity is 4.
    cut = _cut(rest)
    gram = cut @ cut.conj().T
    if swapped := bool(np.vdot(gram, gram).real < 10):
        cut = _cut(rest := rest @ SWAP)
    # The nearest product: any other would pass some of a rounding on to the next block.
    column = cut @ cut[np.abs(cut).argmax() >> 2].conj()
    high, low = _special(*column.tolist()), _special(*(column.conj() @ cut).tolist())
    return Factors(swapped, high, low, *compare(rest, kron(high, low)))


def _cut(matrix: Matrix) -> Matrix:
    return matrix.reshape(2, 2, 2, 2).transpose(0, 2, 1, 3).reshape(4, 4)


def _special(a: complex, b: complex, c: complex, d: complex) -> Matrix:
    """The member of SU(2) near a multiple of these entries. Round-off would otherwise grow at every block."""
    root = sqrt(a * d - b * c) or 1
    a, b = a / root + (d / root).conjugate(), b / root - (c / root).conjugate()
    return np.array([[a, b], [-b.conjugate(), a.conjugate()]]) / hypot(abs(a), abs(b))
