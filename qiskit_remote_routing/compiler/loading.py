"""Loading the states that a circuit names, from their amplitudes and before Qiskit's synthesis sees them."""

from __future__ import annotations

import numpy as np
from qiskit.circuit import Operation, Reset
from qiskit.circuit.library import Initialize, StatePreparation
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import CouplingMap, PassManagerConfig, Target, TransformationPass

from ..fitting.fitter import Fitter, reproducibly
from ..fitting.states import state_circuit
from ..gates.rules import Rules
from ..gates.table import Matrices
from ..gates.writing import write_table
from ..routing.exclusive import DevicePass
from ..routing.stages import hardware
from .report import note_simplification

_NAMES = ("state_preparation", "initialize")


def state_loading(config: PassManagerConfig, level: int, from_zero: bool) -> list[Task]:
    return [LoadStates(hardware(config), Rules.of_stage(config, level), config.seed_transpiler, from_zero)]


class LoadStates(DevicePass, TransformationPass):
    """Replaces each ``initialize``, and each ``StatePreparation`` on qubits that are known to be zero.

    Anywhere else, a ``StatePreparation`` stands for the whole operator of its definition.
    """

    def __init__(
        self, source: CouplingMap | Target | None, rules: Rules, seed: int | None, from_zero: bool
    ) -> None:
        super().__init__(source, rules)
        self._seed, self._from_zero = seed, from_zero

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        if not dag.named_nodes(*_NAMES):
            return dag
        device, rules = self._read_device(), self._rules
        if not rules.makes_rotations or not rules.synthesised.isdisjoint(_NAMES):
            return dag
        fitter = Fitter.on(device, rules, rules.level, self._seed)
        for node in self._states(dag):
            if node.name in rules.names or (amplitudes := _amplitudes(node.op)) is None:
                continue
            with reproducibly():
                table = state_circuit(amplitudes, fitter)
            gates = DAGCircuit()
            gates.add_qubits(node.qargs)
            for qubit in node.qargs if node.name == "initialize" else ():
                gates.apply_operation_back(Reset(), [qubit])
            write_table(gates, table)
            dag.substitute_node_with_dag(node, gates)
            count = np.count_nonzero(table.is_pair)
            note_simplification(
                self.property_set,
                f"A state on {len(node.qargs)} qubits was loaded with {count} two-qubit gates.",
            )
        return dag

    def _states(self, dag: DAGCircuit) -> list[DAGOpNode]:
        found, zeros = [], set(dag.qubits if self._from_zero else ())
        for node in dag.topological_op_nodes():
            if node.name == "initialize" or (
                node.name == "state_preparation" and zeros.issuperset(node.qargs)
            ):
                found.append(node)
            if node.name == "reset":
                zeros.update(node.qargs)
            elif node.name not in ("barrier", "delay"):
                zeros.difference_update(node.qargs)
        return found


def _amplitudes(op: Operation) -> Matrices | None:
    """None for a label or a number, of which Qiskit makes one-qubit gates."""
    if not isinstance(op, Initialize | StatePreparation) or len(op.params) != 2**op.num_qubits:
        return None
    return np.array(op.params, complex)
