"""Moving a finished placement to a quieter part of the device.

Qiskit does this after routing, but only when no layout method was named.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from itertools import pairwise
from math import ceil

import numpy as np
import rustworkx as rx
from qiskit.circuit import Measure, QuantumCircuit
from qiskit.circuit.library import CZGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2Layout

from ..core.device import WORST_ERROR, Device, Pair, infidelity
from .assignment import CNOTS_PER_CELL

_SEARCH_STEPS = 200_000
_MOST_GATES_ON_A_COUPLER = 200


def on_quieter_qubits(
    physical: list[int], weights: Mapping[Pair, float], measured: Collection[int], device: Device
) -> list[int]:
    """The placement moved as one piece with the couplers on its routes, so that no distance grows."""
    if not weights or not (device.edge_error.any() or device.readout_error.any()):
        return physical
    load = _coupler_load(physical, weights, device)
    read_out = sorted(physical[qubit] for qubit in measured)
    moved = _quietest_copy(sorted({*physical}.union(*load)), load, read_out, device)
    if moved is None:
        return physical
    edge_loss, readout_loss = infidelity(device.edge_error), infidelity(device.readout_error)

    def loss(place: Mapping[int, int] | range) -> float:
        rows = [device.graph.get_edge_data(place[a], place[b]) for a, b in load]
        return (edge_loss[rows] * list(load.values())).sum() + sum(readout_loss[place[q]] for q in read_out)

    # The search is cut short on large patterns, and may not have reached anything as good.
    return [moved[qubit] for qubit in physical] if loss(moved) < loss(range(device.num_qubits)) else physical


def _coupler_load(physical: list[int], weights: Mapping[Pair, float], device: Device) -> dict[Pair, float]:
    """The gates on each coupler, if every interaction spreads its CNOT template along one shortest path."""
    load: dict[Pair, float] = defaultdict(float)
    paths_from = {}
    for (a, b), weight in weights.items():
        if a not in paths_from:
            paths_from[a] = rx.dijkstra_shortest_paths(device.graph, physical[a])
        path = paths_from[a][physical[b]]
        gates = weight * max(1, CNOTS_PER_CELL * (len(path) - 2))
        for p, q in pairwise(path):
            load[min(p, q), max(p, q)] += gates / (len(path) - 1)
    return load


def _quietest_copy(
    used: list[int], load: Mapping[Pair, float], read_out: list[int], device: Device
) -> dict[int, int] | None:
    """Where Qiskit's error-aware subgraph search puts a circuit with this load."""
    wire = {qubit: k for k, qubit in enumerate(used)}
    pattern = QuantumCircuit(len(used), 1)
    scale = min(1.0, _MOST_GATES_ON_A_COUPLER / max(load.values()))
    for (a, b), gates in load.items():
        for _ in range(ceil(gates * scale)):
            pattern.cz(wire[a], wire[b])
    for qubit in read_out:
        pattern.measure(wire[qubit], 0)

    def calibrated(places: list, errors: np.ndarray) -> dict[tuple[int, ...], InstructionProperties]:
        capped = np.minimum(errors, WORST_ERROR).tolist()
        return {tuple(place): InstructionProperties(error=e) for place, e in zip(places, capped, strict=True)}

    target = Target(num_qubits=device.num_qubits)
    target.add_instruction(CZGate(), calibrated(device.edges.tolist(), device.edge_error))
    every_qubit = [[qubit] for qubit in range(device.num_qubits)]
    target.add_instruction(Measure(), calibrated(every_qubit, device.readout_error * scale))
    search = VF2Layout(target=target, seed=-1, call_limit=_SEARCH_STEPS, max_trials=0)
    search.run(circuit_to_dag(pattern))
    layout = search.property_set["layout"]
    return None if layout is None else {qubit: layout[pattern.qubits[k]] for qubit, k in wire.items()}
