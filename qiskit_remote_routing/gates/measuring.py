"""What the measurements of a user's circuit say about it. The compiler and ``verify`` both go by this."""

from __future__ import annotations

from copy import copy

from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit, DAGOpNode

from .standard import MAY_BE_FINAL


def ends_in_measurement(dag: DAGCircuit) -> bool:
    """Whether some measurement is final, so that a job from all zeros gives outcomes and not a state.

    A measurement is final if only measurements and barriers follow it, on its qubit and on its bit, and so
    on from those. One that feeds a condition is not, and nor is one inside control flow.
    """
    return any(node.name == "measure" for node in final_operations(with_measurements_opened(dag)))


def has_lone_last_barrier(dag: DAGCircuit) -> bool:
    """Whether there is just one barrier, and all its qubits are then measured, as by ``measure_all``."""
    barriers = dag.named_nodes("barrier")
    if len(barriers) != 1 or dag.count_ops()["barrier"] != 1 or barriers[0] not in final_operations(dag):
        return False
    return len(set(dag.op_successors(barriers[0]))) == len(barriers[0].qargs)


def reads_whole_state(dag: DAGCircuit) -> bool:
    """Whether a simulator is told to save or set its state, which goes by wires and not by a layout."""
    return any(name.startswith(("save_", "set_")) for name in dag.count_ops())


def final_operations(dag: DAGCircuit) -> set[DAGOpNode]:
    """The measurements and barriers that nothing else follows."""
    final: set[DAGOpNode] = set()
    # Each waits once, however many follow it, as all the measurements follow one barrier.
    waiting = dict.fromkeys(dag.named_nodes(*MAY_BE_FINAL))
    while waiting:
        node, _ = waiting.popitem()
        if node.name in MAY_BE_FINAL and node not in final and final.issuperset(dag.op_successors(node)):
            final.add(node)
            waiting.update(dict.fromkeys(dag.op_predecessors(node)))
    return final


def with_measurements_opened(dag: DAGCircuit) -> DAGCircuit:
    """``dag``, or a copy in which each composite instruction on classical bits is written out."""
    while dag.num_clbits() and _hiding_measurements(dag):
        dag = copy(dag)
        for node in _hiding_measurements(dag):
            dag.substitute_node_with_dag(node, circuit_to_dag(node.op.definition))
    return dag


def _hiding_measurements(dag: DAGCircuit) -> list[DAGOpNode]:
    # Only a wire's own operations are made into objects, and most gates are on no classical one.
    on_bits = dict.fromkeys(node for bit in dag.clbits for node in dag.nodes_on_wire(bit, only_ops=True))
    return [
        node
        for node in on_bits
        if node.name != "measure" and getattr(node.op, "definition", None) is not None
    ]
