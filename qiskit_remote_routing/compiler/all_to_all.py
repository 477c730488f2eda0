"""Rebuilding a circuit for a device that couples all pairs, for which Qiskit runs no router."""

from __future__ import annotations

from itertools import permutations
from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TransformationPass

from ..device.device import Device
from ..gates.rules import Rules
from ..isa.stages import mark_as_changed
from ..routing.exclusive import Exclusive
from .passes import CanopusRouting, is_straight_line

MOST_QUBITS = 160
"""Time and memory grow with the number of pairs, so a wider circuit is only translated."""


def couples_all_pairs(coupling: CouplingMap | None) -> bool:
    if coupling is None:
        return True
    size = coupling.size()
    return len({frozenset(pair) for pair in coupling.get_edges()}) == size * (size - 1) // 2


class RebuildAllToAll(Exclusive, TransformationPass):
    """Runs the compiler with each qubit pinned to its own number.

    ``options`` are those of ``CanopusRouting``.
    """

    def __init__(self, target: Target, rules: Rules, **options: Any) -> None:
        super().__init__()
        self._target, self._rules, self._options = target, rules, options
        self._routers: dict[int, tuple[CanopusRouting, Device]] = {}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        size, properties = dag.num_qubits(), self.property_set
        if not 2 <= size <= MOST_QUBITS or not dag.two_qubit_ops():
            return dag
        if size not in self._routers:
            target = self._target if self._target.build_coupling_map() else _on_all_pairs(self._target, size)
            if (device := Device.read(target)) is None or device.num_qubits != size:
                return dag
            self._routers[size] = CanopusRouting(target, _rules=self._rules, **self._options), device
        router, device = self._routers[size]
        if not is_straight_line(dag, device):
            return dag
        router.property_set, had_moves = properties, properties["final_layout"] is not None
        result = router.run(dag)
        # As with Qiskit's own stages, a circuit whose qubits stay where they are has no layout.
        if not had_moves and all(
            properties["final_layout"][qubit] == k for k, qubit in enumerate(dag.qubits)
        ):
            del properties["final_layout"]
        mark_as_changed(properties)
        return result


def _on_all_pairs(target: Target, size: int) -> Target:
    """``target`` on so many qubits, with each gate on two listed for every pair."""
    listed = Target(num_qubits=size, dt=target.dt)
    for name in target.operation_names:
        operation, places = target.operation_from_name(name), dict(target[name])
        if isinstance(operation, type):
            listed.add_instruction(operation, name=name)
            continue
        if None in places and operation.num_qubits in (1, 2):
            places = dict.fromkeys(permutations(range(size), operation.num_qubits), places[None])
        inside = {place: found for place, found in places.items() if max(place or (0,)) < size}
        listed.add_instruction(operation, inside, name=name)
    return listed
