"""Two-qubit circuits of native gates, and fitting them to unitaries of the same class."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Operation

from ..gates.frames import IDLE, Layers, inverse, layer_matrices, times
from ..gates.matrices import widen
from ..gates.table import Floats, Indices, Matrices
from .gauge import Weights, settled
from .kak import KAK, Links, decompose


class NumberedGates:
    """Two-qubit gates by number. Gate 2k is ``ops[k]``, and 2k + 1 the same with its wires exchanged."""

    def __init__(self) -> None:
        self.ops: list[Operation] = []
        self._numbers: dict[int, int] = {}
        self._matrices = [np.empty((0, 4, 4), np.complex128)]

    def add(self, ops: Sequence[Operation], matrices: Matrices) -> Indices:
        if len(ops) == 1 and id(ops[0]) in self._numbers:
            return np.array([self._numbers[id(ops[0])]])
        first = len(self.ops)
        self.ops += ops
        self._numbers[id(ops[0])] = 2 * first
        exchanged = widen(matrices, on_second=True)
        self._matrices.append(np.stack([matrices, exchanged], axis=1).reshape(-1, 4, 4))
        return 2 * np.arange(first, len(self.ops))

    @property
    def matrices(self) -> Matrices:
        if len(self._matrices) > 1:
            self._matrices = [np.concatenate(self._matrices)]
        return self._matrices[0]


class Recipes(NamedTuple):
    """N circuits of K gates each, with a layer before each gate and after the last."""

    gates: Indices
    layers: Layers
    phases: Floats

    @staticmethod
    def of(gates: Indices, inner: Layers = IDLE) -> Recipes:
        """The (N, K) ``gates`` with the layers ``inner`` between them, and none outside."""
        layers = np.tile(IDLE, (len(gates), gates.shape[1] + 1, 1, 1))
        layers[:, 1:-1] = inner
        return Recipes(gates, layers, np.zeros(len(gates)))

    @staticmethod
    def joining(count: int, parts: Sequence[Recipes], between: Sequence[Layers]) -> Recipes:
        """``count`` circuits: the ``parts`` in turn, with a layer between each two. One row serves all."""
        gates = np.hstack([np.broadcast_to(part.gates, (count, part.gates.shape[1])) for part in parts])
        joined, start = Recipes.of(gates), 0
        for part, joint in zip(parts, [IDLE, *between], strict=True):
            earlier = times(joint, joined.layers[:, start])
            joined.layers[:, start : start + part.layers.shape[1]] = part.layers
            joined.layers[:, start] = times(part.layers[:, 0], earlier)
            start += part.gates.shape[1]
        return joined

    def take(self, rows: Indices) -> Recipes:
        return Recipes._make(column[rows] for column in self)

    def cores(self, table: NumberedGates) -> Matrices:
        """The matrix of each circuit without its first and last layers."""
        matrices = table.matrices[self.gates[:, 0]]
        for k in range(1, self.gates.shape[1]):
            matrices = table.matrices[self.gates[:, k]] @ layer_matrices(self.layers[:, k]) @ matrices
        return matrices


def fit(
    unitaries: KAK, owners: Indices, skeletons: Recipes, cores: KAK, weights: Weights
) -> tuple[Recipes, Links]:
    """For each of ``unitaries``, the circuit with the cheapest one-qubit gates, and what passes through it.

    Row k of ``skeletons``, whose core is row k of ``cores``, can make unitary ``owners[k]`` once it has the
    right first and last layers. Ties go to the earlier row.
    """
    tried, forms = unitaries.take(owners).forms()
    links, own = cores.links().take(tried), cores.take(tried)
    layers = skeletons.layers[tried]
    layers[:, 0] = times(inverse(own.before), forms.before)
    layers[:, -1] = times(forms.after, inverse(own.after))
    numbers = np.arange(layers.size // 2).reshape(layers.shape[:3])
    costs = settled(layers.reshape(-1, 2), *links.between(numbers[:, 0], numbers[:, -1]), weights)
    order = np.lexsort((costs.reshape(len(layers), -1).sum(axis=1).round(6), owners[tried]))
    best = order[np.flatnonzero(np.diff(owners[tried][order], prepend=-1))]
    recipes = Recipes(skeletons.gates[tried[best]], layers[best], (forms.phases - own.phases)[best])
    return recipes, links.take(best)


def links_of(matrices: Matrices, rows: Indices) -> Links:
    """The rotations that pass through each of ``matrices[rows]``."""
    distinct, which = np.unique(rows, return_inverse=True)
    return decompose(matrices[distinct]).links().take(which)
