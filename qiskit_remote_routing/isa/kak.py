"""A two-qubit unitary as a canonical gate between two layers of one-qubit gates."""

from __future__ import annotations

from functools import cache
from math import dist, pi
from typing import NamedTuple

from qiskit.synthesis import TwoQubitWeylDecomposition

from .frames import (
    IDENTITY,
    Frame,
    Layer,
    X,
    Y,
    Z,
    from_matrix,
    inverse,
    layer_matrix,
    split_local,
    stacked,
    times,
)
from .natives import Point
from .weyl import SWAP_POINT, TOLERANCE, Matrices, canonical_matrices


class Link(NamedTuple):
    """Rotations that pass through a two-qubit gate, from wire ``entry`` to wire ``exit``."""

    entry: int
    exit: int
    passage: tuple[complex, complex, complex, complex]
    """Their axis and the frame that carries them, as ``gauge.settle`` reads them."""


class KAK(NamedTuple):
    """``exp(i phase) * after * Can(point) * before``, which is ``offset`` from the true coordinates."""

    point: Point
    phase: float
    before: Layer
    after: Layer
    offset: float

    def links(self) -> list[Link]:
        axis, crossing = _free_axis(self.point)
        if axis is None:
            return []
        return [
            Link(
                wire,
                wire ^ crossing,
                times(inverse(frame), times(axis, frame)) + times(self.after[wire ^ crossing], frame),
            )
            for wire, frame in enumerate(self.before)
        ]

    def forms(self) -> list[KAK]:
        """The decompositions that differ by Pauli gates which no link can slide."""
        a, b, c = (x if x in (0, 0.5) else 0.3 for x in self.point)
        return [self] + [
            self._replace(
                phase=self.phase + phase,
                before=stacked(before, self.before),
                after=stacked(self.after, after),
            )
            for before, after, phase in _flips((a, b, c))
        ]


def decompose(matrix: Matrices, point: Point | None = None) -> KAK:
    """The layers that make ``Can(point)`` into ``matrix``, or nearly. By default, at its own point."""
    # Qiskit's canonical gate has the opposite sign in its exponent, so decompose the inverse.
    parts = TwoQubitWeylDecomposition(matrix.conj().T, fidelity=None)
    a, b, c = parts.a * 2 / pi, parts.b * 2 / pi, parts.c * 2 / pi
    frames, phases = zip(*map(from_matrix, (parts.K1r, parts.K1l, parts.K2r, parts.K2l)), strict=True)
    before, after = (inverse(frames[0]), inverse(frames[1])), (inverse(frames[2]), inverse(frames[3]))
    phase = -parts.global_phase - sum(phases)
    if point is None:
        point = _corner(a), _corner(b), _corner(abs(c) if _corner(a) == 0.5 else c)
    direct, reflected = dist((a, b, c), point), dist((1 - a, b, -c), point)
    if direct <= reflected + TOLERANCE / 2:
        return KAK(point, phase, before, after, direct)
    before, after = stacked((times(X, Y), X), before), stacked(after, (inverse(Y), IDENTITY))
    return KAK(point, phase - pi / 2, before, after, reflected)


def _corner(coordinate: float) -> float:
    nearest = round(2 * coordinate) / 2
    return nearest if abs(coordinate - nearest) < TOLERANCE else coordinate


def _free_axis(point: Point) -> tuple[Frame | None, bool]:
    """The rotations that pass through ``Can(point)`` (zero for all), and whether they change wires."""
    if point == SWAP_POINT:
        return (0j, 0j), True
    if point[1] == 0.5:
        return Z, True
    return X if point[1] == 0 else None, False


@cache
def _flips(point: Point) -> list[tuple[Layer, Layer, float]]:
    """Layers of Pauli gates before and after ``Can(point)`` that, with a phase, leave it as it is."""
    axis, _ = _free_axis(point)
    if axis not in (X, Z):
        return []
    flip = Z if axis == X else X
    gate = canonical_matrices(point)[0]
    layers = [(flip, flip), (flip, IDENTITY), (IDENTITY, flip)]
    images = [split_local(gate @ (gate @ layer_matrix(layer)).conj().T) for layer in layers]
    return [(layer, *image) for layer, image in zip(layers, images, strict=True) if image]
