"""Finding a path so long that a depth-first search loses its way."""

from __future__ import annotations

import numpy as np
import rustworkx as rx

from ..gates.table import Indices

_STEPS_PER_QUBIT = 300
_RETREAT = 0.2  # How often a walk that is stuck gives up its last qubits,
_LONGEST_RETREAT = 8  # and at most how many.


def long_path(graph: rx.PyGraph, among: list[int], size: int, rng: np.random.Generator) -> Indices | None:
    """A path through ``size`` of the qubits ``among``, by Pósa's extensions and rotations."""
    allowed = set(among)
    neighbours = {qubit: sorted(allowed.intersection(graph.neighbors(qubit))) for qubit in among}
    if sum(len(others) < 2 for others in neighbours.values()) > len(among) - size + 2:
        return None
    path = [min(among, key=lambda qubit: len(neighbours[qubit]) or len(among))]
    allowed.remove(path[0])
    for choice, chance in rng.random((_STEPS_PER_QUBIT * size, 2)).tolist():
        around = neighbours[path[-1]]
        if free := [qubit for qubit in around if qubit in allowed]:
            path.append(free[int(choice * len(free))])
            allowed.remove(path[-1])
            if len(path) == size:
                return np.array(path)
        elif chance < _RETREAT:
            for _ in range(min(1 + int(choice**3 * _LONGEST_RETREAT), len(path) - 1)):
                allowed.add(path.pop())
        elif chance < 2 * _RETREAT or not around:
            path.reverse()
        else:
            joint = path.index(around[int(choice * len(around))]) + 1
            path[joint:] = path[joint:][::-1]
    return None
