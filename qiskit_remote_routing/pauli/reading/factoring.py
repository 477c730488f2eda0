"""Matrices on one or two qubits as Clifford gates and the fewest rotations, many at a time.

A Pauli on two qubits is the first qubit's plus four times the second's.
"""

from __future__ import annotations

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit.synthesis import TwoQubitWeylDecomposition

from ...gates.matrices import PAULIS, adjoint
from ...gates.one_qubit import u_angles
from ...gates.products import multiply_runs
from ...gates.table import Floats, Indices, Matrices
from ..paulis import X, Y, Z, anticommute
from .peeling import CLIFFORD_ENTRIES, ZERO, Planes, peel_rotations
from .tableau import QUARTER, is_clifford_angle

SINGLES: Matrices = np.array([np.eye(2), *PAULIS[[0, 2, 1]]])
PAIRS: Matrices = np.array([np.kron(second, first) for second, first in product(SINGLES, SINGLES)])

_FLAT_PAIRS = PAIRS.reshape(16, 16)
_CODES = np.arange(16)
_CLASHES = anticommute(_CODES[:, None] & 3, _CODES & 3) ^ anticommute(_CODES[:, None] >> 2, _CODES >> 2)
_LOCAL = [1, 2, 3, 4, 8, 12]
_TO_Z_AXES, _TO_Z_ANGLES = np.array([0, Y, 0, X]), np.array([0, -QUARTER, 0, QUARTER])
_MOST_PEELED = 6


class Factors(NamedTuple):
    """For each matrix, a row of rotations in the order that they act. An angle of zero fills a gap."""

    paulis: Indices
    angles: Floats
    phases: Floats


def exponentials(paulis: Matrices, angles: Floats) -> Matrices:
    """``exp(-i angle pauli / 2)``."""
    half = angles[..., None, None] / 2
    return np.cos(half) * (SINGLES if paulis.shape[-1] == 2 else PAIRS)[0] - 1j * np.sin(half) * paulis


@cache
def onto_z() -> Matrices:
    """For each Pauli, a quarter turn that takes it to Z, or none."""
    return exponentials(SINGLES[_TO_Z_AXES], _TO_Z_ANGLES)


def factor_one(matrices: Matrices) -> Factors:
    """Euler angles about whichever first and last axes leave the fewest that are not Clifford."""
    turning, paulis, angles = _euler_frames()
    # One large product would wake the threads of NumPy's BLAS, which then spin on the search's cores.
    euler = u_angles((matrices.reshape(-1, 1, 4) @ turning).reshape(-1, 2, 2))[0].reshape(-1, len(paulis), 3)
    best = is_clifford_angle(euler).sum(axis=2).argmax(axis=1)
    paulis, angles = paulis[best], angles[best]
    angles[:, 1:4] = euler[np.arange(len(matrices)), best][:, [2, 0, 1]]
    return _with_phases(matrices, paulis, angles, SINGLES)


@cache
def _euler_frames() -> tuple[Matrices, Indices, Floats]:
    """The linear map that turns a matrix's first and last axes to Z, for each of the nine pairs of axes.

    Also each pair's row of factors, with gaps for the three Euler angles.
    """
    # Z at both ends comes first, since that commutes with the CZ gates that are likely to be next.
    first, last = np.array(list(product((Z, X, Y), repeat=2))).T
    turning = np.einsum("nij,nlk->jknil", onto_z()[last], onto_z()[first].conj()).reshape(4, -1)
    paulis = np.column_stack([_TO_Z_AXES[first], np.tile([Z, Y, Z], (9, 1)), _TO_Z_AXES[last]])
    return turning, paulis, np.column_stack([_TO_Z_ANGLES[first], np.zeros((9, 3)), -_TO_Z_ANGLES[last]])


