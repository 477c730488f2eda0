"""Rebuilding a circuit for a device that couples all pairs, for which Qiskit runs no router."""

from __future__ import annotations

from typing import Any

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target, TransformationPass

from ..device.device import Device
from ..gates.error_detection import detects_errors
from ..gates.measuring import reads_whole_state
from ..gates.rules import Rules
from ..isa.stages import mark_as_changed
from ..isa.target_parts import part_of
from ..routing.as_numbered import is_straight_line
from ..routing.exclusive import Exclusive
from .passes import CanopusRouting
from .report import publish

MOST_QUBITS = 160
"""Time and memory grow with the number of pairs, so a wider circuit is only translated."""


class RebuildAllToAll(Exclusive, TransformationPass):
    """Runs the compiler with each qubit pinned to its own number.

    ``options`` are those of ``CanopusRouting``.
    """

    def __init__(self, target: Target, rules: Rules, may_permute: bool, **options: Any) -> None:
        super().__init__()
        self._target, self._rules, self._options = target, rules, options
        self._may_permute = may_permute

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        size, properties = dag.num_qubits(), self.property_set
        if not 2 <= size <= MOST_QUBITS or not dag.two_qubit_ops():
            return dag
        if reads_whole_state(dag) or detects_errors(dag, properties):
            publish(properties)
            return dag
        target = self._target if self._target.build_coupling_map() else part_of(self._target, range(size))
        router = CanopusRouting(
            target, _rules=self._rules, _keeps_wires=not self._may_permute, **self._options
        )
        device = Device.read(target)
        if device is None or device.num_qubits != size or not is_straight_line(dag, device):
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
