"""Laying a weighted graph on a chip so that every edge is a coupler, at least cost."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...core.kernels import kernel
from ..model.records import Chip


def embed(
    weights: NDArray[np.float64],
    readouts: NDArray[np.float64],
    chip: Chip,
    readout_costs: NDArray[np.float64],
    steps: int,
    known: NDArray[np.int64] | None,
) -> NDArray[np.int64] | None:
    """The cheapest site for each node that about ``steps`` steps find; None if none beats ``known``.

    ``weights`` is symmetric, and positive on the edges. The cost is the sum of each edge's weight times its
    coupler's scale, and of each node's ``readouts`` times its site's readout cost.
    """
    linked = weights > 0
    degrees = linked.sum(axis=1)
    site_degrees = np.diff(chip.first_neighbour.astype(np.int64))
    if (np.sort(degrees)[::-1] > np.sort(site_degrees)[::-1][: len(degrees)]).any():
        return None
    to_beat = math.inf
    if known is not None:
        a, b = np.nonzero(np.triu(linked))
        to_beat = float(
            weights[a, b] @ chip.couplers["scale"][chip.link[known[a], known[b]]]
            + readouts @ readout_costs[known]
        )
    order = _most_constrained_first(weights)
    earlier = np.tril(weights[np.ix_(order, order)], -1)
    nodes, partners = np.nonzero(earlier)
    floors = earlier.sum(axis=1) * chip.couplers["scale"].min() + readouts[order] * readout_costs.min()
    work = np.full((4, len(chip.link)), -1)
    _branch_and_bound(
        chip,
        np.searchsorted(nodes, np.arange(len(order) + 1)),
        np.ascontiguousarray(partners),
        earlier[nodes, partners],
        degrees[order],
        readouts[order],
        readout_costs,
        np.cumsum(floors[::-1])[::-1] - floors,
        steps // len(chip.link) + 4 * len(order),
        to_beat,
        work,
        np.zeros(len(order)),
    )
    sites = work[0]
    return None if sites[0] < 0 else sites[np.argsort(order)]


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
    readouts: np.ndarray,
    readout_costs: np.ndarray,
    floor_after: np.ndarray,
    steps_per_root: int,
    to_beat: float,
    work: np.ndarray,
    spent: np.ndarray,
) -> None:
    """Leaves the best sites in the first row of ``work``, which starts full of -1."""
    count, sites = len(degrees), len(chip.link)
    best, site_of, tried, holder = work[0], work[1], work[2], work[3]
    node = steps = 0
    while node >= 0:
        if site_of[node] >= 0:
            holder[site_of[node]] = -1
            site_of[node] = -1
        first, choices = np.int64(0), sites
        anchored = first_edge[node] < first_edge[node + 1]
        if anchored:
            anchor = site_of[partners[first_edge[node]]]
            first = np.int64(chip.first_neighbour[anchor])
            choices = chip.first_neighbour[anchor + 1] - first
        steps = steps + 1 if node else 0
        tried[node] += 1
        if tried[node] == choices or steps > steps_per_root:
            tried[node] = -1
            node -= 1
            continue
        site = np.int64(chip.neighbours[first + tried[node]]) if anchored else tried[node]
        if holder[site] >= 0 or chip.first_neighbour[site + 1] - chip.first_neighbour[site] < degrees[node]:
            continue
        cost = spent[node] + readouts[node] * readout_costs[site]
        for edge in range(first_edge[node], first_edge[node + 1]):
            link = chip.link[site, site_of[partners[edge]]]
            cost += weights[edge] * chip.couplers[link].scale if link >= 0 else math.inf
        if cost + floor_after[node] >= to_beat * (1 - 1e-6):
            continue
        site_of[node], holder[site] = site, node
        if node + 1 < count:
            node += 1
            spent[node] = cost
        else:
            to_beat = cost
            for k in range(count):
                best[k] = site_of[k]
