"""Good paths between two qubits, found without listing them all."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ..device.device import Device, infidelity
from .patterns import BACKWARD, BOTH, FORWARD, Direction, HadamardTable
from .tuning import TUNING

Path = tuple[int, ...]
_Layer = dict[tuple[int, Direction], list[tuple[int, float, Path]]]
"""For each qubit and the direction of the edge into it, the best paths there, with Hadamards and weight."""


class Roads:
    """A device's couplers, each with its direction and a weight: its infidelity over the median one's."""

    def __init__(self, device: Device) -> None:
        self.device = device
        names = device.gate_names
        # A CZ and the like run either way at no cost, whichever way the coupling map lists them.
        directed = not names or (bool(names & {"cx", "ecr"}) and "cz" not in names)
        losses = infidelity(device.edge_error)
        typical = np.median(losses[losses > 0]) if losses.any() else 0.0
        weights = np.maximum(losses / typical, TUNING.lightest_coupler) if typical else np.ones(len(losses))
        self._edge_weights: list[float] = weights.tolist()
        self.links: list[dict[int, tuple[Direction, float]]] = [{} for _ in range(device.num_qubits)]
        for (a, b), weight in zip(device.edges.tolist(), self._edge_weights, strict=True):
            for p, q in ((a, b), (b, a)):
                direction = FORWARD * ((p, q) in device.arcs) + BACKWARD * ((q, p) in device.arcs)
                self.links[p][q] = (direction if directed else BOTH, weight)
        self.one_way = any(direction != BOTH for links in self.links for direction, _ in links.values())
        self._is_weighted = len(set(self._edge_weights)) > 1

    @cached_property
    def matrices(self) -> tuple[NDArray[np.bool_], NDArray[np.float64]]:
        """``is_native`` and the weight of every pair, with a spare row and column for no qubit."""
        size = len(self.links) + 1
        native, weights = np.zeros((size, size), np.bool_), np.zeros((size, size))
        for p, links in enumerate(self.links):
            for q, (direction, weight) in links.items():
                native[p, q], weights[p, q] = direction != BACKWARD, weight
        return native, weights

    def is_native(self, a: int, b: int) -> bool:
        """Whether a CNOT from ``a`` to ``b`` runs as it stands."""
        return b in self.links[a] and self.links[a][b][0] != BACKWARD

    def directions(self, path: Sequence[int]) -> tuple[Direction, ...]:
        return tuple([self.links[p][q][0] for p, q in pairwise(path)])

    def shortest(self, a: int, b: int, count: int, hadamards: HadamardTable | None = None) -> list[Path]:
        """The best ``count`` shortest paths: fewest ``hadamards`` first, then lightest.

        A dynamic programme over the layers between the two, linear in the couplers there.
        """
        to_go = self.device.distance[b].tolist()
        layer: _Layer = {(a, BOTH): [(0, 0.0, (a,))]}
        for place in range(to_go[a]):
            grown: _Layer = defaultdict(list)
            for (here, arrival), prefixes in layer.items():
                for there, (direction, weight) in self.links[here].items():
                    if to_go[there] < to_go[here]:
                        extra = hadamards[place][arrival, direction] if hadamards else 0
                        if hadamards and there == b:
                            extra += hadamards[place + 1][direction, BOTH]
                        grown[there, direction] += [
                            (gates + extra, load + weight, (*path, there)) for gates, load, path in prefixes
                        ]
            layer = {end: sorted(prefixes)[:count] for end, prefixes in grown.items()}
        return [path for _, _, path in sorted(found for ends in layer.values() for found in ends)[:count]]

    def detour(self, rival: Path) -> Path | None:
        """A longer path round poor couplers, if a remote gate on it weighs less than on ``rival``."""
        if not self._is_weighted:
            return None
        a, b, weight = rival[0], rival[-1], self._edge_weights.__getitem__
        path = tuple(rx.dijkstra_shortest_paths(self.device.graph, a, b, weight_fn=weight)[b])
        return path if len(path) > len(rival) and self._load(path) < self._load(rival) else None

    def _load(self, path: Path) -> float:
        """The weight of a W, which uses its outer couplers twice and the others four times."""
        weights = [self.links[p][q][1] for p, q in pairwise(path)]
        return 4 * sum(weights) - 2 * (weights[0] + weights[-1])


def roads_of(device: Device) -> Roads:
    """The roads of ``device``, shared by the bodies of control flow and the circuits of a batch."""
    return device.kept(Roads, lambda: Roads(device))
