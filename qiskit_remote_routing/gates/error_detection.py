"""Telling an error-detecting circuit, whose gates must keep the way in which its faults spread."""

from __future__ import annotations

from functools import lru_cache
from itertools import dropwhile

from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import UnitaryGate
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.passmanager import PropertySet

from .matrices import is_clifford, matrix_of
from .measuring import final_operations, with_measurements_opened
from .standard import STANDARD

DETECTS_ERRORS = "canopus_detects_errors"
"""The key in the property set under which the answer is kept."""

_WIDEST_MATRIX = 3


def detects_errors(dag: DAGCircuit, properties: PropertySet, is_as_written: bool = False) -> bool:
    """Whether the circuit is a Clifford one that measures a qubit and then goes on. The first answer stands.

    While the operations are in the order written, any later gate on several qubits counts as going on. That
    takes in the codes that have new ancillas for each round.
    """
    if properties[DETECTS_ERRORS] is None:
        dag = with_measurements_opened(dag)
        goes_on = _reuses_measurement(dag) or (is_as_written and _entangles_after_measuring(dag))
        properties[DETECTS_ERRORS] = goes_on and all(map(_is_clifford, dag.op_nodes()))
    return bool(properties[DETECTS_ERRORS])


def _reuses_measurement(dag: DAGCircuit) -> bool:
    total = sum(count for name, count in dag.count_ops().items() if name.startswith("measure"))
    # Most measurements are followed by nothing at all, which is quick to see.
    last = sum(not any(dag.op_successors(node)) for node in dag.named_nodes("measure"))
    return total > last and total > sum(node.name == "measure" for node in final_operations(dag))


def _entangles_after_measuring(dag: DAGCircuit) -> bool:
    nodes = dag.op_nodes(include_directives=False) if dag.num_clbits() else []
    return any(len(node.qargs) > 1 for node in dropwhile(lambda node: node.name != "measure", nodes))


def _is_clifford(node: DAGOpNode | CircuitInstruction) -> bool:
    """What is no gate and holds none, such as a reset or a noise channel, does not count against that."""
    if node.is_standard_gate() and node.name in STANDARD:
        return not node.is_parameterized() and _is_standard_clifford(node.name, *map(float, node.params))
    op = node.op if isinstance(node, DAGOpNode) else node.operation
    if node.is_control_flow():
        return all(_is_clifford(inner) for block in op.blocks for inner in block.data)
    if not isinstance(op, UnitaryGate) and getattr(op, "definition", None) is not None:
        return all(map(_is_clifford, op.definition.data))
    if not isinstance(op, Gate):
        return True
    matrix = matrix_of(op) if op.num_qubits <= _WIDEST_MATRIX else None
    return matrix is not None and is_clifford(matrix)


@lru_cache(maxsize=256)
def _is_standard_clifford(name: str, *angles: float) -> bool:
    gate = STANDARD[name].base_class(*angles)
    return gate.num_qubits == 0 or (gate.num_qubits <= 2 and is_clifford(gate.to_matrix()))