def factor_two(matrices: Matrices) -> Factors:
    """Rotations are peeled off while each brings the rest nearer to a Clifford. Failing that, KAK serves."""
    if matrices.shape[1:] != (4, 4):
        raise IndexError(f"Matrices of shape {matrices.shape} are not gates on two qubits.")
    paulis, angles = np.zeros((len(matrices), 23), np.intp), np.zeros((len(matrices), 23))
    images = _transfer_matrices(matrices)
    peel_rotations(images, _planes(), _MOST_PEELED, paulis, angles, np.empty((2, 64)))
    general = (np.abs(images) > ZERO).sum(axis=(1, 2)) > CLIFFORD_ENTRIES
    keys, words = _clifford_words()
    classes = np.abs(images[~general][:, :, [1, 2, 4, 8]]).argmax(axis=1) @ 16 ** np.arange(4)
    paulis[~general, 1 : 1 + words.shape[1]] = found = words[np.searchsorted(keys, classes)]
    angles[~general, 1 : 1 + words.shape[1]] = (found > 0) * QUARTER
    if general.any():
        paulis[general], angles[general] = _by_kak(matrices[general])
    used = angles.any(axis=0) | (np.arange(23) == 0)
    paulis, angles = paulis[:, used], angles[:, used]
    # What the signs have been ignored by is a Pauli at the start.
    left = adjoint(_product(paulis, angles, PAIRS)) @ matrices
    first = np.abs(left.reshape(-1, 1, 16) @ _FLAT_PAIRS.conj().T)[:, 0].argmax(axis=1)
    paulis[~general, 0], angles[~general, 0] = first[~general], (first[~general] > 0) * np.pi
    return _with_phases(matrices, paulis, angles, PAIRS)


def _product(paulis: Indices, angles: Floats, basis: Matrices) -> Matrices:
    used = angles != 0
    used[:, 0] = True
    return multiply_runs(exponentials(basis[paulis[used]], angles[used]), used.sum(axis=1))


def _with_phases(matrices: Matrices, paulis: Indices, angles: Floats, basis: Matrices) -> Factors:
    overlaps = (_product(paulis, angles, basis).conj() * matrices).sum(axis=(1, 2))
    return Factors(paulis, angles, np.angle(overlaps))


def _transfer_matrices(matrices: Matrices) -> Floats:
    """Entry (i, j) is the share of Pauli i in the image of Pauli j."""
    both = (matrices[:, :, None, :, None] * matrices.conj()[:, None, :, None, :]).reshape(-1, 16, 16)
    return (_FLAT_PAIRS.conj() @ both @ _FLAT_PAIRS.T).real / 4


@cache
def _planes() -> Planes:
    first = np.array([[k for k in _CODES if _CLASHES[axis, k] and k < k ^ axis] for axis in _CODES[1:]])
    second = first ^ _CODES[1:, None]
    quarter = _transfer_matrices(exponentials(PAIRS[1:], np.full(15, QUARTER)))
    return Planes(first, second, quarter[np.arange(15)[:, None], second, first].round())


@cache
def _clifford_words() -> tuple[Indices, NDArray[np.intp]]:
    """Each Clifford but for its signs, as the images of four Paulis; and quarter turns that make it.

    They have the fewest turns on both qubits, and then the fewest of all.
    """
    clashes = _CLASHES.tolist()
    words: dict[tuple[int, ...], tuple[int, ...]] = {(1, 2, 4, 8): ()}

    def extend(images: tuple[int, ...], axes: list[int], reached: list) -> None:
        for axis in axes:
            if (after := tuple([k ^ axis * clashes[axis][k] for k in images])) not in words:
                words[after] = (*words[images], axis)
                reached.append(after)

    layer = list(words)
    while layer:
        for images in layer:
            extend(images, _LOCAL, layer)
        onward: list[tuple[int, ...]] = []
        for images in layer:
            extend(images, sorted(set(range(1, 16)) - set(_LOCAL)), onward)
        layer = onward
    keys, longest = np.array(list(words)) @ 16 ** np.arange(4), max(map(len, words.values()))
    padded = np.array([word + (0,) * (longest - len(word)) for word in words.values()])
    return np.sort(keys), padded[keys.argsort()]


def _by_kak(matrices: Matrices) -> tuple[Indices, Floats]:
    parts = [TwoQubitWeylDecomposition(matrix, fidelity=None) for matrix in matrices]
    singles = factor_one(np.array([[one.K2r, one.K2l, one.K1r, one.K1l] for one in parts]).reshape(-1, 2, 2))
    paulis = (singles.paulis.reshape(-1, 4, 5) * np.array([[1], [4], [1], [4]])).reshape(-1, 20)
    core = -2 * np.array([[one.a, one.b, one.c] for one in parts])
    angles = np.insert(singles.angles.reshape(-1, 20), [10] * 3, core, axis=1)
    return np.insert(paulis, [10] * 3, [5 * X, 5 * Y, 5 * Z], axis=1), angles
