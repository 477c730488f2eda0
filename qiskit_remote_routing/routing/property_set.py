"""What routers leave in a pass's property set: layouts, and a report."""

from collections.abc import Iterable, Mapping, Sequence

from qiskit.circuit import Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.passmanager import PropertySet
from qiskit.transpiler import Layout, TransformationPass
from qiskit.transpiler.passes import ApplyLayout

REPORT = "canopus_report"
"""The key under which the compiler says what it did."""


def layout_of(qubits: Iterable[Qubit], physical: Iterable[int]) -> Layout:
    # Qiskit tells the two kinds of key apart by trying int(), which is slow where it fails.
    return Layout(dict(zip(physical, qubits, strict=True)))


def set_layout(properties: PropertySet, dag: DAGCircuit, physical: Sequence[int] | Mapping[int, int]) -> None:
    """Place the k-th qubit of ``dag`` on ``physical[k]``."""
    layout = layout_of(dag.qubits, (physical[k] for k in range(dag.num_qubits())))
    for register in dag.qregs.values():
        layout.add_register(register)
    properties["layout"] = layout


def is_as_numbered(properties: PropertySet) -> bool:
    """Whether each qubit of the circuit has been placed on the physical qubit of its own number."""
    layout, numbers = properties["layout"], properties["original_qubit_indices"]
    return layout is None or numbers is None or all(layout[qubit] == k for qubit, k in numbers.items())


def add_final_moves(properties: PropertySet, qubits: list[Qubit], end: Sequence[int]) -> None:
    """Record that what starts on wire k ends on wire ``end[k]``, after any moves already recorded."""
    if (earlier := properties["final_layout"]) is not None:
        moved = earlier.get_virtual_bits()
        qubits, end = list(moved), [end[wire] for wire in moved.values()]
    properties["final_layout"] = layout_of(qubits, end)


def run_with(properties: PropertySet, dag: DAGCircuit, *steps: TransformationPass) -> DAGCircuit:
    """``dag`` after some of Qiskit's passes, which read and write ``properties``."""
    for step in steps:
        step.property_set = properties
        dag = step.run(dag) or dag
    return dag


def with_wires_on(properties: PropertySet, dag: DAGCircuit, places: Iterable[int]) -> DAGCircuit:
    """A placed ``dag`` with wire k moved to physical qubit ``places[k]``, which its layouts record."""
    properties["post_layout"] = layout_of(dag.qubits, places)
    return run_with(properties, dag, ApplyLayout())
