"""Laying a weighted graph on a chip so that every edge is a coupler, at least cost."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...core.kernels import kernel
from ..model.records import Chip


def embed(
    weights: NDArray[np.float64],
    costs: NDArray[np.float64],
    chip: Chip,
    steps: int,
    known: NDArray[np.int64] | None,
) -> NDArray[np.int64] | None:
    """The cheapest place for each node that ``steps`` steps find; None if none beats ``known``.

    ``weights`` is symmetric, and positive on the edges. The cost is the sum of each edge's weight times its
    coupler's scale, and of each node's entry in ``costs`` for its physical qubit.
    """
    linked = weights > 0
    degrees = linked.sum(axis=1)
    physical_degrees = np.diff(chip.first_neighbour.astype(np.int64))
    if (np.sort(degrees)[::-1] > np.sort(physical_degrees)[::-1][: len(degrees)]).any():
        return None
    to_beat = math.inf
    if known is not None:
        a, b = np.nonzero(np.triu(linked))
        to_beat = float(
            weights[a, b] @ chip.couplers["scale"][chip.link[known[a], known[b]]]
            + costs[np.arange(len(known)), known].sum()
        )
    order = _most_constrained_first(weights)
    earlier = np.tril(weights[np.ix_(order, order)], -1)
    nodes, partners = np.nonzero(earlier)
    floors = earlier.sum(axis=1) * chip.couplers["scale"].min() + costs[order].min(axis=1)
    work = np.full((4, len(chip.link)), -1)
    _branch_and_bound(
        chip,
        np.searchsorted(nodes, np.arange(len(order) + 1)),
        np.ascontiguousarray(partners),
        earlier[nodes, partners],
        degrees[order],
        costs[order],
        np.cumsum(floors[::-1])[::-1] - floors,
        steps // len(chip.link) + 4 * len(order),
        to_beat,
        work,
        np.zeros(len(order)),
    )
    physicals = work[0]
    return None if physicals[0] < 0 else physicals[np.argsort(order)]


def _most_constrained_first(weights: NDArray[np.float64]) -> list[int]:
    """Nodes by how many of their neighbours come before them, then by weight."""
    total = weights.sum(axis=1)
    priority, order = total / (1 + total.max()), []
    for _ in range(len(weights)):
        order.append(int(priority.argmax()))
        priority += weights[order[-1]] > 0
        priority[order[-1]] = -math.inf
    return order


@kernel
def _branch_and_bound(
    chip: Chip,
    first_edge: np.ndarray,
    partners: np.ndarray,
    weights: np.ndarray,
    degrees: np.ndarray,
    costs: np.ndarray,
    floor_after: np.ndarray,
    steps_per_root: int,
    to_beat: float,
    work: np.ndarray,
    spent: np.ndarray,
) -> None:
    """Leaves the best physical qubits in the first row of ``work``, which starts full of -1."""
    count, physicals = len(degrees), len(chip.link)
    best, physical_of, tried, holder = work[0], work[1], work[2], work[3]
    node = steps = 0
    while node >= 0:
        if physical_of[node] >= 0:
            holder[physical_of[node]] = -1
            physical_of[node] = -1
        first, choices = np.int64(0), physicals
        anchored = first_edge[node] < first_edge[node + 1]
        if anchored:
            anchor = physical_of[partners[first_edge[node]]]
            first = np.int64(chip.first_neighbour[anchor])
            choices = chip.first_neighbour[anchor + 1] - first
        steps = steps + 1 if node else 0
        tried[node] += 1
        if tried[node] == choices or steps > steps_per_root:
            tried[node] = -1
            node -= 1
            continue
        physical = np.int64(chip.neighbours[first + tried[node]]) if anchored else tried[node]
        if (
            holder[physical] >= 0
            or chip.first_neighbour[physical + 1] - chip.first_neighbour[physical] < degrees[node]
        ):
            continue
        cost = spent[node] + costs[node, physical]
        for edge in range(first_edge[node], first_edge[node + 1]):
            link = chip.link[physical, physical_of[partners[edge]]]
            cost += weights[edge] * chip.couplers[link].scale if link >= 0 else math.inf
        if cost + floor_after[node] >= to_beat * (1 - 1e-6):
            continue
        physical_of[node], holder[physical] = physical, node
        if node + 1 < count:
            node += 1
            spent[node] = cost
        else:
            to_beat = cost
            for k in range(count):
                best[k] = physical_of[k]
