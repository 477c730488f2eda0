"""The stages of a pass manager, split into those that a group may share and those that see each circuit."""

from __future__ import annotations

from collections.abc import Sequence
from operator import is_
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.passmanager import FlowControllerLinear, PassManagerState, PropertySet, WorkflowStatus
from qiskit.passmanager.base_tasks import Task
from qiskit.transpiler import StagedPassManager

TasksByStage = dict[str, list[Task]]


class Underway(NamedTuple):
    """A circuit between two stages."""

    circuit: QuantumCircuit
    properties: dict[str, Any]

    @staticmethod
    def at_start(circuit: QuantumCircuit, **properties: Any) -> Underway:
        numbers = {qubit: k for k, qubit in enumerate(circuit.qubits)}
        return Underway(
            circuit, properties | {"original_qubit_indices": numbers, "num_input_qubits": len(numbers)}
        )

    def own_properties(self) -> dict[str, Any]:
        """A copy of the properties, which passes may change in place."""
        return {
            key: value.copy() if hasattr(value, "copy") else value for key, value in self.properties.items()
        }

    def through(self, tasks: Sequence[Task]) -> Underway:
        # A pass manager would end by merging the layouts, which later stages do not expect.
        state = PassManagerState(WorkflowStatus(), PropertySet(self.own_properties()))
        dag, state = FlowControllerLinear(tasks).execute(circuit_to_dag(self.circuit), state)
        return Underway(dag_to_circuit(dag, copy_operations=False), state.property_set)


class Stages(NamedTuple):
    """A user's pass may depend on angles or draw at random, so it sees each circuit unless it is to route."""

    first: list[Task]
    """The user's ``pre_init``, which runs before the circuits are grouped."""
    routing: list[Task]
    """All others up to the end of routing."""
    translation: list[Task]
    """From there to the end of optimization."""
    last: list[Task]
    built_translation: list[Task]
    """``translation`` as it was built. Routes are compared after this."""
    has_own_routing: bool
    has_own_translation: bool

    @staticmethod
    def of(manager: StagedPassManager, built: TasksByStage) -> Stages | None:
        """None if the user has changed another stage ahead of routing."""
        now, names = tasks_of(manager), list(manager.expanded_stages)
        changed = {name for name in names if not _are_same(now[name], built[name])}
        routed, optimized = names.index("post_routing"), names.index("post_optimization")
        first = ["pre_init"] if "pre_init" in changed else []
        routing = [name for name in names[:routed] if name not in first]
        translation = names[routed:optimized]
        if changed.intersection(routing) - {"layout", "routing"}:
            return None

        def joined(tasks: TasksByStage, stages: list[str]) -> list[Task]:
            return [task for name in stages for task in tasks[name]]

        return Stages(
            joined(now, first),
            joined(now, routing),
            joined(now, translation),
            joined(now, names[optimized:]),
            joined(built, translation),
            has_own_routing=not changed.isdisjoint(routing),
            has_own_translation=not changed.isdisjoint(translation),
        )


def tasks_of(manager: StagedPassManager) -> TasksByStage:
    stages = {name: getattr(manager, name, None) for name in manager.expanded_stages}
    return {name: list(stage.to_flow_controller().tasks) if stage else [] for name, stage in stages.items()}


def _are_same(tasks: list[Task], others: list[Task]) -> bool:
    return len(tasks) == len(others) and all(map(is_, tasks, others))
