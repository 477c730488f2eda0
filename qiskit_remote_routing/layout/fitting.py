"""Layouts that need no routing, as Qiskit's default stage finds them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.basepasses import BasePass
from qiskit.transpiler.passes import SabreLayout, VF2Layout
from scipy.sparse import csr_array, identity

from ..device.cycles import graph_of, is_forest, shortest_cycles
from ..device.device import Device, Pair
from .embedding import as_chain
from .tuning import TUNING

# Qiskit's own, by level: VF2's steps to a first fit and to a better one, and Sabre's iterations and trials.
_LIMITS = {1: ((50_000, 1_000), 2, 5), 2: ((5_000_000, 10_000), 2, 20), 3: ((30_000_000, 100_000), 4, 20)}


def find_fit(
    dag: DAGCircuit, pairs: Collection[Pair], device: Device, level: int, seed: int | None = None
) -> list[int] | None:
    """A layout with the distinct ``pairs`` on working couplers, if Qiskit finds one. ``dag`` is narrow."""
    if not _may_fit(np.array(list(pairs), np.intp).reshape(-1, 2), device.with_edges(~device.dead)):
        return None
    working = set(map(tuple, device.edges[~device.dead].tolist()))
    for search in _searches(device, max(level, 1), seed or 0):
        search.run(dag)
        if (layout := search.property_set["layout"]) is not None:
            physical = [layout[qubit] for qubit in dag.qubits]
            if all(tuple(sorted((physical[a], physical[b]))) in working for a, b in pairs):
                return physical
    return None


def is_few_or_chain(pairs: Collection[Pair]) -> bool:
    """Whether the pairs are on few qubits, or form one path or ring. ``embed`` is then the better search."""
    qubits, ends = np.unique(np.array(list(pairs), np.intp), return_inverse=True)
    linked, (a, b) = np.zeros((len(qubits),) * 2, bool), ends.reshape(-1, 2).T
    linked[a, b] = linked[b, a] = True
    return len(qubits) < TUNING.long_chain or as_chain(linked) is not None


def _may_fit(pairs: NDArray[np.intp], device: Device) -> bool:
    """False only if no layout can fit, by degrees, crowding, odd cycles or short cycles."""
    needed = np.bincount(pairs.ravel(), minlength=device.num_qubits)
    offered = np.bincount(device.edges.ravel(), minlength=device.num_qubits)
    if (np.sort(needed) > np.sort(offered)).any():
        return False
    wanted, present = (np.unique(np.sort(ends), axis=0) for ends in (needed[pairs], offered[device.edges]))
    if not all((ends <= present).all(axis=1).any() for ends in wanted):
        return False
    known = device.kept(_Marks, lambda: _marks_of(device))
    crowds = zip(_crowding(pairs, device.num_qubits), known.crowding, strict=True)
    if any((ours > theirs[: len(ours)]).any() for ours, theirs in crowds):
        return False
    if is_forest(graph := graph_of(pairs)):
        return True
    if known.is_bipartite and not rx.is_bipartite(graph):
        return False
    # A pair's shortest cycle is laid on the device, so its coupler has one that is no longer.
    cycles = np.sort(shortest_cycles(pairs))
    return bool((known.cycles[: len(cycles)] <= cycles).all())


class _Marks(NamedTuple):
    """What a device shows of its shape."""

    crowding: list[np.ndarray]
    is_bipartite: bool
    cycles: np.ndarray


def _marks_of(device: Device) -> _Marks:
    crowding, cycles = list(_crowding(device.edges, device.num_qubits)), shortest_cycles(device.edges)
    return _Marks(crowding, rx.is_bipartite(device.graph), np.sort(cycles))


def _crowding(edges: NDArray[np.integer], size: int) -> Iterator[np.ndarray]:
    """Counts that no subgraph exceeds, largest first: the nodes near each node, the squares on each edge."""
    a, b = edges.T
    linked = csr_array((np.ones(len(edges)), (a, b)), (size, size))
    linked = linked + linked.T
    step = reach = linked + csr_array(identity(size))
    for _ in range(TUNING.radius - 1):
        reach = reach @ step
        yield np.sort(np.diff(reach.indptr))[::-1]
    degrees = linked.sum(axis=1)
    walks = ((linked @ linked)[a] * linked[b]).sum(axis=1)
    yield np.sort(walks - degrees[a] - degrees[b] + 1)[::-1]


def _searches(device: Device, level: int, seed: int) -> Iterator[BasePass]:
    call_limit, iterations, trials = _LIMITS[level]
    everything = coupling_map_of(device)
    yield VF2Layout(everything, seed=-1, call_limit=call_limit, target=device.target)
    if device.dead.any():
        # Qiskit makes no such search, and where it fails it would take far longer than all the rest.
        working, limit = coupling_map_of(device.with_edges(~device.dead)), min(call_limit, TUNING.round_dead)
        yield VF2Layout(working, seed=-1, call_limit=limit)
    # Sabre packs many small parts where the subgraph search gets lost. It can panic on islands.
    if len(device.islands) == 1:
        # It also refuses a target that has gates on three qubits, whether on given ones or on any.
        operations = () if device.target is None else device.target.operations
        is_narrow = all(isinstance(one, type) or one.num_qubits <= 2 for one in operations)
        chip = device.target if device.target is not None and is_narrow else everything
        effort = {"max_iterations": iterations, "swap_trials": trials, "layout_trials": trials}
        yield SabreLayout(chip, seed=seed, skip_routing=True, **effort)


def coupling_map_of(device: Device) -> CouplingMap:
    coupling_map = CouplingMap()
    coupling_map.graph.add_nodes_from(range(device.num_qubits))
    coupling_map.graph.add_edges_from_no_data(sorted(device.arcs))
    return coupling_map
