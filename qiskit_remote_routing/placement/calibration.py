"""Moving a finished placement to qubits that offer its instructions, and to a quieter part of the device.

Qiskit does this after routing, but only when no layout method was named.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import ceil

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray
from qiskit.circuit import Gate, QuantumCircuit
from qiskit.circuit.library import CZGate
from qiskit.converters import circuit_to_dag
from qiskit.transpiler import InstructionProperties, Target
from qiskit.transpiler.passes import VF2PostLayout
from scipy.optimize import linear_sum_assignment

from ..device.device import WORST_ERROR, Device, Pair, infidelity
from ..gates.steps import Step, inline
from .assignment import CNOTS_PER_CELL

Losses = NDArray[np.float64]
"""What each virtual qubit's own instructions lose on each physical qubit; infinite where one is lacking."""

_SEARCH_STEPS = 200_000
_MOST_GATES_ON_A_COUPLER = 200
_LARGEST_LOSS = 30.0  # beyond which a fidelity rounds to zero
_FORBIDDEN = 1e12


def instruction_losses(steps: Iterable[Step], width: int, device: Device) -> Losses:
    losses = np.zeros((width, device.num_qubits))
    if device.target is None:
        return losses
    counts = Counter((step.op.name, *step.qubits) for step in inline(steps) if len(step.qubits) == 1)
    rows = {name: _loss_by_qubit(name, device) for name in {name for name, _ in counts}}
    for (name, qubit), count in sorted(counts.items()):
        losses[qubit] += count * rows[name]
    return losses


def _loss_by_qubit(name: str, device: Device) -> Losses:
    assert device.target is not None
    translated = infidelity(device.one_qubit_error) * (name != "barrier")
    if name not in device.target:
        return translated
    places = device.places_of(name)
    offered = [places is None or (qubit,) in places for qubit in range(device.num_qubits)]
    return np.where(
        offered, infidelity(device.errors_of(name)), np.inf if device.only_places(name) else translated
    )


def calibrated(
    physical: list[int], weights: Mapping[Pair, float], losses: Losses, device: Device
) -> list[int]:
    """The placement on better qubits. Distances grow only to bring an instruction to a qubit that has it."""
    if not (device.edge_error.any() or losses.any()):
        return physical
    if weights:
        physical = _moved_as_one(physical, weights, losses, device)
    active = {qubit: physical[qubit] for pair in weights for qubit in pair}
    return on_offering_qubits(with_idle_qubits(active, losses), weights, losses, device)


def with_idle_qubits(placed: Mapping[int, int], losses: Losses) -> list[int]:
    """The placement completed with the qubits that have no two-qubit gates, at the least loss."""
    idle = [qubit for qubit in range(len(losses)) if qubit not in placed]
    free = np.setdiff1d(np.arange(losses.shape[1]), list(placed.values()))
    chosen = free[linear_sum_assignment(np.minimum(losses[idle][:, free], _FORBIDDEN))[1]]
    physical = {**placed, **dict(zip(idle, chosen.tolist(), strict=True))}
    return [physical[qubit] for qubit in range(len(losses))]


def on_offering_qubits(
    physical: list[int], weights: Mapping[Pair, float], losses: Losses, device: Device
) -> list[int]:
    """The placement with each qubit where its instructions are offered, and its partners drawn after it."""
    qubits, lacking = np.arange(len(physical)), _FORBIDDEN * np.isinf(losses)
    if not lacking[qubits, physical].any():
        return physical
    places = linear_sum_assignment(device.distance[physical] ** 0.5 + lacking)[1]
    # Vacant places hold qubits without gates, so that every move is an exchange.
    size = device.num_qubits
    places = np.concatenate([places, np.setdiff1d(np.arange(size), places)])
    lacking, weight = np.pad(lacking, ((0, size - len(qubits)), (0, 0))), np.zeros((size, size))
    for (a, b), value in weights.items():
        weight[a, b] = weight[b, a] = value
    while True:
        distance = device.distance[np.ix_(places, places)]
        costs = weight @ distance + lacking[:, places]
        changes = costs - costs.diagonal()[:, None] + weight * distance
        changes = changes + changes.T
        a, b = divmod(int(changes.argmin()), size)
        if changes[a, b] > -0.5:
            return places[qubits].tolist()
        places[[a, b]] = places[[b, a]]


def _moved_as_one(
    physical: list[int], weights: Mapping[Pair, float], losses: Losses, device: Device
) -> list[int]:
    """The interacting qubits moved together with the couplers on their routes, so that no distance grows."""
    load = _coupler_load(physical, weights, device)
    held = {physical[qubit]: losses[qubit] for pair in weights for qubit in pair}
    moved = _quietest_copy(load, held, device)
    return [moved[place] for place in physical]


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


def _quietest_copy(load: Mapping[Pair, float], held: Mapping[int, Losses], device: Device) -> list[int]:
    """Where Qiskit's error-aware subgraph search moves each physical qubit, given what it holds."""

    def errors(places: list, values: np.ndarray) -> dict[tuple[int, ...], InstructionProperties]:
        return {
            tuple(p): InstructionProperties(error=e) for p, e in zip(places, values.tolist(), strict=True)
        }

    size, scale = device.num_qubits, min(1.0, _MOST_GATES_ON_A_COUPLER / max(load.values()))
    target, pattern = Target(num_qubits=size), QuantumCircuit(size)
    arcs = [*device.edges.tolist(), *device.edges[:, ::-1].tolist()]
    target.add_instruction(CZGate(), errors(arcs, np.tile(np.minimum(device.edge_error, WORST_ERROR), 2)))
    for (a, b), gates in load.items():
        for _ in range(ceil(gates * scale)):
            pattern.cz(a, b)
    # One gate stands for all that a qubit runs.
    stand_ins: dict[bytes, Gate] = {}
    for place, row in held.items():
        if row.tobytes() not in stand_ins:
            gate = stand_ins[row.tobytes()] = Gate(f"load_{place}", 1, [])
            lost = -np.expm1(-np.minimum(row * scale, _LARGEST_LOSS))
            target.add_instruction(gate, errors([[qubit] for qubit in range(size)], lost))
        pattern.append(stand_ins[row.tobytes()], [place])
    search = VF2PostLayout(target, seed=-1, call_limit=_SEARCH_STEPS, max_trials=0, strict_direction=True)
    search.run(circuit_to_dag(pattern))
    layout = search.property_set["post_layout"]
    return list(range(size)) if layout is None else [layout[qubit] for qubit in pattern.qubits]
