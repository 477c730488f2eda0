"""Finding the two-qubit gates that are diagonal between one-qubit gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.matrices import LOCAL_PAULIS, TOLERANCE, adjoint, on_both
from ...gates.one_qubit import from_z
from ...gates.repeated import distinct
from ...gates.table import Floats, Mask, Matrices

_DIRECTIONS, _OFF_DIAGONAL = np.eye(3), 1 - np.eye(4)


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
    count, flat = len(matrices), LOCAL_PAULIS.reshape(2, 3, 16).view(np.float64)
    turned = LOCAL_PAULIS.reshape(24, 4) @ adjoint(matrices)
    images = (matrices[:, None] @ turned.reshape(count, 6, 4, 4)).reshape(count, 2, 3, 16).view(np.float64)
    kept = images @ flat.swapaxes(1, 2) / 4
    leaked, kept = (images - kept @ flat).reshape(-1, 3, 32), kept.reshape(-1, 3, 3)
    # The two directions across the axis leak equally, so this Gram matrix is a multiple of 1 - n n^T.
    gram = leaked @ leaked.swapaxes(1, 2)
    diagonals = gram.diagonal(axis1=1, axis2=2)
    halves = diagonals.sum(axis=1, keepdims=True) / 2
    longest = (halves - diagonals).argmax(axis=1)
    incoming = _unit(halves * _DIRECTIONS[longest] - gram[np.arange(len(gram)), longest])
    return np.array([incoming, _unit(np.einsum("ni,nij->nj", incoming, kept))]).reshape(2, count, 2, 3)


def _unit(vectors: Floats) -> Floats:
    """Unit vectors; Z where there is no direction, as for a block that entangles nothing."""
    lengths = np.sqrt((vectors * vectors).sum(axis=1, keepdims=True))
    return np.where(lengths > 1e-26, vectors / np.maximum(lengths, 1e-26), _DIRECTIONS[2])
