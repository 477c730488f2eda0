"""Moving a finished placement to qubits that offer its instructions, and to a quieter part of the device.

Qiskit does this after routing, but only when no layout method was named.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import rustworkx as rx
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from ..cost.prices import Prices
from ..device.device import Device, Pair, infidelity
from ..gates.table import GateTable
from ..layout.idle_qubits import FORBIDDEN, with_idle_qubits
from ..layout.relocation import relocation
from .assignment import CNOTS_PER_CELL
from .tuning import TUNING

Losses = NDArray[np.float64]
"""What each virtual qubit's own instructions lose on each physical qubit; infinite where one is lacking."""

_LARGEST_LOSS = 30.0  # beyond which a fidelity rounds to zero


def instruction_losses(flat: GateTable, width: int, device: Device) -> Losses:
    losses = np.zeros((width, device.num_qubits))
    if device.target is None:
        return losses
    counts = Counter(zip(flat.names(flat.is_single), flat.qubits[flat.is_single, 0].tolist(), strict=True))
    if not any(name.startswith("measure") for name, _ in counts):
        # An Estimator's circuit, every qubit of which will be read.
        counts.update(("measure", qubit) for qubit in range(width))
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
    elsewhere = np.inf if device.only_places(name) else translated
    return np.where(offered, infidelity(device.errors_of(name)), elsewhere)


def calibrated(
    physical: list[int], weights: Mapping[Pair, float], losses: Losses, device: Device
) -> list[int]:
    """The placement on better qubits. Distances grow only to bring an instruction to a qubit that has it."""
    if not (device.edge_error.any() or losses.any()):
        return physical
    if weights:
        physical = _moved_as_one(physical, weights, losses, device)
    active = np.unique(np.array(list(weights), np.intp))
    whole = with_idle_qubits(active, np.array(physical)[active], losses).tolist()
    return on_offering_qubits(whole, weights, losses, device)


def on_offering_qubits(
    physical: list[int], weights: Mapping[Pair, float], losses: Losses, device: Device
) -> list[int]:
    """The placement with each qubit where its instructions are offered, and its partners drawn after it."""
    qubits, lacking = np.arange(len(physical)), FORBIDDEN * np.isinf(losses)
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
    prices, size = Prices.of(device), device.num_qubits
    held, costs = sorted({qubit for pair in weights for qubit in pair}), np.zeros((size, size))
    costs[np.take(physical, held)] = np.minimum(losses[held], _LARGEST_LOSS) / prices.unit
    places = relocation(load[*device.edges.T], costs, prices.chip(device), TUNING.relocation_steps)
    return places[physical].tolist()


def _coupler_load(physical: list[int], weights: Mapping[Pair, float], device: Device) -> np.ndarray:
    """The gates on each coupler, if every interaction spreads its CNOT template along one shortest path."""
    load = np.zeros((device.num_qubits, device.num_qubits))
    paths_from = {}
    for (a, b), weight in weights.items():
        if a not in paths_from:
            paths_from[a] = rx.dijkstra_shortest_paths(device.graph, physical[a])
        path = paths_from[a][physical[b]]
        gates = weight * max(1, CNOTS_PER_CELL * (len(path) - 2))
        for p, q in pairwise(path):
            load[p, q] += gates / (len(path) - 1)
    return load + load.T
