"""Routing a small circuit on a region of a large device, so that no table spans the whole of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from ..device.device import Device, infidelity
from ..gates.table import Indices
from .contest import Result, compete
from .job import Job, Route


def compete_in_region(job: Job) -> tuple[Route, Result]:
    """The best route for ``job``, from a contest that is held on as much of the device as it can use."""
    job, size = replace(job, prices=job.prices.running(job.body)), job.device.num_qubits
    region = _region(job) if size > job.options.tuning.contest.large_device else None
    if region is None:
        result = compete(job)
        return result.best.route, result
    result = compete(job.among(region))
    return result.best.route.within(region, size), result


def _region(job: Job) -> Indices | None:
    """The qubits in use with paths between partners and room around, and for a free layout the best part."""
    device = job.device
    used = np.union1d(job.body.operands()[1], job.tail.operands()[1])
    if job.reads is not None and job.reads.paulis is not None:
        used = np.union1d(used, np.flatnonzero(job.reads.paulis.any(axis=0)))
    tuning = job.options.tuning.contest
    wanted = tuning.region_room * len(used) + tuning.region_spare
    if not len(used) or 2 * wanted > device.num_qubits:
        return None
    pairs = np.unique(job.pairs, axis=0)
    if job.choose_layout:
        usable = device.with_edges(~device.dead)
        if len(usable.islands[0]) < wanted:
            # A simulator's target may list thousands of qubits that have no coupler.
            return np.union1d(device.edges, used)
    else:
        usable = device.joining(map(tuple, pairs.tolist()))
    graph = _adjacency(usable)
    core = _joined(used, pairs, graph)
    if not job.choose_layout:
        return np.sort(_around(core, len(core) + wanted - len(used), graph))
    # The given layout may be one that fits, so it stays within reach.
    best = _around(np.array([_best_centre(job, usable, graph, len(used), wanted)]), wanted, graph)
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


def _best_centre(job: Job, usable: Device, graph: csr_array, used: int, wanted: int) -> int:
    """The qubit whose surroundings have the least errors and the most couplers, on an island with room."""
    size, degrees = usable.num_qubits, np.maximum(graph.sum(axis=1), 1)
    couplers = np.bincount(usable.edges.ravel(), infidelity(usable.edge_error).repeat(2), size) / degrees
    gates = 2 * np.count_nonzero(job.body.is_pair) / used
    errors = gates * (couplers + infidelity(usable.one_qubit_error))
    errors += infidelity(usable.readout_error) * bool(len(job.tail))
    costs = (errors + 1e-9) / np.sqrt(degrees)
    # A lazy random walk of this many steps spreads over about as many qubits as the circuit has.
    for _ in range(used):
        costs = (costs + graph @ costs / degrees) / 2
    roomy = np.concatenate([island for island in usable.islands if len(island) >= wanted])
    return int(roomy[costs[roomy].argmin()])
