"""The part of a device that a network runs on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ..device.device import Pair, couples_all
from ..gates.table import Indices
from .search.segment import Couplers
from .search.steiner import EDGE, MOST_TABULATED, QUBIT, Region, tabulate
from .tuning import FIXED


class Wiring(NamedTuple):
    """The couplers that may be used."""

    graph: rx.PyGraph
    link: np.ndarray
    """The column of ``prices`` for two physical qubits, or -1."""
    prices: NDArray[np.float64]
    """A row for each field of ``Couplers``, where a typical CX costs 1."""

    def among(self, physical: Indices, size: int | None = None) -> Couplers:
        """The couplers between wires that lie on these qubits. Further wires, up to ``size``, have none."""
        size, links = size or len(physical), self.link[physical[:, None], physical]
        prices, (a, b) = np.empty((len(self.prices), size, size), np.float32), (links >= 0).nonzero()
        prices.fill(np.inf)
        prices[:, a, b] = self.prices[:, links[a, b]]
        return Couplers(*prices)

    def joined(self, physical: Indices) -> Indices | None:
        """These qubits and few enough others to connect them; None if they lie on several islands."""
        chosen = set(physical.tolist())
        while len(part := self._largest_part(chosen)) < len(chosen):
            path = self._way_out(part, chosen - part)
            if path is None:
                return None
            chosen.update(path)
        return np.array(sorted(chosen))

    def gathered(self, layout: Indices) -> Indices | None:
        """``layout`` with the qubits that are cut off moved up to the rest; None if there is no room."""
        places, part = layout.tolist(), self._largest_part(set(layout.tolist()))
        while len(part) < len(places):
            path = self._way_out(part, set(places) - part)
            if path is None:
                return None
            places[places.index(path[0])] = path[-2]
            part.add(path[-2])
        return np.array(places)

    def _largest_part(self, qubits: set[int]) -> set[int]:
        induced = self.graph.subgraph(sorted(qubits))
        largest = max(rx.connected_components(induced), key=lambda part: (len(part), min(part)))
        return {induced[node] for node in largest}

    def _way_out(self, part: set[int], goals: set[int]) -> list[int] | None:
        """A shortest path from one of ``goals`` to ``part``."""
        reached = sorted(part)
        came_from = dict.fromkeys(reached, -1)
        for qubit in reached:
            if qubit in goals:
                path = [qubit]
                while came_from[path[-1]] >= 0:
                    path.append(came_from[path[-1]])
                return path
            for other in sorted(self.graph.neighbors(qubit)):
                if other not in came_from:
                    came_from[other] = qubit
                    reached.append(other)
        return None


def region_of(wiring: Wiring, physical: Indices, usage: NDArray[np.float64]) -> tuple[Region, Indices]:
    """The region on connected qubits, and which of them each of its own is.

    ``usage`` says how much each pair interacts, which guides the choice of a spanning tree.
    """
    couplers, size = wiring.among(physical), len(physical)
    a, b = np.isfinite(couplers.price).nonzero()
    a, b = a[a < b], b[a < b]
    pairs, graph = np.array([a, b]).T, rx.PyGraph()
    graph.add_nodes_from(range(size))
    # Edges near the middle make the tree bushy, and so its paths short.
    graph.add_edges_from_no_data(list(zip(a.tolist(), b.tolist(), strict=True)))
    remoteness = rx.graph_distance_matrix(graph, parallel_threshold=size + 1).sum(axis=1) / size
    share_of_use = usage[a, b] / usage.max(initial=1e-9)
    lengths = couplers.price[a, b] * (remoteness[a] + remoteness[b]) / (1 + share_of_use)
    for edge, length in enumerate(lengths.tolist()):
        graph.update_edge_by_index(edge, length)
    order, parents = _depth_first(rx.minimum_spanning_tree(graph, float))
    number = np.argsort(order)
    qubits = np.zeros(size, QUBIT)
    qubits["parent"], qubits["home"] = number[parents], -1
    is_complete = couples_all(size, len(pairs))
    has_trees = size > MOST_TABULATED and not is_complete and len(pairs) >= FIXED.few_cycles * size
    if size > MOST_TABULATED and not (is_complete or has_trees):
        pairs = np.column_stack([parents, order])[1:]
    edges = np.zeros(len(pairs), EDGE)
    edges["a"], edges["b"] = number[pairs.T]
    for name, prices in couplers._asdict().items():
        edges[name] = prices[*pairs.T]
    steiner = np.empty((0, 2), np.int16)
    if has_trees:
        steiner = number[_spanning_trees(graph)].astype(np.int16)
    elif len(edges) >= size and not is_complete:
        tabulate(size, edges, steiner := np.empty((1 << size, 2), np.int16))
    return Region(qubits, edges, steiner), order


def _spanning_trees(graph: rx.PyGraph) -> Indices:
    """The qubits of each with their parents. Every tree shuns the couplers that the earlier ones have."""
    uses, found = dict.fromkeys(graph.edge_list(), 0), []
    for _ in range(FIXED.trees):
        weighted = graph.copy()
        for (a, b), count in uses.items():
            weighted.update_edge(a, b, graph.get_edge_data(a, b) * (1 + FIXED.shunning * count))
        tree = rx.minimum_spanning_tree(weighted, float)
        for pair in tree.edge_list():
            uses[min(pair), max(pair)] += 1
        found.append(np.column_stack(_depth_first(tree)))
    return np.concatenate(found)


def _depth_first(tree: rx.PyGraph) -> tuple[Indices, Indices]:
    """The nodes from one end of a longest path to the other, each side branch in turn; and their parents."""
    distance = rx.graph_distance_matrix(tree, parallel_threshold=tree.num_nodes() + 1)
    root = int(distance[0].argmax())
    to_far_end = distance[distance[root].argmax()]
    found: list[Pair] = []
    waiting = [(root, root)]
    while waiting:
        node, parent = waiting.pop()
        found.append((node, parent))
        onward = sorted(set(tree.neighbors(node)) - {parent}, key=lambda other: (to_far_end[other], other))
        waiting += [(other, node) for other in onward]
    order, parents = np.array(found).T
    return order, parents
