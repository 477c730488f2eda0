"""Two-qubit circuits of native gates, and fitting them to a unitary of the same class."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Operation

from .frames import Layer, layer_matrix, stacked, undone
from .gauge import Weights, settle
from .kak import KAK, Link, decompose
from .natives import Point
from .weyl import Matrices

_EXCHANGE = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])
_NO_LINKS = np.empty((0, 2), dtype=np.int64), np.empty((0, 4), dtype=np.complex128)


class Placed(NamedTuple):
    """A two-qubit gate on the wires of a block."""

    op: Operation
    flipped: bool
    """Whether the gate's first qubit is the block's second wire."""
    matrix: Matrices
    """In the block's order of wires."""

    @staticmethod
    def of(op: Operation, matrix: Matrices, flipped: bool) -> Placed:
        return Placed(op, flipped, matrix[_EXCHANGE] if flipped else matrix)


class Recipe(NamedTuple):
    """A circuit: one more layer than gates, a layer first."""

    gates: Sequence[Placed]
    layers: Sequence[Layer]
    phase: float = 0.0
    links: Sequence[Link] = ()
    """What passes from the first layer to the last."""


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Native gates and the layers between them: all but the ends of a circuit for anything at ``point``."""

    point: Point
    gates: Sequence[Placed]
    layers: Sequence[Layer] = ()

    @staticmethod
    def joining(point: Point, parts: Sequence[Recipe], between: Sequence[Layer]) -> Skeleton:
        """The circuits ``parts`` in turn, with a layer between each two."""
        gates, layers = list(parts[0].gates), list(parts[0].layers)
        for layer, part in zip(between, parts[1:], strict=True):
            layers[-1] = stacked(part.layers[0], stacked(layer, layers[-1]))
            layers += part.layers[1:]
            gates += part.gates
        return Skeleton(point, gates, layers[1:-1])

    @cached_property
    def kak(self) -> KAK:
        matrix = self.gates[0].matrix
        for layer, gate in zip(self.layers, self.gates[1:], strict=True):
            matrix = gate.matrix @ layer_matrix(layer) @ matrix
        return decompose(matrix, self.point)

    @cached_property
    def links(self) -> list[Link]:
        return self.kak.links()

    @cached_property
    def link_arrays(self) -> tuple[np.ndarray, np.ndarray]:
        """The links for ``settle``, on the four frames of the first and last layers."""
        ends = np.array([(link.entry, 2 + link.exit) for link in self.links], dtype=np.int64)
        return ends, np.array([link.passage for link in self.links], dtype=np.complex128)

    def ends(self, unitary: KAK) -> tuple[Layer, Layer]:
        """The first and last layers that make this ``unitary``."""
        own = self.kak
        return stacked(undone(own.before), unitary.before), stacked(unitary.after, undone(own.after))

    def recipe(self, first: Layer, last: Layer, unitary: KAK) -> Recipe:
        return Recipe(self.gates, [first, *self.layers, last], unitary.phase - self.kak.phase, self.links)


def fit(unitary: KAK, skeletons: Sequence[Skeleton], weights: Weights) -> Recipe:
    """The circuit for ``unitary`` with the cheapest one-qubit gates. Ties go to the earlier skeleton."""
    if not skeletons[0].links:
        return skeletons[0].recipe(*skeletons[0].ends(unitary), unitary)
    tried = []
    forms = unitary.forms()
    for skeleton in skeletons:
        inner = (
            settle(_frame_array(skeleton.layers), *_NO_LINKS, weights, False) if len(skeletons) > 1 else 0.0
        )
        for form in forms:
            frames = _frame_array(skeleton.ends(form))
            cost = inner + settle(frames, *skeleton.link_arrays, weights, False)
            tried.append((round(cost, 6), skeleton, form, frames))
    _, skeleton, form, frames = min(tried, key=lambda attempt: attempt[0])
    a, b, c, d = map(tuple, frames.tolist())
    return skeleton.recipe((a, b), (c, d), form)


def are_clifford(layers: Iterable[Layer]) -> bool:
    return settle(_frame_array(layers), *_NO_LINKS, (0.0, 0.0, 0.0), True) == 0


def _frame_array(layers: Iterable[Layer]) -> Matrices:
    return np.array([first + second for first, second in layers], dtype=np.complex128).reshape(-1, 2)


def links_of(matrix: Matrices) -> list[Link]:
    """The rotations that pass through a two-qubit gate."""
    return _links_of(matrix.tobytes())


@lru_cache(maxsize=4096)
def _links_of(fingerprint: bytes) -> list[Link]:
    return decompose(np.frombuffer(fingerprint, dtype=np.complex128).reshape(4, 4)).links()
