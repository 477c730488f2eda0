"""Two-qubit unitaries as canonical gates between two layers of one-qubit gates, many at a time."""

from __future__ import annotations

from functools import cache
from math import pi
from typing import NamedTuple

import numpy as np
from qiskit.synthesis import TwoQubitWeylDecomposition

from ..gates.frames import (
    IDENTITY,
    IDLE,
    Layers,
    X,
    Y,
    Z,
    from_matrices,
    inverse,
    layer,
    layer_matrices,
    times,
)
from ..gates.matrices import adjoint
from ..gates.table import Floats, Indices, Matrices
from .weyl import TOLERANCE, canonical_matrices, reflected

_GENERIC = 0.3


class Links(NamedTuple):
    """The rotations that pass through each of N two-qubit gates."""

    exits: Indices
    """(N, 2): the wire on which those that enter on each wire leave, or -1 if none pass."""
    passages: Matrices
    """(N, 2, 4): their axis and the gate that carries them, as ``gauge.settled`` reads them."""

    def take(self, rows: Indices) -> Links:
        return Links(self.exits[rows], self.passages[rows])

    def between(self, before: Indices, after: Indices) -> tuple[Indices, Matrices]:
        """The links for ``settled``, given the (N, 2) numbers of the one-qubit gates on either side."""
        passing = self.exits >= 0
        ends = np.stack([before[passing], np.take_along_axis(after, self.exits, axis=1)[passing]], axis=1)
        return ends, self.passages[passing]


class KAK(NamedTuple):
    """Row by row, ``exp(i phase) * after * Can(point) * before``, which is ``offset`` from the true point."""

    points: Floats
    phases: Floats
    before: Layers
    after: Layers
    offsets: Floats

    def take(self, rows: Indices) -> KAK:
        return KAK._make(column[rows] for column in self)

    def links(self) -> Links:
        _, b, c = self.points.T
        # Z passes through (1/2, 1/2, c), changing wires, and so does everything through a SWAP.
        crossing = (b == 0.5)[:, None]
        axes = np.where(crossing, np.where((c == 0.5)[:, None], 0, Z), X)[:, None]
        exits = np.where(crossing, (1, 0), np.where((b == 0)[:, None], (0, 1), -1))
        carries = times(np.where(crossing[..., None], self.after[:, ::-1], self.after), self.before)
        entering_axes = times(inverse(self.before), times(axes, self.before))
        return Links(exits, np.concatenate([entering_axes, carries], -1))

    def forms(self) -> tuple[Indices, KAK]:
        """The decompositions that differ by Pauli gates which no link can slide, and the row of each."""
        valid, before, after, phases = (column[shapes(self.points)] for column in _flips())
        rows = np.nonzero(valid)[0]
        same = self.take(rows)
        return rows, same._replace(
            phases=same.phases + phases[valid],
            before=times(before[valid], same.before),
            after=times(same.after, after[valid]),
        )


def shapes(points: Floats) -> Indices:
    """Each point as three ternary digits: 0 for a coordinate of 0, 2 for 1/2, and 1 for any other."""
    return ((points != 0).astype(np.int64) + (points == 0.5)) @ (9, 3, 1)


def decompose(matrices: Matrices, points: Floats | None = None) -> KAK:
    """The layers that make ``Can(point)`` into each matrix, or nearly. By default, at its own point."""
    # Qiskit's canonical gate has the opposite sign in its exponent, so decompose the inverse.
    inverses = np.ascontiguousarray(adjoint(matrices))
    parts = [TwoQubitWeylDecomposition(matrix, fidelity=None) for matrix in inverses]
    angles = np.array([(part.a, part.b, part.c, part.global_phase) for part in parts]).reshape(-1, 4)
    factors = np.array([(part.K1r, part.K1l, part.K2r, part.K2l) for part in parts]).reshape(-1, 4, 2, 2)
    gates, phases = from_matrices(factors)
    found, before, after = angles[:, :3] * (2 / pi), inverse(gates[:, :2]), inverse(gates[:, 2:])
    if points is None:
        corners = np.round(2 * found) / 2
        points = np.where(np.abs(found - corners) < TOLERANCE, corners, found)
        points[:, 2] = np.where(points[:, 0] == 0.5, np.abs(points[:, 2]), points[:, 2])
    offsets = np.linalg.norm(found - points, axis=1)
    mirrored = np.linalg.norm(reflected(found) - points, axis=1)
    reflect = offsets > mirrored + TOLERANCE / 2
    if reflect.any():
        before[reflect] = times(layer(times(X, Y), X), before[reflect])
        after[reflect] = times(after[reflect], layer(inverse(Y), IDENTITY))
    phase = -angles[:, 3] - phases.sum(axis=1) - reflect * (pi / 2)
    return KAK(points, phase, before, after, np.where(reflect, mirrored, offsets))


@cache
def _flips() -> tuple[np.ndarray, ...]:
    """For each shape, up to four pairs of Pauli layers that, with a phase, leave its gates as they are."""
    valid, phases = np.zeros((27, 4), np.bool_), np.zeros((27, 4))
    before, after = np.tile(IDLE, (2, 27, 4, 1, 1))
    for point in ((_GENERIC, 0, 0), (0.5, 0, 0), (0.5, 0.5, 0), (0.5, 0.5, _GENERIC)):
        shape, flip, gate = shapes(np.array(point)), X if point[1] else Z, canonical_matrices(point)[0]
        before[shape, 1:] = layer(flip, flip), layer(flip, IDENTITY), layer(IDENTITY, flip)
        images = decompose(gate @ adjoint(gate @ layer_matrices(before[shape])), np.zeros((4, 3)))
        valid[shape], phases[shape] = images.offsets < TOLERANCE, images.phases
        after[shape] = times(images.after, images.before)
    valid[:, 0], after[:, 0], phases[:, 0] = True, IDLE, 0.0
    return valid, before, after, phases
