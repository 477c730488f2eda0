"""The short cycles of a graph, which tell one lattice from another."""

from __future__ import annotations

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray


def graph_of(edges: NDArray[np.integer]) -> rx.PyGraph:
    """The graph on all nodes up to the highest. An edge that is given twice is there twice."""
    graph = rx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a, b in edges.tolist()])
    return graph


def is_forest(graph: rx.PyGraph) -> bool:
    """Whether the edges close no cycle."""
    return graph.num_edges() == graph.num_nodes() - rx.number_connected_components(graph)


def has_cycle(graph: rx.PyGraph, length: int) -> bool:
    """Whether a brief search finds a cycle of just this length."""
    cycle = rx.generators.cycle_graph(length)
    return rx.is_subgraph_isomorphic(graph, cycle, id_order=False, induced=False, call_limit=100_000)


def shortest_cycles(edges: NDArray[np.integer]) -> NDArray[np.float64]:
    """For each of some distinct edges, the length of the shortest cycle through it, or infinity."""
    neighbours: dict[int, set[int]] = {}
    for a, b in edges.tolist():
        neighbours.setdefault(a, set()).add(b)
        neighbours.setdefault(b, set()).add(a)
    # No cycle passes through a loose end, so those are taken off until none is left.
    ends = [node for node, others in neighbours.items() if len(others) == 1]
    for end in ends:
        for other in neighbours.pop(end):
            neighbours[other].remove(end)
            if len(neighbours[other]) == 1:
                ends.append(other)
    lengths = np.full(len(edges), np.inf)
    for row, (a, b) in enumerate(edges.tolist()):
        if a not in neighbours or b not in neighbours:
            continue
        # Breadth-first from both ends in turn, until the two fronts meet.
        near, far, length = neighbours[a] - {b}, {b}, 2
        seen = {a, b} | near
        while near and far:
            near, far, length = far, near, length + 1
            reached = set().union(*(neighbours[node] for node in near))
            if not reached.isdisjoint(far):
                lengths[row] = length
                break
            near = reached - seen
            seen |= near
    return lengths
