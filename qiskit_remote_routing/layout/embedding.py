"""Laying a weighted graph on a chip so that every edge is a coupler, at least cost.

The search is depth-first, with the nodes numbered in the order in which they are placed. Each node lists its
edges to earlier nodes, from ``first_edge[node]`` on. Invariant: ``spent[node]`` is the cost of all earlier
nodes, and ``floor_after[node]`` no more than that of the later ones, so a branch that reaches the best known
cost can be dropped. So can one that puts a node more than ``reach[node]`` couplers from the first.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import cast

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray

from ..cost.chip import Chip
from ..jit.kernels import kernel
from ..jit.threads import run_jobs
from .paths import cheapest_path, long_path
from .tuning import TUNING

_ROUND_OFF = 1e-6


def embed(
    weights: NDArray[np.float64],
    costs: NDArray[np.float64],
    chip: Chip,
    steps: int,
    known: NDArray[np.int64] | None,
    flaws: int = 0,
) -> NDArray[np.int64] | None:
    """The cheapest place for each node that ``steps`` steps find; None if none beats ``known``.

    ``weights`` is symmetric, and positive on the edges. The cost is the sum of each edge's weight times its
    coupler's scale, and of each node's entry in ``costs`` for its physical qubit. Up to ``flaws`` nodes
    may lie where they lack a coupler, or be neighbours of those and get no place, which is -1.
    """
    if costs.shape != (len(weights), len(chip.link)) or len(weights) > len(chip.link):
        raise IndexError(f"Costs of shape {costs.shape} do not put {len(weights)} nodes on this chip.")
    linked = weights > 0
    degrees, physical_degrees = linked.sum(axis=1), chip.degrees
    needed, offered = np.sort(degrees)[::-1][flaws:], np.sort(physical_degrees)[::-1]
    if (needed > offered[: len(needed)]).any():
        return None
    a, b = linked.nonzero()
    a, b = a[a < b], b[a < b]

    def cost_of(layout: NDArray[np.int64] | None) -> float:
        if layout is None or (links := chip.link[layout[a], layout[b]]).min(initial=0) < 0:
            return math.inf
        of_nodes = costs[np.arange(len(layout)), layout].sum()
        return float(weights[a, b] @ chip.couplers["scale"][links] + of_nodes)

    to_beat = cost_of(known)
    if flaws or (chain := as_chain(linked)) is None:
        return _by_search(weights, costs, chip, steps, to_beat, flaws)
    loads = weights[np.roll(chain, 1), chain]
    is_ring, trials = bool(loads[0]), steps * len(chain) // TUNING.steps_per_trial

    def best_of(find: Callable[[int], NDArray[np.int64]]) -> NDArray[np.int64] | None:
        found = run_jobs(find, range(TUNING.path_tries), are_brief=True)
        paths = [path for path in found if len(path) == len(chain)]
        best = min((path[np.argsort(chain)] for path in paths), key=cost_of, default=None)
        return best if cost_of(best) < to_beat * (1 - _ROUND_OFF) else None

    found = best_of(lambda seed: cheapest_path(chip, loads, costs[chain], seed, trials, is_ring))
    # Annealing seldom hits on one of the few rings of a given length that dead couplers leave.
    if is_ring and found is None:
        found = _by_search(weights, costs, chip, steps, to_beat, 0)
    if found is None and known is None:
        among, trials = np.flatnonzero(physical_degrees), TUNING.whole_steps * trials
        found = best_of(lambda seed: long_path(chip, among, len(chain), seed, trials, is_ring))
    return found


def _by_search(
    weights: np.ndarray, costs: np.ndarray, chip: Chip, steps: int, to_beat: float, flaws: int
) -> NDArray[np.int64] | None:
    graph = rx.PyGraph.from_adjacency_matrix((weights > 0).astype(float))
    order = np.array(_most_constrained_first(weights, graph))
    reach = rx.graph_distance_matrix(graph, parallel_threshold=len(order) + 1, null_value=math.inf)[order[0]]
    reach += math.inf if flaws else 0
    weights, costs = weights[order[:, None], order], costs[order]
    nodes, partners = weights.nonzero()
    degrees, is_earlier = np.bincount(nodes, minlength=len(order)), partners < nodes
    nodes, partners = nodes[is_earlier], partners[is_earlier]
    weights = weights[nodes, partners]
    floors = np.bincount(nodes, weights, len(order)) * chip.couplers["scale"].min() + costs.min(axis=1)
    first_edge, work = nodes.searchsorted(np.arange(len(order) + 1)), np.full((5, len(chip.link)), -1)
    floor_after, spent = floors[::-1].cumsum()[::-1] - floors, np.zeros(len(order))
    per_root = steps // len(chip.link) + TUNING.steps_per_node * len(order)
    work[4, 0] = flaws
    by_node = first_edge, partners, weights, degrees, reach[order], costs, floor_after
    _branch_and_bound(chip, by_node, per_root, to_beat, work, spent)
    return None if work[0, 0] < 0 else work[0, order.argsort()]


def as_chain(linked: NDArray[np.bool_]) -> list[int] | None:
    """The nodes in order, if the graph is one path or ring that is too long to try every way."""
    if len(linked) < TUNING.long_chain:
        return None
    degrees = linked.sum(axis=1)
    if degrees.max() > 2 or degrees.sum() < 2 * len(linked) - 2:
        return None
    graph = rx.PyGraph.from_adjacency_matrix(linked.astype(float))
    edges = rx.dfs_edges(graph, int(degrees.argmin()))
    return [edges[0][0], *(node for _, node in edges)] if len(edges) == len(linked) - 1 else None


def _most_constrained_first(weights: NDArray[np.float64], graph: rx.PyGraph) -> list[int]:
    """Nodes by how many neighbours come before them, then along the shortest cycle, then by weight."""
    total = weights.sum(axis=1)
    priority = (total / (1 + total.max())).tolist()
    neighbours = [sorted(graph.neighbors(node)) for node in range(len(weights))]
    cores = cast(dict[int, int], rx.core_number(graph))
    open_nodes = {node for node, core in cores.items() if core > 1}
    order: list[int] = []
    while len(order) < len(weights):
        nodes = [priority.index(max(priority))]
        if 1 <= priority[nodes[0]] < 2:
            # A wrong turn shows only when a cycle fails to close, which on heavy-hex takes twelve nodes.
            front = [node for node in open_nodes if priority[node] >= 1]
            nodes = _shortest_ear(front, open_nodes, neighbours) or nodes
        for node in nodes:
            order.append(node)
            open_nodes.discard(node)
            for other in neighbours[node]:
                priority[other] += 1
            priority[node] = -math.inf
    return order


def _shortest_ear(front: list[int], among: set[int], neighbours: list[list[int]]) -> list[int]:
    """A short path ``among`` some nodes between two of ``front``, or none."""
    paths = {node: [node] for node in front}
    for node in front:
        for other in neighbours[node]:
            if other in paths:
                if paths[other][0] != paths[node][0]:
                    return paths[node] + paths[other][::-1]
            elif other in among:
                paths[other] = [*paths[node], other]
                front.append(other)
    return []


@kernel
def _branch_and_bound(
    chip: Chip, by_node: tuple, steps_per_root: int, to_beat: float, work: np.ndarray, spent: np.ndarray
) -> None:
    """Leaves the best physical qubits in the first row of ``work``, which starts full of -1.

    But its last row says how many flaws are still allowed, on reaching each node.
    """
    first_edge, partners, weights, degrees, reach, costs, floor_after = by_node
    count, physicals = len(degrees), len(chip.link)
    best, physical_of, tried, holder, spare = work[0], work[1], work[2], work[3], work[4]
    node = steps = 0
    while node >= 0:
        if physical_of[node] >= 0:
            holder[physical_of[node]] = -1
            physical_of[node] = -1
        first, choices = np.int64(0), physicals
        by_gap = False
        for edge in range(first_edge[node + 1] - 1, first_edge[node] - 1, -1):
            anchor = physical_of[partners[edge]]
            if anchor >= 0:
                first = np.int64(chip.first_neighbour[anchor])
                choices = chip.first_neighbour[anchor + 1] - first
                by_gap |= choices < degrees[partners[edge]]
        steps = steps + 1 if node else 0
        tried[node] += 1
        if tried[node] >= choices + (by_gap and spare[node] > 0) or steps > steps_per_root:
            tried[node] = -1
            node -= 1
            continue
        physical, cost, flawed = np.int64(-1), spent[node], True
        if tried[node] < choices:
            physical = np.int64(chip.neighbours[first + tried[node]]) if choices < physicals else tried[node]
            flawed = chip.first_neighbour[physical + 1] - chip.first_neighbour[physical] < degrees[node]
            if holder[physical] >= 0 or flawed > spare[node]:
                continue
            if node and chip.hops[physical_of[0], physical] > reach[node]:
                continue
            cost += costs[node, physical]
        for edge in range(first_edge[node], first_edge[node + 1]):
            other = physical_of[partners[edge]]
            if physical < 0 or other < 0:
                cost += weights[edge] * TUNING.left_out_scale
            else:
                link = chip.link[physical, other]
                cost += weights[edge] * chip.couplers[link].scale if link >= 0 else math.inf
        if cost + floor_after[node] >= to_beat * (1 - _ROUND_OFF):
            continue
        if physical >= 0:
            physical_of[node], holder[physical] = physical, node
        if node + 1 < count:
            node += 1
            spent[node], spare[node] = cost, spare[node - 1] - flawed
        else:
            to_beat = cost
            for k in range(count):
                best[k] = physical_of[k]
