"""Routing a small circuit on a region of a large device, so that no table spans the whole of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ..device.device import Device, infidelity
from ..gates.blocks import needs_coupler
from ..gates.clifford_matrices import with_clifford_gates
from ..gates.runs import join_one_qubit_gates
from ..gates.table import Indices
from .contest import route
from .job import Candidate, Task

_LARGE = 256  # A device up to this size is searched whole.
_ROOM, _SPARE = 3, 64  # A region has this many qubits for each one in use, and this many more.


def route_in_region(task: Task) -> Candidate:
    """The route of ``task``, found on as much of the device as it can use."""
    found, rules = _route_in_region(task), task.rules
    if rules.own_translation or not rules.makes_rotations:
        return found
    # From level 2, a matrix that was read is most likely one that Qiskit's init stage made.
    made = (found.table.source < 0) | (rules.level >= 2)
    table = with_clifford_gates(found.table, made, "iswap" in rules.names)
    if table is not found.table and not rules.keeps_native_gates:
        # Left to join them, Qiskit may give a half turn two arbitrary angles that make up for each other.
        table, _ = join_one_qubit_gates(table, table.openable & table.is_single & ~table.is_unbound)
    return found._replace(table=table)


def _route_in_region(task: Task) -> Candidate:
    task, size = replace(task, prices=task.prices.running(task.body)), task.device.num_qubits
    region = _region(task) if size > _LARGE else None
    if region is None:
        return route(task)
    number = np.zeros(size, np.intp)
    number[region] = np.arange(len(region))
    device = task.device.among(region)
    body, tail = task.body.renumbered(number), task.tail.renumbered(number)
    found = route(
        replace(task, body=body, tail=tail, device=device, prices=task.prices.among(region, device))
    )
    start, end = np.arange(size), np.arange(size)
    start[region], end[region] = region[found.start], region[found.end]
    return Candidate(found.table.renumbered(region), start, end)


def _region(task: Task) -> Indices | None:
    """The qubits in use with paths between partners and room around, and for a free layout the best part."""
    device = task.device
    used = np.union1d(task.body.operands()[1], task.tail.operands()[1])
    wanted = _ROOM * len(used) + _SPARE
    if not len(used) or 2 * wanted > device.num_qubits:
        return None
    pairs = np.unique(task.body.qubits[needs_coupler(task.body)], axis=0)
    if task.choose_layout:
        usable = device.with_edges(~device.dead)
        if len(usable.islands[0]) < wanted:
            return None
    else:
        usable = device.joining(map(tuple, pairs.tolist()))
    graph = _adjacency(usable)
    core = _joined(used, pairs, graph)
    if not task.choose_layout:
        return np.sort(_around(core, len(core) + wanted - len(used), graph))
    # The given layout may be one that fits, so it stays within reach.
    best = _around(np.array([_best_centre(task, usable, graph, len(used), wanted)]), wanted, graph)
    return np.union1d(best, _around(core, len(core) + len(used), graph))


def _adjacency(device: Device) -> csr_array:
    graph = csr_array((np.ones(len(device.edges)), tuple(device.edges.T)), (device.num_qubits,) * 2)
    return graph + graph.T


def _joined(used: Indices, pairs: Indices, graph: csr_array) -> Indices:
    """``used``, and a shortest path for each pair that has one."""
    members = set(used.tolist())
    for source in np.unique(pairs[:, 0]).tolist():
        before = breadth_first_order(graph, source)[1]
        for qubit in pairs[pairs[:, 0] == source, 1].tolist():
            while (qubit := int(before[qubit])) >= 0:
                members.add(qubit)
    return np.array(sorted(members))


def _around(core: Indices, count: int, graph: csr_array) -> Indices:
    """Up to ``count`` qubits that are nearest to ``core``, itself included."""
    hops = dijkstra(graph, indices=core, min_only=True)
    nearest = np.argsort(hops, kind="stable")[:count]
    return nearest[np.isfinite(hops[nearest])]


def _best_centre(task: Task, usable: Device, graph: csr_array, used: int, wanted: int) -> int:
    """The qubit whose surroundings have the least errors and the most couplers, on an island with room."""
    size, degrees = usable.num_qubits, np.maximum(graph.sum(axis=1), 1)
    couplers = np.bincount(usable.edges.ravel(), infidelity(usable.edge_error).repeat(2), size) / degrees
    gates = 2 * np.count_nonzero(task.body.is_pair) / used
    errors = gates * (couplers + infidelity(usable.one_qubit_error))
    errors += infidelity(usable.readout_error) * bool(len(task.tail))
    costs = (errors + 1e-9) / np.sqrt(degrees)
    # A lazy random walk of this many steps spreads over about as many qubits as the circuit has.
    for _ in range(used):
        costs = (costs + graph @ costs / degrees) / 2
    roomy = np.concatenate([island for island in usable.islands if len(island) >= wanted])
    return int(roomy[costs[roomy].argmin()])
