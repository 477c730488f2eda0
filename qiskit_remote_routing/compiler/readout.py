"""The measurements that an Estimator will add to a circuit that has none."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from qiskit.circuit import Measure
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet

from ..gates.steps import Step


def estimator_readout(dag: DAGCircuit, wires: Iterable[int]) -> list[Step]:
    """A measurement on each of ``wires``, unless the circuit measures something itself."""
    if any(name.startswith("measure") for name in dag.count_ops()):
        return []
    return [Step(Measure(), (wire,)) for wire in wires]


def output_wires(dag: DAGCircuit, properties: PropertySet) -> Sequence[int]:
    """The wire of a physical circuit on which each qubit of the user's circuit ends.

    If it has not been through a layout stage, these are all the wires in use.
    """
    layout, numbers = properties["layout"], properties["original_qubit_indices"]
    if layout is None or numbers is None:
        idle = set(dag.idle_wires())
        return [wire for wire, qubit in enumerate(dag.qubits) if qubit not in idle]
    qubits = sorted(numbers, key=numbers.__getitem__)[: properties["num_input_qubits"]]
    moves = properties["final_layout"]
    return [layout[qubit] if moves is None else moves[dag.qubits[layout[qubit]]] for qubit in qubits]
