"""Finding the two-qubit gates that are diagonal between one-qubit gates."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...gates.matrices import LOCAL_PAULIS, TOLERANCE, Z_AXIS, adjoint, on_both
from ...gates.one_qubit import from_z
from ...gates.products import write_product
from ...gates.repeated import distinct
from ...gates.table import Floats, Mask, Matrices
from ...jit.kernels import kernel, subroutine

_OFF_DIAGONAL = 1 - np.eye(4)


class Forms(NamedTuple):
    """For each gate that is ``found`` to have the form, a gate on either qubit before and after its core."""

    found: Mask
    before: Matrices
    after: Matrices
    angle: Floats
    """The core is the RZZ by this angle. For an unbound gate, it is some diagonal gate, and this is 0."""


def diagonal_forms(matrices: Matrices, unbound: Mask) -> Forms:
    """The forms of ``matrices``, of which the ``unbound`` ones are samples of gates with an unbound angle."""
    few, which = distinct(matrices)
    sampled, axes = np.bincount(which, unbound, len(few)) > 0, _axes(few)
    into, after = from_z(axes.reshape(-1, 3)).reshape(2, len(few), 2, 2, 2)
    before, core = adjoint(into), adjoint(on_both(after)) @ few @ on_both(into)
    # An axis that is a Pauli's at a random angle is that at every angle. Any other may move with it.
    found = ~sampled | ((np.abs(axes) >= TOLERANCE).sum(axis=3) < 2).all(axis=(0, 2))
    found &= np.abs(core * _OFF_DIAGONAL).max(axis=(1, 2)) < TOLERANCE

    bound = (found & ~sampled).nonzero()[0]
    diagonals = core[bound].diagonal(axis1=1, axis2=2)
    twists, angle = twist_of(diagonals), np.zeros(len(few))
    angle[bound] = np.where(np.abs(twists) < TOLERANCE, 0, -twists / 2)
    local = diagonals * np.exp(0.5j * angle[bound, None] * [1, -1, -1, 1])
    after[bound, 0] *= local[:, None, :2]
    after[bound, 1] *= (local[:, ::2] / local[:, :1])[:, None]
    chosen = which[found[which]]
    return Forms(found[which], before[chosen], after[chosen], angle[chosen])


def twist_of(diagonals: Matrices) -> Floats:
    """The angle of the controlled phase that each two-qubit diagonal equals up to local phases."""
    return np.angle(diagonals[..., 0] * diagonals[..., 3] / (diagonals[..., 1] * diagonals[..., 2]))


def z_rotations(angles: Floats) -> Matrices:
    return np.exp(0.5j * angles[:, None, None] * [-1, 1]) * np.eye(2)


def _axes(matrices: Matrices) -> Floats:
    """Going in and coming out, by block and qubit, the Bloch axis that the block keeps on that qubit."""
    gates = np.ascontiguousarray(matrices).reshape(len(matrices), 4, 4)
    axes = np.empty((2, len(gates), 2, 3))
    inverses, scratch = np.ascontiguousarray(adjoint(gates)), np.empty((4, 4, 4), complex)
    _write_axes(gates, inverses, LOCAL_PAULIS, axes, scratch[:3], scratch[3], *np.empty((2, 3, 3)))
    return axes


@kernel
def _write_axes(
    gates: Matrices,
    inverses: Matrices,
    paulis: Matrices,
    axes: Floats,
    leaked: Matrices,
    scratch: Matrices,
    kept: Floats,
    gram: Floats,
) -> None:
    """Of the image of each Pauli on a qubit, ``kept`` is what stays on it, and ``leaked`` the rest."""
    for number in range(2 * len(gates)):
        block, side = number >> 1, number & 1
        for j in range(3):
            write_product(paulis[side, j], inverses[block], scratch)
            write_product(gates[block], scratch, leaked[j])
            for k in range(3):
                kept[j, k] = _overlap(leaked[j], paulis[side, k]) / 4
                for entry in range(16):
                    leaked[j, entry >> 2, entry & 3] -= kept[j, k] * paulis[side, k, entry >> 2, entry & 3]
            for k in range(j + 1):
                gram[j, k] = gram[k, j] = _overlap(leaked[j], leaked[k])
        # The two directions across the axis leak equally, so the Gram matrix is a multiple of 1 - n n^T.
        half, longest = (gram[0, 0] + gram[1, 1] + gram[2, 2]) / 2, 0
        for j in range(3):
            longest = j if half - gram[j, j] > half - gram[longest, longest] else longest
        incoming, outgoing = axes[0, block, side], axes[1, block, side]
        for j in range(3):
            incoming[j] = half * (j == longest) - gram[longest, j]
        _normalise(incoming)
        for k in range(3):
            outgoing[k] = incoming[0] * kept[0, k] + incoming[1] * kept[1, k] + incoming[2] * kept[2, k]
        _normalise(outgoing)


@subroutine
def _overlap(one: Matrices, other: Matrices) -> float:
    total = 0.0
    for i in range(4):
        for j in range(4):
            total += one[i, j].real * other[i, j].real + one[i, j].imag * other[i, j].imag
    return total


@subroutine
def _normalise(vector: Floats) -> None:
    """It becomes Z where it has no direction, as for a block that entangles nothing."""
    length = math.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)
    for k in range(3):
        vector[k] = vector[k] / length if length > 1e-26 else 1.0 * (k == Z_AXIS)
