"""Finding the two-qubit gates that are diagonal between one-qubit gates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...gates.matrices import PAULIS, TOLERANCE, adjoint, distinct, widen
from ...gates.one_qubit import Floats, from_z
from ...gates.table import Mask, Matrices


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
    core, sampled = few, np.bincount(which, unbound, len(few)) > 0
    before, after = np.empty((2, len(few), 2, 2, 2), complex)
    found = np.ones(len(few), bool)
    for side in range(2):
        incoming, outgoing = _axes(few, bool(side))
        before[:, side], after[:, side] = adjoint(from_z(incoming)), from_z(outgoing)
        core = widen(adjoint(after[:, side]), bool(side)) @ core @ widen(adjoint(before[:, side]), bool(side))
        # An axis that is a Pauli's at a random angle is that at every angle. Any other may move with it.
        found &= ~sampled | (np.sort(np.abs([incoming, outgoing]))[..., 1].max(axis=0) < TOLERANCE)
    found &= np.abs(core * (1 - np.eye(4))).max(axis=(1, 2)) < TOLERANCE

    bound = np.flatnonzero(found & ~sampled)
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


def _axes(matrices: Matrices, on_second: bool) -> tuple[Floats, Floats]:
    """The Bloch axis on one qubit that each block keeps on that qubit, going in and coming out."""
    paulis = widen(PAULIS, on_second)
    images = (matrices[:, None] @ paulis @ adjoint(matrices)[:, None]).reshape(-1, 3, 16)
    flat = paulis.reshape(3, 16)
    kept = np.einsum("nik,jk->nij", images, flat.conj()).real / 4
    leaked = (images - np.einsum("nij,jk->nik", kept, flat)).view(np.float64)
    # The two directions across the axis leak equally, so this Gram matrix is a multiple of 1 - n n^T.
    gram = leaked @ leaked.swapaxes(1, 2)
    projector = np.trace(gram, axis1=1, axis2=2)[:, None, None] / 2 * np.eye(3) - gram
    longest = projector.diagonal(axis1=1, axis2=2).argmax(axis=1)
    incoming = _unit(projector[np.arange(len(matrices)), longest])
    return incoming, _unit(np.einsum("ni,nij->nj", incoming, kept))


def _unit(vectors: Floats) -> Floats:
    """Unit vectors; Z where there is no direction, as for a block that entangles nothing."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return np.where(lengths > 1e-26, vectors / np.maximum(lengths, 1e-26), [0.0, 0.0, 1.0])
